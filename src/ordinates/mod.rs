//! The algebra of one distribution that is known at discrete velocities, its nodes.
//!
//! The nodes span the mesh's axes. Each holds a few integrals of f over all other axes, the [`parts`] (Chu 1965).
//! A record has each part of all nodes in turn. Values carry their quadrature weights, so moments are plain sums.
//! Kernels take one record at a time, and their vectors run along the nodes.

mod choice;
mod equilibrium;
mod fit;
mod force;
mod gaussian;
mod harmonics;
mod hermite;
mod images;
mod parts;
mod positivity;
mod resampling;
mod rings;
mod rule;
mod set;
mod shakhov;
mod sums;
#[cfg(test)]
mod tests;
mod transport;

pub use choice::{Coverage, Design};
pub use equilibrium::{Base, Equilibrium, SCRATCH_TOGETHER, Shares};
pub use parts::Column;
pub use rule::Rule;
pub use set::NodeSet;

use crate::simd::Level;

/// A set of nodes, and the instruction set that works on it.
#[derive(Clone, Copy)]
pub struct Nodes<'a> {
    pub set: &'a NodeSet,
    pub simd: Level,
}

/// The records' worth of scratch that any kernel here needs.
pub const SCRATCH_RECORDS: usize = 16;

/// Evaluates a block that is compiled for the lane type `$lane` and the dimension `$dim` of some [`Nodes`].
macro_rules! kernel {
    ($nodes:expr, $lane:ident, $dim:ident => $body:expr) => {
        $crate::ordinates::kernel!($nodes, $lane, $dim => $body, 1 2 3)
    };
    ($nodes:expr, $lane:ident, $dim:ident => $body:expr, $($each:literal)*) => {
        match $nodes.set.shape.dim {
            $($each => {
                const $dim: usize = $each;
                $crate::simd::dispatch!($nodes.simd, $lane => $crate::simd::vectorized!($lane, $body))
            })*
            _ => unreachable!("a mesh has up to three axes"),
        }
    };
}
use kernel;
