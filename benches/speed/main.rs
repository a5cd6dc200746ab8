//! The speed targets. Each figure is a ratio of timings that take turns within this run.
//! `make bench ONLY="cavity threads"` runs some sections alone.

mod accuracy;
mod steady;
#[path = "../../tests/support/mod.rs"]
mod support;
mod timing;

use nrxx::Solver;
use support::baseline::Baseline;
use support::meshes::{Cell, lattice, shuffled};
use support::problems::*;
use support::programs::*;
use support::*;
use timing::*;

fn baseline_cell_step() -> impl FnMut() -> f64 {
    cell_step_with(8, 8.0)
}

/// The same with so many `velocities` along each axis.
fn cell_step_with(velocities: usize, end_time: f64) -> impl FnMut() -> f64 {
    let baseline = Baseline::build(velocities);
    move || {
        let run = baseline.run(48, end_time);
        run.seconds / run.steps / 48.0f64.powi(2)
    }
}

fn wave() {
    let stage = |simd: &'static str| {
        move || {
            cost(
                &mut WAVE.solver(200, 6, &format!("velocity_components=2 simd={simd}")),
                0.4,
                "flux_evaluations",
            )
        }
    };
    let [baseline, widest, scalar] =
        take_turns(5, [&mut baseline_cell_step(), &mut stage("auto"), &mut stage("scalar")]);
    show("baseline cell-step, ns", 1e9 * baseline.best());
    judge(
        "nrxx, order 6, 200 cells: one stage of a cell, in baseline cell-steps",
        &widest / &baseline,
        ..=0.7,
    );
    judge("the widest SIMD path, times as fast as scalar", &scalar / &widest, 3.0..);
    let run = |scheme: &'static str| {
        move || seconds(&mut WAVE.solver(400, 6, &format!("velocity_components=2 scheme={scheme}")), 0.4)
    };
    let [whole, split] = take_turns(5, [&mut run("nrxx"), &mut run("nrxx-split")]);
    judge("order 6, 400 cells: nrxx-split, times as fast as nrxx", &whole / &split, 6.0..);
    for order in [5, 10, 20, 40] {
        let [cost] = take_turns(
            9,
            [&mut per_evaluation(WAVE.solver(400, order, "velocity_components=2 scheme=spectral"), 50.0)],
        );
        show(
            &format!("spectral, order {order}: ns per cell-step, over the order"),
            1e9 * cost.best() / order as f64,
        );
    }
}

fn cavity_48() {
    let baseline = Baseline::build(8);
    let steps = baseline.run(48, 8.0).steps;
    let solver = |scheme: &str| cavity(&[48, 48], 4, &format!("scheme={scheme}"));
    let run = |scheme: &'static str| move || seconds(&mut solver(scheme), 8.0);
    // The slower schemes are timed in pieces about as long as a run of the baseline.
    let piece = |scheme: &str, dt: f64| {
        let mut solver = solver(scheme);
        move || cost(&mut solver, dt, "steps")
    };
    let [reference, spectral, split, whole] = take_turns(
        15,
        [
            &mut || baseline.run(48, 8.0).seconds,
            &mut run("spectral"),
            &mut piece("nrxx-split", 2.0),
            &mut piece("nrxx", 0.5),
        ],
    );
    let [spectral_steps, local_steps] =
        ["spectral", "nrxx-split"].map(|scheme| advanced(solver(scheme), 8.0).statistic("steps").unwrap());
    show("baseline to t = 8, s", reference.best());
    judge("spectral, order 4: times as fast as the baseline", &reference / &spectral, 4.0..);
    judge("nrxx-split: a cell-step, in baseline cell-steps", &split / &reference * (2304.0 * steps), ..=1.5);
    show("nrxx-split: times as fast as the baseline", &reference / &split * (2304.0 * local_steps).recip());
    show("nrxx: times as fast as the baseline", &reference / &whole * (2304.0 * local_steps).recip());

    // A sweep takes 26 operations a coefficient, and 12 more for each link between two of them.
    let operations = 2.0 * (26.0 * 21.0 + 12.0 * 13.0);
    let peak = "cc -O3 -march=native -ffp-contract=fast -Wall -Wextra -Werror $ROOT/benches/peak.c -o peak; for k in 1 2 3 4 5; do ./peak; done";
    let peak = largest(numbers(&shell(empty_directory("peak"), peak)));
    show("peak rate of fused multiply-adds, GFLOP/s", peak);
    show(
        "spectral: the sweeps' arithmetic over the whole run's time, % of that",
        1e-7 * operations * 2304.0 * spectral_steps / spectral.best() / peak,
    );
}

