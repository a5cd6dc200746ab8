//! The paper's equations with the stiff part split off. The closure's diffusion touches the top
//! order alone and leaves κ fixed, so RKC runs on that small linear problem, for half a step on
//! either side of a Heun step of the convection. Diffusion so slow that one stage covers the whole
//! step takes that after the convection.

use std::marker::PhantomData;

use super::convection::Convection;
use super::heun::heun;
use super::integrator::{Stage, System};
use super::rkc::{MAX_STAGES, Rkc};
use super::step::{Attempt, Report};
use super::{CellPass, Step, Work};
use crate::error::Result;
use crate::simd::{Buffer, Lane};
use crate::space::Driver;
use crate::state::{Extrema, Update};
use crate::velocity::LocalHermite;

struct Diffusion<'a, V> {
    step: &'a Step<'a, LocalHermite<'a>>,
    driver: &'a mut Driver,
    diffusivity: &'a Buffer,
    lane: PhantomData<V>,
}

impl<V: Lane> System for Diffusion<'_, V> {
    fn evaluate(&mut self, top: &mut Buffer, update: Update, out: &mut Buffer) -> Result<Stage> {
        self.driver.diffuse::<V>(
            &self.step.context,
            self.step.exchange,
            (top, self.diffusivity),
            update,
            out,
        )?;
        Ok(Stage::Physical)
    }
}

fn diffuse<V: Lane>(step: &Step<LocalHermite>, (rkc, dt): (Rkc, f64), work: &mut Work) -> Result {
    let Work { driver, next, top, .. } = work;
    let mut system = Diffusion::<V> { step, driver, diffusivity: &top.diffusivity, lane: PhantomData };
    let _always_physical =
        rkc.step::<V>(&mut system, step.context.workers, dt, &mut top.values, &mut top.spare)?;
    top.restore::<V>(&step.context, driver, next);
    Ok(())
}

/// Runs a `pass` into [`Work::next`] that also extracts the top order.
fn extracting<V: Lane>(
    step: &Step<LocalHermite>,
    pass: CellPass,
    from: Option<&[f64]>,
    work: &mut Work,
) -> Result<(Extrema, u64)> {
    work.top.extract((&work.driver, step.exchange), step.limits.longest_path(), |sink| {
        CellPass { sink: Some(sink), ..pass }.run::<V, _>(&step.context, from, &mut work.next)
    })
}

pub fn attempt<V: Lane>(step: &Step<LocalHermite>, state: &mut Buffer, work: &mut Work) -> Result<Attempt> {
    let context = &step.context;
    let (opened, last) = if step.limits.initial_rkc(2.0 * step.dt).stages == 1 {
        (step.opening().run::<V, _>(context, Some(state), &mut work.next), step.dt)
    } else {
        let opened = extracting::<V>(step, step.opening(), Some(state), work)?;
        diffuse::<V>(step, (step.limits.initial_rkc(step.dt), 0.5 * step.dt), work)?;
        (opened, 0.5 * step.dt)
    };

    work.next[context.layout.flux_start()..].fill(0.0);
    let mut convection = Convection::<V, _>::new(step, &mut work.driver, &mut work.marks);
    let stage = heun(
        &mut convection,
        step.dt,
        &mut work.next,
        &mut work.spare[0],
        [&|field| step.accelerate::<V>(field), &|field| step.relax_stage::<V>(field)],
    )?;
    let flux_evaluations = convection.evaluations;
    if stage == Stage::Unphysical {
        return Ok(Attempt { report: None, flux_evaluations });
    }

    let closed = extracting::<V>(step, step.closing(), None, work)?;
    work.collect_boundary_flux(context.layout);
    let mut report = step.conclude(opened, closed.0, &work.boundary_flux)?;
    if report.all.is_physical() {
        // Transport has changed κ, towards vacuum by a lot.
        let rkc = step.limits.rkc(2.0 * last, &report.all);
        if rkc.stages > 4 * MAX_STAGES {
            return Ok(Attempt { report: None, flux_evaluations });
        }
        diffuse::<V>(step, (rkc, last), work)?;
        report = Report { rkc_stages: rkc.stages, ..report };
    }
    Ok(Attempt { report: Some(report), flux_evaluations })
}
