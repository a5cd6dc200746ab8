//! Maxwell's wall (Maxwell 1879), for a Hermite expansion. With n the outward normal, the molecules
//! that leave the wall are
//!
//! f(ξ) = χ ρ_w M_w(ξ) + (1 − χ) f(ξ − 2 (ξ·n) n),   ξ·n < 0,
//!
//! where M_w is the wall's Maxwellian and ρ_w lets no mass through. Each function takes the face state
//! `f` in a `frame` with no velocity along the normal.

use super::FaceNormal;
use crate::hermite::{Basis, Frame, HalfRange};
use crate::simd::{Arena, Lane};

pub struct MaxwellWall<V> {
    pub normal: FaceNormal<V>,
    /// The wall's tangential velocity and θ.
    pub frame: Frame<V>,
    pub accommodation: V,
    /// The width of its cell.
    pub spacing: V,
}

impl<V: Lane> MaxwellWall<V> {
    /// χ/(2 − χ), by which the wall pulls on a gas that slips. Its inverse is the slip length in mean free paths.
    #[inline(always)]
    pub fn hold(&self) -> V {
        self.accommodation / (V::splat(2.0) - self.accommodation)
    }

    /// Replaces the arriving gas `f` by the gas at the wall, or by its flux out of the domain.
    #[inline(always)]
    pub(super) fn both_halves(
        &self,
        basis: &Basis,
        half: HalfRange,
        f: &mut [V],
        frame: &Frame<V>,
        mut arena: Arena<V>,
    ) {
        let (emitted, returning) =
            (arena.take(basis.len()), if half == HalfRange::Flux { -1.0 } else { 1.0 });
        basis.take_half(half, f, &frame.theta, (self.normal.axis, self.normal.outward), arena);
        let mass = if half == HalfRange::Flux {
            f[0]
        } else {
            f[1 + self.normal.axis] * (self.normal.outward * basis.unit)
        };
        basis.half_maxwellian(
            half,
            mass,
            self.frame.theta,
            (self.normal.axis, -self.normal.outward),
            emitted,
        );
        basis.change_frame(emitted, &self.frame, frame);
        // The mirror image doubles a coefficient or cancels it, by the parity of its normal degree.
        let (emitting, doubled) = (self.accommodation * returning, V::splat(2.0) - self.accommodation);
        let kept = if half == HalfRange::Flux {
            [self.accommodation, doubled]
        } else {
            [doubled, self.accommodation]
        };
        for ((value, &emitted), alpha) in f.iter_mut().zip(emitted.iter()).zip(&basis.multi_indices) {
            *value = emitted.fma(emitting, *value * kept[alpha[self.normal.axis] % 2]);
        }
    }

    /// The kinetic form: the half flux that arrives, minus the half flux that returns.
    #[inline(always)]
    pub(super) fn kinetic_flux(&self, basis: &Basis, f: &mut [V], frame: &Frame<V>, arena: Arena<V>) {
        self.both_halves(basis, HalfRange::Flux, f, frame, arena);
        f[0] = V::zero();
    }
}
