//! In a fixed frame, a cell that is far narrower than a mean free path limits no small change.
//!
//! The slowest waves of an expansion hardly move, so only collisions and the flux's damping remove their errors. A limiter
//! takes that damping away, and in such a cell collisions are hundreds of times slower than transport.

use crate::gas::Gas;
use crate::hermite::{Basis, Frame};
use crate::simd::Lane;

/// Leniency begins with this many cells in a mean free path, and is whole with twice as many.
const CELLS_IN_A_PATH: f64 = 8.0;
/// A change over half a cell is small below this share of ρ√θⁿ, for a coefficient of order n.
const SMALL: f64 = 0.02;

#[derive(Clone, Copy)]
pub struct Leniency {
    /// The density times the widest cell that it applies to.
    reach: f64,
    /// √θ over the unit of speed.
    pub speed: f64,
}

impl Leniency {
    #[inline(always)]
    pub fn new(gas: &Gas, (basis, frame): (&Basis, Frame)) -> Self {
        let speed = frame.theta.sqrt();
        Self {
            reach: gas.rough_viscosity(frame.theta) / (speed * CELLS_IN_A_PATH),
            speed: speed * basis.per_unit(),
        }
    }

    /// The change of density that needs no limiter.
    #[inline(always)]
    pub fn change<V: Lane>(&self, density: V, per_spacing: V) -> V {
        (per_spacing * self.reach - density).min(density).max(V::zero()) * SMALL
    }
}
