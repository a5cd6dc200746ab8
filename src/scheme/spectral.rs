//! The Hermite spectral method: one frame for all cells, and order M + 1 set to zero. Transport is
//! then linear and hyperbolic. A grid takes one MUSCL-Hancock sweep along each axis; any other
//! mesh takes a Heun step.

use super::cells::survey_pack;
use super::local::Convection;
use super::{Attempt, Step, Work};
use crate::error::Result;
use crate::simd::{Buffer, Lane, vectorized};
use crate::state::Survey;
use crate::time::{Stage, heun};
use crate::transport::{Driver, Sweep, TileHook};
use crate::workers::Merge;

pub fn attempt<V: Lane>(step: &Step, state: &mut Buffer, work: &mut Work) -> Result<Attempt> {
    let Work { driver: Driver::Grid(grid), next, spare: [spare, ..], boundary_flux, .. } = work else {
        return attempt_by_heun::<V>(step, state, work);
    };
    let (model, dim) = (&step.model, step.model.basis.shape.dim);
    let collide = step.opening().collide.expect("a step opens with collisions");
    let collide: TileHook<V> =
        &|tile, survey, arena| vectorized!(V, collide.in_common_frame(model, tile, survey, arena));
    let survey: TileHook<V> = &|tile, survey, _| {
        vectorized!(V, {
            let mut own = *survey;
            for record in tile.chunks_exact(model.layout.stride) {
                survey_pack(model, record, &mut own);
            }
            *survey = own;
        })
    };

    // Collisions and acceleration commute, so the kick may come first.
    let accelerates = !step.acceleration.is_empty();
    if accelerates {
        step.kick().run::<V>(model, Some(state), Some(next));
    }
    boundary_flux.fill(0.0);
    let mut found = Survey::empty();
    for turn in 0..dim {
        // The truncated flux matrices do not commute, so the order of the axes alternates.
        let axis = if step.odd { dim - 1 - turn } else { turn };
        let (before, after) =
            ((turn == 0).then_some(collide), (turn == dim - 1 && !accelerates).then_some(survey));
        let from = if turn == 0 && !accelerates { &mut *state } else { &mut *next };
        found = found.merge(grid.sweep(
            model,
            step.exchange,
            &Sweep { axis, dt: step.dt, before, after },
            [from, spare, boundary_flux],
        )?);
        std::mem::swap(next, spare);
    }
    let closed = if accelerates { step.closing().run::<V>(model, None, Some(next)).0 } else { found };
    Ok(Attempt { report: Some(step.conclude((found, 0), closed, boundary_flux)?), flux_evaluations: 1 })
}

fn attempt_by_heun<V: Lane>(step: &Step, state: &Buffer, work: &mut Work) -> Result<Attempt> {
    let Work { driver, next, spare: [predicted, ..], marks, .. } = work;
    let model = &step.model;
    let opened = step.opening().run::<V>(model, Some(state), Some(next));
    next[model.layout.flux_start()..].fill(0.0);
    // Only the result must be physical: in a common frame no stage needs a temperature.
    let unchecked = Step { careful: false, ..*step };
    let stage = heun(&mut Convection::<V>::new(&unchecked, driver, marks), step.dt, next, predicted)?;
    debug_assert_eq!(stage, Stage::Physical);
    let closed = step.closing().run::<V>(model, None, Some(next)).0;
    work.collect_boundary_flux(model.layout);
    let report = step.conclude(opened, closed, &work.boundary_flux)?;
    Ok(Attempt { report: Some(report), flux_evaluations: 2 })
}
