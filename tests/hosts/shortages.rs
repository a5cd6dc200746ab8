//! Hosts that are short of memory, and ranks that are short of cells.

use crate::support::programs::*;

fn assert_passes(source: &str, launcher: &str) {
    let directory = empty_directory(source);
    compile(&format!("tests/hosts/clients/{source}"), !launcher.is_empty(), &directory);
    assert_eq!(
        shell_with_errors(&directory, &format!("timeout 300 {launcher} ./client")),
        Default::default()
    );
}

#[test]
fn every_call_survives_a_shortage_of_memory() {
    assert_passes("memory.c", "");
}

#[test]
fn ranks_refuse_a_misordered_cut_and_let_an_empty_rank_join() {
    assert_passes("cuts.c", "mpirun -n 3");
}
