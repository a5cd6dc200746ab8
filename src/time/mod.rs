//! Time integrators for dw/dt = F(w) on plain vectors. They know nothing of meshes.

mod heun;
mod rkc;

pub use heun::heun;
pub use rkc::{Damping, MAX_STAGES, Rkc};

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
        if $rate? == $crate::time::Stage::Unphysical {
            return Ok($crate::time::Stage::Unphysical);
        }
    };
}
pub(crate) use stage;
