//! Work on each cell by itself. One pass over memory does all that is asked for, in the order of
//! the fields of [`CellPass`].

use crate::gas::{HalfSteps, stabilize};
use crate::hermite::Frame;
use crate::mesh::Vector;
use crate::simd::{Arena, Buffer, Disjoint, Lane, gather, prefetch, vectorized};
use crate::state::{Batch, Survey};
use crate::transport::{Model, TopLayout};

/// How many cells ahead memory is asked for.
const LOOKAHEAD: usize = 24;

#[derive(Clone, Copy)]
pub struct Collide {
    pub closing: f64,
    pub opening: f64,
    /// 0 is off.
    pub stabilizer_bound: f64,
}

/// Where a pass leaves the top-order coefficients and κ.
#[derive(Clone, Copy)]
pub struct TopSink<'a> {
    pub layout: &'a TopLayout,
    pub top: &'a Disjoint<'a>,
    pub diffusivity: &'a Disjoint<'a>,
    /// κ is at most this length times √θ.
    pub longest_path: f64,
}

#[derive(Clone, Copy, Default)]
pub struct CellPass<'a> {
    /// Whether records that have their own frame first move to their standard frame.
    pub standardize: bool,
    pub collide: Option<Collide>,
    /// The acceleration acts for the time `kick`.
    pub acceleration: &'a [Vector],
    pub kick: f64,
    pub survey: bool,
    pub sink: Option<TopSink<'a>>,
}

impl CellPass<'_> {
    /// Reads `from`, or else `to`, and writes `to`. Returns the survey and the cells stabilised.
    pub fn run<V: Lane>(
        &self,
        model: &Model,
        from: Option<&[f64]>,
        to: Option<&mut Buffer>,
    ) -> (Survey, u64) {
        let layout = model.layout;
        // SAFETY: each batch has its own cells.
        let to = &to.map(|to| unsafe { Disjoint::new(to) });
        model.workers.run(layout.cells.div_ceil(V::LANES), layout.values(), &|batches, scratch| {
            vectorized!(V, {
                let (mut arena, mut survey, mut stabilized) = (Arena::<V>::new(scratch), Survey::empty(), 0);
                let record = arena.take(layout.stride);
                for batch in batches {
                    let batch = Batch::new::<V>(batch, layout.cells);
                    let later = (batch.first + LOOKAHEAD) * layout.stride;
                    for field in [from.map(<[f64]>::as_ptr), to.map(|to| to.as_ptr())].into_iter().flatten() {
                        prefetch(field, later, V::LANES * layout.stride);
                    }
                    match (from, to) {
                        (Some(from), _) => gather(from, &batch.reads(layout.stride), record),
                        (None, Some(to)) => to.gather(&batch.reads(layout.stride), record),
                        (None, None) => unreachable!("a pass needs a field"),
                    }
                    stabilized += self.apply(model, batch, record, &mut survey, arena.nested());
                    if let Some(to) = to {
                        to.scatter(&batch.writes(layout.stride), record);
                    }
                }
                (survey.over_lanes(), stabilized)
            })
        })
    }

    #[inline(always)]
    fn apply<V: Lane>(
        &self,
        model: &Model,
        batch: Batch,
        record: &mut [V],
        survey: &mut Survey<V>,
        arena: Arena<V>,
    ) -> u64 {
        let (basis, local, mut stabilized) = (model.basis, model.layout.local, 0);
        let mut frame = model.frame(record);
        if self.standardize && local {
            frame = basis.standardize(record, &frame);
        }
        let frequency = if local { model.gas.collision_frequency(record[0], frame.theta) } else { V::one() };
        match self.collide {
            Some(collide) if local => {
                survey.frequency = survey.frequency.max(frequency);
                stabilized = collide.in_own_frame(model, batch, (record, &frame), frequency, arena);
            }
            Some(collide) => collide.in_common_frame(model, record, survey, arena),
            None => {}
        }
        if !self.acceleration.is_empty() {
            // Acceleration shifts the distribution along with its frame.
            let (mut shifted, last) = (frame, self.acceleration.len() - 1);
            for d in 0..3 {
                let component = V::from_fn(
                    #[inline(always)]
                    |lane| self.acceleration[batch.item(lane).min(last)][d],
                );
                shifted.velocity[d] = component.fma(V::splat(self.kick), frame.velocity[d]);
            }
            if local { frame = shifted } else { basis.change_frame(record, &shifted, &frame) }
        }
        if local {
            model.layout.set_frame(record, &frame);
        }
        let diffusivity = frame.theta / frequency;
        if self.survey {
            survey_pack(model, record, survey);
            if local {
                survey.add_local(basis, &frame, diffusivity);
            }
        }
        if let Some(sink) = &self.sink {
            sink.write(
                batch,
                &record[basis.top_order()],
                diffusivity.min(frame.theta.sqrt() * sink.longest_path),
            );
        }
        stabilized
    }
}

