//! The schemes: each is a velocity space and a way to advance its transport.

use super::retry::Outcome;
use super::{Step, Work, nrxx, ordinates, spectral, split};
use crate::error::Result;
use crate::simd::{Buffer, Lane};
use crate::state::Frames;
use crate::velocity::{FixedHermite, LocalHermite, Space, VelocitySpace};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Scheme {
    Nrxx,
    Split,
    Spectral,
    Ordinates,
}

impl Scheme {
    /// The frames of a new state, and the values that a record needs for them.
    pub fn storage(self) -> (Frames, usize) {
        match self {
            Self::Nrxx | Self::Split => (Frames::InRecords, LocalHermite::FRAME_VALUES),
            Self::Spectral | Self::Ordinates => (Frames::AsWritten(Vec::new()), FixedHermite::FRAME_VALUES),
        }
    }

    /// The copies of the state that a step needs, and of the closure's top order, each besides the first.
    pub fn work_fields(self) -> (usize, usize) {
        match self {
            Self::Nrxx => (4, 1),
            Self::Split => (2, 3),
            Self::Spectral | Self::Ordinates => (2, 0),
        }
    }

    /// Whether transport is linear. A grid then takes one sweep along each axis.
    pub fn is_linear(self) -> bool {
        matches!(self, Self::Spectral | Self::Ordinates)
    }

    /// Advances `state` by the step, or by a part of it, or leaves it as it is.
    pub fn advance<V: Lane>(self, step: Step<Space>, state: &mut Buffer, work: &mut Work) -> Result<Outcome> {
        match step.context.space {
            Space::LocalHermite(space) => {
                let attempt = if self == Self::Nrxx { nrxx::attempt::<V> } else { split::attempt::<V> };
                step.with_space(space).advance(attempt, state, work)
            }
            Space::FixedHermite(space) => step.with_space(space).advance(spectral::attempt::<V>, state, work),
            Space::Ordinates(space) => step.with_space(space).advance(ordinates::attempt::<V>, state, work),
        }
    }
}
