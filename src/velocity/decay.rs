//! Relaxing a Hermite expansion. In its comoving frame the Maxwellian is f_0 alone, and Shakhov's target
//! adds (1 − Pr) q_i/(D + 2) to each f_{e_i+2e_d} (Shakhov 1968). So a collision only scales coefficients.

use crate::hermite::{Basis, Frame};
use crate::simd::Lane;

/// What a collision leaves of the heat flux, and of everything else off equilibrium.
#[derive(Clone, Copy)]
pub struct Decay<V> {
    pub rest: V,
    pub heat_flux: V,
}

impl<V: Lane> Decay<V> {
    #[inline(always)]
    pub fn scaled(self, factor: V) -> Self {
        Self { rest: self.rest * factor, heat_flux: self.heat_flux * factor }
    }

    /// The heat flux that scaling all of `f` by `rest` fails to keep.
    #[inline(always)]
    fn missing_heat_flux(&self, basis: &Basis, f: &[V]) -> [V; 3] {
        let ([x, y, z], share) = (basis.heat_flux(f), self.heat_flux - self.rest);
        [x * share, y * share, z * share]
    }

    /// Relaxes `f` in its comoving frame.
    #[inline(always)]
    pub(super) fn apply(&self, basis: &Basis, f: &mut [V]) {
        let heat_flux = self.missing_heat_flux(basis, f);
        for value in &mut f[1..basis.len()] {
            *value = *value * self.rest;
        }
        basis.add_heat_flux(f, &heat_flux);
    }

    /// Relaxes `f` in any `frame`. Only the target is moved there from the `comoving` frame:
    /// moving `f` there and back would be ill-conditioned.
    #[inline(always)]
    pub(super) fn apply_in(
        &self,
        basis: &Basis,
        f: &mut [V],
        frame: &Frame<V>,
        comoving: &Frame<V>,
        target: &mut [V],
    ) {
        let target = &mut target[..basis.len()];
        target.fill(V::zero());
        target[0] = f[0] * (V::one() - self.rest);
        basis.add_heat_flux(target, &self.missing_heat_flux(basis, f));
        basis.change_frame_of_grad(target, comoving, frame);
        // Density and momentum are skipped, so that they are conserved to the last bit.
        let first = basis.of_order(2).start;
        for (value, &gain) in f[first..].iter_mut().zip(&target[first..]) {
            *value = value.fma(self.rest, gain);
        }
    }
}
