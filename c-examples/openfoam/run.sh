#!/bin/sh
# Builds nrxxFoam against conda-forge's OpenFOAM v2412, and runs the cavity in the current directory:
# in serial/, and on two ranks in parallel/. The channel runs in channel/, with the settings of the cavity,
# and its round twin in pipe/.
# Usage: run.sh OPENFOAM_PREFIX NRXX_PREFIX
set -eu
foam=$1 nrxx=$2 here=$(dirname "$0")
src=$foam/include/OpenFOAM-2412/src
export WM_PROJECT_DIR="$foam"

c++ -std=c++17 -O1 -Wall -Wextra -Werror -DOPENFOAM=2412 -DWM_DP -DWM_LABEL_SIZE=32 -DNoRepository -I"$nrxx/include" \
    -isystem "$src/finiteVolume/lnInclude" -isystem "$src/meshTools/lnInclude" \
    -isystem "$src/OpenFOAM/lnInclude" -isystem "$src/OSspecific/POSIX/lnInclude" -c "$here/nrxxFoam.C"
for messages in dummy mpich-3.3; do
    c++ nrxxFoam.o -o "nrxxFoam-$messages" -L"$nrxx/lib" -L"$foam/lib/$messages" -L"$foam/lib" \
        -Wl,-rpath,"$nrxx/lib:$foam/lib/$messages:$foam/lib" -lnrxx -lfiniteVolume -lmeshTools -lOpenFOAM -lPstream -ldl
done

for case in serial parallel; do
    mkdir "$case"
    cp -r "$here"/cavity/* "$case"
    "$foam/bin/blockMesh" -case "$case"
done
./nrxxFoam-dummy -case serial

"$foam/bin/decomposePar" -case parallel
UCX_TLS=self,sm FI_PROVIDER=shm "$foam/bin/mpiexec" -launcher fork -hosts 127.0.0.1 -n 2 ./nrxxFoam-mpich-3.3 -case parallel -parallel
"$foam/bin/reconstructPar" -case parallel

mkdir channel
cp -r "$here"/cavity/* channel
cp -r "$here"/channel/* channel
"$foam/bin/blockMesh" -case channel
./nrxxFoam-dummy -case channel

cp -r channel pipe
rm -r pipe/1
cp -r "$here"/pipe/* pipe
sed -i 's/frontAndBack { type empty; }/"(front|back)" { type wedge; }/' pipe/0/*
"$foam/bin/blockMesh" -case pipe
./nrxxFoam-dummy -case pipe
