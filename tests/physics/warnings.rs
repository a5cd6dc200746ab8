//! Each warning comes when it should, and well-resolved runs give none.

use std::f64::consts::PI;

use nrxx::{Moments, Solver};

use crate::support::problems::*;
use crate::support::*;

#[test]
fn well_resolved_runs_give_none() {
    let runs = [
        WAVE.solve(100, 20, "scheme=spectral"),
        WAVE.solve(100, 9, "viscosity=0.05"),
        shock_tube(7.833e-4).solve(400, 3, ""),
        shock(2.0).solve(100, 12, "scheme=spectral"),
        advanced(cavity(&[24, 24], 4, "scheme=spectral"), 2.0),
        advanced(cavity(&[24, 24], 4, "scheme=nrxx-split"), 2.0),
    ];
    for solver in runs {
        assert_eq!(solver.warnings(), Vec::<String>::new());
    }
}

#[test]
fn an_order_that_is_too_low() {
    for scheme in MOMENT_SCHEMES {
        assert!(
            warns(&shock(8.0).solve(100, 3, &format!("scheme={scheme}")), "order 3 is too low"),
            "{scheme}"
        );
        assert!(
            warns(&shock_tube(0.1).solve(100, 4, &format!("scheme={scheme}")), "order 4 is too low"),
            "{scheme}"
        );
    }
}

#[test]
fn the_stabilizer_at_work() {
    let solver = shock(8.0).solve(100, 6, "scheme=nrxx-split");
    assert!(warns(&solver, "stabilizer") && solver.statistic("stabilized_cells").unwrap() > 0.0);
}

#[test]
fn splitting_that_inflates_the_viscosity() {
    assert!(warns(&shock_tube(1e-5).solve(100, 3, ""), "trapezoidal"));
    assert!(!warns(&shock_tube(1e-5).solve(100, 3, "collision=trapezoidal"), "trapezoidal"));
}

#[test]
fn a_given_frame_that_is_too_cold_and_never_moves() {
    let mut solver = advanced(WAVE.solver(50, 6, "scheme=spectral frame_temperature=0.6"), 0.01);
    assert!(!warns(&solver, "too cold"));
    (0..2).for_each(|patch| solver.set_boundary_state(patch, &[at_rest(1.0, 1.5)]).unwrap());
    assert!(warns(&solver, "too cold"));
    assert_eq!(advanced(solver, 0.01).option("frame_temperature"), Ok(0.6));
}

#[test]
fn a_wall_velocity_that_loses_its_normal_part() {
    let run = |velocity: [f64; 3]| {
        let mut solver = cavity(&[6, 5], 4, "scheme=spectral");
        solver.set_wall(0, &[velocity], &[1.0], &[1.0]).unwrap();
        advanced(solver, 0.1)
    };
    let (leaky, tangential) = (run([0.05, 0.1, 0.0]), run([0.0, 0.1, 0.0]));
    assert!(warns(&leaky, "patch 0 has 44.72% along the normal") && !warns(&tangential, "normal"));
    assert_eq!(leaky.moments(), tangential.moments());
    let path = std::path::Path::new(env!("CARGO_TARGET_TMPDIR")).join("leaky.nrxx");
    leaky.save(&path).unwrap();
    assert_eq!(Solver::load(&path).unwrap().warnings(), leaky.warnings());
}

/// A slow flow, at a low order and then on a coarse mesh, and the same in other units.
#[test]
fn a_steady_state_names_its_error_and_asking_changes_nothing() {
    for unit in [1.0, 1e-6] {
        let channel = |cells: usize, order: usize, viscosity: f64, scheme: &str| {
            let solver = Solver::new(&[cells], &[0.0], &[unit], order, viscosity * unit).unwrap();
            let mut solver = configured(solver, &format!("scheme={scheme}"));
            (0..2).for_each(|patch| solver.set_wall(patch, &[[0.0; 3]], &[1.0], &[1.0]).unwrap());
            solver.set_acceleration(&[[0.0, 1e-6 / unit, 0.0]]).unwrap();
            solver.set_moments(&vec![at_rest(1.0, 1.0); cells]).unwrap();
            iterated(scheme, solver, 1e-4, 100)
        };
        let solver = channel(64, 4, 0.7, "spectral");
        let before = (solver.moments(), solver.statistic("flux_evaluations"));
        assert!(
            warns(&solver, "order 4 is too low") && warns(&solver, "ordinates") && !warns(&solver, "mesh")
        );
        assert_eq!((solver.moments(), solver.statistic("flux_evaluations")), before);
        let path = std::path::Path::new(env!("CARGO_TARGET_TMPDIR")).join("steady.nrxx");
        solver.save(&path).unwrap();
        assert_eq!(Solver::load(&path).unwrap().warnings(), solver.warnings());
        assert!(warns(&channel(12, 4, 1e-3, "nrxx"), "nrxx-split"));
        assert_eq!(channel(64, 8, 0.7, "ordinates").warnings(), Vec::<String>::new());
    }
}

