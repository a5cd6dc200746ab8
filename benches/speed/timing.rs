//! Timings that take turns, and their ratios.

use std::ops::{Div, Mul, RangeBounds};
use std::time::Instant;

use nrxx::Solver;

use crate::support::advanced;

/// One timing's seconds in each turn.
pub struct Turns(Vec<f64>);

pub fn take_turns<const N: usize>(turns: usize, mut timings: [&mut dyn FnMut() -> f64; N]) -> [Turns; N] {
    let all: Vec<[f64; N]> = (0..turns).map(|_| timings.each_mut().map(|timing| timing())).collect();
    std::array::from_fn(|timing| Turns(all.iter().map(|turn| turn[timing]).collect()))
}

impl Turns {
    pub fn best(&self) -> f64 {
        self.0.iter().copied().fold(f64::INFINITY, f64::min)
    }
}

/// A shared machine changes speed from second to second, so the figure is the median of the ratios
/// within a turn. The ratio of the best turns stands beside it.
#[derive(Clone, Copy)]
pub struct Ratio {
    median: f64,
    of_best: f64,
}

impl Div for &Turns {
    type Output = Ratio;

    fn div(self, other: Self) -> Ratio {
        let mut ratios: Vec<_> = self.0.iter().zip(&other.0).map(|(own, other)| own / other).collect();
        ratios.sort_by(f64::total_cmp);
        Ratio { median: ratios[ratios.len() / 2], of_best: self.best() / other.best() }
    }
}

impl Mul<f64> for Ratio {
    type Output = Self;

    fn mul(self, factor: f64) -> Self {
        Self { median: self.median * factor, of_best: self.of_best * factor }
    }
}

/// A figure that is the same in every turn.
impl From<f64> for Ratio {
    fn from(value: f64) -> Self {
        Self { median: value, of_best: value }
    }
}

fn line(what: &str, Ratio { median, of_best }: Ratio) -> String {
    let beside = if of_best == median { String::new() } else { format!("({of_best:.2})") };
    format!("  {what:<78}{median:>9.2} {beside:<8}")
}

pub fn show(what: &str, value: impl Into<Ratio>) {
    println!("{}", line(what, value.into()).trim_end());
}

pub fn judge(what: &str, value: impl Into<Ratio>, target: impl RangeBounds<f64> + std::fmt::Debug) {
    let value = value.into();
    println!(
        "{}target {target:?}{}",
        line(what, value),
        if target.contains(&value.median) { "" } else { "  MISSED" }
    );
}

pub fn seconds(solver: &mut Solver, dt: f64) -> f64 {
    let start = Instant::now();
    solver.step(dt).unwrap();
    start.elapsed().as_secs_f64()
}

/// Seconds per cell and per count of a statistic, over `dt`.
pub fn cost(solver: &mut Solver, dt: f64, statistic: &str) -> f64 {
    let before = solver.statistic(statistic).unwrap();
    seconds(solver, dt) / (solver.statistic(statistic).unwrap() - before) / solver.statistic("cells").unwrap()
}

/// Times a few more steps of a run whenever it is called.
pub fn per_evaluation(solver: Solver, steps: f64) -> impl FnMut() -> f64 {
    let dt = solver.stable_dt().unwrap();
    let mut solver = advanced(solver, dt);
    move || cost(&mut solver, (steps - 0.5) * dt, "flux_evaluations")
}
