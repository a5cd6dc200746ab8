//! BGK and Shakhov collisions: ∂f/∂t = ν (f_S − f). Density, velocity and temperature stay fixed,
//! heat flux decays at Pr·ν and all else at ν, so a step multiplies each by a factor.

use super::Gas;
use crate::hermite::{Basis, Frame};
use crate::simd::{Arena, Lane, exp, vectorized};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Collision {
    /// e^{−νt}. Splitting then multiplies the viscosity by (z/2) coth(z/2), z = νΔt.
    Exact,
    /// 1 − νt before transport and 1/(1 + νt) after it, which keeps the viscosity for any z.
    Trapezoidal,
}

/// The two halves of Strang splitting that meet between two transport steps, as durations.
#[derive(Clone, Copy, Debug)]
pub struct HalfSteps {
    pub closing: f64,
    pub opening: f64,
}

/// What a collision leaves of the heat flux, and of everything else off equilibrium.
#[derive(Clone, Copy)]
pub struct Decay<V> {
    pub rest: V,
    pub heat_flux: V,
}

/// The trapezoidal rule may overshoot equilibrium by this fraction of the Maxwellian.
/// Without a limit, strong shocks break down near the Euler limit.
const LARGEST_OVERSHOOT: f64 = 0.05;

impl Gas {
    /// The decay of `f`, which is in `frame`, at collision frequency `frequency`.
    #[inline(always)]
    pub fn decay<V: Lane>(
        &self,
        basis: &Basis,
        (f, frame): (&[V], &Frame<V>),
        frequency: V,
        halves: HalfSteps,
        arena: Arena<V>,
    ) -> Decay<V> {
        if self.collision == Collision::Exact {
            let exponent = frequency * -(halves.closing + halves.opening);
            let rest = exp(exponent);
            return Decay {
                rest,
                heat_flux: if self.prandtl == 1.0 { rest } else { exp(exponent * self.prandtl) },
            };
        }
        let (closing, opening) = (frequency * halves.closing, frequency * halves.opening);
        let closed =
            Decay { rest: (closing + 1.0).recip(), heat_flux: (closing * self.prandtl + 1.0).recip() };
        let mut opened = Decay { rest: V::one() - opening, heat_flux: V::one() - opening * self.prandtl };
        if V::any(V::zero().greater(opened.rest.min(opened.heat_flux))) {
            let floor = overshoot_floor(basis, f, frame, &closed, arena);
            opened = Decay { rest: floor.max(opened.rest), heat_flux: floor.max(opened.heat_flux) };
        }
        Decay { rest: closed.rest * opened.rest, heat_flux: closed.heat_flux * opened.heat_flux }
    }
}

/// The most negative factor allowed, from the size of orders 2 and 3 after the closing half step.
#[inline(never)]
fn overshoot_floor<V: Lane>(
    basis: &Basis,
    f: &[V],
    frame: &Frame<V>,
    closed: &Decay<V>,
    mut arena: Arena<V>,
) -> V {
    vectorized!(V, {
        let copy = arena.take(basis.len());
        copy.copy_from_slice(&f[..basis.len()]);
        let standard = basis.standardize(copy, frame);
        closed.apply(basis, copy);
        let mut sizes = [V::zero(); 2];
        basis.squared_sizes(copy, standard.theta, 2, &mut sizes);
        V::splat(-LARGEST_OVERSHOOT) / (sizes[0] + sizes[1]).sqrt()
    })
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

    /// Relaxes `f` in its standard frame.
    #[inline(always)]
    pub fn apply(&self, basis: &Basis, f: &mut [V]) {
        let heat_flux = self.missing_heat_flux(basis, f);
        for value in &mut f[1..basis.len()] {
            *value = *value * self.rest;
        }
        basis.add_heat_flux(f, &heat_flux);
    }

    /// Relaxes `f` in any `frame`. Only the target is moved there from the `standard` frame:
    /// moving `f` there and back would be ill-conditioned.
    #[inline(always)]
    pub fn apply_in(
        &self,
        basis: &Basis,
        f: &mut [V],
        frame: &Frame<V>,
        standard: &Frame<V>,
        target: &mut [V],
    ) {
        let target = &mut target[..basis.len()];
        target.fill(V::zero());
        target[0] = f[0] * (V::one() - self.rest);
        basis.add_heat_flux(target, &self.missing_heat_flux(basis, f));
        basis.change_frame_of_grad(target, standard, frame);
        // Density and momentum are skipped, so that they are conserved to the last bit.
        let first = basis.of_order(2).start;
        for (value, &gain) in f[first..].iter_mut().zip(&target[first..]) {
            *value = value.fma(self.rest, gain);
        }
    }
}
