//! The gas's Navier–Stokes limit and the distance from it, for a host that couples a kinetic zone to its own solver.

use super::{Cells, Solver};
use crate::error::{Result, ensure};
use crate::hermite::{Moments, STRESS_AXES};
use crate::mesh::Vector;
use crate::setup::{Location, check_finite, check_positive};

impl Solver {
    /// The stress and heat flux that this gas has near equilibrium. `velocity_gradient[i][j]` is
    /// ∂u_i/∂x_j. With D degrees of freedom,
    /// σ = −μ (∇u + ∇uᵀ − (2/D) I ∇·u) and q = −μ ((D + 2)/2) (R/Pr) ∇T.
    pub(crate) fn navier_stokes(
        &self,
        point: usize,
        density: f64,
        temperature: f64,
        (velocity_gradient, temperature_gradient): ([Vector; 3], Vector),
    ) -> Result<Moments> {
        let location = Location::Point(point + self.mesh().index_base());
        check_positive("density", density, location)?;
        check_positive("temperature", temperature, location)?;
        check_finite("velocity_gradient", velocity_gradient.as_flattened(), location)?;
        check_finite("temperature_gradient", &temperature_gradient, location)?;
        self.setup.check_viscosity_law()?;
        let (gas, freedom) = (self.setup.options.gas(), self.setup.options.degrees_of_freedom);
        let viscosity = gas.diffusivity(1.0, gas.gas_constant * temperature);
        let expansion = (0..3).map(|d| velocity_gradient[d][d]).sum::<f64>() * 2.0 / freedom;
        let strain = |[i, j]: [usize; 2]| {
            velocity_gradient[i][j] + velocity_gradient[j][i]
                - if i == j && (j as f64) < freedom { expansion } else { 0.0 }
        };
        let conductivity = viscosity * 0.5 * (freedom + 2.0) * gas.gas_constant / gas.prandtl;
        let (stress, heat_flux) = (
            STRESS_AXES.map(|axes| -viscosity * strain(axes)),
            temperature_gradient.map(|slope| -conductivity * slope),
        );
        ensure!(
            stress.iter().chain(&heat_flux).all(|value| value.is_finite()),
            Argument,
            "the stress or heat flux of {location} overflows, with a viscosity of {viscosity:e}; check the gradients and the viscosity law"
        );
        Ok(Moments { stress, heat_flux, ..Moments::maxwellian(density, [0.0; 3], temperature) })
    }

    pub(crate) fn nonequilibrium_of(&self, moments: &Moments) -> f64 {
        moments.nonequilibrium(self.setup.options.gas_constant, self.setup.options.degrees_of_freedom)
    }

    pub(crate) fn read_nonequilibrium(&self, measure: &mut [f64]) -> Result {
        self.read_moments(Cells::All(measure.len()), &mut |cell, _, moments| {
            measure[cell] = if moments.density > 0.0 { self.nonequilibrium_of(&moments) } else { 0.0 }
        })
    }
}
