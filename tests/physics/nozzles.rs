//! Choked flows from a gas at rest, and what a failure says of them.

use nrxx::{Boundary, HostMesh, Solver};

use crate::support::meshes::{Cell, deformed_lattice};
use crate::support::problems::*;
use crate::support::*;

/// Half of a plane Laval nozzle whose throat is 1 high, fed at the pressure 1. Its exit is patch 1.
fn nozzle((order, viscosity): (usize, f64), options: &str) -> (Solver, HostMesh) {
    let mesh = deformed_lattice(Cell::Quadrilateral, 20, 0.0, |[x, y, _]| {
        let x = 10.0 * x - 4.0;
        [x, y * (1.0 + if x < 0.0 { 0.4 } else { 0.15 } * x * x).sqrt(), 0.0]
    });
    let solver = Solver::unstructured(mesh.clone(), order, viscosity).unwrap();
    let mut solver = configured(solver, &format!("velocity_components=2 {options}"));
    solver.set_pressure_boundary(0, &[1.0], &[1.0]).unwrap();
    solver.set_boundary(1, Boundary::Vacuum).unwrap();
    solver.set_boundary(2, Boundary::Symmetry).unwrap();
    solver.set_wall(3, &[[0.0; 3]], &[1.0], &[1.0]).unwrap();
    solver.set_moments(&vec![at_rest(1.0, 1.0); 400]).unwrap();
    (solver, mesh)
}

/// The flow over that of an isentropic gas, √γ (2/(γ + 1))², with γ = 5/3.
fn discharge(solver: &Solver, mesh: &HostMesh) -> f64 {
    outflow(solver, mesh, 1)[0] / ((5.0f64 / 3.0).sqrt() * 0.75 * 0.75)
}

/// The cause of an iteration that fails, and so must leave the limiter as it was.
fn stall(solver: Solver) -> String {
    let mut solver = configured(solver, STEADY_METHODS[0]);
    let limiter = solver.option_text("reconstruction").unwrap();
    let cause = failure(&mut solver, 2000);
    assert_eq!(solver.option_text("reconstruction").unwrap(), limiter);
    cause
}

#[test]
fn a_default_limiter_that_flickers_gives_way_and_a_given_one_stays() {
    let solved = |order: usize, options: &str| {
        let (mut solver, mesh) = nozzle((order, 5e-4), options);
        solver.set_pressure_boundary(1, &[0.02], &[1.0]).unwrap();
        let has_converged = solver.solve_steady(1e-4, 300).is_ok();
        (has_converged.then(|| discharge(&solver, &mesh)), solver.option_text("reconstruction").unwrap())
    };
    let expected = solved(4, "scheme=ordinates").0.unwrap();
    assert!((0.9..1.0).contains(&expected), "{expected}");
    let mut softened = 0;
    for order in [4, 6] {
        let (flow, limiter) = solved(order, "scheme=spectral steady_method=implicit");
        assert_close("discharge", flow.unwrap(), expected, 0.02);
        softened += usize::from(limiter == "van_leer");
    }
    assert!(softened > 0);
    assert_eq!(solved(4, "scheme=spectral reconstruction=mc").1, "mc");
}

#[test]
fn a_vacuum_is_no_small_difference_of_pressure() {
    let (solver, mesh) = nozzle((4, 1e-3), "scheme=ordinates");
    let solver = iterated("nozzle", solver, 1e-4, 100);
    assert!((0.9..1.0).contains(&discharge(&solver, &mesh)) && !warns(&solver, "hardly fix"));
}

#[test]
fn an_outflow_that_never_turns_supersonic_is_named() {
    let with_outflow = |density: f64| {
        let (mut solver, _) = nozzle((4, 0.02), "scheme=spectral");
        solver.set_boundary(1, Boundary::Outflow).unwrap();
        solver.set_moments(&vec![at_rest(density, 1.0); 400]).unwrap();
        solver
    };
    assert!(warns(&iterated("at rest", with_outflow(1.0), 1e-4, 10), "gas rests at patch 1"));
    let cause = stall(with_outflow(1.1));
    assert!(cause.contains("an outflow cannot fix the pressure"), "{cause}");
    assert!(!warns(&with_outflow(1.0), "outflow"));
}

#[test]
fn moments_that_cannot_follow_a_jet_into_vacuum_name_ordinates() {
    let (mut solver, _) = slit(3, (5, 3.0), 0.5, "scheme=nrxx");
    solver.set_boundary(1, Boundary::Vacuum).unwrap();
    let cause = stall(solver);
    assert!(cause.contains("into vacuum; use scheme ordinates"), "{cause}");
}

#[test]
fn gravity_across_very_wide_cells_is_named() {
    let mut solver = unit_box(&[16], 4, 1e-5, "scheme=spectral");
    (0..2).for_each(|patch| solver.set_wall(patch, &[[0.0; 3]], &[1.0], &[1.0]).unwrap());
    solver.set_acceleration(&[[-0.1, 0.0, 0.0]]).unwrap();
    solver.set_moments(&[at_rest(1.0, 1.0); 16]).unwrap();
    let cause = stall(solver);
    assert!(cause.contains("mean free paths wide"), "{cause}");
}

/// With no wall to rub on, the gas enters at the speed of sound. On its way there the iteration may overshoot into the reverse.
#[test]
fn gas_flows_from_the_higher_pressure_to_the_lower_or_a_warning_names_the_remedy() {
    for scheme in SCHEMES {
        for (pressure, viscosity) in [(1.1, 0.075), (1.5, 0.075), (2.0, 0.02)] {
            let solved = |method: &str| {
                let mut solver =
                    unit_box(&[10], 5, viscosity, &format!("scheme={scheme} steady_method={method}"));
                solver.set_pressure_boundary(0, &[pressure], &[1.0]).unwrap();
                solver.set_pressure_boundary(1, &[1.0], &[1.0]).unwrap();
                solver.set_moments(&[at_rest(1.0, 1.0); 10]).unwrap();
                solver.solve_steady(1e-4, 1_000_000).unwrap();
                (!warns(&solver, "ignores its pressure")).then_some(solver)
            };
            let solver = solved("automatic").or_else(|| solved("march")).unwrap();
            assert_close(scheme, leaving(&solver, 1)[0], pressure * (5.0f64 / 3.0).sqrt(), 0.01);
        }
    }
}
