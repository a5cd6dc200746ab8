//! Marching to a steady state.
//!
//! The residual estimates the distance still to go, relative to the size of the flow:
//! (rate of change) × (slowest time scale) / (amplitude). A fine mesh has short steps and a slow
//! flow has small changes, and neither makes it smaller.

use super::refitting::Refitting;
use super::steady::Goal;
use super::step_context::StepContext;
use super::{Solver, no_state};
use crate::error::{Error, Result};
use crate::space::Limiter;
use crate::steady::NOISE;

/// Changes are measured over this share of the time that sound takes to cross the domain.
const INTERVAL: f64 = 0.25;
/// Limiters can keep a flow flickering at the longest stable step. If the residual has not halved
/// in this many of the slowest time scales, the step is halved, once.
const PATIENCE: f64 = 2.0;

impl Solver {
    /// It may follow the `failure` of the iteration. Collective.
    pub(super) fn march(
        &mut self,
        step_context: StepContext,
        goal: &mut Goal,
        failure: Option<Error>,
    ) -> Result {
        let outcome = self.march_until_done(step_context, goal, failure.is_some());
        let reason =
            failure.map_or(String::new(), |cause| format!(". It marched because iterating gave: {cause}"));
        outcome.map_err(|error| match error {
            Error::NotConverged(cause) => Error::NotConverged(cause + &reason),
            Error::Breakdown(cause) => Error::Breakdown(cause + &reason),
            other => other,
        })
    }

    fn march_until_done(
        &mut self,
        mut step_context: StepContext,
        goal: &mut Goal,
        has_iterated: bool,
    ) -> Result {
        let (mut seen, mut residual) = (self.observer(&step_context)?, 1.0);
        let (mut step_share, mut best, mut waited, mut dt) = (1.0, f64::INFINITY, 0.0, 0.0);
        let mut refitting = Refitting::default();
        while !goal.is_spent() {
            let (first, mut elapsed) = (goal.steps, 0.0);
            while !goal.is_spent() && elapsed < INTERVAL * seen.crossing_time {
                let (common, limits) = self.plan(&mut step_context)?;
                dt = self.take_step(
                    &mut step_context,
                    (&common, &limits),
                    step_share * limits.stable_dt(),
                    goal.steps == first,
                )?;
                (elapsed, goal.steps) = (elapsed + dt, goal.steps + 1);
                self.report_progress(&step_context, goal.steps, residual)?;
            }
            self.observe(&mut seen, None)?;
            residual = if seen.change > NOISE {
                (seen.change / elapsed * seen.slowest_time / seen.amplitude).min(f64::MAX)
            } else {
                0.0
            };
            self.flow.as_mut().ok_or_else(no_state)?.counters.residual = residual;
            goal.has_died_away = seen.has_died_away(residual);
            if residual <= goal.tolerance {
                return Ok(());
            }
            step_context.boundaries = self.present_boundaries()?;
            refitting.consider((self, &self.flow()?.frames.common()), &mut step_context, &seen, residual);
            (best, waited) = if residual < 0.5 * best { (residual, 0.0) } else { (best, waited + elapsed) };
            if waited > PATIENCE * seen.slowest_time {
                step_share = 0.5;
            }
        }
        let advice = if waited <= PATIENCE * seen.slowest_time {
            format!(
                "the smallest cells keep a step to {dt:.1e}, and the flow's slowest time scale takes {:.1e} of them; \
                 call again to go on{}",
                seen.slowest_time / dt,
                if has_iterated { "" } else { ", or set steady_method to implicit" }
            )
        } else if matches!(self.setup.options.limiter(), Limiter::Mc | Limiter::VanLeer) {
            "it has stopped falling, so the flow has no steady state, or it flickers and needs reconstruction minmod".into()
        } else {
            "it has stopped falling, so the flow may have no steady state".into()
        };
        Err(goal.missed(residual, &advice))
    }
}
