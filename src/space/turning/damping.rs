//! What the axis adds to the closure's diffusion.

use super::Turning;
use crate::simd::{Arena, Buffer, Disjoint, Lane, vectorized};
use crate::space::{KernelContext, TopLayout};
use crate::state::Batch;
use crate::velocity::LocalHermite;

impl Turning {
    /// Adds `scale` times the closure's damping of the `top` order near the axis to `out`.
    pub fn damp<V: Lane>(
        &self,
        (context, layout): (&KernelContext<LocalHermite>, &TopLayout),
        (top, diffusivity, scale): (&Buffer, &Buffer, f64),
        out: &mut Buffer,
    ) {
        if self.0.is_empty() {
            return;
        }
        let (basis, cells) = (context.space.basis, self.0.len());
        // SAFETY: each cell has its own slot.
        let out = &unsafe { Disjoint::new(out) };
        context.workers.run(cells.div_ceil(V::LANES), top.len(), &|batches, scratch| {
            vectorized!(V, {
                let mut arena = Arena::<V>::new(scratch);
                let (f, rate) = (arena.take(basis.len()), arena.take(basis.len()));
                for batch in batches {
                    let batch = Batch::new::<V>(batch, cells);
                    for (index, at) in basis.top_order().enumerate() {
                        (f[at], rate[at]) = (layout.load(top, batch, index), V::zero());
                    }
                    let kappa = V::from_fn(
                        #[inline(always)]
                        |lane| diffusivity[layout.slots[batch.item(lane)] as usize],
                    );
                    basis.add_axis_damping(
                        f,
                        kappa * self.curvatures::<V>(batch, -scale) * self.curvatures::<V>(batch, 1.0),
                        rate,
                    );
                    for (index, at) in basis.top_order().enumerate() {
                        layout.add(out, batch, index, rate[at]);
                    }
                }
            })
        });
    }
}
