//! The scheme of Cai, Li and Wang, arXiv:1011.5789: RKC over the whole flux, convection and closure together.

use super::convection::Convection;
use super::integrator::{Stage, System, stage};
use super::step::{Attempt, Report};
use super::{Step, Work};
use crate::error::Result;
use crate::simd::{Buffer, Lane};
use crate::space::TopOrder;
use crate::state::Update;
use crate::velocity::LocalHermite;

struct WholeFlux<'a, V> {
    convection: Convection<'a, V, LocalHermite<'a>>,
    top: &'a mut TopOrder,
}

impl<V: Lane> System for WholeFlux<'_, V> {
    fn evaluate(&mut self, w: &mut Buffer, update: Update, out: &mut Buffer) -> Result<Stage> {
        stage!(self.convection.evaluate(w, update, out));
        let (step, driver) = (self.convection.step, &mut *self.convection.driver);
        self.top.add_rate::<V>(
            (&step.context, driver, step.exchange),
            step.limits.longest_path(),
            (w, update.scale),
            out,
        )?;
        Ok(Stage::Physical)
    }
}

pub fn attempt<V: Lane>(step: &Step<LocalHermite>, state: &mut Buffer, work: &mut Work) -> Result<Attempt> {
    let Work { driver, next, spare, top, marks, .. } = work;
    let (context, rkc) = (&step.context, step.limits.initial_rkc(step.dt));
    let opened = step.kicking(0.5, step.opening()).run::<V, _>(context, Some(state), next);
    next[context.layout.flux_start()..].fill(0.0);

    let mut system = WholeFlux { convection: Convection::<V, _>::new(step, driver, marks), top };
    let stage = rkc.step::<V>(&mut system, context.workers, step.dt, next, spare)?;
    let flux_evaluations = system.convection.evaluations;
    if stage == Stage::Unphysical {
        return Ok(Attempt { report: None, flux_evaluations });
    }

    let closed = step.kicking(0.5, step.closing()).run::<V, _>(context, None, next).0;
    work.collect_boundary_flux(context.layout);
    let report = step.conclude(opened, closed, &work.boundary_flux)?;
    Ok(Attempt { report: Some(Report { rkc_stages: rkc.stages, ..report }), flux_evaluations })
}
