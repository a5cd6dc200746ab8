//! A given static pressure. The state outside is the gas inside, brought to that pressure. Its normal velocity and its
//! departure from equilibrium stay, as if the duct went on, so the two sides agree only once the face has the pressure.
//!
//! The flux damps a jump in temperature at the thermal speed, by moving mass. In a wide cell that would outweigh a slow flow, and flip with
//! its direction. So the gap to the given temperature acts only as far as advection and conduction need, unless it is small.

use super::batch::continue_through;
use super::{BoundaryKind, Emission, FaceBatch, FaceCheck, Ghost};
use crate::error::Result;
use crate::gas::Gas;
use crate::hermite::{Direction, Frame};
use crate::mesh::Vector;
use crate::simd::{Arena, Lane};
use crate::velocity::{Expansion, VelocitySpace};

/// Gas that leaves keeps its own temperature and tangential velocity from this u·n/√θ on. With a sharper change, a slow flow flickers.
const CLEAR_OUTFLOW: f64 = 0.02;
/// The ghost closes a relative gap in temperature up to this size, which keeps a smooth flow of second order.
const SMALL_GAP: f64 = 0.005;
/// So does the flux once gas enters at this share of √θ. Otherwise the limiter would allow several steady states there.
const CLEAR_INFLOW: f64 = 0.1;
/// At rest it closes this share of a small gap. With less, sound grows in wide cells; with more, a slow outflow does not settle.
const LEAST_SHARE: f64 = 0.2;
/// The pressure loses its hold over this range of Mach numbers below 1.
const SONIC_RANGE: f64 = 0.1;

pub struct Pressure;

#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub struct PressureFace {
    pub pressure: f64,
    pub temperature: f64,
}

/// 1 for gas that enters or rests, and 0 from a clear outflow on. The gas leaves at this share of √θ.
#[inline(always)]
fn entering<V: Lane>(speed: V) -> V {
    let clear = (speed * CLEAR_OUTFLOW.recip()).max(V::zero()).min(V::one());
    let unclear = V::one() - clear * clear;
    unclear * unclear
}

/// The share of the gap in temperature that the flux needs, given its `damping`, the speed at which the gas leaves and that of `conduction`.
#[inline(always)]
fn needed_share<V: Lane>([damping, speed, conduction]: [V; 3], entering: V) -> V {
    let inflow = (-speed).max(V::zero());
    let kinetic = (damping + inflow) * 0.5;
    (entering.fma(conduction.min(kinetic), inflow) / kinetic).min(V::one())
}

/// The state outside, in the frame of `inner`. `normal` is along the faces' axis, in the axes of `inner`.
#[inline(always)]
fn outer_state<'a, V: Lane, S: VelocitySpace>(
    values: &[PressureFace],
    (faces, normal): (&FaceBatch<V>, [V; 3]),
    (space, gas): (&S, &Gas),
    (inner, is_ghost): (&Expansion<V>, bool),
    arena: &mut Arena<'a, V>,
) -> Expansion<'a, V> {
    let ([pressure, temperature], outward) = (faces.values(values), faces.normal.outward);
    let (density, own) = (space.density(inner.f), space.comoving_frame(inner.f, &inner.frame));
    let across = normal.component(&own.velocity);
    let (speed, sound) = (across * outward, space.sound_speed(own.theta));
    let relative = speed / own.theta.sqrt();
    let entering = entering(relative);
    let hold = ((V::one() - speed / sound) * (1.0 / SONIC_RANGE)).max(V::zero()).min(V::one());
    // What is mixed is the density at one pressure.
    let gap = own.theta / (temperature * gas.gas_constant) - V::one();
    let small = gap.max(V::splat(-SMALL_GAP)).min(V::splat(SMALL_GAP));
    let growth = if is_ghost {
        small * entering
    } else {
        let conduction = gas.diffusivity(density, own.theta) / (faces.spacing * gas.prandtl);
        let share = needed_share([space.open_damping(&inner.frame, own.theta), speed, conduction], entering);
        let clear = (-relative * CLEAR_INFLOW.recip()).min(V::one()).max(entering * LEAST_SHARE);
        small.fma((clear - share).max(V::zero()), gap * share)
    };
    let mut change = Frame { velocity: [V::zero(); 3], theta: -own.theta * growth / (growth + 1.0) };
    // A pressure alone cannot tell how fast a supersonic stream enters, so gas enters at most at the speed of sound.
    let braking = (speed.max(-sound) - speed) * outward;
    for d in 0..3 {
        change.velocity[d] = (normal[d] * across - own.velocity[d]).fma(entering, normal[d] * braking);
    }
    let ratio = (pressure / (density * own.theta)).fma(hold, V::one() - hold) * (growth + 1.0);
    let mut outer = Expansion { f: arena.take(space.len()), frame: inner.frame };
    for k in 0..space.len() {
        outer.f[k] = inner.f[k] * ratio;
    }
    space.displace(&mut outer, &change, arena.nested());
    outer
}

impl BoundaryKind for Pressure {
    type Face = PressureFace;
    const CODE: usize = 8;
    const GHOST: Ghost = Ghost::Continued;
    const REFLECTS: bool = false;
    const COPIES: bool = true;

    fn check(face: &Self::Face, check: &dyn FaceCheck) -> Result {
        check.positive("pressure", face.pressure)?;
        check.temperature_and_velocity(face.temperature, [0.0; 3])
    }

    fn emitted(face: &Self::Face, _: Vector) -> Option<Emission> {
        Some(([0.0; 3], Some(face.temperature)))
    }

    #[inline(always)]
    fn ghost<V: Lane>(
        values: &[Self::Face],
        faces: &FaceBatch<V>,
        physics @ (space, _): (&impl VelocitySpace, &Gas),
        cell: &mut Expansion<V>,
        mut arena: Arena<V>,
    ) {
        let mut outer =
            outer_state(values, (faces, faces.normal.vector()), physics, (cell, true), &mut arena);
        continue_through(space, &mut outer, cell);
    }

    #[inline(always)]
    fn flux<V: Lane, S: VelocitySpace>(
        values: &[Self::Face],
        faces: &FaceBatch<V>,
        physics @ (space, _): (&S, &Gas),
        inner: Expansion<V>,
        flux: &mut Expansion<V>,
        mut arena: Arena<V>,
    ) {
        let outer = outer_state(values, (faces, faces.axis::<S>()), physics, (&inner, false), &mut arena);
        faces.open_flux(space, [&inner, &outer], flux, arena);
    }
}
