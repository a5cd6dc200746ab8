//! The Hermite spectral method: one frame for all cells, and order M + 1 set to zero. Transport is
//! then linear and hyperbolic. A grid takes one MUSCL-Hancock sweep along each axis, or the midpoint
//! rule along a radius. Any other mesh, and a dense gas about an axis, takes a Heun step.

use super::convection::Convection;
use super::heun::heun;
use super::integrator::Stage;
use super::step::Attempt;
use super::{CellPass, Step, Work};
use crate::collision::Collide;
use crate::error::Result;
use crate::hermite::Frame;
use crate::parallel::Merge;
use crate::simd::Arena;
use crate::simd::{Buffer, Lane, vectorized};
use crate::space::{Driver, KernelContext, Sweep, TOGETHER, TileHook};
use crate::state::Extrema;
use crate::velocity::{Distribution, FixedHermite, VelocitySpace};

pub fn attempt<V: Lane>(step: &Step<FixedHermite>, state: &mut Buffer, work: &mut Work) -> Result<Attempt> {
    let (true, Work { driver: Driver::Grid(grid), next, spare: [spare, ..], boundary_flux, .. }) =
        (step.limits.has_sweeps, &mut *work)
    else {
        return attempt_by_heun::<V>(step, state, work);
    };
    let (context, dim) = (&step.context, step.context.space.dim());
    let revolves = context.space.basis.shape.revolves;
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

    // Collisions and acceleration commute, so the kick may come first.
    let accelerates = !step.acceleration.is_empty();
    if accelerates {
        step.kicking(0.5, CellPass::default()).run::<V, _>(context, Some(state), next);
    }
    boundary_flux.fill(0.0);
    let mut found = Extrema::empty();
    // The order of the axes is the same in every step. If it changed, a steady flow would flicker with it.
    for axis in 0..dim - usize::from(revolves) {
        let (before, after) =
            ((axis == 0).then_some(collide), (axis == dim - 1 && !accelerates).then_some(extrema));
        let from = if axis == 0 && !accelerates { &mut *state } else { &mut *next };
        found = found.merge(grid.sweep(
            context,
            step.exchange,
            &Sweep { axis, dt: step.dt, before, after },
            [from, spare, boundary_flux],
        )?);
        std::mem::swap(next, spare);
    }
    if revolves {
        let sums = context.layout.flux_start()..context.layout.values();
        next[sums.clone()].fill(0.0);
        grid.sweep_radius::<V, _>(context, step.exchange, step.dt, [next, spare])?;
        boundary_flux.iter_mut().zip(&next[sums]).for_each(|(total, radial)| *total += radial);
    }
    let closed = if accelerates || revolves {
        step.kicking(0.5, step.closing()).run::<V, _>(context, None, next).0
    } else {
        found
    };
    let report = step.conclude((found, 0), closed, boundary_flux)?;
    Ok(Attempt { report: Some(report), flux_evaluations: 1 })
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

/// For any space in which transport is linear.
pub(super) fn attempt_by_heun<V: Lane>(
    step: &Step<impl VelocitySpace>,
    state: &Buffer,
    work: &mut Work,
) -> Result<Attempt> {
    let Work { driver, next, spare: [predicted, ..], marks, .. } = work;
    let context = &step.context;
    let opened = step.opening().run::<V, _>(context, Some(state), next);
    next[context.layout.flux_start()..].fill(0.0);
    // Only the result must be physical: in a common frame no stage needs a temperature.
    let unchecked = Step { careful: false, ..*step };
    let stage = heun(
        &mut Convection::<V, _>::new(&unchecked, driver, marks),
        step.dt,
        next,
        predicted,
        [&|field| step.accelerate::<V>(field), &|field| step.relax_stage::<V>(field)],
    )?;
    debug_assert_eq!(stage, Stage::Physical);
    let closed = step.closing().run::<V, _>(context, None, next).0;
    work.collect_boundary_flux(context.layout);
    let report = step.conclude(opened, closed, &work.boundary_flux)?;
    Ok(Attempt { report: Some(report), flux_evaluations: 2 })
}
