//! The map G whose fixed point is the steady state: the kinetic correction of the residual, and then the Navier–Stokes
//! correction of the residual that remains. Both only precondition, so neither can change the answer.

mod inertia;
mod kinetic;
mod totals;

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::background::{Background, Model, Sample};
use super::bottom::Bottom;
use super::cells::{Cells, relative_change};
use super::hierarchy::Hierarchy;
use super::multigrid::Team;
use super::navier_stokes::Sources;
use super::pace::own_courant;
use super::regions::Regions;
use super::slow::{self, SlowCorrection};
use crate::allocation::{TryVec, filled};
use crate::block::Block;
use crate::error::Result;
use crate::hermite::Basis;
use crate::mesh::{Mesh, difference, length};
use crate::parallel::{Exchange, Largest, Merge};
use crate::simd::{self, Arena, Buffer, dispatch};
use crate::space::{Connectivity, Driver, Plan, Residual};
use crate::state::Rate;
use crate::velocity::VelocitySpace;
use inertia::Inertia;

use kinetic::KineticSolver;

/// Rates of decay in the Navier–Stokes matrix, over the flow's slowest: of a total that a region keeps, and of any.
const DECAY: [f64; 2] = [1e-4, 1e-8];

/// In the local frames, the kinetic correction's matrix is far from the truth once the orders beyond the Maxwellian
/// have this size. Solving it well would then do harm, so it is only smoothed, and those cells keep some pseudo-time.
const NONLINEAR: f64 = 0.5;
/// That is 1/(Courant number) for each unit of size beyond.
const NONLINEAR_INERTIA: f64 = 0.1;

/// The equation, as it stands in one iteration.
#[derive(Clone, Copy)]
pub struct Problem<'a, S> {
    pub cells: Cells<'a, S>,
    pub mesh: &'a Mesh,
    pub exchange: &'a Exchange,
    pub model: Model,
    /// In the units of `cells`.
    pub slowest_time: f64,
}

impl<S> Problem<'_, S> {
    pub fn team(&self) -> Team<'_> {
        Team { workers: self.cells.context.workers, exchange: self.exchange }
    }
}

/// What one application of the map found, as maxima over the domain.
#[derive(Clone, Copy, Debug)]
pub struct Findings {
    /// The relative change that a correction asked for; infinite if the result is not physical.
    pub asked: f64,
    /// From the background: the relative change of density or θ, and the change of velocity.
    pub drift: [f64; 2],
    /// The relative change that the residual would make in an explicit step.
    pub unrest: f64,
}

pub struct Map {
    pub driver: Driver,
    residual: Residual,
    rate: Rate,
    pub inertia: Inertia,
    hierarchy: Hierarchy,
    background: Background,
    /// Σ A/(2V) of each cell, and the largest in the domain.
    crossings: Vec<f64>,
    pub fastest_crossing: f64,
    /// How each boundary face's flux changes with its cell, and whether that is of the present state.
    boundary: Vec<Block<5>>,
    is_boundary_fresh: bool,
    kinetic: KineticSolver,
    /// A first-order matrix damps short waves far more than the residual does, so in thin cells one round corrects them too little.
    rounds: usize,
    is_nonlinear: bool,
    /// In the local frames, the kinetic correction's coarse levels overshoot in a long channel.
    only_smooths: bool,
    /// Of each record: the bits of the largest change that it has asked for, and its own limit on the Courant number.
    asked: Vec<AtomicU64>,
    limits: Vec<f64>,
    courant: f64,

    slow: Box<dyn SlowCorrection>,
    bottom: Bottom,
    regions: Regions,
    /// Of each cell: mass, momentum and energy, or their rates.
    totals: Vec<[f64; 5]>,
    pub simd: simd::Level,
    /// Of the residual; and this process's cells in which the stabiliser last acted.
    pub evaluations: u64,
    pub stabilized: u64,
}

