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

/// From this order on, the shear's flux is of second order in thin cells. A lower order misses much of the Knudsen layer next to the wall,
/// and does better there with the layer that the plain flux leaves in the first cells.
const LEAST_CONSISTENT_ORDER: usize = 8;

impl<V: Lane> MaxwellWall<V> {
    #[inline(always)]
    pub(super) fn fixed_flux(&self, space: &FixedHermite, state: &mut Expansion<V>, mut arena: Arena<V>) {
        let (basis, frame) = (space.basis, &state.frame);
        let (gas, change) = (arena.take(basis.len()), arena.take(basis.len()));
        let order = basis.shape.order;
        // The shear, and the share of its slip's correction.
        let mut correction = None;
        if let Some(shear) = Shear::new(basis, self, frame) {
            let missing = match space.upwinding {
                Some(upwinding) => self.missing_layer(upwinding, state.f[0], frame.theta),
                None => V::zero(),
            };
            let is_consistent = order >= LEAST_CONSISTENT_ORDER && order % 2 == 0;
            if is_consistent || V::any(missing.greater(V::zero())) {
                gas.copy_from_slice(state.f);
                change.fill(V::zero());
                if is_consistent {
                    self.take_balanced_shear(
                        basis,
                        (&shear, V::one() - missing),
                        [state.f, change],
                        arena.nested(),
                    );
                }
                // The plain flux leaves a residual even in the thinnest cell, so it is corrected only as far as the cell is wide.
                correction = Some((shear, if is_consistent { V::one() } else { missing }));
            }
        }
        self.sharpened_flux(basis, state.f, frame, arena);
        if let Some((shear, share)) = correction {
            let response = [self.response(basis, 0), self.response(basis, 2)];
            shear.restore_slip(basis, gas, self.slip_weights(response, share), [change, state.f]);
        }
    }

    /// Takes out of `f` a `share` of the shear that has its even degrees and meets the condition of `hermite/sharpening.rs`. Writes that
    /// shear's own `flux`, as the wall sees it. A smooth solution then leaves no residual at the wall.
    #[inline(always)]
    fn take_balanced_shear(
        &self,
        basis: &Basis,
        (shear, share): (&Shear<V>, V),
        [f, flux]: [&mut [V]; 2],
        mut arena: Arena<V>,
    ) {
        let (balanced, weight) = (arena.take(basis.len()), share * self.hold());
        let (square, per_speed) = (shear.step * shear.step, shear.speed.recip());
        balanced.fill(V::zero());
        for chain in shear.chains() {
            // Row n of ξ f is (√θ/step) ((n + 1) f_{n+1} + step² f_{n−1}).
            let (mut scale, mut odd) = (shear.speed, V::zero());
            for row in (0..chain.len()).step_by(2) {
                let pull = shear.pull(basis, (f, chain), row, [weight, weight * self.accommodation]) * scale;
                let even = shear.seen(f, chain, row) * share;
                let above =
                    if row + 2 < chain.len() { shear.seen(f, chain, row + 2) * share } else { V::zero() };
                odd = (pull * shear.step * per_speed - square * odd) * (1.0 / (row + 1) as f64);
                let [first, second] = [chain[row] as usize, chain[row + 1] as usize];
                (balanced[first], balanced[second]) = (even, odd);
                flux[first] = pull;
                flux[second] = square.fma(even, above * (row + 2) as f64) * shear.speed / shear.step;
                scale = scale * square;
            }
        }
        shear.leave_wall(basis, balanced);
        for (value, &balanced) in f.iter_mut().zip(balanced.iter()) {
            *value = *value - balanced;
        }
    }

    #[inline(always)]
    fn sharpened_flux(&self, basis: &Basis, f: &mut [V], frame: &Frame<V>, mut arena: Arena<V>) {
        let joined = arena.take(basis.len());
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
