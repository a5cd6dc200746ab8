//! Gas that flows into a vacuum, or fills one.

use std::f64::consts::TAU;

use nrxx::Boundary;

use crate::support::problems::*;
use crate::support::*;

/// In units of the collisionless flow.
#[test]
fn a_slit_into_vacuum() {
    for (cells, rarefaction, expected) in [(5, 1e-4, 1.0), (6, 1e-4, 1.0), (8, 1e-3, 1.0), (6, 0.1, 1.02)] {
        let (mut solver, _) = slit(cells, (8, rarefaction), 0.5, "scheme=ordinates");
        solver.set_boundary(1, Boundary::Vacuum).unwrap();
        let solver = iterated(&format!("δ = {rarefaction}"), solver, 1e-4, 100);
        assert_close("flow", 2.0 * TAU.sqrt() * leaving(&solver, 1)[0], expected, 0.01);
        // The flow converges long before the jet does.
        assert!(solver.warnings().iter().all(|warning| warning.starts_with("the mesh is too coarse")));
    }
}

#[test]
fn a_chamber_empties_and_fills() {
    for scheme in SCHEMES {
        let mut solver = between([End::Wall([0.0, 1.0, 1.0]); 2], 0.0, 0.1, 0.0).solver(
            32,
            5,
            &format!("scheme={scheme}"),
        );
        solver.set_boundary(1, Boundary::Vacuum).unwrap();
        let solver = advanced(solver, 0.5);
        assert_eq!(warns(&solver, "use scheme ordinates"), scheme != "ordinates");
        assert!((0.5..0.85).contains(&totals(&solver, |_| 1.0 / 32.0)[0]), "{scheme}");
    }
    let mut solver =
        between([End::Wall([0.0, 1.0, 1.0]); 2], 0.0, 0.1, 0.0).solver(32, 6, "scheme=ordinates");
    solver.set_moments(&[at_rest(1e-12, 1.0); 32]).unwrap();
    solver.set_boundary_state(0, &[at_rest(1.0, 1.0)]).unwrap();
    for _ in 0..30 {
        solver.step(0.5).unwrap();
        assert!(
            field(&solver, |cell| cell.temperature)
                .iter()
                .all(|temperature| (0.3..2.0).contains(temperature))
        );
    }
    assert_below("filled", error(&density(&solver), &[1.0; 32]), 0.01);
}
