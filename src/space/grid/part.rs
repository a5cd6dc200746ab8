//! One part of three records of nodes that lie in a row, in blocks whose nodes all move the same way along it.

use crate::ordinates::NodeSet;
use crate::simd::{Lane, MAX_LANES};
use crate::space::Limiter;
use crate::space::reconstruction::keep_positive;

type Blocks = [[f64; MAX_LANES]];

/// A vector within a block.
#[derive(Clone, Copy)]
pub struct Place {
    block: usize,
    pub vector: usize,
}

impl Place {
    #[inline(always)]
    pub fn all<V: Lane>(block: usize) -> impl Iterator<Item = Self> {
        (0..MAX_LANES / V::LANES).map(
            #[inline(always)]
            move |vector| Self { block, vector },
        )
    }

    #[inline(always)]
    pub fn get<V: Lane>(self, blocks: &Blocks) -> V {
        V::load(&blocks[self.block], self.vector * V::LANES)
    }

    #[inline(always)]
    pub fn set<V: Lane>(self, blocks: &mut Blocks, value: V) {
        blocks[self.block][self.vector * V::LANES..][..V::LANES].copy_from_slice(value.lanes());
    }
}

pub struct Part<'a> {
    pub start: usize,
    pub cells: [&'a Blocks; 3],
    pub speeds: &'a Blocks,
    /// The values by which a change of the middle cell is judged, and the share of them that needs no limiter.
    sizes: &'a Blocks,
    smooth: f64,
    is_positive: bool,
}

impl<'a> Part<'a> {
    /// Calls `visit` with each part of the `cells`. If none may be negative, they are all judged alike, and count as one.
    #[inline(always)]
    pub fn each(
        (set, axis): (&'a NodeSet, usize),
        cells: [&'a [f64]; 3],
        smooth: f64,
        mut visit: impl FnMut(Self),
    ) {
        let (parts, length) =
            if set.parts.moving == 0 { (1, set.values()) } else { (set.parts.count, set.places) };
        let count = length / MAX_LANES;
        let of = |record: &'a [f64], part: usize| &record.as_chunks().0[part * count..][..count];
        for part in 0..parts {
            let (yardstick, factor) = set.yardstick(part);
            visit(Self {
                start: part * length,
                cells: [of(cells[0], part), of(cells[1], part), of(cells[2], part)],
                speeds: of(set.speeds(axis), 0),
                sizes: of(cells[1], yardstick),
                smooth: factor * smooth,
                is_positive: set.parts.is_positive(part),
            });
        }
    }

    /// Calls `visit` with each block, and the face through which its nodes leave a cell. Each face gets code of its own.
    #[inline(always)]
    pub fn each_block(&self, mut visit: impl FnMut(usize, usize)) {
        for block in 0..self.speeds.len() {
            // No block starts with padding.
            if self.speeds[block][0].is_sign_negative() { visit(block, 0) } else { visit(block, 1) }
        }
    }

    /// The middle cell's values.
    #[inline(always)]
    pub fn own<V: Lane>(&self, at: Place) -> V {
        at.get(self.cells[1])
    }

    /// Their differences behind and ahead.
    #[inline(always)]
    pub fn differences<V: Lane>(&self, at: Place) -> [V; 2] {
        let own = self.own::<V>(at);
        [own - at.get(self.cells[0]), at.get::<V>(self.cells[2]) - own]
    }

    /// Where a `change` of them may need the limiter.
    #[inline(always)]
    pub fn is_rough<V: Lane>(&self, at: Place, change: V) -> V::Mask {
        at.get::<V>(self.sizes).fma(V::splat(self.smooth), -change.abs()).is_negative()
    }

    /// What the `limiter` leaves of a `change` of them, given its two `estimates`.
    #[inline(always)]
    pub fn limited<V: Lane>(&self, limiter: Limiter, at: Place, change: V, estimates: [V; 2]) -> V {
        let change = limiter.restrain(change, estimates, at.get::<V>(self.sizes).abs() * self.smooth);
        if self.is_positive { keep_positive(change, self.own(at)) } else { change }
    }

    /// The same part of another `record`.
    #[inline(always)]
    pub fn of<'b>(&self, record: &'b [f64]) -> &'b Blocks {
        &record[self.start..].as_chunks().0[..self.speeds.len()]
    }

    #[inline(always)]
    pub fn of_mut<'b>(&self, record: &'b mut [f64]) -> &'b mut Blocks {
        &mut record[self.start..].as_chunks_mut().0[..self.speeds.len()]
    }
}
