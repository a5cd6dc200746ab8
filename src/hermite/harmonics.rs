//! The harmonics of f in the angle of the velocity about x.
//!
//! The series Σ f_α s^α turns as a polynomial in s. Its terms of degree n in y and z are a sum of the real and imaginary parts of
//! (y + iz)^p (y − iz)^q with p + q = n, and these have the harmonic p − q. They are orthogonal under the weight α!.

use std::collections::HashMap;

use super::basis::factorial;
use super::rotation::arcs;
use super::{Basis, Frame, MultiIndex};
use crate::simd::{Arena, Lane};

/// How much a step slows each harmonic, so that none turns by more than [`Self::LARGEST_TURN`] in it.
#[derive(Clone, Copy)]
pub struct Slowing<V> {
    /// Δt/r.
    pub reach: V,
    /// Whether to speed them up as much instead.
    pub is_inverse: bool,
}

impl<V: Lane> Slowing<V> {
    /// The two below hold the conserved quantities, and keep their pace. The m-th turns at about (m − 1) |ξ|/r.
    pub const LOWEST: usize = 2;
    /// In radians. From about 0.6, a step of two stages amplifies a harmonic more than the flux damps it.
    const LARGEST_TURN: f64 = 0.4;

    /// How many times too fast a harmonic is, if it has this `frequency` at r = 1.
    #[inline(always)]
    pub fn excess(&self, frequency: V) -> V {
        (frequency * self.reach * Self::LARGEST_TURN.recip()).max(V::one())
    }

    /// The share of such a harmonic that is added to it.
    #[inline(always)]
    pub fn gain(&self, frequency: V) -> V {
        let excess = self.excess(frequency);
        (if self.is_inverse { excess } else { excess.recip() }) - V::one()
    }
}

/// The two shapes of one harmonic, for one degree. The real one has the even powers of z, and the imaginary one the odd.
#[derive(Clone)]
struct Harmonic {
    number: usize,
    /// For each power of z: the coefficient, and its weight in the shape's amplitude.
    terms: Vec<[f64; 2]>,
}

impl Harmonic {
    fn new(degree: usize, number: usize) -> Self {
        let mut shape = vec![0.0; degree + 1];
        shape[0] = 1.0;
        for factor in 0..degree {
            let sign = if 2 * factor < degree + number { 1.0 } else { -1.0 };
            (1..=degree).rev().for_each(|k| shape[k] += sign * shape[k - 1]);
        }
        shape.iter_mut().enumerate().filter(|(k, _)| k % 4 >= 2).for_each(|(_, value)| *value = -*value);
        let weighed = |k: usize| shape[k] * factorial(k) * factorial(degree - k);
        let norms =
            [0, 1].map(|first| (first..=degree).step_by(2).map(|k| shape[k] * weighed(k)).sum::<f64>());
        // The harmonic 0 has no imaginary shape.
        let term = |k: usize| [shape[k], weighed(k) / Lane::max(norms[k % 2], f64::MIN_POSITIVE)];
        Self { number, terms: (0..=degree).map(term).collect() }
    }

    /// Adds `gain` times this harmonic of an `arc` of `f` to `out`.
    #[inline(always)]
    fn add<V: Lane>(&self, (f, arc): (&[V], &[u32]), gain: V, out: &mut [V]) {
        for first in [0, 1] {
            let mut amplitude = V::zero();
            for k in (first..arc.len()).step_by(2) {
                amplitude = f[arc[k] as usize].fma(V::splat(self.terms[k][1]), amplitude);
            }
            let added = amplitude * gain;
            for k in (first..arc.len()).step_by(2) {
                out[arc[k] as usize] = added.fma(V::splat(self.terms[k][0]), out[arc[k] as usize]);
            }
        }
    }
}

#[derive(Clone, Default)]
pub(super) struct Harmonics {
    /// Of the y–z plane.
    arcs: Vec<Vec<u32>>,
    /// For each degree: those that a step may slow, and the one that it may not.
    of_degree: Vec<Vec<Harmonic>>,
    lowest: Vec<Harmonic>,
}

impl Harmonics {
    pub fn new(order: usize, multi_indices: &[MultiIndex], indices: &HashMap<MultiIndex, usize>) -> Self {
        let of_degree = |degree: usize| {
            (Slowing::<f64>::LOWEST..=degree)
                .rev()
                .step_by(2)
                .map(|number| Harmonic::new(degree, number))
                .collect()
        };
        Self {
            arcs: arcs(multi_indices, indices, [1, 2]),
            of_degree: (0..=order).map(of_degree).collect(),
            lowest: (0..=order).map(|degree| Harmonic::new(degree, degree % 2)).collect(),
        }
    }
}

impl Basis {
    /// The frequency of the harmonic of this `number` at r = 1.
    #[inline(always)]
    pub fn harmonic_frequency<V: Lane>(&self, frame: &Frame<V>, number: usize) -> V {
        (frame.velocity[2].abs() + self.wave_spread(frame)) * (number - 1) as f64
    }

    /// Adds to `out` what a `slowing` adds to `f`.
    #[inline(always)]
    pub fn add_slowing<V: Lane>(
        &self,
        (f, frame): (&[V], &Frame<V>),
        slowing: Slowing<V>,
        out: &mut [V],
        mut arena: Arena<V>,
    ) {
        let gains = arena.take(self.shape.order + 1);
        for number in Slowing::<V>::LOWEST..gains.len() {
            gains[number] = slowing.gain(self.harmonic_frequency(frame, number));
        }
        for arc in &self.harmonics.arcs {
            for harmonic in &self.harmonics.of_degree[arc.len() - 1] {
                harmonic.add((f, arc), gains[harmonic.number], out);
            }
        }
    }

    /// Over κ/r², the rate at which the closure damps the harmonics from 2 on, where the top order has this `degree` in y and z.
    ///
    /// It stands for the closure's diffusion round the axis. That along the radius is at most (degree + 1) κ, so this is the least rate
    /// with which they vanish as r² there. If they did not, their turning would make the temperature grow as log r.
    pub fn axis_damping(degree: usize) -> f64 {
        2.0 * (degree + 1) as f64
    }

    /// Adds `weight` times that damping of the top order of `f` to `out`.
    #[inline(always)]
    pub fn add_axis_damping<V: Lane>(&self, f: &[V], weight: V, out: &mut [V]) {
        let (Harmonics { arcs, lowest, .. }, first) = (&self.harmonics, self.top_order().start as u32);
        for arc in arcs.iter().rev().take_while(|arc| arc[0] >= first).filter(|arc| arc.len() > 2) {
            let rate = weight * Self::axis_damping(arc.len() - 1);
            for &index in arc {
                out[index as usize] = f[index as usize].fma(rate, out[index as usize]);
            }
            lowest[arc.len() - 1].add((f, arc), -rate, out);
        }
    }
}
