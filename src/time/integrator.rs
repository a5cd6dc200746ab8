//! What the integrators for dw/dt = F(w) ask of an equation. They work on plain vectors, and know nothing of meshes.

use crate::error::Result;
use crate::simd::Buffer;
use crate::state::Update;

/// Whether a step may go on.
#[derive(Clone, Copy, Debug, PartialEq)]
#[must_use]
pub enum Stage {
    Physical,
    Unphysical,
}

pub trait System {
    /// Writes `update` with the rate F(`w`) to `out`. It may fill the ghost values of `w`.
    fn evaluate(&mut self, w: &mut Buffer, update: Update, out: &mut Buffer) -> Result<Stage>;
}

/// Evaluates a stage, and leaves the integrator if it is unphysical.
macro_rules! stage {
    ($rate:expr) => {
        if $rate? == $crate::time::integrator::Stage::Unphysical {
            return Ok($crate::time::integrator::Stage::Unphysical);
        }
    };
}
pub(crate) use stage;
