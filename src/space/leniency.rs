//! A cell that is far narrower than a mean free path limits no small change.
//!
//! The slowest waves of an expansion hardly move, so only collisions and the flux's damping remove their errors. A limiter
//! takes that damping away, and in such a cell collisions are far slower than transport.

use crate::simd::Lane;

/// Leniency begins with this many cells in a mean free path, and is whole with twice as many. In a triangle the limiter flickers sooner,
/// and in the local frames too.
const IN_A_FIXED_FRAME: f64 = 8.0;
const IN_A_TRIANGLE: f64 = 2.0;
/// A change of density over half a cell is small below this share.
const SMALL: f64 = 0.02;

#[derive(Clone, Copy)]
pub struct Leniency<V> {
    /// The density times the mean free path.
    pub path: V,
    pub is_fixed: bool,
}

impl<V: Lane> Leniency<V> {
    /// The change of density that needs no limiter. A face of a 2D host mesh is `unopposed` by 0 or 1.
    #[inline(always)]
    pub fn change(&self, density: V, per_spacing: V, unopposed: Option<V>) -> V {
        let mut reach = self.path * (f64::from(self.is_fixed) / IN_A_FIXED_FRAME);
        if let Some(unopposed) = unopposed {
            reach = reach.max(self.path * IN_A_TRIANGLE.recip() * unopposed);
        }
        (per_spacing * reach - density).min(density).max(V::zero()) * SMALL
    }
}
