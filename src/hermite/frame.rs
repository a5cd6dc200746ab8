//! Exact change of frame.
//!
//! ∫ f e^{s·ξ} dξ = exp(u·s + θ|s|²/2) Σ f_α s^α, so a move multiplies the series by
//! exp(δu·s + δθ|s|²/2), with δ = old − new frame. That is one convolution per axis:
//! f′_n = Σ_k h_k f_{n−k}, with h_0 = 1 and k h_k = δu h_{k−1} + δθ h_{k−2}.
//! The paper integrates an ODE for the same result.

use std::mem::MaybeUninit;

use super::{Basis, MAX_CHAIN, with_length};
use crate::simd::{Lane, blend, vectorized};

/// The velocity and θ = RT that an expansion is centred on.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Frame<V = f64> {
    pub velocity: [V; 3],
    pub theta: V,
}

impl<V: Lane> Frame<V> {
    pub const VALUES: usize = 4;

    #[inline(always)]
    pub fn splat(frame: &Frame) -> Self {
        let [x, y, z] = frame.velocity;
        Self { velocity: [V::splat(x), V::splat(y), V::splat(z)], theta: V::splat(frame.theta) }
    }

    #[inline(always)]
    pub fn read(values: &[V]) -> Self {
        Self { velocity: [values[0], values[1], values[2]], theta: values[3] }
    }

    #[inline(always)]
    pub fn values(&self) -> [V; 4] {
        [self.velocity[0], self.velocity[1], self.velocity[2], self.theta]
    }

    #[inline(always)]
    pub fn select(mask: V::Mask, chosen: &Self, otherwise: &Self) -> Self {
        let mut values = otherwise.values();
        blend(mask, &chosen.values(), &mut values);
        Self::read(&values)
    }

    #[inline(always)]
    pub fn with_velocity(mut self, axis: usize, component: V) -> Self {
        self.velocity[axis] = component;
        self
    }
}

const INVERSES: [f64; MAX_CHAIN] = {
    let (mut inverses, mut k) = ([1.0; MAX_CHAIN], 1);
    while k < MAX_CHAIN {
        inverses[k] = 1.0 / k as f64;
        k += 1;
    }
    inverses
};

impl Basis {
    /// Re-expands `f` about another frame. All stored moments keep their values.
    #[inline(never)]
    pub fn change_frame<V: Lane>(&self, f: &mut [V], from: &Frame<V>, to: &Frame<V>) {
        vectorized!(V, {
            let per_unit = 1.0 / self.unit;
            let heating = (from.theta - to.theta) * (per_unit * per_unit);
            for axis in 0..self.shape.axes {
                let shift = (from.velocity[axis] - to.velocity[axis]) * per_unit;
                let chains = &self.chains[axis];
                let mut h = [const { MaybeUninit::<V>::uninit() }; MAX_CHAIN];
                let (mut older, mut old) = (V::zero(), V::one());
                h[0].write(old);
                for k in 1..chains.longest() {
                    (older, old) = (old, (shift * INVERSES[k]).fma(old, heating * INVERSES[k] * older));
                    h[k].write(old);
                }
                // SAFETY: these entries were just written.
                let h = unsafe { std::slice::from_raw_parts(h.as_ptr().cast::<V>(), chains.longest()) };
                for group in &chains.groups {
                    let length = group.length;
                    with_length!(length, CAPACITY, convolve::<V, CAPACITY>(f, h, &group.places, length));
                }
            }
            let half = heating * 0.5;
            for &[low, high] in &self.lumped_pairs {
                f[high as usize] = half.fma(f[low as usize], f[high as usize]);
            }
        })
    }

    /// How far the fastest waves of an expansion about `frame` run ahead of its velocity.
    #[inline(always)]
    pub fn wave_spread<V: Lane>(&self, frame: &Frame<V>) -> V {
        frame.theta.sqrt() * self.largest_root
    }

    /// Moves `f` from `frame` to its standard frame, that of its own velocity and temperature.
    #[inline(always)]
    pub fn standardize<V: Lane>(&self, f: &mut [V], frame: &Frame<V>) -> Frame<V> {
        let standard = self.standard_frame(f, frame);
        self.change_frame(f, frame, &standard);
        standard
    }

    /// The mirror image of `f` in the plane normal to `axis`. Returns the frame it is in.
    #[inline(always)]
    pub fn mirror<V: Lane>(&self, f: &mut [V], frame: &Frame<V>, axis: usize) -> Frame<V> {
        for (value, index) in f.iter_mut().zip(&self.indices) {
            if index[axis] % 2 == 1 {
                *value = -*value;
            }
        }
        frame.with_velocity(axis, -frame.velocity[axis])
    }
}

#[inline(always)]
fn convolve<V: Lane, const CAPACITY: usize>(f: &mut [V], h: &[V], places: &[u32], length: usize) {
    if length < 2 {
        return;
    }
    let h = &h[..length];
    let mut old = [V::zero(); CAPACITY];
    let mut rest = places;
    while let Some((chain, later)) = rest.split_at_checked(length) {
        rest = later;
        for n in 0..length {
            let value = &mut f[chain[n] as usize];
            old[n] = *value;
            if n > 0 {
                let mut sum = old[n];
                for k in 1..n + 1 {
                    sum = h[k].fma(old[n - k], sum);
                }
                *value = sum;
            }
        }
    }
}
