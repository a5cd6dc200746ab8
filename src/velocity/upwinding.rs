//! Less dissipation where a cell is many mean free paths wide.
//!
//! An upwind kinetic flux damps every jump at a face at about the speed of the fastest molecules. For shear
//! and heat that swamps the true viscosity, once the cells are wide. So the flux gets back
//!
//! ½ max(0, D_kinetic − D_needed) (ΔU − (Δp/c²) (1, u, H)),
//!
//! where ΔU is the jump in mass, momentum and energy, and H the total enthalpy. The bracket is the jump
//! without its pressure wave, which keeps the kinetic damping. Giving the normal velocity's jump back too is
//! the low-Mach fix of Rieper (2011). A flux with a curvature also gets back the pressure wave that it makes of the
//! bracket. With h the distance between the cells and κ = μ/ρ,
//!
//! D_needed = |u·n| + |u|²/√θ + D_kinetic (α κ/(h√θ) + K s) + D_step.
//!
//! The first term is the upwinding of the Euler equations, and the second restores the kinetic flux in
//! supersonic flow. The third restores it in rarefied cells, and at shocks, where the relative jump s is
//! large. The last is what the time integrator needs to stay stable.

use std::f64::consts::TAU;

use super::MaxwellWall;
use crate::gas::Gas;
use crate::hermite::{Direction, is_positive};
use crate::simd::Lane;

/// α: a cell narrower than this many mean free paths keeps the whole kinetic flux. Exact upwinding at the nodes damps
/// half as much as a Hermite flux does, or less, and its relief is dear. So it keeps all up to the second.
pub const KINETIC_WIDTH: f64 = 0.25;
pub const UPWIND_WIDTH: f64 = 2.0;
/// K: a relative jump of 1/K keeps it too.
pub const SHOCK_GAIN: f64 = 5.0;
/// On irregular simplices, the divergence is not the adjoint of the gradient, and eddies grow unless a jump of the normal velocity is
/// damped. A parabola does that; the other fluxes keep this share of their damping there.
pub const KEPT_COMPRESSION: f64 = 0.05;
/// The mean free path of a face, or of a later stage, may be this much shorter than any cell's.
const PATH_MARGIN: f64 = 1.25;
/// No change of velocity above this share of √θ counts as smooth.
const SMOOTH_MACH: f64 = 0.02;
/// No larger relative change at a node counts as smooth. Beside a wall, those of a slow flow reach about half of this.
const SMOOTH_SHARE: f64 = 0.15;
/// This much is smooth in any cell. Minmod has its kink at a straight line, and would flicker along a channel.
const LEAST_SMOOTH_SHARE: f64 = 0.03;

/// The explicit steps that a flux serves.
#[derive(Clone, Copy)]
pub enum Stepping {
    Hancock,
    /// With the number of axes along which waves cross cells at once.
    Heun {
        axes: f64,
    },
}

#[derive(Clone, Copy)]
pub struct Upwinding {
    gas: Gas,
    /// 1/D, and 2/(D + 2).
    per_freedom: [f64; 2],
    dt: f64,
    /// D_step = √θ (a σ + b σ³), with σ = Δt √θ/h.
    step_terms: [f64; 2],
    /// α, and a lower bound on the mean free path.
    pub kinetic_width: f64,
    shortest_path: f64,
    /// The share of the jump in normal velocity that is not given back.
    pub kept_compression: f64,
}

/// A kinetic flux between the states of one frame: ξ (f_L + (`curvature` ξ + `right`) Δ) + `jump` Δ.
#[derive(Clone, Copy)]
pub struct KineticWeights<V> {
    pub curvature: Option<V>,
    pub right: V,
    pub jump: V,
}

/// μ and √θ of a gas, over the unit of speed that its momentum is stored in.
#[derive(Clone, Copy)]
pub struct Smoothing<V> {
    pub viscosity: V,
    pub speed: V,
}

impl<V: Lane> Smoothing<V> {
    /// The change of momentum over half a cell that needs no limiter.
    ///
    /// Viscosity smooths what has a cell Reynolds number below 1. A limiter would only flatten its peaks.
    #[inline(always)]
    pub fn change(&self, density: V, per_spacing: V) -> V {
        let viscous = self.viscosity * per_spacing;
        viscous.min((density * self.speed - viscous * KINETIC_WIDTH) * SMOOTH_MACH).max(V::zero())
    }
}

impl Upwinding {
    /// None if no cell, up to the `widest`, could differ from the kinetic flux within a step.
    pub fn new(
        gas: Gas,
        degrees_of_freedom: f64,
        (stepping, dt): (Stepping, f64),
        [kinetic_width, widest, shortest_path]: [f64; 3],
        kept_compression: f64,
    ) -> Option<Self> {
        // With less, a von Neumann analysis finds growing waves once a step spans many collisions.
        let step_terms = match stepping {
            Stepping::Hancock => [2.0, 0.0],
            Stepping::Heun { axes } => [0.0, 6.0 * axes],
        };
        (widest * PATH_MARGIN > kinetic_width * shortest_path).then_some(Self {
            gas,
            per_freedom: [1.0 / degrees_of_freedom, 2.0 / (degrees_of_freedom + 2.0)],
            dt,
            step_terms,
            kinetic_width,
            shortest_path,
            kept_compression,
        })
    }

    /// The share by which the value at a node may change over half a cell and need no limiter, as for [`Smoothing`].
    #[inline(always)]
    pub fn smooth_share(upwinding: Option<&Self>, per_spacing: f64) -> f64 {
        upwinding.map_or(SMOOTH_SHARE, |upwinding| {
            (upwinding.shortest_path * per_spacing).clamp(LEAST_SMOOTH_SHARE, SMOOTH_SHARE)
        })
    }

