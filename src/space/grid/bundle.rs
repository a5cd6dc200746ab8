//! A bundle is one segment of a line in each lane. Its tile holds a pack for each position.
//!
//! ```text
//! pack    0   1 | 2   3  …  m+1 | m+2 m+3
//!        margin |    segment    | margin
//! ```

use std::ops::Range;

use super::bend::Bend;
use super::lines::{Lines, MARGIN};
use super::neighbours::LineEnd;
use crate::boundary::{FaceBatch, Ghost, extrapolate};
use crate::simd::{Arena, Lane, MAX_LANES, NO_RECORD, Offsets, blend, gather};
use crate::space::{KernelContext, accelerations};
use crate::velocity::{FaceNormal, VelocitySpace};

#[derive(Clone, Copy)]
pub struct Bundle<'a> {
    pub lines: &'a Lines,
    pub stride: usize,
    line: Offsets,
    line_start: Offsets,
    /// The position of each segment, and how many of its cells this lane writes.
    start: Offsets,
    owned: Offsets,
    /// Where each segment's first record starts.
    pub offset: Offsets,
    aligned: bool,
}

/// The lanes whose segment ends at the domain's boundary on one side.
pub struct End<'a, V: Lane> {
    pub lanes: V::Mask,
    pub side: FaceBatch<'a, V>,
}

impl<V: Lane> End<'_, V> {
    #[inline(always)]
    pub fn lanes(end: &Option<Self>) -> V::Mask {
        match end {
            Some(end) => end.lanes,
            None => V::zero().greater(V::one()),
        }
    }

    #[inline(always)]
    pub fn is_wall(end: &Option<Self>) -> bool {
        end.as_ref().is_some_and(|end| end.side.group.ghost() == Ghost::Absent)
    }

    /// The sides in the order of their ghosts. A wall comes last: in a line of one cell it extrapolates from the other's.
    #[inline(always)]
    pub fn in_turn(ends: &[Option<Self>; 2]) -> [usize; 2] {
        if Self::is_wall(&ends[0]) { [1, 0] } else { [0, 1] }
    }
}

impl<'a> Bundle<'a> {
    pub fn count<V: Lane>(lines: &Lines) -> usize {
        (lines.count * lines.segments).div_ceil(V::LANES).next_multiple_of(lines.interleave)
    }

    /// The bundle that a task takes. Tasks run through the grid in the order of memory, along any axis.
    fn of_task<V: Lane>(lines: &'a Lines, stride: usize, task: usize) -> Self {
        let per_segment = Self::count::<V>(lines) / lines.interleave;
        Self::new::<V>(lines, stride, task % lines.interleave * per_segment + task / lines.interleave)
    }

    /// Each bundle, and the one after it, whose records are worth prefetching.
    pub fn pairs<V: Lane>(
        lines: &'a Lines,
        stride: usize,
        indices: Range<usize>,
    ) -> impl Iterator<Item = [Self; 2]> {
        let mut current = Self::of_task::<V>(lines, stride, indices.start);
        indices.map(move |index| {
            let next = Self::of_task::<V>(lines, stride, index + 1);
            [std::mem::replace(&mut current, next), next]
        })
    }

    #[inline(always)]
    fn new<V: Lane>(lines: &'a Lines, stride: usize, index: usize) -> Self {
        let none = [0; MAX_LANES];
        let mut bundle = Self {
            lines,
            stride,
            line: none,
            line_start: none,
            start: none,
            owned: none,
            offset: none,
            aligned: true,
        };
        let last = lines.count * lines.segments - 1;
        for lane in 0..V::LANES {
            let wanted = index * V::LANES + lane;
            let (segment, line) = (wanted.min(last) / lines.count, wanted.min(last) % lines.count);
            let start = lines.segment_start(segment);
            (bundle.line[lane], bundle.line_start[lane], bundle.start[lane]) =
                (line, lines.line_start(line), start);
            bundle.owned[lane] = if wanted <= last { lines.segment_start(segment + 1) - start } else { 0 };
            bundle.offset[lane] = (bundle.line_start[lane] + start * lines.step) * stride;
            bundle.aligned &= lines.uniform || start == bundle.start[0];
        }
        bundle
    }

    /// The pack of the first or last cell of the segment.
    #[inline(always)]
    pub fn edge(&self, side: usize) -> usize {
        MARGIN + side * (self.lines.segment_length - 1)
    }

    #[inline(always)]
    pub fn gather<V: Lane>(&self, field: &[f64], pack: usize, into: &mut [V]) {
        gather(field, &self.reads::<V>(pack), into);
    }

