//! What a host needs to work with the solver as one part of its own run.

use std::sync::Arc;

use super::{Cells, Solver};
use crate::error::{Error, Result, ensure};
use crate::hermite::{Moments, STRESS_AXES};
use crate::mesh::{Mesh, Vector};
use crate::setup::{Place, check_finite, check_positive};
use crate::state::{Communicator, Exchange};

impl Solver {
    /// Remembers all that a checkpoint would, in place of any earlier snapshot.
    pub fn snapshot(&mut self) -> Result {
        self.snapshot = Some((self.setup.try_clone()?, self.flow()?.try_clone()?));
        Ok(())
    }

    /// Returns to the snapshot, which stays for further use.
    pub fn rollback(&mut self) -> Result {
        let (setup, flow) = self.snapshot.as_ref().ok_or_else(|| {
            Error::State("there is no snapshot to roll back to; call nrxx_snapshot first".into())
        })?;
        let mut setup = setup.try_clone()?;
        self.flow = Some(flow.try_clone()?);
        if !setup.conditions.iter().zip(&self.setup.conditions).all(|(then, now)| then.same_kind(now)) {
            self.engine = None;
        }
        (setup.options.threads, setup.options.simd) = (self.setup.options.threads, self.setup.options.simd);
        self.setup = setup;
        Ok(())
    }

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
        let place = Place::Point(point + self.mesh().index_base());
        check_positive("density", density, place)?;
        check_positive("temperature", temperature, place)?;
        check_finite("velocity_gradient", velocity_gradient.as_flattened(), place)?;
        check_finite("temperature_gradient", &temperature_gradient, place)?;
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
            "the stress or heat flux of {place} overflows, with a viscosity of {viscosity:e}; check the gradients and the viscosity law"
        );
        Ok(Moments { stress, heat_flux, ..Moments::maxwellian(density, [0.0; 3], temperature) })
    }

    /// The size of the stress and heat-flux terms of Grad's distribution against its Maxwellian:
    /// √(σ:σ/(2p²) + 2|q|²/((D + 2) p² θ)).
    pub(crate) fn nonequilibrium_of(&self, moments: &Moments) -> f64 {
        let options = &self.setup.options;
        let theta = options.gas_constant * moments.temperature;
        let pressure = moments.density * theta;
        let squares =
            |values: &[f64], scale: f64| values.iter().map(|value| (value / scale).powi(2)).sum::<f64>();
        let stress = 0.5 * squares(&moments.stress[..3], pressure) + squares(&moments.stress[3..], pressure);
        (stress
            + 2.0 / (options.degrees_of_freedom + 2.0) * squares(&moments.heat_flux, pressure * theta.sqrt()))
        .sqrt()
        .min(f64::MAX)
    }

    pub(crate) fn read_nonequilibrium(&self, measure: &mut [f64]) -> Result {
        self.read_moments(Cells::All(measure.len()), &mut |cell, _, moments| {
            measure[cell] = self.nonequilibrium_of(&moments)
        })
    }

    /// Makes this process hold `count` cells of the grid from `first` on.
    pub(crate) fn set_block(&mut self, first: &[usize], count: &[usize]) -> Result {
        let Mesh::Grid(grid) = self.mesh() else {
            return Err(Error::Argument(
                "blocks are for grids; a host mesh has nrxx_set_processor_patch".into(),
            ));
        };
        let block = grid.with_block(first, count)?;
        if (block.first, block.count) == (grid.first, grid.count) {
            return Ok(());
        }
        let mut face_values = self.setup.conditions.iter().filter_map(|condition| condition.values());
        ensure!(
            self.flow.is_none()
                && self.setup.acceleration.len() <= 1
                && face_values.all(|values| values.len() == 1),
            State,
            "the block decides the number of cells and faces, so it must be set before any values of those"
        );
        self.setup.mesh = Arc::new(Mesh::Grid(block));
        Ok(())
    }

    pub(crate) fn set_communicator(&mut self, rank: i32, ranks: i32, host: Box<dyn Communicator>) -> Result {
        ensure!(
            (0..ranks).contains(&rank),
            Argument,
            "rank is {rank} and n_ranks is {ranks}; they must satisfy 0 <= rank < n_ranks"
        );
        (self.exchange, self.engine) = (Exchange::parallel(rank, ranks, host), None);
        Ok(())
    }
}
