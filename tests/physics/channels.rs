//! Flows between parallel diffuse walls, against solutions of the linearised BGK equation.

use std::f64::consts::{PI, SQRT_2};

use nrxx::{Error, Solver};

use crate::support::*;

const SMALL: f64 = 1e-3;

fn channel(rarefaction: f64, faces: &[f64], order: usize, scheme: &str, [speed, heat]: [f64; 2]) -> Solver {
    let solver = Solver::rectilinear(&[faces], order, 1.0 / (SQRT_2 * rarefaction)).unwrap();
    let mut solver = configured(solver, &format!("scheme={scheme} velocity_components=2 reconstruction=mc"));
    for (patch, side) in [(0, -0.5), (1, 0.5)] {
        solver.set_wall(patch, &[[0.0, side * speed, 0.0]], &[1.0 + side * heat], &[1.0]).unwrap();
    }
    solver.set_moments(&vec![at_rest(1.0, 1.0); faces.len() - 1]).unwrap();
    solver
}

fn steady(mut solver: Solver) -> Solver {
    solver.solve_steady(3e-4, 1_000_000).unwrap();
    solver
}

/// δ; the shear of Jiang and Luo 2016, J. Comput. Phys. 316, 416; and the heat flux of an unpublished
/// calculation with 70 discrete ordinates.
const COUETTE_AND_FOURIER: [(f64, f64, f64); 2] =
    [(1.0, 0.169462575, 0.640853), (10.0, 0.041556078, 0.175788)];

#[test]
fn couette_shear_and_fourier_heat_flux() {
    for scheme in SCHEMES {
        for (rarefaction, shear, heat_flux) in COUETTE_AND_FOURIER {
            let order = if scheme == "spectral" { 12 } else { 11 };
            let flux = steady(channel(rarefaction, &stretched(32, 0.5), order, scheme, [SMALL, SMALL]))
                .boundary_flux(0)
                .unwrap()[0];
            // The wall's own work is part of the energy flux.
            let (drag, heat) = (flux[2], flux[4] + 0.5 * SMALL * flux[2]);
            assert_close(
                &format!("shear, {scheme}, δ = {rarefaction}"),
                drag / (SQRT_2 * SMALL),
                shear,
                0.01,
            );
            assert_close(
                &format!("heat flux, {scheme}, δ = {rarefaction}"),
                heat / ((2.0 / PI).sqrt() * SMALL),
                heat_flux,
                0.01,
            );
        }
    }
}

/// Without its sharpening, the wall's flux gives a shear 0.8% too low at δ = 1.
#[test]
fn the_spectral_wall_gives_the_couette_shear_at_order_4() {
    for (rarefaction, shear, _) in COUETTE_AND_FOURIER {
        let solver = steady(channel(rarefaction, &stretched(50, 0.0), 4, "spectral", [SMALL, 0.0]));
        let drag = solver.boundary_flux(0).unwrap()[0][2];
        assert_close(&format!("order 4, δ = {rarefaction}"), drag / (SQRT_2 * SMALL), shear, 0.0025);
    }
}

/// Cercignani and Pagani 1966, as quoted by Sharipov and Seleznev 1998.
#[test]
fn poiseuille_flow_rate() {
    for (scheme, order) in [("nrxx", 11), ("nrxx-split", 11), ("spectral", 12)] {
        for (rarefaction, rate, tolerance) in [(1.0, 1.5389, 0.02), (10.0, 2.7638, 0.003)] {
            let faces = stretched(48, 0.3);
            let mut solver = channel(rarefaction, &faces, order, scheme, [0.0, 0.0]);
            solver.set_acceleration(&[[0.0, SMALL, 0.0]]).unwrap();
            let mean: f64 = field(&steady(solver), |cell| cell.velocity[1])
                .iter()
                .zip(faces.windows(2))
                .map(|(v, x)| v * (x[1] - x[0]))
                .sum();
            assert_close(&format!("{scheme}, δ = {rarefaction}"), SQRT_2 * mean / SMALL, rate, tolerance);
        }
    }
}

/// With Grad's own matrix, the flow rate of the local frames is 0.66% too low at order 5.
#[test]
fn odd_orders_in_the_local_frames_converge_to_the_next_order_of_spectral() {
    for order in [3, 5, 19, 39] {
        let rate = |(scheme, order): (&str, usize)| {
            let faces = stretched(200, 0.97);
            let mut solver = channel(10.0, &faces, order, scheme, [0.0, 0.0]);
            solver.set_acceleration(&[[0.0, 1e-5, 0.0]]).unwrap();
            let speeds = field(&iterated(scheme, solver, 1e-5, 200), |cell| cell.velocity[1]);
            speeds.iter().zip(faces.windows(2)).map(|(v, x)| v * (x[1] - x[0])).sum::<f64>()
        };
        assert_close(
            &format!("order {order}"),
            rate(("nrxx-split", order)),
            rate(("spectral", order + 1)),
            3e-4,
        );
    }
}

/// Without collisions, each wall passes on the share χ/(2 − χ) of the diffuse shear ρU √(θ/2π).
#[test]
fn free_molecular_shear_follows_the_accommodation() {
    for accommodation in [1.0, 0.5, 0.2] {
        let mut solver = channel(1e-3, &stretched(8, 0.0), 12, "spectral", [SMALL, 0.0]);
        (0..2).for_each(|patch| {
            solver.set_wall(patch, &[[0.0, SMALL * f64::from(patch), 0.0]], &[1.0], &[accommodation]).unwrap()
        });
        let expected = accommodation / (2.0 - accommodation) * SMALL / (2.0 * PI).sqrt();
        assert_close(
            &format!("χ = {accommodation}"),
            steady(solver).boundary_flux(0).unwrap()[0][2],
            expected,
            0.03,
        );
    }
}

#[test]
fn the_residual_bounds_the_error_however_fine_the_mesh_or_slow_the_flow() {
    for method in STEADY_METHODS {
        for (cells, speed) in [(16, 0.1), (128, 0.1), (16, 1e-7)] {
            let mut solver =
                configured(channel(20.0, &stretched(cells, 0.0), 4, "spectral", [speed, 0.0]), method);
            solver.solve_steady(1e-3, 1_000_000).unwrap();
            let early = field(&solver, |cell| cell.velocity[1]);
            // The iteration's answer is that of short steps.
            let steps = if method.contains("march") { "" } else { "cfl=0.1" };
            let settled = field(&advanced(configured(solver, steps), 60.0), |cell| cell.velocity[1]);
            assert_below(
                &format!("{method}, {cells} cells at {speed}"),
                largest(early.iter().zip(settled).map(|(a, b)| (a - b).abs())) / speed,
                1e-3,
            );
        }
    }
}

#[test]
fn a_steady_solve_that_runs_out_of_steps_keeps_them() {
    for method in STEADY_METHODS {
        let mut solver = configured(channel(10.0, &stretched(16, 0.0), 4, "nrxx", [0.1, 0.0]), method);
        assert!(
            matches!(solver.solve_steady(1e-6, 3), Err(Error::NotConverged(cause)) if cause.contains("call again"))
        );
        assert_eq!(solver.statistic("steps"), Ok(3.0));
        assert!(field(&solver, |cell| cell.velocity[1])[15] > 1e-3);
        solver.solve_steady(1e-6, 100_000).unwrap();
        assert!(solver.statistic("residual").unwrap() <= 1e-6);
    }
}
