//! Heun's method: w* = w + Δt F(w), then w ← (w + w* + Δt F(w*))/2.

use super::integrator::{Stage, System, stage};
use crate::error::Result;
use crate::simd::Buffer;
use crate::state::Update;

pub fn heun(system: &mut dyn System, dt: f64, w: &mut Buffer, predicted: &mut Buffer) -> Result<Stage> {
    stage!(system.evaluate(w, Update::euler(dt), predicted));
    system.evaluate(predicted, Update { own: Some(0.5), ..Update::euler(0.5 * dt) }, w)
}
