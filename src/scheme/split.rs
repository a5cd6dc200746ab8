//! The paper's equations with the stiff part split off. The closure's diffusion touches the top
//! order alone and leaves κ fixed, so RKC runs on that small linear problem, for half a step on
//! either side of a Heun step of the convection.

use std::marker::PhantomData;

use super::local::{Convection, return_top};
use super::{Attempt, Report, Step, Work};
use crate::error::Result;
use crate::simd::{Buffer, Lane};
use crate::state::Update;
use crate::time::{MAX_STAGES, Rkc, Stage, System, heun};
use crate::transport::Driver;

struct Diffusion<'a, V> {
    step: &'a Step<'a>,
    driver: &'a mut Driver,
    diffusivity: &'a Buffer,
    lane: PhantomData<V>,
}

impl<V: Lane> System for Diffusion<'_, V> {
    fn evaluate(&mut self, top: &mut Buffer, update: Update, out: &mut Buffer) -> Result<Stage> {
        self.driver.diffuse::<V>(
            &self.step.model,
            self.step.exchange,
            (top, self.diffusivity),
            update,
            out,
        )?;
        Ok(Stage::Physical)
    }
}

fn diffuse_half_step<V: Lane>(step: &Step, rkc: Rkc, work: &mut Work) -> Result {
    let Work { driver, next, top, top_spare, diffusivity, .. } = work;
    let mut system = Diffusion::<V> { step, driver, diffusivity, lane: PhantomData };
    let _always_physical = rkc.step::<V>(&mut system, step.model.workers, 0.5 * step.dt, top, top_spare)?;
    return_top::<V>(&step.model, driver.top_layout(), top, next, false);
    Ok(())
}

pub fn attempt<V: Lane>(step: &Step, state: &Buffer, work: &mut Work) -> Result<Attempt> {
    let model = &step.model;
    let opened = step.extract_top::<V>(
        &work.driver,
        step.opening(),
        (Some(state), Some(&mut work.next)),
        [&mut work.top, &mut work.diffusivity],
    )?;
    diffuse_half_step::<V>(step, step.limits.initial_rkc(step.dt), work)?;

    work.next[model.layout.flux_start()..].fill(0.0);
    let mut convection = Convection::<V>::new(step, &mut work.driver, &mut work.marks);
    let stage = heun(&mut convection, step.dt, &mut work.next, &mut work.spare[0])?;
    let flux_evaluations = convection.evaluations;
    if stage == Stage::Unphysical {
        return Ok(Attempt { report: None, flux_evaluations });
    }

    let closed = step.extract_top::<V>(
        &work.driver,
        step.closing(),
        (None, Some(&mut work.next)),
        [&mut work.top, &mut work.diffusivity],
    )?;
    work.collect_boundary_flux(model.layout);
    let mut report = step.conclude(opened, closed.0, &work.boundary_flux)?;
    if report.all.is_physical() {
        // Transport has changed κ, towards vacuum by a lot.
        let rkc = step.limits.rkc(step.dt, &report.all);
        if rkc.stages > 4 * MAX_STAGES {
            return Ok(Attempt { report: None, flux_evaluations });
        }
        diffuse_half_step::<V>(step, rkc, work)?;
        report = Report { rkc_stages: rkc.stages, ..report };
    }
    Ok(Attempt { report: Some(report), flux_evaluations })
}
