//! A given state outside the face, as Grad's 13-moment distribution: an inflow, a reservoir or the
//! interface to a host's solver. It may be far from the inner state, and so starts from the open flux.

use super::batch::continue_through;
use super::{BoundaryKind, Emission, FaceBatch, FaceCheck, Ghost};
use crate::error::Result;
use crate::gas::Gas;
use crate::hermite::Moments;
use crate::mesh::Vector;
use crate::simd::{Arena, Lane};
use crate::velocity::{Expansion, VelocitySpace};

pub struct GivenState;

#[inline(always)]
fn outer_state<'a, V: Lane>(
    values: &[[f64; Moments::VALUES]],
    faces: &FaceBatch<V>,
    (space, gas): (&impl VelocitySpace, &Gas),
    arena: &mut Arena<'a, V>,
) -> Expansion<'a, V> {
    let mut outer = Expansion::new(arena.take(space.len()));
    space.expand(
        &Moments::read(&faces.values::<_, { Moments::VALUES }>(values)),
        gas.gas_constant,
        &mut outer,
        arena.nested(),
    );
    outer
}

impl BoundaryKind for GivenState {
    type Face = [f64; Moments::VALUES];
    const CODE: usize = 6;
    const GHOST: Ghost = Ghost::Continued;
    const REFLECTS: bool = false;

    fn check(face: &Self::Face, check: &dyn FaceCheck) -> Result {
        check.moments(Moments::read(face))
    }

    fn emitted(face: &Self::Face, _: Vector) -> Option<Emission> {
        let gas = Moments::read(face);
        Some((gas.velocity, Some(gas.temperature)))
    }

    #[inline(always)]
    fn ghost<V: Lane>(
        values: &[Self::Face],
        faces: &FaceBatch<V>,
        physics @ (space, _): (&impl VelocitySpace, &Gas),
        cell: &mut Expansion<V>,
        mut arena: Arena<V>,
    ) {
        let mut outer = outer_state(values, faces, physics, &mut arena);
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
        let mut outer = outer_state(values, faces, physics, &mut arena);
        faces.turn(space, &mut outer, false, arena.nested());
        if S::SHARES_A_FRAME {
            outer.move_to(space, &inner.frame);
        }
        faces.open_flux(space, [&inner, &outer], flux, arena.nested());
        space.count_entering(&faces.normal, (&inner, &mut outer), flux.f, arena);
    }
}