    /// The share of the kinetic flux that a cell keeps for its width: 1 or more if it is rarefied, and 0 in the continuum.
    #[inline(always)]
    pub fn rarefaction<V: Lane>(&self, density: V, theta: V, spacing: V) -> V {
        self.viscosity(theta) * self.kinetic_width / (density * theta.sqrt() * spacing)
    }

    #[inline(always)]
    pub fn viscosity<V: Lane>(&self, theta: V) -> V {
        self.gas.rough_viscosity(theta)
    }

    /// D_step.
    #[inline(always)]
    fn step_damping<V: Lane>(&self, speed: V, per_spacing: V) -> V {
        let (courant, [linear, cubic]) = (speed * per_spacing * self.dt, self.step_terms);
        speed * courant * (courant * cubic).fma(courant, V::splat(linear))
    }

    /// How far a wall's cell of this `rarefaction` holds the Knudsen layer: 1 or more if it is at most a mean free path wide, or if its
    /// inner faces keep the kinetic flux.
    #[inline(always)]
    pub fn held_layer<V: Lane>(&self, rarefaction: V) -> V {
        let resolved = rarefaction * self.kinetic_width.recip().max(1.0);
        resolved * resolved
    }

    /// D_needed/D_kinetic at a `wall`, given the relative `jump` to the gas.
    /// A wide cell keeps the share that an inner face of an expansion does. One that holds the Knudsen layer keeps all.
    ///
    /// A longer slip length makes the correction as many times stiffer. So that factor counts twice.
    #[inline(always)]
    pub fn kept_at_wall<V: Lane>(
        &self,
        (density, theta): (V, V),
        spacing: V,
        wall: &MaxwellWall<V>,
        jump: V,
    ) -> V {
        let slip = wall.hold().recip();
        let rarefaction = self.rarefaction(density, theta, spacing) * slip * slip;
        // The speed at which the wall damps slip.
        let pull = wall.accommodation * (theta * (1.0 / TAU)).sqrt();
        let knudsen = rarefaction * self.kinetic_width.recip();
        (knudsen * KINETIC_WIDTH).max(self.held_layer(rarefaction))
            + jump * SHOCK_GAIN
            + self.step_damping(theta.sqrt(), spacing.recip()) / (pull * 2.0)
    }

    /// What a `kinetic` flux gets back, given the mass, momentum and energy on either side of its face.
    /// The `viscosity` is that of the frame, which is known long before the gas's θ is. None if no lane gets anything.
    #[inline(always)]
    pub fn relief<V: Lane>(
        &self,
        normal: &impl Direction<V>,
        [spacing, viscosity]: [V; 2],
        kinetic: KineticWeights<V>,
        [left, right]: [[V; 5]; 2],
    ) -> Option<[V; 5]> {
        let (mut jump, mut per_mass, mass) = ([V::zero(); 5], [V::one(); 5], left[0] + right[0]);
        let (density, per_sum) = (mass * 0.5, mass.recip());
        for k in 0..5 {
            (jump[k], per_mass[k]) = (right[k] - left[k], (left[k] + right[k]) * per_sum);
        }
        let ([_, u, v, w, energy], [_, du, dv, dw, _]) = (per_mass, jump);
        let (velocity, square) = ([u, v, w], u.fma(u, v.fma(v, w * w)));
        let theta = energy.fma(V::splat(2.0), -square) * self.per_freedom[0];
        let (per_spacing, per_theta) = (spacing.recip(), theta.recip());
        let (speed, along) = (theta.sqrt(), normal.component(&velocity));
        let per_speed = speed * per_theta;

        let heating = (square * 0.5).fma(jump[0], jump[4] - velocity.component(&[du, dv, dw]));
        let acoustic = heating * self.per_freedom[1] * per_theta;
        let compression = (-along).fma(jump[0], normal.component(&[du, dv, dw]));
        // α κ/(h√θ) + K s, with the terms in 1/√θ, which is known last, taken together.
        let sensitivity = per_sum * (2.0 * SHOCK_GAIN);
        let per_path =
            (viscosity * per_spacing).fma(V::splat(self.kinetic_width / SHOCK_GAIN), compression.abs());
        let unsensed = (-sensitivity).fma(acoustic.abs() + jump[0].abs(), V::one());

        let KineticWeights { curvature, right: share, jump: constant } = kinetic;
        let mut kinetic = share.fma(along, constant);
        if let Some(curvature) = curvature {
            kinetic = curvature.fma(along.fma(along, theta), kinetic);
        }
        let damping = kinetic.fma(V::splat(-2.0), along);
        let needed = self.step_damping(speed, per_spacing) + along.abs();
        let excess =
            (-per_speed).fma((per_path * sensitivity).fma(damping, square), damping.fma(unsensed, -needed));

        let applies = V::both(excess.greater(V::zero()), is_positive(density, theta));
        if !V::any(applies) {
            return None;
        }
        per_mass[4] = energy + theta;
        // The curvature turns a jump in entropy into a pressure wave. Left in, that would let entropy waves grow.
        let wave = match curvature {
            Some(curvature) => (jump[0] - acoustic).fma(curvature * theta * 2.0 / damping, -acoustic),
            None => -acoustic,
        };
        if self.kept_compression > 0.0 {
            let kept = compression * -self.kept_compression;
            // The normal is taken in the axes of the states, which are turned at an oblique mirror.
            for d in 0..3 {
                let mut push = [V::zero(); 3];
                push[d] = kept;
                jump[1 + d] = jump[1 + d] + normal.component(&push);
            }
            jump[4] = kept.fma(along, jump[4]);
        }
        for k in 0..5 {
            jump[k] = V::select(applies, wave.fma(per_mass[k], jump[k]) * (excess * 0.5), V::zero());
        }
        Some(jump)
    }
}
