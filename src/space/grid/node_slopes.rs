//! The face states of discrete velocities in one cell of a line, and what their fluxes make of it. Vectors run along the nodes.
//!
//! Unless it is limited, a state lies on the parabola that has the means of the cell and its two neighbours. That is of third order.

use super::part::{Part, Place};
use super::settler::Settler;
use super::wall_cell::WallCell;
use crate::ordinates::NodeSet;
use crate::simd::{Arena, Disjoint, Lane, MAX_LANES, prefetch};
use crate::space::Limiter;
use crate::state::Extrema;

#[derive(Clone, Copy)]
pub struct Slope {
    limiter: Limiter,
    /// The weights of the two differences: in the limiter's estimates, and in the unlimited change at the lower and the upper face.
    weights: [f64; 2],
    parabola: [[f64; 2]; 2],
    /// The relative change that needs no limiter, and Δt/Δx if the states move ahead in time.
    smooth: f64,
    courant: Option<f64>,
}

impl Slope {
    /// `shares` are those of the slope upwind, at the lower and the upper face.
    #[inline(always)]
    pub fn new(limiter: Limiter, [weights, shares]: [[f64; 2]; 2], smooth: f64, courant: f64) -> Self {
        let [behind, ahead] = [weights[0] * limiter.per_gain(), weights[1] * limiter.per_gain()];
        let parabola = [
            [behind * (1.0 - shares[0]), ahead * shares[0]],
            [behind * shares[1], ahead * (1.0 - shares[1])],
        ];
        Self { limiter, weights, parabola, smooth, courant: (courant != 0.0).then_some(courant) }
    }

    /// The limited changes along the axis over half of the middle cell, at its lower or upper `face`, for each vector of a `block`.
    #[inline(always)]
    fn changes<V: Lane>(&self, part: &Part, block: usize, face: usize) -> [V; MAX_LANES] {
        let (mut changes, mut is_rough) = ([V::zero(); MAX_LANES], V::zero().is_negative());
        for at in Place::all::<V>(block) {
            let ([behind, ahead], weights) = (part.differences::<V>(at), self.parabola[face]);
            changes[at.vector] = behind.fma(V::splat(weights[0]), ahead * weights[1]);
            is_rough = V::either(is_rough, part.is_rough(at, changes[at.vector]));
        }
        // Most nodes are smooth, and the limiter is half of all the work.
        if V::any(is_rough) {
            for at in Place::all::<V>(block) {
                let [behind, ahead] = part.differences::<V>(at);
                let estimates = [behind * self.weights[0], ahead * self.weights[1]];
                changes[at.vector] = part.limited(self.limiter, at, changes[at.vector], estimates);
            }
        }
        changes
    }

    /// A cell's `own` values half a step later, given their `change` at the face downwind.
    #[inline(always)]
    fn centre<V: Lane>(&self, own: V, speed: V, change: V) -> V {
        match self.courant {
            Some(courant) => (speed * -courant).fma(change, own),
            None => own,
        }
    }

    /// Writes the states at both faces of the middle one of three `cells`.
    #[inline(always)]
    pub fn reconstruct<V: Lane>(
        &self,
        along: (&NodeSet, usize),
        cells: [&[f64]; 3],
        [lower, upper]: [&mut [f64]; 2],
    ) {
        Part::each(
            along,
            cells,
            self.smooth,
            #[inline(always)]
            |part| {
                let (lower, upper) = (part.of_mut(lower), part.of_mut(upper));
                part.each_block(
                    #[inline(always)]
                    |block, downwind| {
                        let changes =
                            [self.changes::<V>(&part, block, 0), self.changes::<V>(&part, block, 1)];
                        for at in Place::all::<V>(block) {
                            let centre =
                                self.centre(part.own(at), at.get(part.speeds), changes[downwind][at.vector]);
                            at.set(lower, centre - changes[0][at.vector]);
                            at.set(upper, centre + changes[1][at.vector]);
                        }
                    },
                );
            },
        );
    }

    /// Gives the nodes that leave a `wall` another `state` at the far face of its cell, the middle one of three `cells`. Their value at
    /// the wall is its `flux` over their speed.
    #[inline(always)]
    pub fn anchor<V: Lane>(
        &self,
        along: (&NodeSet, usize),
        (cells, wall): ([&[f64]; 3], &WallCell),
        flux: &[f64],
        state: &mut [f64],
    ) {
        let (side, inwards) = (wall.side, [1.0, -1.0][wall.side]);
        let (weight, [of_behind, of_ahead]) = (self.weights[1 - side], self.parabola[1 - side]);
        let unit = self.limiter.per_gain() * weight;
        let (of_wall, of_next) = (unit * wall.width_ratio, unit / (1.0 + wall.width_ratio));
        Part::each(
            along,
            cells,
            self.smooth,
            #[inline(always)]
            |part| {
                let (state, flux) = (part.of_mut(state), part.of(flux));
                part.each_block(
                    #[inline(always)]
                    |block, downwind| {
                        if downwind == side {
                            return;
                        }
                        for at in Place::all::<V>(block) {
                            let (own, [behind, ahead]) = (part.own::<V>(at), part.differences::<V>(at));
                            let (speed, rise) =
                                (at.get::<V>(part.speeds) * inwards, [-behind, ahead][downwind]);
                            let free = behind.fma(V::splat(of_behind), ahead * of_ahead) * inwards;
                            let excess = (own.fma(V::splat(of_wall), rise * of_next) - free)
                                .fma(speed, at.get::<V>(flux) * (-inwards * of_wall));
                            let change = part.limited(
                                self.limiter,
                                at,
                                free + excess * wall.share / wall.hold(speed),
                                [rise * weight; 2],
                            );
                            at.set(state, self.centre(own, speed, change) + change);
                        }
                    },
                );
            },
        );
    }

