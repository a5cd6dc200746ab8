//! The changes over half a cell that need no limiter.

use super::KernelContext;
use super::leniency::Leniency;
use crate::hermite::Basis;
use crate::simd::Lane;
use crate::velocity::{Smoothing, VelocitySpace};

/// The share of momentum's smooth change that every other coefficient gets. A limiter that switches on changes this slight keeps a
/// steady flow flickering.
const SLIGHT: f64 = 0.01;

/// What decides them, in a gas of one θ. Nodes have a rule of their own.
#[derive(Clone, Copy)]
pub struct Allowances<V> {
    leniency: Option<Leniency>,
    smoothing: Option<Smoothing<V>>,
}

#[derive(Clone, Copy)]
pub struct Allowance<V> {
    /// Of the density. A coefficient of order n has [`Allowances::speed`]ⁿ times as much.
    pub small: V,
    /// Momentum has at least this.
    pub momentum: V,
}

impl<V: Lane> Allowances<V> {
    #[inline(always)]
    pub fn new<S: VelocitySpace>(context: &KernelContext<S>, theta: V) -> Self {
        let (space, mut own) = (&context.space, Self { leniency: None, smoothing: None });
        if let Some(frame) = space.fixed_frame() {
            own.leniency = Some(Leniency::new(context.gas, frame));
        }
        if let (Some(upwinding), false) = (space.upwinding(), S::HAS_NODES) {
            own.smoothing = Some(upwinding.smoothing(theta, 1.0 / space.momentum().1));
        }
        own
    }

    #[inline(always)]
    pub fn are_none(&self) -> bool {
        self.leniency.is_none() && self.smoothing.is_none()
    }

    /// √θ over the unit of speed.
    #[inline(always)]
    pub fn speed(&self) -> V {
        match (&self.leniency, &self.smoothing) {
            (Some(leniency), _) => V::splat(leniency.speed),
            (_, Some(smoothing)) => smoothing.speed,
            _ => V::zero(),
        }
    }

    /// The small change of a coefficient, over that of the density.
    #[inline(always)]
    pub fn factor(&self, basis: &Basis, index: usize) -> V {
        let Some(alpha) = basis.multi_indices.get(index) else { return V::zero() };
        let mut factor = V::one();
        for _ in 0..alpha.iter().sum::<usize>() {
            factor = factor * self.speed();
        }
        factor
    }

    #[inline(always)]
    pub fn of(&self, density: V, per_spacing: V) -> Allowance<V> {
        let (mut small, mut momentum) = (V::zero(), V::zero());
        if let Some(smoothing) = &self.smoothing {
            momentum = smoothing.change(density, per_spacing);
            small = momentum * (smoothing.speed.recip() * SLIGHT);
        }
        if let Some(leniency) = &self.leniency {
            small = small.max(leniency.change(density, per_spacing));
        }
        Allowance { small, momentum }
    }
}
