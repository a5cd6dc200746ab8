//! A cell that is far narrower than a mean free path limits no small change.
//!
//! The slowest waves of an expansion hardly move, so only collisions and the flux's damping remove their errors. A limiter
//! takes that damping away, and in such a cell collisions are far slower than transport.

use crate::gas::Gas;
use crate::simd::Lane;

/// Leniency begins with so many cells in a mean free path, and is whole with twice as many. A change of density over half a cell is then
/// small below the second, as a share.
const IN_A_FIXED_FRAME: [f64; 2] = [8.0, 0.02];
/// In a triangle, the limiter flickers sooner, and in every frame.
const IN_A_TRIANGLE: [f64; 2] = [2.0, 0.005];

#[derive(Clone, Copy)]
pub struct Leniency<V> {
    /// The density times the mean free path.
    path: V,
    is_fixed: bool,
}

impl<V: Lane> Leniency<V> {
    #[inline(always)]
    pub fn new(gas: &Gas, theta: V, is_fixed: bool) -> Self {
        Self { path: gas.rough_viscosity(theta) / theta.sqrt(), is_fixed }
    }

    /// The change of density that needs no limiter. A face of a 2D host mesh is `unopposed` by 0 or 1.
    #[inline(always)]
    pub fn change(&self, density: V, per_spacing: V, unopposed: Option<V>) -> V {
        let change = if self.is_fixed { self.by(IN_A_FIXED_FRAME, density, per_spacing) } else { V::zero() };
        match unopposed {
            Some(unopposed) => change.max(self.by(IN_A_TRIANGLE, density, per_spacing) * unopposed),
            None => change,
        }
    }

    #[inline(always)]
    fn by(&self, [cells, share]: [f64; 2], density: V, per_spacing: V) -> V {
        (per_spacing * (self.path * cells.recip()) - density).min(density).max(V::zero()) * share
    }
}
