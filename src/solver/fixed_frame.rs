//! Choosing the one frame of the spectral scheme, so that it covers the cells, the boundaries and their
//! mirror images.

use super::Solver;
use super::iterate::NEARLY_STEADY;
use super::step_context::StepContext;
use crate::error::Result;
use crate::hermite::Frame;
use crate::mesh::Vector;
use crate::state::Extrema;
use crate::time::Extent;

/// An automatic frame stays while the largest e lies within these multiples of its θ, and the
/// middle of the velocities within this many √θ of its own. Its expansion diverges above 2.
const ENERGY_RANGE: std::ops::RangeInclusive<f64> = 0.6..=1.5;
const LARGEST_DRIFT: f64 = 0.5;

/// A frame that an early iterate has pulled away would leave its trace in a steady state.
#[derive(Default)]
pub struct FrameWatch {
    has_moved: bool,
    is_recentring: bool,
}

impl FrameWatch {
    /// Asks for a new frame once the flow is nearly steady, unless that would unsettle a shock.
    pub fn recentre(&mut self, context: &mut StepContext, residual: f64) {
        self.is_recentring =
            self.has_moved && residual <= NEARLY_STEADY && !context.extrema.may_be_supersonic();
        context.needs_frame |= self.is_recentring;
    }

    /// Takes note of whether the frame then `moved`.
    pub fn note_move(&mut self, moved: bool) {
        self.has_moved = !self.is_recentring && (self.has_moved || moved);
    }
}

impl Solver {
    /// The fixed frame for the next step. Where it is new, `step_context` is renewed for it. Collective.
    pub(super) fn next_frame(&self, step_context: &mut StepContext) -> Result<Frame> {
        let (flow, options) = (self.flow()?, &self.setup.options);
        if let Some(frame) =
            flow.frames.fixed().filter(|frame| !step_context.needs_frame && self.covers(frame, step_context))
        {
            return Ok(frame);
        }
        let velocity = self.centre(&self.extrema(flow, None, [0.0; 3])?.0, &step_context.extent);
        (step_context.extrema, step_context.boundaries) = self.extrema(flow, None, velocity)?;
        let [hottest, coldest] = [step_context.extrema.energy[0], -step_context.extrema.energy[1]];
        let theta = options
            .frame_temperature
            .map_or(0.75 * hottest + 0.25 * coldest, |given| given * options.gas_constant);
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

    fn covers(&self, frame: &Frame, StepContext { extrema, extent, .. }: &StepContext) -> bool {
        let centre = self.centre(extrema, extent);
        let slack = |d: usize| if extent.reflects[d] { 0.0 } else { LARGEST_DRIFT * frame.theta.sqrt() };
        (0..3).all(|d| (centre[d] - frame.velocity[d]).abs() <= slack(d))
            && (self.setup.options.frame_temperature.is_some()
                || ENERGY_RANGE.contains(&(extrema.energy[0] / frame.theta)))
    }
}
