//! The closure's diffusion on a list of faces. The gradient at a face is the mean of its cells'
//! least-squares gradients, corrected along the normal so that it matches their difference.

use super::FaceDriver;
use super::states::{add_to_gradients, dot};
use super::stencil::Kind;
use crate::error::Result;
use crate::simd::{Arena, Buffer, Disjoint, Lane, gather, vectorized};
use crate::state::{Batch, Condition, Exchange, Spread};
use crate::transport::Model;
use crate::transport::closure::Term;
use crate::transport::reconstruction::Expansion;

impl FaceDriver {
    pub(in crate::transport) fn diffuse<V: Lane>(
        &mut self,
        model: &Model,
        exchange: &Exchange,
        inputs: (&mut Buffer, &Buffer),
        scale: f64,
        out: &mut Buffer,
    ) -> Result {
        let mut gradients = std::mem::take(&mut self.top_gradients);
        let result = match self.dim {
            2 => self.diffuse_in::<V, 2>(model, exchange, inputs, &mut gradients, scale, out),
            _ => self.diffuse_in::<V, 3>(model, exchange, inputs, &mut gradients, scale, out),
        };
        self.top_gradients = gradients;
        result
    }

    fn diffuse_in<V: Lane, const DIM: usize>(
        &self,
        model: &Model,
        exchange: &Exchange,
        (top, diffusivity): (&mut Buffer, &Buffer),
        gradients: &mut Buffer,
        scale: f64,
        out: &mut Buffer,
    ) -> Result {
        self.fill_top_ghosts::<V>(model, exchange, top, 1)?;
        // SAFETY: each batch writes its own cells.
        let shared = &unsafe { Disjoint::new(gradients) };
        model.workers.run(self.stencils.batches(), 4 * top.len(), &|batches, scratch| {
            batches.for_each(|batch| self.top_gradients::<V, DIM>(batch, top, shared, Arena::new(scratch)));
        });
        self.fill_top_ghosts::<V>(model, exchange, gradients, DIM)?;
        // SAFETY: as above.
        let out = &unsafe { Disjoint::new(out) };
        model.workers.run(self.stencils.batches(), 4 * top.len(), &|batches, scratch| {
            batches.for_each(|batch| {
                self.top_rates::<V, DIM>(
                    batch,
                    [top, gradients, diffusivity],
                    scale,
                    out,
                    Arena::new(scratch),
                )
            });
        });
        Ok(())
    }

    /// Fills the halo of a buffer with `width` interleaved values for each top-order coefficient.
    fn fill_top_ghosts<V: Lane>(
        &self,
        model: &Model,
        exchange: &Exchange,
        field: &mut Buffer,
        width: usize,
    ) -> Result {
        let (basis, stride) = (model.basis, width * self.top.spread.item_step);
        exchange.fill_ghosts(&self.top_links, Spread::records(stride), field)?;
        if !model.conditions.contains(&Condition::Symmetry) {
            return Ok(());
        }
        // SAFETY: each halo record belongs to one lane of one batch.
        let field = &unsafe { Disjoint::new(field) };
        self.each_patch_batch::<V>(model, &|batch, mut arena| {
            if model.conditions[batch.patch] != Condition::Symmetry {
                return;
            }
            vectorized!(V, {
                let halo = Batch { first: model.layout.cells + batch.numbered().first, ..batch.faces };
                let (record, mut whole) = (arena.take(stride), Expansion::new(arena.take(basis.len())));
                field.gather(&halo.reads(stride), record);
                for part in 0..width {
                    whole.f.fill(V::zero());
                    basis
                        .top_order()
                        .enumerate()
                        .for_each(|(top, place)| whole.f[place] = record[top * width + part]);
                    batch.side(model, &self.boundary).mirror(basis, &mut whole, arena.nested());
                    basis
                        .top_order()
                        .enumerate()
                        .for_each(|(top, place)| record[top * width + part] = whole.f[place]);
                }
                field.scatter(&halo.writes(stride), record);
            })
        });
        Ok(())
    }

