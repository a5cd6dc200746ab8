//! Advancing in time.

use std::sync::Arc;

use super::iterate::Run;
use super::step_context::StepContext;
use super::{Solver, no_state};
use crate::error::{Error, Result, ensure};
use crate::hermite::{Basis, Frame};
use crate::parallel::Workers;
use crate::simd::dispatch;
use crate::state::{Common, Layout};
use crate::time::{Limits, Scheme, Step, Work};
use crate::velocity::Stabilizer;
use crate::velocity::with_space;

const MOST_STEPS: f64 = 1e9;
/// A `dt` that exceeds a whole number of stable steps by round-off takes no further step.
const ROUND_OFF: f64 = 1e-12;
/// A shorter step is computed with this share of the stable one. The gas changes by far less than
/// round-off either way, but what crosses the boundary would underflow.
const SHORTEST_STEP: f64 = 1e-30;

/// A call allows so many very short steps, and then gives up.
const LONGEST_CRAWL: u32 = 200;

/// What steps keep from one call to the next. No result depends on it.
pub enum Engine {
    Explicit { workers: Workers, work: Box<Work>, layout: Layout },
    Implicit(Box<Run>),
}

impl Engine {
    /// Its threads, and the layout that their scratch is for.
    pub fn workers(&self) -> (&Workers, Layout) {
        match self {
            Self::Explicit { workers, layout, .. } => (workers, *layout),
            Self::Implicit(run) => (&run.workers, run.layout),
        }
    }
}

#[derive(Clone, Copy)]
pub struct Progress {
    /// Steps taken in this call.
    pub steps: i64,
    pub time: f64,
    /// The share of `dt` done, or the residual.
    pub measure: f64,
}

/// Returns whether to go on.
pub type ProgressCallback = Box<dyn Fn(&Solver, Progress) -> bool + Send>;

impl Solver {
    /// The longest `dt` that [`Self::step`] would now take in one explicit step.
    pub fn stable_dt(&self) -> Result<f64> {
        self.stable_dt_if(|| Ok(()))
    }

    /// `checked` is this rank's verdict on the call's arguments, which all ranks share.
    pub(crate) fn stable_dt_if(&self, checked: impl FnOnce() -> Result) -> Result<f64> {
        Ok(self.plan(&mut self.step_context(checked, [0.0; 2])?)?.1.stable_dt())
    }

    /// Advances by exactly `dt`: in as many equal stable steps as that takes, or in one if `time_stepping` is `implicit`.
    pub fn step(&mut self, dt: f64) -> Result {
        let check = || {
            ensure!(
                dt >= 0.0 && dt.is_finite(),
                Argument,
                "dt is {dt:?}; it must be finite and not negative"
            );
            Ok(())
        };
        let mut step_context = self.begin_steps(check, [dt, 0.0])?;
        self.spread_inlets(&step_context)?;
        if self.setup.options.steps_implicitly {
            return self.step_implicitly(step_context, dt);
        }
        let (start, mut remaining, mut steps) = (self.flow()?.counters.time, dt, 0);
        while remaining > 0.0 {
            let (common, limits) = self.plan(&mut step_context)?;
            let needed = (remaining / limits.stable_dt() * (1.0 - ROUND_OFF)).ceil().max(1.0);
            if needed > MOST_STEPS || needed.is_nan() {
                let message = format!(
                    "advancing by {remaining:e} needs {needed:.1e} steps of {:e}; at most {MOST_STEPS:e} are allowed",
                    limits.stable_dt()
                );
                return Err(if steps == 0 {
                    Error::Argument(format!("dt is too long: {message}"))
                } else {
                    Error::Breakdown(message)
                });
            }
            remaining -=
                self.take_step(&mut step_context, (&common, &limits), remaining / needed, steps == 0)?;
            self.flow.as_mut().ok_or_else(no_state)?.counters.time = start + (dt - remaining);
            steps += 1;
            self.report_progress(&step_context, steps, 1.0 - remaining / dt)?;
        }
        Ok(())
    }

    pub(crate) fn set_progress(&mut self, callback: Option<ProgressCallback>) {
        self.progress = callback;
    }

