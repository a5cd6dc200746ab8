//! An expansion about the local temperature diverges where hot and cold gas mix. The stabiliser, which
//! is not in the paper, scales each order n by min(1, bound/s_n), s_n² = Σ_{|α|=n} α! f_α²/(θⁿρ²).

use crate::hermite::Basis;
use crate::simd::{Arena, Lane};

/// Stress and heat flux may be this many times larger than the higher orders.
const LOW_ORDER_ROOM: f64 = 1.5;

#[derive(Clone, Copy, Debug)]
pub struct Stabilizer {
    /// 0 is off.
    pub bound: f64,
    /// Whether orders 2 and 3 are bounded too. The beam from a hot wall has a heat flux that would drain a cold cell.
    /// Without walls they are left alone, because the foot of a strong shock truly exceeds the bound.
    pub has_walls: bool,
}

impl Stabilizer {
    /// Scales each order of `f`, in its comoving frame, down to its bound. The sizes may be `measured` on a part
    /// of it. Returns the lanes it changed.
    #[inline(always)]
    pub(super) fn apply<V: Lane>(
        self,
        basis: &Basis,
        (f, measured): (&mut [V], Option<&[V]>),
        theta: V,
        mut arena: Arena<V>,
    ) -> V::Mask {
        let first = if self.has_walls { 2 } else { 4 };
        let sizes = arena.take(basis.shape.order + 1 - first);
        basis.squared_sizes(measured.unwrap_or(f), theta, first, sizes);
        let [low, high] = [LOW_ORDER_ROOM * self.bound, self.bound].map(|bound| 1.0 / (bound * bound));
        let mut largest = V::zero();
        for (order, size) in (first..).zip(sizes.iter_mut()) {
            *size = *size * if order < 4 { low } else { high };
            largest = largest.max(*size);
        }
        let changed = largest.greater(V::one());
        if V::any(changed) {
            for (order, &size) in (first..).zip(sizes.iter()) {
                let factor = size.max(V::one()).sqrt().recip();
                for value in &mut f[basis.of_order(order)] {
                    *value = *value * factor;
                }
            }
        }
        changed
    }
}
