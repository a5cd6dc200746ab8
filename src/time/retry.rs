//! Redoing a step that ends unphysical.
//!
//! The failing cells and their neighbours are flagged: they get no slope and, in their own frames,
//! restart from their Maxwellians, which is conservative. If that fails, the step is halved.

use super::step::{Attempt, Report};
use super::{Step, Work};
use crate::error::Result;
use crate::simd::Buffer;
use crate::space::KernelContext;
use crate::state::Layout;
use crate::velocity::VelocitySpace;

/// Each attempt finds the failures of one stage, and flagging those can expose more.
const ATTEMPTS_PER_LENGTH: usize = 12;
/// A failing step is halved up to the first number of times. Gas that rushes into near vacuum needs
/// up to the second, which helps only where the frames follow it.
const HALVINGS: [u32; 2] = [3, 16];

/// Writes the state one step after the given one to [`Work::next`].
type Method<S> = fn(&Step<S>, &mut Buffer, &mut Work) -> Result<Attempt>;

pub struct Outcome {
    /// The step's length and report; or a record of this process that stays unphysical, if any does.
    pub taken: std::result::Result<(f64, Report), Option<usize>>,
    pub flux_evaluations: u64,
    pub rejected: u64,
    /// Whether the step had to be very short.
    pub crawled: bool,
}

impl<S: VelocitySpace> Step<'_, S> {
    pub(super) fn advance(
        mut self,
        method: Method<S>,
        state: &mut Buffer,
        work: &mut Work,
    ) -> Result<Outcome> {
        let mut outcome = Outcome { taken: Err(None), flux_evaluations: 0, rejected: 0, crawled: false };
        let result = self.attempt_until_physical(method, state, work, &mut outcome);
        if outcome.taken.is_ok() {
            std::mem::swap(state, &mut work.next);
        }
        if outcome.rejected > 0 {
            clear_flags(self.context.layout, state);
        }
        result.map(|()| outcome)
    }

    fn attempt_until_physical(
        &mut self,
        method: Method<S>,
        state: &mut Buffer,
        work: &mut Work,
        outcome: &mut Outcome,
    ) -> Result {
        let (layout, step) = (self.context.layout, self);
        for halvings in 0..=HALVINGS[usize::from(step.may_crawl && !S::SHARES_A_FRAME)] {
            outcome.crawled = halvings > HALVINGS[0];
            for _ in 0..ATTEMPTS_PER_LENGTH {
                let attempt = method(step, state, work)?;
                outcome.flux_evaluations += attempt.flux_evaluations;
                match attempt.report {
                    Some(report) if report.all.is_physical() => {
                        outcome.taken = Ok((step.dt, report));
                        return Ok(());
                    }
                    Some(_) => _ = mark_failures(&step.context, &work.next, &mut work.marks),
                    None => {}
                }
                outcome.rejected += 1;
                // In the later stages of an unchecked attempt, a failure has spread far.
                if !std::mem::replace(&mut step.careful, true) && !S::SHARES_A_FRAME {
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
pub fn mark_failures(context: &KernelContext<impl VelocitySpace>, field: &[f64], marks: &mut [f64]) -> bool {
    let cells = context.layout.cells;
    for (mark, record) in marks[..cells].iter_mut().zip(field.chunks_exact(context.layout.stride)) {
        *mark = f64::from(!context.space.is_sound(record));
    }
    marks[..cells].contains(&1.0)
}

fn clear_flags(layout: Layout, field: &mut [f64]) {
    field.chunks_exact_mut(layout.stride).take(layout.cells).for_each(|record| record[layout.flag()] = 0.0);
}
