//! The records that a sweep of nodes has in view as it walks along a segment: cells of a field, and the ghosts at its ends.

use std::ops::Range;

use super::bend::Bend;
use super::bundle::{Bundle, End};
use super::lines::MARGIN;
use crate::ordinates::NodeSet;
use crate::simd::{Arena, Lane, MAX_LANES, vectorized};
use crate::space::KernelContext;
use crate::state::Extrema;
use crate::velocity::VelocitySpace;

/// The most records that a window keeps of its own: two ghosts, and a ring.
pub const WINDOW_RECORDS: usize = 2 + 2 * MAX_LANES;

/// Work on copies of a few records as they come into view, which spares it a pass over memory of its own.
pub type Preparation<'a, V> = &'a (dyn Fn(&mut [f64], &mut Extrema<V>, Arena<f64>) + Sync);

/// Where a record starts: in the field, or among the window's own.
#[derive(Clone, Copy)]
enum Place {
    Field(usize),
    Own(usize),
}

pub struct Window<'a, V> {
    segment: &'a Bundle<'a>,
    ends: &'a [Option<End<'a, f64>>; 2],
    field: &'a [f64],
    preparation: Option<Preparation<'a, V>>,
    /// The ghosts, and then a ring of so many `slots`. It is filled `together` records at a time, and keeps the two before those.
    own: &'a mut [f64],
    slots: usize,
    together: usize,
    /// The packs that are cells, the first that is not prepared yet, and whether each ghost is made.
    cells: Range<usize>,
    next: usize,
    has_ghost: [bool; 2],
    /// Of the three packs in view. They are not kept up while the last is `plain`: then all three are the field's, and need no search.
    places: [Place; 3],
    plain: Range<usize>,
}

