//! Implicit time steps: keeping the iteration between them, dividing those that fail, and the solver's books.

use super::iterate::{Run, with_problem};
use super::step_context::StepContext;
use super::stepping::Engine;
use super::{Solver, no_state};
use crate::allocation::filled;
use crate::boundary::Kind;
use crate::error::{Result, ensure};
use crate::parallel::Merge;
use crate::simd::dispatch;
use crate::state::Standing;
use crate::steady::TimeStep;
use crate::time::CellPass;

/// A step that fails is divided by the first, and one that succeeds is followed by one that is longer by the second.
const FACTORS: [f64; 2] = [4.0, 2.0];
/// The failures that one call allows.
const MOST_FAILURES: u32 = 60;
/// Below this share of the explicit limit, round-off would swamp the term in 1/Δt, and an explicit step is exact enough.
const SHORTEST: f64 = 1e-4;
/// A step is taken again at most so often because its gas has outgrown the nodes.
const MOST_WIDENINGS: usize = 8;

#[derive(Clone, Copy, PartialEq)]
enum Attempt {
    Good,
    /// The result needs other nodes.
    Outgrown,
    Failed,
}

impl Solver {
    /// Collective.
    pub(super) fn step_implicitly(&mut self, mut context: StepContext, dt: f64) -> Result {
        let (start, mut remaining, mut length) = (self.flow()?.counters.time, dt, dt);
        let (mut steps, mut failures) = (0, 0);
        while remaining > 0.0 {
            let (common, limits) = self.plan(&mut context)?;
            let next = remaining / (remaining / length).round().max(1.0);
            remaining -= if next <= limits.stable_dt() * if failures > 0 { 1.0 } else { SHORTEST } {
                self.take_step(&mut context, (&common, &limits), next, steps == 0)?
            } else if let Some(slowest_time) = self.try_or_undo(&mut context, next, steps == 0)? {
                let counters = &mut self.flow.as_mut().ok_or_else(no_state)?.counters;
                (counters.rejected_steps, failures) = (counters.rejected_steps + 1, failures + 1);
                ensure!(
                    failures < MOST_FAILURES,
                    Breakdown,
                    "breakdown at time {:e}: implicit steps keep failing, the last of length {next:e}. The state at that time is \
                     kept. Try a shorter dt, reconstruction minmod, or time_stepping explicit",
                    counters.time
                );
                length = next.min(slowest_time) / FACTORS[0];
                continue;
            } else {
                next
            };
            self.flow.as_mut().ok_or_else(no_state)?.counters.time = start + (dt - remaining);
            (steps, length) = (steps + 1, FACTORS[1] * next);
            self.report_progress(&context, steps, 1.0 - remaining / dt)?;
        }
        Ok(())
    }

    /// [`Self::try_implicit_step`], after whose errors the gas is as it was, bit for bit. Collective.
    fn try_or_undo(&mut self, context: &mut StepContext, dt: f64, afresh: bool) -> Result<Option<f64>> {
        let before = self.exchange.agree(self.flow()?.try_clone())?;
        self.try_implicit_step(context, dt, afresh).inspect_err(|_| self.flow = Some(before))
    }

    /// The run of the last step if it still fits, or else a new one. Collective.
    fn implicit_run(&mut self, context: &mut StepContext) -> Result<Box<Run>> {
        let kept = self.engine.take().filter(|_| !std::mem::take(&mut context.needs_engine));
        let (common, limits) = self.plan(context)?;
        let mut run = match kept {
            Some(Engine::Implicit(mut run))
                if !run.has_outgrown(&common) && run.layout == self.layout_with(&common)? =>
            {
                (run.units, run.observer) = (context.units(), self.observer(context)?);
                (run.context, run.common, run.limits) = (*context, common, limits);
                run
            }
            other => {
                drop(other);
                Box::new(self.prepare(*context, true)?)
            }
        };
        run.context.needs_engine = false;
        self.bring_to_form(&mut run)?;
        Ok(run)
    }

    /// With `afresh`, the boundary fluxes start anew. If it fails, the gas stays, and it returns the flow's slowest time scale.
    /// Collective.
    fn try_implicit_step(&mut self, context: &mut StepContext, dt: f64, afresh: bool) -> Result<Option<f64>> {
        let has = |kind: Kind| self.exchange.any(self.outer_groups().any(|(_, group)| group.kind == kind));
        let (is_forced, is_heated) = (context.extent.acceleration != [0.0; 3], has(Kind::HeatFluxWall)?);
        let sources = [false, is_forced, is_forced, is_forced, is_forced || is_heated]
            .map(|feeds| feeds || context.has_inlets);
        let (before, is_driven) =
            (context.extrema, self.exchange.any(self.flow()?.standing == Standing::Outdated)?);
        for widenings in 0.. {
            let mut run = self.implicit_run(context)?;
            let flow = self.flow()?;
            let allocate = || Ok((flow.field.try_clone()?, filled(0.0, flow.boundary_flux.len())?));
            let (start, mut outflow) = self.exchange.agree(allocate())?;
            let step = TimeStep {
                dt,
                extrema: &run.context.extrema,
                amplitude: run.observer.amplitude,
                sources,
                is_driven,
            };
            let outcome = with_problem!(self, run, (problem, field) => run.iteration.step(problem, &step, (&start, field), &mut outflow).map(|is_solved| {
                let pass = CellPass { extrema: true, ..CellPass::default() };
                let mut own = dispatch!(run.iteration.map.simd, V => pass.run::<V, _>(&problem.cells.context, None, field)).0;
                own.add_health(outflow.iter().all(|amount| (amount / dt).is_finite()));
                (is_solved, own)
            }));
            let judged = outcome.and_then(|(is_solved, own)| {
                let mut after = StepContext { extrema: own.merge(run.context.boundaries), ..run.context };
                self.exchange.maximum(after.extrema.values_mut())?;
                let is_good = is_solved && after.extrema.is_physical();
                let is_outgrown = is_good
                    && widenings < MOST_WIDENINGS
                    && run.common.nodes().is_some()
                    && run.has_outgrown(&self.plan(&mut { after })?.0);
                Ok((
                    if is_outgrown {
                        Attempt::Outgrown
                    } else if is_good {
                        Attempt::Good
                    } else {
                        Attempt::Failed
                    },
                    after,
                ))
            });
            let (flow, map) = (self.flow.as_mut().ok_or_else(no_state)?, &mut run.iteration.map);
            flow.counters.flux_evaluations += std::mem::take(&mut map.evaluations);
            if !matches!(judged, Ok((Attempt::Good, _))) {
                flow.field = start;
            }
            let ((attempt, after), slowest_time) = (judged?, run.observer.slowest_time);
            if attempt == Attempt::Good {
                if afresh {
                    flow.restart_fluxes();
                }
                flow.add_step((dt, &outflow), map.stabilized);
                (flow.counters.max_nu_dt, flow.counters.rkc_stages, flow.extrema) = (0.0, 0, None);
            }
            *context = StepContext { extrema: before, ..run.context };
            self.engine = Some(Engine::Implicit(run));
            match attempt {
                Attempt::Failed => return Ok(Some(slowest_time)),
                Attempt::Outgrown => context.extrema = before.merge(after.extrema),
                Attempt::Good => {
                    *context = after;
                    break;
                }
            }
        }
        Ok(None)
    }
}
