//! The algebra of one distribution, f = Σ f_α H_α, expanded about a frame (u, θ).
//!
//! Coefficients are stored as f_α / unit^|α|, where the unit of speed is a power of two near √θ.
//! That keeps order 40 within the range of `f64` in any system of units and changes no rounding.
//! Frames and moments are in the host's units.

mod basis;
mod chains;
mod frame;
mod half_range;
mod harmonics;
mod moments;
mod product;
mod range;
mod rotation;
mod shape;
mod sharpening;
mod turning;
mod unrolled;

pub use basis::{Basis, MAX_CHAIN};
pub(crate) use chains::with_length;
pub use frame::Frame;
pub use half_range::HalfRange;
pub use harmonics::Slowing;
pub use moments::{Moments, STRESS_AXES, is_positive};
pub use product::{Axis, Direction, Tridiagonal};
pub use range::StorableRange;
pub use rotation::Rotation;
pub use shape::{LUMPED, MAX_ORDER, MIN_ORDER, MultiIndex, Shape};

#[cfg(test)]
mod tests;
