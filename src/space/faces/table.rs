//! The geometry that one kernel needs of every half face, in the order in which it reads it.
//!
//! A batch is `lanes` cells. Its row k holds the k-th half face of each; a cell that has none is its
//! own neighbour there, with zero weights. With one lane, the rows are simply a cell's half faces.

use super::half_faces::{HalfFace, HalfFaces};
use crate::allocation::filled;
use crate::error::Result;
use crate::mesh::Vector;
use crate::simd::{Buffer, Lane, MAX_LANES, Offsets, prefetch};
use crate::state::Batch;

/// The index of a half face that does not exist.
pub const NO_INDEX: u32 = u32::MAX;
/// How many values ahead a table is fetched.
const LOOKAHEAD: usize = 512;

#[derive(Clone, Copy)]
#[repr(C)]
pub struct Row<V, const DIM: usize, const SCALARS: usize, const VECTORS: usize> {
    /// Two integers in each lane's bits: the neighbour, and an index among the half faces.
    links: V,
    pub scalars: [V; SCALARS],
    pub vectors: [[V; DIM]; VECTORS],
}

// SAFETY: `repr(C)` with fields of one `Pod` type, so there is no padding.
unsafe impl<V: Lane, const D: usize, const S: usize, const N: usize> bytemuck::Zeroable for Row<V, D, S, N> {}
// SAFETY: as above.
unsafe impl<V: Lane, const D: usize, const S: usize, const N: usize> bytemuck::Pod for Row<V, D, S, N> {}

impl<V: Lane, const DIM: usize, const SCALARS: usize, const VECTORS: usize> Row<V, DIM, SCALARS, VECTORS> {
    #[inline(always)]
    fn link(&self, lane: usize) -> [u32; 2] {
        bytemuck::cast_slice(self.links.lanes())[lane]
    }

    #[inline(always)]
    pub fn neighbour(&self, lane: usize) -> usize {
        self.link(lane)[0] as usize
    }

    #[inline(always)]
    pub fn index(&self, lane: usize) -> u32 {
        self.link(lane)[1]
    }

    #[inline(always)]
    pub fn neighbours(&self, stride: usize) -> Offsets {
        let mut offsets = [0; MAX_LANES];
        for lane in 0..V::LANES {
            offsets[lane] = self.neighbour(lane) * stride;
        }
        offsets
    }
}

impl<const DIM: usize, const SCALARS: usize, const VECTORS: usize> Row<f64, DIM, SCALARS, VECTORS> {
    /// The same geometry in every lane, for vectors that run along a record.
    #[inline(always)]
    pub fn splat<V: Lane>(&self) -> Row<V, DIM, SCALARS, VECTORS> {
        let mut row: Row<V, DIM, SCALARS, VECTORS> = bytemuck::Zeroable::zeroed();
        for scalar in 0..SCALARS {
            row.scalars[scalar] = V::splat(self.scalars[scalar]);
        }
        for vector in 0..VECTORS {
            for d in 0..DIM {
                row.vectors[vector][d] = V::splat(self.vectors[vector][d]);
            }
        }
        row
    }
}

#[derive(Default)]
pub struct Table<const SCALARS: usize, const VECTORS: usize> {
    /// Batch b has the rows `starts[b]..starts[b + 1]`.
    starts: Vec<u32>,
    values: Buffer,
    used: usize,
}

impl<const SCALARS: usize, const VECTORS: usize> Table<SCALARS, VECTORS> {
    /// `of_cell` returns what gives the index and the geometry of each of a cell's half faces.
    pub fn new<Entry: Fn(&HalfFace) -> (u32, [f64; SCALARS], [Vector; VECTORS])>(
        halves: &HalfFaces,
        lanes: usize,
        of_cell: impl Fn(usize) -> Entry,
    ) -> Result<Self> {
        let (dim, cells) = (halves.axes(), halves.cells());
        let mut starts = filled(0, cells.div_ceil(lanes) + 1)?;
        for first in (0..cells).step_by(lanes) {
            let rows = (first..cells.min(first + lanes)).map(|cell| halves.of(cell).len()).max().unwrap_or(0);
            starts[first / lanes + 1] = starts[first / lanes] + rows as u32;
        }
        let width = (1 + SCALARS + VECTORS * dim) * lanes;
        let used = starts[starts.len() - 1] as usize * width;
        let mut values = Buffer::zeroed(used)?;
        for slot in 0..cells.next_multiple_of(lanes) {
            let (batch, lane, cell) = (slot / lanes, slot % lanes, slot.min(cells - 1));
            let rows = &mut values[starts[batch] as usize * width..starts[batch + 1] as usize * width];
            let (entry, own) = (of_cell(cell), if slot < cells { halves.of(cell) } else { &[] });
            for (k, row) in rows.chunks_exact_mut(width).enumerate() {
                let mut links = [cell as u32, NO_INDEX];
                if let Some(half) = own.get(k) {
                    let (index, scalars, vectors) = entry(half);
                    let geometry = scalars.iter().chain(vectors.iter().flat_map(|vector| &vector[..dim]));
                    (1..).zip(geometry).for_each(|(at, &value)| row[at * lanes + lane] = value);
                    links = [half.neighbour, index];
                }
                bytemuck::cast_slice_mut(row)[lane] = links;
            }
        }
        Ok(Self { starts, values, used })
    }

    /// `V` and `DIM` are those that the table was made for.
    #[inline(always)]
    pub fn rows<V: Lane, const DIM: usize>(&self) -> Rows<'_, Row<V, DIM, SCALARS, VECTORS>> {
        Rows { starts: &self.starts, rows: bytemuck::cast_slice(&self.values[..self.used]) }
    }
}

pub struct Rows<'a, R> {
    starts: &'a [u32],
    rows: &'a [R],
}

impl<'a, R> Rows<'a, R> {
    #[inline(always)]
    pub fn of(&self, batch: usize) -> &'a [R] {
        &self.rows[self.starts[batch] as usize..self.starts[batch + 1] as usize]
    }

    /// Starts to fetch as many rows, further on, as these `batches` have.
    #[inline(always)]
    pub fn prefetch(&self, batches: Batch) {
        let [start, end] = [0, batches.count].map(|batch| self.starts[batches.first + batch] as usize);
        let width = size_of::<R>() / size_of::<f64>();
        prefetch(self.rows.as_ptr().cast(), start * width + LOOKAHEAD, (end - start) * width);
    }
}
