//! Slow flows between boundary states, whose jumps at the faces set the flow.

use std::f64::consts::SQRT_2;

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
