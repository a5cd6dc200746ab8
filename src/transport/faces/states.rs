//! The limited state of every half face.
//!
//! With g the least-squares gradient and d the line to the neighbour, the difference ahead is known
//! and the one behind is 2 g·d minus it. The grid's limiter takes these two to the point where d
//! pierces the face, and g leads from there to the face's centre. On a grid this is the grid's slope.

use super::fluxes::Pass;
use super::halves::{Half, Halves};
use super::least_squares::{CellFit, add_to_gradient, along};
use super::table::{NO_PLACE, Row, Table};
use super::trust::Trust;
use crate::error::Result;
use crate::hermite::is_positive;
use crate::simd::{Arena, Lane, MAX_LANES, NO_RECORD, gather, in_groups, load_group, vectorized};
use crate::state::Batch;
use crate::transport::reconstruction::drop_slope;
use crate::transport::{Limiter, Plan};

/// Of each half face: the share of d that lies within the cell, zero at a wall, and the largest gain
/// of the limiter; then the weight of the neighbour in g, the skew, and 2 d.
pub struct Slopes(Table<2, 3>);

impl Slopes {
    pub fn new(halves: &Halves, plan: Plan) -> Result<Self> {
        let of_cell = |cell: usize| {
            let fit = CellFit::new(halves.dim, halves.of(cell));
            let trust = Trust::new(halves.dim, halves.of(cell), &fit);
            move |half: &Half| {
                let (fraction, skew) = match half.crossing() {
                    _ if half.is_wall() => (0.0, fit.wall_arm(half).map(|x| trust.wall * x)),
                    (fraction, skew) => (trust.slope * fraction, skew.map(|x| trust.skew * x)),
                };
                (
                    half.place,
                    [fraction, trust.limiter_gain],
                    [fit.weight(half), skew, half.span.map(|x| 2.0 * x)],
                )
            }
        };
        Table::new(halves, if plan.layout.local { plan.lanes } else { 1 }, of_cell).map(Self)
    }

    /// Writes the states of a block's half faces.
    pub fn reconstruct<V: Lane, const DIM: usize>(&self, pass: &Pass, block: usize, scratch: &mut [f64]) {
        let layout = pass.model.layout;
        if layout.local {
            for cells in pass.blocks.batches::<V>(block) {
                self.in_own_frames::<V, DIM>(pass, cells, Arena::new(scratch));
            }
        } else {
            let vectors = layout.coefficients.div_ceil(V::LANES);
            in_groups!(
                vectors,
                first,
                SIZE,
                self.in_common_frame::<V, DIM, SIZE>(pass, block, first * V::LANES)
            );
        }
    }

    /// No coefficient depends on another here, so vectors run along the record, untransposed. This
    /// takes `SIZE` of them, from the coefficient `first` on.
    #[inline(never)]
    fn in_common_frame<V: Lane, const DIM: usize, const SIZE: usize>(
        &self,
        pass: &Pass,
        block: usize,
        first: usize,
    ) {
        vectorized!(V, {
            let (pass, table) = (*pass, self.0.rows::<f64, DIM>());
            let (layout, limiter) = (pass.model.layout, pass.model.limiter);
            for cells in pass.blocks.batches::<V>(block) {
                if first == 0 {
                    pass.prefetch(cells);
                    table.prefetch(cells);
                }
                for cell in cells.items() {
                    let (own, rows) =
                        (load_group::<V, SIZE>(pass.w, cell * layout.stride + first), table.of(cell));
                    let mut gradients = [[V::zero(); DIM]; SIZE];
                    for row in rows {
                        let other = load_group::<V, SIZE>(pass.w, row.neighbour(0) * layout.stride + first);
                        for k in 0..SIZE {
                            add_to_gradient(&row.splat().vectors[0], other[k] - own[k], &mut gradients[k]);
                        }
                    }
                    let flag = V::splat(pass.w[cell * layout.stride + layout.flag()]);
                    for row in rows {
                        let slope = Slope::new(&row.splat(), limiter, flag);
                        let mut state =
                            load_group::<V, SIZE>(pass.w, row.neighbour(0) * layout.stride + first);
                        for k in 0..SIZE {
                            state[k] = own[k] + slope.change(&gradients[k], state[k] - own[k]);
                        }
                        pass.halves.store_group(pass.locate(row.place(0)) + first, state);
                    }
                }
            }
        })
    }

