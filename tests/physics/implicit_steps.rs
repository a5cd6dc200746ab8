//! Time steps far beyond the explicit limit.

use std::f64::consts::TAU;

use nrxx::{Boundary, Moments, Solver};

use crate::support::meshes::{Cell, lattice};
use crate::support::problems::*;
use crate::support::*;

const IMPLICIT: &str = "time_stepping=implicit";

fn rejected(solver: &Solver) -> f64 {
    solver.statistic("rejected_steps").unwrap()
}

/// Checks that the gaps between the results of `run`(steps) fall at second order, at steps within these multiples of the limit.
fn assert_second_order(what: &str, steps: usize, run: impl Fn(usize) -> (Vec<f64>, f64)) {
    let runs = [1, 2, 4, 8].map(|factor| run(factor * steps));
    let gaps = [0, 1, 2].map(|k| error(&runs[k].0, &runs[k + 1].0));
    let order = 0.5 * (gaps[0] / gaps[2]).log2();
    println!("{what}: order {order:.2} from {:.0} to {:.0} times the limit, {gaps:?}", runs[0].1, runs[3].1);
    assert!(order > 1.7 && runs[3].1 >= 10.0, "{what}");
}

/// Taylor and Green's vortex between mirrors. One thin cell keeps the explicit limit short.
#[test]
fn a_decaying_vortex_is_second_order() {
    for (scheme, knudsen) in
        SCHEMES.into_iter().flat_map(|scheme| [1e-3, 0.03, 1.0].map(|knudsen| (scheme, knudsen)))
    {
        let (faces, duration) =
            (stretched(12, 0.9), f64::clamp(0.03 / knudsen, 0.3, if scheme == "nrxx" { 5.0 } else { 30.0 }));
        // In the local frames at Kn 1, a thinner cell makes steps fail and divide.
        let is_local = scheme.starts_with("nrxx");
        let x: Vec<_> = [0.0, f64::clamp(1e-3 * duration, if is_local { 3e-3 } else { 1.5e-3 }, 5e-3)]
            .into_iter()
            .chain(faces[1..].iter().copied())
            .collect();
        assert_second_order(&format!("{scheme}, Kn {knudsen}"), if is_local { 4 } else { 6 }, |steps| {
            let options = format!("scheme={scheme} {IMPLICIT} velocity_components=2 reconstruction=van_leer");
            let mut solver = configured(Solver::rectilinear(&[&x, &faces], 4, knudsen).unwrap(), &options);
            (0..4).for_each(|patch| solver.set_boundary(patch, Boundary::Symmetry).unwrap());
            let points: Vec<_> = midpoints(&faces)
                .into_iter()
                .flat_map(|y| midpoints(&x).into_iter().map(move |x| [x, y, 0.0].map(|at| 0.5 * TAU * at)))
                .collect();
            fill(&mut solver, &points, |[x, y, _]| {
                Moments::maxwellian(1.0, [1e-4 * x.sin() * y.cos(), -1e-4 * x.cos() * y.sin(), 0.0], 1.0)
            });
            // The start sheds a little sound, which these steps do not resolve. Two long ones damp it.
            (0..2).for_each(|_| solver.step(0.5 * duration).unwrap());
            let (dt, limit) = (duration / steps as f64, solver.stable_dt().unwrap());
            (0..steps).for_each(|_| solver.step(dt).unwrap());
            assert_eq!([solver.statistic("steps").unwrap(), rejected(&solver)], [steps as f64 + 2.0, 0.0]);
            (velocities(&solver).concat(), dt / limit)
        });
    }
}

/// The host gives the wall its speed at the middle of each step. The cells next to it follow each jump at once, so the test
/// is of the gas beyond the depth √(ν/ω).
#[test]
fn an_oscillating_wall_is_second_order() {
    for (scheme, knudsen) in
        SCHEMES.into_iter().flat_map(|scheme| [1e-3, 0.03, 1.0].map(|knudsen| (scheme, knudsen)))
    {
        let (faces, period) = (stretched(48, 0.97), f64::max(0.02 / knudsen, 2.0));
        // In a thin gas, the gaps of discrete velocities fall by 2.6, 3.7 and 3.9 times from 32 steps on.
        let fewest = if scheme == "ordinates" && knudsen == 1.0 { 64 } else { 32 };
        assert_second_order(&format!("wall, {scheme}, Kn {knudsen}"), fewest, |steps| {
            let mut solver = configured(
                Solver::rectilinear(&[&faces], 5, knudsen).unwrap(),
                &format!("scheme={scheme} {IMPLICIT} reconstruction=van_leer"),
            );
            solver.set_moments(&[at_rest(1.0, 1.0); 48]).unwrap();
            solver.set_boundary(1, Boundary::Symmetry).unwrap();
            let dt = period / steps as f64;
            for step in 0..steps * 3 / 4 {
                let speed = 0.01 * (TAU * (step as f64 + 0.5) / steps as f64).sin();
                solver.set_wall(0, &[[0.0, speed, 0.0]], &[1.0], &[1.0]).unwrap();
                solver.step(dt).unwrap();
            }
            assert_eq!(rejected(&solver), 0.0);
            let deep = faces.partition_point(|&x| x < (knudsen * period / TAU).sqrt());
            (field(&solver, |cell| cell.velocity[1])[deep..].to_vec(), dt / solver.stable_dt().unwrap())
        });
    }
}

