//! Convection as an equation for the integrators.

use std::marker::PhantomData;

use super::Step;
use super::integrator::{Stage, System};
use super::retry::mark_failures;
use crate::error::Result;
use crate::simd::{Buffer, Lane};
use crate::space::{Driver, KernelContext};
use crate::state::Update;
use crate::velocity::VelocitySpace;

/// dw/dt = −∇·(ξf)
pub struct Convection<'a, V, S> {
    pub step: &'a Step<'a, S>,
    pub driver: &'a mut Driver,
    marks: &'a mut Buffer,
    pub evaluations: u64,

    lane: PhantomData<V>,
}

impl<'a, V, S> Convection<'a, V, S> {
    pub fn new(step: &'a Step<'a, S>, driver: &'a mut Driver, marks: &'a mut Buffer) -> Self {
        Self { step, driver, marks, evaluations: 0, lane: PhantomData }
    }
}

impl<V: Lane, S: VelocitySpace> System for Convection<'_, V, S> {
    fn evaluate(&mut self, w: &mut Buffer, update: Update, out: &mut Buffer) -> Result<Stage> {
        let Step { context, exchange, careful, .. } = self.step;
        if *careful && exchange.any(mark_failures(context, w, self.marks))? {
            return Ok(Stage::Unphysical);
        }
        self.driver.convect::<V, S>(
            &KernelContext { is_settled: self.evaluations == 0, ..*context },
            exchange,
            w,
            (update, self.step.dt),
            out,
        )?;
        self.evaluations += 1;
        Ok(Stage::Physical)
    }
}
