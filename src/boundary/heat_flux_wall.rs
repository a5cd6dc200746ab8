//! A Maxwell wall whose temperature is the one at which it gives the gas a certain heat.
//!
//! The heat is nearly linear in the wall's θ. Each round takes the flux at two temperatures close together and extrapolates to
//! the wanted heat. The last extrapolates the flux itself, which then has that heat to round-off.

use super::wall::Wall;
use super::{BoundaryKind, Emission, FaceBatch, FaceCheck, Ghost};
use crate::error::Result;
use crate::gas::Gas;
use crate::hermite::Direction;
use crate::mesh::{Vector, tangential};
use crate::simd::{Arena, Lane, vectorized};
use crate::velocity::{Expansion, VelocitySpace};

const ROUNDS: usize = 2;
/// The relative distance between a round's two temperatures.
const PROBE: f64 = 0.01;

pub struct HeatFluxWall;

#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub struct HeatedFace {
    pub accommodation: f64,
    pub velocity: Vector,
    pub heat_flux: f64,
}

impl HeatFluxWall {
    /// A round multiplies the wall's θ by at least this. A wall cannot take more heat than the arriving molecules bring.
    const LEAST_RATIO: f64 = 0.1;

    /// Writes the flux, and returns the wall's θ.
    #[inline(never)]
    pub fn balance<V: Lane, S: VelocitySpace>(
        values: &[HeatedFace],
        faces: &FaceBatch<V>,
        space: &S,
        inner: &Expansion<V>,
        flux: &mut Expansion<V>,
        mut arena: Arena<V>,
    ) -> V {
        vectorized!(V, {
            let [accommodation, u, v, w, heat_flux] = faces.values(values);
            let mut wall = Wall::at(
                faces,
                space,
                [u, v, w],
                space.comoving_frame(inner.f, &inner.frame).theta,
                accommodation,
            );
            let velocity =
                if S::HAS_NODES { faces.normal.unturned(wall.frame.velocity) } else { wall.frame.velocity };
            let (mut warmer, mut share) = (Expansion::new(arena.take(space.len())), V::zero());
            for _ in 0..ROUNDS {
                let (theta, mut heats) = (wall.frame.theta, [V::zero(); 2]);
                for k in 0..2 {
                    let mut out = Expansion::new(if k == 0 { &mut *flux.f } else { &mut *warmer.f });
                    let mut arena = arena.nested();
                    wall.frame.theta = theta * (1.0 + PROBE * k as f64);
                    Wall::exchange(
                        faces,
                        space,
                        &wall,
                        faces.copy(space, inner, &mut arena),
                        &mut out,
                        arena,
                    );
                    *(if k == 0 { &mut flux.frame } else { &mut warmer.frame }) = out.frame;
                    // No mass crosses, so the wall's own frame differs by the work of the shear.
                    let [_, x, y, z, energy] = space.conserved(out.f, &out.frame);
                    heats[k] = (velocity.component(&[x, y, z]) - energy) * faces.normal.outward;
                }
                let responds =
                    V::both(accommodation.greater(V::zero()), (heats[1] - heats[0]).abs().greater(V::zero()));
                share = V::select(responds, (heat_flux - heats[0]) / (heats[1] - heats[0]), V::zero())
                    .max(V::splat((Self::LEAST_RATIO - 1.0) / PROBE));
                wall.frame.theta = theta * (share * PROBE + 1.0);
            }
            warmer.move_to(space, &flux.frame);
            for k in 0..space.len() {
                flux.f[k] = (warmer.f[k] - flux.f[k]).fma(share, flux.f[k]);
            }
            wall.frame.theta
        })
    }
}

impl BoundaryKind for HeatFluxWall {
    type Face = HeatedFace;
    const CODE: usize = 10;
    const GHOST: Ghost = Ghost::Absent;
    const REFLECTS: bool = true;

    fn check(face: &Self::Face, check: &dyn FaceCheck) -> Result {
        check.fraction("accommodation", face.accommodation)?;
        check.finite("heat_flux", face.heat_flux)?;
        if face.heat_flux != 0.0 {
            check.positive("with a heat_flux, accommodation", face.accommodation)?;
        }
        check.velocity(face.velocity)
    }

    fn sliding(face: &Self::Face) -> Option<Emission> {
        Some((face.velocity, None))
    }

    fn emitted(face: &Self::Face, normal: Vector) -> Option<Emission> {
        (face.accommodation > 0.0).then(|| (tangential(face.velocity, normal), None))
    }

    fn openness(face: Option<&Self::Face>) -> f64 {
        face.map_or(1.0, |face| face.accommodation)
    }

    #[inline(always)]
    fn flux<V: Lane, S: VelocitySpace>(
        values: &[Self::Face],
        faces: &FaceBatch<V>,
        (space, _): (&S, &Gas),
        inner: Expansion<V>,
        flux: &mut Expansion<V>,
        arena: Arena<V>,
    ) {
        Self::balance(values, faces, space, &inner, flux, arena);
    }
}