impl Map {
    /// Lengths will be in this `unit`. Collective: every rank gets the same status.
    pub fn new(
        plan: Plan,
        (space, basis): (&impl VelocitySpace, &Basis),
        unit: f64,
        (is_forced, takes_steps, simd): (bool, bool, simd::Level),
        exchange: &Exchange,
    ) -> Result<Self> {
        let (driver, layout) = (Driver::new(plan, space, exchange)?, plan.layout);
        let hierarchy = Hierarchy::new(
            (Connectivity::new(plan, unit, exchange)?, plan.mesh.grid().is_some()),
            basis.shape.dim,
            layout.padded(),
            exchange,
        )?;
        let levels = &hierarchy.levels;
        let mut depth = 0;
        while depth + 1 < levels.len() && !Bottom::is_cheap(&levels[depth], basis.shape.dim, exchange)? {
            depth += 1;
        }
        let bottom = Bottom::new(&levels[depth], basis.shape.axes + 2, exchange)?;
        let is_oblique = exchange.any(levels[0].faces.iter().any(|face| face.trust < 1.0))?;
        let allocate = || {
            let (levels, mut crossings) = (&hierarchy.levels, filled(0.0, layout.cells)?);
            let fine = &levels[0];
            let links = (0..fine.cells()).flat_map(|cell| {
                fine.links[fine.links_of(cell..cell + 1)]
                    .iter()
                    .map(move |&link| (cell, fine.face_of(cell, link).1))
            });
            for (cell, area) in
                links.chain(fine.boundary().iter().map(|face| (face.cell as usize, face.area)))
            {
                crossings[cell] += 0.5 * length(area) / fine.volumes[cell];
            }

            Ok(Self {
                fastest_crossing: crossings.iter().copied().fold(0.0, f64::max),
                residual: Residual::new(layout, &driver)?,
                driver,
                rate: Rate::zeroed(layout, space.nodes().is_some())?,
                inertia: Inertia {
                    frequency: 0.0,
                    anchor: Buffer::zeroed(usize::from(takes_steps) * layout.values())?,
                },
                background: Background::new(&hierarchy)?,
                crossings,
                boundary: filled(Block::ZERO, fine.boundary().len())?,
                is_boundary_fresh: false,
                kinetic: KineticSolver::new(
                    &hierarchy,
                    (space, basis),
                    layout,
                    (plan.mesh.grid().is_some(), simd),
                )?,
                rounds: 1,
                is_nonlinear: false,
                only_smooths: false,
                courant: 0.0,
                asked: (0..layout.cells).map(|_| AtomicU64::new(0)).try_vec()?,
                limits: filled(f64::INFINITY, layout.cells)?,
                slow: slow::new(basis.shape.axes, (&hierarchy, depth), [is_forced, is_oblique], simd)?,
                regions: Regions::new(&hierarchy, (&bottom, depth))?,
                bottom,
                totals: filled([0.0; 5], layout.cells)?,
                hierarchy,
                simd,
                evaluations: 0,
                stabilized: 0,
            })
        };
        let mut map = exchange.agree(allocate())?;
        exchange.maximum(std::slice::from_mut(&mut map.fastest_crossing))?;
        Ok(map)
    }

    fn linearize_boundary(&mut self, problem: &Problem<impl VelocitySpace>, state: &[f64]) {
        const RUN: usize = 16;
        let (faces, records, cells) =
            (self.hierarchy.levels[0].boundary(), &self.hierarchy.records, &problem.cells);
        let parts = (faces.len().div_ceil(RUN), |run: usize| faces.len().min(run * RUN));
        cells.context.workers.run_on_parts(
            &mut self.boundary,
            parts,
            1000 * faces.len(),
            |run, blocks, scratch| {
                for (block, face) in blocks.iter_mut().zip(&faces[run * RUN..]) {
                    *block = cells.boundary_jacobian(
                        problem.mesh,
                        face,
                        cells.record(state, records[face.cell as usize] as usize),
                        scratch,
                    );
                }
            },
        );
    }

    /// Sets up both corrections for the `state`, with a pseudo-time step of this `courant` number. Collective.
    pub fn linearize(
        &mut self,
        problem: &Problem<impl VelocitySpace>,
        state: &[f64],
        courant: f64,
    ) -> Result {
        if !std::mem::take(&mut self.is_boundary_fresh) {
            self.linearize_boundary(problem, state);
        }
        let (hierarchy, cells, team, model) =
            (&self.hierarchy, &problem.cells, problem.team(), &problem.model);
        let record = |cell: usize| hierarchy.records[cell] as usize;
        for (limit, asked) in self.limits.iter_mut().zip(&mut self.asked) {
            *limit = own_courant(
                [limit.min(self.courant), *limit],
                f64::from_bits(std::mem::take(asked.get_mut())),
            );
        }
        let Largest(mut nonlinearity) = hierarchy.levels[0].each_block(
            team.workers,
            (&mut self.background.0[0], 1),
            |block, samples, _| {
                block.zip(samples).fold(Largest::default(), |found, (cell, sample)| {
                    let own = cells.record(state, record(cell));
                    let (gas, size) = (cells.sample(own), cells.nonlinearity(own));
                    let caution = courant.min(self.limits[record(cell)]).recip()
                        + NONLINEAR_INERTIA * (size - NONLINEAR).max(0.0);
                    *sample = Sample {
                        inertia: self.crossings[cell] * (length(gas.velocity) + gas.theta.sqrt()) * caution
                            + self.inertia.frequency * cells.units.time(),
                        ..gas
                    };
                    found.with([size])
                })
            },
        );
        team.exchange.maximum(&mut nonlinearity)?;
        (self.courant, self.is_nonlinear) = (courant, nonlinearity[0] > NONLINEAR);
        self.background.spread(hierarchy, team)?;
        self.assemble_kinetic(problem)?;
        let hierarchy = &self.hierarchy;
        let record = |cell: usize| hierarchy.records[cell] as usize;
        let ([kept, any], regions) = (DECAY.map(|share| share / problem.slowest_time), &self.regions);
        let sources = Sources {
            acceleration: &|cell| cells.acceleration(record(cell)),
            decay: &|depth, cell| {
                regions.all[regions.numbers[depth][cell] as usize].kept * kept + Block::identity() * any
            },
        };
        self.slow.assemble(
            (hierarchy, team),
            (&self.background, model),
            &self.boundary,
            sources,
            &mut self.bottom,
        )
    }

