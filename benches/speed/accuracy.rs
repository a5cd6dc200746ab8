//! Speed at equal accuracy against the baseline, and the cost of discrete velocities.

use std::time::Instant;

use crate::support::baseline::Baseline;
use crate::support::problems::*;
use crate::support::*;
use crate::timing::*;

const SIDES: [usize; 10] = [6, 8, 10, 12, 14, 16, 20, 24, 28, 32];
/// Errors of the mesh, of the velocities and of stopping early can cancel. So each target is judged on any run within the error,
/// and again on those that are confirmed: so many meshes in a row are within it, also when run to the end.
const CONFIRMING: usize = 3;
/// When the runs of one setting stop. They are listed together, and the last runs to the end.
const STOPS: usize = 4;
const TOLERANCES: [f64; STOPS] = [0.3, 0.1, 0.03, 0.003];
const END_TIMES: [f64; STOPS] = [2.0, 3.0, 4.0, 6.0];

/// Gives the seconds and the velocities of a run with so many cells a side.
type Run<'a> = Box<dyn Fn(usize) -> (f64, Vec<[f64; 3]>) + 'a>;

fn own_runs(viscosity: f64) -> Vec<(String, Run<'static>)> {
    let mut runs = Vec::new();
    for (scheme, orders) in [("spectral", [4, 6, 8]), ("ordinates", [3, 4, 6])] {
        for (order, tolerance) in orders.into_iter().flat_map(|order| TOLERANCES.map(|each| (order, each))) {
            let run: Run = Box::new(move |side| {
                let start = Instant::now();
                let mut solver = square_cavity(side, 0.0, (order, viscosity), &format!("scheme={scheme}"));
                solver.solve_steady(tolerance, 100_000).unwrap();
                (start.elapsed().as_secs_f64(), velocities(&solver))
            });
            runs.push((format!("{scheme}, order {order}, tolerance {tolerance}"), run));
        }
    }
    runs
}

fn baseline_runs(baselines: &[(usize, Baseline)], viscosity: f64) -> Vec<(String, Run<'_>)> {
    let mut runs = Vec::new();
    for (count, baseline) in baselines {
        for end_time in END_TIMES {
            let run: Run = Box::new(move |side| {
                let run = baseline.run_with(viscosity, side, end_time);
                (run.seconds, run.velocity)
            });
            runs.push((format!("baseline, {count} x {count} velocities, t = {end_time}"), run));
        }
    }
    runs
}

/// The error of a run's centre lines. Its cells cut through those of the `converged` ones, so each of these gets a slope.
fn error_of(velocity: &[[f64; 3]], converged: &[f64]) -> f64 {
    let parts = velocity.len().isqrt();
    let divided = converged.chunks(converged.len() / 2).flat_map(|line| {
        (0..line.len() * parts).map(move |k| {
            let (cell, offset) = (k / parts, ((k % parts) as f64 + 0.5) / parts as f64 - 0.5);
            let (before, after) = (cell.saturating_sub(1), (cell + 1).min(line.len() - 1));
            line[cell] + offset * (line[after] - line[before]) / (after - before) as f64
        })
    });
    gap(&sharp_centre_lines(velocity), &divided.collect::<Vec<_>>())
}

/// The cheapest of the `runs` that is within the `error`, with its cells a side. `tried` has the seconds and the error on each mesh.
fn cheapest<'a>(
    runs: &'a [(String, Run<'a>)],
    tried: &[[[f64; 2]; SIDES.len()]],
    (error, is_confirmed): (f64, bool),
) -> Option<(&'a Run<'a>, usize)> {
    let holds = |run: usize, mesh: usize| tried[run].get(mesh).is_some_and(|result| result[1] <= error);
    let counts = |&(run, mesh): &(usize, usize)| match is_confirmed {
        true => (mesh..mesh + CONFIRMING)
            .all(|mesh| holds(run, mesh) && holds(run - run % STOPS + STOPS - 1, mesh)),
        false => holds(run, mesh),
    };
    let all = (0..runs.len()).flat_map(|run| (0..SIDES.len()).map(move |mesh| (run, mesh)));
    let good = all.filter(counts).map(|(run, mesh)| (tried[run][mesh], &runs[run], SIDES[mesh]));
    let ([seconds, gap], (label, run), side) = good.min_by(|a, b| a.0[0].total_cmp(&b.0[0]))?;
    println!("    {label}, {side} x {side}: {:.2}% in {:.1} ms", 100.0 * gap, 1e3 * seconds);
    Some((run, side))
}

