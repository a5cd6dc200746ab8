//! The residual, against a manufactured solution and against each scheme's step. Two threads put every
//! loop under the check that its tasks write apart.

#[allow(dead_code)]
#[path = "../../tests/support/meshes.rs"]
mod meshes;

use std::f64::consts::TAU;

use meshes::{Cell, deformed_lattice, lattice};

use super::{Boundary, Solver};
use crate::hermite::{Frame, Moments};
use crate::mesh::Vector;
use crate::parallel::Workers;
use crate::simd::dispatch;
use crate::space::{Driver, Plan, Residual};
use crate::state::Rate;
use crate::time::scratch;
use crate::velocity::{VelocitySpace, with_space};

const SCHEMES: [&str; 3] = ["nrxx", "nrxx-split", "spectral"];
const ACCELERATION: Vector = [0.3, -0.5, 0.2];

/// R of the present state, and the boundary fluxes that go with it.
fn residual(solver: &mut Solver) -> (Rate, Vec<[f64; 5]>) {
    // The first step chooses the frames.
    solver.step(1e-30).and_then(|()| solver.complete_collision()).unwrap();
    let mut step_context = solver.step_context(|| Ok(()), [0.0; 2]).unwrap();
    let limits = solver.plan(&mut step_context).unwrap().1;
    let Solver { setup, flow: Some(flow), exchange, .. } = solver else { unreachable!() };
    let (layout, level, gas) = (flow.layout, setup.options.level(), setup.options.gas());
    let (plan, common) = (
        Plan::new((&setup.mesh, setup.options.geometry), layout, &setup.conditions, (level, 2)),
        flow.frames.common(),
    );
    let upwinding = limits.upwinding(gas, flow.basis.shape, 0.0);
    with_space!(setup.space(&flow.basis, layout, &common).with_upwinding(upwinding.as_ref()), space => {
        let mut driver = Driver::new(plan, &space, exchange).unwrap();
        let workers = Workers::new(2, scratch(layout, driver.packs_in_flight())).unwrap();
        let mut residual = Residual::new(layout, &driver).unwrap();
        let context = setup.context((&gas, step_context.extent.acceleration), space, layout, &workers);
        let mut rate = Rate::zeroed(layout, space.nodes().is_some()).unwrap();
        dispatch!(level, V => residual.evaluate::<V, _>((&context, &mut driver, exchange), limits.longest_path(), &mut flow.field, &mut rate)).unwrap();
        (rate, residual.boundary_flux().to_vec())
    })
}

fn manufactured([x, y, _]: Vector) -> Moments {
    let (a, b) = ((TAU * x + 1.0).sin(), (TAU * (x + y)).cos());
    Moments {
        stress: [0.05 * a, -0.05 * a, 0.0, 0.04 * b, 0.02 * a, 0.03 * b],
        heat_flux: [0.05 * b, 0.04 * a, 0.0],
        ..Moments::maxwellian(1.0 + 0.2 * a * b, [0.3 * b, 0.1 - 0.2 * a, 0.1 * b], 1.0 + 0.1 * a - 0.1 * b)
    }
}

/// The rates of mass, momentum and energy, from their balance laws.
fn exact_rates(point: Vector) -> [f64; 5] {
    let flux = |axis: usize, shift: f64| {
        let gas = manufactured([0, 1, 2].map(|d| point[d] + if d == axis { shift } else { 0.0 }));
        let [xx, yy, _, xy, xz, yz] = gas.stress;
        let (mut pressure, u) = ([[xx, xy, xz], [xy, yy, yz]][axis], gas.velocity);
        pressure[axis] += gas.density * gas.temperature;
        let mass = gas.density * u[axis];
        let energy = mass * (0.5 * meshes::dot(u, u) + 1.5 * gas.temperature)
            + meshes::dot(pressure, u)
            + gas.heat_flux[axis];
        [mass, mass * u[0] + pressure[0], mass * u[1] + pressure[1], mass * u[2] + pressure[2], energy]
    };
    let (gas, [a, b, c]) = (manufactured(point), ACCELERATION);
    let source = [0.0, a, b, c, meshes::dot(ACCELERATION, gas.velocity)];
    std::array::from_fn(|k| {
        gas.density * source[k]
            - (0..2).map(|axis| (flux(axis, 1e-5)[k] - flux(axis, -1e-5)[k]) / 2e-5).sum::<f64>()
    })
}

/// A periodic, smoothly distorted square with the manufactured gas, and its cells' centres.
fn square(scheme: &str, cells: Option<Cell>, n: usize, order: usize) -> (Solver, Vec<Vector>) {
    let (mut solver, centres) = match cells {
        None => {
            let faces: Vec<_> =
                (0..=n).map(|k| k as f64 / n as f64).map(|s| s + 0.04 * (TAU * s).sin()).collect();
            let middle = |k: usize| 0.5 * (faces[k] + faces[k + 1]);
            (
                Solver::rectilinear(&[&faces, &faces], order, 0.1).unwrap(),
                (0..n * n).map(|cell| [middle(cell % n), middle(cell / n), 0.0]).collect(),
            )
        }
        Some(kind) => {
            let mesh = deformed_lattice(kind, n, 0.0, |[x, y, z]| {
                [x + 0.02 * (TAU * x).sin() * (TAU * y).cos(), y + 0.03 * (TAU * y).sin(), z]
            });
            let mut solver = Solver::unstructured(mesh.clone(), order, 0.1).unwrap();
            (0..2).for_each(|axis| solver.set_periodic_pair(2 * axis, 2 * axis + 1).unwrap());
            (solver, mesh.cell_centres)
        }
    };
    start(&mut solver, scheme, &centres);
    (solver, centres)
}

