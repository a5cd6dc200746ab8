//! The scheme `ordinates` where moments fail: thin gases, corners, apertures and fast streams.

use std::f64::consts::{PI, SQRT_2, TAU};

use nrxx::{Moments, Solver};

use crate::support::baseline::Baseline;
use crate::support::meshes::Cell;
use crate::support::problems::*;
use crate::support::*;

const ORDINATES: &str = "scheme=ordinates";
const SHAKHOV: &str = "scheme=ordinates prandtl=0.6666666666666666";

/// δ, and the linearised flow rates G_P and G_T between diffuse plates for Shakhov's model, as computed by the authors of
/// github.com/cfdgasman/rarefied-mems-paradoxes.
const FLOW_RATES: [[f64; 3]; 4] = [
    [0.1, 2.039549, 0.732678],
    [1.0, 1.553646, 0.365456],
    [10.0, 2.779899, 0.098147],
    [100.0, 17.694513, 0.011552],
];

/// G_P and G_T, from the flow and the heat that a force drives between plates at the first and the last of these `faces`. By Onsager's
/// reciprocity, the heat that a pressure gradient drives is the mass that a temperature gradient does.
fn flow_rates(faces: &[f64], order: usize, rarefaction: f64) -> [f64; 2] {
    const FORCE: f64 = 1e-4;
    let mut solver =
        configured(Solver::rectilinear(&[faces], order, 1.0 / (SQRT_2 * rarefaction)).unwrap(), SHAKHOV);
    (0..2).for_each(|patch| solver.set_wall(patch, &[[0.0; 3]], &[1.0], &[1.0]).unwrap());
    solver.set_moments(&vec![at_rest(1.0, 1.0); faces.len() - 1]).unwrap();
    solver.set_acceleration(&[[0.0, FORCE, 0.0]]).unwrap();
    let solver = iterated(&format!("δ = {rarefaction}"), solver, 1e-5, 20);
    let rate = |of: fn(&Moments) -> f64| {
        let values = field(&solver, of);
        let sum: f64 =
            values.iter().zip(faces.windows(2)).map(|(value, face)| value * (face[1] - face[0])).sum();
        sum * SQRT_2 / FORCE
    };
    [rate(|cell| cell.velocity[1]), rate(|cell| -cell.heat_flux[1])]
}

#[test]
fn poiseuille_flow_and_thermal_creep() {
    for [rarefaction, poiseuille, creep] in FLOW_RATES {
        let rates = flow_rates(&stretched(48, 0.9), 16, rarefaction);
        assert_close("G_P", rates[0], poiseuille, 0.01);
        assert_close("G_T", rates[1], creep, 0.01);
    }
}

/// In a long closed channel with rows at these `faces`, creep towards the warm end builds up the pressure that drives as much back.
/// This is d ln p/d ln T.
fn creep_exponent(faces: &[f64], (scheme, order): (&str, usize), rarefaction: f64) -> f64 {
    const COLUMNS: usize = 24;
    let (x, rows): (Vec<_>, _) =
        ((0..=COLUMNS).map(|k| 1000.0 * k as f64 / COLUMNS as f64).collect(), faces.len() - 1);
    let solver = Solver::rectilinear(&[&x, faces], order, 1.0 / (SQRT_2 * rarefaction)).unwrap();
    let mut solver = configured(solver, &format!("{SHAKHOV} scheme={scheme} velocity_components=2"));
    let along: Vec<_> = midpoints(&x).iter().map(|x| 0.995 + 1e-5 * x).collect();
    for (patch, temperatures) in [&[0.995][..], &[1.005], &along, &along].into_iter().enumerate() {
        let n = temperatures.len();
        solver.set_wall(patch as i32, &vec![[0.0; 3]; n], temperatures, &vec![1.0; n]).unwrap();
    }
    solver.set_moments(&vec![at_rest(1.0, 1.0); COLUMNS * rows]).unwrap();
    let cells = iterated(&format!("δ = {rarefaction}"), solver, 1e-6, 100).moments().unwrap();
    let [cold, warm] = [10, 13].map(|column| cells[rows / 2 * COLUMNS + column]);
    1.0 + (warm.density / cold.density).ln() / (warm.temperature / cold.temperature).ln()
}

