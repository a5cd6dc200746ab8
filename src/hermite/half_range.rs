//! The molecules that move one way along an axis, and the flux that they carry.

use std::f64::consts::TAU;

use super::basis::{factorial, hermite_values};
use super::{Basis, Frame, MAX_CHAIN, with_length};
use crate::simd::{Arena, Lane, exp, gaussian_tail, vectorized};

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

    /// Replaces `f` by |ξ| f for the molecules with `sign` × ξ > 0 along `axis`, in a `frame` of any velocity.
    ///
    /// They have z > a in the frame's unit Gaussian, so the matrix is G(m, n + 1) + n G(m, n − 1) − a G(m, n), with
    /// G(m, n) = ∫_a^∞ He_m He_n φ dz = He_m(a) He_{n−1}(a) φ(a) + m G(m − 1, n − 1).
    #[inline(never)]
    pub fn take_drifting_half_flux<V: Lane>(
        &self,
        f: &mut [V],
        frame: &Frame<V>,
        (axis, sign): (usize, f64),
        mut arena: Arena<V>,
    ) {
        /// Beyond, the Gaussian underflows.
        const FAR: f64 = 37.0;
        vectorized!(V, {
            let (longest, speed) = (self.chains[axis].longest(), frame.theta.sqrt());
            let (edge, step) = (frame.velocity[axis] * -sign / speed, speed * (sign / self.unit));
            let (near, scaled) = (edge.min(V::splat(FAR)).max(V::splat(-FAR)), arena.take(self.len()));
            let (height, edge) = (exp(near * near * -0.5) * (1.0 / TAU.sqrt()), edge.min(V::splat(FAR)));
            let (at_edge, overlaps, row) =
                (arena.take(longest + 1), arena.take(longest + 1), arena.take(longest));
            (at_edge[0], at_edge[1]) = (V::one(), near);
            for n in 1..longest {
                at_edge[n + 1] = near * at_edge[n] - at_edge[n - 1] * n as f64;
            }
            scaled.copy_from_slice(&f[..self.len()]);
            overlaps.fill(V::zero());
            let (mut rising, inverse) = (speed, step.recip());
            for m in 0..longest {
                for n in (1..=longest).rev() {
                    overlaps[n] = (at_edge[m] * height).fma(at_edge[n - 1], overlaps[n - 1] * m as f64);
                }
                overlaps[0] = if m == 0 { gaussian_tail(near) } else { at_edge[m - 1] * height };
                let mut factor = rising;
                for n in 0..longest {
                    row[n] = (overlaps[n + 1] + overlaps[n.saturating_sub(1)] * n as f64
                        - edge * overlaps[n])
                        * factor;
                    factor = factor * inverse;
                }
                for group in self.chains[axis].groups.iter().filter(|group| group.length > m) {
                    for chain in group.indices.chunks_exact(group.length) {
                        let mut sum = V::zero();
                        for n in 0..group.length {
                            sum = scaled[chain[n] as usize].fma(row[n], sum);
                        }
                        f[chain[m] as usize] = sum;
                    }
                }
                rising = rising * step * (1.0 / (m + 1) as f64);
            }
        })
    }

    /// The entry of two even degrees in the matrix of Grad's wall, and in its sharpening.
    #[inline(always)]
    pub fn wall_pull(&self, row: usize, column: usize) -> [f64; 2] {
        [2.0 * self.half_range[HalfRange::Flux as usize][row][column], self.sharpening.0[column / 2][row / 2]]
    }

    /// An entry of the matrix of the half flux. Then, for a chain of shear, that of its product with the matrix of the half gas, by way of the
    /// even and of the odd degrees.
    #[inline(always)]
    pub fn joined_flux(&self, row: usize, column: usize) -> [f64; 3] {
        let [gas, flux] = &self.half_range;
        let mut entries = [flux[row][column], 0.0, 0.0];
        for degree in 0..self.shape.order {
            entries[1 + degree % 2] += flux[row][degree] * gas[degree][column];
        }
        entries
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::velocity::tests::{Bench, assert_near, flux_along_x, sheared};

    #[test]
    fn the_drifting_halves_add_up_to_the_whole_flux_and_a_maxwellian_effuses() {
        let basis = Bench::new(6).basis;
        let half = |gas: &crate::Moments, sign: f64| {
            let mut f = vec![0.0; basis.len()];
            let frame = basis.expand(gas, 1.0, &mut f);
            basis.take_drifting_half_flux(&mut f, &frame, (0, sign), Arena::new(&mut [0.0; 1000]));
            basis.conserved(&f, &frame)
        };
        for speed in [-2.0, 0.0, 0.3, 5.0] {
            let gas = sheared(1.3, [speed, 0.2, 0.0], 0.8);
            let (forward, backward) = (half(&gas, 1.0), half(&gas, -1.0));
            assert_near(&[0, 1, 2, 3, 4].map(|k| forward[k] - backward[k]), &flux_along_x(&gas));
        }
        // φ(1) + Φ(1), from tables of the normal distribution.
        let effusion = half(&crate::Moments::maxwellian(1.0, [1.0, 0.0, 0.0], 1.0), 1.0)[0];
        assert!((effusion - 0.241970725 - 0.841344746).abs() < 1e-8, "{effusion}");
    }
}
