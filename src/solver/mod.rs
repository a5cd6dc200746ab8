//! The solver as hosts see it: options, state, boundaries, stepping and queries.

mod accuracy;
mod boundaries;
mod boundary_warnings;
mod cells;
mod coefficients;
mod extrema;
mod fixed_frame;
mod implicit;
mod inlets;
mod iterate;
mod march;
mod navier_stokes;
mod node_choice;
mod observation;
mod options;
mod patches;
mod pending;
mod ranks;
mod refitting;
#[cfg(test)]
mod residual_tests;
mod snapshot;
mod stall;
mod statistics;
mod steady;
mod step_context;
mod stepping;
mod storage;
mod timing;
mod transfer;
mod wall_loads;
mod wall_temperature;
mod warnings;

pub use boundaries::{Boundary, PatchFace};
pub(crate) use cells::Cells;
pub(crate) use stepping::{Progress, ProgressCallback};

use crate::allocation::{TryVec, copied};
use crate::error::{Error, Result, ensure};
use crate::mesh::{Grid, HostMesh, Mesh, Spacing, Unstructured};
use crate::parallel::Exchange;
use crate::setup::Setup;
use crate::state::{Extrema, Flow};
use stepping::Engine;

/// A gas on a mesh. Each method does what the C call of the same name does.
pub struct Solver {
    setup: Setup,
    flow: Option<Flow>,
    /// Built at the first step, and again after a change that it depends on.
    engine: Option<Engine>,
    exchange: Exchange,
    progress: Option<ProgressCallback>,
    snapshot: Option<(Setup, Flow)>,
    /// Of the whole domain, at the start of the last step or the end of the last iteration.
    last_extrema: Option<Extrema>,
}

impl Solver {
    /// A uniform grid with 1, 2 or 3 axes, periodic until told otherwise.
    pub fn new(cells: &[usize], lower: &[f64], upper: &[f64], order: usize, viscosity: f64) -> Result<Self> {
        ensure!(
            lower.len() == upper.len(),
            Argument,
            "lower has {} entries and upper {}; both need one an axis",
            lower.len(),
            upper.len()
        );
        let spacing =
            lower.iter().zip(upper).map(|(&lower, &upper)| Spacing::Uniform { lower, upper }).collect();
        Self::on(Mesh::Grid(Grid::new(cells, spacing)?), order, viscosity)
    }

    /// A stretched grid, from the increasing face positions along each axis.
    pub fn rectilinear(faces: &[&[f64]], order: usize, viscosity: f64) -> Result<Self> {
        let cells: Vec<_> = faces.iter().map(|faces| faces.len().saturating_sub(1)).collect();
        let spacing = faces
            .iter()
            .map(|faces| copied(faces).map(|faces| Spacing::Stretched { faces }))
            .try_vec_of_ok()?;
        Self::on(Mesh::Grid(Grid::new(&cells, spacing)?), order, viscosity)
    }

    /// The host's own mesh. Its patches start unset.
    pub fn unstructured(mesh: HostMesh, order: usize, viscosity: f64) -> Result<Self> {
        Self::on(Mesh::Unstructured(Box::new(Unstructured::new(mesh)?)), order, viscosity)
    }

    fn on(mesh: Mesh, order: usize, viscosity: f64) -> Result<Self> {
        Ok(Self::from_parts(Setup::new(mesh, order, viscosity)?, None))
    }

    fn from_parts(setup: Setup, flow: Option<Flow>) -> Self {
        Self {
            setup,
            flow,
            engine: None,
            exchange: Exchange::serial(),
            progress: None,
            snapshot: None,
            last_extrema: None,
        }
    }

    pub(crate) fn mesh(&self) -> &Mesh {
        &self.setup.mesh
    }

    fn unsettle(&mut self) {
        self.flow.iter_mut().for_each(Flow::unsettle);
    }

    fn flow(&self) -> Result<&Flow> {
        self.flow.as_ref().ok_or_else(no_state)
    }
}

fn no_state() -> Error {
    Error::State("the solver has no state yet; set one first, with nrxx_set_maxwellian".into())
}
