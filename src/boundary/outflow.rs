//! Zero gradient: the state outside the face is the one inside, so the flux is (ξ·n) f.

use super::{BoundaryKind, FaceBatch, FaceCheck, Ghost};
use crate::error::Result;
use crate::gas::Gas;

use crate::simd::{Arena, Lane};
use crate::velocity::{Expansion, VelocitySpace};

pub struct Outflow;

impl BoundaryKind for Outflow {
    type Face = ();
    const CODE: usize = 3;
    const GHOST: Ghost = Ghost::Copied;
    const REFLECTS: bool = false;
    const COPIES: bool = true;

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
        arena: Arena<V>,
    ) {
        faces.open_flux(space, [&inner, &inner], flux, arena);
    }
}
