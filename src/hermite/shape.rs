//! The stored set of multi-indices α.
//!
//! Along a velocity axis with no space axis, nothing moves from a higher degree to a lower one, so
//! total degree 3 over such axes gives the same moments as the full set. Axes along which the gas
//! cannot move all hold the same values and are stored once, as the lumped axis.

pub const MIN_ORDER: usize = 3;
pub const MAX_ORDER: usize = 40;
/// The index of the lumped axis in a multi-index. Its degree is 0 or 2.
pub const LUMPED: usize = 3;

pub type MultiIndex = [usize; 4];

/// What decides the stored set.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Shape {
    pub dim: usize,
    pub order: usize,
    pub degrees_of_freedom: f64,
    /// Velocity axes that are stored one by one.
    pub axes: usize,
    pub full: bool,
    /// Whether y is a radius. The velocity then turns between y and z, so z is cut no shorter than y.
    pub revolves: bool,
}

impl Shape {
    /// The velocity axes that take part in transport.
    pub const fn moving_axes(&self) -> usize {
        if self.revolves { 3 } else { self.dim }
    }

    /// How many axes the lumped one stands for.
    pub const fn lumped_axes(&self) -> f64 {
        self.degrees_of_freedom - self.axes as u32 as f64
    }

    /// The stored multi-indices, by rising order.
    pub fn multi_indices(self) -> impl Iterator<Item = MultiIndex> {
        std::iter::successors(Some([0; 4]), move |&alpha| self.after(alpha))
    }

    /// The next stored multi-index. Checkpoints depend on this order.
    pub(super) const fn after(&self, mut alpha: MultiIndex) -> Option<MultiIndex> {
        loop {
            let [x, y, z, lumped] = alpha;
            alpha = match alpha {
                _ if x > 0 => [x - 1, y + 1, z, lumped],
                _ if y > 0 => [y - 1, 0, z + 1, lumped],
                _ if z >= 2 && lumped == 0 => [z - 2, 0, 0, 2],
                _ if z + lumped < self.order => [z + lumped + 1, 0, 0, 0],
                _ => return None,
            };
            if self.holds(alpha) {
                return Some(alpha);
            }
        }
    }

    const fn holds(&self, [_, y, z, lumped]: MultiIndex) -> bool {
        let exists = (y == 0 || self.axes > 1)
            && (z == 0 || self.axes > 2)
            && (lumped == 0 || self.lumped_axes() > 0.0);
        let across = if self.dim < 2 { y } else { 0 } + if self.moving_axes() < 3 { z } else { 0 } + lumped;
        exists && (self.full || across <= 3)
    }
}

/// The step from one coefficient of a chain to the next.
pub(super) const fn degree_step(axis: usize) -> usize {
    if axis == LUMPED { 2 } else { 1 }
}
