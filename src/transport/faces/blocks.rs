//! Blocks of cells whose half faces fit in a core's cache.
//!
//! A face within a block goes from states to flux to its cells while the block is at hand, so its
//! halves live in a region of the thread's that every block reuses. Only the faces between blocks
//! and on the boundary have places of their own.
//!
//! ```text
//! places: | a region for each thread | halves of outer faces | halo |
//! ```

use std::ops::Range;

use super::stencil::Stencils;
use super::{BoundaryFace, InteriorFace};
use crate::simd::MAX_LANES;
use crate::transport::Plan;

const BLOCK_BYTES: usize = 256 << 10;

pub struct Blocks {
    cells: usize,
    size: usize,
    /// Places below this are within the current thread's region.
    pub region: usize,
    /// All places but the halo's.
    pub places: usize,
    /// Where each block's own faces start among the interior ones; those between blocks come last.
    face_starts: Vec<usize>,
    /// The cells that have an outer face.
    pub rims: Vec<u32>,
}

impl Blocks {
    /// Sorts the interior faces by block, and renumbers every half face by its place.
    pub fn arrange(
        plan: Plan,
        stencils: &mut Stencils,
        interior: &mut [InteriorFace],
        boundary: &mut [BoundaryFace],
    ) -> Self {
        let cells = plan.layout.cells;
        let cell_bytes = stencils.inflows.len().div_ceil(cells) * plan.layout.stride * size_of::<f64>();
        let size = (BLOCK_BYTES / cell_bytes).next_power_of_two().max(MAX_LANES);
        let count = cells.div_ceil(size);
        let block_of = |face: &InteriorFace| match face.cells.map(|cell| cell as usize / size) {
            [first, second] if first == second => first,
            _ => count,
        };
        interior.sort_by_key(block_of);
        let face_starts: Vec<_> =
            (0..=count).map(|block| interior.partition_point(|face| block_of(face) < block)).collect();
        let region = 2 * face_starts.windows(2).map(|pair| pair[1] - pair[0]).max().unwrap_or(0);

        for range in face_starts.windows(2) {
            let halves = interior[range[0]..range[1]].iter_mut().flat_map(|face| &mut face.halves);
            halves.zip(0..).for_each(|(half, place)| stencils.place(half, place));
        }
        let (between, mut places) = (&mut interior[face_starts[count]..], plan.threads * region);
        let mut rims: Vec<_> =
            between.iter().flat_map(|face| face.cells).chain(boundary.iter().map(|face| face.cell)).collect();
        rims.sort_unstable();
        rims.dedup();
        for half in between
            .iter_mut()
            .flat_map(|face| &mut face.halves)
            .chain(boundary.iter_mut().map(|face| &mut face.half))
        {
            stencils.place(half, places as u32);
            places += 1;
        }
        stencils.inflows.iter_mut().for_each(|(half, _)| *half = stencils.places[*half as usize]);
        Self { cells, size, region, places, face_starts, rims }
    }

    pub fn count(&self) -> usize {
        self.face_starts.len() - 1
    }

    pub fn cells(&self, block: usize) -> Range<usize> {
        block * self.size..self.cells.min((block + 1) * self.size)
    }

    pub fn faces(&self, block: usize) -> Range<usize> {
        self.face_starts[block]..self.face_starts[block + 1]
    }

    /// The first face between blocks.
    pub fn first_outer(&self) -> usize {
        self.face_starts[self.count()]
    }
}

impl Stencils {
    fn place(&mut self, half: &mut u32, place: u32) {
        self.places[*half as usize] = place;
        *half = place;
    }
}
