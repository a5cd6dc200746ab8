#!/bin/sh
# Installs those of the named tools that this machine lacks, from Debian's packages, and says so.
set -eu

packages=
for tool in "$@"; do
    case $tool in
        mpi) command -v mpicc && command -v mpifort && command -v mpirun || packages="$packages libopenmpi-dev openmpi-bin" ;;
        meshio) /usr/bin/python3 -c 'import meshio' 2>&1 || packages="$packages python3-meshio" ;;
        gnuplot) command -v gnuplot || packages="$packages gnuplot-nox" ;;
        flang-new-19) command -v flang-new-19 || packages="$packages flang-19" ;;
        qemu-aarch64) command -v qemu-aarch64 || packages="$packages qemu-user" ;;
        arm-cross) aarch64-linux-gnu-gcc -E -include stdio.h -x c /dev/null 2>&1 ||
            packages="$packages gcc-aarch64-linux-gnu libc6-dev-arm64-cross" ;;
        *) command -v "$tool" || packages="$packages $tool" ;;
    esac >/dev/null
done
[ -n "$packages" ] || exit 0

if ! command -v apt-get >/dev/null; then
    echo "Please install the equivalents of these Debian packages:$packages" >&2
    exit 1
fi
echo "Installing missing tools:$packages"
[ "$(id -u)" = 0 ] && as_root= || as_root=sudo
$as_root apt-get update -qq
# shellcheck disable=SC2086
$as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $packages
