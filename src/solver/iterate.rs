//! Iterating to a steady state: setting the iteration up, and keeping the solver's books.

use super::observation::Observer;
use super::refitting::Refitting;
use super::steady::Goal;
use super::step_context::StepContext;
use super::wall_loads::LoadWatch;
use super::{Solver, no_state};
use crate::allocation::room_for;
use crate::boundary::{FaceGroup, Ghost, Kind};
use crate::error::{Error, Result, ensure};

use crate::parallel::{Merge, Workers};
use crate::simd::dispatch;
use crate::space::Limiter;
use crate::state::{Common, Counters, Flow, Layout, Standing};
use crate::steady::{self, Iteration, Map, Units};
use crate::time::{CellPass, Limits, scratch};
use crate::velocity::{VelocitySpace, with_space};

/// The iteration takes about so many copies of the state, and so many values a cell besides.
const MEMORY: [f64; 2] = [12.0, 450.0];
/// A failed iteration whose residual is above this has nothing worth keeping.
pub const NEARLY_STEADY: f64 = 1e-2;
/// The residual while the iteration cannot tell how far it has to go.
const UNKNOWN: f64 = 1.0;
/// A flicker below this residual is far smaller than the change that another limiter would bring.
const LEAST_FLICKER: f64 = 1e-4;

/// A swirl below this share of √θ is round-off.
const SWIRL_NOISE: f64 = 1e-12;

pub enum Ending {
    Converged,
    /// For a reason that marching may not have.
    Failed(Error),
}

pub struct Run {
    pub iteration: Iteration,
    pub workers: Workers,
    pub layout: Layout,
    pub units: Units,
    pub context: StepContext,
    /// What the cells share, and the limits that go with it.
    pub common: Common,
    pub limits: Limits,
    pub observer: Observer,
}

impl Run {
    /// Whether cells that have this in `common` are on other nodes.
    pub fn has_outgrown(&self, common: &Common) -> bool {
        common
            .nodes()
            .zip(self.common.nodes())
            .is_some_and(|(new, old)| !new.design.has_the_nodes_of(&old.design))
    }
}

/// Why the iterations on one layout ended.
#[derive(PartialEq)]
enum Pause {
    Converged,
    Stopped,
    /// The gas needs other nodes, and so another [`Run`].
    Outgrown,
    /// The default limiter may keep it flickering. Van Leer's is about as accurate, and has no kinks but at an extremum.
    Stuck,
}

/// Evaluates an expression with the [`Problem`] of a [`Run`], and the state's field.
macro_rules! with_problem {
    ($solver:ident, $run:ident, ($problem:ident, $field:ident) => $body:expr) => {{
        let (flow, setup, units) = ($solver.flow.as_mut().ok_or_else(no_state)?, &$solver.setup, $run.units);
        let (gas, common, basis) = (setup.options.gas(), &$run.common, &flow.basis);
        let upwinding = $run.limits.upwinding(gas, basis.shape, 0.0);
        let domain = ($run.limits.longest_path(), $run.context.extent.cfl_metrics.unopposed == 0.0);
        let model = $crate::steady::Model::new((basis, &gas, common), upwinding.as_ref(), domain, units);
        let stabilizer = $crate::velocity::Stabilizer { bound: setup.options.stabilizer_bound, has_walls: $run.context.extent.has_walls };
        let (mesh, exchange, slowest_time) = (&*setup.mesh, &$solver.exchange, $run.observer.slowest_time / units.time());
        $crate::velocity::with_space!(setup.space(basis, flow.layout, common).with_upwinding(upwinding.as_ref()), space => {
            let context = setup.context((&gas, $run.context.extent.acceleration), space, flow.layout, &$run.workers);
            let cells = $crate::steady::Cells { context, basis, stabilizer, units };
            let ($problem, $field) = (&$crate::steady::Problem { cells, mesh, exchange, model, slowest_time }, &mut flow.field);
            $body
        })
    }}; }
pub(super) use with_problem;

