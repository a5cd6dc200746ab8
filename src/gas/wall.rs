//! Maxwell's wall: a share χ of the molecules that hit it return as the wall's Maxwellian, at the
//! density that lets no mass through, and the rest as their mirror image.
//!
//! All forms take the face state `f` in a `frame` with no velocity along the normal, and replace
//! it by the flux out of the domain in that frame.

use crate::hermite::{Axis, Basis, Direction, Frame, Half};
use crate::simd::{Arena, Lane};

/// The normal velocities, over √θ, between which the kinetic form takes over.
const KINETIC_ABOVE: [f64; 2] = [0.05, 0.25];

pub struct Wall<V> {
    /// The normal's axis, and +1 or −1 for the way it leaves the domain.
    pub axis: usize,
    pub outward: f64,
    /// The wall's tangential velocity and θ.
    pub frame: Frame<V>,
    pub accommodation: V,
}

impl<V: Lane> Wall<V> {
    /// Replaces the arriving gas `f` by the gas at the wall, or by its flux out of the domain.
    #[inline(always)]
    fn both_halves(&self, basis: &Basis, half: Half, f: &mut [V], frame: &Frame<V>, mut arena: Arena<V>) {
        let (emitted, returning) = (arena.take(basis.len()), if half == Half::Flux { -1.0 } else { 1.0 });
        basis.take_half(half, f, &frame.theta, (self.axis, self.outward), arena);
        let mass = if half == Half::Flux { f[0] } else { f[1 + self.axis] * (self.outward * basis.unit) };
        basis.half_maxwellian(half, mass, self.frame.theta, (self.axis, -self.outward), emitted);
        basis.change_frame(emitted, &self.frame, frame);
        // The mirror image doubles a coefficient or cancels it, by the parity of its normal degree.
        let (emitting, doubled) = (self.accommodation * returning, V::splat(2.0) - self.accommodation);
        let kept =
            if half == Half::Flux { [self.accommodation, doubled] } else { [doubled, self.accommodation] };
        for ((value, &emitted), index) in f.iter_mut().zip(emitted.iter()).zip(&basis.indices) {
            *value = emitted.fma(emitting, *value * kept[index[self.axis] % 2]);
        }
    }

    /// The kinetic form: the half flux that arrives, minus the half flux that returns.
    #[inline(always)]
    fn kinetic_flux(&self, basis: &Basis, f: &mut [V], frame: &Frame<V>, arena: Arena<V>) {
        self.both_halves(basis, Half::Flux, f, frame, arena);
        f[0] = V::zero();
    }

    /// The flux for a gas in a fixed frame, stable at any Knudsen number.
    ///
    /// The gas at a wall jumps at ξ·n = 0, and `f` blurs that jump: its arriving half holds some of the
    /// wall's Maxwellian. Joining that half to the returning one blurs it once more, which shows by
    /// how much. So the kinetic form is applied to 2 f − (the joined halves).
    #[inline(always)]
    pub fn sharpened_flux(&self, basis: &Basis, f: &mut [V], frame: &Frame<V>, mut arena: Arena<V>) {
        let joined = arena.take(basis.len());
        joined.copy_from_slice(f);
        self.both_halves(basis, Half::Gas, joined, frame, arena.nested());
        for (value, &joined) in f.iter_mut().zip(joined.iter()) {
            *value = *value * 2.0 - joined;
        }
        self.kinetic_flux(basis, f, frame, arena);
    }

    /// Grad's form, more accurate in local frames. Rows of odd normal degree keep the interior flux;
    /// even rows get 2χ/(2 − χ) times the half flux of (even part of f − the wall's Maxwellian).
    #[inline(always)]
    fn parity_flux(&self, basis: &Basis, f: &mut [V], frame: &Frame<V>, mut arena: Arena<V>) {
        let (interior, emitted) = (arena.take(basis.len()), arena.take(basis.len()));
        Axis(self.axis).multiply(basis, f, frame, V::splat(self.outward), V::zero(), interior);
        emitted.fill(V::zero());
        emitted[0] = V::one();
        basis.change_frame(emitted, &self.frame, frame);
        for (place, index) in basis.indices.iter().enumerate() {
            if index[self.axis] % 2 == 1 {
                f[place] = V::zero();
            }
        }
        basis.take_half(Half::Flux, f, &frame.theta, (self.axis, self.outward), arena.nested());
        basis.take_half(Half::Flux, emitted, &frame.theta, (self.axis, self.outward), arena);
        let density = f[0] / emitted[0];
        let weight = self.accommodation * 2.0 / (V::splat(2.0) - self.accommodation);
        for (place, index) in basis.indices.iter().enumerate() {
            f[place] = match index[self.axis] % 2 {
                0 => weight * (f[place] - density * emitted[place]),
                _ => interior[place],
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
    pub fn blended_flux(&self, basis: &Basis, f: &mut [V], frame: &Frame<V>, drift: V, mut arena: Arena<V>) {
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
