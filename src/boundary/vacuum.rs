//! Vacuum: the state outside the face is empty, so what leaves is gone and nothing enters.

use super::{BoundaryKind, FaceBatch, FaceCheck, Ghost};
use crate::error::Result;
use crate::gas::Gas;
use crate::simd::{Arena, Lane};
use crate::velocity::{Expansion, VelocitySpace};

pub struct Vacuum;

impl BoundaryKind for Vacuum {
    type Face = ();
    const CODE: usize = 7;
    const GHOST: Ghost = Ghost::Copied;
    const REFLECTS: bool = false;

    fn check(_: &Self::Face, _: &dyn FaceCheck) -> Result {
        Ok(())
    }

    #[inline(always)]
    fn flux<V: Lane, S: VelocitySpace>(
        _: &[Self::Face],
        faces: &FaceBatch<V>,
        (space, _): (&S, &Gas),
        inner: Expansion<V>,
        flux: &mut Expansion<V>,
        mut arena: Arena<V>,
    ) {
        let empty = Expansion { f: arena.take(space.len()), frame: inner.frame };
        empty.f.fill(V::zero());
        faces.open_flux(space, [&inner, &empty], flux, arena);
    }
}
