//! Grids in 2D and 3D, and stretched ones, against 1D.

use std::f64::consts::SQRT_2;

use nrxx::{Boundary, Moments, Solver};

use crate::support::meshes::turn;
use crate::support::problems::*;
use crate::support::*;

/// The moments with x and another axis exchanged.
fn exchanged(mut cell: Moments, axis: usize) -> Moments {
    cell.velocity.swap(0, axis);
    cell.heat_flux.swap(0, axis);
    cell.stress.swap(0, axis);
    if axis > 0 {
        cell.stress.swap(5, 5 - axis);
    }
    cell
}

#[test]
fn a_1d_problem_along_any_axis_reproduces_the_1d_run() {
    const CELLS: usize = 21;
    for scheme in SCHEMES {
        // `ordinates` has other nodes in each dimension, and a limiter acts on each node. At first order only the quadrature differs.
        let (order, limiter) = if scheme == "ordinates" { (9, "reconstruction=constant") } else { (5, "") };
        for walls in [false, true] {
            let run = |dim: usize, axis: usize| {
                // The other axes are so wide that they change neither the step nor the stages.
                let (mut cells, mut upper) = ([3; 3], [1e9; 3]);
                (cells[axis], upper[axis]) = (CELLS, 1.0);
                let solver = Solver::new(&cells[..dim], &[0.0; 3][..dim], &upper[..dim], order, 0.1).unwrap();
                let mut solver =
                    configured(solver, &format!("scheme={scheme} {CAVITY_GAS} stabilizer_bound=0 {limiter}"));
                if walls {
                    let wall = exchanged(Moments::maxwellian(1.0, [0.0, 0.2, -0.1], 0.7), axis);
                    solver.set_wall(2 * axis as i32, &[wall.velocity], &[wall.temperature], &[0.9]).unwrap();
                    solver
                        .set_boundary_state(2 * axis as i32 + 1, &[exchanged(wave_state(0.3), axis)])
                        .unwrap();
                }
                fill(&mut solver, &centres(&cells[..dim]), |x| exchanged(wave_state(2.0 * x[axis]), axis));
                // Other nodes would also take other steps.
                let steps = if scheme == "ordinates" { 10 } else { 1 };
                let all = (0..steps)
                    .fold(solver, |solver, _| advanced(solver, 0.05 / f64::from(steps)))
                    .moments()
                    .unwrap();
                (0..CELLS)
                    .map(|cell| exchanged(all[cell * 3usize.pow(axis as u32)], axis))
                    .collect::<Vec<_>>()
            };
            let line = run(1, 0);
            for (dim, axis) in [(2, 0), (2, 1), (3, 0), (3, 1), (3, 2)] {
                assert_below(
                    &format!("{scheme}, axis {axis} of {dim}"),
                    distance(&run(dim, axis), &line),
                    limit(scheme, 1e-12, 1e-4),
                );
            }
        }
    }
}

/// The wave along the diagonal of the unit square, and its density at the end from a fine 1D run.
pub struct ObliqueWave {
    line: Vec<f64>,
}

impl ObliqueWave {
    pub const VISCOSITY: f64 = 0.1;
    pub const END_TIME: f64 = 0.1;

    pub fn options(scheme: &str) -> String {
        format!(
            "scheme={scheme} velocity_components=2 reconstruction=mc frame_temperature=0.65 frame_velocity_x=0 frame_velocity_y=0"
        )
    }

    fn state(phase: f64) -> Moments {
        let mut gas = wave_state(2.0 * phase);
        gas.velocity = gas.velocity.map(|component| 0.3 * component);
        gas
    }

    pub fn new(scheme: &str, order: usize) -> Self {
        let scheme = if scheme == "nrxx" { "nrxx-split" } else { scheme };
        let mut solver = configured(
            Solver::new(&[1024], &[0.0], &[1.0 / SQRT_2], order, Self::VISCOSITY).unwrap(),
            &Self::options(scheme),
        );
        fill(&mut solver, &centres(&[1024]), |x| Self::state(x[0]));
        Self { line: density(&advanced(solver, Self::END_TIME)) }
    }