fn threads() {
    for (scheme, steps) in [("spectral", 40.0), ("nrxx-split", 3.0), ("nrxx", 1.0)] {
        let timing = |threads: usize| {
            per_evaluation(cavity(&[256, 256], 4, &format!("scheme={scheme} threads={threads}")), steps)
        };
        let [one, two] = take_turns(15, [&mut timing(1), &mut timing(2)]);
        judge(&format!("{scheme}, 256 x 256: two threads, times as fast as one"), &one / &two, 1.7..);
    }
}

fn bodies() {
    for scheme in SCHEMES {
        let plain = cavity(&[100, 100], 4, &format!("scheme={scheme} viscosity=0.03"));
        let mut carved =
            unit_box(&[100, 100], 4, 0.03, &format!("scheme={scheme} {CAVITY_GAS} velocity_components=2"));
        let square: Vec<_> = (40..60).flat_map(|y| (40..60).map(move |x| 100 * y + x)).collect();
        let body = carved.set_solid(&square).unwrap();
        carved.set_wall(body, &[[0.0; 3]], &[1.0], &[1.0]).unwrap();
        let carved = enclose(carved, [1.0, 0.0, 0.0]);
        let [plain, carved] =
            take_turns(7, [&mut per_evaluation(plain, 4.0), &mut per_evaluation(carved, 4.0)]);
        judge(
            &format!("{scheme}: a flux evaluation of a cell of gas, over the plain grid's"),
            &carved / &plain * (1.0 / 0.96),
            ..=2.5,
        );
    }
}

/// For 10⁴ and 10⁶ cells, n log n gives 1.5 times the time a cell.
fn transfer() {
    for (name, mesh) in [
        ("grid", (|side| cavity(&[side; 2], 4, "")) as fn(usize) -> Solver),
        ("host mesh", |side| quadrilaterals(side, false, "")),
    ] {
        let per_cell = |side: usize| {
            let (from, mut to) = (mesh(side), cavity(&[side + 7; 2], 4, "scheme=spectral"));
            move || {
                let start = std::time::Instant::now();
                from.transfer(&mut to).unwrap();
                start.elapsed().as_secs_f64() / (side + 7).pow(2) as f64
            }
        };
        let [small, large] = take_turns(3, [&mut per_cell(100), &mut per_cell(1000)]);
        judge(&format!("from a {name}: time per cell, 1,000,000 over 10,000 cells"), &large / &small, ..=1.5);
    }
}

fn memory_mark(name: &str) -> f64 {
    let status = std::fs::read_to_string("/proc/self/status").unwrap();
    1024.0 * numbers(&status.lines().find(|line| line.starts_with(name)).unwrap().replace('\t', " "))[0]
}

/// Runs in a process of its own, and prints the peak memory of a cavity in copies of its state.
fn memory_child(kind: &str, side: usize, scheme: &str) {
    let (before, options) = (memory_mark("VmRSS"), format!("scheme={scheme} viscosity=1e-4"));
    let stepped = |solver: Solver| {
        let dt = solver.stable_dt().unwrap();
        advanced(solver, dt)
    };
    let solver = match kind {
        "grid" => stepped(cavity(&[side; 3], 4, &options)),
        "mesh" => stepped(quadrilaterals(side, false, &options)),
        _ => {
            let mut solver = steady::dense_cavity(if kind == "steady-2d" { 2 } else { 3 }, side, 6);
            solver.solve_steady(0.1, 100).unwrap();
            solver
        }
    };
    println!(
        "{}",
        (memory_mark("VmHWM") - before)
            / (8.0 * solver.statistic("coefficients").unwrap() * solver.statistic("cells").unwrap())
    );
}

fn copies_of_the_state(arguments: &str) -> f64 {
    numbers(&shell(
        ROOT,
        &format!("'{}' memory-child {arguments}", std::env::current_exe().unwrap().display()),
    ))[0]
}

fn scaling() {
    for scheme in MOMENT_SCHEMES {
        // The viscosity shrinks with the cells, so that the closure needs equally many stages.
        let timing = |side: usize, steps: f64| {
            per_evaluation(
                cavity(&[side, side], 4, &format!("scheme={scheme} viscosity={}", 1.0 / side as f64)),
                steps,
            )
        };
        let [small, middle, large] =
            take_turns(9, [&mut timing(101, 20.0), &mut timing(320, 3.0), &mut timing(1012, 1.0)]);
        judge(
            &format!("{scheme}: time per flux evaluation, 100,000 over 10,000 cells"),
            &middle / &small * 10.0,
            ..=13.0,
        );
        judge(&format!("{scheme}: the same, 1,000,000 over 100,000 cells"), &large / &middle * 10.0, ..=13.0);
    }
    for (scheme, limit) in [("spectral", 4.0), ("nrxx-split", 8.0), ("nrxx", 8.0)] {
        judge(
            &format!("{scheme}, 128^3 cells, order 4: peak memory, in copies of the state"),
            copies_of_the_state(&format!("grid 128 {scheme}")),
            ..=limit,
        );
    }
}

