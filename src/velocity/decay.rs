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

    /// Relaxes `f` in its comoving frame. It may end at order 3.
    #[inline(always)]
    pub(super) fn apply(&self, basis: &Basis, f: &mut [V]) {
        let missing = basis.comoving_heat_flux(f, self.heat_flux - self.rest);
        for value in &mut f[1..] {
            *value = *value * self.rest;
        }
        basis.add_heat_flux(f, &missing);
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
        let ([x, y, z], missing) = (basis.heat_flux(f), self.heat_flux - self.rest);
        basis.add_heat_flux(target, &[x * missing, y * missing, z * missing]);
        basis.change_frame_of_grad(target, comoving, frame);
        // Density and momentum are skipped, so that they are conserved to the last bit.
        let first = basis.of_order(2).start;
        for (value, &gain) in f[first..].iter_mut().zip(&target[first..]) {
            *value = value.fma(self.rest, gain);
        }
    }
}
