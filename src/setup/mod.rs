//! All that the host has set, apart from the gas in the cells, and the checks on it.

mod boundaries;
mod input;
mod memory;
mod options;
mod revolution;
mod text;

use std::sync::Arc;

pub use input::{Location, check_finite, check_moments, check_positive, check_velocity, is_in_range};
pub use options::{Options, SteadyMethod, Value};
pub use revolution::check_radii;
pub use text::canonical;

use crate::allocation::{TryVec, copied, filled};
use crate::boundary::Condition;
use crate::error::{Result, ensure};
use crate::gas::Gas;
use crate::hermite::{Basis, MAX_ORDER, MIN_ORDER, Shape, StorableRange};
use crate::mesh::{Mesh, Vector, length};
use crate::ordinates::{NodeSet, Nodes};
use crate::parallel::Workers;
use crate::space::{KernelContext, Plan};
use crate::state::{Common, Flow, Layout};
use crate::velocity::Space;

pub struct Setup {
    pub mesh: Arc<Mesh>,
    pub order: usize,
    pub options: Options,
    /// One a patch.
    pub conditions: Vec<Condition>,
    /// Of each record, or one for all, or none.
    pub acceleration: Vec<Vector>,
}

impl Setup {
    pub fn new(mesh: Mesh, order: usize, viscosity: f64) -> Result<Self> {
        ensure!(
            (MIN_ORDER..=MAX_ORDER).contains(&order),
            Argument,
            "order is {order}; it must be {MIN_ORDER} to {MAX_ORDER}"
        );
        let options = Options::new(mesh.dim(), viscosity)?;
        let initial = |patch: usize| match mesh {
            Mesh::Grid(_) => Condition::Periodic { partner: patch ^ 1 },
            Mesh::Unstructured(_) => Condition::Unset,
        };
        let conditions = (0..mesh.patches()).map(initial).try_vec()?;
        Ok(Self { mesh: Arc::new(mesh), order, options, conditions, acceleration: Vec::new() })
    }

    pub fn try_clone(&self) -> Result<Self> {
        Ok(Self {
            mesh: self.mesh.clone(),
            order: self.order,
            options: self.options.clone(),
            conditions: self.conditions.iter().map(Condition::try_clone).try_vec_of_ok()?,
            acceleration: copied(&self.acceleration)?,
        })
    }

    pub fn storable_range(&self) -> StorableRange {
        StorableRange::new(self.order, self.options.gas_constant)
    }

    pub fn shape(&self) -> Shape {
        let options = &self.options;
        let degrees_of_freedom = options.degrees_of_freedom;
        let revolves = options.geometry.revolves();
        let axes = if options.full_basis || revolves {
            options.most_components()
        } else {
            options.velocity_components()
        };
        Shape {
            dim: self.mesh.dim(),
            order: self.order,
            degrees_of_freedom,
            axes,
            full: options.full_basis,
            revolves,
        }
    }

    /// The velocity space of cells that have this in `common`.
    pub fn space<'a>(&self, basis: &'a Basis, layout: Layout, common: &'a Common) -> Space<'a> {
        Space::new(basis, layout, self.storable_range(), (common, self.options.level()))
    }

    pub fn nodes<'a>(&self, set: &'a NodeSet) -> Nodes<'a> {
        Nodes { set, simd: self.options.level() }
    }

    pub fn plan(&self, layout: Layout) -> Plan<'_> {
        Plan::new(
            (&self.mesh, self.options.geometry),
            layout,
            &self.conditions,
            (self.options.level(), Workers::count(self.options.threads)),
        )
    }

    pub fn context<'a, S>(
        &'a self,
        (gas, largest_acceleration): (&'a Gas, Vector),
        space: S,
        layout: Layout,
        workers: &'a Workers,
    ) -> KernelContext<'a, S> {
        KernelContext {
            space,
            gas,
            layout,
            conditions: &self.conditions,
            acceleration: &self.acceleration,
            largest_acceleration,
            limiter: self.options.limiter(),
            is_settled: false,
            workers,
        }
    }

    /// A state with no gas in it yet, if it and a step's work fit in memory.
    pub fn new_flow(&self) -> Result<Flow> {
        let layout = self.affordable_layout()?;
        Flow::new(Basis::new(self.shape())?, layout, self.options.scheme.storage().0)
    }

    /// Checks what the host could still have put right before the first step.
    pub fn check_consistency(&self) -> Result {
        self.check_viscosity_law()?;
        self.check_revolution()?;
        self.check_conditions()
    }

    /// With the default reference temperature of 1, an SI viscosity would be about 300 times too large.
    pub fn check_viscosity_law(&self) -> Result {
        let options = &self.options;
        ensure!(
            options.gas_constant == 1.0
                || options.viscosity_exponent == 0.0
                || options.reference_temperature.is_some(),
            State,
            "gas_constant is {} but reference_temperature is not set; set it to the temperature at which the viscosity is {:e}",
            options.gas_constant,
            options.viscosity
        );
        Ok(())
    }

    pub fn set_acceleration(&mut self, acceleration: &[Vector]) -> Result {
        let (given, cells) = (acceleration.len(), self.mesh.host_cells());
        ensure!(
            given == 1 || given == cells,
            Argument,
            "n is {given}; it must be 1 or the number of cells, {cells}"
        );
        let mut stored = filled([0.0; 3], if given == 1 { 1 } else { self.mesh.cells() })?;
        for (cell, &vector) in acceleration.iter().enumerate() {
            let location = Location::Cell(cell + self.mesh.index_base());
            if let Some(record) = if given == 1 { Some(0) } else { self.mesh.host_record(cell) } {
                stored[record] =
                    check_velocity(&self.options, "acceleration", vector, length(vector), location)?;
            }
        }
        self.acceleration = if stored.iter().all(|&vector| vector == [0.0; 3]) { Vec::new() } else { stored };
        Ok(())
    }

    /// Checks that the boundary values and the acceleration keep the promise of `velocity_components`.
    pub fn check_components(&self) -> Result {
        self.acceleration.iter().try_for_each(|&vector| {
            check_velocity(&self.options, "acceleration", vector, length(vector), Location::Named("a cell"))
                .map(drop)
        })?;
        let frame_velocity = self.options.frame_velocity.map(|given| given.unwrap_or(0.0));
        check_velocity(&self.options, "frame_velocity", frame_velocity, 0.0, Location::Named("the options"))?;
        (0..self.conditions.len()).try_for_each(|patch| self.check_values(patch, &self.conditions[patch]))
    }
}