#[test]
fn time_steps_on_a_coarse_mesh_and_with_a_thin_cell() {
    assert!(warns(&shock_tube(7.833e-4).solve(30, 4, "scheme=nrxx-split"), "mesh is too coarse"));
    let faces: Vec<_> = [0.0, 1e-4].into_iter().chain((1..=20).map(|k| f64::from(k) / 20.0)).collect();
    for (method, expected) in [("explicit", true), ("implicit", false)] {
        let mut solver = configured(
            Solver::rectilinear(&[&faces], 4, 0.1).unwrap(),
            &format!("scheme=spectral time_stepping={method}"),
        );
        solver.set_moments(&[at_rest(1.0, 1.0); 21]).unwrap();
        assert_eq!(warns(&advanced(solver, 0.1), "time_stepping"), expected);
    }
}

/// The start of Couette flow has the mean velocity ½ − Σ 4 exp(−k²π²νt)/(k²π²) over odd k, in units of the wall's.
#[test]
fn time_steps_in_which_the_papers_flux_swamps_the_viscosity() {
    let term = |k: f64| 4.0 * (-(k * PI).powi(2) * 0.05).exp() / (k * PI).powi(2);
    let exact = 0.5 - term(1.0) - term(3.0);
    for (scheme, viscosity, cells, is_wrong) in [
        ("nrxx", 1e-3, 32, true),
        ("nrxx", 1e-3, 16, true),
        ("nrxx-split", 1e-3, 32, false),
        ("nrxx", 4e-3, 200, false),
    ] {
        let mut solver = unit_box(&[cells], 4, viscosity, &format!("scheme={scheme} collision=trapezoidal"));
        solver.set_wall(0, &[[0.0, 0.01, 0.0]], &[1.0], &[1.0]).unwrap();
        solver.set_wall(1, &[[0.0; 3]], &[1.0], &[1.0]).unwrap();
        solver.set_moments(&vec![at_rest(1.0, 1.0); cells]).unwrap();
        let solver = advanced(solver, 0.05 / viscosity);
        let mean = field(&solver, |cell| cell.velocity[1]).iter().sum::<f64>() / (0.01 * cells as f64);
        assert_eq!((mean / exact - 1.0).abs() > 0.05, is_wrong, "{scheme} on {cells} cells: {mean}");
        assert_eq!(warns(&solver, "use scheme nrxx-split"), is_wrong, "{scheme} on {cells} cells");
    }
}

#[test]
fn a_flow_that_has_died_away_is_not_judged_by_its_remains() {
    let (hot, moving) = (at_rest(1.0, 1.5), Moments::maxwellian(1.0, [0.0, 0.2, 0.0], 1.0));
    let starts = [(hot, "implicit"), (hot, "march"), (moving, "implicit")];
    for (scheme, (start, method)) in
        SCHEMES.into_iter().flat_map(|scheme| starts.map(|start| (scheme, start)))
    {
        let mut solver = unit_box(&[12], 4, 0.05, &format!("scheme={scheme} steady_method={method}"));
        (0..2).for_each(|patch| solver.set_wall(patch, &[[0.0; 3]], &[1.0], &[1.0]).unwrap());
        solver.set_moments(&[start; 12]).unwrap();
        solver.solve_steady(1e-3, 100_000).unwrap();
        // With spectral, the frame of the start would leave an error of 0.2%.
        assert_below(scheme, largest(field(&solver, |cell| (cell.temperature - 1.0).abs())), 1e-5);
        let path = std::path::Path::new(env!("CARGO_TARGET_TMPDIR")).join("uniform.nrxx");
        solver.save(&path).unwrap();
        for solver in [Solver::load(&path).unwrap(), solver] {
            assert_eq!(solver.warnings(), Vec::<String>::new(), "{scheme}, {method}");
        }
    }
}
