//! The semi-discrete equation as a whole, with no time step in it:
//!
//! df/dt = R(f) = −∇·F(f) + (the closure's diffusion) + ν (f_S − f) − a·∇_ξ f.
//!
//! Each cell's rate is about the frame of its record, which stays fixed. Every scheme's step tends to
//! f + Δt R(f) as Δt → 0, apart from the stabiliser, which is a projection and has no rate.

use super::{Driver, KernelContext, TopOrder, Turning, accelerations, each_pack, each_run};
use crate::error::Result;

use crate::parallel::Exchange;
use crate::simd::{Arena, Buffer, Disjoint, Lane, gather, prefetch, vectorized};
use crate::state::{Batch, Layout, Unknowns, Update};
use crate::velocity::{Ordinates, VelocitySpace};

/// The memory that an evaluation works in.
pub struct Residual {
    layout: Layout,
    transport: Buffer,
    top: TopOrder,
}

impl Residual {
    pub fn new(layout: Layout, driver: &Driver) -> Result<Self> {
        Ok(Self { layout, transport: Buffer::zeroed(layout.values())?, top: TopOrder::new(driver, 1)? })
    }

    /// Writes R of the cells of `field`, whose halo it fills, to `rate`. The closure's κ is at most `longest_path`
    /// times √θ. Collective.
    pub fn evaluate<V: Lane, S: VelocitySpace>(
        &mut self,
        (context, driver, exchange): (&KernelContext<S>, &mut Driver, &Exchange),

        longest_path: f64,
        field: &mut Buffer,
        rate: &mut Unknowns,
    ) -> Result {
        let (space, layout) = (&context.space, self.layout);
        driver.cross_faces::<V, S>(context, exchange, field, Update::rate(1.0), &mut self.transport)?;
        if let Some(local) = space.closure() {
            let stage = (&context.with_space(local), &mut *driver, exchange);
            self.top.add_rate::<V>(stage, longest_path, (field, 1.0), &mut self.transport)?;
        }
        let turning = driver.turning();
        if let (true, Some(space)) = (const { S::HAS_NODES }, space.ordinates()) {
            write_rates_of_nodes::<V>((&context.with_space(space), turning), [field, &self.transport], rate);
            return Ok(());
        }
        // SAFETY: each batch has its own cells.
        let (rate, transport) = (unsafe { Disjoint::new(rate.values_mut()) }, &self.transport);
        each_pack::<S::Cells<V>>(
            (layout, context.workers),
            (Some(field), None),
            #[inline(always)]
            |batch, record, _, mut arena| {
                vectorized!(V, {
                    let (sum, carried) = (arena.take(layout.padded()), arena.take(layout.padded()));
                    gather(transport, &batch.reads(layout.stride), carried);
                    sum[space.len()..].fill(Lane::zero());
                    context.gas.collision_rate(space, (record, &space.frame(record)), sum, arena.nested());
                    add_other_terms((context, turning), batch, [record, carried], sum, arena);
                    rate.scatter(&batch.writes(layout.padded()), sum);
                    0
                })
            },
        );
        Ok(())
    }

    /// As long as a field, for any use between evaluations. That loses the boundary fluxes.
    pub fn memory(&mut self) -> &mut [f64] {
        &mut self.transport
    }

    /// Of the last evaluation: the mass, momentum and energy that leave through each boundary face,
    /// per area and time.
    pub fn boundary_flux(&self) -> &[[f64; Layout::FLUXES]] {
        self.transport[self.layout.flux_start()..self.layout.values()].as_chunks().0
    }
}

/// Adds the force, the turning and what transport has `carried` to the `sum`, which holds the collisions of a `record`.
#[inline(always)]
fn add_other_terms<V: Lane>(
    (context, turning): (&KernelContext<impl VelocitySpace>, &Turning),
    batch: Batch,
    [record, carried]: [&[V]; 2],
    sum: &mut [V],
    mut arena: Arena<V>,
) {
    let space = &context.space;
    if let Some(acceleration) = accelerations(
        context.acceleration,
        #[inline(always)]
        |lane| batch.item(lane),
    ) {
        space.add_force(record, &acceleration, sum, arena.nested());
    }
    turning.add_to(space, (batch, record, 1.0), sum, arena);
    for (sum, &carried) in sum[..space.len()].iter_mut().zip(carried) {
        *sum = *sum + carried;
    }
}

/// Writes the `rate` of all records of a `field` of nodes, which collide a few at a time.
fn write_rates_of_nodes<V: Lane>(
    (context, turning): (&KernelContext<Ordinates>, &Turning),
    [field, carried]: [&[f64]; 2],
    rate: &mut Unknowns,
) {
    let (nodes, layout, width) = (context.space.nodes, context.layout, context.layout.padded());
    each_run::<V>(
        (layout, context.workers, nodes.together()),
        (Some(field), rate.values_mut(), width),
        #[inline(always)]
        |batch, sums, _, mut arena| {
            prefetch(carried.as_ptr(), batch.first * layout.stride, batch.count * layout.stride);
            context.gas.rates_of_nodes::<V>(nodes, (sums, width), arena.nested());
            for (sum, cell) in sums.chunks_exact_mut(width).zip(batch.items()) {
                let (at, own) = (cell * layout.stride, Batch { first: cell, count: 1 });
                add_other_terms((context, turning), own, [&field[at..], &carried[at..]], sum, arena.nested());
            }
        },
    );
}
