//! Turning the velocity axes so that a face's normal becomes x.
//!
//! The Gaussian is isotropic, so the series Σ f_α s^α turns as a polynomial in s. A turn in one
//! plane mixes only the coefficients of equal degree within that plane: an arc.

use std::collections::HashMap;

use super::shape::MultiIndex;
use super::{Basis, Frame};
use crate::simd::{Arena, Lane, vectorized};

/// The indices of each arc in the plane of two axes, by rising degree along the second.
pub(super) fn arcs(
    multi_indices: &[MultiIndex],
    indices: &HashMap<MultiIndex, usize>,
    [first, second]: [usize; 2],
) -> Vec<Vec<u32>> {
    let arc = |start: &MultiIndex| {
        let member = |degree: usize| {
            let mut alpha = *start;
            (alpha[first], alpha[second]) = (start[first] - degree, degree);
            indices[&alpha] as u32
        };
        (0..=start[first]).map(member).collect()
    };
    multi_indices.iter().filter(|alpha| alpha[second] == 0 && alpha[first] > 0).map(arc).collect()
}

/// A turn in the x–y plane and then one in the x–z plane, each as (cosine, sine). In 1D it is none, or a half turn.
#[derive(Clone, Copy)]
pub struct Rotation<V>([[V; 2]; 2]);

impl<V: Lane> Rotation<V> {
    #[inline(always)]
    pub fn to_normal([x, y, z]: [V; 3]) -> Self {
        let in_plane = x.fma(x, y * y).sqrt();
        let turns = in_plane.greater(V::splat(f64::EPSILON));
        Self([
            [V::select(turns, x / in_plane, V::one()), V::select(turns, y / in_plane, V::zero())],
            [in_plane, z],
        ])
    }

    /// The axis, cosine and sine of the first or second turn.
    #[inline(always)]
    fn turn(&self, dim: usize, turn: usize, back: bool) -> (usize, V, V) {
        let axis = if back { dim - turn } else { turn };
        let [cosine, sine] = self.0[axis - 1];
        (axis, cosine, if back { -sine } else { sine })
    }

    /// A vector's components in the turned axes, or with `back` in the mesh's again.
    #[inline(always)]
    pub fn vector(&self, dim: usize, mut vector: [V; 3], back: bool) -> [V; 3] {
        let dim = dim.max(2);
        for turn in 1..dim {
            let (axis, cosine, sine) = self.turn(dim, turn, back);
            let (along, across) = (vector[0], vector[axis]);
            (vector[0], vector[axis]) = (cosine.fma(along, sine * across), cosine * across - sine * along);
        }
        vector
    }

    /// Does to `f` and its frame what [`Self::vector`] does to a vector.
    #[inline(never)]
    pub fn apply(&self, basis: &Basis, f: &mut [V], frame: &mut Frame<V>, back: bool, mut arena: Arena<V>) {
        vectorized!(V, {
            let (sum, power) = (arena.take(basis.shape.order + 1), arena.take(basis.shape.order + 1));
            frame.velocity = self.vector(basis.shape.dim, frame.velocity, back);
            if basis.shape.dim == 1 {
                for (value, alpha) in f.iter_mut().zip(&basis.multi_indices) {
                    if (alpha[0] + alpha[1]) % 2 == 1 {
                        *value = *value * self.0[0][0];
                    }
                }
            }
            for turn in 1..basis.shape.dim {
                let (axis, cosine, sine) = self.turn(basis.shape.dim, turn, back);
                for arc in &basis.arcs[axis - 1] {
                    // Horner's rule for Σ f_k a^(n−k) b^k, with a = c − s t and b = s + c t.
                    (sum[0], power[0]) = (f[arc[0] as usize], V::one());
                    for k in 1..arc.len() {
                        multiply_by_line(&mut sum[..=k], cosine, -sine);
                        multiply_by_line(&mut power[..=k], sine, cosine);
                        for n in 0..=k {
                            sum[n] = f[arc[k] as usize].fma(power[n], sum[n]);
                        }
                    }
                    for k in 0..arc.len() {
                        f[arc[k] as usize] = sum[k];
                    }
                }
            }
        })
    }
}

/// Multiplies the polynomial in all but the last of `terms` by `constant` + `slope` t.
#[inline(always)]
fn multiply_by_line<V: Lane>(terms: &mut [V], constant: V, slope: V) {
    let last = terms.len() - 1;
    terms[last] = terms[last - 1] * slope;
    for n in (1..last).rev() {
        terms[n] = terms[n].fma(constant, terms[n - 1] * slope);
    }
    terms[0] = terms[0] * constant;
}
