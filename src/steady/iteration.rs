//! One iteration after another: when to linearise anew, and how far there is to go.

use super::anderson::{Anderson, Sizes};
use super::cells::LARGEST_CHANGE;
use super::map::{Map, Problem};
use super::pace::Pace;
use crate::error::Result;
use crate::parallel::Largest;
use crate::simd::Buffer;
use crate::state::{Extrema, Layout};
use crate::velocity::VelocitySpace;

/// The corrections are set up anew once density or θ has drifted by this share, or the velocity by this share of
/// the flow's. That restarts the mixing, so it waits for up to so many iterations. After those, less drift will do.
const DRIFT: f64 = 0.25;
const SHORTEST_RUN: usize = 6;
/// Diffusion outweighs convection below about this Reynolds number.
const CREEPING: f64 = 10.0;
/// The share of g that an iterate takes when there is nothing to mix it with. It damps modes that overshoot.
const UNMIXED_SHARE: f64 = 0.6;

/// The distance still to go is judged over so many iterations. Slower convergence than this factor is a flicker.
const REMEMBERED: usize = 8;
const SLOWEST_FACTOR: f64 = 0.8;

/// Until then, the stage of a time step counts on this one. Its aim has a margin, and its errors do not last.
const STAGE_FACTOR: f64 = 0.5;
const UNSEEN: [Sizes; REMEMBERED] = [Sizes { largest: 0.0, reach: 1.0 }; REMEMBERED];

/// What an iteration showed, in relative changes of the gas.
#[derive(Clone, Copy)]
pub struct Verdict {
    /// Still to go. It is infinite while pseudo-time holds the iteration back, and 0 at round-off.
    pub distance: f64,
    /// The largest value of g, or 0 if it was rejected.
    pub correction: f64,
    /// Whether it has gained nothing for long, and whether there is no hope left.
    pub is_stuck: bool,
    pub has_stalled: bool,
}

pub struct Iteration {
    pub map: Map,
    anderson: Anderson,
    /// G of the last iterate.
    mapped: Buffer,
    pace: Pace,
    /// Iterations in all, and since the corrections were set up.
    count: usize,
    age: usize,
    /// Of the last few.
    sizes: [Sizes; REMEMBERED],
}

impl Iteration {
    pub fn new(map: Map, layout: Layout) -> Result<Self> {
        let (anderson, mapped) = (Anderson::new(layout, map.simd)?, Buffer::zeroed(layout.values())?);
        Ok(Self { map, anderson, mapped, pace: Pace::new(), count: 0, age: 0, sizes: UNSEEN })
    }

    /// Makes the next iteration set everything up anew.
    pub fn renew(&mut self) {
        self.age = 0;
    }

    /// Starts on an equation with another source, for which the same corrections do.
    pub fn start_over(&mut self) {
        self.anderson.restart();
        (self.pace, self.count, self.sizes) = (Pace::new(), 0, UNSEEN);
    }

    /// Moves the `state`, which has these `extrema`, to the next iterate. It stays physical. Collective.
    pub fn advance(
        &mut self,
        problem: &Problem<impl VelocitySpace>,
        state: &mut Buffer,
        extrema: &Extrema,
    ) -> Result<Verdict> {
        let ample = problem.slowest_time * self.map.fastest_crossing;
        let is_supersonic = extrema.may_be_supersonic();
        if self.count == 0 && is_supersonic && self.map.inertia.frequency == 0.0 {
            self.pace.hold_shocks(ample);
        }
        let is_fresh = self.age == 0;
        if is_fresh {
            self.map.linearize(problem, state, self.pace.courant)?;
            self.anderson.restart();
            self.anderson.scales.choose(&problem.cells, state, extrema.theta);
        }
        (self.count, self.age) = (self.count + 1, self.age + 1);
        let found = self.map.apply(problem, state, &mut self.mapped, self.pace.spare_rounds)?;
        if self.pace.rejects(&found, is_fresh) {
            self.renew();
            return Ok(self.verdict([f64::INFINITY, 0.0], ample));
        }
        let sizes = self.anderson.observe(problem.team(), state, &self.mapped)?;
        let share =
            if is_fresh && self.count > 1 && self.pace.courant.is_infinite() { UNMIXED_SHARE } else { 1.0 };
        self.anderson.mix(problem.team(), state, &self.mapped, share);
        if self.strays(problem, state)? {
            std::mem::swap(state, &mut self.mapped);
            self.anderson.restart();
        }

        let oldest = std::mem::replace(&mut self.sizes[self.count % REMEMBERED], sizes);
        // If g falls by this factor in each iteration, all that follow add up to g/(1 − factor).
        let factor = (sizes.largest / oldest.largest).powf(1.0 / REMEMBERED as f64).min(
            if self.count <= REMEMBERED && self.map.inertia.frequency > 0.0 {
                STAGE_FACTOR
            } else {
                SLOWEST_FACTOR
            },
        );
        let gain = self.sizes.iter().fold((1.0 - factor).recip(), |most, sizes| most.max(sizes.reach));
        // Corrections that cancel are no sign of a steady state, so each counts too.
        let distance = (sizes.largest * gain).max(found.asked);
        let is_free = self.pace.is_free(ample);
        let spread = (0..3).map(|d| extrema.velocity[0][d] + extrema.velocity[1][d]).fold(0.0, f64::max);
        let speed = (spread / problem.cells.units.speed + CREEPING / problem.slowest_time).min(1.0);
        let (drift, is_due) = (
            found.drift[0].max(found.drift[1] / speed),
            self.age >= (2 * self.count).div_ceil(3).min(SHORTEST_RUN),
        );
        let has_drifted =
            is_due && drift > DRIFT * (SHORTEST_RUN as f64 / self.age as f64).powi(2).clamp(0.1, 1.0);
        if self.pace.adapt(&found, &sizes, (ample, self.age), is_supersonic) | has_drifted {
            self.renew();
        }
        let distance = match self.pace.is_at_round_off(&found, &sizes) {
            _ if !is_free => f64::INFINITY,
            true => 0.0,
            // One iteration cannot tell how far a correction leads.
            false if self.count == 1 => f64::INFINITY,
            false => distance,
        };
        Ok(self.verdict([distance, sizes.largest], ample))
    }

    fn verdict(&self, [distance, correction]: [f64; 2], ample: f64) -> Verdict {
        Verdict {
            distance,
            correction,
            is_stuck: self.pace.is_stuck(ample),
            has_stalled: self.pace.has_stalled(),
        }
    }

    /// Whether mixing has led a cell of the `state` far from G, which is physical. Collective.
    fn strays(&self, problem: &Problem<impl VelocitySpace>, state: &[f64]) -> Result<bool> {
        let (cells, context) = (&problem.cells, &problem.cells.context);
        let Largest([strays]) = context.workers.run(context.layout.cells, state.len(), &|mut records, _| {
            Largest([f64::from(records.any(|record| {
                let ([own, mapped], space) =
                    ([state, &self.mapped].map(|field| cells.record(field, record)), &context.space);
                [own, mapped].into_iter().for_each(|record| cells.fetch_after(record));
                let [(density, gas, is_sound), (mapped_density, mapped_gas, _)] =
                    [own, mapped].map(|record| space.survey(record));
                let ratios = [density / mapped_density, gas.theta / mapped_gas.theta];
                !(ratios.iter().all(|ratio| (ratio - 1.0).abs() < LARGEST_CHANGE) && is_sound)
            }))])
        });
        problem.exchange.any(strays > 0.0)
    }
}
