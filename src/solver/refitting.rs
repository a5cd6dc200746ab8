//! The frame of `spectral` and the nodes of `ordinates` follow the gas only loosely. What the start, an earlier solve or an early iterate
//! has made of them would leave its trace in a steady state. So they are fitted anew once the flow is nearly steady.

use super::Solver;
use super::iterate::NEARLY_STEADY;
use super::observation::Observer;
use super::step_context::StepContext;
use crate::state::Common;

#[derive(Default)]
pub struct Refitting {
    /// Whether the frame has moved since it was last fitted.
    has_moved: bool,
    is_due: bool,
    is_done: bool,
}

impl Refitting {
    /// Tells the `context` of the `solver`'s next plan whether to fit what the cells have in `common`.
    pub fn consider(
        &mut self,
        (solver, common): (&Solver, &Common),
        context: &mut StepContext,
        observer: &Observer,
        residual: f64,
    ) {
        let is_supersonic = context.extrema.may_be_supersonic();
        // Another frame would unsettle a standing shock, whose place nothing fixes.
        let may_hold_a_shock =
            is_supersonic && solver.mesh().dim() == 1 && observer.amplitude > NEARLY_STEADY;
        let is_off = || match common {
            Common::Nothing => false,
            Common::Frame(frame) => solver.frame_is_off(frame, context, observer.amplitude),
            Common::Nodes(set) => solver.nodes_are_too_wide(set, context),
        };
        self.is_due = residual <= NEARLY_STEADY
            && !may_hold_a_shock
            && (self.has_moved && !is_supersonic || !self.is_done && is_off());
        self.is_done |= self.is_due;
        context.refits = self.is_due;
    }

    /// Takes note of whether the frame then `moved`.
    pub fn note_move(&mut self, moved: bool) {
        self.has_moved = !self.is_due && (self.has_moved || moved);
    }
}