#[test]
fn thermal_creep_builds_up_a_pressure_in_a_closed_channel() {
    for [rarefaction, poiseuille, creep] in FLOW_RATES {
        let exponent = creep_exponent(&stretched(32, 0.95), ("ordinates", 16), rarefaction);
        // In a thin gas, molecules that graze the walls carry much of the flow, and a set in 2D has few of those.
        let bound = if rarefaction < 1.0 { 0.04 } else { 0.02 };
        assert_close("d ln p/d ln T", exponent, creep / poiseuille, bound);
    }
}

/// Creep arises within the Knudsen layer. A wall that knows nothing of that layer loses up to a third of it here.
#[test]
fn thermal_creep_holds_on_cells_wider_than_the_knudsen_layer() {
    let [rarefaction, poiseuille, creep] = FLOW_RATES[3];
    for case in [("ordinates", 6), ("spectral", 4), ("spectral", 6), ("nrxx-split", 4), ("nrxx-split", 5)] {
        for rows in [16, 32] {
            let exponent = creep_exponent(&stretched(rows, 0.0), case, rarefaction);
            assert_close(&format!("{case:?}, {rows} rows"), exponent, creep / poiseuille, 0.1);
        }
    }
}

#[test]
fn the_cavity_at_kn_1_and_10_converges_to_the_baseline() {
    for (viscosity, converged) in rarefied_cavities() {
        let lines = |(n, order): (usize, usize)| {
            let what = format!("μ = {viscosity}, {n}² cells, order {order}");
            let solver = iterated(&what, square_cavity(n, 0.0, (order, viscosity), ORDINATES), 1e-4, 40);
            sharp_centre_lines(&velocities(&solver))
        };
        let [coarse, middle, fine, finest] = [(8, 4), (16, 8), (24, 12), (48, 16)].map(lines);
        for lines in [&middle, &fine, &finest, &lines((48, 8))] {
            assert_below("against the baseline", gap(lines, &converged), 0.01);
        }
        // Rays leave the baseline itself off by up to 0.9%, so the errors are those against the finest run.
        let errors = [coarse, middle, fine].map(|lines| gap(&lines, &finest));
        println!("{errors:.4?}");
        assert!(errors.is_sorted_by(|coarse, fine| *fine < 0.7 * coarse), "{errors:?}");
    }
}

#[test]
fn a_few_cells_hold_poiseuille_flow() {
    for ([rarefaction, expected, _], stretching) in
        FLOW_RATES[1..].iter().flat_map(|&row| [(row, 0.0), (row, 0.7)])
    {
        let [rate, _] = flow_rates(&stretched(16, stretching), 12, rarefaction);
        // The wall's cells at δ = 100 are several mean free paths wide.
        let bound = if rarefaction < 100.0 { 0.003 } else { 0.01 };
        assert_close(&format!("δ = {rarefaction}, {stretching}"), rate, expected, bound);
    }
}

/// Navier–Stokes alone would overshoot the pressure here, by about the root of the cells in a mean free path.
#[test]
fn cells_far_thinner_than_a_mean_free_path_converge() {
    for (cells, stretching, viscosity) in [(40, 0.0, 10.0), (24, 0.95, 10.0), (24, 0.95, 1.0)] {
        iterated("cavity", square_cavity(cells, stretching, (3, viscosity), ORDINATES), 1e-4, 22);
    }
}

#[test]
#[ignore = "slow; run by make test-long"]
fn the_stored_rarefied_cavities_are_the_baselines() {
    for ((viscosity, stored), end_time) in rarefied_cavities().into_iter().zip([14.0, 20.0]) {
        let lines = sharp_centre_lines(&Baseline::build(32).run_with(viscosity, 48, end_time).velocity);
        assert_below("gap", gap(&lines, &stored), 2e-5);
    }
}

#[test]
fn the_cavity_at_re_100() {
    for order in [3, 8] {
        let solver =
            iterated(&format!("order {order}"), square_cavity(32, 0.0, (order, RE_100), ORDINATES), 1e-4, 40);
        assert_below("grid", gap_at_re_100(&centre_lines(&velocities(&solver), 32)), 0.01);
    }
}

/// In units of the collisionless flow into vacuum. The values are from a first-order discrete-velocity solver on the same domain.
#[test]
fn a_slit_between_the_pressures_1_and_a_half() {
    for (rarefaction, expected) in [(0.1, 0.51), (1.0, 0.61)] {
        for (cells, order) in [(4, 8), (6, 9)] {
            let (solver, mesh) = slit(cells, (order, rarefaction), 0.5, ORDINATES);
            let solver = iterated(&format!("δ = {rarefaction}, order {order}"), solver, 1e-4, 40);
            assert_close("flow", 2.0 * TAU.sqrt() * outflow(&solver, &mesh, 1)[0], expected, 0.03);
        }
    }
}

