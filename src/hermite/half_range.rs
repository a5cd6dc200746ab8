//! The flux carried by the molecules that move one way along an axis.

use std::f64::consts::TAU;

use super::basis::{factorial, hermite_values};
use super::{Basis, MAX_CHAIN};
use crate::simd::{Arena, Lane, vectorized};

/// H_mn = (1/m!) ∫₀^∞ z He_m He_n φ dz, with φ the unit Gaussian.
///
/// Hermite's equation gives I_mn = ∫₀^∞ He_m He_n φ dz from values at 0 alone, without the
/// cancellation of monomial sums; then z He_n = He_{n+1} + n He_{n−1}.
pub(super) fn half_range_matrix(order: usize) -> Vec<[f64; MAX_CHAIN]> {
    let at_zero = hermite_values(order + 1, 0.0);
    let slope = |n: usize| n as f64 * at_zero[n.saturating_sub(1)];
    let overlap = |m: usize, n: usize| match m == n {
        true => factorial(n) / 2.0,
        false => (slope(m) * at_zero[n] - slope(n) * at_zero[m]) / ((m as f64 - n as f64) * TAU.sqrt()),
    };
    let mut matrix = vec![[0.0; MAX_CHAIN]; order + 1];
    for m in 0..=order {
        for n in 0..=order {
            matrix[m][n] = (overlap(m, n + 1) + n as f64 * overlap(m, n.saturating_sub(1))) / factorial(m);
        }
    }
    matrix
}

impl Basis {
    /// Replaces `f` by |ξ| f over the molecules with `sign` × ξ > 0 along `axis`.
    /// Its frame has this `theta`, and no velocity along the axis.
    #[inline(never)]
    pub fn half_flux<V: Lane>(&self, f: &mut [V], theta: &V, axis: usize, sign: f64, mut arena: Arena<V>) {
        vectorized!(V, {
            let longest = self.chains[axis].longest();
            let (rising, falling, scaled) = (arena.take(longest), arena.take(longest), arena.take(longest));
            let speed = theta.sqrt();
            let step = speed * (sign / self.unit);
            let inverse = step.recip();
            (rising[0], falling[0]) = (speed, V::one());
            for n in 1..longest {
                (rising[n], falling[n]) = (rising[n - 1] * step, falling[n - 1] * inverse);
            }
            for chain in self.chains[axis].iter() {
                for n in 0..chain.len() {
                    scaled[n] = f[chain[n] as usize] * falling[n];
                }
                for m in 0..chain.len() {
                    let mut sum = V::zero();
                    for (value, &entry) in scaled[..chain.len()].iter().zip(&self.half_range[m]) {
                        sum = value.fma(V::splat(entry), sum);
                    }
                    f[chain[m] as usize] = sum * rising[m];
                }
            }
        })
    }

    /// The half flux of a Maxwellian in its own frame, scaled to carry `mass`.
    #[inline(always)]
    pub fn maxwellian_half_flux<V: Lane>(&self, mass: V, theta: V, axis: usize, sign: f64, out: &mut [V]) {
        out[..self.len()].fill(V::zero());
        let step = theta.sqrt() * (sign / self.unit);
        let mut power = mass;
        for (row, &place) in self.half_range.iter().zip(&self.chains[axis].groups[0].places) {
            out[place as usize] = power * (row[0] / self.half_range[0][0]);
            power = power * step;
        }
    }
}