pub fn against_the_baseline() {
    let baselines = [4, 6, 8, 12, 16].map(|count| (count, Baseline::build(count)));
    let [kn_1, _] = rarefied_cavities();
    for (name, (viscosity, converged), targets) in [
        ("Kn 0.075", (CAVITY_VISCOSITY, converged_cavity()), &[(0.01, 1.0), (0.004, 1.0), (0.003, 5.0)][..]),
        ("Kn 1", kn_1, &[(0.01, 3.0)]),
    ] {
        let runs = [baseline_runs(&baselines, viscosity), own_runs(viscosity)];
        let results = |(_, run): &(String, Run)| {
            SIDES.map(run).map(|(seconds, velocity)| [seconds, error_of(&velocity, &converged)])
        };
        let tried = runs.each_ref().map(|runs| runs.iter().map(results).collect::<Vec<_>>());
        for (&(error, target), is_confirmed) in targets.iter().flat_map(|each| [(each, false), (each, true)])
        {
            let what = format!(
                "{name} to {}%, {} run: times as fast as the baseline",
                100.0 * error,
                if is_confirmed { "confirmed" } else { "any" }
            );
            let [Some(baseline), Some(own)] =
                [0, 1].map(|k| cheapest(&runs[k], &tried[k], (error, is_confirmed)))
            else {
                println!("  {what}: one of the two has no such run  MISSED");
                continue;
            };
            let [baseline, own] = take_turns(21, [&mut || baseline.0(baseline.1).0, &mut || own.0(own.1).0]);
            judge(&what, &baseline / &own, target..);
        }
    }
}

pub fn ordinates() {
    let solver =
        |side: usize, order: usize| square_cavity(side, 0.0, (order, CAVITY_VISCOSITY), "scheme=ordinates");
    let per_node = |side: usize, order: usize| {
        let nodes = advanced(solver(side, order), 1e-6).statistic("velocities").unwrap();
        let mut timing = per_evaluation(solver(side, order), 10.0);
        (nodes, move || timing() / nodes)
    };
    let residual = |side: usize, order: usize| {
        let mut solver = solver(side, order);
        solver.solve_steady(0.1, 100).unwrap();
        let nodes = solver.statistic("velocities").unwrap();
        (nodes, move || solver.time_residual(50).unwrap() / (side * side) as f64 / nodes)
    };
    for (order, velocities) in [(3, 8), (4, 12), (8, 16)] {
        let ((nodes, mut residual), (_, mut step)) = (residual(48, order), per_node(48, order));
        let [baseline, residual, step] =
            take_turns(21, [&mut crate::cell_step_with(velocities, 1.0), &mut residual, &mut step]);
        let [residual, step] =
            [residual, step].map(|own| &own / &baseline * (velocities * velocities) as f64);
        judge(
            &format!("a cell's residual on {nodes} nodes, in baseline cell-steps with as many"),
            residual,
            ..=1.5,
        );
        show("the same for an explicit step", step);
    }
    for order in [16, 40] {
        let ((few, mut small), (many, mut large)) = (residual(16, 8), residual(16, order));
        let [small, large] = take_turns(11, [&mut small, &mut large]);
        judge(
            &format!("a residual's time for each of {many} nodes, over that for each of {few}"),
            &large / &small,
            ..=1.25,
        );
    }
}

/// For each scheme, the cheapest run that is within 2% of the converged answer, and stays so with a higher order.
pub fn choosing() {
    use crate::support::flows::{Flow, Kind, Setting};
    const LONGEST: f64 = 3.0;
    for (kind, knudsen, strength) in [
        (Kind::Cavity, 0.003, 0.2),
        (Kind::Cavity, 0.05, 0.2),
        (Kind::Cavity, 1.0, 0.2),
        (Kind::Cylinder, 0.03, 3.0),
        (Kind::Cylinder, 1.0, 3.0),
        (Kind::Cylinder, 0.1, 8.0),
    ] {
        let flow = Flow { kind, knudsen, strength };
        let exact = flow.solve(flow.reference()).unwrap();
        let cheapest = |scheme: &'static str| {
            let mut best = None::<(f64, Setting)>;
            for level in 0..flow.reference().level {
                for order in [3, 4, 6] {
                    let (setting, clock) = (Setting { scheme, order, level }, std::time::Instant::now());
                    let holds = |setting: Setting| {
                        flow.solve(setting).is_some_and(|run| flow.error(&run, &exact) < 0.02)
                    };
                    let (is_good, seconds) = (holds(setting), clock.elapsed().as_secs_f64());
                    if is_good && holds(Setting { order: order + 1, ..setting }) {
                        best = Some((seconds, setting));
                    }
                    if best.is_some() || seconds > LONGEST {
                        break;
                    }
                }
                if best.is_some() {
                    break;
                }
            }
            best
        };
        let runs = SCHEMES.map(cheapest);
        let least = runs.iter().flatten().map(|run| run.0).fold(f64::INFINITY, f64::min);
        println!("  {flow:?}: at best {least:.3} s");
        runs.iter()
            .flatten()
            .for_each(|(seconds, setting)| show(&format!("{setting:?}, over the best"), seconds / least));
    }
}
