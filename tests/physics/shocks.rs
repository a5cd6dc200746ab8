//! Normal shocks, against the discrete-velocity solver and the UGKS code.

use crate::support::problems::*;
use crate::support::*;

const SPECTRAL: &str = "scheme=spectral velocity_components=1";

#[test]
#[ignore = "slow; run by make test-long"]
fn the_spectral_scheme_converges_on_strong_shocks() {
    for mach in [4.0, 8.0] {
        let problem = shock(mach);
        let reference = dvm::density(&problem, 800, 96);
        let error =
            |cells: usize, order: usize| error(&density(&problem.solve(cells, order, SPECTRAL)), &reference);
        assert_below(&format!("Mach {mach}, order 8, 100 cells"), error(100, 8), 3e-3);
        let errors = [4, 6, 8, 12, 16].map(|order| error(400, order));
        println!("Mach {mach}, 400 cells: {errors:?}");
        assert!(errors.is_sorted_by(|coarse, fine| fine < coarse), "{errors:?}");
    }
}

/// The largest slopes of the normalised density, per upstream mean free path, are from the public
/// UGKS code with Shakhov's model.
#[test]
fn shakhov_shocks_have_the_slopes_of_the_ugks_code() {
    for (mach, slope) in [(2.0, 0.242), (8.0, 0.277)] {
        let density = density(&shock(mach).solve(
            200,
            8,
            &format!("{SPECTRAL} viscosity_exponent=0.72 prandtl=0.6666666666666666"),
        ));
        let steepest =
            largest(density.windows(2).map(|pair| pair[1] - pair[0])) * 4.0 / (density[199] - density[0]);
        assert_close(&format!("Mach {mach}"), steepest, slope, 0.03);
    }
}

#[test]
fn an_automatic_frame_follows_a_new_boundary_state() {
    let mut solver = unit_box(&[40], 10, 0.05, SPECTRAL);
    (0..2).for_each(|patch| solver.set_boundary_state(patch, &[at_rest(1.0, 1.0)]).unwrap());
    solver.set_moments(&[at_rest(1.0, 1.0); 40]).unwrap();
    solver.step(0.1).unwrap();
    assert_eq!(solver.option("frame_temperature"), Ok(1.0));
    (0..2).for_each(|patch| solver.set_boundary_state(patch, &[at_rest(0.5, 6.0)]).unwrap());
    solver.solve_steady(1e-5, 200_000).unwrap();
    assert!(solver.option("frame_temperature").unwrap() > 3.0);
    assert_below(
        "distance from the reservoirs' state",
        distance(&solver.moments().unwrap(), &[at_rest(0.5, 6.0); 40]),
        1e-4,
    );
}
