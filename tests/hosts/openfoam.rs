//! The OpenFOAM solver's cavity, in serial and decomposed, against the library's own grid.

use std::path::Path;

use crate::install::home_with_nrxx;
use crate::support::problems::*;
use crate::support::programs::*;
use crate::support::*;

fn velocity_at_the_end(case: &Path) -> Vec<[f64; 3]> {
    let text = std::fs::read_to_string(case.join("1/U")).unwrap();
    let list = text.split_once("\n(\n").unwrap().1.split_once("\n)\n").unwrap().0;
    numbers(&list.replace(['(', ')'], " ")).as_chunks().0.to_vec()
}

#[test]
#[ignore = "needs OpenFOAM; run by make test-openfoam"]
fn the_cavity_runs_inside_openfoam() {
    let directory = empty_directory("openfoam");
    make(&format!("install PREFIX='{}/nrxx'", directory.display()));
    shell(&directory, "sh $ROOT/c-examples/openfoam/run.sh \"$OPENFOAM_PREFIX\" $PWD/nrxx");
    let [serial, parallel] = ["serial", "parallel"].map(|case| velocity_at_the_end(&directory.join(case)));
    assert_eq!(serial.len(), 32 * 32);
    let gap = |first: &[f64], second: &[f64]| largest(first.iter().zip(second).map(|(a, b)| (a - b).abs()));
    assert_below("two ranks against one", gap(serial.as_flattened(), parallel.as_flattened()), 1e-6);
    let grid = velocities(&iterated("grid", cavity(&[32, 32], 4, "scheme=spectral"), 1e-6, 100));
    assert_below("against the grid", gap(&centre_lines(&serial, 32), &centre_lines(&grid, 32)), 0.01);

    for (case, geometry) in [("channel", "planar"), ("pipe", "axisymmetric")] {
        let duct = nrxx::Solver::new(&[24, 12], &[0.0; 2], &[4.0, 1.0], 4, CAVITY_VISCOSITY).unwrap();
        let mut duct = configured(duct, &format!("scheme=spectral geometry={geometry} {CAVITY_GAS}"));
        [(0, 1.1), (1, 1.0)]
            .into_iter()
            .for_each(|(end, value)| duct.set_pressure_boundary(end, &[value], &[value]).unwrap());
        (2..4).for_each(|wall| duct.set_heat_flux_wall(wall, &[[0.0; 3]], &[0.0], &[1.0]).unwrap());
        if case == "pipe" {
            duct.set_boundary(2, nrxx::Boundary::Symmetry).unwrap();
        }
        duct.set_moments(&[at_rest(1.0, 1.0); 288]).unwrap();
        let speed = |cells: Vec<[f64; 3]>| cells.iter().map(|velocity| velocity[0]).sum::<f64>();
        assert_close(
            case,
            speed(velocity_at_the_end(&directory.join(case))),
            speed(velocities(&iterated("duct", duct, 1e-6, 100))),
            0.02,
        );
    }
}

#[test]
fn other_precisions_and_forks_are_refused_when_compiling() {
    for (flags, words) in [
        ("-DOPENFOAM=2412 -DWM_SP", "WM_PRECISION_OPTION=DP"),
        ("-DOPENFOAM=2412 -DWM_SPDP", "WM_PRECISION_OPTION=DP"),
        ("-DWM_DP", "openfoam.com"),
    ] {
        let script = format!("! c++ -E {flags} c-examples/openfoam/nrxxFoam.C");
        let errors = shell_with_errors(ROOT, &script).1;
        assert!(errors.contains(words), "{errors}");
    }
}

#[test]
fn the_options_for_wmake_give_a_program_that_finds_the_library() {
    let home = home_with_nrxx("wmake");
    let rule = "host: ; c++ $(EXE_INC) -x c++ host.c $(filter-out -lfiniteVolume -lmeshTools,$(EXE_LIBS))";
    let script =
        "PKG_CONFIG_PATH=$PWD/.local/lib/pkgconfig make -f $ROOT/c-examples/openfoam/Make/options -f host.mk
         ./a.out";
    std::fs::write(home.join("host.mk"), rule).unwrap();
    shell(&home, script);
    std::fs::remove_dir_all(home).unwrap();
}
