//! The wall's flux in a fixed frame: F = K(2f − Pf), with K the kinetic flux and P the gas at the wall,
//! both from `velocity/wall.rs`. It is stable at any Knudsen number.
//!
//! The true gas jumps at ξ·n = 0. An expansion smears that jump, so the arriving half of `f` holds
//! some of the wall's Maxwellian. Pf smears it once more, and f − Pf thus estimates what `f` lacks.

use super::FixedHermite;
use crate::hermite::{Basis, Frame, HalfRange};
use crate::simd::{Arena, Lane};
use crate::velocity::slip::Shear;
use crate::velocity::{Expansion, MaxwellWall};

impl<V: Lane> MaxwellWall<V> {
    /// This flux leaves a residual even in the thinnest cell. So it gets the slip's correction only as far as the cell is wide.
    #[inline(always)]
    pub(super) fn fixed_flux(&self, space: &FixedHermite, state: &mut Expansion<V>, mut arena: Arena<V>) {
        let (basis, frame) = (space.basis, &state.frame);
        let (gas, spare) = (arena.take(basis.len()), arena.take(basis.len()));
        gas.copy_from_slice(state.f);
        self.sharpened_flux(basis, [state.f, spare], frame, arena);
        if let (Some(upwinding), Some(shear)) = (space.upwinding, Shear::new(basis, self, frame)) {
            let width = self.missing_layer(upwinding, gas[0], frame.theta);
            if !V::any(width.greater(V::zero())) {
                return;
            }
            spare.fill(V::zero());
            let response = [self.response(basis, 0), self.response(basis, 2)];
            shear.restore_slip(basis, gas, self.slip_weights(response, width), [spare, state.f]);
        }
    }

    #[inline(always)]
    fn sharpened_flux(
        &self,
        basis: &Basis,
        [f, joined]: [&mut [V]; 2],
        frame: &Frame<V>,
        mut arena: Arena<V>,
    ) {
        joined.copy_from_slice(f);
        self.both_halves(basis, HalfRange::Gas, joined, frame, arena.nested());
        for (value, &joined) in f.iter_mut().zip(joined.iter()) {
            *value = *value * 2.0 - joined;
        }
        self.kinetic_flux(basis, f, frame, arena);
    }

    /// The residual of row 0 or 2 of a chain of shear, for [`Self::slip_weights`].
    #[inline(always)]
    fn response(&self, basis: &Basis, row: usize) -> [V; 2] {
        let (accommodation, doubled) = (self.accommodation, V::splat(2.0) - self.accommodation);
        let mut response = [doubled, accommodation];
        for (column, factor) in response.iter_mut().enumerate() {
            let [direct, even, odd] = basis.joined_flux(row, column);
            *factor = *factor * (V::splat(2.0 * direct) - doubled.fma(V::splat(even), accommodation * odd));
        }
        [response[0], response[1] - V::one()]
    }
}
