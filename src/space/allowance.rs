//! The changes over half a cell that need no limiter.

use super::KernelContext;
use super::leniency::Leniency;
use crate::hermite::Basis;
use crate::simd::Lane;
use crate::velocity::{Smoothing, VelocitySpace};

/// The share of momentum's smooth change that the density gets, and from it the other coefficients. A limiter that switches on
/// changes this slight keeps a steady flow flickering.
const SLIGHT: f64 = 0.02;

/// What decides them, in a gas of one θ. Nodes have a rule of their own.
#[derive(Clone, Copy)]
pub struct Allowances<V> {
    leniency: Option<Leniency<V>>,
    smoothing: Option<Smoothing<V>>,
    /// Whether that applies to faces with an opposite one too.
    smooths_all: bool,
    /// √θ over the unit of speed, or 0 if there are none.
    speed: V,
}

#[derive(Clone, Copy)]
pub struct Allowance<V> {
    /// Of the density. [`Allowances::growth`] leads to those of the higher orders.
    pub small: V,
    /// Momentum has at least this.
    pub momentum: V,
    /// What of the small change is due to [`Leniency`].
    pub lenient: V,
}

impl<V: Lane> Allowances<V> {
    /// For cells of which some may have a face that `is_unopposed`.
    #[inline(always)]
    pub fn new<S: VelocitySpace>(context: &KernelContext<S>, theta: V, is_unopposed: bool) -> Self {
        let (space, mut own) =
            (&context.space, Self { leniency: None, smoothing: None, smooths_all: true, speed: V::zero() });
        if S::HAS_NODES {
            return own;
        }
        let is_lenient = S::SHARES_A_FRAME || is_unopposed;
        // The paper's scheme has none, but in triangles about an axis. A swirl is linear there, and minmod has its kink at a straight line.
        own.smooths_all = space.upwinding().is_some();
        let smooths = own.smooths_all
            || is_unopposed && space.closure().is_some_and(|local| local.basis.shape.revolves);
        if !(is_lenient || smooths) {
            return own;
        }
        let (viscosity, speed, per_unit) =
            (context.gas.rough_viscosity(theta), theta.sqrt(), 1.0 / space.momentum().1);
        own.speed = speed * per_unit;
        if is_lenient {
            own.leniency = Some(Leniency { path: viscosity / speed, is_fixed: S::SHARES_A_FRAME });
        }
        if smooths {
            own.smoothing = Some(Smoothing { viscosity: viscosity * per_unit, speed: own.speed });
        }
        own
    }

    #[inline(always)]
    pub fn are_none(&self) -> bool {
        self.leniency.is_none() && self.smoothing.is_none()
    }

    /// From the small change of this `order` to that of the next. At one pressure, the coefficients of the temperature change by half
    /// as much as the density. If the limiter spared them in another ratio, a spot of entropy would get a pressure.
    #[inline(always)]
    pub fn growth(&self, order: usize) -> V {
        if order == 1 { self.speed * 0.5 } else { self.speed }
    }

    /// The small change of a coefficient, over that of the density.
    #[inline(always)]
    pub fn factor(&self, basis: &Basis, index: usize) -> V {
        let Some(alpha) = basis.multi_indices.get(index) else { return V::zero() };
        let mut factor = V::one();
        for order in 0..alpha.iter().sum() {
            factor = factor * self.growth(order);
        }
        factor
    }

    /// A face of a host mesh is `unopposed` by 0 or 1.
    #[inline(always)]
    pub fn of(&self, density: V, per_spacing: V, unopposed: Option<V>) -> Allowance<V> {
        let (mut small, mut momentum) = (V::zero(), V::zero());
        if let Some(smoothing) = &self.smoothing {
            momentum = smoothing.change(density, per_spacing);
            if let (Some(unopposed), false) = (unopposed, self.smooths_all) {
                momentum = momentum * unopposed;
            }
            small = momentum * (smoothing.speed.recip() * SLIGHT);
        }
        let mut lenient = V::zero();
        if let Some(leniency) = &self.leniency {
            lenient = leniency.change(density, per_spacing, unopposed);
            small = small.max(lenient);
        }
        Allowance { small, momentum, lenient }
    }
}