#[test]
fn short_steps_agree_with_explicit_ones() {
    for scheme in SCHEMES {
        let options = format!("scheme={scheme} viscosity=0.05 collision=trapezoidal");
        let mut solver = WAVE.solver(100, 5, &format!("{options} {IMPLICIT}"));
        (0..20).for_each(|_| solver.step(0.02).unwrap());
        solver.step(1e-300).unwrap();
        assert_below(
            scheme,
            error(&density(&solver), &density(&WAVE.solve(100, 5, &format!("{options} cfl=0.2")))),
            5e-4,
        );
    }
}

/// Every kind of boundary that passes something, on a grid, on triangles and about an axis.
#[test]
fn the_fluxes_balance_the_totals_and_a_restart_changes_no_bit() {
    for (scheme, case) in SCHEMES.into_iter().flat_map(|scheme| [0, 1, 2].map(|case| (scheme, case))) {
        let mesh = lattice(if case == 1 { Cell::Triangle } else { Cell::Quadrilateral }, 6, 0.0);
        let solver = if case == 1 {
            Solver::unstructured(mesh.clone(), 4, 0.05).unwrap()
        } else {
            unit_box(&[6, 6], 4, 0.05, "")
        };
        let mut solver = configured(
            solver,
            &format!("scheme={scheme} {IMPLICIT} geometry={}", ["planar", "axisymmetric"][case / 2]),
        );
        let volume = |cell: usize| {
            mesh.cell_volumes[cell] * if case == 2 { TAU * mesh.cell_centres[cell][1] } else { 1.0 }
        };
        solver.set_mass_flow_inlet(0, 0.1, 1.2).unwrap();
        solver.set_pressure_boundary(1, &[0.9], &[1.1]).unwrap();
        solver.set_boundary(2, Boundary::Symmetry).unwrap();
        solver.set_heat_flux_wall(3, &[[0.2, 0.0, 0.1]], &[0.05], &[1.0]).unwrap();
        fill(&mut solver, &mesh.cell_centres, |_| at_rest(1.0, 1.0));
        for dt in [0.3, 20.0, 0.01] {
            let (before, path) =
                (totals(&solver, volume), format!("{}/implicit.nrxx", env!("CARGO_TARGET_TMPDIR")));
            solver.save(&path).unwrap();
            solver.step(dt).unwrap();
            let (after, out) = (totals(&solver, volume), [0, 1, 2, 3].map(|patch| leaving(&solver, patch)));
            let loss =
                |k: usize| (after[k] - before[k] + dt * out.iter().map(|out| out[k]).sum::<f64>()).abs();
            assert_below(
                &format!("{scheme}, case {case}"),
                largest((0..5).filter(|k| case < 2 || k / 2 != 1).map(loss)),
                1e-13 * (1.0 + dt),
            );
            assert_below("mass flow", (out[0][0] + 0.1).abs(), 1e-12);
            let restarted = advanced(configured(Solver::load(&path).unwrap(), "threads=2"), dt);
            assert_eq!(
                (restarted.moments(), restarted.boundary_flux(1)),
                (solver.moments(), solver.boundary_flux(1)),
                "{scheme}"
            );
            solver.set_wall(3, &[[0.0; 3]], &[1.3], &[0.8]).unwrap();
        }
    }
}

#[test]
fn a_force_and_an_inlet_feed_what_a_closed_domain_would_keep() {
    for scheme in SCHEMES {
        let mut falling = WAVE.solver(20, 4, &format!("scheme={scheme} viscosity=0.05 {IMPLICIT}"));
        falling.set_acceleration(&[[0.0, 0.1, 0.0]]).unwrap();
        let before = totals(&falling, |_| 0.1);
        assert_close(scheme, totals(&advanced(falling, 2.0), |_| 0.1)[2] - before[2], 0.2 * before[0], 1e-10);

        let mut filling = between([End::Wall([0.0, 1.0, 1.0]); 2], 0.0, 0.05, 0.0).solver(
            20,
            4,
            &format!("scheme={scheme} {IMPLICIT}"),
        );
        filling.set_mass_flow_inlet(0, 0.01, 1.0).unwrap();
        assert_close(scheme, totals(&advanced(filling, 30.0), |_| 0.05)[0], 1.3, 1e-12);
    }
}

