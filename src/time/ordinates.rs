//! Discrete velocities. Like the spectral method, they take one sweep along each axis of a grid, and a Heun
//! step on any other mesh or in a dense gas about an axis.

use super::spectral::attempt_by_heun;
use super::step::Attempt;
use super::{Step, Work};
use crate::error::Result;
use crate::parallel::Merge;
use crate::simd::{Buffer, Lane, vectorized};
use crate::space::{Driver, Preparation};
use crate::state::Extrema;
use crate::velocity::{Distribution, Ordinates};

pub fn attempt<V: Lane>(step: &Step<Ordinates>, state: &mut Buffer, work: &mut Work) -> Result<Attempt> {
    let (true, Work { driver: Driver::Grid(grid), next, spare: [spare, ..], .. }) =
        (step.limits.has_sweeps, &mut *work)
    else {
        return attempt_by_heun::<V>(step, state, work);
    };
    let (context, dim) = (&step.context, step.context.space.dim());
    let (revolves, accelerates) = (context.space.basis.shape.revolves, !step.acceleration.is_empty());
    let collide = step.opening().collide.expect("a step opens with collisions");
    let collide: Preparation<V> = &|records, extrema, arena| {
        vectorized!(
            V,
            collide.apply_to_nodes::<V>(
                context.gas,
                &context.space,
                (records, context.layout.stride),
                extrema,
                arena
            )
        )
    };
    // The work on each cell is done within the sweeps, unless a force needs to know which cell it is.
    let (sums, mut found) = (context.layout.flux_start()..context.layout.values(), Extrema::empty());
    if accelerates {
        found = step.kicking(0.5, step.opening()).run::<V, _>(context, Some(state), next).0;
    }
    let start = if accelerates { &mut *next } else { &mut *state };
    start[sums].fill(0.0);
    for axis in 0..dim - usize::from(revolves) {
        let (opens, closes) = (axis == 0 && !accelerates, axis == dim - 1 && !accelerates);
        let from = if opens { &mut *state } else { &mut *next };
        found = found.merge(grid.stream(
            (context, step.exchange),
            (axis, step.dt),
            (opens.then_some(collide), closes),
            [from, spare],
        )?);
        std::mem::swap(next, spare);
    }
    if revolves {
        grid.sweep_radius::<V, _>(context, step.exchange, step.dt, [next, spare])?;
    }
    let closed = if accelerates || revolves {
        step.kicking(0.5, step.closing()).run::<V, _>(context, None, next).0
    } else {
        found
    };
    work.collect_boundary_flux(context.layout);
    Ok(Attempt { report: Some(step.conclude((found, 0), closed, &work.boundary_flux)?), flux_evaluations: 1 })
}