fn hosts() {
    let directory = empty_directory("bench_hosts");
    compile("benches/hosts.c", true, &directory);
    for scheme in MOMENT_SCHEMES {
        let ranks = numbers(&shell(&directory, &format!("mpirun -n 2 ./client ranks {scheme}")));
        judge(&format!("{scheme}, 256 x 256: two ranks, times as fast as one"), ranks[0] / ranks[1], 1.7..);
        println!(
            "    per step and rank: {:.1} messages, {:.0} kB, {:.1} reductions",
            ranks[2],
            1e-3 * ranks[3],
            ranks[4]
        );
        let coupling = numbers(&shell(&directory, &format!("mpirun -n 1 ./client coupling {scheme}")));
        judge(
            &format!("{scheme}, 64 x 64: a host's calls around every step add, %"),
            100.0 * (coupling[1] / coupling[0] - 1.0),
            ..=10.0,
        );
    }
}

fn quadrilaterals(side: usize, shuffle: bool, options: &str) -> Solver {
    let mesh = lattice(Cell::Quadrilateral, side, 0.0);
    meshed_cavity(if shuffle { shuffled(&mesh).0 } else { mesh }, (4, CAVITY_VISCOSITY), options)
}

fn host_meshes() {
    for scheme in MOMENT_SCHEMES {
        // The viscosity shrinks with the cells, so that the closure needs equally many stages.
        let options =
            |side: usize| format!("scheme={scheme} viscosity={}", CAVITY_VISCOSITY * 48.0 / side as f64);
        let on_grid = |side: usize, steps: f64| per_evaluation(cavity(&[side; 2], 4, &options(side)), steps);
        let on_mesh = |side: usize, shuffle: bool, steps: f64| {
            per_evaluation(quadrilaterals(side, shuffle, &options(side)), steps)
        };
        let [small_grid, small, grid, mesh, mixed, large] = take_turns(
            7,
            [
                &mut on_grid(100, 10.0),
                &mut on_mesh(100, false, 10.0),
                &mut on_grid(316, 4.0),
                &mut on_mesh(316, false, 2.0),
                &mut on_mesh(316, true, 2.0),
                &mut on_mesh(1000, false, 1.0),
            ],
        );
        let over_grid = |case: &str, ratio: Ratio| {
            judge(&format!("{scheme}, {case}: a flux evaluation, over the grid's"), ratio, ..=3.0)
        };
        over_grid("10,000 quadrilaterals", &small / &small_grid);
        over_grid("100,000 quadrilaterals", &mesh / &grid);
        // With the cavity's own viscosity, a fine mesh needs many more stages.
        let plain = format!("scheme={scheme}");
        let [stiff_grid, stiff] = take_turns(
            7,
            [
                &mut per_evaluation(cavity(&[256; 2], 4, &plain), 2.0),
                &mut per_evaluation(quadrilaterals(256, false, &plain), 2.0),
            ],
        );
        over_grid("256 x 256 at Kn = 0.075", &stiff / &stiff_grid);
        judge(&format!("{scheme}: shuffled cells, over ordered ones"), &mixed / &mesh, ..=1.3);
        show(&format!("{scheme}: time per cell, 100,000 over 10,000 cells"), &mesh / &small);
        show(&format!("{scheme}: time per cell, 1,000,000 over 100,000 cells"), &large / &mesh);
    }
    for side in [316, 1000] {
        show(
            &format!("spectral, {side} x {side}: peak memory, in copies of the state"),
            copies_of_the_state(&format!("mesh {side} spectral")),
        );
    }
}

fn main() {
    let arguments: Vec<_> = std::env::args().skip(1).filter(|argument| !argument.starts_with('-')).collect();
    if let [first, kind, side, scheme] = &arguments[..]
        && first == "memory-child"
    {
        return memory_child(kind, side.parse().unwrap(), scheme);
    }
    println!("{} lanes", unit_box(&[1], 3, 1.0, "").statistic("simd_lanes").unwrap());
    let sections: [(&str, fn()); 17] = [
        ("warnings", steady::warnings),
        ("choosing", accuracy::choosing),
        ("implicit", steady::implicit_steps),
        ("axisymmetric", steady::axisymmetric),
        ("bodies", bodies),
        ("transfer", transfer),
        ("accuracy", accuracy::against_the_baseline),
        ("ordinates", accuracy::ordinates),
        ("wave", wave),
        ("cavity", cavity_48),
        ("threads", threads),
        ("scaling", scaling),
        ("hosts", hosts),
        ("meshes", host_meshes),
        ("steady", steady::speed),
        ("marching", steady::against_marching),
        ("steady-scaling", steady::scaling),
    ];
    for (name, section) in sections
        .into_iter()
        .filter(|(name, _)| arguments.is_empty() || arguments.iter().any(|wanted| wanted == name))
    {
        println!("{name}");
        section();
    }
}
