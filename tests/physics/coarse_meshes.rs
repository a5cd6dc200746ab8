//! Cells that are many mean free paths wide, as in the mesh of a Navier–Stokes code.

use std::f64::consts::SQRT_2;

use nrxx::{Boundary, Moments, Solver};

use crate::support::meshes::{Cell, Random, deformed_lattice, lattice};
use crate::support::problems::*;
use crate::support::*;

const RELIEVED: [&str; 2] = ["spectral", "nrxx-split"];

/// The relative errors of the flow rate on a grid: of the steady iteration, and once time steps have settled.
fn poiseuille_errors(options: &str, order: usize, cells: usize, delta: f64) -> [f64; 2] {
    let (solver, error) = steady_poiseuille(options, order, cells, delta);
    // The slowest mode decays as exp(−π² μt).
    [error(&solver), error(&advanced(solver, 10.0 + 0.4 * SQRT_2 * delta))]
}

/// The iteration's answer, and what gives the error of its flow rate.
fn steady_poiseuille(
    options: &str,
    order: usize,
    cells: usize,
    delta: f64,
) -> (Solver, impl Fn(&Solver) -> f64 + use<>) {
    let viscosity = 1.0 / (SQRT_2 * delta);
    let force = 0.01 * viscosity;
    let mut solver = unit_box(&[cells], order, viscosity, &format!("{options} velocity_components=2"));
    (0..2).for_each(|patch| solver.set_wall(patch, &[[0.0; 3]], &[1.0], &[1.0]).unwrap());
    solver.set_acceleration(&[[0.0, force, 0.0]]).unwrap();
    solver.set_moments(&vec![at_rest(1.0, 1.0); cells]).unwrap();
    let error = move |solver: &Solver| {
        let mean = field(solver, |cell| cell.velocity[1]).iter().sum::<f64>() / cells as f64;
        flow_rate_error(mean / force, delta).abs()
    };
    (iterated(options, solver, 1e-6, 200), error)
}

/// Of a mean `velocity` for each unit of acceleration, against the series δ/6 + 1.0162 + 1.0653/δ − 2.1354/δ² for the BGK model
/// (Cercignani, The Boltzmann Equation and Its Applications, 1988).
fn flow_rate_error(velocity: f64, delta: f64) -> f64 {
    SQRT_2 * velocity / (delta / 6.0 + 1.0162 + 1.0653 / delta - 2.1354 / (delta * delta)) - 1.0
}

fn relieved_on_host_cells() -> impl Iterator<Item = (&'static str, Cell)> {
    RELIEVED
        .into_iter()
        .chain(["ordinates"])
        .flat_map(|scheme| [(scheme, Cell::Quadrilateral), (scheme, Cell::Triangle)])
}

/// A gas at rest between two walls, `rows` cells apart. The `walls` have a speed, at which the second slides, and an accommodation.
fn host_channel((scheme, kind): (&str, Cell), rows: usize, viscosity: f64, walls: [f64; 2]) -> Solver {
    let mesh = lattice(kind, rows, 0.0);
    let (cells, options) = (mesh.cell_volumes.len(), format!("scheme={scheme} velocity_components=2"));
    let mut solver = configured(Solver::unstructured(mesh, 4, viscosity).unwrap(), &options);
    solver.set_periodic_pair(2, 3).unwrap();
    sliding(solver, cells, walls)
}

fn sliding(mut solver: Solver, cells: usize, [speed, accommodation]: [f64; 2]) -> Solver {
    for (patch, speed) in [(0, 0.0), (1, speed)] {
        solver.set_wall(patch, &[[0.0, speed, 0.0]], &[1.0], &[accommodation]).unwrap();
    }
    solver.set_moments(&vec![at_rest(1.0, 1.0); cells]).unwrap();
    solver
}

#[test]
fn poiseuille_flow_rates_on_wide_host_cells_are_within_about_two_per_cent() {
    for (scheme, kind) in relieved_on_host_cells() {
        for delta in [100.0, 1000.0] {
            let viscosity = 1.0 / (SQRT_2 * delta);
            let (force, mut solver) =
                (0.01 * viscosity, host_channel((scheme, kind), 16, viscosity, [0.0, 1.0]));
            solver.set_acceleration(&[[0.0, force, 0.0]]).unwrap();
            let speeds = field(&iterated(scheme, solver, 1e-4, 120), |cell| cell.velocity[1]);
            let error = flow_rate_error(speeds.iter().sum::<f64>() / speeds.len() as f64 / force, delta);
            let limit = match (scheme, kind) {
                ("ordinates", Cell::Triangle) => 0.025,
                ("nrxx-split", Cell::Triangle) => 0.021,
                _ => 0.02,
            };
            assert_below(&format!("{scheme}, {kind:?}, δ = {delta}"), error.abs(), limit);
        }
    }
}

