//! A given mass flux, the same at every face. The state outside is a Maxwellian that carries it at the pressure inside.
//! The open flux is linear in that Maxwellian's density, which is then chosen to let in exactly that mass.

use super::{BoundaryKind, Emission, FaceBatch, FaceCheck, Ghost};
use crate::error::Result;
use crate::gas::Gas;
use crate::hermite::Moments;
use crate::mesh::Vector;
use crate::simd::{Arena, Lane};
use crate::velocity::{Expansion, VelocitySpace};

pub struct MassFlow;

#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub struct Inlet {
    /// Of the whole patch, and per area. The second is found before each run, because it takes every rank's faces.
    pub mass_flow: f64,
    pub flux: f64,
    pub temperature: f64,
}

impl BoundaryKind for MassFlow {
    type Face = Inlet;
    const CODE: usize = 9;
    const GHOST: Ghost = Ghost::Absent;
    const REFLECTS: bool = false;

    fn check(face: &Self::Face, check: &dyn FaceCheck) -> Result {
        if face.mass_flow != 0.0 {
            check.positive("mass_flow", face.mass_flow)?;
        }
        check.temperature_and_velocity(face.temperature, [0.0; 3])
    }

    fn emitted(face: &Self::Face, _: Vector) -> Option<Emission> {
        Some(([0.0; 3], Some(face.temperature)))
    }

    #[inline(always)]
    fn flux<V: Lane, S: VelocitySpace>(
        values: &[Self::Face],
        faces: &FaceBatch<V>,
        (space, gas): (&S, &Gas),
        inner: Expansion<V>,
        flux: &mut Expansion<V>,
        mut arena: Arena<V>,
    ) {
        let ([_, mass, temperature], outward) = (faces.values(values), faces.normal.outward);
        let (theta, own) = (temperature * gas.gas_constant, space.comoving_frame(inner.f, &inner.frame));
        let density = space.density(inner.f) * own.theta / theta;
        let (speed, mut velocity) = ((mass / density).min(space.sound_speed(theta)), faces.axis::<S>());
        for component in &mut velocity {
            *component = *component * speed * -outward;
        }
        let stream =
            Moments { density, velocity, temperature, stress: [V::zero(); 6], heat_flux: [V::zero(); 3] };
        let mut outer = Expansion::new(arena.take(space.len()));
        space.expand(&stream, gas.gas_constant, &mut outer, arena.nested());
        if S::SHARES_A_FRAME {
            outer.move_to(space, &inner.frame);
        }
        let mut entering = Expansion::new(arena.take(space.len()));
        let mut empty = Expansion { f: arena.take(space.len()), frame: outer.frame };
        empty.f.fill(V::zero());
        faces.open_flux(space, [&inner, &empty], flux, arena.nested());
        empty.frame = inner.frame;
        faces.open_flux(space, [&empty, &outer], &mut entering, arena);
        let share = (mass * -outward - space.density(flux.f)) / space.density(entering.f);
        for k in 0..space.len() {
            flux.f[k] = entering.f[k].fma(share, flux.f[k]);
        }
    }
}