#[test]
#[ignore = "slow; run by make test-long"]
fn couette_flow_at_mach_10_and_heat_transfer_at_a_ratio_of_10() {
    let speed = 5.0 * (5.0f64 / 3.0).sqrt();
    for (knudsen, cells, order, spacing, end_time) in
        [(0.1, 128, 12, 0.4, 8.0), (1.0, 64, 12, 0.2, 10.0), (10.0, 32, 24, 0.025, 60.0)]
    {
        for (name, walls) in [
            ("Couette", [[-speed, 1.0, 1.0], [speed, 1.0, 1.0]]),
            ("Fourier", [[0.0, 1.0, 1.0], [0.0, 10.0, 1.0]]),
        ] {
            let problem = between(walls.map(End::Wall), 0.0, KN_1 * knudsen, end_time);
            let solver =
                iterated(&format!("{name}, Kn {knudsen}"), problem.solver(cells, order, ORDINATES), 1e-4, 60);
            let reference = dvm::solve_with_walls(&problem, cells, spacing, 17.0);
            let quantities: [fn(&Moments) -> f64; 3] =
                [|cell| cell.density, |cell| cell.temperature, |cell| cell.velocity[1]];
            for (of, name) in quantities
                .into_iter()
                .zip(["density", "temperature", "velocity"])
                .take(if name == "Couette" { 3 } else { 2 })
            {
                assert_below(
                    name,
                    error(&field(&solver, of), &reference.iter().map(of).collect::<Vec<_>>()),
                    0.01,
                );
            }
        }
    }
}

/// exp(−x) Iₙ(x), by the midpoint rule on its integral over the angle.
fn scaled_bessel(n: f64, x: f64) -> f64 {
    (0..200)
        .map(|k| PI * (f64::from(k) + 0.5) / 200.0)
        .map(|angle| (x * (angle.cos() - 1.0)).exp() * (n * angle).cos())
        .sum::<f64>()
        / 200.0
}

/// The free-molecular pressure, shear and energy flux on a diffuse plate, integrated around the cylinder.
#[test]
fn a_cylinder_without_collisions() {
    for (mach, wall, kind) in
        [(0.5, 2.0, Cell::Quadrilateral), (2.0, 1.0, Cell::Triangle), (5.0, 2.5, Cell::Quadrilateral)]
    {
        let (mesh, ratio) = (half_ring(kind, 20), mach * (5.0f64 / 6.0).sqrt());
        // The limiter keeps a nearly empty wake flickering, at a residual of up to 3e-3.
        let tolerance = if mach > 1.0 { 1e-2 } else { 1e-4 };
        let solver = iterated(
            &format!("Mach {mach}"),
            cylinder(&mesh, (6, 1e10, ORDINATES), mach, wall),
            tolerance,
            100,
        );
        let ([_, drag, _, _, heat], square) =
            (outflow(&solver, &mesh, 0).map(|half| 2.0 * half), ratio * ratio);
        let [first, second] = [0.0, 1.0].map(|n| scaled_bessel(n, 0.5 * square));
        let coefficient =
            PI.sqrt() / ratio * ((square + 1.5) * first + (square + 0.5) * second + 0.25 * PI * wall.sqrt());
        assert_close("drag", drag / square, coefficient, 0.01);
        let arriving = (1.0 + square) * first + square * second;
        assert_close(
            "heat load",
            heat,
            (0.5 * PI).sqrt() * ((square + 2.5 - 2.0 * wall) * arriving - 0.5 * first),
            0.01,
        );
    }
}

/// Roohi and Shoja-Sani's DSMC of variable hard spheres with ω = 0.81 (github.com/Ehsan-Roohi/JFM-2026-1283-rarefied-bow-shocks).
#[test]
fn argon_at_mach_10_over_a_cylinder() {
    for (n, order) in [(12, 3), (20, 5)] {
        let mesh = half_ring(Cell::Quadrilateral, n);
        let solver = hypersonic_cylinder(&mesh, order);
        let solver = iterated(&format!("{n}² cells, order {order}"), solver, 1e-4, 300);
        assert_close("drag", 2.0 * outflow(&solver, &mesh, 0)[1] / (0.5 * 500.0 / 3.0), 1.6554, 0.03);
        // The drag converges long before the shock does.
        assert!(solver.warnings().iter().all(|warning| warning.starts_with("the mesh is too coarse")));
    }
}