/// The relative error of Couette's shear, against discrete velocities on a grid that resolves the Knudsen layers.
fn couette_error(case: (&str, Cell), rows: usize, viscosity: f64, accommodation: f64) -> f64 {
    let faces: Vec<_> =
        (0..=200).map(|k| 0.5 + 0.5 * (0.04 * f64::from(k - 100)).tanh() / 4f64.tanh()).collect();
    let resolved = Solver::rectilinear(&[&faces], 8, viscosity).unwrap();
    let resolved = sliding(configured(resolved, "scheme=ordinates"), 200, [0.01, accommodation]);
    let [shear, expected] = [host_channel(case, rows, viscosity, [0.01, accommodation]), resolved]
        .map(|solver| leaving(&iterated(&format!("{case:?}"), solver, 1e-4, 60), 0)[2]);
    (shear / expected - 1.0).abs()
}

/// The slip length ranges from a fraction of a cell to many.
#[test]
fn slippery_walls_give_couettes_shear_on_wide_host_cells() {
    for case in relieved_on_host_cells() {
        for (viscosity, accommodation) in
            [(0.035, 0.05), (0.005, 0.05), (0.005, 0.2), (0.001, 0.05), (0.001, 0.2)]
        {
            assert_below(
                &format!("{case:?}, μ = {viscosity}, accommodation {accommodation}"),
                couette_error(case, 16, viscosity, accommodation),
                if case.1 == Cell::Triangle { 0.055 } else { 0.005 },
            );
        }
    }
}

#[test]
#[ignore = "slow; run by make test-long"]
fn the_shear_at_slippery_walls_converges_on_triangles() {
    for case in relieved_on_host_cells().filter(|case| case.1 == Cell::Triangle) {
        for (viscosity, accommodation) in [(0.001, 0.05), (0.001, 0.2)] {
            let errors = [16, 32, 64].map(|rows| couette_error(case, rows, viscosity, accommodation));
            println!("{case:?}, accommodation {accommodation}: {errors:.4?}");
            // First order would give a quarter.
            assert_below("on 64 rows, over 16", errors[2] / errors[0], 0.35);
        }
    }
}

/// The shorter step shows that the errors of mesh and step do not merely cancel.
#[test]
fn poiseuille_flow_rates_are_within_two_per_cent_on_16_cells() {
    for scheme in RELIEVED {
        for (order, step) in [(4, ""), (6, ""), (4, "cfl=0.2")] {
            for delta in [10.0, 30.0, 100.0, 300.0, 1000.0] {
                let errors = poiseuille_errors(&format!("scheme={scheme} {step}"), order, 16, delta);
                assert_below(&format!("{scheme} {step}, order {order}, δ = {delta}"), largest(errors), 0.02);
            }
        }
    }
}

/// The error of the steady iteration on so many cells, at orders whose waves of shear all move.
fn refined_poiseuille(scheme: &str, delta: f64) -> [f64; 3] {
    let errors = [0, 1, 2].map(|level| {
        let order = 4 + usize::from(scheme == "nrxx-split") + 2 * level;
        let (solver, error) = steady_poiseuille(&format!("scheme={scheme}"), order, 16 << level, delta);
        error(&solver)
    });
    println!("{scheme}, δ = {delta}: {errors:.5?}");
    errors
}

#[test]
fn poiseuille_errors_fall_at_second_order_as_mesh_and_order_rise() {
    for scheme in RELIEVED {
        for delta in [10.0, 30.0, 100.0, 300.0, 1000.0] {
            let errors = refined_poiseuille(scheme, delta);
            assert!((0..3).all(|level| errors[level] < 0.02 / 4f64.powi(level as i32)), "{errors:?}");
            assert!(
                delta < 1000.0 || errors.is_sorted_by(|coarse, fine| *fine < 0.27 * coarse),
                "{errors:?}"
            );
        }
    }
}

/// The change from one mesh to the next holds no error of the order, or of the reference.
#[test]
fn poiseuille_flow_converges_at_second_order_in_cells_that_resolve_the_knudsen_layer() {
    for (order, delta) in [(8, 3.0), (8, 10.0), (12, 3.0), (12, 10.0)] {
        let rates = [32, 64, 128, 256].map(|cells| {
            let (solver, _) = steady_poiseuille("scheme=spectral", order, cells, delta);
            field(&solver, |cell| cell.velocity[1]).iter().sum::<f64>() / cells as f64
        });
        // First order would give 4, and second order 16.
        let fall = (rates[1] - rates[0]) / (rates[3] - rates[2]);
        assert!(fall > 10.0, "order {order}, δ = {delta}: {rates:?}");
    }
}