#[inline(always)]
pub fn survey_pack<V: Lane>(model: &Model, record: &[V], survey: &mut Survey<V>) {
    let (basis, frame) = (model.basis, model.frame(record));
    let own = basis.standard_frame(record, &frame);
    survey.add(
        basis,
        if model.common.is_some() { &own } else { &frame },
        &model.common.map_or(
            [0.0; 3],
            #[inline(always)]
            |common| common.velocity,
        ),
    );
    survey.add_health(model.range.holds(basis, record, &frame, own.theta));
}

impl Collide {
    #[inline(always)]
    fn halves(&self) -> HalfSteps {
        HalfSteps { closing: self.closing, opening: self.opening }
    }

    #[inline(always)]
    fn in_own_frame<V: Lane>(
        &self,
        model: &Model,
        batch: Batch,
        (record, frame): (&mut [V], &Frame<V>),
        frequency: V,
        mut arena: Arena<V>,
    ) -> u64 {
        let basis = model.basis;
        let decay = model.gas.decay(basis, (record, frame), frequency, self.halves(), arena.nested());
        // A cell flagged after a failed attempt restarts from its Maxwellian.
        decay.scaled(V::one() - record[model.layout.flag()]).apply(basis, record);
        if self.stabilizer_bound == 0.0 {
            return 0;
        }
        let changed = V::select(
            stabilize(basis, record, frame.theta, self.stabilizer_bound, arena),
            V::one(),
            V::zero(),
        );
        if changed.largest() > 0.0 { changed.lanes()[..batch.count].iter().sum::<f64>() as u64 } else { 0 }
    }

    /// Collides some packs of records.
    #[inline(always)]
    pub fn in_common_frame<V: Lane>(
        &self,
        model: &Model,
        packs: &mut [V],
        survey: &mut Survey<V>,
        mut arena: Arena<V>,
    ) {
        // The way to a frequency is a long chain of dependent operations. In loops of their own, those
        // of several packs overlap.
        const TOGETHER: usize = 8;
        let (basis, stride, frame) = (model.basis, model.layout.stride, model.frame(packs));
        let standards = arena.take(TOGETHER * 4).as_chunks_mut::<4>().0;
        let (frequencies, target) = (arena.take(TOGETHER), arena.take(basis.len()));
        for packs in packs.chunks_mut(TOGETHER * stride) {
            let count = packs.len() / stride;
            for k in 0..count {
                standards[k] = basis.standard_frame(&packs[k * stride..], &frame).values();
            }
            for k in 0..count {
                frequencies[k] =
                    model.gas.collision_frequency(packs[k * stride], Frame::read(&standards[k]).theta);
                survey.frequency = survey.frequency.max(frequencies[k]);
            }
            for (k, record) in packs.chunks_exact_mut(stride).enumerate() {
                let decay =
                    model.gas.decay(basis, (record, &frame), frequencies[k], self.halves(), arena.nested());
                decay.apply_in(basis, record, &frame, &Frame::read(&standards[k]), target);
            }
        }
    }
}

impl TopSink<'_> {
    #[inline(always)]
    fn write<V: Lane>(&self, batch: Batch, top: &[V], kappa: V) {
        let (slots, spread) = (&self.layout.slots[batch.first..][..batch.count], self.layout.spread);
        if let Some(first) = self.layout.run::<V>(batch) {
            self.diffusivity.store(first, kappa);
            for (place, &value) in top.iter().enumerate() {
                self.top.store(spread.at(first, place), value);
            }
            return;
        }
        for (lane, &slot) in slots.iter().enumerate() {
            self.diffusivity.store(slot as usize, kappa.lanes()[lane]);
            for (place, value) in top.iter().enumerate() {
                self.top.store(spread.at(slot as usize, place), value.lanes()[lane]);
            }
        }
    }
}