impl Solver {
    /// If it `may_march`, it leaves to that whatever depends on the way to the steady state. Collective.
    pub(super) fn iterate(
        &mut self,
        context: StepContext,
        goal: &mut Goal,
        may_march: bool,
    ) -> Result<Ending> {
        let has = |trait_of: fn(&FaceGroup) -> bool| {
            self.exchange.any(self.outer_groups().any(|(_, group)| trait_of(group)))
        };
        if may_march && has(|group| group.ghost() == Ghost::Copied)? && !has(FaceGroup::feeds)? {
            return Ok(Ending::Failed(Error::NotConverged("no boundary sets the density of the gas".into())));
        }
        let mut prepare =
            || Ok((self.prepare(context, false)?, self.exchange.agree(self.flow()?.try_clone())?));
        let (mut run, start) = match prepare() {
            Err(error @ Error::Memory(_)) => return Ok(Ending::Failed(error)),
            other => other?,
        };
        let (limiter, mut refitting) = (self.setup.options.reconstruction, Refitting::default());
        let (outcome, is_finite, context) = loop {
            let before = goal.steps;
            let outcome =
                self.start(&mut run).and_then(|()| self.iterate_until_done(&mut run, goal, &mut refitting));
            let is_final = !matches!(outcome, Ok(Pause::Outgrown | Pause::Stuck));
            let is_finite = goal.steps > before && self.finish(&mut run, is_final)?;
            let (mut context, is_stuck) = (run.context, outcome == Ok(Pause::Stuck));
            if is_final || !(is_finite || is_stuck) {
                break (outcome.map(|pause| pause == Pause::Converged), is_finite, context);
            }
            drop(run);
            if is_stuck {
                self.setup.options.reconstruction = Some(Limiter::VanLeer);
            }
            match self.prepare_again(&mut context, (!is_finite).then_some(&start)) {
                Ok(next) => run = next,
                Err(error) => break (Err(error), is_finite, context),
            }
        };
        let residual = if is_finite || goal.steps == 0 { self.flow()?.counters.residual } else { UNKNOWN };
        let ending = match outcome {
            Ok(true) if is_finite => return Ok(Ending::Converged),
            Ok(false) if is_finite && goal.is_spent() => {
                return Err(goal.missed(
                    residual,
                    "call again to go on; one long call gets further than many short ones",
                ));
            }
            // A gas that the iteration has made unfit to store has diverged, whatever the units.
            Err(Error::Breakdown(_)) if goal.steps > 0 && residual > NEARLY_STEADY => {
                Ok(Ending::Failed(self.stall(&context, residual, goal.steps)?))
            }
            Ok(_) => Ok(Ending::Failed(self.stall(&context, residual, goal.steps)?)),
            Err(error @ Error::Callback(_)) if is_finite => return Err(error),
            Err(error @ Error::Callback(_)) => Err(error),
            Err(error) => Ok(Ending::Failed(error)),
        };
        self.setup.options.reconstruction = limiter;
        if residual > NEARLY_STEADY || !is_finite {
            self.go_back(start, residual)?;
        }
        ending
    }

    /// The run that follows a pause. If the gas is lost, it begins from the `start`. Collective.
    fn prepare_again(&mut self, context: &mut StepContext, start: Option<&Flow>) -> Result<Run> {
        if let Some(start) = start {
            self.go_back(self.exchange.agree(start.try_clone())?, UNKNOWN)?;
            *context = self.step_context(|| Ok(()), [0.0; 2])?;
        }
        self.prepare(*context, false)
    }

    /// Takes up the gas of the `start` again, and keeps the count of the work.
    fn go_back(&mut self, mut start: Flow, residual: f64) -> Result {
        let Counters { steps, flux_evaluations, .. } = self.flow()?.counters;
        start.counters = Counters { steps, flux_evaluations, residual, ..start.counters };
        self.flow = Some(start);
        Ok(())
    }

    /// Brings the cells into the form that the iteration works on. Collective.
    pub(super) fn bring_to_form(&mut self, run: &mut Run) -> Result {
        self.convert(&mut run.context, &run.common)?;
        let completed = self.complete_collision();
        self.exchange.agree(completed)
    }

    /// The same, and finds what they must keep.
    fn start(&mut self, run: &mut Run) -> Result {
        self.bring_to_form(run)?;
        with_problem!(self, run, (problem, field) => run.iteration.map.hold_totals(problem, field))?;
        ensure!(
            run.context.extent.acceleration == [0.0; 3] || !run.iteration.map.keeps_energy(),
            NotConverged,
            "a force acts on gas that no boundary takes heat from, so it has no steady state, or one that depends on the way \
             there; give a wall some accommodation, or set steady_method to march"
        );
        let grips = |(patch, group): (usize, &FaceGroup)| {
            self.setup.distinct_faces(patch, group).any(|(face, _)| group.openness(face) > 0.0)
        };
        let swirls = self.setup.options.geometry.revolves()
            && run.context.extrema.velocity.iter().any(|most| most[2] > SWIRL_NOISE * run.units.speed);
        ensure!(
            !swirls || self.exchange.any(self.outer_groups().any(grips))?,
            NotConverged,
            "the gas swirls between mirrors, and only time steps keep its angular momentum; give a wall some accommodation, or set steady_method to march"
        );
        let sources =
            self.outer_groups().any(|(_, group)| matches!(group.kind, Kind::MassFlow | Kind::HeatFluxWall));
        if self.exchange.any(sources)? {
            let fills = with_problem!(self, run, (problem, field) => run.iteration.map.gains_what_it_keeps(problem, field))?;
            ensure!(
                !fills,
                NotConverged,
                "mass or heat is fed to gas that no boundary takes it from, so it has no steady state; add an outlet, or a wall with a given temperature"
            );
        }
        Ok(())
    }

