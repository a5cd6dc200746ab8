//! Pressure boundaries and mass flow inlets.

use std::f64::consts::SQRT_2;

use nrxx::{Boundary, Moments, Solver};

use crate::host_meshes::solver_on;
use crate::support::meshes::{Cell, Random, deformed_lattice, turn};
use crate::support::problems::*;
use crate::support::*;

/// G_P for BGK at δ = 10^(k/3 − 1), as computed by the authors of github.com/cfdgasman/rarefied-mems-paradoxes, and from δ = 100
/// on by its slip series.
fn flow_rate(rarefaction: f64) -> f64 {
    const TABLE: [f64; 10] =
        [2.032714, 1.787275, 1.613999, 1.538678, 1.610566, 1.938073, 2.768644, 4.651753, 8.773935, 17.691059];
    let at = (3.0 * (rarefaction.log10() + 1.0)).min(9.0);
    let (k, excess) = ((at as usize).min(8), |k: usize| TABLE[k] - 10f64.powf(k as f64 / 3.0 - 1.0) / 6.0);
    rarefaction / 6.0 + excess(k) + (at - k as f64) * (excess(k + 1) - excess(k))
}

const LENGTH: f64 = 100.0;

/// The paper's flux is more viscous than the others, and needs a sharper limiter and finer cells, most of all in a dense gas.
fn cells_and_limiter(scheme: &str, rarefaction: f64) -> ([usize; 2], &str) {
    if scheme == "nrxx" {
        ([80, if rarefaction > 20.0 { 64 } else { 32 }], "reconstruction=mc")
    } else {
        ([40, 16], "")
    }
}

/// Half of a channel of height 1, with δ given at the pressure 1.
fn channel(scheme: &str, order: usize, rarefaction: f64, pressures: [f64; 2]) -> Solver {
    let ([columns, rows], limiter) = cells_and_limiter(scheme, rarefaction);
    let x: Vec<_> = stretched(columns, 0.5).iter().map(|x| LENGTH * x).collect();
    let solver =
        Solver::rectilinear(&[&x, &stretched(2 * rows, 0.8)[..=rows]], order, 1.0 / (SQRT_2 * rarefaction));
    let mut solver = configured(solver.unwrap(), &format!("scheme={scheme} velocity_components=2 {limiter}"));
    (0..2).for_each(|end| solver.set_pressure_boundary(end as i32, &[pressures[end]], &[1.0]).unwrap());
    solver.set_wall(2, &[[0.0; 3]], &[1.0], &[1.0]).unwrap();
    solver.set_boundary(3, Boundary::Symmetry).unwrap();
    solver.set_moments(&vec![at_rest(1.0, 1.0); columns * rows]).unwrap();
    solver
}

/// The mean pressures of the two columns at each end, extrapolated to its faces.
fn end_pressures(solver: &Solver) -> [f64; 2] {
    let (cells, columns) = (solver.moments().unwrap(), solver.statistic("cells_x").unwrap() as usize);
    let rows = cells.len() / columns;
    let (x, y) = (midpoints(&stretched(columns, 0.5)), stretched(2 * rows, 0.8));
    let mean = |column: usize| {
        let pressure =
            |row: usize| cells[row * columns + column].density * cells[row * columns + column].temperature;
        (0..rows).map(|row| 2.0 * (y[row + 1] - y[row]) * pressure(row)).sum::<f64>()
    };
    [[0, 1], [columns - 1, columns - 2]]
        .map(|[edge, next]| mean(edge) + (mean(edge) - mean(next)) * x[0] / (x[1] - x[0]))
}

fn solved_channel(scheme: &str, order: usize, knudsen: f64) -> Solver {
    let (rarefaction, what) = (0.886 / knudsen, format!("{scheme}, Kn {knudsen}"));
    let mean_rate =
        (0..100).map(|k| flow_rate(rarefaction * (1.005 + 0.01 * f64::from(k)))).sum::<f64>() / 100.0;
    let expected = 0.5 * mean_rate / (SQRT_2 * LENGTH);
    let solver = iterated(&what, channel(scheme, order, rarefaction, [2.0, 1.0]), 1e-4, 60);
    let flow = leaving(&solver, 1)[0];
    assert_close(&what, flow, expected, 0.02);
    assert_close("inlet", end_pressures(&solver)[0], 2.0, 0.002);
    assert_close("outlet", end_pressures(&solver)[1], 1.0, 0.002);

    solver
}

