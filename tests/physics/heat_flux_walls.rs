//! Walls with a given heat flux.

use nrxx::{Boundary, Error, Solver};

use crate::support::meshes::{Cell, deformed_lattice, turn};
use crate::support::problems::*;
use crate::support::*;

/// An inlet, an outlet and two walls with given heat, in time steps, on a grid and on a turned host mesh.
#[test]
fn the_fluxes_are_the_given_ones_and_balance_the_totals() {
    for (scheme, angle) in SCHEMES.into_iter().flat_map(|scheme| [(scheme, 0.0), (scheme, 0.6)]) {
        let mesh = deformed_lattice(Cell::Quadrilateral, 6, 0.0, |point| turn(point, angle));
        let solver = if angle == 0.0 {
            unit_box(&[6, 6], 4, 0.05, "")
        } else {
            Solver::unstructured(mesh, 4, 0.05).unwrap()
        };
        let (mut solver, sliding) =
            (configured(solver, &format!("scheme={scheme}")), turn([0.3, 0.0, 0.1], angle));
        solver.set_mass_flow_inlet(0, 0.1, 1.2).unwrap();
        solver.set_pressure_boundary(1, &[0.9], &[1.1]).unwrap();
        solver.set_heat_flux_wall(2, &[[0.0; 3]], &[0.0], &[0.8]).unwrap();
        solver.set_heat_flux_wall(3, &[sliding], &[0.05], &[1.0]).unwrap();
        solver.set_moments(&[at_rest(1.0, 1.0); 36]).unwrap();
        assert!(matches!(solver.wall_temperature(2), Err(Error::State(_))));
        for _ in 0..2 {
            let before = totals(&solver, |_| 1.0 / 36.0);
            solver.step(0.5).unwrap();
            let (after, out) =
                (totals(&solver, |_| 1.0 / 36.0), [0, 1, 2, 3].map(|patch| leaving(&solver, patch)));
            let loss = (0..5)
                .map(|k| (after[k] - before[k] + 0.5 * out.iter().map(|out| out[k]).sum::<f64>()).abs());
            assert_below(&format!("{scheme}, totals"), largest(loss), 1e-13);
            assert_below("mass flow", (out[0][0] + 0.1).abs(), 1e-14);
            assert_below("adiabatic wall", out[2][4].abs(), 1e-14);
            assert_below(
                "heat",
                (out[3][4] - meshes::dot(sliding, [out[3][1], out[3][2], out[3][3]]) + 0.05).abs(),
                1e-14,
            );
            solver.set_boundary(1, Boundary::Vacuum).unwrap();
        }
    }
}

/// Near the continuum an adiabatic wall is warmer than the other by Pr U²/(2 c_p).
#[test]
fn an_adiabatic_wall_reaches_the_recovery_temperature() {
    for scheme in SCHEMES {
        // The paper's flux is more viscous than the others, and needs a sharper limiter.
        let limiter = if scheme == "nrxx" { "reconstruction=mc" } else { "" };
        let options = format!("scheme={scheme} prandtl=0.7 viscosity_exponent=0.7 {limiter}");
        let mut solver = configured(Solver::rectilinear(&[&stretched(96, 0.9)], 5, 5e-4).unwrap(), &options);
        solver.set_wall(0, &[[0.0; 3]], &[1.0], &[1.0]).unwrap();
        solver.set_heat_flux_wall(1, &[[0.0, 1.0, 0.0]], &[0.0], &[1.0]).unwrap();
        solver.set_moments(&[at_rest(1.0, 1.0); 96]).unwrap();
        let solver = iterated(scheme, solver, 1e-5, 100);
        assert_close(scheme, solver.wall_temperature(1).unwrap()[0] - 1.0, 0.7 / 5.0, 0.01);
    }
}

/// That rise is small against the velocity, so the gas as a whole is right within 2%.
#[test]
fn a_recovery_temperature_that_numerical_conduction_spoils_is_warned_of() {
    for (scheme, is_right) in [("nrxx", false), ("nrxx-split", true), ("spectral", true), ("ordinates", true)]
    {
        for speed in [0.3, 1.0] {
            let mut solver =
                unit_box(&[32], 5 + usize::from(scheme == "spectral"), 0.01, &format!("scheme={scheme}"));
            solver.set_wall(0, &[[0.0, speed, 0.0]], &[1.0], &[1.0]).unwrap();
            solver.set_heat_flux_wall(1, &[[0.0; 3]], &[0.0], &[1.0]).unwrap();
            solver.set_moments(&[at_rest(1.0, 1.0); 32]).unwrap();
            let solver = iterated(scheme, solver, 1e-4, 200);
            let error = (solver.wall_temperature(1).unwrap()[0] - 1.0) / (0.2 * speed * speed) - 1.0;
            assert_eq!(
                (error.abs() < 0.02, !warns(&solver, "too coarse")),
                (is_right, is_right),
                "{scheme}: {error}"
            );
        }
    }
}

#[test]
fn the_heat_of_a_warm_wall_gives_its_temperature_back() {
    for (scheme, viscosity) in SCHEMES.into_iter().flat_map(|scheme| [(scheme, 0.01), (scheme, 0.3)]) {
        let start = || {
            between([End::Wall([0.0, 1.0, 1.0]), End::Wall([0.2, 1.2, 0.8])], 0.0, viscosity, 0.0).solver(
                32,
                6,
                &format!("scheme={scheme}"),
            )
        };
        let [_, _, shear, _, energy] = leaving(&iterated(scheme, start(), 1e-6, 100), 1);
        let mut heated = start();
        heated.set_heat_flux_wall(1, &[[0.0, 0.2, 0.0]], &[0.2 * shear - energy], &[0.8]).unwrap();
        assert_close(
            scheme,
            iterated(scheme, heated, 1e-6, 100).wall_temperature(1).unwrap()[0] - 1.0,
            0.2,
            0.02,
        );
    }
}

#[test]
fn what_cannot_be_steady_or_delivered_is_named() {
    let closed = || {
        between([End::Wall([0.0, 1.0, 1.0]); 2], 0.0, 0.1, 0.0).solver(
            8,
            4,
            "scheme=spectral steady_method=implicit",
        )
    };
    let (mut filled, mut heated, mut cooled) = (closed(), closed(), closed());
    filled.set_mass_flow_inlet(0, 1e-3, 1.0).unwrap();
    (0..2).for_each(|patch| heated.set_heat_flux_wall(patch, &[[0.0; 3]], &[1e-3], &[1.0]).unwrap());
    for mut solver in [filled, heated] {
        let result = solver.solve_steady(1e-4, 100);
        assert!(
            matches!(&result, Err(Error::NotConverged(message)) if message.contains("no steady state")),
            "{result:?}"
        );
    }
    cooled.set_heat_flux_wall(0, &[[0.0; 3]], &[-0.01], &[1.0]).unwrap();
    cooled.step(0.01).unwrap();
    assert!(!warns(&cooled, "cool less"));
    cooled.set_heat_flux_wall(0, &[[0.0; 3]], &[-5.0], &[1.0]).unwrap();
    let path = format!("{}/cooled.nrxx", env!("CARGO_TARGET_TMPDIR"));
    cooled.save(&path).unwrap();
    cooled.snapshot().unwrap();
    cooled.step(0.01).unwrap();
    cooled.rollback().unwrap();
    assert!(!warns(&cooled, "cool less") && !warns(&Solver::load(&path).unwrap(), "cool less"));
    assert!(warns(&advanced(cooled, 0.01), "cool less"));
}
