//! The face states of `ordinates` on a grid: their order, and what they do at boundaries and between uneven cells.

use std::f64::consts::TAU;

use nrxx::{Boundary, Moments, Solver};

use crate::support::meshes::{Cell, Random, lattice};
use crate::support::problems::*;
use crate::support::*;

const ORDINATES: &str = "scheme=ordinates";

/// The faces of cells whose `widths` are in these proportions, on the unit interval.
fn faces_of(widths: &[f64]) -> Vec<f64> {
    (0..=widths.len()).map(|face| widths[..face].iter().sum::<f64>() / widths.iter().sum::<f64>()).collect()
}

/// Eight even cells between two that are this `ratio` times as wide.
fn with_ends(ratio: f64) -> Vec<f64> {
    faces_of(&[&[ratio][..], &[1.0; 8], &[ratio]].concat())
}

#[test]
fn a_coarse_grid_holds_the_cavity_at_kn_0_075() {
    let errors = [(8, 4), (12, 6), (24, 8)].map(|(n, order)| {
        let solver = square_cavity(n, 0.0, (order, CAVITY_VISCOSITY), ORDINATES);
        gap(&sharp_centre_lines(&velocities(&iterated("cavity", solver, 1e-4, 12))), &converged_cavity())
    });
    println!("{errors:.4?}");
    assert!(errors[0] < 0.003 && errors.is_sorted_by(|coarse, fine| *fine < 0.7 * coarse), "{errors:?}");
}

/// Without collisions, a sine wave of density decays as exp(−k²θt²/2).
#[test]
fn transport_on_a_grid_is_of_third_order() {
    const TIME: f64 = 0.1;
    for stretching in [0.0, 0.5] {
        let errors = [32, 64].map(|cells| {
            let faces = stretched(cells, stretching);
            let wave = |size: f64| {
                let mean = move |face: &[f64]| {
                    ((TAU * face[1]).sin() - (TAU * face[0]).sin()) / (TAU * (face[1] - face[0]))
                };
                faces.windows(2).map(move |face| 1.0 + size * mean(face))
            };
            let mut solver =
                configured(Solver::rectilinear(&[&faces], 12, 1e9).unwrap(), "scheme=ordinates cfl=0.02");
            solver.set_moments(&wave(0.01).map(|density| at_rest(density, 1.0)).collect::<Vec<_>>()).unwrap();
            let exact: Vec<_> = wave(0.01 * (-0.5 * (TAU * TIME).powi(2)).exp()).collect();
            error(&density(&advanced(solver, TIME)), &exact)
        });
        assert!(errors[1] < errors[0] / 7.0, "{errors:?}");
    }
}

/// Without collisions each node keeps the value of its reservoir, so the density is their mean everywhere.
#[test]
fn gas_between_reservoirs_does_not_zigzag() {
    for ratio in [1.0, 0.3, 0.1, 3.0] {
        let mut solver = configured(Solver::rectilinear(&[&with_ends(ratio)], 4, 1e9).unwrap(), ORDINATES);
        solver.set_boundary_state(0, &[at_rest(1.02, 1.0)]).unwrap();
        solver.set_boundary_state(1, &[at_rest(1.0, 1.0)]).unwrap();
        solver.set_moments(&[at_rest(1.0, 1.0); 10]).unwrap();
        let gaps =
            density(&iterated("reservoirs", solver, 1e-6, 30)).into_iter().map(|own| (own - 1.01).abs());
        assert_below(&format!("ends of {ratio}"), largest(gaps), 1e-7);
    }
}

#[test]
fn nor_does_it_on_a_host_mesh() {
    for (kind, jitter) in [(Cell::Quadrilateral, 0.0), (Cell::Quadrilateral, 0.2), (Cell::Triangle, 0.2)] {
        let mesh = lattice(kind, 8, jitter);
        let cells = mesh.cell_volumes.len();
        let mut solver = configured(Solver::unstructured(mesh, 4, 1e9).unwrap(), ORDINATES);
        solver.set_boundary_state(0, &[at_rest(1.02, 1.0)]).unwrap();
        solver.set_boundary_state(1, &[at_rest(1.0, 1.0)]).unwrap();
        (2..4).for_each(|patch| solver.set_boundary(patch, Boundary::Symmetry).unwrap());
        solver.set_moments(&vec![at_rest(1.0, 1.0); cells]).unwrap();
        let gaps =
            density(&iterated("reservoirs", solver, 1e-5, 80)).into_iter().map(|own| (own - 1.01).abs());
        assert_below(&format!("{kind:?}, jitter {jitter}"), largest(gaps), 1e-6);
    }
}

#[test]
fn noise_does_not_grow_beside_a_thin_cell() {
    let mut random = Random(1);
    for (ratio, viscosity, geometry) in [
        (0.3, 10.0, "planar"),
        (0.2, 0.01, "planar"),
        (0.5, 0.01, "axisymmetric"),
        (0.1, 1e4, "axisymmetric"),
    ] {
        let solver = Solver::rectilinear(&[&[0.0, 1.0], &with_ends(ratio)], 3, viscosity).unwrap();
        let mut solver = configured(solver, &format!("{ORDINATES} geometry={geometry}"));
        solver.set_boundary(2, Boundary::Symmetry).unwrap();
        solver.set_boundary_state(3, &[at_rest(1.0, 1.0)]).unwrap();
        let noisy: Vec<Moments> = (0..10).map(|_| at_rest(1.0 + 1e-6 * random.next(), 1.0)).collect();
        solver.set_moments(&noisy).unwrap();
        let duration = 3000.0 * solver.stable_dt().unwrap();
        let gaps = density(&advanced(solver, duration)).into_iter().map(|own| (own - 1.0).abs());
        assert_below(&format!("{geometry}, ends of {ratio}"), largest(gaps), 1e-6);
    }
}

#[test]
fn thick_wall_cells_and_short_lines_converge() {
    let lines =
        [2.0, 3.0, 10.0].map(with_ends).into_iter().chain([2, 3, 4].map(|cells| stretched(cells, 0.0)));
    for faces in lines.chain([faces_of(&[1.0, 3.0].repeat(5))]) {
        let mut solver = configured(Solver::rectilinear(&[&faces], 4, 10.0).unwrap(), ORDINATES);
        solver.set_wall(0, &[[0.0; 3]], &[1.0], &[0.1]).unwrap();
        solver.set_wall(1, &[[0.0, 0.3, 0.0]], &[1.3], &[0.5]).unwrap();
        solver.set_moments(&vec![at_rest(1.0, 1.0); faces.len() - 1]).unwrap();
        iterated(&format!("{faces:.2?}"), solver, 1e-4, 25);
    }
}
