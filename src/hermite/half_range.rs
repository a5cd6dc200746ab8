//! The molecules that move one way along an axis, and the flux that they carry.

use std::f64::consts::TAU;

use super::basis::{factorial, hermite_values};
use super::{Basis, MAX_CHAIN, with_length};
use crate::simd::{Arena, Lane, vectorized};

/// What is taken of those molecules.
#[derive(Clone, Copy, PartialEq)]
pub enum HalfRange {
    /// f
    Gas,
    /// |ξ| f
    Flux,
}

/// For each [`HalfRange`]: (1/m!) ∫₀^∞ He_m He_n φ dz, with φ the unit Gaussian; and the same with z φ.
///
/// Hermite's equation gives the first from values at 0 alone, without the cancellation of monomial
/// sums; then z He_n = He_{n+1} + n He_{n−1}.
pub(super) fn half_range_matrices(order: usize) -> [Vec<[f64; MAX_CHAIN]>; 2] {
    let at_zero = hermite_values(order + 1, 0.0);
    let slope = |n: usize| n as f64 * at_zero[n.saturating_sub(1)];
    let overlap = |m: usize, n: usize| match m == n {
        true => factorial(n) / 2.0,
        false => (slope(m) * at_zero[n] - slope(n) * at_zero[m]) / ((m as f64 - n as f64) * TAU.sqrt()),
    };
    let [mut gas, mut flux] = [0; 2].map(|_| vec![[0.0; MAX_CHAIN]; order + 1]);
    for m in 0..=order {
        for n in 0..=order {
            gas[m][n] = overlap(m, n) / factorial(m);
            flux[m][n] = (overlap(m, n + 1) + n as f64 * overlap(m, n.saturating_sub(1))) / factorial(m);
        }
    }
    [gas, flux]
}

impl Basis {
    /// Replaces `f` by a `half` of it: the molecules with `sign` × ξ > 0 along `axis`.
    /// Its frame has this `theta`, and no velocity along the axis.
    #[inline(never)]
    pub fn take_half<V: Lane>(
        &self,
        half: HalfRange,
        f: &mut [V],
        theta: &V,
        (axis, sign): (usize, f64),
        mut arena: Arena<V>,
    ) {
        vectorized!(V, {
            let longest = self.chains[axis].longest();
            let (rising, falling) = (arena.take(longest), arena.take(longest));
            let speed = theta.sqrt();
            let step = speed * (sign / self.unit);
            let inverse = step.recip();
            (rising[0], falling[0]) = (if half == HalfRange::Flux { speed } else { V::one() }, V::one());
            for n in 1..longest {
                (rising[n], falling[n]) = (rising[n - 1] * step, falling[n - 1] * inverse);
            }
            let matrix = &self.half_range[half as usize];
            for group in &self.chains[axis].groups {
                let length = group.length;
                with_length!(length, CAPACITY, {
                    let (rising, falling, matrix) =
                        (&rising[..length], &falling[..length], &matrix[..length]);
                    let mut scaled = [V::zero(); CAPACITY];
                    for chain in group.indices.chunks_exact(length) {
                        for n in 0..length {
                            scaled[n] = f[chain[n] as usize] * falling[n];
                        }
                        for m in 0..length {
                            let mut sum = V::zero();
                            for n in 0..length {
                                sum = scaled[n].fma(V::splat(matrix[m][n]), sum);
                            }
                            f[chain[m] as usize] = sum * rising[m];
                        }
                    }
                });
            }
        })
    }

    /// A `half` of a Maxwellian in its own frame, scaled to carry the mass flux `mass`.
    #[inline(always)]
    pub fn half_maxwellian<V: Lane>(
        &self,
        half: HalfRange,
        mass: V,
        theta: V,
        (axis, sign): (usize, f64),
        out: &mut [V],
    ) {
        out[..self.len()].fill(V::zero());
        let (speed, unit_mass) = (theta.sqrt(), self.half_range[HalfRange::Flux as usize][0][0]);
        let (step, mut power) =
            (speed * (sign / self.unit), if half == HalfRange::Flux { mass } else { mass / speed });
        for (row, &index) in self.half_range[half as usize].iter().zip(&self.chains[axis].groups[0].indices) {
            out[index as usize] = power * (row[0] / unit_mass);
            power = power * step;
        }
    }
}