    /// Where a pack is read.
    #[inline(always)]
    pub fn reads<V: Lane>(&self, pack: usize) -> Offsets {
        let mut offsets = [0; MAX_LANES];
        if (self.edge(0)..=self.edge(1)).contains(&pack) {
            for lane in 0..V::LANES {
                offsets[lane] = self.offset[lane] + (pack - MARGIN) * self.lines.step * self.stride;
            }
        } else {
            for lane in 0..V::LANES {
                let position = (self.start[lane] + pack) as isize - MARGIN as isize;
                offsets[lane] =
                    self.lines.record_from(self.line[lane], self.line_start[lane], position) * self.stride;
            }
        }
        offsets
    }

    /// The number of the segment's first record, if it has one lane.
    #[inline(always)]
    pub fn first_record(&self) -> usize {
        self.line_start[0] + self.start[0] * self.lines.step
    }

    /// Where the record of a pack starts, if it has one lane.
    #[inline(always)]
    pub fn record_start(&self, pack: usize) -> usize {
        let position = (self.start[0] + pack) as isize - MARGIN as isize;
        self.lines.record_from(self.line[0], self.line_start[0], position) * self.stride
    }

    /// Calls `fetch` with the start of each of a pack's records, if fields are too large for the cache.
    #[inline(always)]
    pub fn prefetch<V: Lane>(&self, pack: usize, fetch: impl Fn(usize)) {
        if self.lines.outgrows_cache && (self.edge(0)..=self.edge(1)).contains(&pack) {
            for lane in 0..V::LANES {
                fetch(self.offset[lane] + (pack - MARGIN) * self.lines.step * self.stride);
            }
        }
    }

    /// Where a pack of the segment is written.
    #[inline(always)]
    pub fn writes<V: Lane>(&self, pack: usize) -> Offsets {
        let mut offsets = [NO_RECORD; MAX_LANES];
        for lane in 0..V::LANES {
            if pack - MARGIN < self.owned[lane] {
                offsets[lane] = self.offset[lane] + (pack - MARGIN) * self.lines.step * self.stride;
            }
        }
        offsets
    }

    /// [`Lines::weights`] of a pack, with the limiter's gain and the no-slope flag applied.
    #[inline(always)]
    pub fn weights<V: Lane>(
        &self,
        context: &KernelContext<impl VelocitySpace>,
        pack: usize,
        record: &[V],
    ) -> [V; 3] {
        let (table, mut weights) = (&self.lines.weights[pack - 1..], [V::zero(); 3]);
        for kind in 0..3 {
            weights[kind] = match self.aligned {
                true => V::splat(table[self.start[0]][kind]),
                false => V::from_fn(
                    #[inline(always)]
                    |lane| table[self.start[lane]][kind],
                ),
            };
        }
        let gain = (V::one() - record[context.layout.flag()]) * context.limiter.gain();
        [weights[0] * gain, weights[1] * gain, weights[2]]
    }

    /// The width of a pack, if it has one lane.
    #[inline(always)]
    pub fn width(&self, pack: usize) -> f64 {
        self.lines.widths[self.start[0] + pack]
    }

    /// [`Lines::shares`] of a pack, if it has one lane.
    #[inline(always)]
    pub fn shares(&self, pack: usize) -> [f64; 2] {
        self.lines.shares[self.start[0] + pack - 1]
    }

    /// [`Lines::flares`] of a pack within the segment, if the line is a radius.
    #[inline(always)]
    pub fn flare<V: Lane>(&self, pack: usize) -> Option<V> {
        let flares = self.lines.flares.get(pack - MARGIN..).filter(|flares| !flares.is_empty())?;
        Some(V::from_fn(
            #[inline(always)]
            |lane| flares[self.start[lane]],
        ))
    }

    /// The distance between the centres of a pack and of the one before.
    #[inline(always)]
    pub fn spacing<V: Lane>(&self, pack: usize) -> V {
        let widths = &self.lines.widths[pack - 1..];
        match self.aligned {
            true => V::splat(0.5 * (widths[self.start[0]] + widths[self.start[0] + 1])),
            false => V::from_fn(
                #[inline(always)]
                |lane| 0.5 * (widths[self.start[lane]] + widths[self.start[lane] + 1]),
            ),
        }
    }

    #[inline(always)]
    fn reaches(&self, side: usize, lane: usize) -> bool {
        self.start[lane] == side * (self.lines.length - self.lines.segment_length)
    }

