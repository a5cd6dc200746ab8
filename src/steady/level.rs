//! One mesh of the multigrid hierarchy: cells, and each cell's links to its neighbours.
//!
//! Cells are smoothed in blocks of a fixed size, each by itself, so threads cannot change the result.
//! A cell of another rank has one ghost for each face towards it, numbered after this rank's cells.

use std::ops::Range;

use crate::allocation::{TryVec, copied, filled};
use crate::error::Result;
use crate::mesh::{Vector, is_paired, length};
use crate::parallel::{Exchange, Links, Merge, Spread, Workers};
use crate::space::{Beyond, Face};

/// Smaller blocks smooth less well, and larger ones leave threads idle on the coarser levels.
pub const BLOCK: usize = 1024;

#[derive(Clone, Copy, Default)]
pub struct Link {
    pub neighbour: u32,
    pub face: u32,
    /// The same face as the neighbour sees it, unless that is a ghost.
    pub opposite: u32,
}

/// Where a cell's links start: those to earlier cells of its block, to later ones, and out of it.
#[derive(Clone, Copy)]
struct Row([u32; 3]);

pub struct Level {
    pub volumes: Vec<f64>,
    /// The sum of each cell's outward areas along y. In an axisymmetric flow that is its volume over its radius.
    pub gaps: Vec<f64>,
    /// Those between cells, then those between ranks, then those of the boundary.
    pub faces: Vec<Face>,
    /// The cells that have one more face, on the axis.
    pub on_axis: Vec<u32>,
    /// Of each face: the mean spacing of the finest level's faces within it.
    pub fine_spacings: Vec<f64>,
    pub cuts: Range<usize>,
    pub links: Vec<Link>,
    rows: Vec<Row>,
    /// Of each cell, up to 255.
    face_counts: Vec<u8>,
    halo: Links,
    /// From each face between ranks to the same face there, whose value arrives after all of this rank's.
    across: Links,
    /// The cells of all ranks.
    pub total: usize,
}

impl Level {
    /// `faces` are in their final order. Ghosts can then be filled with up to `width` values each.
    pub fn new(
        volumes: Vec<f64>,
        (faces, on_axis): (Vec<Face>, Vec<u32>),
        fine_spacings: Vec<f64>,
        width: usize,
        exchange: &Exchange,
    ) -> Result<Self> {
        let cells = volumes.len();
        let cuts = faces.partition_point(|face| matches!(face.beyond, Beyond::Cell(_)))
            ..faces.partition_point(|face| !matches!(face.beyond, Beyond::Boundary(..)));
        let ends = |number: usize| match faces[number].beyond {
            Beyond::Cell(other) => [faces[number].cell as usize, other as usize],
            Beyond::Rank(..) | Beyond::Boundary(..) => {
                [faces[number].cell as usize, cells + number - cuts.start]
            }
        };
        let part = |cell: usize, other: usize| {
            if other >= cells || other / BLOCK != cell / BLOCK { 2 } else { usize::from(other > cell) }
        };
        let mut starts = filled(0u32, 3 * cells + 3)?;
        for [cell, other] in
            (0..cuts.end).map(ends).flat_map(|[a, b]| [[a, b], [b, a]]).filter(|pair| pair[0] < cells)
        {
            starts[3 * cell + part(cell, other) + 1] += 1;
        }
        (1..starts.len()).for_each(|at| starts[at] += starts[at - 1]);
        let (mut links, mut free) = (filled(Link::default(), starts[3 * cells] as usize)?, copied(&starts)?);
        let (mut halo, mut across) = (Links::default(), Links::default());
        for number in 0..cuts.end {
            let ([cell, other], face) = (ends(number), number as u32);
            let mut claim = |cell: usize, other: usize| {
                free[3 * cell + part(cell, other)] += 1;
                free[3 * cell + part(cell, other)] - 1
            };
            let (own, mut opposite) = (claim(cell, other), 0);
            if let Beyond::Rank(rank, _) = faces[number].beyond {
                halo.add(rank, [cell].into_iter(), [other].into_iter())?;
                let cut = number - cuts.start;
                across.add(rank, [cut].into_iter(), [cuts.len() + cut].into_iter())?;
            } else {
                opposite = claim(other, cell);
                links[opposite as usize] = Link { neighbour: cell as u32, face, opposite: own };
            }
            links[own as usize] = Link { neighbour: other as u32, face, opposite };
        }
        exchange.reserve(&halo, width)?;
        let rows = starts.as_chunks().0.iter().copied().map(Row).try_vec()?;
        let (mut gaps, mut face_counts) = (filled(0.0, cells)?, filled(0u8, cells)?);
        let mut add = |cell: u32, area: f64| {
            gaps[cell as usize] += area;
            face_counts[cell as usize] = face_counts[cell as usize].saturating_add(1);
        };
        for face in &faces {
            add(face.cell, face.area[1]);
            if let Beyond::Cell(other) = face.beyond {
                add(other, -face.area[1]);
            }
        }
        on_axis.iter().for_each(|&cell| add(cell, 0.0));
        Ok(Self {
            on_axis,
            volumes,
            gaps,
            faces,
            fine_spacings,
            cuts,
            links,
            rows,
            face_counts,
            halo,
            across,
            total: 0,
        })
    }

