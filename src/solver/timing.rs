//! What the benchmarks cannot time from outside.

use std::time::Instant;

use super::iterate::with_problem;
use super::{Solver, no_state};
use crate::error::Result;

impl Solver {
    /// The mean seconds of so many `evaluations` of the steady residual. It is no part of the API, and may go in any release.
    #[doc(hidden)]
    pub fn time_residual(&mut self, evaluations: u32) -> Result<f64> {
        let context = self.step_context(|| Ok(()), [0.0; 2])?;
        let mut run = self.prepare(context, false)?;
        self.bring_to_form(&mut run)?;
        with_problem!(self, run, (problem, field) => {
            // The first maps the memory.
            run.iteration.map.evaluate(problem, field)?;
            let start = Instant::now();
            (0..evaluations).try_for_each(|_| run.iteration.map.evaluate(problem, field))?;
            Ok(start.elapsed().as_secs_f64() / f64::from(evaluations))
        })
    }
}
