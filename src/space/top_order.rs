//! The way of the top order and of κ = θ/ν from the records to the closure's diffusion, and back.

use super::closure::TopLayout;
use super::{Driver, KernelContext, each_pack};
use crate::error::Result;
use crate::parallel::Exchange;
use crate::simd::{Arena, Buffer, Disjoint, Lane, vectorized};
use crate::state::{Batch, Update};
use crate::velocity::{Distribution, LocalHermite, VelocitySpace};

type Local<'a> = KernelContext<'a, LocalHermite<'a>>;

/// The top order and κ, in the driver's layout. They are empty where there is no closure.
pub struct TopOrder {
    pub values: Buffer,
    pub diffusivity: Buffer,
    /// As many as were asked for are as long as `values`.
    pub spare: [Buffer; 3],
}

/// Where a pass over the cells leaves them.
#[derive(Clone, Copy)]
pub struct TopSink<'a> {
    layout: &'a TopLayout,
    top: &'a Disjoint<'a>,
    diffusivity: &'a Disjoint<'a>,
    /// κ is at most this length times √θ.
    longest_path: f64,
}

impl TopOrder {
    pub fn new(driver: &Driver, spares: usize) -> Result<Self> {
        let layout = driver.top_layout();
        Ok(Self {
            values: Buffer::zeroed(layout.values)?,
            diffusivity: Buffer::zeroed(layout.slot_count)?,
            spare: Buffer::some(spares, layout.values)?,
        })
    }

    /// Runs a `pass` that writes every cell to the sink, and then fills the ghosts of κ. Collective.
    pub fn extract<R>(
        &mut self,
        (driver, exchange): (&Driver, &Exchange),
        longest_path: f64,
        pass: impl FnOnce(TopSink) -> R,
    ) -> Result<R> {
        // SAFETY: each cell has its own slot.
        let (top, diffusivity) =
            unsafe { (&Disjoint::new(&mut self.values), &Disjoint::new(&mut self.diffusivity)) };
        let found = pass(TopSink { layout: driver.top_layout(), top, diffusivity, longest_path });
        driver.spread_diffusivity(exchange, &mut self.diffusivity)?;
        Ok(found)
    }

    /// Writes the values back to the top order of `field`.
    pub fn restore<V: Lane>(&self, context: &Local, driver: &Driver, field: &mut Buffer) {
        return_top::<V>(context, driver.top_layout(), &self.values, field, false);
    }

    /// Adds `scale` × the closure's rate for the field `w` to `out`. It needs one spare. Collective.
    pub fn add_rate<V: Lane>(
        &mut self,
        (context, driver, exchange): (&Local, &mut Driver, &Exchange),
        longest_path: f64,
        (w, scale): (&Buffer, f64),
        out: &mut Buffer,
    ) -> Result {
        self.extract((driver, exchange), longest_path, |sink| {
            each_pack::<V>(
                (context.layout, context.workers),
                (Some(w), None),
                #[inline(always)]
                |batch, record, _, _| {
                    let space = &context.space;
                    space.settle(record);
                    let theta = space.frame(record).theta;
                    sink.write(space, batch, record, context.gas.diffusivity(space.density(record), theta));
                    0
                },
            )
        })?;
        let Self { values, diffusivity, spare: [change, ..] } = self;
        driver.diffuse::<V>(context, exchange, (values, diffusivity), Update::rate(scale), change)?;
        return_top::<V>(context, driver.top_layout(), change, out, true);
        Ok(())
    }
}

impl TopSink<'_> {
    /// Takes a pack of settled records, and their θ/ν.
    #[inline(always)]
    pub fn write<V: Lane>(&self, space: &LocalHermite, batch: Batch, record: &[V], diffusivity: V) {
        let kappa = diffusivity.min(space.frame(record).theta.sqrt() * self.longest_path);

        // A cell that is flagged after a failed attempt at a step stays a Maxwellian.
        let kappa = kappa * (V::one() - space.flag(record));
        let top = &record[space.basis.top_order()];
        let (slots, spread) = (&self.layout.slots[batch.first..][..batch.count], self.layout.spread);
        if let Some(first) = self.layout.run::<V>(batch) {
            self.diffusivity.store(first, kappa);
            for (index, &value) in top.iter().enumerate() {
                self.top.store(spread.at(first, index), value);
            }
            return;
        }
        for (lane, &slot) in slots.iter().enumerate() {
            self.diffusivity.store(slot as usize, kappa.lanes()[lane]);
            for (index, value) in top.iter().enumerate() {
                self.top.store(spread.at(slot as usize, index), value.lanes()[lane]);
            }
        }
    }
}

/// Writes `top` to the top-order coefficients of `field`, or adds it to them.
fn return_top<V: Lane>(context: &Local, layout: &TopLayout, top: &[f64], field: &mut Buffer, add: bool) {
    let (cells, stride, indices) =
        (context.layout.cells, context.layout.stride, context.space.basis.top_order());
    // The part of a record that moves is at least a vector long.
    let start = indices.start.min(indices.end.saturating_sub(V::LANES));
    let (skipped, length) = (indices.start - start, (indices.end - start).max(V::LANES));
    // SAFETY: each batch has its own cells.
    let field = &unsafe { Disjoint::new(field) };
    context.workers.run(cells.div_ceil(V::LANES), context.layout.values(), &|batches, scratch| {
        vectorized!(V, {
            let part = Arena::<V>::new(scratch).take(length);
            for batch in batches {
                let batch = Batch::new::<V>(batch, cells);
                if add || length > layout.spread.values {
                    field.gather(
                        &batch.reads(stride).map(
                            #[inline(always)]
                            |offset| offset + start,
                        ),
                        part,
                    );
                }
                for (index, value) in part[skipped..][..layout.spread.values].iter_mut().enumerate() {
                    let returned = layout.load::<V>(top, batch, index);
                    *value = if add { *value + returned } else { returned };
                }
                field.scatter(
                    &batch.writes(stride).map(
                        #[inline(always)]
                        |offset| offset.saturating_add(start),
                    ),
                    part,
                );
            }
        })
    });
}
