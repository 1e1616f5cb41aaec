# On a tag such as v0.1.0: builds for three systems, tries each build, and drafts a release.
name: Release

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

jobs:
  build:
    strategy:
      fail-fast: false
      matrix:
        include:
          # An older system, so that the build runs on an older C library.
          - { os: ubuntu-22.04, target: x86_64-unknown-linux-gnu }
          - { os: macos-latest, target: aarch64-apple-darwin }
          - { os: windows-latest, target: x86_64-pc-windows-msvc }
    runs-on: ${{ matrix.os }}
    defaults:
      run:
        shell: bash
    env:
      NAME: asyncify-${{ matrix.target }}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-dotnet@v4
        with:
          dotnet-version: |
            8.0.x
            10.0.x
      - name: Build
        run: |
          rustup update stable --no-self-update
          cargo +stable install --locked --path . --root "$RUNNER_TEMP/tool"
      - name: Rewrite a bench project, and build the result
        run: |
          export PATH="$(cd "$RUNNER_TEMP/tool/bin" && pwd):$PATH"
          cargo asyncify --version
          dotnet asyncify apply bench-projects/sales-report --variant maximal --out "$RUNNER_TEMP/copy"
          dotnet build "$RUNNER_TEMP/copy" -c Release
      - name: Pack
        run: |
          mkdir "$NAME" dist
          cp "$RUNNER_TEMP"/tool/bin/* README.md LICENSE-* "$NAME"
          if [ "$RUNNER_OS" = Windows ]; then 7z a "dist/$NAME.zip" "$NAME"; else tar -czf "dist/$NAME.tar.gz" "$NAME"; fi
      - uses: actions/upload-artifact@v4
        with:
          name: ${{ env.NAME }}
          path: dist

  draft:
    needs: build
    if: github.ref_type == 'tag'
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v4
        with:
          merge-multiple: true
      - env:
          GH_TOKEN: ${{ github.token }}
        run: |
          sha256sum asyncify-* > SHA256SUMS
          gh release create "$GITHUB_REF_NAME" --repo "$GITHUB_REPOSITORY" --draft --generate-notes asyncify-* SHA256SUMS