/// The same, and then from a restart with the flow reversed, and with its mass flow given.
fn check_channel(scheme: &str, order: usize, knudsen: f64) {
    let mut solver = solved_channel(scheme, order, knudsen);
    let (rarefaction, flow) = (0.886 / knudsen, leaving(&solver, 1)[0]);
    let path = format!("{}/channel_{scheme}_{knudsen}.nrxx", env!("CARGO_TARGET_TMPDIR"));
    solver.save(&path).unwrap();
    solver = Solver::load(&path).unwrap();
    solver.set_pressure_boundary(0, &[1.0], &[1.0]).unwrap();
    solver.set_pressure_boundary(1, &[2.0], &[1.0]).unwrap();

    let reversed = iterated("reversed", solver, 1e-4, 60);
    assert_close("reversed", leaving(&reversed, 0)[0], flow, 0.002);
    assert_close("reversed inlet", end_pressures(&reversed)[1], 2.0, 0.002);
    assert_close("reversed outlet", end_pressures(&reversed)[0], 1.0, 0.002);

    let mut fed = channel(scheme, order, rarefaction, [1.0; 2]);
    fed.set_mass_flow_inlet(0, flow, 1.0).unwrap();
    let fed = iterated("fed", fed, 1e-4, 60);
    assert_close("fed", -leaving(&fed, 0)[0], flow, 1e-12);
    // The inlet feeds a flat profile. At Kn 0.01 that has Re = 20, and loses about ρu²/2 while it develops.
    let tolerance = if knudsen < 0.1 { 0.01 } else { 0.002 };
    assert_close("pressure of the fed inlet", end_pressures(&fed)[0], 2.0, tolerance);
}

#[test]
fn a_channel_between_two_pressures_with_ordinates() {
    [0.01, 0.1, 1.0].into_iter().for_each(|knudsen| check_channel("ordinates", 8, knudsen));
}

#[test]
fn a_channel_between_two_pressures_with_spectral() {
    [0.01, 0.1].into_iter().for_each(|knudsen| check_channel("spectral", 6, knudsen));
}

#[test]
fn a_channel_between_two_pressures_with_the_split_scheme() {
    [0.01, 0.1].into_iter().for_each(|knudsen| check_channel("nrxx-split", 5, knudsen));
}

#[test]
fn a_channel_between_two_pressures_with_the_papers_scheme() {
    [0.01, 0.1].into_iter().for_each(|knudsen| check_channel("nrxx", 5, knudsen));
}

#[test]
fn at_kn_1_the_moment_schemes_warn_or_fail_in_that_channel() {
    for (scheme, order) in [("spectral", 6), ("nrxx-split", 5)] {
        let mut solver = channel(scheme, order, 0.886, [2.0, 1.0]);
        solver.set_option_text("steady_method", "implicit").unwrap();
        match solver.solve_steady(1e-3, 60) {
            Ok(()) => assert!(solver.warnings().concat().contains("ordinates"), "{scheme}"),
            Err(error) => assert!(matches!(error, nrxx::Error::NotConverged(_)), "{error:?}"),
        }
    }
}

#[test]
fn time_steps_and_iterations_hold_the_pressures_of_a_short_duct() {
    for (scheme, on_grid) in SCHEMES.into_iter().flat_map(|scheme| [(scheme, true), (scheme, false)]) {
        let start = || {
            let mesh =
                deformed_lattice(Cell::Quadrilateral, 12, 0.0, |[x, y, _]| turn([4.0 * x, y, 0.0], 0.5));
            let solver = if on_grid {
                Solver::new(&[12, 12], &[0.0; 2], &[4.0, 1.0], 4, 0.1)
            } else {
                Solver::unstructured(mesh, 4, 0.1)
            };
            let mut solver = configured(solver.unwrap(), &format!("scheme={scheme} velocity_components=2"));
            solver.set_pressure_boundary(0, &[1.1], &[1.0]).unwrap();
            solver.set_pressure_boundary(1, &[1.0], &[1.0]).unwrap();
            (2..4).for_each(|patch| solver.set_wall(patch, &[[0.0; 3]], &[1.0], &[1.0]).unwrap());
            solver.set_moments(&[at_rest(1.0, 1.0); 144]).unwrap();
            solver
        };
        for solver in [iterated(scheme, start(), 1e-3, 100), advanced(start(), 15.0)] {
            let pressure = field(&solver, |cell| cell.density * cell.temperature);
            for ([edge, next], given) in [([0, 1], 1.1), ([11, 10], 1.0)] {
                let faces = pressure.chunks(12).map(|row| 1.5 * row[edge] - 0.5 * row[next]);
                assert_close(scheme, faces.sum::<f64>() / 12.0, given, 0.002);
            }
        }
    }
}

