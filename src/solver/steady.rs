//! Marching to a steady state.
//!
//! The residual estimates the distance still to go, relative to the size of the flow:
//! (rate of change) × (slowest time scale) / (amplitude). A fine mesh has short steps and a slow
//! flow has small changes, and neither makes it smaller.

use super::step_context::StepContext;
use super::{Cells, Solver, no_state};
use crate::allocation::filled;
use crate::error::{Error, Result, ensure};
use crate::hermite::Moments;

/// Changes are measured over this share of the time that sound takes to cross the domain.
const INTERVAL: f64 = 0.25;
/// A flow that dies away is measured against this share of the largest amplitude it had.
const REMEMBERED_AMPLITUDE: f64 = 1e-3;
/// A relative change below this is round-off.
const NOISE: f64 = 2e-14;

/// Limiters can keep a flow flickering at the longest stable step. If the residual has not halved
/// in this many of the slowest time scales, the step is halved, once.
const PATIENCE: f64 = 2.0;

const VALUES: usize = Moments::VALUES;
/// The index of the first stress among the values of [`Moments`].
const FIRST_FLUX: usize = 5;

struct Observation {
    /// The largest change and spread of a moment, each over its natural scale.
    change: f64,
    amplitude: f64,
    /// The slowest of crossing, diffusing and colliding, and the time that sound takes to cross.
    slowest_time: f64,
    crossing_time: f64,
}

impl Solver {
    /// Steps until the residual is at most `tolerance`, for at most `max_steps` steps.
    pub fn solve_steady(&mut self, tolerance: f64, max_steps: i64) -> Result {
        let check = || {
            ensure!(
                tolerance > 0.0 && tolerance.is_finite(),
                Argument,
                "tolerance is {tolerance:?}; it must be positive and finite"
            );
            ensure!(max_steps > 0, Argument, "max_steps is {max_steps}; it must be at least 1");
            Ok(())
        };
        let mut step_context = self.step_context(check, [tolerance, max_steps as f64])?;
        let mut previous = self.exchange.agree(filled([0.0; VALUES], self.mesh().cells()))?;
        let mut seen = self.observe(&step_context, &mut previous)?;
        let (mut steps, mut largest_amplitude, mut residual) = (0, seen.amplitude, 1.0);
        let (mut step_share, mut best, mut waited) = (1.0, f64::INFINITY, 0.0);
        while steps < max_steps {
            let (first, mut elapsed) = (steps, 0.0);
            while steps < max_steps && elapsed < INTERVAL * seen.crossing_time {
                let (common, limits) = self.plan(&mut step_context)?;
                elapsed += self.take_step(
                    &mut step_context,
                    (common, &limits),
                    step_share * limits.stable_dt(),
                    steps == first,
                )?;
                steps += 1;
                self.report_progress(&step_context, steps, residual)?;
            }
            seen = self.observe(&step_context, &mut previous)?;
            largest_amplitude = largest_amplitude.max(seen.amplitude).max(seen.change);
            let amplitude = seen.amplitude.max(seen.change).max(REMEMBERED_AMPLITUDE * largest_amplitude);
            residual = if seen.change > NOISE {
                (seen.change / elapsed * seen.slowest_time / amplitude).min(f64::MAX)
            } else {
                0.0
            };
            self.flow.as_mut().ok_or_else(no_state)?.counters.residual = residual;
            if residual <= tolerance {
                return Ok(());
            }
            (best, waited) = if residual < 0.5 * best { (residual, 0.0) } else { (best, waited + elapsed) };
            if waited > PATIENCE * seen.slowest_time {
                step_share = 0.5;
            }
        }
        Err(Error::NotConverged(format!(
            "the residual is {residual:.2e} after max_steps = {max_steps} steps, above the tolerance {tolerance:e}; \
             call again to go on, or if it has stopped falling, set reconstruction to minmod"
        )))
    }

    /// Compares the cells with `previous`, which it then renews. Collective.
    fn observe(&self, step_context: &StepContext, previous: &mut [[f64; VALUES]]) -> Result<Observation> {
        let (gas, size) = (self.setup.options.gas(), step_context.extent.size);
        // The maxima of each value, of its negative and of its change; then of 1/κ and of ν.
        let mut maxima = [[f64::MIN; VALUES]; 4];
        self.read_moments(Cells::All(previous.len()), &mut |cell, _, moments| {
            let (values, theta) = (moments.values(), moments.temperature * gas.gas_constant);
            for (k, (&value, old)) in values.iter().zip(previous[cell]).enumerate() {
                for (row, candidate) in [value, -value, (value - old).abs()].into_iter().enumerate() {
                    maxima[row][k] = maxima[row][k].max(candidate);
                }
            }
            let frequency = gas.collision_frequency(moments.density, theta);
            (maxima[3][0], maxima[3][1]) = (maxima[3][0].max(frequency / theta), maxima[3][1].max(frequency));
            previous[cell] = values;
        })?;
        self.exchange.maximum(maxima.as_flattened_mut())?;
        let [highest, lowest, changes, [per_diffusivity, frequency, ..]] = maxima;
        let Moments { density, temperature, .. } = Moments::read(&highest);
        let speed = (temperature * gas.gas_constant).sqrt();
        let pressure = density * speed * speed;
        let scales = Moments {
            density,
            velocity: [speed; 3],
            temperature,
            stress: [pressure; 6],
            heat_flux: [pressure * speed; 3],
        }
        .values();
        let spread =
            |k: usize| if k < FIRST_FLUX { highest[k] + lowest[k] } else { highest[k].max(lowest[k]) };
        let largest = |of: &dyn Fn(usize) -> f64| (0..VALUES).map(|k| of(k) / scales[k]).fold(0.0, f64::max);
        let crossing_time = size / speed;
        // Where molecules cross the domain many times between collisions, the boundaries relax the gas.
        let collision_time = (1.0 / frequency).min(100.0 * crossing_time);
        let slowest_time = crossing_time + size * size * per_diffusivity + collision_time;
        Ok(Observation {
            change: largest(&|k| changes[k]),
            amplitude: largest(&spread),
            slowest_time,
            crossing_time,
        })
    }
}
