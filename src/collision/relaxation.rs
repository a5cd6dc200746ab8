//! The collision term, and its solution over a step. Density, velocity and temperature stay fixed,
//! heat flux decays at Pr·ν and all else at ν, so a step multiplies each by a factor.

use crate::gas::{Collision, Gas};
use crate::hermite::{Frame, is_positive};
use crate::simd::{Arena, Lane, exp};
use crate::velocity::{Decay, Distribution, Stabilizer, VelocitySpace};

/// The two halves of Strang splitting that meet between two transport steps, as durations.
#[derive(Clone, Copy, Debug)]
pub struct Collide {
    pub closing: f64,
    pub opening: f64,
    pub stabilizer: Stabilizer,
    /// Whether [`Gas::relax_stage`] takes over part of the opening half.
    pub is_staged: bool,
}

/// The trapezoidal rule may overshoot equilibrium by this fraction of the Maxwellian.
/// Without a limit, strong shocks break down near the Euler limit.
const LARGEST_OVERSHOOT: f64 = 0.05;

/// What the opening half collision leaves, given z/2 = νΔt/2, if the rest follows between Heun's stages.
///
/// The trapezoidal rule gives those stages 1 − z/2 and 1 + z/2 times the true stress. Between cells the excess
/// cancels, but a wall holds it back and so shakes its cell. With this factor o they get o and 2 − o instead.
#[inline(always)]
fn staged_opening<V: Lane>(half: V) -> V {
    (V::one() - half).max(half.min(V::one()))
}

impl Gas {
    /// What the collision that closes a step leaves after this `duration`.
    #[inline(always)]
    pub fn closing_decay<V: Lane>(&self, frequency: V, duration: f64) -> Decay<V> {
        if self.collision == Collision::Exact {
            let exponent = frequency * -duration;
            let rest = exp(exponent);
            return Decay {
                rest,
                heat_flux: if self.prandtl == 1.0 { rest } else { exp(exponent * self.prandtl) },
            };
        }
        let z = frequency * duration;
        Decay { rest: (z + 1.0).recip(), heat_flux: (z * self.prandtl + 1.0).recip() }
    }

    /// The collision between the stages of a step of `dt`, for `f` in any `frame`. Transport has raised o to
    /// o + z, so it leaves the share (2 − o)/(o + z), which is 1 up to z = 1.
    #[inline(always)]
    pub fn relax_stage<V: Lane>(
        &self,
        space: &impl Distribution,
        (f, frame): (&mut [V], &Frame<V>),
        dt: f64,
        arena: Arena<V>,
    ) {
        let (density, own) = (space.density(f), space.comoving_frame(f, frame));
        let z = V::select(
            is_positive(density, own.theta),
            self.collision_frequency(density, own.theta) * dt,
            V::zero(),
        );
        let mut left = [z, z * self.prandtl];
        for share in &mut left {
            let opening = staged_opening(*share * 0.5);
            *share = (V::splat(2.0) - opening) / (opening + *share);
        }
        space.relax_about(f, frame, &own, Decay { rest: left[0], heat_flux: left[1] }, arena);
    }

    /// Writes ν (f_S − f) to `rate`, for `f` in any `frame`.
    #[inline(always)]
    pub fn collision_rate<V: Lane>(
        &self,
        space: &impl Distribution,
        (f, frame): (&[V], &Frame<V>),
        rate: &mut [V],
        arena: Arena<V>,
    ) {
        space.collision_term(
            (f, frame),
            self.prandtl,
            #[inline(always)]
            |density, theta| self.collision_frequency(density, theta),
            rate,
            arena,
        );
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
        let decay = self.decay(gas, space, (record, [&space.frame(record), own]), frequency, arena.nested());
        space.relax(record, own, decay, arena.nested());
        if self.stabilizer.bound > 0.0 { space.stabilize(record, self.stabilizer, arena) } else { V::zero() }
    }

    /// What is left of `f` at this collision `frequency`. The `frames` are that of `f` and its comoving one.
    #[inline(always)]
    pub(super) fn decay<V: Lane>(
        &self,
        gas: &Gas,
        space: &impl Distribution,
        (f, frames): (&[V], [&Frame<V>; 2]),
        frequency: V,
        arena: Arena<V>,
    ) -> Decay<V> {
        if gas.collision == Collision::Exact {
            return gas.closing_decay(frequency, self.closing + self.opening);
        }
        let (closed, opening) = (gas.closing_decay(frequency, self.closing), frequency * self.opening);
        let mut opened = Decay { rest: V::one() - opening, heat_flux: V::one() - opening * gas.prandtl };
        if self.is_staged {
            opened =
                Decay { rest: staged_opening(opening), heat_flux: staged_opening(opening * gas.prandtl) };
        } else if V::any(V::zero().greater(opened.rest.min(opened.heat_flux))) {
            let (square, least) =
                (space.squared_departure(f, frames, closed, arena), opened.rest.min(opened.heat_flux));
            // The branch spares the collision a wait for the root and the quotient.
            if V::any((square * least * least).greater(V::splat(LARGEST_OVERSHOOT * LARGEST_OVERSHOOT))) {
                let floor = V::splat(-LARGEST_OVERSHOOT) / square.sqrt();
                opened = Decay { rest: floor.max(opened.rest), heat_flux: floor.max(opened.heat_flux) };
            }
        }
        Decay { rest: closed.rest * opened.rest, heat_flux: closed.heat_flux * opened.heat_flux }
    }
}
