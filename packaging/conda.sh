#!/bin/sh
# Installs packages from conda-forge into a folder of their own.
# Usage: conda.sh PREFIX PACKAGE...
set -eu
prefix=$1
shift
if ! command -v micromamba >/dev/null; then
    echo "This needs $* from conda-forge. Please install micromamba: https://mamba.readthedocs.io" >&2
    exit 1
fi
# Micromamba would take a bare name for one of its own environments.
case $prefix in /*) ;; *) prefix=$PWD/$prefix ;; esac
micromamba create -y -q -p "$prefix" -c conda-forge "$@" >&2
