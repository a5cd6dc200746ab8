//! What the scheme `ordinates` promises on any set of nodes, and how the set follows the gas.

use nrxx::{Boundary, Error, Moments, Solver};

use crate::support::meshes::{Cell, lattice, mapped, turn};
use crate::support::problems::*;
use crate::support::*;

const ORDINATES: &str = "scheme=ordinates";

fn velocity_count(solver: &Solver) -> f64 {
    solver.statistic("velocities").unwrap()
}

#[test]
fn gas_expands_into_any_vacuum_and_keeps_its_totals() {
    for (viscosity, ratio) in [1e-4, 1e-2, 1e2]
        .into_iter()
        .flat_map(|viscosity| [1e-4, 1e-12, 1e-40].map(|ratio| (viscosity, ratio)))
    {
        for (cells, order, options) in
            [(&[60][..], 3, ""), (&[60], 8, "reconstruction=mc"), (&[10, 9], 3, "velocity_components=2")]
        {
            let mut solver =
                unit_box(cells, order, viscosity, &format!("{ORDINATES} {CAVITY_GAS} {options}"));
            fill(&mut solver, &centres(cells), |[x, y, _]| {
                at_rest(if x + y < 0.5 { 1.0 } else { ratio }, 1.0)
            });
            let before = totals(&solver, |_| 1.0);
            let solver = advanced(solver, 0.08);
            let after = totals(&solver, |_| 1.0);
            assert_below("totals", largest((0..5).map(|k| (after[k] - before[k]).abs() / before[0])), 1e-12);
            assert!(
                solver
                    .moments()
                    .unwrap()
                    .iter()
                    .all(|cell| cell.density > 0.0 && (0.0..20.0).contains(&cell.temperature))
            );
        }
    }
}

#[test]
fn the_set_widens_for_a_hot_wall_a_written_cell_and_a_force() {
    let slow =
        || advanced(between([End::Wall([0.0, 1.0, 1.0]); 2], 0.0, 0.1, 0.0).solver(16, 6, ORDINATES), 0.01);
    assert_eq!(velocity_count(&slow()), 12.0);

    let mut heated = slow();
    heated.set_wall(1, &[[0.0; 3]], &[30.0], &[1.0]).unwrap();
    let afresh = between([End::Wall([0.0, 1.0, 1.0]), End::Wall([0.0, 30.0, 1.0])], 0.0, 0.1, 0.2)
        .solve(16, 6, ORDINATES);
    let heated = advanced(heated, 0.2);
    assert!(velocity_count(&heated) > 12.0);
    // The two have different sets and steps, whose errors reach 0.9% on meshes near this one.
    assert_below("against a fresh start", error(&density(&heated), &density(&afresh)), 0.01);

    let mut falling = unit_box(&[4], 6, 0.1, ORDINATES);
    falling.set_moments(&[at_rest(1.0, 1.0); 4]).unwrap();
    falling.set_acceleration(&[[2.0, 0.0, 1.0]]).unwrap();
    let fallen = advanced(falling, 4.0).moments().unwrap();
    assert_below(
        "free fall to Mach 7",
        distance(&fallen, &[Moments::maxwellian(1.0, [8.0, 0.0, 4.0], 1.0); 4]),
        0.01,
    );
}

#[test]
fn a_slow_flow_takes_the_order_on_each_half_axis() {
    for (cells, order, expected) in
        [(&[4][..], 3, 6.0), (&[4], 40, 80.0), (&[4, 4], 8, 256.0), (&[2, 2, 2], 4, 512.0)]
    {
        let mut solver = unit_box(cells, order, 0.1, ORDINATES);
        assert_eq!(velocity_count(&solver), expected);
        fill(&mut solver, &centres(cells), |_| Moments::maxwellian(2.0, [0.1, 0.0, 0.05], 1.0));
        let (before, solver) = (solver.moments().unwrap(), advanced(solver, 0.5));
        assert_eq!(velocity_count(&solver), expected);
        let after = solver.moments().unwrap();
        assert_below("uniform", distance(&after, &vec![after[0]; after.len()]), 1e-13);
        assert_below("the same gas", distance(&after, &before), 10f64.powi(-(order as i32).min(8) + 2));
    }
    assert_eq!(velocity_count(&unit_box(&[4], 6, 0.1, "")), 0.0);
}

#[test]
fn mirrors_at_any_angle_keep_mass_and_energy_and_a_gas_at_rest() {
    for (kind, n, order) in [(Cell::Triangle, 6, 6), (Cell::Tetrahedron, 2, 3)] {
        let mesh = mapped(lattice(kind, n, 0.1), |vector| turn(vector, 0.5));
        let run = |gas: fn([f64; 3]) -> Moments| {
            let mut solver = configured(Solver::unstructured(mesh.clone(), order, 0.3).unwrap(), ORDINATES);
            (0..mesh.patches).for_each(|patch| solver.set_boundary(patch, Boundary::Symmetry).unwrap());
            solver.set_wall(0, &[[0.0; 3]], &[1.0], &[0.0]).unwrap();
            fill(&mut solver, &mesh.cell_centres, gas);
            let before = totals(&solver, |cell| mesh.cell_volumes[cell]);
            let solver = advanced(solver, 0.2);
            let after = totals(&solver, |cell| mesh.cell_volumes[cell]);
            assert_below(
                "mass and energy",
                (after[0] - before[0]).abs() + (after[4] - before[4]).abs(),
                1e-13,
            );
            solver.moments().unwrap()
        };
        run(|[x, y, _]| Moments::maxwellian(1.0 + x * x, [0.2 * y, 0.1, 0.05], 1.0 + 0.2 * y));
        let resting = run(|_| at_rest(1.0, 1.0));
        assert_below("at rest", distance(&resting, &vec![resting[0]; resting.len()]), 1e-13);
    }
}

#[test]
fn a_run_that_cannot_fit_is_refused_with_its_size() {
    let mut solver = unit_box(&[64; 3], 40, 0.1, ORDINATES);
    let Err(Error::Memory(message)) = solver.set_moments(&vec![at_rest(1.0, 1.0); 1 << 18]) else {
        panic!("it cannot fit")
    };
    assert!(message.contains("bytes") && message.contains("discrete velocities"), "{message}");
}

#[test]
fn too_wide_a_range_is_an_error_or_a_warning() {
    let mut solver = between([End::Wall([0.0, 1e-60, 1.0]), End::Wall([0.0, 1.0, 1.0])], 0.0, 0.1, 0.0)
        .solver(8, 3, ORDINATES);
    solver.step(0.01).unwrap();
    assert!(solver.warnings()[0].contains("too wide a range"), "{:?}", solver.warnings());

    let mut solver = unit_box(&[2], 3, 0.1, ORDINATES);
    let gas = [Moments::maxwellian(1.0, [1e4, 0.0, 0.0], 1.0); 2];
    solver.set_moments(&gas).unwrap();
    let result = solver.step(1e-6);
    assert!(
        matches!(&result, Err(Error::Breakdown(message)) if message.contains("too wide a range")),
        "{result:?}"
    );
    assert_eq!(solver.moments().unwrap(), gas);
}
