//! Multigrid for A x = b, where A is set up anew on each level and its rows are sums over a cell's volume.
//! So restriction adds the children, and prolongation copies the parent.

use std::ops::Range;

use super::hierarchy::Hierarchy;
use super::level::Level;
use crate::allocation::TryVec;
use crate::error::Result;
use crate::parallel::{Exchange, Workers};
use crate::simd::Buffer;

/// Who does the work.
#[derive(Clone, Copy)]
pub struct Team<'a> {
    pub workers: &'a Workers,
    pub exchange: &'a Exchange,
}

/// A matrix on each level.
pub trait Operator: Sync {
    /// Writes b − A x for the cells of a block, given [b, x]. `b` and `out` start at its first cell.
    fn defect(&self, block: Cells, vectors: [&[f64]; 2], out: &mut [f64], scratch: &mut [f64]);
    /// Replaces the defect of a block by an approximate correction.
    fn smooth(&self, block: Cells, values: &mut [f64], scratch: &mut [f64]);
}

/// A level, its depth, and one of its blocks.
pub type Cells<'a> = (&'a Level, usize, Range<usize>);

/// Solves the coarsest level: writes x, given b.
pub type Bottom<'a> = &'a mut dyn FnMut(&[f64], &mut [f64]) -> Result;

pub struct Vectors {
    pub b: Buffer,
    pub x: Buffer,
    spare: Buffer,
}

pub struct Multigrid {
    /// Values a cell.
    pub width: usize,
    pub vectors: Vec<Vectors>,
}

impl Multigrid {
    pub fn new(levels: &[Level], width: usize) -> Result<Self> {
        let vectors = |level: &Level| {
            let [b, spare] = [0; 2].map(|_| Buffer::zeroed(level.cells() * width));
            Result::Ok(Vectors { b: b?, x: Buffer::zeroed(level.with_ghosts() * width)?, spare: spare? })
        };
        Ok(Self { width, vectors: levels.iter().map(vectors).try_vec_of_ok()? })
    }

    /// Takes the finest b to the finest x in so many `cycles`, down to the level `deepest`. With a `bottom` they are
    /// W-cycles. With none they are V-cycles, and that level is only smoothed. Collective.
    pub fn solve(
        &mut self,
        (hierarchy, team): (&Hierarchy, Team),
        operator: &dyn Operator,
        (deepest, bottom): (usize, Option<Bottom>),
        cycles: usize,
    ) -> Result {
        let mut cycle = Cycle { hierarchy, team, operator, bottom, width: self.width };

        (0..cycles).try_for_each(|number| cycle.run(0, &mut self.vectors[..=deepest], number == 0))
    }
}

struct Cycle<'a, 'b> {
    hierarchy: &'a Hierarchy,
    team: Team<'a>,
    operator: &'a dyn Operator,
    bottom: Option<Bottom<'b>>,
    width: usize,
}

impl Cycle<'_, '_> {
    fn run(&mut self, depth: usize, vectors: &mut [Vectors], from_zero: bool) -> Result {
        let (own, coarser) = vectors.split_first_mut().expect("each level has vectors");
        let (levels, width, workers) = (&self.hierarchy.levels, self.width, self.team.workers);
        if coarser.is_empty() {
            return match &mut self.bottom {
                Some(solve) if from_zero => solve(&own.b, &mut own.x),
                Some(_) => Ok(()),
                None => self.improve(depth, own, from_zero),
            };
        }
        // A cycle that follows another has just been smoothed.
        if from_zero {
            self.improve(depth, own, true)?;
        }
        self.defect(depth, own, false)?;
        let transfer = &self.hierarchy.transfers[depth];
        levels[depth + 1].each_block(workers, (&mut coarser[0].b, width), |cells, sums, _| {
            sums.fill(0.0);
            for (parent, sum) in cells.zip(sums.chunks_exact_mut(width)) {
                transfer.children(parent).for_each(|child| add(sum, &own.spare[child * width..]));
            }
        });
        self.run(depth + 1, coarser, true)?;

        // Where aggregation stalls, a second visit would cost as much as this level does.
        if self.bottom.is_some() && 3 * levels[depth + 1].total <= levels[depth].total {
            self.run(depth + 1, coarser, false)?;
        }
        levels[depth].each_block(workers, (&mut own.x, width), |cells, x, _| {
            for (&parent, x) in transfer.parents[cells].iter().zip(x.chunks_exact_mut(width)) {
                add(x, &coarser[0].x[parent as usize * width..]);
            }
        });
        self.improve(depth, own, false)
    }

    /// Writes the defect to the spare vector, and perhaps `smooths` it.
    fn defect(&self, depth: usize, Vectors { b, x, spare }: &mut Vectors, smooths: bool) -> Result {
        let (level, operator, width) = (&self.hierarchy.levels[depth], self.operator, self.width);
        level.fill_ghosts(self.team.exchange, width, x)?;
        level.each_block(self.team.workers, (spare, width), |cells, out, scratch| {
            operator.defect((level, depth, cells.clone()), [&b[cells.start * width..], x], out, scratch);
            if smooths {
                operator.smooth((level, depth, cells), out, scratch);
            }
        });
        Ok(())
    }

    fn improve(&self, depth: usize, own: &mut Vectors, from_zero: bool) -> Result {
        let (level, operator, width) = (&self.hierarchy.levels[depth], self.operator, self.width);
        if !from_zero {
            self.defect(depth, own, true)?;
        }
        level.each_block(self.team.workers, (&mut own.x, width), |cells, x, scratch| {
            if from_zero {
                x.copy_from_slice(&own.b[cells.start * width..cells.end * width]);
                operator.smooth((level, depth, cells), x, scratch);
            } else {
                add(x, &own.spare[cells.start * width..]);
            }
        });
        Ok(())
    }
}

fn add(sums: &mut [f64], terms: &[f64]) {
    sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
}
