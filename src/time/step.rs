//! One step of Strang splitting (Strang 1968): C(Δt/2) T(Δt) C(Δt/2), with C the collisions and T a scheme's transport.
//! The force is part of C, unless T is Heun's method. A step opens with the half collision that the step before still owes, merged
//! with its own, and leaves its closing half pending.

use super::{CellPass, Limits, Scheme};
use crate::collision::Collide;
use crate::error::Result;
use crate::mesh::Vector;
use crate::ordinates::{SCRATCH_RECORDS, SCRATCH_TOGETHER};
use crate::parallel::{Exchange, Merge};
use crate::simd::Buffer;
use crate::simd::Lane;
use crate::space::each_pack;
use crate::space::{Driver, KernelContext, Plan, TopOrder, WINDOW_RECORDS};
use crate::state::{Extrema, Layout};
use crate::velocity::Stabilizer;
use crate::velocity::VelocitySpace;

/// Of a boundary flux, and of what it carries in a step. Their sums over a call then stay finite.
const LARGEST_FLUX: f64 = 1e295;

/// One step, as planned.
#[derive(Clone, Copy)]
pub struct Step<'a, S> {
    pub context: KernelContext<'a, S>,
    pub exchange: &'a Exchange,
    pub limits: &'a Limits,
    pub dt: f64,
    /// The half collision that the step before owes.
    pub pending: f64,
    pub stabilizer: Stabilizer,
    /// Of each record, or one for all, or none.
    pub acceleration: &'a [Vector],
    /// What the boundaries add to the extrema of the result.
    pub boundaries: Extrema,

    /// Whether a step that keeps failing may become very short.
    pub may_crawl: bool,
    /// Whether to check every stage, to find where a failure begins.
    pub careful: bool,
}

impl<'a, S: Copy> Step<'a, S> {
    pub(super) fn with_space<T>(&self, space: T) -> Step<'a, T> {
        let Self {
            exchange,
            limits,
            dt,
            pending,
            stabilizer,
            acceleration,
            boundaries,
            may_crawl,
            careful,
            ..
        } = *self;
        let context = self.context.with_space(space);
        Step {
            context,
            exchange,
            limits,
            dt,
            pending,
            stabilizer,
            acceleration,
            boundaries,
            may_crawl,
            careful,
        }
    }

    fn is_staged(&self) -> bool {
        self.limits.relaxes_between_stages(self.dt)
    }

    /// Collides Heun's predicted `field`, if the step needs that.
    pub(super) fn relax_stage<V: Lane>(&self, field: &mut Buffer)
    where
        S: VelocitySpace,
    {
        let (context, space) = (&self.context, &self.context.space);
        if self.is_staged() {
            each_pack::<S::Cells<V>>(
                (context.layout, context.workers),
                (None, Some(field)),
                #[inline(always)]
                |_, record, _, arena| {
                    let frame = space.frame(record);
                    context.gas.relax_stage(space, (record, &frame), self.dt, arena);
                    0
                },
            );
        }
    }

    /// The pass that opens the step, with its collisions.
    pub(super) fn opening(&self) -> CellPass<'a> {
        let collide = Collide {
            closing: self.pending,
            opening: 0.5 * self.dt,
            stabilizer: self.stabilizer,
            is_staged: self.is_staged(),
        };
        CellPass { collide: Some(collide), ..CellPass::default() }
    }

    /// The pass that follows transport, and finds the extrema.
    pub(super) fn closing(&self) -> CellPass<'a> {
        CellPass { settle: true, extrema: true, ..CellPass::default() }
    }

    /// The same `pass`, which also lets the force act for this `share` of the step.
    pub(super) fn kicking(&self, share: f64, pass: CellPass<'a>) -> CellPass<'a> {
        CellPass { acceleration: self.acceleration, kick: share * self.dt, ..pass }
    }

    /// Completes the extrema of the opening and closing passes with the boundaries and other ranks.
    /// `outflow` is what the step let through the boundary faces.
    pub(super) fn conclude(
        &self,
        (opened, stabilized): (Extrema, u64),
        closed: Extrema,
        outflow: &[f64],
    ) -> Result<Report> {
        let (mut own, limit) =
            (Extrema { frequency: opened.frequency, ..closed }, LARGEST_FLUX * self.dt.min(1.0));
        own.add_health(outflow.iter().fold(true, |fits, amount| fits & (amount.abs() <= limit)));
        let mut all = own.merge(self.boundaries);
        self.exchange.maximum(all.values_mut())?;
        Ok(Report { own, all, stabilized, rkc_stages: 0 })
    }
}

impl<S: VelocitySpace> Step<'_, S> {
    /// Lets the force act on a `field` for the whole step.
    pub(super) fn accelerate<V: Lane>(&self, field: &mut Buffer) {
        if !self.acceleration.is_empty() {
            self.kicking(1.0, CellPass::default()).run::<V, _>(&self.context, None, field);
        }
    }
}

/// What a step found.
#[derive(Clone, Copy)]
pub struct Report {
    /// Of this process's cells, and of the whole domain with its boundaries.
    pub own: Extrema,
    pub all: Extrema,
    pub stabilized: u64,
    pub rkc_stages: usize,
}

pub(super) struct Attempt {
    /// None if a stage was unphysical; its failing cells are then marked.
    pub report: Option<Report>,
    pub flux_evaluations: u64,
}

/// The memory that steps work in.
pub struct Work {
    pub(super) driver: Driver,
    pub(super) next: Buffer,
    pub(super) spare: [Buffer; 3],
    pub(super) top: TopOrder,
    /// What left through each boundary face in the last step, per area.
    pub boundary_flux: Buffer,
    /// Positive in the cells that an attempt left unphysical.
    pub(super) marks: Buffer,
}

impl Work {
    /// Collective: every rank gets the same status.
    pub fn new(scheme: Scheme, plan: Plan, space: &impl VelocitySpace, exchange: &Exchange) -> Result<Self> {
        let (driver, layout, (fields, tops)) =
            (Driver::new(plan, space, exchange)?, plan.layout, scheme.work_fields());
        let allocate = || {
            Ok(Self {
                top: TopOrder::new(&driver, tops)?,
                driver,
                next: Buffer::zeroed(layout.values())?,
                spare: Buffer::some(fields - 1, layout.values())?,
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
    pub(super) fn collect_boundary_flux(&mut self, layout: Layout) {
        self.boundary_flux[..layout.flux_values()]
            .copy_from_slice(&self.next[layout.flux_start()..layout.values()]);
    }
}

/// The scratch values for so many packs of records, and the few that any kernel adds.
pub fn scratch(layout: Layout, packs: usize) -> usize {
    const FURTHER_PACKS: usize = 24;
    const VALUES_BESIDE_A_PACK: usize = 32;
    let record = layout.stride + VALUES_BESIDE_A_PACK;
    if layout.lanes == 1 {
        (FURTHER_PACKS + WINDOW_RECORDS + SCRATCH_RECORDS) * record + SCRATCH_TOGETHER
    } else {
        (packs + FURTHER_PACKS) * layout.lanes * record
    }
}
