//! Numbers about the run, by name.

use super::Solver;
use crate::error::Result;
use crate::ordinates::Design;
use crate::setup::canonical;
use crate::state::Counters;
use crate::time::Scheme;

type Reader = fn(&Solver, &Counters) -> f64;

const STATISTICS: [(&str, Reader); 17] = [
    ("time", |_, counters| counters.time),
    ("steps", |_, counters| counters.steps as f64),
    ("flux_evaluations", |_, counters| counters.flux_evaluations as f64),
    ("rkc_stages", |_, counters| counters.rkc_stages as f64),
    ("coefficients", |solver, _| solver.setup.shape().multi_indices().count() as f64),
    ("velocities", |solver, _| solver.velocities() as f64),
    ("stabilized_cells", |_, counters| counters.stabilized_cells as f64),
    ("rejected_steps", |_, counters| counters.rejected_steps as f64),
    ("max_nu_dt", |_, counters| counters.max_nu_dt),
    ("residual", |_, counters| counters.residual),
    ("cells", |solver, _| solver.mesh().host_cells() as f64),
    ("cells_x", |solver, _| solver.mesh().extents()[0] as f64),
    ("cells_y", |solver, _| solver.mesh().extents()[1] as f64),
    ("cells_z", |solver, _| solver.mesh().extents()[2] as f64),
    ("dimension", |solver, _| solver.mesh().dim() as f64),
    ("order", |solver, _| solver.setup.order as f64),
    ("simd_lanes", |solver, _| solver.setup.options.level().lanes() as f64),
];

impl Solver {
    /// The nodes of the scheme `ordinates`. Until it has chosen them, the least that it can need.
    fn velocities(&self) -> usize {
        let shape = self.setup.shape();
        match self.flow.as_ref().and_then(|flow| flow.frames.nodes()) {
            Some(set) => set.nodes(),
            None if self.setup.options.scheme == Scheme::Ordinates => {
                Design::at_rest(shape).map_or(0, |design| design.orthant_nodes() << shape.moving_axes())
            }
            None => 0,
        }
    }

    /// A number about the run, such as `time` or `steps`.
    pub fn statistic(&self, name: &str) -> Result<f64> {
        let name = canonical("statistic", name, STATISTICS.iter().map(|entry| entry.0))?;
        let read = STATISTICS.iter().find(|entry| entry.0 == name).expect("the name is from the table").1;
        Ok(read(self, &self.flow.as_ref().map_or(Counters::new(), |flow| flow.counters)))
    }
}
