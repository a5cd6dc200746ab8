//! The wall's flux in a fixed frame: F = K(2f − Pf), with K the kinetic flux and P the gas at the wall,
//! both from `velocity/wall.rs`. It is stable at any Knudsen number.
//!
//! The true gas jumps at ξ·n = 0. An expansion smears that jump, so the arriving half of `f` holds
//! some of the wall's Maxwellian. Pf smears it once more, and f − Pf thus estimates what `f` lacks.

use crate::hermite::{Basis, Frame, HalfRange};
use crate::simd::{Arena, Lane};
use crate::velocity::MaxwellWall;

impl<V: Lane> MaxwellWall<V> {
    #[inline(always)]
    pub(super) fn sharpened_flux(&self, basis: &Basis, f: &mut [V], frame: &Frame<V>, mut arena: Arena<V>) {
        let joined = arena.take(basis.len());
        joined.copy_from_slice(f);
        self.both_halves(basis, HalfRange::Gas, joined, frame, arena.nested());
        for (value, &joined) in f.iter_mut().zip(joined.iter()) {
            *value = *value * 2.0 - joined;
        }
        self.kinetic_flux(basis, f, frame, arena);
    }
}
