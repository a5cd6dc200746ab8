//! Problems, meshes and reference solvers that the tests and the benchmarks share.
#![allow(dead_code)]

pub mod baseline;
pub mod coefficients;
pub mod dvm;
pub mod flows;
pub mod meshes;
pub mod problems;
pub mod programs;

use nrxx::{Error, Moments, Solver};

pub const SCHEMES: [&str; 4] = ["nrxx", "nrxx-split", "spectral", "ordinates"];
pub const MOMENT_SCHEMES: [&str; 3] = ["nrxx", "nrxx-split", "spectral"];

/// The `exact` limit, or for `ordinates` the error of its `quadrature`, which keeps only the totals exactly.
pub fn limit(scheme: &str, exact: f64, quadrature: f64) -> f64 {
    if scheme == "ordinates" { quadrature } else { exact }
}

pub const STEADY_METHODS: [&str; 2] = ["steady_method=implicit", "steady_method=march"];

/// Applies options written as "name=value name=value".
pub fn configured(mut solver: Solver, options: &str) -> Solver {
    for option in options.split_whitespace() {
        let (name, value) = option.split_once('=').unwrap();
        solver.set_option_text(name, value).unwrap();
    }
    solver
}

pub fn advanced(mut solver: Solver, dt: f64) -> Solver {
    solver.step(dt).unwrap();
    solver
}

/// Iterates to a `tolerance` in at most so many iterations, and prints how many it took.
#[track_caller]
pub fn iterated(what: &str, solver: Solver, tolerance: f64, most: i64) -> Solver {
    let mut solver = configured(solver, STEADY_METHODS[0]);
    let (before, result) = (solver.statistic("steps").unwrap(), solver.solve_steady(tolerance, most));
    println!("{what}: {} iterations", solver.statistic("steps").unwrap() - before);
    assert_eq!(result, Ok(()), "{what}");
    solver
}

/// Why a steady solve does not converge in so many steps.
#[track_caller]
pub fn failure(solver: &mut Solver, max_steps: i64) -> String {
    match solver.solve_steady(1e-4, max_steps) {
        Err(Error::NotConverged(cause)) => cause,
        other => panic!("{other:?}"),
    }
}

pub fn field(solver: &Solver, value: impl Fn(&Moments) -> f64) -> Vec<f64> {
    solver.moments().unwrap().iter().map(value).collect()
}

pub fn density(solver: &Solver) -> Vec<f64> {
    field(solver, |cell| cell.density)
}

pub fn values(cell: &Moments) -> Vec<f64> {
    [&[cell.density, cell.temperature][..], &cell.velocity, &cell.stress, &cell.heat_flux].concat()
}

pub fn largest(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().fold(f64::MIN, |most, value| if value > most || value.is_nan() { value } else { most })
}

/// The largest difference of any moment in any cell.
pub fn distance(first: &[Moments], second: &[Moments]) -> f64 {
    assert_eq!(first.len(), second.len());
    largest(first.iter().flat_map(values).zip(second.iter().flat_map(values)).map(|(a, b)| (a - b).abs()))
}

/// The relative L1 error against a reference with the same or a finer 1D mesh.
pub fn error(values: &[f64], reference: &[f64]) -> f64 {
    let ratio = reference.len() / values.len();
    assert_eq!(ratio * values.len(), reference.len());
    let averages = || reference.chunks(ratio).map(|cells| cells.iter().sum::<f64>() / ratio as f64);
    values.iter().zip(averages()).map(|(value, exact)| (value - exact).abs()).sum::<f64>()
        / averages().map(f64::abs).sum::<f64>()
}

/// Mass, momentum and energy of a monatomic gas with gas constant 1.
pub fn totals(solver: &Solver, volume: impl Fn(usize) -> f64) -> [f64; 5] {
    let mut totals = [0.0; 5];
    for (number, cell) in solver.moments().unwrap().iter().enumerate() {
        let [u, v, w] = cell.velocity;
        let per_mass = [1.0, u, v, w, 0.5 * (u * u + v * v + w * w) + 1.5 * cell.temperature];
        (0..5).for_each(|k| totals[k] += volume(number) * cell.density * per_mass[k]);
    }
    totals
}

/// The cell centres of a uniform grid on the unit cube.
pub fn centres(cells: &[usize]) -> Vec<[f64; 3]> {
    let centre = |cell: usize, axis: usize| match cells.get(axis) {
        Some(&count) => {
            ((cell / cells[..axis].iter().product::<usize>() % count) as f64 + 0.5) / count as f64
        }
        None => 0.0,
    };
    (0..cells.iter().product()).map(|cell| [0, 1, 2].map(|axis| centre(cell, axis))).collect()
}

pub fn unit_box(cells: &[usize], order: usize, viscosity: f64, options: &str) -> Solver {
    configured(
        Solver::new(cells, &[0.0; 3][..cells.len()], &[1.0; 3][..cells.len()], order, viscosity).unwrap(),
        options,
    )
}

pub fn fill(solver: &mut Solver, points: &[[f64; 3]], gas: impl Fn([f64; 3]) -> Moments) {
    solver.set_moments(&points.iter().map(|&point| gas(point)).collect::<Vec<_>>()).unwrap();
}

pub fn at_rest(density: f64, temperature: f64) -> Moments {
    Moments::maxwellian(density, [0.0; 3], temperature)
}

/// Faces on [0, 1] whose spacing varies smoothly, finest at the ends.
pub fn stretched(cells: usize, strength: f64) -> Vec<f64> {
    let position = |s: f64| s - strength * (std::f64::consts::TAU * s).sin() / std::f64::consts::TAU;
    (0..=cells).map(|face| position(face as f64 / cells as f64)).collect()
}

pub fn midpoints(faces: &[f64]) -> Vec<f64> {
    faces.windows(2).map(|pair| 0.5 * (pair[0] + pair[1])).collect()
}

#[track_caller]
pub fn assert_close(what: &str, value: f64, expected: f64, tolerance: f64) {
    let error = value / expected - 1.0;
    println!("{what}: {value:.6} against {expected:.6} ({:+.2}%)", 100.0 * error);
    assert!(error.abs() <= tolerance, "{what}: {value} against {expected}");
}

#[track_caller]
pub fn assert_below(what: &str, value: f64, limit: f64) {
    println!("{what}: {value:.3e}");
    assert!(value <= limit, "{what}: {value:e} exceeds {limit:e}");
}

/// What leaves through a patch, of mass, momentum and energy.
pub fn leaving(solver: &Solver, patch: i32) -> [f64; 5] {
    let faces = solver.boundary_flux(patch).unwrap().into_iter().zip(solver.patch_geometry(patch).unwrap());
    faces.fold([0.0; 5], |sum, (flux, face)| {
        [0, 1, 2, 3, 4].map(|k| sum[k] + flux[k] * meshes::dot(face.area, face.area).sqrt())
    })
}

pub fn warns(solver: &Solver, about: &str) -> bool {
    solver.warnings().iter().any(|warning| warning.contains(about))
}
