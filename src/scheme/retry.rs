//! Redoing a step that ends unphysical.
//!
//! The failing cells and their neighbours are flagged: they get no slope and, in their own frames,
//! restart from their Maxwellians, which is conservative. If that fails, the step is halved.

use super::{Report, Scheme, Step, Work};
use crate::error::Result;
use crate::simd::{Buffer, Lane};
use crate::state::Layout;
use crate::transport::Model;

/// Each attempt finds the failures of one stage, and flagging those can expose more.
const ATTEMPTS_PER_LENGTH: usize = 12;

pub struct Outcome {
    /// The step's length and report; or a record of this process that stays unphysical, if any does.
    pub taken: std::result::Result<(f64, Report), Option<usize>>,
    pub flux_evaluations: u64,
    pub rejected: u64,
}

impl Scheme {
    /// Advances `state` by the step, or by a part of it, or leaves it as it is.
    pub fn advance<V: Lane>(self, mut step: Step, state: &mut Buffer, work: &mut Work) -> Result<Outcome> {
        let mut outcome = Outcome { taken: Err(None), flux_evaluations: 0, rejected: 0 };
        let result = self.attempt_until_physical::<V>(&mut step, state, work, &mut outcome);
        if outcome.taken.is_ok() {
            std::mem::swap(state, &mut work.next);
        }
        if outcome.rejected > 0 {
            clear_flags(step.model.layout, state);
        }
        result.map(|()| outcome)
    }

    fn attempt_until_physical<V: Lane>(
        self,
        step: &mut Step,
        state: &mut Buffer,
        work: &mut Work,
        outcome: &mut Outcome,
    ) -> Result {
        let layout = step.model.layout;
        for _ in 0..=step.most_halvings {
            for _ in 0..ATTEMPTS_PER_LENGTH {
                let attempt = self.attempt::<V>(step, state, work)?;
                outcome.flux_evaluations += attempt.flux_evaluations;
                match attempt.report {
                    Some(report) if report.all.is_physical() => {
                        outcome.taken = Ok((step.dt, report));
                        return Ok(());
                    }
                    Some(_) => _ = mark_failures(&step.model, &work.next, &mut work.marks),
                    None => {}
                }
                outcome.rejected += 1;
                // In the later stages of an unchecked attempt, a failure has spread far.
                if !std::mem::replace(&mut step.careful, true) && self.is_local() {
                    continue;
                }
                outcome.taken = Err(work.marks[..layout.cells].iter().position(|&mark| mark > 0.0));
                let mut newly_flagged = false;
                work.driver.visit_near_marks(step.exchange, &mut work.marks, &mut |cell| {
                    newly_flagged |=
                        std::mem::replace(&mut state[cell * layout.stride + layout.flag()], 1.0) == 0.0;
                })?;
                if !step.exchange.any(newly_flagged)? {
                    break;
                }
            }
            step.dt *= 0.5;
        }
        Ok(())
    }
}

/// Marks the unphysical cells of `field`, and tells whether there are any.
pub fn mark_failures(model: &Model, field: &[f64], marks: &mut [f64]) -> bool {
    let (basis, cells) = (model.basis, model.layout.cells);
    for (mark, record) in marks[..cells].iter_mut().zip(field.chunks_exact(model.layout.stride)) {
        *mark = f64::from(!model.range.holds_cell(basis, record, &model.frame(record)));
    }
    marks[..cells].contains(&1.0)
}

fn clear_flags(layout: Layout, field: &mut [f64]) {
    field.chunks_exact_mut(layout.stride).take(layout.cells).for_each(|record| record[layout.flag()] = 0.0);
}
