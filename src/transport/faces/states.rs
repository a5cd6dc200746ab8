//! The limited state of every half face.
//!
//! With g the least-squares gradient and d the line to the neighbour, the difference ahead is known
//! and the one behind is 2 g·d minus it. The grid's limiter takes these two to the point where d
//! pierces the face, and g leads from there to the face's centre. On a grid this is the grid's slope.

use super::FaceDriver;
use super::fluxes::Pass;
use super::stencil::{Kind, Stencils};
use crate::hermite::is_positive;
use crate::simd::{Arena, Buffer, Disjoint, Lane, gather, vectorized};
use crate::state::Batch;
use crate::transport::Model;
use crate::transport::reconstruction::drop_slope;

#[inline(always)]
pub fn dot<V: Lane, const DIM: usize>(a: &[V; DIM], b: &[V; DIM]) -> V {
    let mut sum = a[0] * b[0];
    for d in 1..DIM {
        sum = a[d].fma(b[d], sum);
    }
    sum
}

/// Adds one neighbour's share to each gradient, and leaves its difference from the `cell` in its place.
#[inline(always)]
pub fn add_to_gradients<V: Lane, const DIM: usize>(
    weight: [V; DIM],
    cell: &[V],
    neighbour: &mut [V],
    gradients: &mut [[V; DIM]],
) {
    for ((gradient, value), &own) in gradients.iter_mut().zip(neighbour).zip(cell) {
        *value = *value - own;
        for d in 0..DIM {
            gradient[d] = weight[d].fma(*value, gradient[d]);
        }
    }
}

impl FaceDriver {
    pub(super) fn fill_boundary_ghosts<V: Lane>(&self, model: &Model, w: &mut Buffer) {
        let layout = model.layout;
        // SAFETY: cells are only read, and each halo record belongs to one lane of one batch.
        let w = &unsafe { Disjoint::new(w) };
        self.each_patch_batch::<V>(model, &|batch, mut arena| {
            if model.conditions[batch.patch].is_link() {
                return;
            }
            vectorized!(V, {
                let (faces, inner, ghost) =
                    (batch.numbered(), arena.take(layout.stride), arena.take(layout.stride));
                w.gather(
                    &faces.reads(1).map(|face| self.boundary[face].cell as usize * layout.stride),
                    inner,
                );
                ghost.copy_from_slice(inner);
                batch.side(model, &self.boundary).ghost(model, inner, &model.frame(inner), ghost, arena);
                w.scatter(&Batch { first: layout.cells + faces.first, ..faces }.writes(layout.stride), ghost);
            })
        });
    }
}

#[inline(never)]
pub fn reconstruct<V: Lane, const DIM: usize>(
    stencils: &Stencils,
    batch: usize,
    pass: Pass,
    mut arena: Arena<V>,
) {
    let Pass { model, w, halves, .. } = pass;
    vectorized!(V, {
        let (basis, layout, stride) = (model.basis, model.layout, model.layout.stride);
        let (cell, faces) = (arena.take(stride), arena.take(stencils.row_count(batch) * stride));
        let gradients = arena.take(DIM * basis.len()).as_chunks_mut::<DIM>().0;
        gather(w, &Batch::new::<V>(batch, layout.cells).reads(stride), cell);
        let frame = model.standardize(cell);

        gradients.fill([V::zero(); DIM]);
        for (k, face) in faces.chunks_exact_mut(stride).enumerate() {
            let row = stencils.row_ahead::<V, DIM>(batch, k, Kind::Gradient..=Kind::Span, &[(w, stride)]);
            gather(w, &row.neighbours::<V>(stride), face);
            if layout.local {
                basis.change_frame(face, &layout.frame(face), &frame);
            }
            add_to_gradients(row.vector(Kind::Gradient), cell, face, gradients);
        }

        let (limiter, mut admissible) = (model.limiter, V::one().greater(V::zero()));
        let sloped = (V::one() - cell[layout.flag()]) * limiter.gain().min(1.0);
        for (k, face) in faces.chunks_exact_mut(stride).enumerate() {
            let row = stencils.row::<V, DIM>(batch, k);
            let weight = row.fraction::<V>() * sloped * limiter.gain();
            let (mut span, mut skew) = (row.vector::<V>(Kind::Span), row.vector::<V>(Kind::Skew));
            for d in 0..DIM {
                (span[d], skew[d]) = (span[d] * weight * 2.0, skew[d] * sloped);
            }
            for ((value, gradient), &own) in face.iter_mut().zip(gradients.iter()).zip(cell.iter()) {
                let ahead = *value * weight;
                *value = own + dot(gradient, &skew) + limiter.limit(dot(gradient, &span) - ahead, ahead);
            }
            if layout.local {
                admissible =
                    V::both(admissible, is_positive(face[0], basis.standard_frame(face, &frame).theta));
            }
        }

        for (k, face) in faces.chunks_exact_mut(stride).enumerate() {
            if layout.local {
                if !V::all(admissible) {
                    drop_slope(admissible, &cell[..basis.len()], face);
                }
                let standard = basis.standardize(face, &frame);
                layout.set_frame(face, &standard);
            }
            halves.scatter(
                &stencils.halves::<V>(
                    batch,
                    k,
                    #[inline(always)]
                    |place| pass.locate(place),
                ),
                face,
            );
        }
    })
}
