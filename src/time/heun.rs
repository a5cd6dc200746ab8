//! Heun's method for dw/dt = F(w) + L w, where the flow E = exp(Δt L) is known (Lawson 1967):
//!
//! w* = E (w + Δt F(w)), then w ← (E w + w* + Δt F(w*))/2.
//!
//! L is the force. Unlike splitting, this leaves a gas in hydrostatic balance at rest in both stages.

use super::integrator::{Stage, System, stage};
use crate::error::Result;
use crate::simd::Buffer;
use crate::state::Update;

/// `flow` is E, and `relax` is what else acts on w*.
pub fn heun(
    system: &mut dyn System,
    dt: f64,
    w: &mut Buffer,
    predicted: &mut Buffer,
    [flow, relax]: [&dyn Fn(&mut Buffer); 2],
) -> Result<Stage> {
    stage!(system.evaluate(w, Update::euler(dt), predicted));
    flow(w);
    flow(predicted);
    relax(predicted);
    system.evaluate(predicted, Update { own: Some(0.5), ..Update::euler(0.5 * dt) }, w)
}
