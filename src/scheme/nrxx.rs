//! The paper's scheme: RKC over the whole flux, convection and closure together.

use super::local::{Convection, return_top};
use super::{Attempt, CellPass, Report, Step, Work};
use crate::error::Result;
use crate::simd::{Buffer, Lane};
use crate::state::Update;
use crate::time::{Stage, System};

struct WholeFlux<'a, V> {
    convection: Convection<'a, V>,
    top: &'a mut Buffer,
    diffusivity: &'a mut Buffer,
    top_change: &'a mut Buffer,
}

impl<V: Lane> System for WholeFlux<'_, V> {
    fn evaluate(&mut self, w: &mut Buffer, update: Update, out: &mut Buffer) -> Result<Stage> {
        if self.convection.evaluate(w, update, out)? == Stage::Unphysical {
            return Ok(Stage::Unphysical);
        }
        let (step, driver) = (self.convection.step, &mut *self.convection.driver);
        let standardize = CellPass { standardize: true, ..CellPass::default() };
        step.extract_top::<V>(driver, standardize, (Some(w), None), [self.top, self.diffusivity])?;
        driver.diffuse::<V>(
            &step.model,
            step.exchange,
            (self.top, self.diffusivity),
            Update::rate(update.scale),
            self.top_change,
        )?;
        return_top::<V>(&step.model, driver.top_layout(), self.top_change, out, true);
        Ok(Stage::Physical)
    }
}

pub fn attempt<V: Lane>(step: &Step, state: &Buffer, work: &mut Work) -> Result<Attempt> {
    let Work { driver, next, spare, top, top_spare: [top_change, ..], diffusivity, marks, .. } = work;
    let (model, rkc) = (&step.model, step.limits.initial_rkc(step.dt));
    let opened = step.opening().run::<V>(model, Some(state), Some(next));
    next[model.layout.flux_start()..].fill(0.0);

    let mut system =
        WholeFlux { convection: Convection::<V>::new(step, driver, marks), top, diffusivity, top_change };
    let stage = rkc.step::<V>(&mut system, model.workers, step.dt, next, spare)?;
    let flux_evaluations = system.convection.evaluations;
    if stage == Stage::Unphysical {
        return Ok(Attempt { report: None, flux_evaluations });
    }

    let closed = step.closing().run::<V>(model, None, Some(next)).0;
    work.collect_boundary_flux(model.layout);
    let report = step.conclude(opened, closed, &work.boundary_flux)?;
    Ok(Attempt { report: Some(Report { rkc_stages: rkc.stages, ..report }), flux_evaluations })
}
