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
use crate::state::{Batch, Layout, Rate, Update};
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
        rate: &mut Rate,
    ) -> Result {
        let (space, layout) = (&context.space, self.layout);
        if let (true, Some(space)) = (const { S::HAS_NODES }, space.ordinates()) {
            write_rates_of_nodes::<V>(
                (&context.with_space(space), driver, exchange),
                field,
                &mut rate.values,
            )?;
            let fluxes = layout.flux_start()..layout.values();
            self.transport[fluxes.clone()].copy_from_slice(&rate.values[fluxes]);
            return Ok(());
        }
        driver.cross_faces::<V, S>(context, exchange, field, Update::rate(1.0), &mut self.transport)?;
        if let Some(local) = space.closure() {
            let stage = (&context.with_space(local), &mut *driver, exchange);
            self.top.add_rate::<V>(stage, longest_path, (field, 1.0), &mut self.transport)?;
        }
        let turning = driver.turning();
        // SAFETY: each batch has its own cells.
        let (rate, transport) = (unsafe { Disjoint::new(&mut rate.values) }, &self.transport);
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
                    add_sources((context, turning), batch, record, sum, arena);
                    for (sum, &carried) in sum[..space.len()].iter_mut().zip(carried.iter()) {
                        *sum = *sum + carried;
                    }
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

/// Adds the force on a `record` and its turning to the `sum`.
#[inline(always)]
fn add_sources<V: Lane>(
    (context, turning): (&KernelContext<impl VelocitySpace>, &Turning),
    batch: Batch,
    record: &[V],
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
}

/// Writes the `rate` of a `field` of nodes. A grid adds each cell's own terms within its first sweep, while the cell is in the cache.
fn write_rates_of_nodes<V: Lane>(
    (context, driver, exchange): (&KernelContext<Ordinates>, &mut Driver, &Exchange),
    field: &mut Buffer,
    rate: &mut Buffer,
) -> Result {
    if let Driver::Grid(grid) = driver {
        return grid.write_rate::<V>(context, exchange, [field, rate], &|batch, records, rates, arena| {
            add_rates_of_nodes::<V>((context, &grid.turning), (batch, records), rates, arena)
        });
    }
    driver.cross_faces::<V, _>(context, exchange, field, Update::rate(1.0), rate)?;
    let (layout, turning, field) = (context.layout, driver.turning(), &**field);
    each_run::<V>(
        (layout, context.workers, context.space.nodes.together()),
        (None, rate),
        #[inline(always)]
        |batch, rates, _, arena| {
            let records = &field[batch.first * layout.stride..][..rates.len()];
            prefetch(records.as_ptr(), records.len(), records.len());
            add_rates_of_nodes::<V>((context, turning), (batch, records), rates, arena);
        },
    );
    Ok(())
}

/// Adds the collisions and the sources of the `records` of a `batch` to their `rates`.
#[inline(never)]
fn add_rates_of_nodes<V: Lane>(
    (context, turning): (&KernelContext<Ordinates>, &Turning),
    (batch, records): (Batch, &[f64]),
    rates: &mut [f64],
    mut arena: Arena<f64>,
) {
    vectorized!(V, {
        let stride = context.layout.stride;
        context.gas.add_rates_of_nodes::<V>(context.space.nodes, records, (rates, stride), arena.nested());
        for ((rate, record), first) in
            rates.chunks_exact_mut(stride).zip(records.chunks_exact(stride)).zip(batch.items())
        {
            add_sources((context, turning), Batch { first, count: 1 }, record, rate, arena.nested());
        }
    })
}
