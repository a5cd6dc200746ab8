//! Conservation, and the boundary fluxes that account for every change.

use nrxx::{Boundary, Moments, Solver};

use crate::support::problems::*;
use crate::support::*;

/// The largest gap between the change of a total over `dt` and what the boundary fluxes report.
pub fn imbalance(
    solver: &mut Solver,
    dt: f64,
    volume: impl Fn(usize) -> f64 + Copy,
    area: impl Fn(i32, usize) -> f64,
) -> f64 {
    let mut expected = totals(solver, volume);
    solver.step(dt).unwrap();
    for patch in 0..2 * solver.statistic("dimension").unwrap() as i32 {
        for (face, flux) in solver.boundary_flux(patch).unwrap().iter().enumerate() {
            (0..5).for_each(|k| expected[k] -= dt * area(patch, face) * flux[k]);
        }
    }
    largest(totals(solver, volume).iter().zip(expected).map(|(total, expected)| (total - expected).abs()))
        / expected[4]
}

/// A moving wall, an inflow, an outflow and a symmetry plane on the patches of a square.
pub fn set_mixed_boundaries(solver: &mut Solver) {
    let mut inflow = Moments::maxwellian(1.3, [0.4, 0.1, 0.05], 1.2);
    (inflow.stress[3], inflow.heat_flux[0]) = (0.02, -0.03);
    solver.set_boundary_state(0, &[inflow]).unwrap();
    solver.set_boundary(1, Boundary::Outflow).unwrap();
    solver.set_wall(2, &[[0.3, 0.0, 0.1]], &[1.4], &[0.7]).unwrap();
    solver.set_boundary(3, Boundary::Symmetry).unwrap();
}

#[test]
fn a_periodic_domain_conserves_mass_momentum_and_energy() {
    for scheme in SCHEMES {
        let solver = WAVE.solver(101, 6, &format!("scheme={scheme} {CAVITY_GAS}"));
        let (before, after) = (totals(&solver, |_| 1.0), totals(&advanced(solver, 1.0), |_| 1.0));
        assert_below(scheme, largest((0..5).map(|k| (after[k] - before[k]).abs() / before[0])), 1e-12);
    }
}

#[test]
fn boundary_fluxes_balance_the_totals_on_a_stretched_grid() {
    let faces = [stretched(13, 0.5), stretched(10, 0.3)];
    let width = |axis: usize, cell: usize| faces[axis][cell + 1] - faces[axis][cell];
    for scheme in SCHEMES {
        let mut solver = configured(
            Solver::rectilinear(&[&faces[0], &faces[1]], 5, 0.05).unwrap(),
            &format!("scheme={scheme}"),
        );
        solver.set_moments(&[at_rest(1.0, 1.0); 130]).unwrap();
        set_mixed_boundaries(&mut solver);
        for dt in [0.3, 1e-3, 0.1] {
            let gap = imbalance(
                &mut solver,
                dt,
                |cell| width(0, cell % 13) * width(1, cell / 13),
                |patch, face| width(1 - patch as usize / 2, face),
            );
            assert_below(scheme, gap, 1e-12);
            solver.set_wall(2, &[[-dt, 0.0, 0.0]], &[1.0 + dt], &[1.0]).unwrap();
        }
    }
}

#[test]
fn boundary_fluxes_balance_the_totals_through_retries() {
    for scheme in &SCHEMES[..2] {
        let mut solver = riemann([[1.0, 0.0, 1.0], [1e-4, 0.0, 1.0]], 1e-3, 0.0).solver(
            100,
            6,
            &format!("scheme={scheme}"),
        );
        assert_below(scheme, imbalance(&mut solver, 0.15, |_| 0.01, |_, _| 1.0), 1e-12);
        assert!(solver.statistic("rejected_steps").unwrap() > 0.0, "{scheme} needed no retry");
    }
}

#[test]
fn a_closed_box_keeps_its_mass() {
    for scheme in SCHEMES {
        let mut solver = cavity(&[12, 9], 4, &format!("scheme={scheme}"));
        solver.set_wall(0, &[[0.0, 0.1, 0.0]], &[1.5], &[0.4]).unwrap();
        solver.set_acceleration(&[[0.0, -0.3, 0.0]]).unwrap();
        assert_below(scheme, (totals(&advanced(solver, 3.0), |_| 1.0 / 108.0)[0] - 1.0).abs(), 1e-12);
    }
}

#[test]
fn a_closed_box_keeps_its_mass_through_many_stages() {
    let mut solver = unit_box(&[100], 6, 10.0, "velocity_components=2");
    solver.set_wall(0, &[[0.0; 3]], &[1.0], &[1.0]).unwrap();
    solver.set_wall(1, &[[0.0, 0.2, 0.0]], &[1.2], &[1.0]).unwrap();
    solver.set_moments(&[at_rest(1.0, 1.0); 100]).unwrap();
    let solver = advanced(solver, 1.0);
    assert!(solver.statistic("rkc_stages").unwrap() > 100.0);
    assert_below("mass", (totals(&solver, |_| 0.01)[0] - 1.0).abs(), 1e-12);
}

#[test]
fn a_gas_in_equilibrium_with_its_walls_stays_there() {
    for scheme in SCHEMES {
        for (order, accommodation) in [(3, 1.0), (4, 0.5), (9, 0.0), (20, 1.0)] {
            let (mut solver, gas) = (
                unit_box(&[10], order, 0.3, &format!("scheme={scheme}")),
                Moments::maxwellian(0.7, [0.0, 0.4, -0.2], 1.9),
            );
            (0..2).for_each(|patch| {
                solver.set_wall(patch, &[gas.velocity], &[gas.temperature], &[accommodation]).unwrap()
            });
            solver.set_moments(&[gas; 10]).unwrap();
            assert_below(scheme, distance(&advanced(solver, 1.0).moments().unwrap(), &[gas; 10]), 1e-12);
        }
    }
}

#[test]
fn acceleration_adds_velocity_from_when_it_is_set() {
    for scheme in SCHEMES {
        let mut solver = unit_box(&[7], 6, 0.1, &format!("scheme={scheme}"));
        solver.set_moments(&[at_rest(2.0, 1.0); 7]).unwrap();
        solver.step(0.3).unwrap();
        solver.set_acceleration(&[[3.0, -1.0, 0.5]; 7]).unwrap();
        let expected = Moments::maxwellian(2.0, [6.0, -2.0, 1.0], 1.0);
        assert_below(
            scheme,
            distance(&advanced(solver, 2.0).moments().unwrap(), &[expected; 7]),
            limit(scheme, 1e-11, 1e-3),
        );
    }
}