impl<'a, V: Lane> Window<'a, V> {
    #[inline(always)]
    pub fn new<'b: 'a>(
        (segment, ends): (&'a Bundle, &'a [Option<End<f64>>; 2]),
        field: &'a [f64],
        (preparation, together): (Option<Preparation<'a, V>>, usize),
        arena: &mut Arena<'b, f64>,
    ) -> Self {
        let slots = if preparation.is_some() { (together + 2).next_multiple_of(together) } else { 0 };
        let [first, beyond] = [0, 1].map(|side| MARGIN * usize::from(ends[side].is_some()));
        Self {
            segment,
            ends,
            field,
            preparation,
            own: arena.take((2 + slots) * segment.stride),
            slots,
            together,
            cells: first..segment.lines.tile_packs() - beyond,
            next: first,
            has_ghost: [false; 2],
            places: [Place::Field(0); 3],
            plain: if preparation.is_some() { 0..0 } else { segment.edge(0) + 2..segment.edge(1) + 1 },
        }
    }

    /// The records of a `pack` and of the two before it. Packs come in their order.
    #[inline(always)]
    pub fn view(
        &mut self,
        context: &KernelContext<impl VelocitySpace>,
        pack: usize,
        extrema: &mut Extrema<V>,
        arena: Arena<f64>,
    ) -> [&[f64]; 3] {
        if self.plain.contains(&pack) {
            let (stride, step) = (self.segment.stride, self.segment.lines.step * self.segment.stride);
            let records =
                &self.field[self.segment.offset[0] + (pack - 2 - MARGIN) * step..][..2 * step + stride];
            return [&records[..stride], &records[step..][..stride], &records[2 * step..]];
        }
        if pack == self.plain.end && !self.plain.is_empty() {
            (self.places[1], self.places[2]) = (self.place(pack - 2), self.place(pack - 1));
        }
        self.places = [self.places[1], self.places[2], self.reach(context, pack, extrema, arena)];
        [self.record(self.places[0]), self.record(self.places[1]), self.record(self.places[2])]
    }

    /// Brings a `pack` into view. The two before it stay there.
    #[inline(always)]
    fn reach(
        &mut self,
        context: &KernelContext<impl VelocitySpace>,
        pack: usize,
        extrema: &mut Extrema<V>,
        mut arena: Arena<f64>,
    ) -> Place {
        let segment = self.segment;
        let is_due =
            |side: usize| self.ends[side].is_some() && !self.has_ghost[side] && pack == segment.outside(side);
        let due = [is_due(0), is_due(1)];
        // A ghost follows from the three cells next to it.
        self.prepare(if due[0] { pack + 3 } else { pack }, extrema, arena.nested());
        if due[0] || due[1] {
            // In a line of one cell, a wall's ghost needs the other.
            let is_single = due[0] && segment.lines.length == 1;
            for side in End::in_turn(self.ends) {
                if due[side] || is_single && self.ends[side].is_some() {
                    self.make_ghost(context, side, arena.nested());
                }
            }
        }
        self.place(pack)
    }

    #[inline(always)]
    fn record(&self, place: Place) -> &[f64] {
        match place {
            Place::Field(start) => &self.field[start..][..self.segment.stride],
            Place::Own(start) => &self.own[start..][..self.segment.stride],
        }
    }

    /// The record of the field that is worth fetching while a `pack` is the last in view.
    #[inline(always)]
    pub fn upcoming(&self, pack: usize) -> *const f64 {
        let (segment, ahead) = (self.segment, if self.preparation.is_some() { self.together } else { 1 });
        self.field.as_ptr().wrapping_add(
            segment.offset[0] + (pack + ahead).saturating_sub(MARGIN) * segment.lines.step * segment.stride,
        )
    }

    #[inline(always)]
    fn place(&self, pack: usize) -> Place {
        let (segment, cell) = (self.segment, pack.max(self.cells.start).min(self.cells.end - 1));
        match (0..2).find(|&side| self.has_ghost[side] && pack == segment.outside(side)) {
            Some(side) => Place::Own(side * segment.stride),
            None if self.preparation.is_some() => Place::Own(self.slot(cell)),
            None => Place::Field(segment.record_start(pack)),
        }
    }

    #[inline(always)]
    fn slot(&self, pack: usize) -> usize {
        (2 + (pack - self.cells.start) % self.slots) * self.segment.stride
    }

    /// Prepares the cells up to this `pack`.
    #[inline(always)]
    fn prepare(&mut self, pack: usize, extrema: &mut Extrema<V>, mut arena: Arena<f64>) {
        let (Some(preparation), stride) = (self.preparation, self.segment.stride) else { return };
        while self.next < self.cells.end.min(pack + 1) {
            let (start, count) = (self.slot(self.next), self.together.min(self.cells.end - self.next));
            let records = &mut self.own[start..][..count * stride];
            for (pack, record) in (self.next..).zip(records.chunks_exact_mut(stride)) {
                record.copy_from_slice(&self.field[self.segment.record_start(pack)..][..stride]);
            }
            preparation(records, extrema, arena.nested());
            self.next += count;
        }
    }

    fn make_ghost(
        &mut self,
        context: &KernelContext<impl VelocitySpace>,
        side: usize,
        mut arena: Arena<f64>,
    ) {
        let (segment, space, stride) = (self.segment, &context.space, self.segment.stride);
        let (ghost, record) = (arena.take(stride), |pack| self.record(self.place(pack)));
        match space.nodes().filter(|_| End::is_wall(&self.ends[side]) && segment.lines.has_three_cells()) {
            Some(nodes) => {
                let cells = [0, 1, 2].map(|cells| record(segment.inwards(side, cells)));
                let (bend, ghost) = (Bend::new(segment, space, side, cells[0]), &mut *ghost);
                vectorized!(V, bend.write_nodes::<V>((nodes.set, segment.lines.axis, side), cells, ghost));
            }
            None => segment.make_ghost(context, (self.ends, side), record, ghost, arena),
        }
        // A pressure boundary takes its state from the cell, and noise would grow there.
        let is_given = self.ends[side].as_ref().is_some_and(|end| end.side.group.is_given());
        if let Some(nodes) = space.nodes().filter(|_| is_given && segment.lines.length > 1) {
            let cells = [0, 1].map(|cells| record(segment.inwards(side, cells)));
            extrapolate_leaving(segment, (nodes.set, side), cells, ghost);
        }
        self.own[side * stride..][..stride].copy_from_slice(ghost);
        self.has_ghost[side] = true;
    }
}

/// Puts the `ghost` of the nodes that leave through a `side` on the line through the first two cells. A given state outside says
/// nothing of them. With it as their neighbour downwind, they would zigzag.
fn extrapolate_leaving(
    segment: &Bundle,
    (set, side): (&NodeSet, usize),
    [inner, next]: [&[f64]; 2],
    ghost: &mut [f64],
) {
    let [first, second] = [0, 1].map(|cells| segment.width(segment.inwards(side, cells)));
    let (reach, outwards) = (2.0 * first / (first + second), [-1.0, 1.0][side]);
    let nodes = set.speeds(segment.lines.axis).iter().zip(inner.iter().zip(next));
    for (ghost, (speed, (inner, next))) in ghost.iter_mut().zip(nodes) {
        *ghost = if speed * outwards > 0.0 { inner + reach * (inner - next) } else { *ghost };
    }
}