/// The gas soon has the walls' temperature T, and then Poiseuille's mass flow Δp/(12 μ T² L), times 1 + 6 slip lengths.
#[test]
fn a_slow_flow_between_walls_of_another_temperature_is_poiseuilles() {
    const VISCOSITY: f64 = 0.003;
    for (scheme, order) in [("spectral", 4), ("nrxx-split", 5), ("ordinates", 4)] {
        for (temperature, drop) in [(1.1, 0.003), (1.05, 0.001), (0.95, 0.002)] {
            let solver = Solver::new(&[24, 8], &[0.0; 2], &[6.0, 1.0], order, VISCOSITY).unwrap();
            let mut solver = configured(solver, &format!("scheme={scheme} velocity_components=2"));
            solver.set_pressure_boundary(0, &[1.0 + drop], &[1.0]).unwrap();
            solver.set_pressure_boundary(1, &[1.0], &[1.0]).unwrap();
            (2..4).for_each(|patch| solver.set_wall(patch, &[[0.0; 3]], &[temperature], &[1.0]).unwrap());
            solver.set_moments(&[at_rest(1.0, 1.0); 192]).unwrap();
            let what = format!("{scheme}, T = {temperature}");
            let solver = iterated(&what, solver, 1e-4, 80);
            let slip = 1.016 * SQRT_2 * VISCOSITY * temperature.powf(1.5);
            let expected = drop / (72.0 * VISCOSITY * temperature.powi(2)) * (1.0 + 6.0 * slip);
            assert_close(&what, leaving(&solver, 1)[0], expected, 0.05);
            assert!(solver.boundary_flux(1).unwrap().iter().all(|flux| flux[0] > 0.0), "{what}: backflow");
        }
    }
}

#[test]
fn noise_does_not_grow_where_two_pressure_boundaries_meet() {
    for scheme in SCHEMES {
        let mut solver = unit_box(&[24, 24], 4, 1e-3, &format!("scheme={scheme} velocity_components=2"));
        for axis in [0, 2] {
            solver.set_wall(axis, &[[0.0; 3]], &[1.0], &[1.0]).unwrap();
            solver.set_pressure_boundary(axis + 1, &[1.0], &[1.0]).unwrap();
        }
        let mut random = Random(1);
        let gas: Vec<_> = (0..576).map(|_| at_rest(1.0 + 1e-6 * random.next(), 1.0)).collect();
        solver.set_moments(&gas).unwrap();
        let speeds = velocities(&advanced(solver, 25.0)).concat();
        assert_below(scheme, largest(speeds.into_iter().map(f64::abs)), 1e-6);
    }
}

/// A duct between walls at y = 0 and 1, with the pressure 1 at its end and no inlet yet.
pub fn open_duct((kind, n, jitter): (Cell, usize, f64), length: f64, viscosity: f64, scheme: &str) -> Solver {
    let mesh = deformed_lattice(kind, n, jitter, |[x, y, z]| [length * x, y, z]);
    let mut solver = solver_on(&mesh, 4, viscosity, &format!("scheme={scheme} velocity_components=2"));
    solver.set_pressure_boundary(1, &[1.0], &[1.0]).unwrap();
    (2..4).for_each(|patch| solver.set_wall(patch, &[[0.0; 3]], &[1.0], &[1.0]).unwrap());
    solver.set_moments(&vec![at_rest(1.0, 1.0); mesh.cell_volumes.len()]).unwrap();
    solver
}

