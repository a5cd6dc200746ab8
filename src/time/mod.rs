//! Time integrators for dw/dt = F(w) on plain vectors. They know nothing of meshes.

mod heun;
mod rkc;

pub use heun::heun;
pub use rkc::{Damping, MAX_STAGES, Rkc};

use crate::error::Result;
use crate::simd::{Buffer, Disjoint, Lane, MAX_LANES, vectorized};
use crate::workers::Workers;

/// Whether a step may go on.
#[derive(Clone, Copy, Debug, PartialEq)]
#[must_use]
pub enum Stage {
    Physical,
    Unphysical,
}

pub trait System {
    /// `out` += `scale` × F(`w`). It may fill the ghost values of `w`.
    fn add_rate(&mut self, w: &mut Buffer, scale: f64, out: &mut Buffer) -> Result<Stage>;
}

/// Evaluates a stage, and leaves the integrator if it is unphysical.
macro_rules! stage {
    ($rate:expr) => {
        if $rate? == $crate::time::Stage::Unphysical {
            return Ok($crate::time::Stage::Unphysical);
        }
    };
}
pub(crate) use stage;

/// `out` = `formula`(`out`, `inputs`), value by value.
fn combine<V: Lane, const N: usize>(
    workers: &Workers,
    out: &mut Buffer,
    inputs: [&Buffer; N],
    formula: impl Fn(V, [V; N]) -> V + Sync + Copy,
) {
    let (values, inputs) =
        (out.len(), inputs.map(|input| bytemuck::cast_slice::<f64, V>(&input[..out.len()])));
    // SAFETY: each task has its own range.
    let out = &unsafe { Disjoint::new(out) };
    workers.run(values / MAX_LANES, values, &|lines, _| {
        vectorized!(V, {
            out.update(
                lines.start * MAX_LANES..lines.end * MAX_LANES,
                #[inline(always)]
                |at, own| {
                    let mut others = [V::zero(); N];
                    for input in 0..N {
                        others[input] = inputs[input][at / V::LANES];
                    }
                    formula(own, others)
                },
            );
        })
    });
}

pub fn clear<V: Lane>(workers: &Workers, values: &mut Buffer) {
    combine::<V, 0>(
        workers,
        values,
        [],
        #[inline(always)]
        |_, []| V::zero(),
    );
}

fn copy<V: Lane>(workers: &Workers, from: &Buffer, to: &mut Buffer) {
    combine::<V, 1>(
        workers,
        to,
        [from],
        #[inline(always)]
        |_, [value]| value,
    );
}
