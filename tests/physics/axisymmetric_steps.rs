//! Unsteady flow near the axis, where explicit steps slow the fastest turns of the velocity.

use std::f64::consts::TAU;

use nrxx::{Boundary, Moments, Solver};

use crate::axisymmetric::{can, every_mesh_and_scheme};
use crate::support::meshes::{Cell, lattice};
use crate::support::problems::*;
use crate::support::*;

/// The cells are about one mean free path wide, or thousands.
#[test]
fn a_step_is_at_least_half_as_long_as_in_the_plane() {
    for (kind, scheme) in every_mesh_and_scheme() {
        for (order, viscosity) in [3, 4, 7, 12].into_iter().flat_map(|order| [(order, 0.1), (order, 1e-4)]) {
            let (mut round, centres, _) = can(kind, 6, (order, viscosity), &format!("scheme={scheme}"));
            let plane = match kind {
                None => unit_box(&[6, 6], order, viscosity, ""),
                Some(kind) => Solver::unstructured(lattice(kind, 6, 0.15), order, viscosity).unwrap(),
            };
            let mut plane = configured(plane, &format!("scheme={scheme}"));
            (0..4).for_each(|patch| plane.set_wall(patch, &[[0.0; 3]], &[1.0], &[1.0]).unwrap());
            let [round, plane] = [&mut round, &mut plane].map(|solver| {
                fill(solver, &centres, |_| at_rest(1.0, 1.0));
                solver.stable_dt().unwrap()
            });
            // Heun's method takes exactly half.
            assert_below(
                &format!("{scheme}, {kind:?}, order {order}, μ = {viscosity}"),
                plane / round,
                2.0 + 1e-12,
            );
        }
    }
}

/// In a can with no friction, at the longest step. Near the Euler limit the swirl is the first to grow.
fn check_noise(kinds: &[Option<Cell>], orders: &[usize], (steps, limit): (f64, f64)) {
    for (kind, scheme) in every_mesh_and_scheme().filter(|case| kinds.contains(&case.0)) {
        // The closure's diffusion would take thousands of stages in a thinner gas.
        let thinnest = if scheme.starts_with("nrxx") { 0.1 } else { 1e3 };
        for (&order, viscosity) in orders.iter().flat_map(|order| [(order, 1e-5), (order, thinnest)]) {
            let options = format!("scheme={scheme} cfl=1 reconstruction=mc");
            let (mut solver, ..) = can(kind, 12, (order, viscosity), &options);
            solver.set_boundary(3, Boundary::Symmetry).unwrap();
            let what = format!("{scheme}, {kind:?}, order {order}, viscosity {viscosity}");
            assert_below(&what, growth_of_noise(solver, steps), limit);
        }
    }
}

#[test]
fn noise_dies_out() {
    check_noise(&[None, Some(Cell::Quadrilateral)], &[3], (1200.0, 0.5));
}

#[test]
#[ignore = "slow; run by make test-long"]
fn noise_dies_out_at_any_order() {
    check_noise(&[None, Some(Cell::Quadrilateral)], &[3, 4, 7], (2000.0, 0.5));
}

#[test]
#[ignore = "slow; run by make test-long"]
fn noise_does_not_grow_on_triangles() {
    check_noise(&[Some(Cell::Triangle)], &[3, 4], (4000.0, 1.0));
}

/// A dense gas anywhere makes the whole grid take Heun's method, whose step must then suit a thin gas too. Here the Prandtl number
/// forces that method, and nothing but the heat flux collides.
#[test]
fn noise_dies_out_in_a_thin_gas_that_takes_the_steps_of_a_dense_one() {
    for scheme in ["spectral", "ordinates"] {
        for (inner, aspect) in [(0.0, 0.25), (0.0, 0.75), (0.0, 1.0), (0.0, 1.5), (20.0, 1.0)] {
            let solver = Solver::new(&[6, 12], &[0.0, inner], &[aspect / 2.0, inner + 1.0], 6, 10.0).unwrap();
            let options =
                format!("geometry=axisymmetric scheme={scheme} prandtl=1e4 cfl=1 reconstruction=mc");
            let mut solver = configured(solver, &options);
            (2..4).for_each(|patch| solver.set_boundary(patch, Boundary::Symmetry).unwrap());
            assert_below(
                &format!("{scheme}, from r = {inner}, cells {aspect} to 1"),
                growth_of_noise(solver, 600.0),
                0.5,
            );
        }
    }
}

/// What becomes of a swirling pulse on the axis, on `n` rings.
fn pulse(n: usize, (order, viscosity): (usize, f64), options: &str) -> Vec<Moments> {
    let mut solver =
        unit_box(&[1, n], order, viscosity, &format!("geometry=axisymmetric reconstruction=mc {options}"));
    (2..4).for_each(|patch| solver.set_boundary(patch, Boundary::Symmetry).unwrap());
    fill(&mut solver, &centres(&[1, n]), |[_, y, _]| {
        let pulse = (-20.0 * y * y).exp();
        Moments::maxwellian(1.0 + 0.3 * pulse, [0.1 * pulse, 0.0, y * pulse], 1.0 + 0.2 * pulse)
    });
    advanced(solver, 0.15).moments().unwrap()
}

