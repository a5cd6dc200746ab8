//! The slopes of one cell whose neighbours share its frame. No value depends on another there, so vectors run along the record.

use std::ops::Range;

use super::fluxes::Pass;
use super::least_squares::add_to_gradient;
use super::slope::Slope;
use super::table::Row;
use crate::simd::{Arena, Lane, in_groups, load_group, vectors, vectors_mut};
use crate::state::Layout;
use crate::velocity::VelocitySpace;

pub struct Record<'a, V, const DIM: usize> {
    gradients: &'a mut [[V; DIM]],
}

impl<'a, V: Lane, const DIM: usize> Record<'a, V, DIM> {
    #[inline(always)]
    pub fn new(layout: Layout, arena: &mut Arena<'a, V>) -> Self {
        Self { gradients: arena.take(DIM * layout.coefficients.div_ceil(V::LANES)).as_chunks_mut().0 }
    }

    #[inline(always)]
    pub fn vectors(&self) -> usize {
        self.gradients.len()
    }

    /// Of the first value.
    #[inline(always)]
    pub fn first_gradient(&self) -> [f64; DIM] {
        std::array::from_fn(|d| self.gradients[0][d].lanes()[0])
    }

    /// Of the cell that has this `own` record and these `rows`.
    #[inline(always)]
    pub fn find_gradients(
        &mut self,
        pass: &Pass<impl VelocitySpace>,
        own: &[f64],
        rows: &[Row<f64, DIM, 4, 3>],
    ) {
        in_groups!(self.gradients.len(), first, SIZE, {
            let (values, mut gradients) =
                (load_group::<V, SIZE>(own, first * V::LANES), [[V::zero(); DIM]; SIZE]);
            for row in rows {
                let other = load_group::<V, SIZE>(pass.w, row.neighbour(0) * own.len() + first * V::LANES);
                for k in 0..SIZE {
                    add_to_gradient(&row.splat().vectors[0], other[k] - values[k], &mut gradients[k]);
                }
            }
            self.gradients[first..][..SIZE].copy_from_slice(&gradients);
        });
    }

    /// Writes a `range` of vectors of the state of a `row`'s half face. `smooth` gives the change that needs no limiter, by the place
    /// within the range. `bounded` has the last word on a change, given the cell's value.
    #[inline(always)]
    pub fn write_state(
        &self,
        (pass, own, row): (&Pass<impl VelocitySpace>, &[f64], &Row<f64, DIM, 4, 3>),
        (slope, range): (&Slope<V, DIM>, Range<usize>),
        smooth: impl Fn(usize) -> V,
        bounded: impl Fn(V, V) -> V,
    ) {
        let (start, count) = (range.start * V::LANES, range.len());
        let other = vectors::<V>(&pass.w[row.neighbour(0) * own.len() + start..][..count * V::LANES]);
        let (own, gradients) = (vectors::<V>(&own[start..][..count * V::LANES]), &self.gradients[range]);
        pass.halves.with(
            pass.locate(row.index(0)) + start,
            count * V::LANES,
            #[inline(always)]
            |state| {
                let state = vectors_mut::<V>(state);
                for (k, (((state, own), other), gradient)) in
                    state.iter_mut().zip(own).zip(other).zip(gradients).enumerate()
                {
                    let own = own.get();
                    state.set(own + bounded(slope.change(gradient, other.get() - own, Some(smooth(k))), own));
                }
            },
        );
    }
}
