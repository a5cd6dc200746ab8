//! The three schemes. Each composes one step from collisions, transport and an integrator.
//!
//! All use Strang splitting. A step opens with the half collision that the step before still owes
//! merged with its own, and leaves its closing half pending.

mod cells;
mod limits;
mod local;
mod nrxx;
mod retry;
mod spectral;
mod split;

pub use cells::{CellPass, Collide};
pub use limits::{Extent, Limits};

use crate::error::Result;
use crate::mesh::Vector;
use crate::simd::{Buffer, Lane, MAX_LANES};
use crate::state::{Exchange, Layout, Survey};
use crate::transport::{Driver, Model, Plan};

/// Of a boundary flux, and of what it carries in a step. Their sums over a call then stay finite.
const LARGEST_FLUX: f64 = 1e295;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Scheme {
    Nrxx,
    Split,
    Spectral,
}

impl Scheme {
    /// Whether each cell has its own frame.
    pub fn is_local(self) -> bool {
        self != Self::Spectral
    }

    /// Copies of the state that a step needs, besides the state itself.
    pub fn work_fields(self) -> usize {
        if self == Self::Nrxx { 4 } else { 2 }
    }

    /// Writes the state one step after `state` to [`Work::next`].
    fn attempt<V: Lane>(self, step: &Step, state: &mut Buffer, work: &mut Work) -> Result<Attempt> {
        match self {
            Self::Nrxx => nrxx::attempt::<V>(step, state, work),
            Self::Split => split::attempt::<V>(step, state, work),
            Self::Spectral => spectral::attempt::<V>(step, state, work),
        }
    }
}

/// One step, as planned.
#[derive(Clone, Copy)]
pub struct Step<'a> {
    pub model: Model<'a>,
    pub exchange: &'a Exchange,
    pub limits: &'a Limits,
    pub dt: f64,
    /// The half collision that the step before owes.
    pub pending: f64,
    pub stabilizer_bound: f64,
    /// Of each record, or one for all, or none.
    pub acceleration: &'a [Vector],
    /// What the boundaries add to the survey of the result.
    pub boundaries: Survey,
    /// Whether an odd number of steps came before.
    pub odd: bool,
    /// How often a step that keeps failing is halved.
    pub most_halvings: u32,
    /// Whether to check every stage, to find where a failure begins.
    pub careful: bool,
}

impl Step<'_> {
    /// The pass that opens the step: collisions, and half the acceleration.
    fn opening(&self) -> CellPass<'_> {
        let collide = Collide {
            closing: self.pending,
            opening: 0.5 * self.dt,
            stabilizer_bound: self.stabilizer_bound,
        };
        CellPass { collide: Some(collide), ..self.kick() }
    }

    /// The pass that follows transport: the other half of the acceleration, and the survey.
    fn closing(&self) -> CellPass<'_> {
        CellPass { standardize: true, survey: true, ..self.kick() }
    }

    fn kick(&self) -> CellPass<'_> {
        CellPass { acceleration: self.acceleration, kick: 0.5 * self.dt, ..CellPass::default() }
    }

    /// Completes the surveys of the opening and closing passes with the boundaries and other ranks.
    /// `outflow` is what the step let through the boundary faces.
    fn conclude(
        &self,
        (opened, stabilized): (Survey, u64),
        closed: Survey,
        outflow: &[f64],
    ) -> Result<Report> {
        let (mut own, limit) =
            (Survey { frequency: opened.frequency, ..closed }, LARGEST_FLUX * self.dt.min(1.0));
        own.add_health(outflow.iter().fold(true, |fits, amount| fits & (amount.abs() <= limit)));
        let mut all = crate::workers::Merge::merge(own, self.boundaries);
        self.exchange.maximum(all.values_mut())?;
        Ok(Report { own, all, stabilized, rkc_stages: 0 })
    }
}

/// What a step found.
#[derive(Clone, Copy)]
pub struct Report {
    /// Of this process's cells, and of the whole domain with its boundaries.
    pub own: Survey,
    pub all: Survey,
    pub stabilized: u64,
    pub rkc_stages: usize,
}

struct Attempt {
    /// None if a stage was unphysical; its failing cells are then marked.
    report: Option<Report>,
    flux_evaluations: u64,
}

/// The memory that steps work in.
pub struct Work {
    driver: Driver,
    next: Buffer,
    spare: [Buffer; 3],
    top: Buffer,
    top_spare: [Buffer; 3],
    diffusivity: Buffer,
    /// What left through each boundary face in the last step, per area.
    pub boundary_flux: Buffer,
    /// Positive in the cells that an attempt left unphysical.
    marks: Buffer,
}

impl Work {
    /// Collective: every rank gets the same status.
    pub fn new(scheme: Scheme, plan: Plan, exchange: &Exchange) -> Result<Self> {
        let (driver, layout) = (Driver::new(plan, exchange)?, plan.layout);
        let (top_values, slots) = (driver.top_layout().values, driver.top_layout().slot_count);
        let some = |count: usize, values: usize| -> Result<[Buffer; 3]> {
            let buffer = |index: usize| Buffer::zeroed(if index < count { values } else { 0 });
            Ok([buffer(0)?, buffer(1)?, buffer(2)?])
        };
        let allocate = || {
            Ok(Self {
                driver,
                next: Buffer::zeroed(layout.values())?,
                spare: some(scheme.work_fields() - 1, layout.values())?,
                top: Buffer::zeroed(top_values)?,
                top_spare: some(if scheme == Scheme::Split { 3 } else { 1 }, top_values)?,
                diffusivity: Buffer::zeroed(slots)?,
                boundary_flux: Buffer::zeroed(layout.flux_values())?,
                marks: Buffer::zeroed(layout.cells + layout.halo_cells)?,
            })
        };
        exchange.agree(allocate())
    }

    /// The scratch values that each thread needs for a step.
    pub fn scratch(&self, layout: Layout) -> usize {
        scratch(layout, self.driver.packs_in_flight())
    }

    /// Takes the boundary fluxes that an integrator advanced along with the cells.
    fn collect_boundary_flux(&mut self, layout: Layout) {
        self.boundary_flux[..layout.flux_values()]
            .copy_from_slice(&self.next[layout.flux_start()..layout.values()]);
    }
}

/// The scratch values for so many packs of records, and the few that any kernel adds.
pub fn scratch(layout: Layout, packs: usize) -> usize {
    const FURTHER_PACKS: usize = 24;
    const VALUES_BESIDE_A_PACK: usize = 8;
    (packs + FURTHER_PACKS) * (layout.stride + VALUES_BESIDE_A_PACK) * MAX_LANES
}
