//! Axisymmetric flow. Areas and volumes are weighted by their radius r, and one term turns the velocity, because the radial and the
//! swirl direction change along a straight path:
//!
//! ∂f/∂t + ∂(ξ_x f)/∂x + (1/r) ∂(r ξ_y f)/∂r + (1/r) (ξ_z ∂/∂ξ_y − ξ_y ∂/∂ξ_z) (ξ_z f) = collisions.
//!
//! The m-th harmonic of f about x turns at about m |ξ|/r, which would set the explicit step. So near the axis a step slows the change of the
//! high harmonics, as polar filters do on the sphere. In a smooth flow they are of the order of r^m there.

use super::{KernelContext, Plan, TopLayout, each_pack};
use crate::allocation::TryVec;
use crate::error::Result;
use crate::hermite::Slowing;
use crate::simd::{Arena, Buffer, Disjoint, Lane, gather, vectorized};
use crate::state::{Batch, Update};
use crate::velocity::{LocalHermite, VelocitySpace};

/// 1/r of each record, or none in a planar flow.
#[derive(Default)]
pub struct Turning(Vec<f64>);

impl Turning {
    pub fn new(plan: Plan) -> Result<Self> {
        let records = if plan.geometry.revolves() { plan.layout.cells } else { 0 };
        (0..records).map(|record| plan.mesh.radius(record).recip()).try_vec().map(Self)
    }

    /// `scale`/r of each lane.
    #[inline(always)]
    fn curvatures<V: Lane>(&self, batch: Batch, scale: f64) -> V {
        V::from_fn(
            #[inline(always)]
            |lane| scale * self.0[batch.item(lane)],
        )
    }

    /// Adds the term of the `record` of a `batch` to its `rate`, times a `scale`.
    #[inline(always)]
    pub fn add_to<V: Lane>(
        &self,
        space: &impl VelocitySpace,
        (batch, record, scale): (Batch, &[V], f64),
        rate: &mut [V],
        arena: Arena<V>,
    ) {
        if !self.0.is_empty() {
            space.add_turning((record, &space.frame(record)), self.curvatures(batch, scale), rate, arena);
        }
    }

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

    /// Comes after them. It adds the term, and slows the whole rate.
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

    /// Adds `scale` times the term of the field `w` to `out`.
    fn add<V: Lane, S: VelocitySpace>(
        &self,
        context: &KernelContext<S>,
        (w, scale): (&Buffer, f64),
        out: &mut Buffer,
    ) {
        if self.0.is_empty() {
            return;
        }
        let (space, layout) = (&context.space, context.layout);
        // SAFETY: each batch has its own cells.
        let out = unsafe { Disjoint::new(out) };
        if const { S::HAS_NODES } {
            return context.workers.run(layout.cells, 2 * w.len(), &|records, scratch| {
                for first in records {
                    let (at, batch) = (first * layout.stride, Batch { first, count: 1 });
                    out.with(at, layout.stride, |rate| {
                        self.add_to(space, (batch, &w[at..], scale), rate, Arena::new(scratch))
                    });
                }
            });
        }
        each_pack::<S::Cells<V>>(
            (layout, context.workers),
            (Some(w), None),
            #[inline(always)]
            |batch, record, _, mut arena| {
                vectorized!(V, {
                    let rate = arena.take(layout.padded());
                    rate.fill(Lane::zero());
                    self.add_to(space, (batch, record, scale), rate, arena);
                    out.scatter_add(&batch.writes(layout.stride), rate);
                    0
                })
            },
        );
    }
}
