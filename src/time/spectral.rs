//! The Hermite spectral method: one frame for all cells, and order M + 1 set to zero. Transport is
//! then linear and hyperbolic.

use super::step::Attempt;
use super::{Step, Work, sweeps};
use crate::collision::Collide;
use crate::error::Result;
use crate::hermite::Frame;
use crate::simd::{Arena, Buffer, Lane, vectorized};
use crate::space::{KernelContext, Sweep, TOGETHER, TileHook};
use crate::state::Extrema;
use crate::velocity::{Distribution, FixedHermite, VelocitySpace};

pub fn attempt<V: Lane>(step: &Step<FixedHermite>, state: &mut Buffer, work: &mut Work) -> Result<Attempt> {
    let context = &step.context;
    let collide = step.opening().collide.expect("a step opens with collisions");
    let collide: TileHook<V> =
        &|tile, extrema, arena| vectorized!(V, collide_tile(collide, context, tile, extrema, arena));
    let extrema: TileHook<V> = &|tile, extrema, _| {
        vectorized!(V, {
            let mut own = *extrema;
            for record in tile.chunks_exact(context.layout.stride) {
                context.space.inspect(record, &mut own);
            }
            *extrema = own;
        })
    };
    sweeps::attempt::<V, _>(step, state, work, |grid, leg, fields| {
        let (before, after) = (leg.collides.then_some(collide), leg.closes.then_some(extrema));
        grid.sweep(
            context,
            step.exchange,
            &Sweep { axis: leg.axis, dt: leg.dt, may_overwrite: leg.may_overwrite, before, after },
            fields,
        )
    })
}

/// The way to a frequency is a long chain of dependent operations. In loops of their own, those of
/// several packs overlap.
#[inline(always)]
fn collide_tile<V: Lane>(
    collide: Collide,
    context: &KernelContext<FixedHermite>,
    tile: &mut [V],
    extrema: &mut Extrema<V>,
    mut arena: Arena<V>,
) {
    let (space, gas, stride) = (&{ context.space }, &{ *context.gas }, context.layout.stride);
    let (frames, frequencies) = (arena.take(TOGETHER * 4).as_chunks_mut::<4>().0, arena.take(TOGETHER));
    let count = tile.len() / stride;
    for k in 0..count {
        frames[k] = space.gas(&tile[k * stride..]).values();
    }
    for k in 0..count {
        frequencies[k] =
            gas.collision_frequency(space.density(&tile[k * stride..]), Frame::read(&frames[k]).theta);
        extrema.frequency = extrema.frequency.max(frequencies[k]);
    }
    for (k, record) in tile.chunks_exact_mut(stride).enumerate() {
        collide.apply(gas, space, (record, &Frame::read(&frames[k])), frequencies[k], arena.nested());
    }
}
