//! A given static pressure. The state outside is the gas inside, brought to that pressure. Its normal velocity and its
//! departure from equilibrium stay, as if the duct went on, so the two sides agree only once the face has the pressure.

use super::batch::continue_through;
use super::{BoundaryKind, Emission, FaceBatch, FaceCheck, Ghost};
use crate::error::Result;
use crate::gas::Gas;
use crate::hermite::{Direction, Frame};
use crate::mesh::Vector;
use crate::simd::{Arena, Lane};
use crate::velocity::{Expansion, VelocitySpace};

/// Gas that leaves keeps its own temperature and tangential velocity from this u·n/√θ on. A jump at 0 would make a resting gas flicker.
const CLEAR_OUTFLOW: f64 = 0.01;
/// The pressure loses its hold over this range of Mach numbers below 1.
const SONIC_RANGE: f64 = 0.1;

pub struct Pressure;

#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub struct PressureFace {
    pub pressure: f64,
    pub temperature: f64,
}

/// The state outside, in the frame of `inner`. `normal` is along the faces' axis, in the axes of `inner`.
#[inline(always)]
fn outer_state<'a, V: Lane, S: VelocitySpace>(
    values: &[PressureFace],
    (faces, normal): (&FaceBatch<V>, [V; 3]),
    (space, gas): (&S, &Gas),
    inner: &Expansion<V>,
    arena: &mut Arena<'a, V>,
) -> Expansion<'a, V> {
    let [pressure, temperature] = faces.values(values);
    let (density, own) = (space.density(inner.f), space.comoving_frame(inner.f, &inner.frame));
    let (speed, sound) =
        (normal.component(&own.velocity) * faces.normal.outward, space.sound_speed(own.theta));
    let entering = (V::one() - speed / (own.theta.sqrt() * CLEAR_OUTFLOW)).max(V::zero()).min(V::one());
    let hold = ((V::one() - speed / sound) * (1.0 / SONIC_RANGE)).max(V::zero()).min(V::one());
    // A pressure alone cannot tell how fast a supersonic stream enters, so gas enters at most at the speed of sound.
    let kept = speed.max(-sound) * faces.normal.outward;
    let mut change =
        Frame { velocity: [V::zero(); 3], theta: (temperature * gas.gas_constant - own.theta) * entering };
    for d in 0..3 {
        change.velocity[d] = (normal[d] * kept - own.velocity[d]) * entering;
    }
    let ratio =
        (pressure * hold + density * own.theta * (V::one() - hold)) / (density * (own.theta + change.theta));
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
        let mut outer = outer_state(values, (faces, faces.normal.vector()), physics, cell, &mut arena);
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
        let outer = outer_state(values, (faces, faces.axis::<S>()), physics, &inner, &mut arena);
        faces.open_flux(space, [&inner, &outer], flux, arena);
    }
}