    /// Evaluates the residual, and with it the boundary fluxes. Collective.
    pub fn evaluate(&mut self, problem: &Problem<impl VelocitySpace>, field: &mut Buffer) -> Result {
        self.evaluations += 1;
        let (stage, units) =
            ((&problem.cells.context, &mut self.driver, problem.exchange), problem.cells.units);
        let longest_path = problem.model.longest_path * units.length;
        dispatch!(self.simd, V => self.residual.evaluate::<V, _>(stage, longest_path, field, &mut self.rate))?;
        self.add_inertia(problem, field);
        Ok(())
    }

    pub fn boundary_flux(&self) -> &[[f64; 5]] {
        self.residual.boundary_flux()
    }

    /// Writes G(`state`) to `mapped`, with so many `spare_rounds` of the kinetic correction. Collective.
    pub fn apply(
        &mut self,
        problem: &Problem<impl VelocitySpace>,
        state: &Buffer,
        mapped: &mut Buffer,
        spare_rounds: usize,
    ) -> Result<Findings> {
        let stride = problem.cells.context.layout.stride;
        self.hierarchy.levels[0].each_block(
            problem.team().workers,
            (mapped, stride),
            |records, values, _| {
                values.copy_from_slice(&state[records.start * stride..records.end * stride]);
            },
        );
        let mut kinetic = Largest::default();
        // In the local frames, more rounds do not settle a shock, and they unsettle a wake.
        let has_local_frames = problem.cells.context.space.closure().is_some();
        for _ in 0..self.rounds + if has_local_frames { 0 } else { spare_rounds } {
            kinetic = kinetic.merge(self.correct_kinetically(problem, mapped)?);
        }
        let Largest([asked, scalars, velocity, imbalance]) = self.correct_slowly(problem, mapped)?;
        self.restore(problem, mapped)?;
        let mut found = [asked.max(kinetic.0[0]), scalars, velocity, imbalance.max(kinetic.0[1])];
        problem.exchange.maximum(&mut found)?;
        Ok(Findings { asked: found[0], drift: [found[1], found[2]], unrest: found[3] })
    }

    /// Returns the relative change that was asked for, the drift, and the source as a relative change in a step.
    fn correct_slowly(
        &mut self,
        problem: &Problem<impl VelocitySpace>,
        mapped: &mut Buffer,
    ) -> Result<Largest<4>> {
        self.evaluate(problem, mapped)?;
        // Round-off in the source of a kept total would be amplified without bound.
        self.sum_totals(problem, mapped, true, |region, rates| {
            region.uniform = region.kept.times(&rates).map(|rate| rate / region.volume)
        })?;
        let (hierarchy, cells, team, regions) =
            (&self.hierarchy, &problem.cells, problem.team(), &self.regions);
        let (fine, stride) = (&hierarchy.levels[0], cells.context.layout.stride);
        let source = |cell: usize| {
            std::array::from_fn(|k| self.totals[cell][k] - fine.volumes[cell] * regions.of(cell).uniform[k])
        };
        self.slow.solve((hierarchy, team), &source, &mut self.bottom)?;
        Ok(fine.each_block(team.workers, (mapped, stride), |records, values, scratch| {
            records.zip(values.chunks_exact_mut(stride)).fold(
                Largest::default(),
                |found: Largest<4>, (record, values)| {
                    let cell = hierarchy.cells[record] as usize;
                    let (mut change, background, space) =
                        (self.slow.change(cell), &self.background.0[0][cell], &cells.context.space);
                    let density = space.density(values);
                    change[0] *= cells.units.density / density;
                    // Navier–Stokes says little of gas that is thin and does not collide.
                    let collisions = background.density * background.theta.sqrt() / background.viscosity;
                    let trust =
                        cells.weight(background.density * cells.units.density).max(collisions).min(1.0);
                    change = change.map(|x| x * trust);
                    let asked = cells.shift_about((values, density), change, background, Arena::new(scratch));
                    self.asked[record].fetch_max(asked.to_bits(), Relaxed);
                    let ((density, gas, is_sound), speed) = (space.survey(values), cells.units.speed);
                    let ratios = [
                        density / cells.units.density / background.density,
                        gas.theta / (speed * speed * background.theta),
                    ];
                    let scalars = relative_change([ratios[0] - 1.0, 0.0, 0.0, 0.0, ratios[1] - 1.0], 1.0);
                    let velocity = length(difference(gas.velocity.map(|x| x / speed), background.velocity));
                    let imbalance = self.totals[cell].iter().map(|rate| rate.abs()).sum::<f64>()
                        / (fine.volumes[cell] * self.crossings[cell].max(1.0));
                    found.with([
                        if is_sound { asked } else { f64::INFINITY },
                        scalars,
                        velocity,
                        imbalance / background.density,
                    ])
                },
            )
        }))
    }
}
