//! Whether the shear and the heat at walls have settled.
//!
//! A wall answers an error of the gas at the thermal speed, while the true load is only that of viscosity and conduction. So its relative
//! error is the gas's over the Knudsen number, and in a dense gas the tolerance does not bound it.

use super::Solver;
use super::iterate::Run;
use crate::error::Result;
use crate::mesh::{length, tangential};
use crate::state::Layout;
use crate::steady::Verdict;

/// The loads may have this many tolerances still to go. That estimate lags behind the result, whose error is far smaller.
const MARGIN: f64 = 300.0;
/// They get at most so many iterations beyond the tolerance, since a flicker may keep them from settling.
const PATIENCE: u32 = 20;

/// Counts the iterations since the gas first met the tolerance.
#[derive(Default)]
pub struct LoadWatch {
    waited: u32,
}

impl LoadWatch {
    /// Whether the `run` may end with the iteration that has this `verdict` and `residual`. Call it once for each. Collective.
    pub fn is_done(
        &mut self,
        (solver, run): (&Solver, &Run),
        verdict: &Verdict,
        [residual, tolerance]: [f64; 2],
    ) -> Result<bool> {
        let is_met = residual <= tolerance;
        self.waited += u32::from(is_met || self.waited > 0);
        if !is_met || residual == 0.0 || self.waited > PATIENCE {
            return Ok(is_met);
        }
        let waits =
            solver.change_of_wall_loads(run)? * verdict.distance > MARGIN * tolerance * verdict.correction;
        Ok(!waits)
    }
}

impl Solver {
    /// The largest change of a load from the last iteration to the one that the `run` has just made, over the largest load. Collective.
    fn change_of_wall_loads(&self, run: &Run) -> Result<f64> {
        let (before, now) = (
            self.flow()?.boundary_flux.as_chunks::<{ Layout::FLUXES }>().0,
            run.iteration.map.boundary_flux(),
        );
        // Loads that vanish are measured against those that a flow of this size could have.
        let observer = &run.observer;
        let mut largest = [0.0, observer.amplitude * observer.crossing_time / observer.slowest_time];
        for (patch, _) in self.outer_groups().filter(|(_, group)| group.reflects()) {
            for (face, at) in self.mesh().patch_faces(patch).enumerate() {
                let change = std::array::from_fn(|k| now[at][k] - before[at][k]);
                for (most, flux) in largest.iter_mut().zip([change, now[at]]) {
                    let [_, force @ .., heat] = run.units.totals(flux, run.units.speed.recip());
                    let shear = tangential(force, self.mesh().normal(patch, face));
                    *most = most.max(length(shear)).max(heat.abs());
                }
            }
        }
        self.exchange.maximum(&mut largest)?;
        Ok(largest[0] / largest[1])
    }
}
