//! Blocks of cells whose half faces fit in a core's cache.
//!
//! A face within a block goes from states to flux to its cells while the block is at hand, so its
//! halves live in a region of the thread's that every block reuses. Only the faces between blocks
//! and on the boundary have indices of their own.
//!
//! ```text
//! indices: | a region for each thread | halves of outer faces | halo |
//! ```

use std::ops::Range;

use super::InteriorFace;
use super::half_faces::HalfFaces;
use super::patches::BoundaryFace;
use crate::allocation::TryVec;
use crate::error::Result;
use crate::simd::{Lane, MAX_LANES, prefetch};
use crate::space::Plan;
use crate::state::Batch;

const BLOCK_BYTES: usize = 256 << 10;

pub struct Blocks {
    cells: usize,
    size: usize,
    /// Indices below this are within the current thread's region.
    pub region: usize,
    /// The indices of all threads' regions.
    pub regions: usize,
    /// All indices but the halo's.
    pub indices: usize,
    /// Where each block's own faces start among the interior ones; those between blocks come last.
    face_starts: Vec<usize>,
    /// The cells that have an outer face.
    pub rims: Vec<u32>,
    /// The records next to each block.
    fringes: Vec<Vec<u32>>,
}

impl Blocks {
    /// Sorts the interior faces by block, and renumbers every half face by its index.
    pub fn arrange(
        plan: Plan,
        halves: &mut HalfFaces,
        interior: &mut [InteriorFace],
        boundary: &mut [BoundaryFace],
    ) -> Result<Self> {
        let cells = plan.layout.cells;
        let cell_bytes =
            halves.all.len().div_ceil(cells.max(1)).max(1) * plan.layout.stride * size_of::<f64>();
        let size = (BLOCK_BYTES / cell_bytes).next_power_of_two().max(MAX_LANES);
        let count = cells.div_ceil(size);
        let block_of = |face: &InteriorFace| match face.cells.map(|cell| cell as usize / size) {
            [first, second] if first == second => first,
            _ => count,
        };
        // Half faces are numbered in the order of the faces, which the second key thus keeps.
        interior.sort_unstable_by_key(|face| (block_of(face), face.halves[0].min(face.halves[1])));
        let face_starts: Vec<_> =
            (0..=count).map(|block| interior.partition_point(|face| block_of(face) < block)).try_vec()?;
        let region = 2 * face_starts.windows(2).map(|pair| pair[1] - pair[0]).max().unwrap_or(0);

        for range in face_starts.windows(2) {
            let own = interior[range[0]..range[1]].iter_mut().flat_map(|face| &mut face.halves);
            own.zip(0..).for_each(|(half, index)| halves.index(half, index));
        }
        let (between, mut indices) = (&mut interior[face_starts[count]..], plan.threads * region);
        let mut rims: Vec<_> = between
            .iter()
            .flat_map(|face| face.cells)
            .chain(boundary.iter().map(|face| face.cell))
            .try_vec()?;
        rims.sort_unstable();
        rims.dedup();
        let mut outer: Vec<_> = between
            .iter_mut()
            .flat_map(|face| &mut face.halves)
            .chain(boundary.iter_mut().map(|face| &mut face.half))
            .try_vec()?;
        // In the order of their cells, so that a block writes and sums one run of them.
        outer.sort_unstable();
        for half in outer {
            halves.index(half, indices as u32);
            indices += 1;
        }
        let mut blocks = Self {
            cells,
            size,
            region,
            regions: plan.threads * region,
            indices,
            face_starts,
            rims,
            fringes: Vec::new(),
        };
        blocks.fringes = (0..count).map(|block| fringe(halves, blocks.cells(block))).try_vec_of_ok()?;
        Ok(blocks)
    }

    pub fn count(&self) -> usize {
        self.face_starts.len() - 1
    }

    pub fn all_cells(&self) -> usize {
        self.cells
    }

    pub fn cells(&self, block: usize) -> Range<usize> {
        block * self.size..self.cells.min((block + 1) * self.size)
    }

    #[inline(always)]
    pub fn batches<V: Lane>(&self, block: usize) -> impl Iterator<Item = Batch> {
        let Range { start, end } = self.cells(block);
        (start / V::LANES..end.div_ceil(V::LANES)).map(move |batch| Batch::new::<V>(batch, end))
    }

    pub fn faces(&self, block: usize) -> Range<usize> {
        self.face_starts[block]..self.face_starts[block + 1]
    }

    /// The first face between blocks.
    pub fn first_outer(&self) -> usize {
        self.face_starts[self.count()]
    }

    /// Starts to fetch the records of `field` next to the block after this one.
    #[inline(always)]
    pub fn prefetch_fringe(&self, block: usize, field: &[f64], stride: usize) {
        for &record in self.fringes.get(block + 1).map_or(&[][..], Vec::as_slice) {
            prefetch(field.as_ptr(), record as usize * stride, stride);
        }
    }

    /// Starts to fetch the records of `field` that are to the next block what `cells` are to theirs.
    #[inline(always)]
    pub fn prefetch_next(&self, cells: Batch, field: &[f64], stride: usize) {
        prefetch(field.as_ptr(), (cells.first + self.size) * stride, cells.count * stride);
    }
}

fn fringe(halves: &HalfFaces, cells: Range<usize>) -> Result<Vec<u32>> {
    let neighbours = cells.clone().flat_map(|cell| halves.of(cell)).map(|half| half.neighbour);
    let mut fringe: Vec<_> = neighbours.filter(|&record| !cells.contains(&(record as usize))).try_vec()?;
    fringe.sort_unstable();
    fringe.dedup();
    Ok(fringe)
}

impl HalfFaces {
    fn index(&mut self, half: &mut u32, index: u32) {
        self.all[*half as usize].index = index;
        *half = index;
    }
}
