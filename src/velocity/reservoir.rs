//! The flux between a Hermite expansion and a given state outside.
//!
//! A slow stream keeps a jump at such a face, as at a wall, and its size sets the flow. HLL's damping would get that jump wrong by a
//! quarter, and its answer to a heat flux by far more. So the molecules that enter are counted:
//!
//! F = ξ f + (ξ (f_outside − f) of the molecules that enter).
//!
//! An expansion cannot hold a state that is far from its own, and there HLL stays. So it does in a fast stream, which keeps no jump.

use super::{Distribution, Expansion, FaceNormal};
use crate::hermite::{Axis, Basis, Direction};
use crate::simd::{Arena, Lane};

/// Where HLL begins and where it has taken over, in four measures: the jumps in density and in θ over their means, and the jump in velocity
/// and the given speed over √θ. Gas that streams freely into vacuum is beyond that. It needs HLL's damping, or its front overheats.
const HANDOVER: [[f64; 2]; 4] = [[0.4, 0.6], [0.4, 0.6], [0.4, 0.6], [0.25, 0.5]];

/// 1 for a slow state that is close to the gas. It is not positive where HLL has taken over.
#[inline(always)]
fn closeness<V: Lane>(space: &impl Distribution, [inner, outer]: [&Expansion<V>; 2]) -> V {
    let (own, given) =
        (space.comoving_frame(inner.f, &inner.frame), space.comoving_frame(outer.f, &outer.frame));
    let (mut jump, mut speed) = (V::zero(), V::zero());
    for d in 0..3 {
        let difference = own.velocity[d] - given.velocity[d];
        (jump, speed) = (difference.fma(difference, jump), given.velocity[d].fma(given.velocity[d], speed));
    }
    let measures = [
        ((inner.f[0] - outer.f[0]) * 2.0 / (inner.f[0] + outer.f[0])).abs(),
        ((own.theta - given.theta) * 2.0 / (own.theta + given.theta)).abs(),
        (jump / given.theta).sqrt(),
        (speed / given.theta).sqrt(),
    ];
    let mut share = V::one();
    for (measure, [near, far]) in measures.into_iter().zip(HANDOVER) {
        share = share.min((V::splat(far) - measure) * (far - near).recip());
    }
    share
}

/// Moves HLL's `flux`, which is in the frame of `inner`, towards that flux. The `outer` state is used up.
#[inline(always)]
pub fn count_entering<V: Lane>(
    (space, basis): (&impl Distribution, &Basis),
    normal: &FaceNormal<V>,
    (inner, outer): (&Expansion<V>, &mut Expansion<V>),
    flux: &mut [V],
    mut arena: Arena<V>,
) {
    let share = closeness(space, [inner, outer]);
    let is_close = share.greater(V::zero());
    if !V::any(is_close) {
        return;
    }
    outer.move_to(space, &inner.frame);
    for k in 0..basis.len() {
        outer.f[k] = outer.f[k] - inner.f[k];
    }
    basis.take_drifting_half_flux(outer.f, &inner.frame, (normal.axis, -normal.outward), arena.nested());
    let own = arena.take(basis.len());
    Axis(normal.axis).multiply(basis, inner.f, &inner.frame, V::one(), V::zero(), own);
    for k in 0..basis.len() {
        let kinetic = outer.f[k].fma(V::splat(-normal.outward), own[k]);
        flux[k] = V::select(is_close, (kinetic - flux[k]).fma(share, flux[k]), flux[k]);
    }
}