    pub fn error(&self, mut solver: Solver, points: &[[f64; 3]]) -> f64 {
        fill(&mut solver, points, |[x, y, _]| {
            let mut gas = Self::state(x + y);
            gas.velocity = turn(gas.velocity, 45f64.to_radians());
            gas
        });
        let exact = |&[x, y, _]: &[f64; 3]| {
            let at = (x + y + 1.0) * 1024.0 - 0.5;
            (1.0 - at.fract()) * self.line[at as usize % 1024]
                + at.fract() * self.line[(at as usize + 1) % 1024]
        };
        error(&density(&advanced(solver, Self::END_TIME)), &points.iter().map(exact).collect::<Vec<_>>())
    }
}

/// At order 3 the closure, with its cross terms, acts directly on the heat flux. The sweeps of `spectral` do not
/// commute in the top order, so it needs an order at which that is small. `ordinates` has other nodes in 1D than in 2D.
#[test]
fn an_oblique_wave_converges_at_second_order_on_uniform_and_stretched_grids() {
    for scheme in SCHEMES {
        let order = match scheme {
            "ordinates" => 12,
            "spectral" => 6,
            _ => 3,
        };
        let wave = ObliqueWave::new(scheme, order);
        for strength in [0.0, 0.4] {
            let [coarse, fine] = [40, 80].map(|cells| {
                let (x, y) = (stretched(cells, strength), stretched(cells + cells / 4, -0.5 * strength));
                let solver = configured(
                    Solver::rectilinear(&[&x, &y], order, ObliqueWave::VISCOSITY).unwrap(),
                    &ObliqueWave::options(scheme),
                );
                let points: Vec<_> = midpoints(&y)
                    .into_iter()
                    .flat_map(|y| midpoints(&x).into_iter().map(move |x| [x, y, 0.0]))
                    .collect();
                wave.error(solver, &points)
            });
            println!("{scheme}, stretched by {strength}: {coarse:.2e}, {fine:.2e}");
            assert!((coarse / fine).log2() > 1.8, "{scheme}: {coarse:e}, {fine:e}");
        }
    }
}

/// Even in x about ½, with no symmetry in y.
pub fn mirrored_gas([x, y, _]: [f64; 3]) -> Moments {
    let (bump, phase) = ((-20.0 * (x - 0.5).powi(2)).exp(), std::f64::consts::TAU * y);
    Moments::maxwellian(
        1.0 + bump * (0.5 + 0.2 * phase.sin()),
        [(x - 0.5) * bump, 0.2 * bump * phase.cos(), 0.0],
        1.0 + 0.2 * bump,
    )
}

#[test]
fn half_a_domain_with_a_symmetry_plane_equals_the_whole() {
    for scheme in SCHEMES {
        let run = |columns: usize, upper: f64| {
            let mut solver = configured(
                Solver::new(&[columns, 9], &[0.0; 2], &[upper, 1.0], 4, 0.05).unwrap(),
                &format!("scheme={scheme}"),
            );
            (0..2).for_each(|patch| solver.set_wall(patch, &[[0.0, 0.1, 0.0]], &[1.1], &[1.0]).unwrap());
            if upper < 1.0 {
                solver.set_boundary(1, Boundary::Symmetry).unwrap();
            }
            fill(&mut solver, &centres(&[columns, 9]), |[x, y, z]| mirrored_gas([x * upper, y, z]));
            advanced(solver, 0.3)
                .moments()
                .unwrap()
                .chunks(columns)
                .flat_map(|row| row[..7].to_vec())
                .collect::<Vec<_>>()
        };
        assert_below(scheme, distance(&run(7, 0.5), &run(14, 1.0)), 1e-12);
    }
}

#[test]
fn any_cell_count_works() {
    for scheme in SCHEMES {
        for cells in (1..=19).map(|n| vec![n]).chain([
            vec![131],
            vec![1, 1],
            vec![2, 67],
            vec![70, 1],
            vec![1, 2, 3],
            vec![5, 1, 9],
        ]) {
            let run = |simd: &str| {
                let mut solver = unit_box(&cells, 3, 0.1, &format!("scheme={scheme} simd={simd}"));
                (0..2).for_each(|patch| {
                    solver.set_wall(patch, &[[0.0, f64::from(patch), 0.0]], &[1.0], &[1.0]).unwrap()
                });
                fill(&mut solver, &centres(&cells), mirrored_gas);
                advanced(solver, 0.03).moments().unwrap()
            };
            assert!(distance(&run("auto"), &run("scalar")) < 1e-12, "{scheme} on {cells:?}");
        }
    }
}