/// The cells are much narrower than the mean free path. On the axis, no heat flows along the radius, and y and z are alike.
#[test]
fn the_closure_converges_on_the_axis() {
    let expected = pulse(64, (8, 0.3), "scheme=ordinates")[0].temperature;
    let errors = [3, 4, 7].map(|order| {
        let [coarse, fine] = [48, 96].map(|n| pulse(n, (order, 0.3), "scheme=nrxx-split")[0]);
        assert_below(
            &format!("order {order}: temperature"),
            (fine.temperature - coarse.temperature).abs(),
            5e-4,
        );
        assert_below("heat flux", (fine.heat_flux[1] / coarse.heat_flux[1]).abs(), 0.55);
        assert_below("stress", (fine.stress[1] - fine.stress[2]).abs(), 2e-4);
        (fine.temperature - expected).abs()
    });
    assert!(errors[2] < 0.25 * errors[1] && errors[2] < 2e-3, "{errors:?}");
}

/// Against steps so short that they slow nothing but the highest harmonics of one row.
#[test]
fn what_long_steps_change_falls_faster_than_at_first_order() {
    for scheme in SCHEMES {
        let gaps = [16, 64].map(|n| {
            let [long, short] =
                [0.95, 0.05].map(|cfl| pulse(n, (5, 0.05), &format!("scheme={scheme} cfl={cfl}")));
            distance(&long, &short)
        });
        println!("{scheme}: {gaps:?}");
        assert!(gaps[1] < gaps[0] / 7.0 && gaps[1] < 1e-4, "{scheme}: {gaps:?}");
    }
}

/// At δ = 300 a step spans several collisions, and the wall's cell must not feel that.
#[test]
fn steps_keep_the_steady_flow_through_a_tube() {
    let faces: Vec<_> = (0..=8).map(|face| f64::from(face) / 8.0).collect();
    for (scheme, rarefaction) in SCHEMES.into_iter().flat_map(|scheme| [(scheme, 1.0), (scheme, 300.0)]) {
        // The paper's exact collisions add viscosity in such a step, in a plane flow too.
        if scheme == "nrxx" && rarefaction > 1.0 {
            continue;
        }
        let what = format!("{scheme}, δ = {rarefaction}");
        let solver = tube(&faces, (4, rarefaction), 1e-5, &format!("scheme={scheme}"));
        let solver = iterated(&what, solver, 1e-5, 100);
        let steady = velocities(&solver)[0][0];
        let stepped = velocities(&advanced(solver, 5.0 + 0.5 * rarefaction))[0][0];
        assert_close(&what, stepped, steady, 0.01);
    }
}

/// A step spans thousands of collisions, and nothing but the scheme damps sound or swirl. A pressure boundary amplifies sound a little,
/// so that needs some viscosity there.
#[test]
fn noise_dies_out_at_any_boundary_of_a_dense_gas() {
    for scheme in SCHEMES {
        for (inner, outer, viscosity, axes) in [
            (0.0, "pressure", 1e-6, &[0, 2][..]),
            (0.0, "pressure", 2e-3, &[0, 1, 2]),
            (0.0, "wall", 1e-6, &[0, 1, 2]),
            (0.05, "slippery", 1e-6, &[0, 1, 2]),
        ] {
            let solver = Solver::new(&[1, 12], &[0.0, inner], &[1.0, inner + 1.0], 4, viscosity).unwrap();
            let mut solver = configured(solver, &format!("geometry=axisymmetric scheme={scheme}"));
            solver.set_boundary(2, Boundary::Symmetry).unwrap();
            match outer {
                "pressure" => solver.set_pressure_boundary(3, &[1.0], &[1.0]).unwrap(),
                "wall" => solver.set_wall(3, &[[0.0; 3]], &[1.0], &[1.0]).unwrap(),
                _ => (2..4).for_each(|patch| solver.set_wall(patch, &[[0.0; 3]], &[1.0], &[0.0]).unwrap()),
            }
            assert_below(&format!("{scheme}, {outer}"), growth_of_noise_along(axes, solver, 20_000.0), 1.0);
        }
    }
}

/// Without slip, the torque is 4π μ Ω a²b²/(b² − a²) for each length.
#[test]
fn steps_keep_the_torque_on_a_wire() {
    const VISCOSITY: f64 = 2e-3;
    const RADII: [f64; 2] = [0.125, 0.625];
    for scheme in &SCHEMES[1..] {
        let solver = Solver::new(&[1, 16], &[0.0, RADII[0]], &[1.0, RADII[1]], 4, VISCOSITY).unwrap();
        let mut solver = configured(solver, &format!("geometry=axisymmetric scheme={scheme}"));
        solver.set_wall(2, &[[0.0, 0.0, 0.1]], &[1.0], &[1.0]).unwrap();
        solver.set_wall(3, &[[0.0; 3]], &[1.0], &[1.0]).unwrap();
        solver.set_moments(&[at_rest(1.0, 1.0); 16]).unwrap();
        let [a, b] = RADII;
        let exact = 2.0 * TAU * VISCOSITY * 0.1 * a * b * b / (b * b - a * a);
        assert_close(scheme, leaving(&advanced(advanced(solver, 100.0), 1.0), 3)[3] * b, exact, 0.08);
    }
}