fn peak_speed(solver: &Solver) -> f64 {
    largest(field(solver, |cell| cell.velocity[0]))
}

/// Poiseuille's peak speed is Δp/(8μL).
#[test]
fn a_flow_that_its_pressures_hardly_fix_is_named_and_a_mass_flow_holds_it() {
    const ADVICE: &str = "nrxx_set_mass_flow_inlet";
    let coarse = (Cell::Triangle, 10, 0.2);
    for (length, drop, viscosity) in [(1.0, 5e-4, 1e-3), (1.0, 0.02, 4e-3), (4.0, 2e-3, 1e-3)] {
        for scheme in ["spectral", "nrxx-split"] {
            let (what, exact) = (format!("{scheme}, Δp = {drop}"), drop / (8.0 * viscosity * length));
            let mut driven =
                configured(open_duct(coarse, length, viscosity, scheme), "steady_method=implicit");
            driven.set_pressure_boundary(0, &[1.0 + drop], &[1.0]).unwrap();
            match driven.solve_steady(1e-4, 2000) {
                Ok(()) => assert!(
                    warns(&driven, ADVICE) || (peak_speed(&driven) / exact - 1.0).abs() < 0.2,
                    "{what}"
                ),
                Err(error) => assert!(error.to_string().contains(ADVICE), "{what}: {error}"),
            }

            // The profile lies between the inlet's flat one and the parabola, which the coarse mesh may overshoot a little.
            let (mut fed, mean) = (open_duct(coarse, length, viscosity, scheme), exact / 1.5);
            fed.set_mass_flow_inlet(0, mean, 1.0).unwrap();
            let fed = iterated(&what, fed, 1e-3, 100);
            assert!((mean..1.05 * exact).contains(&peak_speed(&fed)) && !warns(&fed, ADVICE), "{what}");
        }
    }
    // Either a viscous flow or fine cells are enough.
    for (mesh, viscosity, tolerance) in [(coarse, 0.01, 0.1), ((Cell::Quadrilateral, 64, 0.0), 4e-3, 0.15)] {
        let mut solver = open_duct(mesh, 1.0, viscosity, "spectral");
        solver.set_pressure_boundary(0, &[1.02], &[1.0]).unwrap();
        let solver = iterated("a duct", solver, 1e-4, 100);
        assert_close("peak over Poiseuille's", peak_speed(&solver) * 8.0 * viscosity / 0.02, 1.0, tolerance);
        assert!(!warns(&solver, ADVICE));
    }
}

/// Blasius's drag is 0.664 ρU² L/√Re.
#[test]
fn a_subsonic_plate_keeps_its_stream_and_approaches_blasius() {
    const SPEED: f64 = 0.2;
    let errors = [(1e3, 24), (1e4, 48)].map(|(reynolds, n): (f64, usize)| {
        let graded = |length: f64, growth: f64| {
            (0..=n)
                .map(|k| length * (growth * k as f64 / n as f64).exp_m1() / growth.exp_m1())
                .collect::<Vec<_>>()
        };
        // A mirror leads up to the plate.
        let ahead = graded(1.0, 6.0).into_iter().step_by(2).rev().map(|x| -x);
        let x: Vec<_> = ahead.chain(graded(1.0, 4.0).into_iter().skip(1)).collect();
        let (solver, columns) =
            (Solver::rectilinear(&[&x, &graded(5.0, reynolds.ln())], 4, SPEED / reynolds), x.len() - 1);
        let (mut solver, stream) = (
            configured(solver.unwrap(), "scheme=spectral velocity_components=2"),
            Moments::maxwellian(1.0, [SPEED, 0.0, 0.0], 1.0),
        );
        [0, 3].into_iter().for_each(|patch| solver.set_boundary_state(patch, &[stream]).unwrap());
        solver.set_pressure_boundary(1, &[1.0], &[1.0]).unwrap();
        let rough: Vec<_> = midpoints(&x).iter().map(|&x| f64::from(x > 0.0)).collect();
        solver.set_wall(2, &vec![[0.0; 3]; columns], &vec![1.0; columns], &rough).unwrap();
        solver.set_moments(&vec![stream; columns * n]).unwrap();
        let solver = iterated("plate", solver, 1e-3, 150);
        assert_close("stream", velocities(&solver)[columns * (n - 1) - 1][0], SPEED, 0.02);
        (leaving(&solver, 2)[1] * reynolds.sqrt() / (0.664 * SPEED * SPEED) - 1.0).abs()
    });
    println!("{errors:?}");
    assert!(errors[1] < errors[0] && errors[1] < 0.04, "{errors:?}");
}