    /// The boundary face at which each lane's segment ends, if it ends its line.
    #[inline(always)]
    pub fn end_faces<V: Lane>(&self, side: usize) -> Option<Offsets> {
        let mut faces = [NO_RECORD; MAX_LANES];
        for lane in 0..V::LANES {
            if self.reaches(side, lane) && self.owned[lane] > 0 {
                faces[lane] = self.lines.first_face[side] + self.line[lane];
            }
        }
        (faces != [NO_RECORD; MAX_LANES]).then_some(faces)
    }

    #[inline(always)]
    pub fn end<V: Lane>(
        &self,
        context: &KernelContext<'a, impl VelocitySpace>,
        side: usize,
    ) -> Option<End<'a, V>> {
        let lanes = V::from_fn(
            #[inline(always)]
            |lane| f64::from(self.reaches(side, lane)),
        )
        .greater(V::zero());
        if self.lines.beyond[side] != LineEnd::Boundary || !V::any(lanes) {
            return None;
        }
        let (axis, outward) = (self.lines.axis, [-1.0, 1.0][side]);
        let group = context.conditions[2 * axis + side].group()?;
        let spacing = V::splat(self.lines.widths[MARGIN + side * (self.lines.length - 1)]);
        let edge = side * (self.lines.length - 1) * self.lines.step;
        let acceleration = match accelerations::<V>(
            context.acceleration,
            #[inline(always)]
            |lane| self.line_start[lane] + edge,
        ) {
            Some(acceleration) => acceleration[axis] * outward,
            None => V::zero(),
        };
        Some(End {
            lanes,
            side: FaceBatch {
                group,
                faces: self.line,
                normal: FaceNormal { axis, outward, rotation: None },
                spacing,
                acceleration,
                on_axis: V::splat(f64::from(side == 0 && self.lines.starts_on_axis)),
            },
        })
    }

    /// Puts the boundary's ghost cells next to the segment, in the frames of the edge cells.
    #[inline(always)]
    pub fn fill_ghosts<V: Lane>(
        &self,
        context: &KernelContext<impl VelocitySpace>,
        ends: &[Option<End<V>>; 2],
        tile: &mut [V],
        mut arena: Arena<V>,
    ) {
        let (stride, ghost) = (self.stride, arena.take(self.stride));
        for side in End::in_turn(ends) {
            let Some(end) = &ends[side] else { continue };
            self.make_ghost(
                context,
                (ends, side),
                #[inline(always)]
                |pack| &tile[pack * stride..][..stride],
                ghost,
                arena.nested(),
            );
            blend(end.lanes, ghost, &mut tile[self.outside(side) * stride..][..stride]);
        }
    }

    /// The pack next to the segment.
    #[inline(always)]
    pub fn outside(&self, side: usize) -> usize {
        self.edge(side) + 2 * side - 1
    }

    /// The pack so many `cells` inside the edge cell of a `side`.
    #[inline(always)]
    pub fn inwards(&self, side: usize, cells: usize) -> usize {
        [self.edge(0) + cells, self.edge(1).saturating_sub(cells)][side]
    }

    /// Writes the `ghost` on one `side`, given the `record` of each pack.
    #[inline(always)]
    pub fn make_ghost<'b, V: Lane>(
        &self,
        context: &KernelContext<impl VelocitySpace>,
        (ends, side): (&[Option<End<V>>; 2], usize),
        record: impl Fn(usize) -> &'b [V],
        ghost: &mut [V],
        mut arena: Arena<V>,
    ) {
        let (space, inner) = (&context.space, record(self.edge(side)));
        ghost.copy_from_slice(inner);
        if let Some(end) = ends[side].as_ref().filter(|_| !End::is_wall(&ends[side])) {
            end.side.ghost(context.physics(), inner, ghost, arena);
        } else if self.lines.length > 1 || !End::is_wall(&ends[1 - side]) {
            let next = arena.take(self.stride);
            next.copy_from_slice(record(self.inwards(side, 1)));
            space.translate(next, &space.frame(next), &space.frame(inner));
            extrapolate(&mut ghost[..space.len()], next);
            if space.upwinding().is_some() && self.lines.has_three_cells() {
                let (bend, third) = (Bend::new(self, space, side, inner), arena.take(self.stride));
                third.copy_from_slice(record(self.inwards(side, 2)));
                space.translate(third, &space.frame(third), &space.frame(inner));
                for k in 0..space.len() {
                    ghost[k] = bend.curve([inner[k], next[k], third[k]]).fma(bend.of_wide_cells, ghost[k]);
                }
            }
        }
    }
}