    #[inline(never)]
    fn top_gradients<V: Lane, const DIM: usize>(
        &self,
        batch: usize,
        top: &[f64],
        out: &Disjoint,
        mut arena: Arena<V>,
    ) {
        vectorized!(V, {
            let (stride, cells) = (self.top.spread.item_step, Batch::new::<V>(batch, self.top.slots.len()));
            let (cell, neighbour, gradients) =
                (arena.take(stride), arena.take(stride), arena.take(DIM * stride));
            gather(top, &cells.reads(stride), cell);
            gradients.fill(V::zero());
            for k in 0..self.stencils.row_count(batch) {
                let row = self.stencils.row_ahead::<V, DIM>(
                    batch,
                    k,
                    Kind::Gradient..=Kind::Gradient,
                    &[(top, stride)],
                );
                gather(top, &row.neighbours::<V>(stride), neighbour);
                add_to_gradients(
                    row.vector(Kind::Gradient),
                    &cell[..self.terms.len()],
                    neighbour,
                    gradients.as_chunks_mut().0,
                );
            }
            out.scatter(&cells.writes(DIM * stride), gradients);
        })
    }

    #[inline(never)]
    fn top_rates<V: Lane, const DIM: usize>(
        &self,
        batch: usize,
        [top, gradients, diffusivity]: [&[f64]; 3],
        scale: f64,
        out: &Disjoint,
        mut arena: Arena<V>,
    ) {
        vectorized!(V, {
            let (stride, cells) = (self.top.spread.item_step, Batch::new::<V>(batch, self.top.slots.len()));
            let (cell, neighbour) = (arena.take(stride), arena.take(stride));
            let (own_gradients, other_gradients) = (arena.take(DIM * stride), arena.take(DIM * stride));
            // sums[source][j][k] = ∂_j (κ ∂_k f_source)
            let sums =
                arena.take(DIM * DIM * self.terms.len()).as_chunks_mut::<DIM>().0.as_chunks_mut::<DIM>().0;
            sums.fill([[V::zero(); DIM]; DIM]);
            gather(top, &cells.reads(stride), cell);
            gather(gradients, &cells.reads(DIM * stride), own_gradients);
            let own_kappa = V::from_fn(
                #[inline(always)]
                |lane| diffusivity[cells.item(lane)],
            );
            for k in 0..self.stencils.row_count(batch) {
                let fields = [(top, stride), (gradients, DIM * stride)];
                let row = self.stencils.row_ahead::<V, DIM>(batch, k, Kind::Span..=Kind::Normal, &fields);
                let slots = row.neighbours::<V>(1);
                gather(top, &row.neighbours::<V>(stride), neighbour);
                gather(gradients, &row.neighbours::<V>(DIM * stride), other_gradients);
                let kappa = (own_kappa
                    + V::from_fn(
                        #[inline(always)]
                        |lane| diffusivity[slots[lane]],
                    ))
                    * scale;
                let (mut area, span, normal) =
                    (row.vector::<V>(Kind::Area), row.vector(Kind::Span), row.vector::<V>(Kind::Normal));
                for d in 0..DIM {
                    area[d] = area[d] * kappa;
                }
                let pairs =
                    own_gradients.as_chunks::<DIM>().0.iter().zip(other_gradients.as_chunks::<DIM>().0);
                for (((sum, (own, other)), &inner), &outer) in
                    sums.iter_mut().zip(pairs).zip(cell.iter()).zip(neighbour.iter())
                {
                    let mut mean = *own;
                    for d in 0..DIM {
                        mean[d] = (own[d] + other[d]) * 0.5;
                    }
                    let missing = outer - inner - dot(&mean, &span);
                    for k in 0..DIM {
                        let gradient = normal[k].fma(missing, mean[k]);
                        for j in 0..DIM {
                            sum[j][k] = area[j].fma(gradient, sum[j][k]);
                        }
                    }
                }
            }
            cell.fill(V::zero());
            for (sum, terms) in sums.iter().zip(&self.terms) {
                for j in 0..DIM {
                    for k in 0..DIM {
                        let Term { factor, target } = terms[j][k];
                        cell[target] = sum[j][k].fma(V::splat(factor), cell[target]);
                    }
                }
            }
            out.scatter_add(&cells.writes(stride), cell);
        })
    }
}
