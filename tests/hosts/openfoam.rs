//! The OpenFOAM solver's cavity, in serial and decomposed, against the library's own grid.

use std::path::Path;

use crate::support::problems::*;
use crate::support::programs::*;
use crate::support::*;

fn velocity_at_the_end(case: &Path) -> Vec<[f64; 3]> {
    let text = std::fs::read_to_string(case.join("8/U")).unwrap();
    let list = text.split_once("\n(\n").unwrap().1.split_once("\n)\n").unwrap().0;
    numbers(&list.replace(['(', ')'], " ")).as_chunks().0.to_vec()
}

#[test]
#[ignore = "needs OpenFOAM; run by make test-openfoam"]
fn the_cavity_runs_inside_openfoam() {
    let directory = empty_directory("openfoam");
    make(&format!("install PREFIX={}/nrxx", directory.display()));
    shell(&directory, "sh $ROOT/c-examples/openfoam/run.sh $OPENFOAM_PREFIX $PWD/nrxx");
    let [serial, parallel] = ["serial", "parallel"].map(|case| velocity_at_the_end(&directory.join(case)));
    assert_eq!(serial.len(), 32 * 32);
    let gap = |first: &[f64], second: &[f64]| largest(first.iter().zip(second).map(|(a, b)| (a - b).abs()));
    assert_below("two ranks against one", gap(serial.as_flattened(), parallel.as_flattened()), 1e-11);
    let grid = velocities(&advanced(cavity(&[32, 32], 4, "scheme=spectral"), 8.0));
    assert_below("against the grid", gap(&centre_lines(&serial, 32), &centre_lines(&grid, 32)), 0.01);
}
