//! The harmonics of f along the rings of an axisymmetric flow.
//!
//! Each cos mω and sin mω is even or odd in ξ_y, and in ξ_z. So f is first split into its four parities, and a transform then needs
//! the angles of one quadrant only.

use std::f64::consts::FRAC_PI_2;

use super::{NodeSet, Nodes};
use crate::allocation::TryVec;
use crate::error::Result;
use crate::hermite::Slowing;
use crate::simd::{Arena, Lane, dispatch, vectorized, vectors_mut};

/// A cosine or sine that a step may slow.
pub struct Harmonic {
    number: usize,
    /// Bit 0 is set if it is odd in ξ_y, and bit 1 if in ξ_z.
    parity: usize,
    /// For each level: the value, and its weight in the amplitude.
    terms: Vec<[f64; 2]>,
}

impl NodeSet {
    pub(super) fn slowed_harmonics(&self) -> Result<Vec<Harmonic>> {
        let levels = self.levels();
        let harmonic = |(number, is_sine): (usize, bool)| {
            let value = |level: usize| {
                let (sine, cosine) =
                    (number as f64 * (level as f64 + 0.5) * FRAC_PI_2 / levels as f64).sin_cos();
                if is_sine { sine } else { cosine }
            };
            let norm = 4.0 * (0..levels).map(|level| value(level).powi(2)).sum::<f64>();
            Ok(Harmonic {
                number,
                parity: (number + usize::from(is_sine)) % 2 + 2 * usize::from(is_sine),
                terms: (0..levels).map(|level| [value(level), value(level) / norm]).try_vec()?,
            })
        };
        // The highest cosine vanishes at every node.
        let all = (Slowing::<f64>::LOWEST..=2 * levels).flat_map(|number| [(number, false), (number, true)]);
        all.filter(|&(number, is_sine)| is_sine || number < 2 * levels).map(harmonic).try_vec_of_ok()
    }
}

/// Takes the values in the four quadrants to four times those of the parities, and those of the parities back.
#[inline(always)]
fn butterfly<V: Lane>([a, b, c, d]: [V; 4]) -> [V; 4] {
    let [even, odd] = [[a + b, c + d], [a - b, c - d]];
    [even[0] + even[1], odd[0] + odd[1], even[0] - even[1], odd[0] - odd[1]]
}

impl Nodes<'_> {
    /// Adds to `out` what a `slowing` adds to `f`. Each ring is slowed for its own speed.
    pub fn add_slowing(self, f: &[f64], slowing: Slowing<f64>, out: &mut [f64], mut arena: Arena<f64>) {
        let (set, levels) = (self.set, self.set.levels());
        let length = set.level_length();
        dispatch!(self.simd_of_levels(), V => vectorized!(V, {
            let slowing = Slowing { reach: V::splat(slowing.reach), is_inverse: slowing.is_inverse };
            let [given, added] = [0; 2].map(|_| vectors_mut::<V>(arena.take(4 * levels * V::LANES)).as_chunks_mut::<4>().0);
            for first in (0..length).step_by(V::LANES) {
                let speed = V::load(&set.ring_speeds, first);
                if slowing.excess(speed * set.highest_turn()).largest() == 1.0 {
                    continue;
                }
                for start in set.half_starts().map(|start| start + first) {
                    let place = |level: usize, quadrant: usize| start + 2 * quadrant * set.orthant + level * length;
                    for level in 0..levels {
                        let mut quadrants = [V::zero(); 4];
                        for k in 0..4 {
                            quadrants[k] = V::load(f, place(level, k));
                        }
                        for (k, value) in butterfly(quadrants).into_iter().enumerate() {
                            given[level][k].set(value);
                            added[level][k].set(V::zero());
                        }
                    }
                    for &Harmonic { number, parity, ref terms } in &set.harmonics {
                        let mut amplitude = V::zero();
                        for (given, term) in given.iter().zip(terms) {
                            amplitude = given[parity].get().fma(V::splat(term[1]), amplitude);
                        }
                        let amplitude = amplitude * slowing.gain(speed * set.highest_turn().min((number - 1) as f64));
                        for (added, term) in added.iter_mut().zip(terms) {
                            added[parity].set(amplitude.fma(V::splat(term[0]), added[parity].get()));
                        }
                    }
                    for (level, [a, b, c, d]) in added.iter().enumerate() {
                        for (k, change) in butterfly([a.get(), b.get(), c.get(), d.get()]).into_iter().enumerate() {
                            let value = &mut vectors_mut::<V>(&mut out[place(level, k)..][..V::LANES])[0];
                            value.set(value.get() + change);
                        }
                    }
                }
            }
        }))
    }
}
