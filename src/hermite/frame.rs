//! Exact change of frame.
//!
//! ∫ f e^{s·ξ} dξ = exp(u·s + θ|s|²/2) Σ f_α s^α, so a move multiplies the series by
//! exp(δu·s + δθ|s|²/2), with δ = old − new frame. That is one convolution per axis:
//! f′_n = Σ_k h_k f_{n−k}, with h_0 = 1 and k h_k = δu h_{k−1} + δθ h_{k−2}.
//! The paper integrates an ODE for the same result.

use std::mem::MaybeUninit;

use super::chains::{AnySet, ChainKernel, ChainSet};
use super::unrolled::kernels;
use super::{Basis, LUMPED, MAX_CHAIN};
use crate::simd::{Lane, vectorized};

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
    pub fn lane(&self, lane: usize) -> Frame {
        Frame::read(&self.values().map(
            #[inline(always)]
            |value| value.lanes()[lane],
        ))
    }

    /// Mass, momentum and total energy of a gas that has this comoving frame.
    #[inline(always)]
    pub fn totals(&self, density: V, degrees_of_freedom: f64) -> [V; 5] {
        let [u, v, w] = self.velocity;
        let energy = u.fma(u, v.fma(v, w.fma(w, self.theta * degrees_of_freedom))) * 0.5;
        [density, density * u, density * v, density * w, density * energy]
    }

    /// The frame after an `acceleration` has acted on it for a `duration`.
    #[inline(always)]
    pub fn accelerated(mut self, acceleration: &[V; 3], duration: f64) -> Self {
        for d in 0..3 {
            self.velocity[d] = acceleration[d].fma(V::splat(duration), self.velocity[d]);
        }
        self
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
    #[inline(always)]
    pub fn change_frame<V: Lane>(&self, f: &mut [V], from: &Frame<V>, to: &Frame<V>) {
        (const { &kernels!(change_frame, V) })[self.kernel_index](self, f, &self.jump(from, to));
    }

    /// The same for an `f` that ends at order 3, at a cost linear in the order.
    #[inline(always)]
    pub fn change_frame_of_grad<V: Lane>(&self, f: &mut [V], from: &Frame<V>, to: &Frame<V>) {
        match self.kernel_index {
            0 => convolve::<V, AnySet, 4>(self, f, &self.jump(from, to)),
            _ => self.change_frame(f, from, to),
        }
    }

    /// The orders up to 3 of `f` about another frame, within `space` for all orders.
    #[inline(always)]
    pub fn low_orders_in_frame<'a, V: Lane>(
        &self,
        f: &[V],
        [from, to]: [&Frame<V>; 2],
        space: &'a mut [V],
    ) -> &'a mut [V] {
        let low = self.of_order(3).end;
        let moved = if self.low_kernel_index == 0 { self.len() } else { low };
        space[..moved].copy_from_slice(&f[..moved]);
        (const { &kernels!(change_frame, V) })[self.low_kernel_index](self, space, &self.jump(from, to));
        &mut space[..low]
    }

    /// The old frame minus the new one, in the unit of speed.
    #[inline(always)]
    fn jump<V: Lane>(&self, from: &Frame<V>, to: &Frame<V>) -> Frame<V> {
        let per_unit = self.per_unit();
        let mut jump =
            Frame { velocity: from.velocity, theta: (from.theta - to.theta) * (per_unit * per_unit) };
        for d in 0..3 {
            jump.velocity[d] = (from.velocity[d] - to.velocity[d]) * per_unit;
        }
        jump
    }

    /// How far the fastest waves of an expansion about `frame` run ahead of its velocity.
    #[inline(always)]
    pub fn wave_spread<V: Lane>(&self, frame: &Frame<V>) -> V {
        frame.theta.sqrt() * self.largest_root
    }

    /// Moves `f` from `frame` to its comoving frame, that of its own velocity and temperature.
    #[inline(always)]
    pub fn move_to_comoving<V: Lane>(&self, f: &mut [V], frame: &Frame<V>) -> Frame<V> {
        let comoving = self.comoving_frame(f, frame);
        self.change_frame(f, frame, &comoving);
        comoving
    }

    /// The mirror image of `f` in the plane normal to `axis`. Returns the frame it is in.
    #[inline(always)]
    pub fn mirror<V: Lane>(&self, f: &mut [V], frame: &Frame<V>, axis: usize) -> Frame<V> {
        for (value, alpha) in f.iter_mut().zip(&self.multi_indices) {
            if alpha[axis] % 2 == 1 {
                *value = -*value;
            }
        }
        frame.with_velocity(axis, -frame.velocity[axis])
    }
}

fn change_frame<V: Lane, Set: ChainSet>(basis: &Basis, f: &mut [V], jump: &Frame<V>) {
    convolve::<V, Set, MAX_CHAIN>(basis, f, jump);
}

/// Only the first `TERMS` coefficients of each chain may be non-zero.
#[inline(always)]
fn convolve<V: Lane, Set: ChainSet, const TERMS: usize>(basis: &Basis, f: &mut [V], jump: &Frame<V>) {
    vectorized!(V, {
        let (f, Frame { velocity: shift, theta: heating }) = (&mut f[..Set::coefficients(basis)], *jump);
        move_along::<V, Set, TERMS, 0>(basis, f, shift[0], heating);
        move_along::<V, Set, TERMS, 1>(basis, f, shift[1], heating);
        move_along::<V, Set, TERMS, 2>(basis, f, shift[2], heating);
        Set::each_chain::<LUMPED>(
            basis,
            2,
            &mut Convolution::<V, TERMS> { f, h: &[V::one(), heating * 0.5] },
        );
    })
}

#[inline(always)]
fn move_along<V: Lane, Set: ChainSet, const TERMS: usize, const AXIS: usize>(
    basis: &Basis,
    f: &mut [V],
    shift: V,
    heating: V,
) {
    let (mut h, length) = ([const { MaybeUninit::<V>::uninit() }; MAX_CHAIN], Set::longest::<AXIS>(basis));
    if length < 2 {
        return;
    }
    let (mut older, mut old) = (*h[0].write(V::one()), *h[1].write(shift));
    for k in 2..length {
        (older, old) = (old, (shift * INVERSES[k]).fma(old, heating * INVERSES[k] * older));
        h[k].write(old);
    }
    // SAFETY: these entries were just written.
    let h = unsafe { std::slice::from_raw_parts(h.as_ptr().cast::<V>(), length) };
    Set::each_chain::<AXIS>(basis, 2, &mut Convolution::<V, TERMS> { f, h });
}

struct Convolution<'a, V, const TERMS: usize> {
    f: &'a mut [V],
    h: &'a [V],
}

impl<V: Lane, const TERMS: usize> ChainKernel for Convolution<'_, V, TERMS> {
    #[inline(always)]
    fn apply<const CAPACITY: usize>(&mut self, chain: &[u32]) {
        let (h, mut old) = (&self.h[..chain.len()], [const { MaybeUninit::<V>::uninit() }; CAPACITY]);
        let terms = chain.len().min(TERMS);
        for n in 0..terms {
            old[n].write(self.f[chain[n] as usize]);
        }
        // SAFETY: these entries were just written.
        let old = unsafe { std::slice::from_raw_parts(old.as_ptr().cast::<V>(), terms) };
        for n in 1..chain.len() {
            let mut sum = if n < terms { old[n] } else { V::zero() };
            for source in 0..n.min(terms) {
                sum = h[n - source].fma(old[source], sum);
            }
            self.f[chain[n] as usize] = sum;
        }
    }
}
