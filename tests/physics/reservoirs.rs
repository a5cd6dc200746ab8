//! Slow flows between boundary states, whose jumps at the faces set the flow.

use std::f64::consts::SQRT_2;

use nrxx::Solver;

use crate::support::*;

/// A reservoir is like a surface that evaporates or condenses. For the BGK model, the pressure then jumps by 2.13204 p u/√(2θ) at each end.
#[test]
fn the_flow_between_two_reservoirs_is_that_of_evaporation() {
    for (scheme, order) in SCHEMES.into_iter().flat_map(|scheme| [(scheme, 4), (scheme, 7)]) {
        for cells in [20, 80] {
            let mut solver = unit_box(&[cells], order, 0.01, &format!("scheme={scheme}"));
            solver.set_boundary_state(0, &[at_rest(1.01, 1.0)]).unwrap();
            solver.set_boundary_state(1, &[at_rest(1.0, 1.0)]).unwrap();
            solver.set_moments(&vec![at_rest(1.0, 1.0); cells]).unwrap();
            let what = format!("{scheme}, order {order}, {cells} cells");
            assert_close(
                &what,
                leaving(&iterated(&what, solver, 1e-4, 60), 1)[0],
                0.01 / (SQRT_2 * 2.13204),
                0.02,
            );
        }
    }
}

/// The jumps that the flow and the heat flux cause at the ends take a third off the flow of an endless duct.
#[test]
fn a_knudsen_pump_between_reservoirs_matches_discrete_velocities() {
    let flow = |scheme: &str, order: usize, columns: usize| {
        let solver = Solver::new(&[columns, columns / 2], &[0.0; 2], &[10.0, 1.0], order, 0.02).unwrap();
        let mut solver = configured(solver, &format!("scheme={scheme} prandtl=0.67 velocity_components=2"));
        let ramp: Vec<_> = midpoints(&stretched(columns, 0.0)).iter().map(|x| 1.0 + 0.01 * x).collect();
        solver.set_boundary(2, nrxx::Boundary::Symmetry).unwrap();
        solver.set_wall(3, &vec![[0.0; 3]; columns], &ramp, &vec![1.0; columns]).unwrap();
        solver.set_boundary_state(0, &[at_rest(1.0, 1.0)]).unwrap();
        solver.set_boundary_state(1, &[at_rest(1.0 / 1.01, 1.01)]).unwrap();
        solver.set_moments(&vec![at_rest(1.0, 1.0); columns * columns / 2]).unwrap();
        leaving(&iterated(scheme, solver, 1e-4, 60), 1)[0]
    };
    let expected = flow("ordinates", 8, 64);
    for (scheme, order) in [("spectral", 4), ("nrxx-split", 5)] {
        let [coarse, fine] =
            [(order, 16), (order + 4, 64)].map(|(order, columns)| flow(scheme, order, columns));
        assert_close(scheme, coarse, expected, 0.1);
        assert_close(scheme, fine, expected, 0.04);
    }
}