#[test]
#[ignore = "slow; run by make test-long"]
fn poiseuille_errors_of_time_steps_fall_too() {
    for scheme in RELIEVED {
        for delta in [10.0, 100.0, 1000.0] {
            let errors = [(4, 16), (6, 32), (8, 64)]
                .map(|(order, cells)| poiseuille_errors(&format!("scheme={scheme}"), order, cells, delta)[1]);
            println!("{scheme}, δ = {delta}: {errors:.5?}");
            assert!(errors[1] < 0.006 && errors[2] < 0.003, "{errors:?}");
        }
    }
}

#[test]
fn noise_dies_between_walls_however_many_collisions_a_step_spans() {
    for scheme in RELIEVED {
        for cells in [&[12][..], &[8, 6], &[4, 4, 3]] {
            for (order, viscosity) in [(3, 1e-2), (4, 1e-3), (3, 1e-4), (4, 1e-6), (8, 0.1)] {
                let mut solver = unit_box(cells, order, viscosity, &format!("scheme={scheme}"));
                (0..2 * cells.len() as i32)
                    .for_each(|patch| solver.set_wall(patch, &[[0.0; 3]], &[1.0], &[1.0]).unwrap());
                let mut random = Random(5);
                let noisy = |_| {
                    Moments::maxwellian(1.0 + 1e-8 * random.next(), [0.0, 1e-8 * random.next(), 0.0], 1.0)
                };
                solver.set_moments(&centres(cells).into_iter().map(noisy).collect::<Vec<_>>()).unwrap();
                solver.step(1500.0 * solver.stable_dt().unwrap()).unwrap();
                let fastest = largest(velocities(&solver).as_flattened().iter().map(|speed| speed.abs()));
                assert_below(&format!("{scheme}, {cells:?}, μ = {viscosity}"), fastest, 1e-8);
            }
        }
    }
}

/// The centre lines of the cavity at Re = 100, on n × n squares that are a grid or consist of such cells.
fn centre_lines_at_re_100(scheme: &str, order: usize, n: usize, kind: Option<Cell>) -> Vec<f64> {
    let options = format!("scheme={scheme}");
    let solver = match kind {
        None => square_cavity(n, 0.0, (order, RE_100), &options),
        Some(kind) => meshed_cavity(lattice(kind, n, 0.0), (order, RE_100), &options),
    };
    let cells = velocities(&advanced(iterated(scheme, solver, 1e-3, 100), 20.0));
    let mean = |parts: &[[f64; 3]]| {
        [0, 1, 2].map(|d| parts.iter().map(|part| part[d]).sum::<f64>() / parts.len() as f64)
    };
    centre_lines(&cells.chunks(cells.len() / (n * n)).map(mean).collect::<Vec<_>>(), n)
}

#[test]
fn the_cavity_at_re_100_needs_only_32_by_32_cells() {
    assert_below("grid", gap_at_re_100(&centre_lines_at_re_100("spectral", 4, 32, None)), 0.01);
    assert_below(
        "968 triangles",
        gap_at_re_100(&centre_lines_at_re_100("spectral", 4, 22, Some(Cell::Triangle))),
        0.02,
    );
}

#[test]
#[ignore = "slow; run by make test-long"]
fn so_does_the_split_scheme() {
    assert_below("grid", gap_at_re_100(&centre_lines_at_re_100("nrxx-split", 4, 32, None)), 0.01);
    assert_below(
        "968 triangles",
        gap_at_re_100(&centre_lines_at_re_100("nrxx-split", 4, 22, Some(Cell::Triangle))),
        0.02,
    );
}

#[test]
fn the_cavity_at_re_100_converges_to_the_stored_lines() {
    let gaps = [(4, 32), (6, 64), (6, 128)].map(|(order, n)| {
        let solver = iterated("cavity", square_cavity(n, 0.0, (order, RE_100), "scheme=spectral"), 1e-5, 60);
        gap_at_re_100(&centre_lines(&velocities(&solver), n))
    });
    assert_below("gap on 64², over that on 32²", gaps[1] / gaps[0], 0.4);
    assert_below("gap on 128²", gaps[2], 1e-3);
}

/// Ghia, Ghia and Shin 1982, J. Comput. Phys. 48, 387, at second hand: position and velocity on each centre line.
/// Their fluid is incompressible and does not slip.
#[rustfmt::skip]
const GHIA: [&[[f64; 2]]; 2] = [
    &[[0.9766, 0.84123], [0.9531, 0.68717], [0.8516, 0.23151], [0.7344, 0.00332], [0.6172, -0.13641], [0.5, -0.20581],
      [0.4531, -0.21090], [0.2813, -0.15662], [0.1719, -0.10150], [0.1016, -0.06434], [0.0547, -0.03717]],
    &[[0.9688, -0.05906], [0.9453, -0.10313], [0.9063, -0.16914], [0.8594, -0.22445], [0.8047, -0.24533], [0.5, 0.05454],
      [0.2344, 0.17527], [0.1563, 0.16077], [0.0938, 0.12317], [0.0625, 0.09233]],
];

