//! The nodes of an axisymmetric flow lie evenly on rings about the ξ_x axis: ξ_y = c cos ω and ξ_z = c sin ω. A molecule that flies
//! straight turns along its ring, which gives the term (c/r) ∂(f sin ω)/∂ω.
//!
//! The derivative is a central difference that is exact for the first three harmonics, less an upwind damping Aᵀ |sin ω| A/(60 Δω).
//! A is a third difference that removes 1, cos ω and sin ω. So the term is exact for a gas at rest, conserves mass, energy and axial
//! momentum, and gives the exact rates of the other two momenta.
//!
//! It is a difference of fluxes between neighbouring angles. A flux is cut to a multiple of the node that it leaves. Otherwise a beam would
//! make the nodes beside it negative. Where the cut acts, the rates of those two momenta are not exact. A node that the steady iteration has
//! made negative moves on at first order; at the axis nothing else would remove it.

use std::f64::consts::FRAC_PI_2;

use super::fit::solve;
use super::{NodeSet, Nodes};
use crate::allocation::TryVec;
use crate::error::Result;
use crate::simd::{Lane, Level, dispatch, vectorized, vectors_mut};

/// Neighbours on either side in the difference.
const REACH: usize = 3;
const WIDTH: usize = 2 * REACH + 1;
/// The damping takes |sin ω| to be at least this many Δω. With less, the singular solution 1/(r sin ω) decays slowly at the axis.
const LEAST_DAMPING: f64 = 1.0;
/// The largest eigenvalue of the central difference, times Δω.
const FASTEST_TURN: f64 = 1.6;

/// A flux carries at most this many times the value of the node that it leaves. With more, the steady sweeps overshoot a beam.
const LARGEST_FACE_VALUE: f64 = 3.0;

/// One angle of all rings that have ξ_x > 0, and the flux that it gets from the next.
pub struct Row {
    /// The first place of this angle, and of the last one that the flux reads.
    place: usize,
    onward: usize,
    weights: [f64; 2 * REACH],
    bound: f64,
    /// The weight in a flux of first order: of this angle if it is negative, and otherwise of the next.
    upwind: f64,
}

impl Row {
    /// Given the `values` at the angles on both sides.
    #[inline(always)]
    fn flux<V: Lane>(&self, values: &[V; 2 * REACH]) -> V {
        let mut sum = V::zero();
        for k in 0..2 * REACH {
            sum = values[k].fma(V::splat(self.weights[k]), sum);
        }
        let (own, next) = (values[REACH - 1].max(V::zero()), values[REACH].max(V::zero()));
        let bounded = sum.min(next * self.bound).max(own * -self.bound);
        let leaving = if self.upwind < 0.0 { values[REACH - 1] - own } else { values[REACH] - next };
        leaving.fma(V::splat(self.upwind), bounded)
    }
}

impl NodeSet {
    /// Angles in an orthant. The nodes of one angle lie together, and make a *level*.
    pub fn levels(&self) -> usize {
        self.design.levels(self.shape)
    }

    /// The places of a level.
    pub fn level_length(&self) -> usize {
        self.orthant / self.levels()
    }

    /// The first place of an `angle` with ξ_x > 0. Angles count round the ring, from the one just above ω = 0.
    pub fn level_start(&self, angle: usize) -> usize {
        let levels = self.levels();
        let (quadrant, within) = (angle / levels % 4, angle % levels);
        let level = if quadrant % 2 == 0 { within } else { levels - 1 - within };
        [0, 2, 6, 4][quadrant] * self.orthant + level * self.level_length()
    }

    /// The highest frequency of the term, for a ring of speed 1 at r = 1.
    pub fn highest_turn(&self) -> f64 {
        FASTEST_TURN * self.levels() as f64 / FRAC_PI_2
    }

    /// Where the rings with ξ_x > 0 of each part start in a record, and those with ξ_x < 0.
    #[inline(always)]
    pub(super) fn half_starts(&self) -> impl Iterator<Item = usize> {
        let (places, orthant) = (self.places, self.orthant);
        (0..2 * self.parts.count).map(move |half| half / 2 * places + half % 2 * orthant)
    }

