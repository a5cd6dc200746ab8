//! The C and Fortran adapters for MPI pass the same checks, those of `clients/adapter.c`.

use crate::fortran::GFORTRAN;
use crate::support::programs::*;

fn assert_adapter_passes(name: &str, compiler: &str, sources: &str) {
    make("all");
    let script = format!(
        "mpicc -std=c11 -Wall -Wextra -Werror -I$ROOT/include -c $ROOT/tests/hosts/clients/adapter.c
         {compiler} {sources} adapter.o $BUILD/release/libnrxx.a -Wl,--wrap=nrxx_set_communicator -ldl -lm -o client
         timeout 60 mpirun -n 3 ./client"
    );
    assert_eq!(shell_with_errors(empty_directory(name), &script), Default::default());
}

#[test]
fn the_c_adapter() {
    let compiler = "mpicc -std=c11 -Wall -Wextra -Werror -I$ROOT/include";
    assert_adapter_passes("c_adapter", compiler, "$ROOT/tests/hosts/clients/connect.c");
}

#[test]
fn the_fortran_adapter_with_either_default_integer() {
    let sources = "$ROOT/include/nrxx.f90 $ROOT/include/nrxx_mpi.f90 $ROOT/tests/hosts/clients/connect.f90";
    for flags in ["-O2", "-fcheck=all -fdefault-integer-8"] {
        assert_adapter_passes("fortran_adapter", &format!("mpifort {GFORTRAN} {flags}"), sources);
    }
}
