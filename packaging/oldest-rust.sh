#!/bin/sh
# Runs a command with the oldest Rust that Cargo.toml allows, which it fetches with micromamba or rustup.
# Usage: oldest-rust.sh TARGET_TRIPLE COMMAND...
set -eu
triple=$1 here=$(dirname "$0")
shift
version=$(sed -n 's/^rust-version = "\(.*\)"/\1/p' "$here/../Cargo.toml")
prefix=${CARGO_TARGET_DIR:-target}/rust-$version-$triple

if [ ! -d "$prefix/lib/rustlib/$triple" ]; then
    if ! command -v micromamba >/dev/null && command -v rustup >/dev/null &&
        rustup toolchain install "$version" --profile minimal --target "$triple" --no-self-update >&2; then
        exec rustup run "$version" "$@"
    fi
    sh "$here/conda.sh" "$prefix" "rust=$version" "rust-std-$triple=$version"
fi
PATH=$(cd "$prefix/bin" && pwd):$PATH exec "$@"
