//! Collisions: ∂f/∂t = ν (f_S − f), with ν = p/μ and μ a power of the temperature. f_S is the gas's
//! Maxwellian (Bhatnagar, Gross and Krook 1954) with the share 1 − Pr of its heat flux (Shakhov 1968).

mod relaxation;
#[cfg(test)]
pub mod tests;

pub use relaxation::{Collide, Collision};

use crate::simd::{Lane, exp, ln};

/// Keeps ν and 1/ν finite under any viscosity law.
const FREQUENCY_RANGE: f64 = 1e290;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Gas {
    pub gas_constant: f64,
    /// μ = viscosity (T / reference_temperature)^exponent
    pub viscosity: f64,
    pub exponent: f64,
    pub reference_temperature: f64,
    pub prandtl: f64,
    pub collision: Collision,
}

impl Gas {
    /// θ/ν, the kinematic viscosity and the closure's κ.
    #[inline(always)]
    pub fn diffusivity<V: Lane>(&self, density: V, theta: V) -> V {
        theta / self.collision_frequency(density, theta)
    }

    /// ν = p/μ.
    #[inline(always)]
    pub fn collision_frequency<V: Lane>(&self, density: V, theta: V) -> V {
        let reference = self.gas_constant * self.reference_temperature;
        let mut frequency = density * (reference / self.viscosity);
        if self.exponent != 1.0 {
            frequency = frequency * exp(ln(theta * (1.0 / reference)) * (1.0 - self.exponent));
        }
        frequency.min(V::splat(FREQUENCY_RANGE)).max(V::splat(1.0 / FREQUENCY_RANGE))
    }
}
