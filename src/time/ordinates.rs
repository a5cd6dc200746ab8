//! Discrete velocities. Like the spectral method, they take one sweep along each axis of a grid, and a Heun
//! step on any other mesh or in a dense gas about an axis.

use super::spectral::attempt_by_heun;
use super::step::Attempt;
use super::{Step, Work};
use crate::error::Result;
use crate::simd::{Buffer, Lane};
use crate::space::Driver;
use crate::velocity::Ordinates;

pub fn attempt<V: Lane>(step: &Step<Ordinates>, state: &mut Buffer, work: &mut Work) -> Result<Attempt> {
    let (true, Work { driver: Driver::Grid(grid), next, spare: [spare, ..], .. }) =
        (step.limits.has_sweeps, &mut *work)
    else {
        return attempt_by_heun::<V>(step, state, work);
    };
    let context = &step.context;
    let opened = step.kicking(0.5, step.opening()).run::<V, _>(context, Some(state), next);
    next[context.layout.flux_start()..].fill(0.0);
    grid.stream::<V>(context, step.exchange, step.dt, [next, spare])?;
    let closed = step.kicking(0.5, step.closing()).run::<V, _>(context, None, next).0;
    work.collect_boundary_flux(context.layout);
    Ok(Attempt { report: Some(step.conclude(opened, closed, &work.boundary_flux)?), flux_evaluations: 1 })
}
