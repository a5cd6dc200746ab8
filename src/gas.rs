//! The gas: its viscosity law μ = viscosity (T/T_ref)^ω, and from that the collision frequency ν = p/μ.

use crate::simd::{Lane, exp, ln, rough_power};

/// Keeps ν and 1/ν finite under any viscosity law.
const FREQUENCY_RANGE: f64 = 1e290;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Collision {
    /// e^{−νt}. Splitting then multiplies the viscosity by (z/2) coth(z/2), z = νΔt.
    Exact,
    /// 1 − νt before transport and 1/(1 + νt) after it, which keeps the viscosity for any z.
    Trapezoidal,
}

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

    /// μ, within a few per cent and at a fraction of the cost.
    #[inline(always)]
    pub fn rough_viscosity<V: Lane>(&self, theta: V) -> V {
        let ratio = theta * (1.0 / (self.gas_constant * self.reference_temperature));
        if self.exponent == 1.0 {
            ratio * self.viscosity
        } else {
            rough_power(ratio, self.exponent) * self.viscosity
        }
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