#[test]
fn a_supersonic_stream_ignores_the_pressure_and_a_subsonic_outflow_warns() {
    for scheme in SCHEMES {
        let stream = |speed: f64| {
            let (mut solver, gas) = (
                unit_box(&[16], 4, 0.01, &format!("scheme={scheme}")),
                Moments::maxwellian(1.0, [speed, 0.0, 0.0], 1.0),
            );
            solver.set_boundary_state(0, &[gas]).unwrap();
            solver.set_boundary(1, Boundary::Outflow).unwrap();
            solver.set_moments(&[gas; 16]).unwrap();
            solver
        };
        assert!(warns(&advanced(stream(0.3), 0.1), "nrxx_set_pressure_boundary"));
        let mut fast = stream(2.0);
        assert!(!warns(&fast, "nrxx_set_pressure_boundary"));
        // Behind a normal shock the pressure would be 2.75.
        for pressure in [2.5, 3.0] {
            fast.set_pressure_boundary(1, &[pressure], &[2.0]).unwrap();
            assert_eq!(warns(&fast, "any above 2.750e0"), pressure > 2.75);
        }
        assert_below(scheme, error(&density(&advanced(fast, 1.0)), &[1.0; 16]), 1e-10);
    }
}

/// Cells 7 to 50 times as long as wide, in rows that are no power of two. A bend makes the coordinates of no use for ordering them.
#[test]
fn long_ducts_of_any_shape_converge_on_host_meshes() {
    const VISCOSITY: f64 = 0.01;
    type Shape = fn(f64, f64, f64) -> [f64; 3];
    let shapes: [Shape; 3] = [
        |x, y, length| [length * x, y, 0.0],
        |x, y, length| turn([length * x, y, 0.0], 0.5),
        |x, y, length| turn([0.0, y - 0.5 - 0.5 * length, 0.0], 2.0 * x),
    ];
    for (scheme, order) in [("spectral", 4), ("nrxx-split", 5), ("ordinates", 4)] {
        for (number, shape) in shapes.into_iter().enumerate() {
            for (n, length) in [(21, 20.0), (28, 7.0), (36, 50.0)] {
                let mesh = deformed_lattice(Cell::Quadrilateral, n, 0.0, |[x, y, _]| shape(x, y, length));
                let options = format!("scheme={scheme} velocity_components=2");
                let (mut solver, drop) = (solver_on(&mesh, order, VISCOSITY, &options), 2e-4 * length);
                solver.set_pressure_boundary(0, &[1.0 + drop], &[1.0]).unwrap();
                solver.set_pressure_boundary(1, &[1.0], &[1.0]).unwrap();
                (2..4).for_each(|patch| solver.set_wall(patch, &[[0.0; 3]], &[1.0], &[1.0]).unwrap());
                solver.set_moments(&vec![at_rest(1.0, 1.0); n * n]).unwrap();
                let what = format!("{scheme}, shape {number}, {n}² cells");
                let flow = leaving(&iterated(&what, solver, 1e-4, 40), 1)[0];
                let slipping = 1.0 + 6.0 * 1.016 * SQRT_2 * VISCOSITY;
                assert_close(&what, flow, drop / (12.0 * VISCOSITY * length) * slipping, 0.03);
            }
        }
    }
}

/// The cells are several times narrower than a mean free path, so the limiter spares all but those at the ends.
#[test]
fn a_thin_gas_settles_between_two_pressures_on_irregular_triangles() {
    for scheme in MOMENT_SCHEMES {
        let mut solver = open_duct((Cell::Triangle, 14, 0.2), 2.0, 0.3, scheme);
        solver.set_pressure_boundary(0, &[1.1], &[1.0]).unwrap();
        iterated(scheme, solver, 1e-4, 60);
    }
}
