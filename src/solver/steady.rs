//! Steady states: the choice between iterating and marching.

use super::Solver;
use super::iterate::{Ending, NEARLY_STEADY};
use crate::error::{Error, Result, ensure};
use crate::setup::SteadyMethod;
use crate::state::Standing;

/// What a steady solve is asked for, and how many of its steps are spent.
pub struct Goal {
    pub tolerance: f64,
    pub max_steps: i64,
    pub steps: i64,
    /// Whether what is left of the flow lies within the residual.
    pub has_died_away: bool,
}

impl Goal {
    pub fn is_spent(&self) -> bool {
        self.steps >= self.max_steps
    }

    pub fn missed(&self, residual: f64, advice: &str) -> Error {
        let Self { tolerance, max_steps, .. } = self;
        Error::NotConverged(format!(
            "the residual is {residual:.2e} after max_steps = {max_steps} steps, above the tolerance {tolerance:e}; {advice}"
        ))
    }
}

impl Solver {
    /// Iterates or steps until the residual is at most `tolerance`, at most `max_steps` times.
    pub fn solve_steady(&mut self, tolerance: f64, max_steps: i64) -> Result {
        let steps = |solver: &Self| solver.flow.as_ref().map(|flow| flow.counters.steps);
        let goal = &mut Goal { tolerance, max_steps, steps: 0, has_died_away: false };
        let (before, outcome) = (steps(self), self.iterate_or_march(goal));
        if steps(self) != before
            && let Some(flow) = &mut self.flow
        {
            if flow.counters.residual <= NEARLY_STEADY {
                flow.standing = if goal.has_died_away { Standing::Uniform } else { Standing::Steady }
            } else {
                flow.unsettle()
            }
        }
        outcome
    }

    fn iterate_or_march(&mut self, goal: &mut Goal) -> Result {
        let Goal { tolerance, max_steps, .. } = *goal;
        let check = || {
            ensure!(
                tolerance > 0.0 && tolerance.is_finite(),
                Argument,
                "tolerance is {tolerance:?}; it must be positive and finite"
            );
            ensure!(max_steps > 0, Argument, "max_steps is {max_steps}; it must be at least 1");
            Ok(())
        };
        let mut step_context = self.begin_steps(check, [tolerance, max_steps as f64])?;
        self.spread_inlets(&step_context)?;
        let (method, mut failure) = (self.setup.options.steady_method, None);
        if method != SteadyMethod::March {
            match self.iterate(step_context, goal, method == SteadyMethod::Automatic)? {
                Ending::Converged => return Ok(()),
                Ending::Failed(error) if method == SteadyMethod::Implicit || goal.is_spent() => {
                    return Err(error);
                }
                Ending::Failed(error) => {
                    (failure, step_context) = (Some(error), self.step_context(|| Ok(()), [0.0; 2])?)
                }
            }
        }
        self.march(step_context, goal, failure)
    }
}
