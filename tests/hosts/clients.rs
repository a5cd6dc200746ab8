//! Programs in `clients/` that assert on the C API and its wrappers.

use crate::support::programs::*;

/// A client that passes prints nothing, so neither did the library.
fn assert_passes(source: &str, commands: &[&str]) {
    let directory = empty_directory(source);
    compile(&format!("tests/hosts/clients/{source}"), source == "ranks.c", &directory);
    for command in commands {
        assert_eq!(
            shell_with_errors(&directory, &format!("timeout 400 {command} ./client")),
            Default::default(),
            "{command}"
        );
    }
}

pub const VALGRIND: &str = "valgrind -q --error-exitcode=1 --leak-check=full --show-leak-kinds=definite,indirect --errors-for-leak-kinds=definite,indirect";

#[test]
fn bad_input_is_refused_and_changes_nothing() {
    assert_passes("bad_input.c", &["", VALGRIND]);
}

#[test]
fn strides_subsets_coefficients_and_coupling_calls() {
    assert_passes("host_data.c", &["", VALGRIND]);
}

#[test]
fn pressures_inlets_heated_walls_and_transfers() {
    let directory = empty_directory("devices");
    compile("tests/hosts/clients/devices.c", false, &directory);
    let hidden =
        "import meshio; print(*meshio.read('body.vtk').cell_data['vtkGhostType'][0].ravel().nonzero()[0])";
    assert_eq!(
        numbers(&shell(&directory, &format!("{VALGRIND} ./client; /usr/bin/python3 -c \"{hidden}\""))),
        [13.0]
    );
}

#[test]
fn traps_callbacks_and_interrupted_saves() {
    assert_passes("environment.c", &[""]);
}

#[test]
fn ranks_equal_the_serial_run_restart_and_fail_together() {
    assert_passes("ranks.c", &["mpirun -n 1", "mpirun -n 2", "mpirun -n 3", "mpirun -n 4"]);
}

#[test]
fn the_iteration_keeps_its_count_and_answer_on_up_to_64_ranks_with_a_hosts_own_callbacks() {
    let directory = empty_directory("many_ranks");
    compile("tests/hosts/clients/many_ranks.c", false, &directory);
    println!("{}", shell(&directory, "timeout 400 ./client"));
}

#[test]
fn the_cpp_wrapper() {
    assert_passes("wrapper.cpp", &[VALGRIND]);
    shell(
        ROOT,
        "mpicxx -std=c++17 -DOMPI_SKIP_MPICXX -Wall -Wextra -Werror -fsyntax-only -x c++ include/nrxx_mpi.h",
    );
}

/// `make test-neon` runs the same client under emulation.
#[test]
fn the_widest_vectors_agree_with_the_scalar_path_on_grids_and_host_meshes() {
    assert_passes("simd.c", &[""]);
}
