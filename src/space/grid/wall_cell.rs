//! The discrete velocities that leave a wall, in the cell of a grid next to it.
//!
//! They carry the wall's layer: at the distance x they are a + b x + c exp(−νx/|ξ|). Fitting that to the value at the wall and to two
//! cells gives their state at the first inner face. The share w of it is that of the parabola through the same three values, and the
//! rest that of the cells alone. With τ = νh/|ξ|, 1/w = max(1 + τ/3, τ − 3/2) is within 20% of the fit for every τ.

use super::bundle::Bundle;
use crate::hermite::is_positive;
use crate::ordinates::Nodes;
use crate::simd::Lane;
use crate::space::KernelContext;
use crate::velocity::VelocitySpace;

/// Of w. With more, the steady iteration overshoots from wall to wall in a thin gas.
const LARGEST_SHARE: f64 = 2.0 / 3.0;

/// The fit still mends the velocity of a cell that is this many times too wide to hold the layer.
const REACH: f64 = 2.0;

pub struct WallCell {
    pub side: usize,
    /// A factor on w.
    pub share: f64,
    /// The next cell's width over this one's.
    pub width_ratio: f64,
    /// νh. It is never 0, because the padding has no speed either.
    thickness: f64,
}

impl WallCell {
    /// At one `side` of a `segment`. None if its `record` holds no gas, as in a stage that is not checked.
    #[inline(always)]
    pub fn new(
        context: &KernelContext<impl VelocitySpace>,
        (nodes, record): (Nodes, &[f64]),
        (segment, side): (&Bundle, usize),
    ) -> Option<Self> {
        let widths = [0, 1].map(|cells| segment.width(segment.inwards(side, cells)));
        let (density, frame) = nodes.gas(record);
        // In a wide cell the wall's flux makes up for the layer, and the fit would spoil that.
        let held = context.space.upwinding().map_or(1.0, |upwinding| {
            upwinding.held_layer(upwinding.rarefaction(density, frame.theta, widths[0] / REACH))
        });
        is_positive(density, frame.theta).then(|| Self {
            side,
            share: segment.lines.evenness[side] * held.min(1.0),
            width_ratio: widths[1] / widths[0],
            thickness: (context.gas.collision_frequency(density, frame.theta) * widths[0]).max(1e-300),
        })
    }

    /// |ξ|/w of the nodes that leave the wall at this `speed`.
    #[inline(always)]
    pub fn hold<V: Lane>(&self, speed: V) -> V {
        (speed + self.thickness / 3.0)
            .max(speed * LARGEST_SHARE.recip())
            .max(speed.fma(V::splat(-1.5), V::splat(self.thickness)))
    }
}