#[test]
fn the_converged_lines_are_those_of_ghia_apart_from_slip() {
    for (line, points) in lines_at_re_100().chunks(128).zip(GHIA) {
        for &[position, velocity] in points {
            let at = position * 128.0 - 0.5;
            let own = line[at as usize] + at.fract() * (line[at as usize + 1] - line[at as usize]);
            let limit = if velocity > 0.2 { 0.03 } else { 0.01 };
            assert_below(&format!("at {position}"), (own - velocity).abs(), limit);
        }
    }
}

#[test]
fn no_limiter_keeps_a_cavity_of_wide_cells_flickering() {
    for scheme in RELIEVED {
        for limiter in ["mc", "minmod", "van_leer"] {
            for (n, viscosity) in [(32, 0.0005), (40, 0.0005), (32, RE_100)] {
                let options = format!("scheme={scheme} reconstruction={limiter}");
                iterated(&options, square_cavity(n, 0.0, (4, viscosity), &options), 1e-7, 80);
            }
        }
    }
}

#[test]
fn a_settled_cavity_neither_flickers_nor_minds_a_tiny_step() {
    for viscosity in [CAVITY_VISCOSITY, 0.0021] {
        let mut solver =
            advanced(cavity(&[24, 24], 4, &format!("scheme=spectral viscosity={viscosity}")), 150.0);
        let dt = 0.99 * solver.stable_dt().unwrap();
        (0..3000).for_each(|_| solver.step(dt).unwrap());
        let settled = solver.moments().unwrap();
        for step in [dt, 1e-17, dt, dt] {
            solver.step(step).unwrap();
            assert_below(
                &format!("after {step:e}"),
                distance(&solver.moments().unwrap(), &settled) / LID_SPEED,
                1e-6,
            );
        }
    }
}

/// The mean temperature of an isothermal atmosphere between symmetry planes, after a `time`.
fn atmosphere(mut solver: Solver, points: &[[f64; 3]], time: f64) -> f64 {
    let patches = 2 * solver.statistic("dimension").unwrap() as i32;
    (0..patches).for_each(|patch| solver.set_boundary(patch, Boundary::Symmetry).unwrap());
    solver.set_acceleration(&[[-1.0, 0.0, 0.0]]).unwrap();
    fill(&mut solver, points, |x| Moments::maxwellian((-x[0]).exp(), [0.0; 3], 1.0));
    field(&advanced(solver, time), |cell| cell.temperature).iter().sum::<f64>() / points.len() as f64
}

#[test]
fn an_atmosphere_between_symmetry_planes_keeps_its_temperature() {
    for scheme in SCHEMES {
        for limiter in ["minmod", "van_leer", "mc"] {
            let options = format!("scheme={scheme} reconstruction={limiter}");
            let mean = atmosphere(unit_box(&[16], 4, 0.5, &options), &centres(&[16]), 100.0);
            assert_close(&options, mean, 1.0, if scheme == "nrxx" { 0.02 } else { 0.01 });
        }
    }
}

/// Little heat is conducted across cells this wide, so a little numerical heating goes far.
#[test]
fn ordinates_keep_a_dense_atmosphere_at_the_temperature_of_its_walls() {
    for kind in [None, Some(Cell::Quadrilateral)] {
        let solver = match kind {
            None => unit_box(&[16, 16], 4, 1e-3, ""),
            Some(kind) => Solver::unstructured(lattice(kind, 16, 0.0), 4, 1e-3).unwrap(),
        };
        let mut solver = configured(solver, "scheme=ordinates velocity_components=2");
        (0..4).for_each(|patch| solver.set_wall(patch, &[[0.0; 3]], &[1.0], &[1.0]).unwrap());
        solver.set_acceleration(&[[-1.0, 0.0, 0.0]]).unwrap();
        solver.set_moments(&[at_rest(1.0, 1.0); 256]).unwrap();
        let errors = field(&iterated("atmosphere", solver, 1e-4, 100), |cell| (cell.temperature - 1.0).abs());
        assert_below(&format!("{kind:?}"), largest(errors), 0.01);
    }
}

#[test]
fn minmod_does_not_warm_an_atmosphere_on_a_host_mesh() {
    for scheme in RELIEVED {
        for kind in [Cell::Quadrilateral, Cell::Triangle] {
            let mesh = deformed_lattice(kind, 4, 0.0, |point| point.map(|x| 0.25 * x));
            let (points, options) =
                (mesh.cell_centres.clone(), format!("scheme={scheme} reconstruction=minmod"));
            let solver = configured(Solver::unstructured(mesh, 3, 0.5).unwrap(), &options);
            assert_close(&format!("{scheme}, {kind:?}"), atmosphere(solver, &points, 10.0), 1.0, 0.002);
        }
    }
}