fn start(solver: &mut Solver, scheme: &str, centres: &[Vector]) {
    for (name, value) in [
        ("scheme", scheme),
        ("reconstruction", "mc"),
        ("prandtl", "0.7"),
        ("viscosity_exponent", "0.8"),
        ("threads", "2"),
    ] {
        solver.set_option_text(name, value).unwrap();
    }
    solver.set_acceleration(&[ACCELERATION]).unwrap();
    solver.set_moments(&centres.iter().copied().map(manufactured).collect::<Vec<_>>()).unwrap();
}

#[test]
fn the_residual_meets_a_manufactured_solution_at_second_order() {
    for scheme in &SCHEMES[1..] {
        for cells in [None, Some(Cell::Quadrilateral)] {
            let [coarse, fine] = [96, 192].map(|n| {
                let (mut solver, centres) = square(scheme, cells, n, 3);
                let (rate, flow) = (residual(&mut solver).0, solver.flow().unwrap());
                let errors = centres.iter().enumerate().flat_map(|(cell, &centre)| {
                    let record = solver.mesh().record(cell);
                    let totals = flow.basis.conserved(rate.cell(record), &flow.cell(record).1);
                    totals.into_iter().zip(exact_rates(centre)).map(|(own, exact)| (own - exact).abs())
                });
                errors.sum::<f64>() / centres.len() as f64
            });
            assert!(
                (coarse / fine).log2() > 1.8 && fine < 0.05,
                "{scheme} on {cells:?}: {coarse:e}, {fine:e}"
            );
        }
    }
}

/// The largest gap between R and (step − f)/Δt, over the cells and over the boundary fluxes.
fn gap_to_a_step(mut solver: Solver, dt: f64) -> f64 {
    let (rate, fluxes) = residual(&mut solver);
    let cells = |solver: &Solver| -> Vec<(Vec<f64>, Frame)> {
        (0..solver.mesh().cells())
            .map(|record| solver.flow().unwrap().cell(record))
            .map(|(f, frame)| (f.to_vec(), frame))
            .collect()
    };
    let before = cells(&solver);
    solver.step(dt).and_then(|()| solver.complete_collision()).unwrap();
    let mut gaps = Vec::new();
    for (record, ((old, home), (mut new, frame))) in before.into_iter().zip(cells(&solver)).enumerate() {
        solver.flow().unwrap().basis.change_frame(&mut new, &frame, &home);
        gaps.extend((0..old.len()).map(|k| (new[k] - old[k]) / dt - rate.cell(record)[k]));
    }
    let stepped = (0..solver.mesh().patches() as i32).flat_map(|patch| solver.boundary_flux(patch).unwrap());
    gaps.extend(stepped.flatten().zip(fluxes.as_flattened()).map(|(stepped, instant)| stepped - instant));
    gaps.into_iter().map(f64::abs).max_by(f64::total_cmp).unwrap()
}

#[test]
fn every_step_tends_to_its_residual() {
    let with_boundaries = |mut solver: Solver| {
        solver.set_boundary_state(0, &[manufactured([0.3; 3])]).unwrap();
        solver.set_boundary(1, Boundary::Outflow).unwrap();
        solver.set_wall(2, &[[0.2, 0.0, 0.1]], &[1.3], &[0.8]).unwrap();
        (3..solver.mesh().patches() as i32)
            .for_each(|patch| solver.set_boundary(patch, Boundary::Symmetry).unwrap());
        solver
    };
    for scheme in SCHEMES {
        let tetrahedra = || {
            let mesh = lattice(Cell::Tetrahedron, 3, 0.1);
            let mut solver = Solver::unstructured(mesh.clone(), 3, 0.1).unwrap();
            start(&mut solver, scheme, &mesh.cell_centres);
            with_boundaries(solver)
        };
        let cases: [&dyn Fn() -> Solver; 5] = [
            &|| square(scheme, None, 11, 3).0,
            &|| with_boundaries(square(scheme, None, 19, 4).0),
            &|| square(scheme, Some(Cell::Quadrilateral), 9, 5).0,
            &|| with_boundaries(square(scheme, Some(Cell::Triangle), 24, 4).0),
            &tetrahedra,
        ];
        for (number, case) in cases.into_iter().enumerate() {
            let [long, short] = [1e-6, 1e-8].map(|dt| gap_to_a_step(case(), dt));
            assert!(short < 0.02 * long && short < 1e-3, "{scheme}, case {number}: {long:e}, {short:e}");
        }
    }
}