#[test]
fn a_huge_step_lands_near_the_steady_state() {
    for (scheme, dt) in SCHEMES.into_iter().flat_map(|scheme| [(scheme, 1e5), (scheme, 1e30)]) {
        let start = || cavity(&[16, 16], 4, &format!("scheme={scheme} {IMPLICIT}"));
        let (stepped, steady) = (advanced(start(), dt), iterated(scheme, start(), 1e-5, 60));
        assert_below(
            scheme,
            distance(&stepped.moments().unwrap(), &steady.moments().unwrap()) / LID_SPEED,
            2e-3,
        );
        assert_close("mass", totals(&stepped, |_| 1.0 / 256.0)[0], 1.0, 1e-13);
        assert_eq!([stepped.statistic("time").unwrap(), rejected(&stepped)], [dt, 0.0]);
    }
}

#[test]
fn a_shock_tube_at_twenty_times_the_limit() {
    for scheme in SCHEMES {
        let (tube, options) = (shock_tube(7.833e-4), format!("scheme={scheme} collision=trapezoidal"));
        let mut solver = tube.solver(400, 4, &format!("{options} {IMPLICIT}"));
        let steps = (tube.end_time / (20.0 * solver.stable_dt().unwrap())).floor();
        (0..steps as usize).for_each(|_| solver.step(tube.end_time / steps).unwrap());
        println!(
            "{scheme}: {steps} steps, {} rejected, {:?} evaluations",
            rejected(&solver),
            solver.statistic("flux_evaluations")
        );
        assert!(solver.moments().unwrap().iter().all(|cell| cell.density > 0.2 && cell.temperature > 1.0));
        assert_below(scheme, error(&density(&solver), &density(&tube.solve(400, 4, &options))), 0.03);
    }
}

#[test]
fn a_step_that_fails_is_divided_and_a_hopeless_one_breaks_down() {
    let collision = riemann([[1.0, 8.0, 1.0], [1e-3, -8.0, 1.0]], 1e-3, 0.0);
    let solver = advanced(collision.solver(50, 4, &format!("scheme=nrxx-split {IMPLICIT}")), 0.03);
    assert!(rejected(&solver) > 0.0 && solver.statistic("steps").unwrap() > 1.0);
    assert_eq!(solver.statistic("time"), Ok(0.03));

    let hot = riemann([[1.0, 0.0, 1.0], [1e-4, 0.0, 100.0]], 1.0, 0.0);
    let mut solver = hot.solver(20, 8, &format!("scheme=spectral frame_temperature=0.5 {IMPLICIT}"));
    let result = solver.step(1.0);
    assert!(matches!(result, Err(nrxx::Error::Breakdown(_))), "{result:?}");
    assert!(solver.moments().unwrap().iter().all(|cell| cell.density > 0.0 && cell.temperature > 0.0));
}

/// A round vessel with a small hole in one end loses the share A √(θ/2π)/V of its gas in unit time.
#[test]
fn a_vessel_empties_through_an_orifice() {
    const HOLE: f64 = 0.05;
    let y = [0.0, 0.5 * HOLE, HOLE, 0.1, 0.2, 0.4, 0.6, 0.8, 1.0];
    let solver = Solver::rectilinear(&[&stretched(8, 0.7), &y], 4, 1e6).unwrap();
    let mut solver = configured(solver, &format!("scheme=ordinates geometry=axisymmetric {IMPLICIT}"));
    [0, 1, 3].into_iter().for_each(|patch| solver.set_wall(patch, &[[0.0; 3]], &[1.0], &[1.0]).unwrap());
    solver.set_boundary(2, Boundary::Symmetry).unwrap();
    let hole = solver.split_patch(1, &[0, 1]).unwrap();
    solver.set_boundary(hole, Boundary::Vacuum).unwrap();
    solver.set_moments(&[at_rest(1.0, 1.0); 64]).unwrap();
    let lifetime = TAU.sqrt() / (HOLE * HOLE);
    for step in 1..=30 {
        solver.step(0.1 * lifetime).unwrap();
        assert_close("density", density(&solver)[8 * 6 + 2], (-0.1 * f64::from(step)).exp(), 0.01);
    }
    println!("{:?} evaluations", solver.statistic("flux_evaluations"));
    assert_eq!(rejected(&solver), 0.0);
}
