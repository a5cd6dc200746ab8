//! A step in a space whose transport is linear. A grid takes one sweep along each axis, or the midpoint rule along a radius. Any other
//! mesh, and a dense gas about an axis or along a wall with creep, takes a Heun step.

use super::convection::Convection;
use super::heun::heun;
use super::integrator::Stage;
use super::step::Attempt;
use super::{CellPass, Step, Work};
use crate::error::Result;
use crate::parallel::Merge;
use crate::simd::{Buffer, Lane};
use crate::space::{Driver, GridDriver};
use crate::state::Extrema;
use crate::velocity::VelocitySpace;

/// One sweep of a step, and the work on each cell that is done within it.
pub struct Leg {
    pub axis: usize,
    pub dt: f64,
    /// Whether it opens with the collisions, and whether it closes the step.
    pub collides: bool,
    pub closes: bool,
    /// Whether it starts from a field of the step's own, and not from the state.
    pub may_overwrite: bool,
}

/// `sweep` takes the first field to the second, adds what leaves the domain to the third, and returns what it found.
pub fn attempt<V: Lane, S: VelocitySpace>(
    step: &Step<S>,
    state: &mut Buffer,
    work: &mut Work,
    sweep: impl Fn(&GridDriver, Leg, [&mut Buffer; 3]) -> Result<Extrema>,
) -> Result<Attempt> {
    let (true, Work { driver: Driver::Grid(grid), next, spare: [spare, ..], boundary_flux, .. }) =
        (step.limits.has_sweeps, &mut *work)
    else {
        return attempt_by_heun::<V>(step, state, work);
    };
    let (context, dim, revolves) = (&step.context, step.context.space.dim(), step.limits.revolves());
    let (accelerates, mut found) = (!step.acceleration.is_empty(), Extrema::empty());
    // A force needs to know which cell it acts on, so it has a pass of its own. On an expansion it commutes with the collisions, which
    // may then follow it in the first sweep.
    let has_collided = accelerates && S::HAS_NODES;
    if accelerates {
        let pass = if has_collided { step.opening() } else { CellPass::default() };
        found = step.kicking(0.5, pass).run::<V, _>(context, Some(state), next).0;
    }
    boundary_flux.fill(0.0);
    // The order of the axes is the same in every step. If it changed, a steady flow would flicker with it.
    let (last, sweeps_back) = (dim - 1, step.limits.sweeps_back());
    let legs = if sweeps_back { 2 * last + 1 } else { dim };
    for leg in 0..legs {
        let axis = leg.min(2 * last - leg);
        if revolves && axis == 1 {
            next[context.layout.flux_start()..].fill(0.0);
            grid.sweep_radius::<V, _>(context, step.exchange, step.dt, [next, spare])?;
            context.layout.add_boundary_flux(next, boundary_flux);
            continue;
        }
        let may_overwrite = leg > 0 || accelerates;
        let from = if may_overwrite { &mut *next } else { &mut *state };
        let leg = Leg {
            axis,
            dt: if sweeps_back && axis < last { 0.5 * step.dt } else { step.dt },
            collides: leg == 0 && !has_collided,
            closes: leg == legs - 1 && !accelerates && !revolves,
            may_overwrite,
        };
        found = found.merge(sweep(grid, leg, [from, spare, boundary_flux])?);
        std::mem::swap(next, spare);
    }
    let closed = if accelerates || revolves {
        step.kicking(0.5, step.closing()).run::<V, _>(context, None, next).0
    } else {
        found
    };
    Ok(Attempt { report: Some(step.conclude((found, 0), closed, boundary_flux)?), flux_evaluations: 1 })
}

fn attempt_by_heun<V: Lane>(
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
