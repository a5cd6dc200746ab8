//! The slopes of discrete velocities in one cell of a line, and what their fluxes make of it. Vectors run along the nodes.

use super::settler::Settler;
use crate::ordinates::{NodeSet, upwind};
use crate::simd::{Arena, Disjoint, Lane, Loose, prefetch, vectors, vectors_mut};
use crate::space::Limiter;
use crate::space::reconstruction::keep_positive;
use crate::state::Extrema;

#[derive(Clone, Copy)]
pub struct Slope {
    limiter: Limiter,
    /// The weights of the two differences: in the limiter's estimates, and in the unlimited change.
    weights: [f64; 2],
    central: [f64; 2],
    /// The relative change that needs no limiter, and Δt/Δx if the states move ahead in time.
    smooth: f64,
    courant: Option<f64>,
}

impl Slope {
    #[inline(always)]
    pub fn new(limiter: Limiter, weights: [f64; 2], smooth: f64, courant: f64) -> Self {
        let central = [weights[0] * limiter.central_weight(), weights[1] * limiter.central_weight()];
        Self { limiter, weights, central, smooth, courant: (courant != 0.0).then_some(courant) }
    }

    /// The values at the lower and the upper face of the middle one of three cells, for the `k`-th pair of vectors of a `part`.
    #[inline(always)]
    fn faces<V: Lane>(&self, part: &Part<V>, k: usize) -> [[V; 2]; 2] {
        let (mut changes, mut room) = ([V::zero(); 2], [V::zero(); 2]);
        for j in 0..2 {
            let (_, [behind, ahead], size) = part.at(k, j);
            changes[j] = behind.fma(V::splat(self.central[0]), ahead * self.central[1]);
            room[j] = size.fma(V::splat(part.smooth), -changes[j].abs());
        }
        // Most nodes are smooth, and the limiter is half of all the work.
        if V::any(V::either(room[0].is_negative(), room[1].is_negative())) {
            for j in 0..2 {
                let (own, [behind, ahead], size) = part.at(k, j);
                let estimates = [behind * self.weights[0], ahead * self.weights[1]];
                let change = self.limiter.restrain(changes[j], estimates, size.abs() * part.smooth);
                changes[j] = if part.is_positive { keep_positive(change, own) } else { change };
            }
        }
        let mut faces = [[V::zero(); 2]; 2];
        for j in 0..2 {
            let centre = match (self.courant, part.cells[1][k][j].get()) {
                (Some(courant), own) => (part.speeds[k][j].get() * -courant).fma(changes[j], own),
                (None, own) => own,
            };
            faces[j] = [centre - changes[j], centre + changes[j]];
        }
        faces
    }

    /// Writes the states at both faces of the middle one of three `cells`.
    #[inline(always)]
    pub fn reconstruct<V: Lane>(
        &self,
        (set, axis): (&NodeSet, usize),
        cells: [&[f64]; 3],
        [lower, upper]: [&mut [f64]; 2],
    ) {
        for part in 0..set.parts.count {
            let part = Part::<V>::new((set, axis), part, cells, self.smooth);
            let (lower, upper) = (part.of(lower), part.of(upper));
            for k in 0..part.speeds.len() {
                let faces = self.faces(&part, k);
                for j in 0..2 {
                    lower[k][j].set(faces[j][0]);
                    upper[k][j].set(faces[j][1]);
                }
            }
        }
    }

    /// With no relief, no node waits for another. So one loop takes the middle cell's slope, the flux through its lower face, and the
    /// first cell's new `values`. The `left` state and the `inflow` move on by one face. Meanwhile two `later` records are fetched.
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
        (set, axis): (&NodeSet, usize),
        (cells, later): ([&[f64]; 3], [*const f64; 2]),
        [left, inflow, values]: [&mut [f64]; 3],
    ) {
        for part in 0..set.parts.count {
            let part = Part::<V>::new((set, axis), part, cells, self.smooth);
            let (left, inflow, values) = (part.of(left), part.of(inflow), part.of(values));
            let later = later.map(|record| record.wrapping_add(part.start));
            for k in 0..part.speeds.len() {
                for record in later {
                    prefetch(record, 2 * k * V::LANES, 2 * V::LANES);
                }
                let faces = self.faces(&part, k);
                for j in 0..2 {
                    let outflow = upwind(part.speeds[k][j].get(), left[k][j].get(), faces[j][0]);
                    advance.apply(
                        &mut values[k][j],
                        part.cells[0][k][j].get(),
                        [inflow[k][j].get(), outflow],
                    );
                    left[k][j].set(faces[j][1]);
                    inflow[k][j].set(outflow);
                }
            }
        }
    }
}

/// Two vectors share the work of a loop. Every part has an even number of them.
type Pairs<V> = [[Loose<V>; 2]];

/// One part of three records in a row.
struct Part<'a, V> {
    start: usize,
    cells: [&'a Pairs<V>; 3],
    speeds: &'a Pairs<V>,
    /// The values by which a change of the middle cell is judged, and the share of them that needs no limiter.
    sizes: &'a Pairs<V>,
    smooth: f64,
    is_positive: bool,
}

impl<'a, V: Lane> Part<'a, V> {
    #[inline(always)]
    fn new((set, axis): (&'a NodeSet, usize), part: usize, cells: [&'a [f64]; 3], smooth: f64) -> Self {
        let (places, (yardstick, factor)) = (set.places, set.yardstick(part));
        let pairs =
            |record: &'a [f64], part: usize| vectors::<V>(&record[part * places..][..places]).as_chunks().0;
        Self {
            start: part * places,
            cells: [pairs(cells[0], part), pairs(cells[1], part), pairs(cells[2], part)],
            speeds: pairs(set.component(axis), 0),
            sizes: pairs(cells[1], yardstick),
            smooth: factor * smooth,
            is_positive: set.parts.is_positive(part),
        }
    }

    /// The middle cell's values in a vector of a pair, their differences behind and ahead, and their sizes.
    #[inline(always)]
    fn at(&self, k: usize, j: usize) -> (V, [V; 2], V) {
        let ([behind, own, ahead], size) = (self.cells, self.sizes[k][j].get());
        let own = own[k][j].get();
        (own, [own - behind[k][j].get(), ahead[k][j].get() - own], size)
    }

    /// The same part of another `record`.
    #[inline(always)]
    fn of<'b>(&self, record: &'b mut [f64]) -> &'b mut Pairs<V> {
        &mut vectors_mut::<V>(&mut record[self.start..]).as_chunks_mut().0[..self.speeds.len()]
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

    #[inline(always)]
    pub fn apply<V: Lane>(&self, value: &mut Loose<V>, own: V, [inflow, outflow]: [V; 2]) {
        let base = match self.keep {
            Some(0.0) => V::zero(),
            Some(keep) => own * keep,
            None => value.get(),
        };
        let plane = (inflow - outflow).fma(V::splat(self.ratio), base);
        value.set(match self.flare {
            Some(flare) => (inflow + outflow).fma(V::splat(flare), plane),
            None => plane,
        });
    }
}
