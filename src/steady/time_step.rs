//! An implicit time step, by the L-stable two-stage method of Alexander (1977). With γ = 1 − 1/√2,
//!
//! f₁ = f₀ + γ Δt R(f₁),   f₂ = f₀ + (1 − γ) Δt R(f₁) + γ Δt R(f₂),
//!
//! and f₂ is the result. Each stage is a steady problem with a term in 1/Δt, which the steady iteration solves.

use std::f64::consts::FRAC_1_SQRT_2;

use super::iteration::Iteration;
use super::map::Problem;
use crate::error::Result;
use crate::simd::{Buffer, dispatch};
use crate::state::Extrema;
use crate::time::CellPass;
use crate::velocity::VelocitySpace;

const GAMMA: f64 = 1.0 - FRAC_1_SQRT_2;
/// A step that spans the share q of the time in which a flow changes has an error of about 0.04 q² times its change. It is solved to a
/// tenth of that, but within these shares of the change.
const TRUNCATION: f64 = 0.004;
const SHARES: [f64; 2] = [1e-4, 3e-3];
/// Nor is it solved beyond this share of the flow's size, or beyond round-off.
const FLOORS: [f64; 2] = [1e-8, 1e-13];
/// Whenever the distance has not halved in so many iterations, a limiter flickers, and the aim is raised tenfold: up to these shares
/// of the change or of the flow.
const FLICKER: (usize, [f64; 2]) = (6, [3e-2, 1e-3]);
/// The iterations that a stage may take, and how many of them without halving its distance.
const PATIENCE: [usize; 2] = [200, 40];

pub struct TimeStep<'a> {
    pub dt: f64,
    pub extrema: &'a Extrema,
    /// The size of the flow, as a relative change of the gas.
    pub amplitude: f64,
    /// Which of mass, momentum and energy a force or a boundary may feed, whatever the gas does.
    pub sources: [bool; 5],
    /// Whether the host has just changed a boundary.
    pub is_driven: bool,
}

impl Iteration {
    /// Advances the `state`, of which `start` is a copy, and writes what leaves each boundary face per area to `outflow`. If it returns
    /// false, both are spoilt. Collective.
    pub fn step(
        &mut self,
        problem: &Problem<impl VelocitySpace>,
        step: &TimeStep,
        (start, state): (&Buffer, &mut Buffer),
        outflow: &mut [f64],
    ) -> Result<bool> {
        let problem = &Problem {
            slowest_time: problem.slowest_time.min(GAMMA * step.dt / problem.cells.units.time()),
            ..*problem
        };
        self.map.forget();
        self.renew();
        self.map.open_books(problem, state, step.sources)?;
        outflow.fill(0.0);
        self.map.inertia.anchor.copy_from_slice(start);
        let mut first = None;
        for weight in [1.0 - GAMMA, GAMMA] {
            self.map.inertia.frequency = (GAMMA * step.dt).recip();
            let Some(change) = self.solve_stage(problem, step, state, first)? else { return Ok(false) };
            self.map.book(problem, state, weight * step.dt, outflow)?;
            if first.replace(change).is_none() {
                self.map.advance_anchor(problem, [start, state], weight * step.dt);
            }
        }
        self.map.close_books(problem, state, step.dt, outflow)?;
        Ok(true)
    }

    /// Returns its largest correction, unless it fails. The second stage is given that of the `first`. Collective.
    fn solve_stage(
        &mut self,
        problem: &Problem<impl VelocitySpace>,
        step: &TimeStep,
        state: &mut Buffer,
        first: Option<f64>,
    ) -> Result<Option<f64>> {
        let (context, mut best, mut idle) = (&problem.cells.context, f64::INFINITY, 0);
        let mut own: f64 = 0.0;
        self.start_over();
        for _ in 0..PATIENCE[0] {
            let verdict = self.advance(problem, state, step.extrema)?;
            if context.space.closure().is_some() {
                let pass = CellPass { settle: true, ..CellPass::default() };
                dispatch!(self.map.simd, V => pass.run::<V, _>(context, None, state));
            }
            own = own.max(verdict.correction);
            let change = first.map_or(own, |first| own.max(first));
            let size = step.amplitude.max(change).max(f64::MIN_POSITIVE);
            // A flow that settles changes little, however long the step. There the second stage's change is (1 − γ)/γ/(1 + γq) of the first's.
            let settling = first
                .filter(|_| !step.is_driven)
                .map_or(0.0, |first| ((1.0 - GAMMA) / GAMMA * first / own - 1.0) / GAMMA);
            let share = (TRUNCATION * (change / size).max(settling).powi(2)).clamp(SHARES[0], SHARES[1]);
            (best, idle) =
                if verdict.distance < 0.5 * best { (verdict.distance, 0) } else { (best, idle + 1) };
            let aim = (share * change).max(FLOORS[0] * size).max(FLOORS[1]);
            let lenient = (aim * 10f64.powi((idle / FLICKER.0) as i32))
                .min((FLICKER.1[0] * change).max(FLICKER.1[1] * size));
            if verdict.distance <= aim.max(lenient) {
                return Ok(Some(own));
            }
            if verdict.has_stalled || idle >= PATIENCE[1] {
                break;
            }
        }
        Ok(None)
    }
}
