//! The wall's flux in the local frames: Grad's form of Maxwell's condition (Grad 1949), and for a gas
//! that meets the wall fast, the kinetic form.

use crate::hermite::{Axis, Basis, Direction, Frame, HalfRange};
use crate::simd::{Arena, Lane};
use crate::velocity::MaxwellWall;

/// The normal velocities, over √θ, between which the kinetic form takes over.
const KINETIC_ABOVE: [f64; 2] = [0.05, 0.25];

impl<V: Lane> MaxwellWall<V> {
    /// Grad's form, more accurate in local frames. Rows of odd normal degree keep the interior flux;
    /// even rows get 2χ/(2 − χ) times the half flux of (even part of f − the wall's Maxwellian).
    #[inline(always)]
    fn parity_flux(&self, basis: &Basis, f: &mut [V], frame: &Frame<V>, mut arena: Arena<V>) {
        let (interior, emitted) = (arena.take(basis.len()), arena.take(basis.len()));
        Axis(self.axis).multiply(basis, f, frame, V::splat(self.outward), V::zero(), interior);
        emitted.fill(V::zero());
        emitted[0] = V::one();
        basis.change_frame(emitted, &self.frame, frame);
        for (index, alpha) in basis.multi_indices.iter().enumerate() {
            if alpha[self.axis] % 2 == 1 {
                f[index] = V::zero();
            }
        }
        basis.take_half(HalfRange::Flux, f, &frame.theta, (self.axis, self.outward), arena.nested());
        basis.take_half(HalfRange::Flux, emitted, &frame.theta, (self.axis, self.outward), arena);
        let density = f[0] / emitted[0];
        let weight = self.accommodation * 2.0 / (V::splat(2.0) - self.accommodation);
        for (index, alpha) in basis.multi_indices.iter().enumerate() {
            f[index] = match alpha[self.axis] % 2 {
                0 => weight * (f[index] - density * emitted[index]),
                _ => interior[index],
            };
        }
        f[0] = V::zero();
        // Like a mirror, the wall pushes back on gas that drifts into it. That damps sound.
        let normal = 1 + self.axis;
        f[normal] = (frame.theta.sqrt() * (self.outward * basis.per_unit())).fma(interior[0], f[normal]);
    }

    /// The flux for a gas in its own frame, which meets the wall at the normal velocity `drift`.
    /// Grad's form is linear in that, so a fast gas gets the kinetic form, which keeps it positive.
    #[inline(always)]
    pub(super) fn blended_flux(
        &self,
        basis: &Basis,
        f: &mut [V],
        frame: &Frame<V>,
        drift: V,
        mut arena: Arena<V>,
    ) {
        let [slow, fast] = KINETIC_ABOVE;
        let share = ((drift.abs() / frame.theta.sqrt() + -slow) * (1.0 / (fast - slow))).min(V::one());
        let (kinetic, is_fast) = (arena.take(basis.len()), share.greater(V::zero()));
        if V::any(is_fast) {
            kinetic.copy_from_slice(f);
            self.kinetic_flux(basis, kinetic, frame, arena.nested());
        }
        self.parity_flux(basis, f, frame, arena);
        for (flux, &kinetic) in f.iter_mut().zip(kinetic.iter()) {
            *flux = V::select(is_fast, (kinetic - *flux).fma(share, *flux), *flux);
        }
    }
}
