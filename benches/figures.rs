//! Writes the tables that `docs/figures/draw.gp` draws.

#[path = "../tests/support/mod.rs"]
mod support;

use std::time::Instant;

use nrxx::Moments;
use support::problems::*;
use support::*;

/// Blocks of rows, which gnuplot numbers as indices.
fn write(name: &str, blocks: &[Vec<Vec<f64>>], separator: &str) {
    let row = |row: &Vec<f64>| row.iter().map(|value| format!("{value:.6e} ")).collect::<String>() + "\n";
    let text: Vec<String> = blocks.iter().map(|block| block.iter().map(row).collect()).collect();
    std::fs::write(format!("{}/{name}.dat", env!("CARGO_TARGET_TMPDIR")), text.join(separator)).unwrap();
}

fn profiles(name: &str, problem: Problem, reference: Vec<Moments>, runs: &[(usize, usize, &str)]) {
    let table = |cells: Vec<Moments>| {
        problem
            .positions(cells.len())
            .into_iter()
            .zip(cells)
            .map(|(x, gas)| vec![x, gas.density, gas.temperature])
            .collect()
    };
    let own =
        runs.iter().map(|&(cells, order, options)| problem.solve(cells, order, options).moments().unwrap());
    write(name, &[reference].into_iter().chain(own).map(table).collect::<Vec<_>>(), "\n\n");
}

/// For each method, the runs that no other of its runs beats in both time and error.
fn error_against_time(name: &str, problem: Problem, components: usize, reference: &[f64]) {
    let measure = |solve: &dyn Fn() -> Vec<f64>| {
        let time = |_| {
            let start = Instant::now();
            solve();
            start.elapsed().as_secs_f64()
        };
        vec![(0..3).map(time).fold(f64::INFINITY, f64::min), error(&solve(), reference)]
    };
    let frontier = |mut runs: Vec<Vec<f64>>| {
        runs.sort_by(|a, b| a[0].total_cmp(&b[0]));
        let mut least = 1.0;
        runs.retain(|run| run[1] < 0.9 * least && std::mem::replace(&mut least, run[1]) > 0.0);
        runs
    };
    let pairs = |cells: &'static [usize], sizes: &'static [usize]| {
        cells.iter().flat_map(move |&cells| sizes.iter().map(move |&size| (cells, size)))
    };
    let mut blocks = Vec::new();
    for (scheme, meshes) in [
        ("nrxx", &[50, 100, 200][..]),
        ("nrxx-split", &[50, 100, 200, 400]),
        ("spectral", &[50, 100, 200, 400]),
    ] {
        let options = format!("scheme={scheme} velocity_components={components}");
        let run = |(cells, order)| measure(&|| density(&problem.solve(cells, order, &options)));
        blocks.push(frontier(pairs(meshes, &[3, 4, 6, 8, 12, 20]).map(run).collect()));
    }
    let run = |(cells, count)| {
        measure(&|| dvm::solve(&problem, cells, count, 5.0).iter().map(|gas| gas.density).collect())
    };
    blocks.push(frontier(pairs(&[50, 100, 200, 400], &[12, 16, 24, 32, 48, 64]).map(run).collect()));
    write(name, &blocks, "\n\n");
}

fn cavity_picture() {
    const SIDE: usize = 96;
    let cells = iterated("cavity", cavity(&[SIDE, SIDE], 8, "scheme=spectral threads=0"), 1e-5, 200)
        .moments()
        .unwrap();
    let (points, mut stream) = (centres(&[SIDE, SIDE]), [0.0; SIDE]);
    let mut row = |cell: usize| {
        let (gas, [x, y, _]) = (cells[cell], points[cell]);
        let flow = gas.density * gas.velocity[0] / SIDE as f64;
        stream[cell % SIDE] += flow;
        vec![x, y, gas.temperature, stream[cell % SIDE] - 0.5 * flow, gas.heat_flux[0], gas.heat_flux[1]]
    };
    write(
        "cavity",
        &(0..SIDE).map(|y| (y * SIDE..(y + 1) * SIDE).map(&mut row).collect()).collect::<Vec<_>>(),
        "\n",
    );
}