    pub(super) fn report_progress(&self, step_context: &StepContext, steps: i64, measure: f64) -> Result {
        if step_context.reports_progress {
            let time = self.flow()?.counters.time;
            let stops = self
                .progress
                .as_ref()
                .is_some_and(|goes_on| !goes_on(self, Progress { steps, time, measure }));
            ensure!(
                !self.exchange.any(stops)?,
                Callback,
                "the progress callback stopped the run at time {time:e}"
            );
        }
        Ok(())
    }

    /// The layout of cells that have this in `common`.
    pub(super) fn layout_with(&self, common: &Common) -> Result<Layout> {
        let flow = self.flow()?;
        Ok(match common.nodes() {
            Some(set) if flow.frames.nodes().is_none_or(|own| !Arc::ptr_eq(own, set)) => {
                self.setup.layout_with(set)
            }
            _ => flow.layout,
        })
    }

    fn build_engine(&mut self, common: &Common, layout: Layout) -> Result {
        self.engine = None;
        let (plan, scheme) = (self.setup.plan(layout), self.setup.options.scheme);
        let work = with_space!(self.setup.space(&self.flow()?.basis, layout, common), space => Work::new(scheme, plan, &space, &self.exchange))?;
        let workers = self.exchange.agree(Workers::new(plan.threads, work.scratch(layout)))?;
        self.engine = Some(Engine::Explicit { workers, work: Box::new(work), layout });
        Ok(())
    }

    /// Takes a step of `dt`, or less after failed attempts, and returns its length. With `afresh`,
    /// the boundary fluxes start anew. Collective.
    pub(super) fn take_step(
        &mut self,
        step_context: &mut StepContext,
        (common, limits): (&Common, &Limits),
        dt: f64,
        afresh: bool,
    ) -> Result<f64> {
        let layout = self.layout_with(common)?;
        if std::mem::take(&mut step_context.needs_engine)
            || !matches!(self.engine, Some(Engine::Explicit { layout: own, .. }) if own == layout)
        {
            self.build_engine(common, layout)?;
        }
        self.convert(step_context, common)?;
        let (Some(flow), Some(Engine::Explicit { workers, work, .. })) = (&mut self.flow, &mut self.engine)
        else {
            return Err(no_state());
        };
        if afresh {
            flow.restart_fluxes();
        }

        let (options, gas, counters) = (&self.setup.options, self.setup.options.gas(), &mut flow.counters);
        let upwinding = limits.upwinding(gas, flow.basis.shape, dt);
        let space = self.setup.space(&flow.basis, flow.layout, common).with_upwinding(upwinding.as_ref());
        let step = Step {
            context: self.setup.context(
                (&gas, step_context.extent.acceleration),
                space,
                flow.layout,
                workers,
            ),
            exchange: &self.exchange,
            limits,
            dt: dt.max(SHORTEST_STEP * limits.stable_dt()),
            pending: flow.pending,
            stabilizer: Stabilizer {
                bound: options.stabilizer_bound,
                has_walls: step_context.extent.has_walls,
            },
            acceleration: match &self.setup.acceleration[..] {
                // Every rank takes the same path through a step.
                [] if step_context.extent.acceleration != [0.0; 3] => &[[0.0; 3]],
                given => given,
            },
            boundaries: step_context.boundaries,

            may_crawl: step_context.crawled < LONGEST_CRAWL,
            careful: false,
        };
        let outcome =
            dispatch!(options.level(), V => options.scheme.advance::<V>(step, &mut flow.field, work))?;
        counters.flux_evaluations += outcome.flux_evaluations;
        counters.rejected_steps += outcome.rejected;
        let (asked, (dt, report)) = (
            dt,
            match outcome.taken {
                Ok(taken) => taken,
                Err(record) => return Err(self.breakdown(record)?),
            },
        );
        step_context.crawled += u32::from(outcome.crawled);
        counters.time += dt.min(asked);

        (counters.rkc_stages, counters.max_nu_dt) =
            (report.rkc_stages as u64, (report.all.frequency * dt).min(f64::MAX));
        flow.add_step((dt, &work.boundary_flux), report.stabilized);
        (flow.pending, flow.extrema, step_context.extrema) = (0.5 * dt, Some(report.own), report.all);
        Ok(dt.min(asked))
    }

