//! The Fortran module, with each compiler and each size of default integer.

use crate::support::programs::*;

pub const GFORTRAN: &str = "-std=f2018 -Wall -Wextra -Werror -ffpe-trap=invalid,zero,overflow";

/// Runs the wrappers' client, and compiles the examples that need no MPI.
fn assert_wrappers_work(name: &str, compiler: &str) {
    make("all");
    let script = format!(
        "{compiler} -c $ROOT/include/nrxx.f90
         {compiler} $ROOT/tests/hosts/clients/wrapper.f90 nrxx.o $BUILD/release/libnrxx.a -o client
         ./client
         {compiler} -c $ROOT/fortran-examples/support.f90
         for example in $ROOT/fortran-examples/*.f90; do
             case $example in *_mpi.f90 | *support.f90) ;; *) {compiler} -fsyntax-only \"$example\" ;; esac
         done"
    );
    shell(empty_directory(name), &script);
}

#[test]
fn the_fortran_wrappers() {
    for flags in ["-O0 -fcheck=all", "-O3", "-O0 -fcheck=all -fdefault-integer-8"] {
        assert_wrappers_work("gfortran", &format!("gfortran {GFORTRAN} {flags}"));
    }
}

#[test]
#[ignore = "needs flang; run by make test-long"]
fn the_fortran_wrappers_with_flang() {
    // Debian's flang does not look for its own runtime where it is installed.
    let flang = "LIBRARY_PATH=/usr/lib/llvm-19/lib flang-new-19";
    for flags in ["-O2", "-fdefault-integer-8"] {
        assert_wrappers_work("flang", &format!("{flang} {flags}"));
    }
}
