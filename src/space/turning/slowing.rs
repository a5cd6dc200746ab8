//! The m-th harmonic of f about x turns at about m |ξ|/r, which would set the explicit step. So near the axis a step slows the change of the
//! high harmonics, as polar filters do on the sphere. In a smooth flow they are of the order of r^m there.

use super::Turning;
use crate::hermite::Slowing;
use crate::simd::{Arena, Buffer, Lane, gather, vectorized};
use crate::space::KernelContext;
use crate::state::{Batch, Update};
use crate::velocity::VelocitySpace;

impl Turning {
    /// Comes before the fluxes of an `update` in a step of `dt`. What `out` keeps of itself will be slowed along with the rate, so
    /// it is sped up first. That spares a copy of it.
    pub fn open<V: Lane, S: VelocitySpace>(
        &self,
        context: &KernelContext<S>,
        (w, update, dt): (&Buffer, Update, f64),
        out: &mut Buffer,
    ) {
        if update.own.is_some() {
            self.slow::<V, S>(context, (w, Update::euler(0.0)), Slowing { reach: dt, is_inverse: true }, out);
        }
    }

    /// Comes after them. It adds the term that turns the velocity, and slows the whole rate.
    pub fn close<V: Lane, S: VelocitySpace>(
        &self,
        context: &KernelContext<S>,
        (w, update, dt): (&Buffer, Update, f64),
        out: &mut Buffer,
    ) {
        self.add::<V, S>(context, (w, update.scale), out);
        self.slow::<V, S>(
            context,
            (w, Update { own: None, ..update }),
            Slowing { reach: dt, is_inverse: false },
            out,
        );
    }

    /// Slows what `out` holds beyond the mean of an `update`. The `slowing` is that at r = 1.
    fn slow<V: Lane, S: VelocitySpace>(
        &self,
        context: &KernelContext<S>,
        (w, update): (&Buffer, Update),
        slowing: Slowing<f64>,
        out: &mut Buffer,
    ) {
        if self.0.is_empty() {
            return;
        }
        let (space, layout, width) = (&context.space, context.layout, context.layout.padded());
        // SAFETY: each batch has its own cells.
        let target = unsafe { update.target(w, out) };
        context.workers.run(layout.cells.div_ceil(S::Cells::<V>::LANES), w.len() / 4, &|batches, scratch| {
            vectorized!(V, {
                let mut arena = Arena::<S::Cells<V>>::new(scratch);
                let rows: &mut [f64] = bytemuck::cast_slice_mut(arena.take(width));
                let (change, added) = (arena.take(width), arena.take(width));
                for batch in batches {
                    let batch = Batch::new::<S::Cells<V>>(batch, layout.cells);
                    let frame = space.frames_at(w, &batch.reads(layout.stride));
                    let slowing = Slowing {
                        reach: self.curvatures(batch, slowing.reach),
                        is_inverse: slowing.is_inverse,
                    };
                    if slowing.excess(space.fastest_turn::<S::Cells<V>>(&frame)).largest() == 1.0 {
                        continue;
                    }
                    for (row, cell) in rows.chunks_exact_mut(width).zip(batch.items()) {
                        target.read_changes::<V>(cell * layout.stride, row);
                    }
                    gather(rows, &Batch { first: 0, ..batch }.reads(width), change);
                    added.fill(Lane::zero());
                    space.add_slowing((change, &frame), slowing, added, arena.nested());
                    target.out.scatter_add(&batch.writes(layout.stride), added);
                }
            })
        });
    }
}