    /// Changes of frame mix the coefficients, so a lane is a cell.
    #[inline(never)]
    fn in_own_frames<V: Lane, const DIM: usize>(&self, pass: &Pass, cells: Batch, mut arena: Arena<V>) {
        vectorized!(V, {
            let (model, table, batch) = (pass.model, self.0.rows::<V, DIM>(), cells.first / V::LANES);
            let rows = table.of(batch);
            table.prefetch(Batch { first: batch, count: 1 });
            let (basis, layout, stride) = (model.basis, model.layout, model.layout.stride);
            let (cell, faces) = (arena.take(stride), arena.take(rows.len() * stride));
            let gradients = arena.take(DIM * basis.len()).as_chunks_mut::<DIM>().0;
            gather(pass.w, &cells.reads(stride), cell);
            let frame = model.standardize(cell);
            for (row, face) in rows.iter().zip(faces.chunks_exact_mut(stride)) {
                gather(pass.w, &row.neighbours(stride), face);
                basis.change_frame(face, &layout.frame(face), &frame);
            }
            pass.prefetch(cells);
            for (k, (gradient, &own)) in gradients.iter_mut().zip(cell.iter()).enumerate() {
                let mut sum = [V::zero(); DIM];
                for (number, row) in rows.iter().enumerate() {
                    add_to_gradient(&row.vectors[0], faces[number * stride + k] - own, &mut sum);
                }
                *gradient = sum;
            }

            let mut admissible = V::one().greater(V::zero());
            for (row, face) in rows.iter().zip(faces.chunks_exact_mut(stride)) {
                let slope = Slope::new(row, model.limiter, cell[layout.flag()]);
                for ((value, gradient), &own) in face.iter_mut().zip(gradients.iter()).zip(cell.iter()) {
                    *value = own + slope.change(gradient, *value - own);
                }
                let standard = basis.standard_frame(face, &frame);
                layout.set_frame(face, &standard);
                admissible = V::both(admissible, is_positive(face[0], standard.theta));
            }

            for (row, face) in rows.iter().zip(faces.chunks_exact_mut(stride)) {
                if !V::all(admissible) {
                    drop_slope(admissible, &cell[..basis.len()], face);
                    layout.set_frame(face, &basis.standard_frame(face, &frame));
                }
                basis.change_frame(face, &frame, &layout.frame(face));
                let mut places = [NO_RECORD; MAX_LANES];
                for lane in 0..V::LANES {
                    if row.place(lane) != NO_PLACE {
                        places[lane] = pass.locate(row.place(lane));
                    }
                }
                pass.halves.scatter(&places, face);
            }
        })
    }
}

/// The way from a cell's centre to one face, with the limiter's gain and the no-slope flag applied.
struct Slope<V, const DIM: usize> {
    limiter: Limiter,
    share: V,
    weight: V,
    skew: [V; DIM],
    span: [V; DIM],
}

impl<V: Lane, const DIM: usize> Slope<V, DIM> {
    #[inline(always)]
    fn new(row: &Row<V, DIM, 2, 3>, limiter: Limiter, flag: V) -> Self {
        let ([fraction, largest_gain], [_, mut skew, mut span]) = (row.scalars, row.vectors);
        let sloped = (V::one() - flag) * limiter.gain().min(1.0);
        let weight = fraction * (sloped * limiter.gain());
        for d in 0..DIM {
            (span[d], skew[d]) = (span[d] * weight, skew[d] * sloped);
        }
        Self {
            limiter,
            share: (largest_gain * limiter.gain().max(1.0).recip()).min(V::one()),
            weight,
            skew,
            span,
        }
    }

    /// The change along it, given the cell's `gradient` and the `difference` to the neighbour.
    #[inline(always)]
    fn change(&self, gradient: &[V; DIM], difference: V) -> V {
        let ahead = difference * self.weight;
        along(gradient, &self.skew)
            + self.limiter.limit_gently(along(gradient, &self.span) - ahead, ahead, self.share)
    }
}
