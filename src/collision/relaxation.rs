//! The collision term, and its solution over a step. Density, velocity and temperature stay fixed,
//! heat flux decays at Pr·ν and all else at ν, so a step multiplies each by a factor.

use super::Gas;
use crate::hermite::Frame;
use crate::simd::{Arena, Lane, exp};
use crate::velocity::{Decay, Distribution, VelocitySpace};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Collision {
    /// e^{−νt}. Splitting then multiplies the viscosity by (z/2) coth(z/2), z = νΔt.
    Exact,
    /// 1 − νt before transport and 1/(1 + νt) after it, which keeps the viscosity for any z.
    Trapezoidal,
}

/// The two halves of Strang splitting that meet between two transport steps, as durations.
#[derive(Clone, Copy, Debug)]
pub struct Collide {
    pub closing: f64,
    pub opening: f64,
    /// 0 is off.
    pub stabilizer_bound: f64,
}

/// The trapezoidal rule may overshoot equilibrium by this fraction of the Maxwellian.
/// Without a limit, strong shocks break down near the Euler limit.
const LARGEST_OVERSHOOT: f64 = 0.05;

impl Gas {
    /// Writes ν (f_S − f) to `rate`, for `f` in any `frame`.
    #[inline(always)]
    pub fn collision_rate<V: Lane>(
        &self,
        space: &impl Distribution,
        (f, frame): (&[V], &Frame<V>),
        rate: &mut [V],
        arena: Arena<V>,
    ) {
        let (own, rate) = (space.comoving_frame(f, frame), &mut rate[..space.len()]);
        rate.copy_from_slice(&f[..space.len()]);
        space.relax_about(
            rate,
            frame,
            &own,
            Decay { rest: V::zero(), heat_flux: V::splat(1.0 - self.prandtl) },
            arena,
        );
        let frequency = self.collision_frequency(space.density(f), own.theta);
        for (target, &value) in rate.iter_mut().zip(f) {
            *target = (*target - value) * frequency;
        }
    }
}

impl Collide {
    /// Collides a settled `record`, whose comoving frame is `own`. Returns 1 in the lanes that were stabilised.
    #[inline(always)]
    pub fn apply<V: Lane>(
        &self,
        gas: &Gas,
        space: &impl VelocitySpace,
        (record, own): (&mut [V], &Frame<V>),
        frequency: V,
        mut arena: Arena<V>,
    ) -> V {
        let decay = self.decay(gas, space, (record, &space.frame(record)), frequency, arena.nested());
        space.relax(record, own, decay, arena.nested());
        if self.stabilizer_bound > 0.0 {
            space.stabilize(record, self.stabilizer_bound, arena)
        } else {
            V::zero()
        }
    }

    /// What is left of `f`, which is in `frame`, at this collision `frequency`.
    #[inline(always)]
    pub fn decay<V: Lane>(
        &self,
        gas: &Gas,
        space: &impl Distribution,
        (f, frame): (&[V], &Frame<V>),
        frequency: V,
        arena: Arena<V>,
    ) -> Decay<V> {
        if gas.collision == Collision::Exact {
            let exponent = frequency * -(self.closing + self.opening);
            let rest = exp(exponent);
            return Decay {
                rest,
                heat_flux: if gas.prandtl == 1.0 { rest } else { exp(exponent * gas.prandtl) },
            };
        }
        let (closing, opening) = (frequency * self.closing, frequency * self.opening);
        let closed =
            Decay { rest: (closing + 1.0).recip(), heat_flux: (closing * gas.prandtl + 1.0).recip() };
        let mut opened = Decay { rest: V::one() - opening, heat_flux: V::one() - opening * gas.prandtl };
        if V::any(V::zero().greater(opened.rest.min(opened.heat_flux))) {
            let floor = V::splat(-LARGEST_OVERSHOOT) / space.departure(f, frame, closed, arena);
            opened = Decay { rest: floor.max(opened.rest), heat_flux: floor.max(opened.heat_flux) };
        }
        Decay { rest: closed.rest * opened.rest, heat_flux: closed.heat_flux * opened.heat_flux }
    }
}
