//! What a gas must be for its expansion to mean something in double precision.
//!
//! Within these bounds every moment and every normalised coefficient is finite, and the temperature
//! is positive however it is rounded. They are wider than those on input, so a gas has room to evolve.

use super::{Basis, Frame};
use crate::simd::Lane;

const DENSITY_FLOOR: f64 = 1e-200;
/// Of Σ |f_α|, and of the frame's speed.
const LARGEST_SUM: f64 = 1e125;
/// Of θ and T, and of their inverses.
const LARGEST_TEMPERATURE: f64 = 1e120;
/// θ is what remains when terms cancel. Below this share of them it has fewer than five digits.
const RESOLUTION: f64 = 1e-11;
/// Coefficients of order M scale with a ratio of temperatures to the power M/2, which stays below this.
const LARGEST_POWER: f64 = 1e150;

#[derive(Clone, Copy)]
pub struct StorableRange {
    /// Of θ, in the host's units.
    coldest: f64,
    hottest: f64,
    /// The largest ratio between the θ of a gas, of its frame and of the unit of speed.
    pub widest_ratio: f64,
}

impl StorableRange {
    pub fn new(order: usize, gas_constant: f64) -> Self {
        Self {
            coldest: gas_constant.max(1.0) / LARGEST_TEMPERATURE,
            hottest: gas_constant.min(1.0) * LARGEST_TEMPERATURE,
            widest_ratio: LARGEST_POWER.powf(2.0 / order as f64),
        }
    }

    /// Whether a gas of this density and comoving frame is physical, and within the bounds.
    #[inline(always)]
    pub fn holds_gas<V: Lane>(
        &self,
        density: V,
        &Frame { velocity: [u, v, w], theta }: &Frame<V>,
    ) -> V::Mask {
        let coldest = ((u * u + v * v + w * w) * RESOLUTION).max(V::splat(self.coldest));
        V::both(
            V::both(density.greater(V::splat(DENSITY_FLOOR)), V::splat(LARGEST_SUM).greater(density)),
            V::both(theta.greater(coldest), V::splat(self.hottest).greater(theta)),
        )
    }

    /// Whether `f`, which is in `frame`, is a physical gas within the bounds.
    #[inline(always)]
    pub fn holds<V: Lane>(&self, basis: &Basis, f: &[V], frame: &Frame<V>) -> V::Mask {
        let theta = basis.comoving_frame(f, frame).theta;
        let (density, square, mut sums) = (f[0], basis.unit * basis.unit, [V::zero(); 2]);
        for &value in &f[basis.of_order(2)] {
            sums[0] = sums[0] + value.abs();
        }
        let cancelling = (sums[0] * square).fma(density.recip(), frame.theta);
        let (pairs, last) = f[..basis.len()].as_chunks::<2>();
        for pair in pairs {
            sums = [sums[0] + pair[0].abs(), sums[1] + pair[1].abs()];
        }
        if let [value] = last {
            sums[0] = sums[0] + value.abs();
        }
        let [u, v, w] = frame.velocity;
        let size = sums[0] + sums[1] + (u.abs() + v.abs() + w.abs());
        let floor = (cancelling * RESOLUTION).max(V::splat(self.coldest));
        let ceiling = (frame.theta * self.widest_ratio).min(V::splat(self.hottest));
        V::both(
            V::both(density.greater(V::splat(DENSITY_FLOOR)), V::splat(LARGEST_SUM).greater(size)),
            V::both(
                V::both(theta.greater(floor), ceiling.greater(cancelling)),
                frame.theta.greater(V::splat(square / self.widest_ratio)),
            ),
        )
    }
}
