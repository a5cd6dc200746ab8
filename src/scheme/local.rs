//! What the schemes built on an integrator share: the convection as a system of equations, and the
//! way of the top order to the diffusion and back.

use std::marker::PhantomData;

use super::cells::TopSink;
use super::retry::mark_failures;
use super::{CellPass, Step};
use crate::error::Result;
use crate::simd::{Arena, Buffer, Disjoint, Lane, vectorized};
use crate::state::{Batch, Survey, Update};
use crate::time::{Stage, System};
use crate::transport::{Driver, Model, TopLayout};

/// dw/dt = −∇·(ξf)
pub struct Convection<'a, V> {
    pub step: &'a Step<'a>,
    pub driver: &'a mut Driver,
    marks: &'a mut Buffer,
    pub evaluations: u64,
    lane: PhantomData<V>,
}

impl<'a, V> Convection<'a, V> {
    pub fn new(step: &'a Step<'a>, driver: &'a mut Driver, marks: &'a mut Buffer) -> Self {
        Self { step, driver, marks, evaluations: 0, lane: PhantomData }
    }
}

impl<V: Lane> System for Convection<'_, V> {
    fn evaluate(&mut self, w: &mut Buffer, update: Update, out: &mut Buffer) -> Result<Stage> {
        let Step { model, exchange, careful, .. } = self.step;
        if *careful && exchange.any(mark_failures(model, w, self.marks))? {
            return Ok(Stage::Unphysical);
        }
        self.driver.convect::<V>(
            &Model { in_standard_frames: self.evaluations == 0, ..*model },
            exchange,
            w,
            update,
            out,
        )?;
        self.evaluations += 1;
        Ok(Stage::Physical)
    }
}

impl Step<'_> {
    /// Runs `pass`, which also leaves the top order and κ in their own buffers.
    pub(super) fn extract_top<V: Lane>(
        &self,
        driver: &Driver,
        pass: CellPass,
        (from, to): (Option<&[f64]>, Option<&mut Buffer>),
        [top, diffusivity]: [&mut Buffer; 2],
    ) -> Result<(Survey, u64)> {
        // SAFETY: each cell has its own slot.
        let (top, shared) = unsafe { (&Disjoint::new(top), &Disjoint::new(diffusivity)) };
        let sink = TopSink {
            layout: driver.top_layout(),
            top,
            diffusivity: shared,
            longest_path: self.limits.longest_path(),
        };
        let found = CellPass { sink: Some(sink), ..pass }.run::<V>(&self.model, from, to);
        driver.spread_diffusivity(self.exchange, diffusivity)?;
        Ok(found)
    }
}

/// Writes `top` to the top-order coefficients of `field`, or adds it to them.
pub fn return_top<V: Lane>(model: &Model, layout: &TopLayout, top: &[f64], field: &mut Buffer, add: bool) {
    let (cells, stride, places) = (model.layout.cells, model.layout.stride, model.basis.top_order());
    // The part of a record that moves is at least a vector long.
    let start = places.start.min(places.end.saturating_sub(V::LANES));
    let (skipped, length) = (places.start - start, (places.end - start).max(V::LANES));
    // SAFETY: each batch has its own cells.
    let field = &unsafe { Disjoint::new(field) };
    model.workers.run(cells.div_ceil(V::LANES), model.layout.values(), &|batches, scratch| {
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
                for (place, value) in part[skipped..][..layout.spread.values].iter_mut().enumerate() {
                    let returned = layout.load::<V>(top, batch, place);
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
