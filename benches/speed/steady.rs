//! The speed of the steady solver, with its set-up and factorisations.

use std::time::Instant;

use nrxx::Solver;

use crate::support::meshes::{Cell, lattice};
use crate::support::problems::*;
use crate::support::*;
use crate::timing::*;

const IMPLICIT: &str = "scheme=spectral steady_method=implicit";

fn solving(solver: &mut Solver, tolerance: f64) -> f64 {
    let start = Instant::now();
    solver.solve_steady(tolerance, 10_000_000).unwrap();
    start.elapsed().as_secs_f64()
}

fn timing(solver: impl Fn() -> Solver) -> impl FnMut() -> f64 {
    move || solving(&mut solver(), 1e-4)
}

/// A cavity at Re = 100, with so many cells along each of `dim` axes.
pub fn dense_cavity(dim: usize, side: usize, order: usize) -> Solver {
    cavity(&[side; 3][..dim], order, &format!("{IMPLICIT} viscosity={RE_100}"))
}

pub fn speed() {
    let coarse = &mut || {
        let mut solver = dense_cavity(2, 32, 4);
        let seconds = solving(&mut solver, 1e-3);
        assert!(gap_at_re_100(&centre_lines(&velocities(&solver), 32)) < 0.01);
        seconds
    };
    let [baseline, own] = take_turns(9, [&mut crate::baseline_cell_step(), coarse]);
    judge("Re 100 to 1% of the lid speed, in 100,000 baseline cell-steps", &own / &baseline * 1e-5, ..=2.0);

    for (name, viscosity) in [("Re 100", RE_100), ("Kn 0.075", CAVITY_VISCOSITY)] {
        let on_threads = |threads: usize| {
            timing(move || square_cavity(192, 0.0, (4, viscosity), &format!("{IMPLICIT} threads={threads}")))
        };
        let [one, two] = take_turns(3, [&mut on_threads(1), &mut on_threads(2)]);
        judge(&format!("{name}, 192 x 192: two threads, times as fast as one"), &one / &two, 1.6..);
        let per_iteration =
            |mut solver: Solver| solving(&mut solver, 1e-4) / solver.statistic("steps").unwrap();
        let [grid, mesh] = take_turns(
            3,
            [&mut || per_iteration(square_cavity(96, 0.0, (4, viscosity), IMPLICIT)), &mut || {
                per_iteration(meshed_cavity(lattice(Cell::Quadrilateral, 96, 0.0), (4, viscosity), IMPLICIT))
            }],
        );
        judge(
            &format!("{name}, 96 x 96: an iteration on quadrilaterals, over the grid's"),
            &mesh / &grid,
            ..=2.5,
        );
    }
    for (dim, side) in [(2, 200), (3, 40)] {
        let copies = crate::copies_of_the_state(&format!("steady-{dim}d {side} spectral"));
        judge(&format!("{dim}D, order 6: peak memory, in copies of the state"), copies, ..=20.0);
    }
}

pub fn against_marching() {
    for (name, viscosity, stretch, target) in [
        ("Kn 0.075", CAVITY_VISCOSITY, 0.0, 4.0),
        ("Re 100", RE_100, 0.0, 50.0),
        ("Re 100, stretched", RE_100, 0.7, 150.0),
    ] {
        let method = |method: &'static str| {
            timing(move || square_cavity(96, stretch, (4, viscosity), &format!("scheme=spectral {method}")))
        };
        let [implicit, march] = take_turns(
            if viscosity == RE_100 { 1 } else { 3 },
            [&mut method(STEADY_METHODS[0]), &mut method(STEADY_METHODS[1])],
        );
        judge(&format!("{name}, 96 x 96: times as fast as marching"), &march / &implicit, target..);
    }
}

pub fn scaling() {
    for (dim, sides) in [(2, [100, 316, 1000]), (3, [22, 46, 100])] {
        let [small, middle, large] = &mut sides.map(|side| timing(move || dense_cavity(dim, side, 4)));
        let (times, cells) =
            (take_turns(1, [small, middle, large]), sides.map(|side| side.pow(dim as u32) as f64));
        for k in 0..2 {
            let name = format!("{dim}D, Re 100: time for ten times the cells, from {}", cells[k]);
            judge(&name, &times[k + 1] / &times[k] * (10.0 * cells[k] / cells[k + 1]), ..=15.0);
        }
    }
}

