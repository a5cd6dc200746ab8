//! Speed at equal accuracy against the baseline, and the cost of discrete velocities.

use std::time::Instant;

use crate::support::baseline::Baseline;
use crate::support::problems::*;
use crate::support::*;
use crate::timing::*;

const SIDES: [usize; 8] = [6, 8, 10, 12, 14, 16, 20, 24];

/// A run that gives its seconds and the velocities of its cells.
type Run<'a> = Box<dyn Fn() -> (f64, Vec<[f64; 3]>) + 'a>;

fn own_runs(viscosity: f64) -> Vec<(String, Run<'static>)> {
    let mut runs = Vec::new();
    for (scheme, order) in [
        ("spectral", 4),
        ("spectral", 6),
        ("spectral", 8),
        ("ordinates", 3),
        ("ordinates", 4),
        ("ordinates", 6),
    ] {
        for (side, tolerance) in
            SIDES.into_iter().flat_map(|side| [0.3, 0.1, 0.03, 0.003].map(|tolerance| (side, tolerance)))
        {
            let run: Run = Box::new(move || {
                let start = Instant::now();
                let mut solver = square_cavity(side, 0.0, (order, viscosity), &format!("scheme={scheme}"));
                solver.solve_steady(tolerance, 100_000).unwrap();
                (start.elapsed().as_secs_f64(), velocities(&solver))
            });
            runs.push((format!("{scheme}, order {order}, {side} x {side}, tolerance {tolerance}"), run));
        }
    }
    runs
}

fn baseline_runs(baselines: &[(usize, Baseline)], viscosity: f64) -> Vec<(String, Run<'_>)> {
    let mut runs = Vec::new();
    for (count, baseline) in baselines {
        let sides = SIDES.into_iter().filter(|side| side * count <= 200);
        for (side, end_time) in sides.flat_map(|side| [2.0, 3.0, 4.0, 6.0].map(|end_time| (side, end_time))) {
            let run: Run = Box::new(move || {
                let run = baseline.run_with(viscosity, side, end_time);
                (run.seconds, run.velocity)
            });
            runs.push((
                format!("baseline, {count} x {count} velocities, {side} x {side}, t = {end_time}"),
                run,
            ));
        }
    }
    runs
}

pub fn against_the_baseline() {
    let baselines = [4, 6, 8, 12, 16].map(|count| (count, Baseline::build(count)));
    let [kn_1, _] = rarefied_cavities();
    for (name, (viscosity, converged), targets) in [
        ("Kn 0.075", (CAVITY_VISCOSITY, converged_cavity()), &[(0.01, 1.0), (0.003, 5.0)][..]),
        ("Kn 1", kn_1, &[(0.01, 3.0)]),
    ] {
        let runs = [baseline_runs(&baselines, viscosity), own_runs(viscosity)];
        let tried = runs.each_ref().map(|runs| {
            let results = runs.iter().map(|(label, run)| (run(), label, run));
            results
                .map(|((seconds, velocity), label, run)| {
                    (seconds, gap(&sharp_centre_lines(&velocity), &converged), label, run)
                })
                .collect::<Vec<_>>()
        });
        for &(error, target) in targets {
            let what =
                format!("{name} to {}% of the lid speed: times as fast as the baseline", 100.0 * error);
            let cheapest = tried
                .each_ref()
                .map(|tried| tried.iter().filter(|run| run.1 <= error).min_by(|a, b| a.0.total_cmp(&b.0)));
            for (seconds, gap, label, _) in cheapest.into_iter().flatten() {
                println!("    {label}: {:.2}% in {:.1} ms", 100.0 * gap, 1e3 * seconds);
            }
            let [Some(baseline), Some(own)] = cheapest else {
                println!("  {what}: one of the two has no such run  MISSED");
                continue;
            };
            let [baseline, own] = take_turns(21, [&mut || baseline.3().0, &mut || own.3().0]);
            judge(&what, &baseline / &own, target..);
        }
    }
}

/// A grid step sums the terms of one residual, so it stands for that.
pub fn ordinates() {
    let solver =
        |side: usize, order: usize| square_cavity(side, 0.0, (order, CAVITY_VISCOSITY), "scheme=ordinates");
    let per_node = |side: usize, order: usize| {
        let nodes = advanced(solver(side, order), 1e-6).statistic("velocities").unwrap();
        let mut timing = per_evaluation(solver(side, order), 10.0);
        (nodes, move || timing() / nodes)
    };
    let [baseline, own] = take_turns(5, [&mut crate::baseline_cell_step(), &mut per_node(48, 3).1]);
    judge("a cell-step, in baseline cell-steps with as many nodes", &own / &baseline * 64.0, ..=1.5);
    for order in [16, 40] {
        let ((few, mut small), (many, mut large)) = (per_node(16, 8), per_node(16, order));
        let [small, large] = take_turns(5, [&mut small, &mut large]);
        judge(
            &format!("the time for each of {many} nodes, over that for each of {few}"),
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
