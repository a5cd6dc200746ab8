//! What lies beyond each patch: more cells, or a group of boundary faces of one kind.
//!
//! A kind is one file that implements [`BoundaryKind`], and its name in the list of `each_kind!`.
//! Both drivers, the input checks and the checkpoints reach it through [`FaceGroup`].

mod batch;
mod flux_sum;
mod given_state;
mod grip;
mod group;
mod heat_flux_wall;
mod mass_flow;
mod outflow;
mod pressure;
mod symmetry;
#[cfg(test)]
mod tests;
mod vacuum;
mod wall;

pub use batch::{FaceBatch, extrapolate};
pub use flux_sum::BoundaryFluxSum;
pub use given_state::GivenState;
pub use group::{FaceGroup, Kind};
pub use heat_flux_wall::{HeatFluxWall, HeatedFace};
pub use mass_flow::{Inlet, MassFlow};
pub use outflow::Outflow;
pub use pressure::{Pressure, PressureFace};
pub use symmetry::Symmetry;
pub use vacuum::Vacuum;
pub use wall::{Wall, WallFace};

use crate::error::Result;
use crate::gas::Gas;
use crate::hermite::Moments;
use crate::mesh::Vector;
use crate::simd::{Arena, Lane};
use crate::velocity::{Expansion, VelocitySpace};

/// Hands the list of kinds to the macro `$then`.
macro_rules! each_kind {
    ($then:ident $($arguments:tt)*) => {
        $then! { [Outflow, Symmetry, Wall, GivenState, Vacuum, Pressure, MassFlow, HeatFluxWall] $($arguments)* }
    };
}
use each_kind;

/// What stands beyond a boundary face when its cell takes a slope, and in the closure's diffusion.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Ghost {
    /// No gas. The slope is one-sided, and nothing diffuses through the face. The domain then counts as having walls.
    Absent,
    /// The cell's mirror image.
    Mirrored,
    /// The cell itself.
    Copied,
    /// The cell, continued through a state that is known at the face's centre.
    Continued,
}

/// The checks that a kind may ask for on the values of one face.
pub trait FaceCheck {
    fn fraction(&self, name: &str, value: f64) -> Result;
    fn positive(&self, name: &str, value: f64) -> Result;
    fn finite(&self, name: &str, value: f64) -> Result;
    fn velocity(&self, velocity: Vector) -> Result;
    fn temperature_and_velocity(&self, temperature: f64, velocity: Vector) -> Result;
    fn moments(&self, moments: Moments) -> Result;
}

/// A velocity, and a temperature unless that follows the gas.
pub type Emission = (Vector, Option<f64>);

pub trait BoundaryKind {
    /// What the host gives for a face: a `repr(C)` struct of at most 14 `f64`, as a checkpoint keeps them.
    type Face: bytemuck::Pod;
    /// The kind's number in a checkpoint.
    const CODE: usize;
    const GHOST: Ghost;
    /// Whether it turns molecules back, so that a fixed frame must hold their mirror images.
    const REFLECTS: bool;
    /// Whether the gas that it lets in is made from the gas inside.
    const COPIES: bool = false;

    fn check(face: &Self::Face, check: &dyn FaceCheck) -> Result;

    /// Of the gas that the face itself sends in, if it does, given its normal.
    fn emitted(_: &Self::Face, _: Vector) -> Option<Emission> {
        None
    }

    /// Of a wall, as the host gave them.
    fn sliding(_: &Self::Face) -> Option<Emission> {
        None
    }

    /// The share of the arriving molecules that the face replaces by its own.
    fn openness(_: Option<&Self::Face>) -> f64 {
        f64::from(!Self::REFLECTS)
    }

    /// Turns `cell`, a copy of the edge cell, into the [`Ghost`] in the same frame. The axes are the mesh's.
    #[inline(always)]
    fn ghost<V: Lane>(
        _values: &[Self::Face],
        _faces: &FaceBatch<V>,
        _physics: (&impl VelocitySpace, &Gas),
        _cell: &mut Expansion<V>,
        _arena: Arena<V>,
    ) {
    }

    /// Writes the flux along the axis of `faces`, and the frame that it is in. `inner` is a copy of the state
    /// on the gas's side. Both are in the axes of the faces.
    fn flux<V: Lane, S: VelocitySpace>(
        values: &[Self::Face],
        faces: &FaceBatch<V>,
        physics: (&S, &Gas),
        inner: Expansion<V>,
        flux: &mut Expansion<V>,
        arena: Arena<V>,
    );
}

#[derive(Debug, PartialEq)]
pub enum Condition {
    Unset,
    /// Face k is a translate of face k of this patch.
    Periodic {
        partner: usize,
    },
    /// Face k is face k of a patch on this rank.
    Processor {
        rank: i32,
    },
    Boundary(FaceGroup),
}

impl Condition {
    pub fn try_clone(&self) -> Result<Self> {
        Ok(match *self {
            Self::Unset => Self::Unset,
            Self::Periodic { partner } => Self::Periodic { partner },
            Self::Processor { rank } => Self::Processor { rank },
            Self::Boundary(ref group) => Self::Boundary(group.try_clone()?),
        })
    }

    /// Whether cells lie beyond the patch.
    pub fn is_link(&self) -> bool {
        matches!(self, Self::Periodic { .. } | Self::Processor { .. })
    }

    #[inline(always)]
    pub fn group(&self) -> Option<&FaceGroup> {
        match self {
            Self::Boundary(group) => Some(group),
            Self::Unset | Self::Periodic { .. } | Self::Processor { .. } => None,
        }
    }

    pub fn ghost(&self) -> Option<Ghost> {
        self.group().map(FaceGroup::ghost)
    }

    /// Whether the two differ in nothing but their values.
    pub fn same_kind(&self, other: &Self) -> bool {
        self.group().zip(other.group()).map_or_else(|| self == other, |(own, other)| own.kind == other.kind)
    }
}
