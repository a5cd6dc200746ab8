//! Choosing the one frame of the spectral scheme, so that it covers the cells, the boundaries and their
//! mirror images.

use super::Solver;
use super::step_context::StepContext;
use crate::error::Result;
use crate::hermite::Frame;
use crate::mesh::{Vector, difference, length};
use crate::state::Extrema;
use crate::time::Extent;

/// An automatic frame stays while the largest e lies within these multiples of its θ, and the
/// middle of the velocities within this many √θ of its own. Its expansion diverges above 2.
const ENERGY_RANGE: std::ops::RangeInclusive<f64> = 0.6..=1.5;
const LARGEST_DRIFT: f64 = 0.5;
/// A steady state gets a new frame if its own is off by this share of θ. An offset in the velocity counts by its square.
const LARGEST_OFFSET: f64 = 0.05;

/// Nearer the hottest gas, whose expansion is the first to diverge.
fn best_theta(&Extrema { energy: [hottest, coldness], .. }: &Extrema) -> f64 {
    0.75 * hottest - 0.25 * coldness
}

impl Solver {
    /// The fixed frame for the next step. Where it is new, `step_context` is renewed for it. Collective.
    pub(super) fn next_frame(&self, step_context: &mut StepContext) -> Result<Frame> {
        let (flow, options) = (self.flow()?, &self.setup.options);
        if let Some(frame) = flow.frames.fixed().filter(|frame| {
            !(step_context.needs_frame || step_context.refits) && self.covers(frame, step_context)
        }) {
            return Ok(frame);
        }
        let velocity = self.centre(&self.extrema(flow, None, [0.0; 3])?.0, &step_context.extent);
        (step_context.extrema, step_context.boundaries) = self.extrema(flow, None, velocity)?;
        let theta = options
            .frame_temperature
            .map_or(best_theta(&step_context.extrema), |given| given * options.gas_constant);
        step_context.needs_frame = false;
        Ok(Frame { velocity, theta })
    }

    /// The middle of the velocities of the gas and of its mirror images, unless the host gave one.
    fn centre(&self, extrema: &Extrema, extent: &Extent) -> Vector {
        let middle = |d: usize| {
            if extent.reflects[d] { 0.0 } else { 0.5 * (extrema.velocity[0][d] - extrema.velocity[1][d]) }
        };
        [0, 1, 2].map(|d| self.setup.options.frame_velocity[d].unwrap_or(middle(d)))
    }

    /// Whether a steady flow of this `amplitude` needs a better frame. An offset that exceeds the flow would swamp it.
    pub(super) fn frame_is_off(&self, frame: &Frame, context: &StepContext, amplitude: f64) -> bool {
        let StepContext { extrema, extent, .. } = context;
        let drift = length(difference(self.centre(extrema, extent), frame.velocity)) / frame.theta.sqrt();
        let heat = (best_theta(extrema) / frame.theta - 1.0).abs();
        heat.max(drift * drift) > LARGEST_OFFSET || heat.max(drift) > amplitude
    }

    fn covers(&self, frame: &Frame, StepContext { extrema, extent, .. }: &StepContext) -> bool {
        let centre = self.centre(extrema, extent);
        let slack = |d: usize| if extent.reflects[d] { 0.0 } else { LARGEST_DRIFT * frame.theta.sqrt() };
        (0..3).all(|d| (centre[d] - frame.velocity[d]).abs() <= slack(d))
            && (self.setup.options.frame_temperature.is_some()
                || ENERGY_RANGE.contains(&(extrema.energy[0] / frame.theta)))
    }
}
