//! A Maxwell wall with a given velocity and temperature. `velocity/wall.rs` has its equation, and each
//! velocity space its flux.

use super::grip::Grip;
use super::{BoundaryKind, FaceBatch, FaceCheck, Ghost};
use crate::error::Result;
use crate::gas::Gas;
use crate::hermite::Frame;
use crate::mesh::{Vector, dot};
use crate::simd::{Arena, Lane};
use crate::velocity::{Expansion, FaceNormal, MaxwellWall, VelocitySpace};

pub struct Wall;

#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub struct WallFace {
    pub accommodation: f64,
    /// As the host gave it. Its part along the normal is ignored.
    pub velocity: Vector,
    pub temperature: f64,
}

impl BoundaryKind for Wall {
    type Face = WallFace;
    const CODE: usize = 5;
    const GHOST: Ghost = Ghost::Absent;
    const REFLECTS: bool = true;

    fn check(face: &Self::Face, check: &dyn FaceCheck) -> Result {
        check.fraction("accommodation", face.accommodation)?;
        check.temperature_and_velocity(face.temperature, face.velocity)
    }

    fn emitted(face: &Self::Face, normal: Vector) -> Option<(Vector, f64)> {
        let ignored = dot(face.velocity, normal);
        (face.accommodation > 0.0)
            .then(|| ([0, 1, 2].map(|d| face.velocity[d] - ignored * normal[d]), face.temperature))
    }

    fn openness(face: Option<&Self::Face>) -> f64 {
        face.map_or(1.0, |face| face.accommodation)
    }

    #[inline(always)]
    fn ghost<V: Lane>(
        _: &[Self::Face],
        _: &FaceBatch<V>,
        _: (&impl VelocitySpace, &Gas),
        _: &mut Expansion<V>,
        _: Arena<V>,
    ) {
    }

    #[inline(always)]
    fn flux<V: Lane, S: VelocitySpace>(
        values: &[Self::Face],
        faces: &FaceBatch<V>,
        (space, gas): (&S, &Gas),
        mut inner: Expansion<V>,
        flux: &mut Expansion<V>,
        mut arena: Arena<V>,
    ) {
        let [accommodation, u, v, w, temperature] = faces.values(values);
        let velocity = match &faces.normal.rotation {
            Some(rotation) => rotation.vector(space.dim(), [u, v, w], false),
            None => [u, v, w],
        };
        let normal @ FaceNormal { axis, outward, .. } = faces.normal;
        let frame = Frame { velocity, theta: temperature * gas.gas_constant }.with_velocity(axis, V::zero());

        let wall = MaxwellWall { normal, frame, accommodation };
        let grip = Grip::new(faces, space, &wall, &inner, arena.nested());
        space.wall_flux(&wall, &mut inner, arena.nested());
        flux.frame = inner.frame;
        for (along, &outgoing) in flux.f.iter_mut().zip(inner.f.iter()) {
            *along = outgoing * outward;
        }
        if let Some(grip) = grip {
            grip.loosen(space, &wall, flux, arena);
        }
    }
}