    /// From 0 if all of a cell's inner faces are trusted, towards 1 if one lies along the line to its neighbour.
    pub fn obliqueness(&self, cell: usize) -> f64 {
        let links = &self.links[self.links_of(cell..cell + 1)];
        links.iter().map(|link| 1.0 - self.faces[link.face as usize].trust).fold(0.0, f64::max)
    }

    /// A cell's gap over the area of its inner faces, which falls as its width over its radius. It is 0 if there are none.
    pub fn flare(&self, cell: usize) -> f64 {
        let links = &self.links[self.links_of(cell..cell + 1)];
        let area: f64 = links.iter().map(|link| length(self.faces[link.face as usize].area)).sum();
        if area > 0.0 { (self.gaps[cell] / area).clamp(0.0, 1.0) } else { 0.0 }
    }

    #[inline(always)]
    pub fn cells(&self) -> usize {
        self.volumes.len()
    }

    #[inline(always)]
    pub fn is_paired(&self, dim: usize, cell: usize) -> bool {
        is_paired(dim, self.face_counts[cell].into())
    }

    pub fn with_ghosts(&self) -> usize {
        self.cells() + self.cuts.len()
    }

    pub fn boundary(&self) -> &[Face] {
        &self.faces[self.cuts.end..]
    }

    /// All links of these cells.
    #[inline(always)]
    pub fn links_of(&self, cells: Range<usize>) -> Range<usize> {
        self.rows[cells.start].0[0] as usize..self.rows[cells.end].0[0] as usize
    }

    /// The links to the cells of the same block that come before this one.
    #[inline(always)]
    pub fn earlier(&self, cell: usize) -> Range<usize> {
        self.rows[cell].0[0] as usize..self.rows[cell].0[1] as usize
    }

    #[inline(always)]
    pub fn later(&self, cell: usize) -> Range<usize> {
        self.rows[cell].0[1] as usize..self.rows[cell].0[2] as usize
    }

    /// The face of one of a cell's links, and its area vector out of that cell.
    #[inline(always)]
    pub fn face_of(&self, cell: usize, link: Link) -> (&Face, Vector) {
        let face = &self.faces[link.face as usize];
        (face, if face.cell as usize == cell { face.area } else { face.area.map(|x| -x) })
    }

    pub fn fill_ghosts(&self, exchange: &Exchange, width: usize, values: &mut [f64]) -> Result {
        exchange.fill_ghosts(&self.halo, Spread::records(width), values)
    }

    /// Fills the second half of `values` with what the other ranks hold in the first, for each face between them.
    pub fn swap_across_cuts(&self, exchange: &Exchange, values: &mut [f64]) -> Result {
        exchange.fill_ghosts(&self.across, Spread::records(1), values)
    }

    /// Runs `job` on the cells of each block, with their part of `values`, of which each cell has `width`.
    pub fn each_block<T: Send, R: Merge + Default>(
        &self,
        workers: &Workers,
        (values, width): (&mut [T], usize),
        job: impl Fn(Range<usize>, &mut [T], &mut [f64]) -> R + Sync,
    ) -> R {
        self.each_part(workers, values, |cell| cell * width, job)
    }

    /// Sets one of `values` for each link, given its cell.
    pub fn each_link<T: Send>(
        &self,
        workers: &Workers,
        values: &mut [T],
        value: impl Fn(usize, Link) -> T + Sync,
    ) {
        self.each_part(
            workers,
            values,
            |cell| self.links_of(cell..cell).start,
            |cells, part, _| {
                let first = self.links_of(cells.clone()).start;
                for cell in cells {
                    self.links_of(cell..cell + 1)
                        .for_each(|at| part[at - first] = value(cell, self.links[at]));
                }
            },
        )
    }

    fn each_part<T: Send, R: Merge + Default>(
        &self,
        workers: &Workers,
        values: &mut [T],
        start: impl Fn(usize) -> usize + Sync,
        job: impl Fn(Range<usize>, &mut [T], &mut [f64]) -> R + Sync,
    ) -> R {
        /// A cell takes about as long as an explicit step takes for this many values.
        const WORK: usize = 30;
        let first = |block: usize| self.cells().min(block * BLOCK);
        let parts = (self.cells().div_ceil(BLOCK), |block: usize| start(first(block)));
        workers.run_on_parts(values, parts, WORK * self.cells(), |block, part, scratch| {
            job(first(block)..first(block + 1), part, scratch)
        })
    }
}