/// The distance of the velocity from its converged value, over the lid speed, after each number of iterations.
fn convergence() {
    let history = |(viscosity, stretch): (f64, f64)| {
        let solver = || {
            square_cavity(
                64,
                stretch,
                (4, viscosity),
                "scheme=spectral reconstruction=minmod steady_method=implicit threads=0",
            )
        };
        let converged = velocities(&iterated("cavity", solver(), 3e-5, 300));
        let row = |iterations: i64| {
            let mut solver = solver();
            solver.solve_steady(1e-12, iterations).unwrap_err();
            let gaps = velocities(&solver)
                .into_iter()
                .flatten()
                .zip(converged.as_flattened())
                .map(|(own, exact)| (own - exact).abs());
            vec![iterations as f64, largest(gaps) / LID_SPEED]
        };
        (1..=40).step_by(3).map(row).collect()
    };
    write("convergence", &[(KN_1, 0.0), (KN_TENTH, 0.0), (RE_100, 0.0), (RE_1000, 0.8)].map(history), "\n\n");
}

/// The temperature at each cell, with its mirror image in the axis.
fn cylinder_picture() {
    const SIDE: usize = 32;
    let mesh = half_ring(meshes::Cell::Quadrilateral, SIDE);
    let cells = iterated("cylinder", hypersonic_cylinder(&mesh, 3), 1e-3, 300).moments().unwrap();
    let ray = |turn: usize| {
        let (sector, side) =
            if turn % (2 * SIDE) < SIDE { (turn % SIDE, 1.0) } else { (2 * SIDE - 1 - turn, -1.0) };
        let row = |cell: usize| {
            vec![mesh.cell_centres[cell][0], side * mesh.cell_centres[cell][1], cells[cell].temperature]
        };
        (sector * SIDE..(sector + 1) * SIDE).map(row).collect()
    };
    write("cylinder", &(0..=2 * SIDE).map(ray).collect::<Vec<_>>(), "\n");
}

/// The Mach number at each cell of a short tube into vacuum, with its mirror image in the axis.
fn orifice_picture() {
    let solver = iterated("orifice", orifice(12, 1.0, (4, 1.0), "scheme=ordinates threads=0"), 1e-3, 100);
    let [y, x] = [0, 2].map(|patch| {
        solver
            .patch_geometry(patch)
            .unwrap()
            .iter()
            .map(|face| face.centre[1 - patch as usize / 2])
            .collect::<Vec<_>>()
    });
    let mach = field(&solver, |cell| {
        cell.velocity[0].hypot(cell.velocity[1]) / (cell.temperature.max(1e-9) / 0.6).sqrt()
    });
    let line = |row: usize, side: f64| {
        (0..x.len()).map(|column| vec![x[column], side * y[row], mach[row * x.len() + column]]).collect()
    };
    let below = (0..y.len()).rev().map(|row| line(row, -1.0));
    write("orifice", &below.chain((0..y.len()).map(|row| line(row, 1.0))).collect::<Vec<_>>(), "\n");
}

fn main() {
    orifice_picture();
    cylinder_picture();
    convergence();
    let tube = shock_tube(7.833e-4);
    let [wave_reference, tube_reference, shock_reference] =
        [(WAVE, 1600, 64), (tube, 3200, 64), (shock(8.0), 1600, 96)]
            .map(|(problem, cells, count)| dvm::solve(&problem, cells, count, 7.0));
    let densities = |cells: &[Moments]| cells.iter().map(|gas| gas.density).collect::<Vec<_>>();
    error_against_time("cost_wave", WAVE, 2, &densities(&wave_reference));
    error_against_time("cost_tube", tube, 1, &densities(&tube_reference));
    error_against_time("cost_shock", shock(8.0), 1, &densities(&shock_reference));
    profiles("wave", WAVE, wave_reference, &[(200, 3, ""), (200, 9, "")]);
    profiles("tube", tube, tube_reference, &[(100, 3, ""), (400, 3, "")]);
    profiles(
        "shock",
        shock(8.0),
        shock_reference,
        &[(200, 8, "scheme=nrxx-split velocity_components=1"), (200, 8, "scheme=spectral")],
    );
    cavity_picture();
}
