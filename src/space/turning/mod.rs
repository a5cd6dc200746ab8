//! Axisymmetric flow. Areas and volumes are weighted by their radius r, and one term turns the velocity, because the radial and the
//! swirl direction change along a straight path:
//!
//! ∂f/∂t + ∂(ξ_x f)/∂x + (1/r) ∂(r ξ_y f)/∂r + (1/r) (ξ_z ∂/∂ξ_y − ξ_y ∂/∂ξ_z) (ξ_z f) = collisions.

mod damping;
mod slowing;

use super::{KernelContext, Plan, each_pack};
use crate::allocation::TryVec;
use crate::error::Result;
use crate::simd::{Arena, Buffer, Disjoint, Lane, vectorized};
use crate::state::Batch;
use crate::velocity::VelocitySpace;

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