    /// About the distance between neighbouring rings.
    pub(super) fn resampling_step(&self) -> f64 {
        let rule = &self.design.rules[1];
        0.5 * rule.nodes[rule.len() - 1] / rule.len() as f64
    }

    pub(super) fn turning_rows(&self) -> Result<Vec<Row>> {
        let (count, step) = (4 * self.levels(), FRAC_PI_2 / self.levels() as f64);
        // Σ_j a_j 2 sin(j k Δω) = k for k = 1, 2, 3. The matrix is symmetric and all its leading minors are regular.
        let sines =
            std::array::from_fn(|k| std::array::from_fn(|j| 2.0 * (((k + 1) * (j + 1)) as f64 * step).sin()));
        let [first, second, third, ..] = solve(sines, [1.0, 2.0, 3.0, 0.0, 0.0], REACH);
        let central = [-third, -second, -first, 0.0, first, second, third];
        let bend = 1.0 + 2.0 * step.cos();
        let difference = [-1.0, bend, -bend, 1.0];
        let least = |sine: f64| sine.abs().max(LEAST_DAMPING * step);
        let stencil = |angle: usize| {
            let sine = |offset: f64| ((angle as f64 + offset - REACH as f64) * step).sin();
            let mut weights: [f64; WIDTH] = std::array::from_fn(|k| central[k] * sine(k as f64 + 0.5));
            for start in 0..=REACH {
                let damping = least(sine(start as f64 + 2.0)) * difference[REACH - start] / (60.0 * step);
                (0..=REACH).for_each(|k| weights[start + k] -= damping * difference[k]);
            }
            weights
        };
        // A value's weight in the flux is what it gives to all angles up to this one.
        let row = |angle: usize| {
            let stencils: [_; 2 * REACH] = std::array::from_fn(|back| stencil(angle + count - back));
            let sine = ((angle + 1) as f64 * step).sin();
            Row {
                place: self.level_start(angle),
                onward: self.level_start(angle + REACH),
                weights: std::array::from_fn(|k| {
                    (0..2 * REACH - k).map(|back| stencils[back][k + 1 + back]).sum()
                }),
                bound: LARGEST_FACE_VALUE * least(sine) / step,
                upwind: sine / step,
            }
        };
        (0..count).map(row).try_vec()
    }
}

impl Nodes<'_> {
    /// The instruction set whose vectors fill a level.
    pub fn simd_of_levels(self) -> Level {
        let fits = self.set.level_length().is_multiple_of(self.simd.lanes());
        if fits { self.simd } else { Level::avx2().unwrap_or(Level::Scalar) }
    }

    /// Adds the term to `rate`, with `curvature` for 1/r.
    pub fn add_turning(self, f: &[f64], curvature: f64, rate: &mut [f64]) {
        let (set, length) = (self.set, self.set.level_length());
        dispatch!(self.simd_of_levels(), V => vectorized!(V, {
            let (f, rows) = (&f[..set.values()], &set.turning[..]);
            let last = &rows[rows.len() - 2 * REACH..];
            for start in set.half_starts() {
                for first in (0..length).step_by(V::LANES) {
                    let (at, speed) = (start + first, V::load(&set.ring_speeds, first) * curvature);
                    let mut values = [V::zero(); 2 * REACH];
                    for k in 0..2 * REACH {
                        values[k] = V::load(f, at + last[k].onward);
                    }
                    let mut before = last[2 * REACH - 1].flux(&values);
                    for row in rows {
                        let [_, a, b, c, d, e] = values;
                        values = [a, b, c, d, e, V::load(f, at + row.onward)];
                        let (flux, rate) = (row.flux(&values), &mut vectors_mut::<V>(&mut rate[at + row.place..][..V::LANES])[0]);
                        rate.set((flux - before).fma(speed, rate.get()));
                        before = flux;
                    }
                }
            }
        }))
    }
}