    /// With no relief, no node waits for another. So one loop takes the middle cell's slope, the flux through its lower face, and the
    /// first cell's new `values`. The `inflow` moves on by one face, and so does the `left` state of the nodes that move forwards. Meanwhile two `later` records are fetched.
    #[inline(always)]
    pub fn stream<V: Lane>(
        &self,
        advance: Advance,
        along: (&NodeSet, usize),
        records: ([&[f64]; 3], [*const f64; 2]),
        written: [&mut [f64]; 3],
    ) {
        // Constants give the sweeps of a step and of a residual each a loop with no branch in it.
        let (still, plane) = (Self { courant: None, ..*self }, Advance { flare: None, ..advance });
        match (self.courant, advance.keep, advance.flare) {
            (Some(_), Some(1.0), None) => {
                self.stream_parts::<V>(Advance { keep: Some(1.0), ..plane }, along, records, written)
            }
            (None, Some(0.0), None) => {
                still.stream_parts::<V>(Advance { keep: Some(0.0), ..plane }, along, records, written)
            }
            (None, None, None) => {
                still.stream_parts::<V>(Advance { keep: None, ..plane }, along, records, written)
            }
            (None, None, Some(_)) => {
                still.stream_parts::<V>(Advance { keep: None, ..advance }, along, records, written)
            }
            _ => self.stream_parts::<V>(advance, along, records, written),
        }
    }

    #[inline(always)]
    fn stream_parts<V: Lane>(
        self,
        advance: Advance,
        along: (&NodeSet, usize),
        (cells, later): ([&[f64]; 3], [*const f64; 2]),
        [left, inflow, values]: [&mut [f64]; 3],
    ) {
        Part::each(
            along,
            cells,
            self.smooth,
            #[inline(always)]
            |part| {
                let (left, inflow, values) = (part.of_mut(left), part.of_mut(inflow), part.of_mut(values));
                let later = [later[0].wrapping_add(part.start), later[1].wrapping_add(part.start)];
                part.each_block(
                    #[inline(always)]
                    |block, downwind| {
                        for record in later {
                            prefetch(record, block * MAX_LANES, MAX_LANES);
                        }
                        let changes = self.changes::<V>(&part, block, downwind);
                        for at in Place::all::<V>(block) {
                            let (speed, change) = (at.get::<V>(part.speeds), changes[at.vector]);
                            let centre = self.centre(part.own(at), speed, change);
                            let outflow = speed * if downwind == 0 { centre - change } else { at.get(left) };
                            if downwind == 1 {
                                at.set(left, centre + change);
                            }
                            at.set(
                                values,
                                advance.apply(
                                    [at.get(values), at.get(part.cells[0])],
                                    [at.get(inflow), outflow],
                                ),
                            );
                            at.set(inflow, outflow);
                        }
                    },
                );
            },
        );
    }
}

/// What the fluxes through its two faces make of a cell.
#[derive(Clone, Copy)]
pub struct Advance {
    pub keep: Option<f64>,
    /// The weights of their difference, and along a radius of their sum.
    pub ratio: f64,
    pub flare: Option<f64>,
}

impl Advance {
    /// Lends a `job` the new values of the cell whose old record is `own`, and then settles it.
    #[inline(always)]
    pub fn write<V: Lane>(
        &self,
        (out, offset): (Disjoint, usize),
        (set, own): (&NodeSet, &[f64]),
        (settler, extrema, arena): (&mut Option<Settler<V>>, &mut Extrema<V>, Arena<f64>),
        job: impl FnOnce(&mut [f64]),
    ) {
        out.with(
            offset,
            own.len(),
            #[inline(always)]
            |record| {
                let (values, tail) = record.split_at_mut(set.values());
                job(values);
                self.keep.into_iter().for_each(|keep| tail[0] = keep * own[set.values()]);
                if let Some(settler) = settler {
                    settler.settle(record, extrema, arena);
                }
            },
        );
    }

    /// The new value, given what is `written` there and the cell's `own` old one.
    #[inline(always)]
    pub fn apply<V: Lane>(&self, [written, own]: [V; 2], [inflow, outflow]: [V; 2]) -> V {
        let base = match self.keep {
            Some(0.0) => V::zero(),
            Some(keep) => own * keep,
            None => written,
        };
        let plane = (inflow - outflow).fma(V::splat(self.ratio), base);
        match self.flare {
            Some(flare) => (inflow + outflow).fma(V::splat(flare), plane),
            None => plane,
        }
    }
}
