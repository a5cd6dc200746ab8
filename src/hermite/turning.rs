//! The term −(1/r) (ξ_z ∂/∂ξ_y − ξ_y ∂/∂ξ_z) (ξ_z f) of an axisymmetric flow. With g = ξ_z f, it is 1/r times
//!
//! u_z g_{α−e_y} + (α_z + 1) g_{α−e_y+e_z} − u_y g_{α−e_z} − (α_y + 1) g_{α+e_y−e_z}.

use std::collections::HashMap;

use super::{Axis, Basis, Direction, Frame, MultiIndex};
use crate::simd::{Arena, Lane};

/// The four coefficients of g in one row, in the order above. One past the last stands for none.
pub(super) type Turn = [u32; 4];

pub(super) fn turns(multi_indices: &[MultiIndex], indices: &HashMap<MultiIndex, usize>) -> Vec<Turn> {
    let moved = |mut alpha: MultiIndex, [from, to, gain]: [usize; 3]| {
        (alpha[from], alpha[to]) = (alpha[from].checked_sub(1)?, alpha[to] + gain);
        indices.get(&alpha).copied()
    };
    let row = |&alpha: &MultiIndex| {
        [[1, 2, 0], [1, 2, 1], [2, 1, 0], [2, 1, 1]]
            .map(|way| moved(alpha, way).unwrap_or(multi_indices.len()) as u32)
    };
    multi_indices.iter().map(row).collect()
}

impl Basis {
    /// A bound on the highest frequency of the term at r = 1, given the `fastest` wave along z. It is a fit to the eigenvalues.
    pub fn turning_speed(&self, fastest: f64) -> f64 {
        0.73 * (self.shape.order as f64 - 0.85) * fastest
    }

    /// Adds the term to `rate`, with `curvature` for 1/r.
    #[inline(always)]
    pub fn add_turning<V: Lane>(
        &self,
        (f, frame): (&[V], &Frame<V>),
        curvature: V,
        rate: &mut [V],
        mut arena: Arena<V>,
    ) {
        let g = arena.take(self.len() + 1);
        Axis(2).multiply(self, f, frame, curvature, V::zero(), g);
        g[self.len()] = V::zero();
        let (radial, swirl) = (frame.velocity[1] * self.per_unit(), frame.velocity[2] * self.per_unit());
        for ((rate, turn), alpha) in rate.iter_mut().zip(&self.turns).zip(&self.multi_indices) {
            let gain = g[turn[0] as usize].fma(swirl, g[turn[1] as usize] * (alpha[2] + 1) as f64);
            let loss = g[turn[2] as usize].fma(radial, g[turn[3] as usize] * (alpha[1] + 1) as f64);
            *rate = *rate + (gain - loss);
        }
    }
}
