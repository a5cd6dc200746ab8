//! The size of a flow, its slowest time scale, and how much it has changed: what a steady solve judges its residual by.

use std::f64::consts::TAU;

use super::Solver;
use super::pending::moments_of;
use super::step_context::StepContext;
use crate::allocation::filled;
use crate::error::Result;
use crate::hermite::Moments;
use crate::parallel::{ExactSum, Merge, Workers};

/// A flow that dies away is measured against this share of the largest amplitude it had.
const REMEMBERED_AMPLITUDE: f64 = 1e-3;
/// What is left of such a flow is up to this many times the distance that was still to go.
const REMAINS: f64 = 10.0;
const VALUES: usize = Moments::VALUES;
/// The index of the first stress among the values of [`Moments`].
const FIRST_FLUX: usize = 5;
/// Records in a task.
const RUN: usize = 256;

pub struct Observer {
    /// The moments of each record, as last seen.
    previous: Vec<[f64; VALUES]>,
    /// The longest side of the domain, and its volume over the area through which it meets the boundary's gas.
    size: f64,
    depth: f64,
    largest_amplitude: f64,
    /// The amplitude with no regard to earlier ones.
    present_amplitude: f64,
    /// The largest change and spread of a moment, each over its natural scale.
    pub change: f64,
    pub amplitude: f64,
    /// The slowest of crossing, diffusing, colliding and following the boundary; and the time that sound takes to cross.
    pub slowest_time: f64,
    pub crossing_time: f64,
}

/// Of each value, of its negative and of its change; then of 1/κ and of ν.
struct Maxima([[f64; VALUES]; 4]);

impl Default for Maxima {
    fn default() -> Self {
        Self([[f64::MIN; VALUES]; 4])
    }
}

impl Merge for Maxima {
    fn merge(mut self, other: Self) -> Self {
        self.0
            .as_flattened_mut()
            .iter_mut()
            .zip(other.0.as_flattened())
            .for_each(|(own, other)| *own = own.max(*other));
        self
    }
}

impl Solver {
    /// An observer that has seen the present state. Collective.
    pub(super) fn observer(&self, context: &StepContext) -> Result<Observer> {
        let (mesh, size, [mut volume, mut area]) = (self.mesh(), context.extent.size, [ExactSum::ZERO; 2]);
        (0..mesh.cells()).for_each(|record| volume.add(self.setup.volume(record, size)));
        for (patch, group) in self.outer_groups() {
            (0..mesh.patch_faces(patch).len())
                .for_each(|face| area.add(group.openness(face) * self.setup.area(patch, face, size)));
        }
        let (volume, area) =
            (volume.over_ranks(&self.exchange)?.value(), area.over_ranks(&self.exchange)?.value());
        let mut observer = Observer {
            previous: self.exchange.agree(filled([0.0; VALUES], mesh.cells()))?,
            size,
            depth: if area > 0.0 { size * volume / area } else { 0.0 },
            largest_amplitude: 0.0,
            present_amplitude: 0.0,
            change: f64::NAN,
            amplitude: 0.0,
            slowest_time: 0.0,
            crossing_time: 0.0,
        };
        self.observe(&mut observer, None)?;
        Ok(observer)
    }

    /// Compares the cells with those that were last seen. Collective.
    pub(super) fn observe(&self, observer: &mut Observer, workers: Option<&Workers>) -> Result {
        let (setup, gas, flow) = (&self.setup, self.setup.options.gas(), self.flow()?);
        let look = |run: usize, previous: &mut [[f64; VALUES]]| {
            let Maxima(mut maxima) = Maxima::default();
            for (record, previous) in (run * RUN..).zip(previous) {
                let moments = moments_of(setup, flow, record);
                let (values, theta) = (moments.values(), moments.temperature * gas.gas_constant);
                for k in 0..VALUES {
                    for (row, candidate) in
                        [values[k], -values[k], (values[k] - previous[k]).abs()].into_iter().enumerate()
                    {
                        maxima[row][k] = if candidate > maxima[row][k] { candidate } else { maxima[row][k] };
                    }
                }
                let frequency = gas.collision_frequency(moments.density, theta);
                (maxima[3][0], maxima[3][1]) =
                    (maxima[3][0].max(frequency / theta), maxima[3][1].max(frequency));
                *previous = values;
            }
            Maxima(maxima)
        };
        let cells = observer.previous.len();
        let Maxima(mut maxima) = match workers {
            Some(workers) => {
                let parts = (cells.div_ceil(RUN), |run: usize| cells.min(run * RUN));
                workers.run_on_parts(&mut observer.previous, parts, flow.field.len(), |run, previous, _| {
                    look(run, previous)
                })
            }
            None => look(0, &mut observer.previous),
        };
        self.exchange.maximum(maxima.as_flattened_mut())?;
        observer.judge(maxima, gas.gas_constant);
        Ok(())
    }
}

impl Observer {
    /// Whether a solve with this `residual` cannot tell the gas from a uniform one.
    pub fn has_died_away(&self, residual: f64) -> bool {
        self.present_amplitude < REMAINS * residual * self.amplitude
    }

    fn judge(
        &mut self,
        [highest, lowest, changes, [per_diffusivity, frequency, ..]]: [[f64; VALUES]; 4],
        gas_constant: f64,
    ) {
        let Moments { density, temperature, .. } = Moments::read(&highest);
        let speed = (temperature * gas_constant).sqrt();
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
        // At the first look there is nothing to compare with.
        self.change = if self.change.is_nan() { 0.0 } else { largest(&|k| changes[k]) };
        self.present_amplitude = largest(&spread).max(self.change);
        self.largest_amplitude = self.largest_amplitude.max(self.present_amplitude).min(1.0);
        self.amplitude = self.present_amplitude.max(REMEMBERED_AMPLITUDE * self.largest_amplitude);

        self.crossing_time = self.size / speed;
        // Where molecules cross the domain many times between collisions, the boundaries relax the gas.
        let collision_time = (1.0 / frequency).min(100.0 * self.crossing_time);
        let inner_time = self.crossing_time + self.size * self.size * per_diffusivity + collision_time;
        // Molecules meet the boundary at the rate √(θ/2π)/depth, which counts where walls hardly accommodate them.
        self.slowest_time = inner_time.max(self.depth * TAU.sqrt() / speed);
    }
}