    /// Allocates the run, and changes no cell. If it `takes_steps`, a force may come later.
    pub(super) fn prepare(&mut self, mut context: StepContext, takes_steps: bool) -> Result<Run> {
        let (common, limits) = self.plan(&mut context)?;
        let layout = self.layout_with(&common)?;
        let search = if context.extent.is_grid { 0 } else { steady::SEARCH_VALUES };
        let values = MEMORY[0] * layout.values() as f64 + (MEMORY[1] + search as f64) * layout.cells as f64;
        self.exchange.agree(self.setup.afford(
            layout,
            values,
            if takes_steps { "time_stepping explicit, " } else { "steady_method march, " },
        ))?;
        // The next step builds its own memory again.
        self.engine = None;
        let (flow, plan, units) = (self.flow()?, self.setup.plan(layout), context.units());
        let (level, threads) = (self.setup.options.level(), plan.threads);
        let how = (takes_steps || context.extent.acceleration != [0.0; 3], takes_steps, level);
        let map = with_space!(self.setup.space(&flow.basis, layout, &common), space => Map::new(plan, (&space, &flow.basis), units.length, how, &self.exchange))?;
        let observer = self.observer(&context)?;
        let allocate = || {
            let workers = Workers::new(
                threads,
                scratch(layout, map.driver.packs_in_flight()).max(steady::scratch(layout)),
            )?;
            let iteration = Iteration::new(map, layout)?;
            room_for(0).map(|()| Run { iteration, workers, layout, units, context, common, limits, observer })
        };
        self.exchange.agree(allocate())
    }

    fn iterate_until_done(
        &mut self,
        run: &mut Run,
        goal: &mut Goal,
        refitting: &mut Refitting,
    ) -> Result<Pause> {
        let mut loads = LoadWatch::default();
        loop {
            self.flow.as_mut().ok_or_else(no_state)?.extrema = None;
            let (verdict, own) = with_problem!(self, run, (problem, field) => {
                let verdict = run.iteration.advance(problem, field, &run.context.extrema)?;
                let pass = CellPass { settle: problem.cells.context.space.nodes().is_none(), extrema: true, ..CellPass::default() };
                (verdict, dispatch!(run.iteration.map.simd, V => pass.run::<V, _>(&problem.cells.context, None, field)).0)
            });
            run.context.boundaries = self.present_boundaries()?;
            run.context.extrema = own.merge(run.context.boundaries);
            self.exchange.maximum(run.context.extrema.values_mut())?;
            self.observe(&mut run.observer, Some(&run.workers))?;
            let residual = match verdict.distance {
                0.0 => 0.0,
                distance => (distance.max(run.observer.change) / run.observer.amplitude).min(UNKNOWN),
            };
            let is_done = loads.is_done((self, run), &verdict, [residual, goal.tolerance])?;
            self.keep_books(run)?;
            let counters = &mut self.flow.as_mut().ok_or_else(no_state)?.counters;
            (counters.residual, counters.steps, goal.steps) = (residual, counters.steps + 1, goal.steps + 1);
            counters.stabilized_cells += counters.recently_stabilized;
            goal.has_died_away = run.observer.has_died_away(residual);
            self.report_progress(&run.context, goal.steps, residual)?;
            if is_done || goal.is_spent() || verdict.has_stalled {
                return Ok(if residual <= goal.tolerance { Pause::Converged } else { Pause::Stopped });
            }
            if verdict.is_stuck && residual > LEAST_FLICKER && self.may_change_limiter(&run.context) {
                return Ok(Pause::Stuck);
            }
            refitting.consider((self, &run.common), &mut run.context, &run.observer, residual);
            let refits = run.context.refits;
            let (before, (common, limits)) =
                ((run.common.frame(), self.flow()?.basis.unit), self.plan(&mut run.context)?);
            if run.has_outgrown(&common) {
                run.context.refits = refits;
                return Ok(Pause::Outgrown);
            }
            refitting.note_move(common.frame() != before.0);
            (run.common, run.limits) = (common, limits);
            self.convert(&mut run.context, &run.common)?;
            if before != (run.common.frame(), self.flow()?.basis.unit) {
                run.iteration.renew();
            }
        }
    }

    /// Takes the counts and the boundary fluxes of the last residual. Returns whether those are finite.
    fn keep_books(&mut self, run: &mut Run) -> Result<bool> {
        let (flow, map) = (self.flow.as_mut().ok_or_else(no_state)?, &mut run.iteration.map);
        flow.counters.flux_evaluations += std::mem::take(&mut map.evaluations);
        (flow.counters.recently_stabilized, flow.counters.max_nu_dt) = (map.stabilized, 0.0);
        let fluxes = map.boundary_flux().as_flattened();
        let is_finite = fluxes.iter().all(|flux| flux.is_finite());
        if is_finite {
            flow.boundary_flux.copy_from_slice(fluxes);
            (flow.flux_duration, flow.standing) = (Some(1.0), Standing::Evolving);
        }
        Ok(is_finite)
    }

    /// Gives the state its totals back, and finds its own boundary fluxes. They are made to balance if it `is_final`.
    /// Returns whether all is finite. Collective.
    fn finish(&mut self, run: &mut Run, is_final: bool) -> Result<bool> {
        let allowance =
            self.flow()?.counters.residual.min(NEARLY_STEADY) * run.observer.amplitude * f64::from(is_final);
        let is_sound = with_problem!(self, run, (problem, field) => run.iteration.map.conclude(problem, field, allowance))?;
        let is_finite = self.keep_books(run)? && is_sound;
        Ok(!self.exchange.any(!is_finite)?)
    }
}
