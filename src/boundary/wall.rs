//! A Maxwell wall with a given velocity and temperature. `velocity/wall.rs` has its equation, and each
//! velocity space its flux.

use super::grip::Grip;
use super::{BoundaryKind, Emission, FaceBatch, FaceCheck, Ghost};
use crate::error::Result;
use crate::gas::Gas;
use crate::hermite::Frame;
use crate::mesh::{Vector, tangential};
use crate::simd::{Arena, Lane};
use crate::velocity::{Expansion, MaxwellWall, VelocitySpace};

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

    fn sliding(face: &Self::Face) -> Option<Emission> {
        Some((face.velocity, Some(face.temperature)))
    }

    fn emitted(face: &Self::Face, normal: Vector) -> Option<Emission> {
        (face.accommodation > 0.0).then(|| (tangential(face.velocity, normal), Some(face.temperature)))
    }

    fn openness(face: Option<&Self::Face>) -> f64 {
        face.map_or(1.0, |face| face.accommodation)
    }

    #[inline(always)]
    fn flux<V: Lane, S: VelocitySpace>(
        values: &[Self::Face],
        faces: &FaceBatch<V>,
        (space, gas): (&S, &Gas),
        inner: Expansion<V>,
        flux: &mut Expansion<V>,
        arena: Arena<V>,
    ) {
        let [accommodation, u, v, w, temperature] = faces.values(values);
        let wall = Self::at(faces, space, [u, v, w], temperature * gas.gas_constant, accommodation);
        Self::exchange(faces, space, &wall, inner, flux, arena);
    }
}

impl Wall {
    /// The velocity and θ of all that a grid's `face` sends back, if it is such a wall and mirrors nothing.
    #[inline(always)]
    pub fn diffuse_frame(face: &FaceBatch<f64>, (space, gas): (&impl VelocitySpace, &Gas)) -> Option<Frame> {
        let (velocity, Some(temperature)) = face.group.sliding(face.faces[0])? else { return None };
        (face.group.openness(face.faces[0]) == 1.0)
            .then(|| Self::at(face, space, velocity, temperature * gas.gas_constant, 1.0).frame)
    }

    /// The wall in the axes of the `faces`.
    #[inline(always)]
    pub(super) fn at<V: Lane>(
        faces: &FaceBatch<V>,
        space: &impl VelocitySpace,
        velocity: [V; 3],
        theta: V,
        accommodation: V,
    ) -> MaxwellWall<V> {
        let velocity = match &faces.normal.rotation {
            Some(rotation) => rotation.vector(space.dim(), velocity, false),
            None => velocity,
        };
        let frame = Frame { velocity, theta }.with_velocity(faces.normal.axis, V::zero());
        MaxwellWall { normal: faces.normal, frame, accommodation, spacing: faces.spacing }
    }

    /// Writes the flux between the `wall` and a copy of the gas at it.
    #[inline(always)]
    pub(super) fn exchange<V: Lane>(
        faces: &FaceBatch<V>,
        space: &impl VelocitySpace,
        wall: &MaxwellWall<V>,
        mut inner: Expansion<V>,
        flux: &mut Expansion<V>,
        mut arena: Arena<V>,
    ) {
        let grip = Grip::new(faces, space, wall, &inner, arena.nested());
        space.wall_flux(wall, &mut inner, arena.nested());
        flux.frame = inner.frame;
        for (along, &outgoing) in flux.f.iter_mut().zip(inner.f.iter()) {
            *along = outgoing * wall.normal.outward;
        }
        if let Some(grip) = grip {
            grip.loosen(space, wall, flux, arena);
        }
    }
}
