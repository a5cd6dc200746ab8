//! Heun's method: w* = w + Δt F(w), then w ← (w + w* + Δt F(w*))/2.

use super::{Stage, System, combine, copy, stage};
use crate::error::Result;
use crate::simd::{Buffer, Lane};
use crate::workers::Workers;

pub fn heun<V: Lane>(
    system: &mut dyn System,
    workers: &Workers,
    dt: f64,
    w: &mut Buffer,
    predicted: &mut Buffer,
) -> Result<Stage> {
    copy::<V>(workers, w, predicted);
    stage!(system.add_rate(w, dt, predicted));
    combine::<V, 1>(
        workers,
        w,
        [predicted],
        #[inline(always)]
        |start, [predicted]| (start + predicted) * 0.5,
    );
    system.add_rate(predicted, 0.5 * dt, w)
}
