#!/bin/sh
# The one place that knows what is installed where. `make install` and CMakeLists.txt both use it.
# Every path in the installed files is relative, so the tree can be moved.
set -eu
built=$1 prefix=$2 libdir=$3 version=$4 system_libs=$5
case $libdir in /*) echo "LIBDIR is $libdir; it must be relative to PREFIX, such as lib64" >&2 && exit 1 ;; esac
lib=$prefix/$libdir major=${version%%.*}
up=$(echo "${libdir%/}" | sed 's,[^/][^/]*,..,g')

install -d "$prefix/include" "$lib/pkgconfig" "$lib/cmake/nrxx"
install -m 644 include/* "$prefix/include"
install -m 644 "$built/libnrxx.a" "$lib"
install -m 755 "$built/libnrxx.so" "$lib/libnrxx.so.$version"
ln -sf "libnrxx.so.$version" "$lib/libnrxx.so.$major"
ln -sf "libnrxx.so.$major" "$lib/libnrxx.so"

for file in pkgconfig/nrxx.pc cmake/nrxx/nrxxConfig.cmake cmake/nrxx/nrxxConfigVersion.cmake; do
    sed "s,@VERSION@,$version,; s,@MAJOR@,$major,; s,@UP@,$up,; s,@LIBDIR@,$libdir,; s,@SYSTEM_LIBS@,$system_libs," \
        "packaging/${file##*/}.in" >"$lib/$file"
    chmod 644 "$lib/$file"
done
echo "Installed nrxx $version in $prefix"
