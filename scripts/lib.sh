# Shared by the scripts beside this file: finds or installs what they need.
# shellcheck shell=bash

cd "$(dirname "${BASH_SOURCE[0]}")/.." || exit

say() { printf '==> %s\n' "$*" >&2; }
die() { printf 'error: %s\n' "$*" >&2; exit 1; }
have() { command -v "$1" >/dev/null 2>&1; }

as_root() {
    if [ "$(id -u)" = 0 ]; then "$@"; else sudo "$@"; fi
}

can_install() {
    have apt-get && { [ "$(id -u)" = 0 ] || have sudo; }
}

# Installs Debian or Ubuntu packages. Fails where that cannot be done, so that the caller can advise.
install_packages() {
    can_install || return 1
    say "Installing $*"
    if [ -z "${package_lists_fresh:-}" ]; then
        # One unreachable source should not stop us: the install says what is really missing.
        as_root apt-get update -qq || true
        package_lists_fresh=1
    fi
    as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "$@" >/dev/null
}

need_rust() {
    have cc || install_packages build-essential ||
        die "a C compiler is needed. Install gcc, clang or the Xcode command line tools."
    have cargo || PATH=${CARGO_HOME:-$HOME/.cargo}/bin:$PATH
    local wanted found
    wanted=$(sed -n 's/^rust-version = "\(.*\)"/\1/p' Cargo.toml)
    found=$(rustc --version 2>/dev/null | cut -d' ' -f2) || true
    if [ -n "$found" ] && printf '%s\n' "$wanted" "$found" | sort -C -V; then
        return
    fi
    have rustup || install_packages rustup ca-certificates ||
        die "Rust $wanted or later is needed (found: ${found:-none}). Install it from https://rustup.rs and run this again."
    say "Installing Rust $wanted"
    rustup toolchain install "$wanted" --profile minimal --component clippy,rustfmt
    export RUSTUP_TOOLCHAIN=$wanted PATH=${CARGO_HOME:-$HOME/.cargo}/bin:$PATH
}

# A runtime alone also puts `dotnet` on PATH, and the bench projects need version 8.
have_sdk() {
    have dotnet && dotnet --list-sdks 2>/dev/null | grep -E '^([89]|[1-9][0-9])\.' >/dev/null
}

get_mono() {
    { have mono && { have xbuild || have msbuild; }; } || install_packages mono-devel mono-xbuild
}

# Ubuntu's package only wraps a snap, which containers cannot run.
get_chromium() {
    have chromium || have chromium-browser || have google-chrome ||
        { grep -qs '^ID=debian' /etc/os-release && install_packages chromium; }
}

# Builds the release binary and sets $asyncify to its path.
build_release() {
    say "Building asyncify"
    cargo build --release --locked --bin asyncify
    # shellcheck disable=SC2034 # read by the callers
    asyncify=${CARGO_TARGET_DIR:-target}/release/asyncify
}

# Sets $asyncify to the binary that $ASYNCIFY names, or else builds one.
find_asyncify() {
    asyncify=${ASYNCIFY:-}
    if [ -z "$asyncify" ]; then
        need_rust
        build_release
    fi
}
