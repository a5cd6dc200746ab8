//! An expansion about the local temperature diverges where hot and cold gas mix. The stabiliser, which
//! is not in the paper, scales each order n ≥ 4 by min(1, bound/s_n), s_n² = Σ_{|α|=n} α! f_α²/(θⁿρ²).
//! So it leaves stress and heat flux alone.

use crate::hermite::Basis;
use crate::simd::{Arena, Lane};

const FIRST_ORDER: usize = 4;

/// Scales each order of `f`, in its comoving frame, down to `bound`. Returns the lanes it changed.
#[inline(always)]
pub fn stabilize<V: Lane>(basis: &Basis, f: &mut [V], theta: V, bound: f64, mut arena: Arena<V>) -> V::Mask {
    let sizes = arena.take(basis.shape.order + 1 - FIRST_ORDER);
    basis.squared_sizes(f, theta, FIRST_ORDER, sizes);
    let (limit, mut largest) = (V::splat(bound * bound), V::zero());
    for &size in sizes.iter() {
        largest = largest.max(size);
    }
    let changed = largest.greater(limit);
    if V::any(changed) {
        for (order, &size) in (FIRST_ORDER..).zip(sizes.iter()) {
            let factor = (limit / size.max(limit)).sqrt();
            for value in &mut f[basis.of_order(order)] {
                *value = *value * factor;
            }
        }
    }
    changed
}
