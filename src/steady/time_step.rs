//! An implicit time step, by the L-stable two-stage method of Alexander (1977). With γ = 1 − 1/√2,
//!
//! f₁ = f₀ + γ Δt R(f₁),   f₂ = f₀ + (1 − γ)/γ (f₁ − f₀) + γ Δt R(f₂),
//!
//! and f₂ is the result. Each stage is a steady problem with a term in 1/Δt, which the steady iteration solves.

use std::f64::consts::FRAC_1_SQRT_2;

use super::iteration::Iteration;
use super::map::{Problem, add_difference};
use crate::error::Result;
use crate::simd::{Buffer, dispatch};
use crate::state::Extrema;
use crate::time::CellPass;
use crate::velocity::VelocitySpace;

const GAMMA: f64 = 1.0 - FRAC_1_SQRT_2;
/// A step that changes a flow by the share q of its size has an error of about 0.04 q² times that change. A stage is solved to a
/// tenth of that, but within these shares of its own change.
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
        let (context, mut change) = (&problem.cells.context, 0.0);
        let problem = &Problem {
            slowest_time: problem.slowest_time.min(GAMMA * step.dt / problem.cells.units.time()),
            ..*problem
        };
        self.map.forget();
        self.renew();
        self.map.open_books(problem, state, step.sources)?;
        outflow.fill(0.0);
        for (reach, weight) in [(0.0, 1.0 - GAMMA), ((1.0 - GAMMA) / GAMMA, GAMMA)] {
            let inertia = &mut self.map.inertia;
            inertia.anchor.copy_from_slice(start);
            inertia.frequency = (GAMMA * step.dt).recip();
            let anchor = (&mut inertia.anchor[..], context.layout.stride);
            dispatch!(self.map.simd, V => add_difference::<V, _>(context, (-reach, start, state), anchor));
            if !self.solve_stage(problem, step, state, &mut change)? {
                return Ok(false);
            }
            self.map.book(problem, state, weight * step.dt, outflow)?;
        }
        self.map.close_books(problem, state, step.dt, outflow)?;
        Ok(true)
    }

    /// `change` is the largest correction of the step so far. Collective.
    fn solve_stage(
        &mut self,
        problem: &Problem<impl VelocitySpace>,
        step: &TimeStep,
        state: &mut Buffer,
        change: &mut f64,
    ) -> Result<bool> {
        let (context, mut best, mut idle) = (&problem.cells.context, f64::INFINITY, 0);
        self.start_over();
        for _ in 0..PATIENCE[0] {
            let verdict = self.advance(problem, state, step.extrema)?;
            if context.space.closure().is_some() {
                let pass = CellPass { settle: true, ..CellPass::default() };
                dispatch!(self.map.simd, V => pass.run::<V, _>(context, None, state));
            }
            *change = change.max(verdict.correction);
            let size = step.amplitude.max(*change).max(f64::MIN_POSITIVE);
            let share = (TRUNCATION * (*change / size).powi(2)).clamp(SHARES[0], SHARES[1]);
            (best, idle) =
                if verdict.distance < 0.5 * best { (verdict.distance, 0) } else { (best, idle + 1) };
            let aim = (share * *change).max(FLOORS[0] * size).max(FLOORS[1]);
            let lenient = (aim * 10f64.powi((idle / FLICKER.0) as i32))
                .min((FLICKER.1[0] * *change).max(FLICKER.1[1] * size));
            if verdict.distance <= aim.max(lenient) {
                return Ok(true);
            }
            if verdict.has_stalled || idle >= PATIENCE[1] {
                break;
            }
        }
        Ok(false)
    }
}
