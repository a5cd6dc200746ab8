//! A mirror plane: the state outside is f(ξ − 2 (ξ·n) n). It stands for an inner face, and takes its flux.

use super::{BoundaryKind, FaceBatch, FaceCheck, Ghost};
use crate::error::Result;
use crate::gas::Gas;

use crate::simd::{Arena, Lane, exp};

use crate::velocity::{Expansion, VelocitySpace};

pub struct Symmetry;

impl BoundaryKind for Symmetry {
    type Face = ();
    const CODE: usize = 4;
    const GHOST: Ghost = Ghost::Mirrored;
    const REFLECTS: bool = true;

    fn check(_: &Self::Face, _: &dyn FaceCheck) -> Result {
        Ok(())
    }

    #[inline(always)]
    fn ghost<V: Lane>(
        _: &[Self::Face],
        faces: &FaceBatch<V>,
        (space, _): (&impl VelocitySpace, &Gas),
        cell: &mut Expansion<V>,
        arena: Arena<V>,
    ) {
        let frame = cell.frame;
        faces.mirror(space, cell, arena);
        cell.move_to(space, &frame);
        // Under a force the density has a kink at the plane. Continuing its barometric law keeps the cell's slope.
        if V::any(faces.acceleration.abs().greater(V::zero())) {
            let fall = faces.acceleration * faces.spacing / space.comoving_frame(cell.f, &frame).theta;
            let factor = exp(fall.min(V::one()).max(-V::one()));
            cell.f.iter_mut().for_each(
                #[inline(always)]
                |value| *value = *value * factor,
            );
        }
    }

    #[inline(always)]
    fn flux<V: Lane, S: VelocitySpace>(
        _: &[Self::Face],
        faces: &FaceBatch<V>,
        (space, _): (&S, &Gas),
        inner: Expansion<V>,
        flux: &mut Expansion<V>,
        arena: Arena<V>,
    ) {
        space.mirror_flux(&faces.normal, faces.spacing, inner, flux, arena);
    }
}