    /// Brings the cells to what they have in `common` in the next step, unless that would lose one of them. Collective.
    pub(super) fn convert(&mut self, step_context: &mut StepContext, common: &Common) -> Result {
        self.last_extrema = Some(step_context.extrema);
        let Some(set) = common.nodes() else { return self.convert_expansions(step_context, common.frame()) };
        // The host writes cells only between calls.
        if (std::mem::take(&mut step_context.is_first)
            || self.flow()?.frames.nodes().is_none_or(|own| !Arc::ptr_eq(own, set)))
            && let Some(lost) = self.move_to_nodes(set)?
        {
            return Err(self.loss(lost, "a higher order")?);
        }
        step_context.needs_frame = false;
        Ok(())
    }

    /// The error for a record that a rank cannot store. Collective.
    fn loss(&self, record: Option<usize>, remedy: &str) -> Result<Error> {
        let location = self.name_failing_cell(record)?;
        Ok(Error::Breakdown(format!(
            "breakdown at time {:e}: the temperatures and velocities span too wide a range for {location} to be stored \
             beside the rest. The state at that time is kept. Check their units, or try {remedy}",
            self.flow()?.counters.time
        )))
    }

    /// To the unit of speed, and the `common` frame if there is one.
    fn convert_expansions(&mut self, step_context: &mut StepContext, common: Option<Frame>) -> Result {
        let flow = self.flow.as_mut().ok_or_else(no_state)?;
        let unit = Basis::unit_for(common.map_or(step_context.extrema.theta, |common| common.theta));
        // Until the first step the ranks' units and frames may differ, so all of them look.
        if std::mem::take(&mut step_context.is_first)
            || (unit, common) != (flow.basis.unit, flow.frames.fixed())
        {
            let lost = flow.first_lost(unit, common, &self.setup.storable_range());
            if self.exchange.any(lost != Ok(None))? {
                let remedy = if common.is_some() { "scheme nrxx-split" } else { "a lower order" };
                return Err(self.loss(self.exchange.agree(lost)?, remedy)?);
            }
            flow.set_unit(unit);
            common
                .filter(|_| flow.frames.fixed() != common)
                .into_iter()
                .for_each(|frame| flow.move_to(frame));
        }
        if let Some(frame) = common {
            let excess = (step_context.extrema.energy[0] / frame.theta).min(f64::MAX);
            flow.counters.frame_excess = flow.counters.frame_excess.max(excess);
        }
        Ok(())
    }

    /// Names the first of the records at which the ranks failed. Collective.
    fn name_failing_cell(&self, record: Option<usize>) -> Result<String> {
        let numbers =
            self.exchange.gather(&[record.map_or(-1.0, |record| self.mesh().cell_number(record) as f64)])?;
        let failing =
            numbers.iter().enumerate().filter(|entry| *entry.1 >= 0.0).min_by(|a, b| a.1.total_cmp(b.1));
        Ok(match failing {
            Some((rank, cell)) if self.exchange.ranks > 1 && self.mesh().grid().is_none() => {
                format!("cell {cell} of rank {rank}")
            }
            Some((_, cell)) => format!("cell {cell}"),
            None => "a cell".into(),
        })
    }

    /// The error of a step that no retry saved, the same on every rank.
    fn breakdown(&self, record: Option<usize>) -> Result<Error> {
        let location = self.name_failing_cell(record)?;
        let remedy = match self.setup.options.scheme {
            Scheme::Spectral => {
                "scheme ordinates or nrxx-split, which cope better with near vacuum and large temperature ratios, or a higher order"
            }
            Scheme::Ordinates => "a higher order, or collision exact",
            _ if self.setup.options.stabilizer_bound == 0.0 => "stabilizer_bound = 1",
            _ => "a lower order, reconstruction minmod, or scheme ordinates or spectral for strong shocks",
        };
        Ok(Error::Breakdown(format!(
            "breakdown at time {:e}: no step keeps the density and temperature of {location} positive. \
             The state at that time is kept. Try {remedy}",
            self.flow()?.counters.time
        )))
    }
}