/// Half of a cavity, and the can that it sweeps out. Both store three components of the velocity.
pub fn axisymmetric() {
    for (scheme, order) in SCHEMES.into_iter().flat_map(|scheme| [(scheme, 3), (scheme, 4)]) {
        let name = format!("{scheme}, order {order}");
        let half = |geometry: &str, swirl: f64| {
            let options = format!("scheme={scheme} {CAVITY_GAS} steady_method=implicit geometry={geometry}");
            let mut solver = enclose(unit_box(&[64, 64], order, 0.02, &options), [1.0, 0.0, swirl]);
            solver.set_boundary(2, nrxx::Boundary::Symmetry).unwrap();
            solver
        };
        let per_unknown = |geometry: &str, swirl: f64| {
            let mut solver = half(geometry, swirl);
            let seconds = solving(&mut solver, 1e-2);
            // A node of the plane flow holds four values.
            let values =
                if geometry == "planar" { 4.0 } else { 1.0 } * solver.statistic("velocities").unwrap();
            seconds
                / solver.statistic("steps").unwrap()
                / values.max(solver.statistic("coefficients").unwrap())
        };
        for (swirl, what) in
            [(0.0, "an iteration for each unknown, over the plane flow's"), (0.5, "the same with swirl")]
        {
            let [plane, round] = take_turns(
                9,
                [&mut || per_unknown("planar", swirl), &mut || per_unknown("axisymmetric", swirl)],
            );
            judge(&format!("{name}: {what}"), &round / &plane, ..=1.3);
        }
        let [plane, round] =
            ["planar", "axisymmetric"].map(|geometry| half(geometry, 0.0).stable_dt().unwrap());
        judge(&format!("{name}: the explicit step, over the plane flow's"), round / plane, 0.5..);
        let [plane, round] = ["planar", "axisymmetric"]
            .map(|geometry| configured(half(geometry, 0.0), "viscosity=2e-4").stable_dt().unwrap());
        judge(&format!("{name}: the same in a gas 100 times as dense"), round / plane, 0.5..);
    }
}

/// The start of a cavity at Re = 50, until the lid has moved twice its length. Its wall cells are a tenth of the mean.
pub fn implicit_steps() {
    const DURATION: f64 = 2.0 / LID_SPEED;
    for (scheme, side) in
        SCHEMES.map(|scheme| (scheme, 48)).into_iter().chain([("spectral", 96), ("spectral", 128)])
    {
        let start = |method: &str| {
            square_cavity(side, 0.9, (4, 2.0 * RE_100), &format!("scheme={scheme} time_stepping={method}"))
        };
        let implicit = |steps: usize| {
            (0..steps).fold(start("implicit"), |solver, _| advanced(solver, DURATION / steps as f64))
        };
        let exact = velocities(&implicit(12)).concat();
        let error = |solver: Solver| {
            largest(velocities(&solver).concat().iter().zip(&exact).map(|(a, b)| (a - b).abs())) / LID_SPEED
        };
        let steps = (1..12).find(|&steps| error(implicit(steps)) < 0.01).unwrap();
        // Explicit steps all cost the same, so a fiftieth of them stands for the whole.
        let mut explicit = advanced(start("explicit"), 1e-3 * DURATION);
        let [slow, fast] = take_turns(
            3,
            [&mut || 50.0 * seconds(&mut explicit, 0.02 * DURATION), &mut || {
                let clock = Instant::now();
                implicit(steps);
                clock.elapsed().as_secs_f64()
            }],
        );
        let all = (DURATION / explicit.stable_dt().unwrap()).ceil();
        judge(
            &format!(
                "{scheme}, {side} x {side}: {steps} implicit steps, times as fast as {all} explicit ones"
            ),
            &slow / &fast,
            20.0..,
        );
    }
    for scheme in SCHEMES {
        let start = |method: &str| {
            square_cavity(48, 0.9, (4, 2.0 * RE_100), &format!("scheme={scheme} time_stepping={method}"))
        };
        let dt = 100.0 * start("explicit").stable_dt().unwrap();
        let [mut explicit, mut implicit] = ["explicit", "implicit"].map(|method| advanced(start(method), dt));
        let [slow, fast] =
            take_turns(9, [&mut || seconds(&mut explicit, dt), &mut || seconds(&mut implicit, dt)]);
        show(
            &format!("{scheme}: an implicit step of 100 times the limit, in explicit steps"),
            &fast / &slow * 100.0,
        );
    }
}

/// What asking for the warnings costs after a steady solve.
pub fn warnings() {
    let cavities = SCHEMES.into_iter().flat_map(|scheme| {
        [("Kn 0.1", KN_TENTH), ("Re 100", RE_100)].map(|(name, viscosity)| {
            (format!("{scheme}, {name}"), square_cavity(64, 0.5, (4, viscosity), &format!("scheme={scheme}")))
        })
    });
    let others = [
        ("triangles", meshed_cavity(lattice(Cell::Triangle, 40, 0.1), (4, 0.02), IMPLICIT)),
        ("3D", cavity(&[24; 3], 4, IMPLICIT)),
        ("a round hole", orifice(8, 1.0, (4, 1.0), "scheme=ordinates")),
        (
            "1D",
            between([End::Wall([0.0, 1.0, 1.0]), End::Wall([0.2, 1.2, 1.0])], 0.0, 0.1, 0.0).solver(
                400,
                8,
                "scheme=ordinates",
            ),
        ),
    ];
    for (name, mut solver) in cavities.chain(others.map(|(name, solver)| (name.to_string(), solver))) {
        let iteration = solving(&mut solver, 1e-4) / solver.statistic("steps").unwrap();
        let start = Instant::now();
        std::hint::black_box(solver.warnings());
        show(&format!("{name}: a query, in iterations"), start.elapsed().as_secs_f64() / iteration);
    }
}
