# Tunes every target each night, on three runners, and merges their results into one report.
# To use it in another repository, copy it and set the two variables below.
name: Sweep

on:
  schedule:
    - cron: "17 2 * * *"
  workflow_dispatch:

env:
  SWEEP_FILE: bench-projects/asyncify.toml
  # Arguments for `cargo install`, such as `--git URL asyncify`.
  ASYNCIFY_SOURCE: --path .

permissions:
  contents: read

# Each sweep starts from the history that the one before saved.
concurrency: sweep

jobs:
  build:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - run: rustup update stable && cargo +stable install --locked --root "$RUNNER_TEMP/tool" $ASYNCIFY_SOURCE
      - uses: actions/upload-artifact@v4
        with:
          name: tool
          path: ${{ runner.temp }}/tool/bin/asyncify
          overwrite: true

  shard:
    needs: build
    runs-on: ubuntu-latest
    strategy:
      fail-fast: false
      matrix:
        shard: [1, 2, 3]
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-dotnet@v4
        with:
          dotnet-version: 10.0.x
      - name: Install Mono, which only .NET Framework projects need
        run: sudo apt-get update && sudo apt-get install -y mono-devel mono-xbuild
      - uses: actions/download-artifact@v4
        with:
          name: tool
          path: ${{ runner.temp }}
      - uses: actions/cache/restore@v4
        with:
          path: .asyncify/sweep/history
          key: sweep-history-${{ github.run_id }}
          restore-keys: sweep-history-
      - name: Sweep
        env:
          SHARD: ${{ matrix.shard }}/${{ strategy.job-total }}
        run: |
          chmod +x "$RUNNER_TEMP/asyncify"
          "$RUNNER_TEMP/asyncify" sweep "$SWEEP_FILE" --shard "$SHARD" --id "$GITHUB_RUN_ID" --results .asyncify/sweep
      - uses: actions/upload-artifact@v4
        if: ${{ !cancelled() }}
        with:
          name: shard-${{ matrix.shard }}
          path: .asyncify/sweep
          include-hidden-files: true
          overwrite: true

  report:
    needs: shard
    if: ${{ !cancelled() }}
    runs-on: ubuntu-latest
    steps:
      - uses: actions/download-artifact@v4
        with:
          name: tool
          path: ${{ runner.temp }}
      - uses: actions/download-artifact@v4
        with:
          pattern: shard-*
          path: .asyncify/sweep
          merge-multiple: true
      - name: Merge
        run: |
          chmod +x "$RUNNER_TEMP/asyncify"
          report() { "$RUNNER_TEMP/asyncify" report .asyncify/sweep --id "$GITHUB_RUN_ID" "$@"; }
          report --out report.html
          report --format benchmark --out benchmark.json
          report --format markdown >> "$GITHUB_STEP_SUMMARY"
      - uses: actions/cache/save@v4
        with:
          path: .asyncify/sweep/history
          key: sweep-history-${{ github.run_id }}-${{ github.run_attempt }}
      - uses: actions/upload-artifact@v4
        with:
          name: report
          path: |
            report.html
            benchmark.json
          overwrite: true
