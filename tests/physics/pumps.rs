//! Knudsen pumps: ducts whose wall warms along them, so that the gas creeps.

use nrxx::{Boundary, Solver};

use crate::support::*;

/// Half of a pump of this `length`, with no ends yet. Its wall is normal to the axis `across`, and warms by 1% along it.
fn half_pump(
    scheme: &str,
    order: usize,
    [columns, rows]: [usize; 2],
    [length, viscosity]: [f64; 2],
    across: usize,
) -> Solver {
    let (mut cells, mut size) = ([columns; 2], [length; 2]);
    (cells[across], size[across]) = (rows, 1.0);
    let solver = Solver::new(&cells, &[0.0; 2], &size, order, viscosity).unwrap();
    let mut solver = configured(solver, &format!("scheme={scheme} prandtl=0.67 velocity_components=2"));
    let ramp: Vec<_> = midpoints(&stretched(columns, 0.0)).iter().map(|x| 1.0 + 0.01 * x).collect();
    solver.set_boundary(2 * across as i32, Boundary::Symmetry).unwrap();
    solver.set_wall(2 * across as i32 + 1, &vec![[0.0; 3]; columns], &ramp, &vec![1.0; columns]).unwrap();
    solver
}

/// The same between equal pressures. Returns the solver in its steady state, and its outlet.
fn knudsen_pump(
    scheme: &str,
    cells: [usize; 2],
    [length, viscosity]: [f64; 2],
    across: usize,
) -> (Solver, i32) {
    let order = 4 + usize::from(scheme == "nrxx-split");
    let (mut solver, inlet) =
        (half_pump(scheme, order, cells, [length, viscosity], across), 2 - 2 * across as i32);
    solver.set_pressure_boundary(inlet, &[1.0], &[1.0]).unwrap();
    solver.set_pressure_boundary(inlet + 1, &[1.0], &[1.01]).unwrap();
    solver.set_moments(&vec![at_rest(1.0, 1.0); cells[0] * cells[1]]).unwrap();
    let what = format!("{scheme}, μ = {viscosity}, {cells:?}");
    let solver = iterated(&what, solver, 1e-4, 100);
    // The creep coefficient of the Shakhov model is 1.175.
    assert_close(&what, leaving(&solver, inlet + 1)[0], 1.175 * viscosity * 0.01 / length, 0.12);
    (solver, inlet + 1)
}

/// The temperature changes over a cell by about as much as the limiter spares. An error of that size in the pressure would outweigh the creep.
#[test]
fn a_knudsen_pump_runs_forwards_on_any_mesh() {
    for scheme in ["spectral", "nrxx-split"] {
        for columns in [16, 20, 24, 28, 40] {
            knudsen_pump(scheme, [columns, 12], [10.0, 0.003], 1);
        }
    }
}

/// A sweep would span four collision times at the first viscosity, and spans one at the second.
#[test]
fn time_steps_give_the_thermal_creep_of_the_steady_state() {
    for scheme in ["spectral", "ordinates"] {
        for (viscosity, across) in [(0.01, 0), (0.01, 1), (0.05, 0), (0.05, 1)] {
            let (solver, outlet) = knudsen_pump(scheme, [12, 8], [5.0, viscosity], across);
            let steady = leaving(&solver, outlet)[0];
            let stepped = advanced(advanced(solver, 1.0 / viscosity), 1.0);
            assert_close(
                &format!("{scheme}, μ = {viscosity}, across {across}"),
                leaving(&stepped, outlet)[0],
                steady,
                0.06,
            );
        }
    }
}

/// The gas circulates at a hundredth of the speed of sound, far less than the temperature varies.
#[test]
fn a_closed_pump_warns_if_its_velocity_is_wrong() {
    let solved = |scheme: &str, order: usize| {
        let mut solver = half_pump(scheme, order, [32, 16], [4.0, 0.3], 1);
        let waves =
            midpoints(&stretched(32, 0.0)).into_iter().map(|x| 1.0 + 0.1 * (std::f64::consts::PI * x).cos());
        solver.set_wall(3, &[[0.0; 3]; 32], &waves.collect::<Vec<_>>(), &[1.0; 32]).unwrap();
        (0..2).for_each(|patch| solver.set_boundary(patch, Boundary::Symmetry).unwrap());
        solver.set_moments(&[at_rest(1.0, 1.0); 512]).unwrap();
        let solver = iterated(scheme, solver, 1e-5, 100);
        (field(&solver, |cell| cell.velocity[0])[16], solver.warnings())
    };
    let [expected, nodes, moments] =
        [("ordinates", 12), ("ordinates", 8), ("spectral", 8)].map(|(scheme, order)| solved(scheme, order));
    assert_close("ordinates", nodes.0, expected.0, 0.01);
    assert!(nodes.1.is_empty(), "{nodes:?}");
    assert!(
        (moments.0 / expected.0 - 1.0).abs() > 0.1 && moments.1.concat().contains("too low"),
        "{moments:?}"
    );
}

/// The jumps that the flow and the heat flux cause at the ends take a third off the flow of an endless duct.
#[test]
fn a_knudsen_pump_between_reservoirs_matches_discrete_velocities() {
    let flow = |scheme: &str, order: usize, columns: usize| {
        let mut solver = half_pump(scheme, order, [columns, columns / 2], [10.0, 0.02], 1);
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
