//! Multigrid for A x = b, where A is set up anew on each level and its rows are sums over a cell's volume.
//! So restriction adds the children, and prolongation copies the parent.

use std::ops::Range;

use super::hierarchy::Hierarchy;
use super::level::Level;
use crate::allocation::TryVec;
use crate::error::Result;
use crate::parallel::{Exchange, Workers};
use crate::simd::Buffer;

/// How many cells ahead a defect asks for memory. A large level would otherwise wait for each row.
pub const LOOKAHEAD: usize = 8;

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

/// Of one level. `x` has room for the ghosts.
pub struct Vectors<'a> {
    pub b: &'a [f64],
    pub x: &'a mut [f64],
}

/// The memory of one level's [`Vectors`].
pub struct Storage {
    pub b: Buffer,
    pub x: Buffer,
}

impl Storage {
    pub fn new(level: &Level, width: usize) -> Result<Self> {
        Ok(Self {
            b: Buffer::zeroed(level.cells() * width)?,
            x: Buffer::zeroed(level.with_ghosts() * width)?,
        })
    }

    pub fn vectors(&mut self) -> Vectors<'_> {
        Vectors { b: &self.b, x: &mut self.x }
    }
}

pub struct Multigrid {
    /// Values a cell.
    width: usize,
    /// Of all levels but the finest.
    coarser: Vec<Storage>,
}

impl Multigrid {
    pub fn new(levels: &[Level], width: usize) -> Result<Self> {
        Ok(Self {
            width,
            coarser: levels[1..].iter().map(|level| Storage::new(level, width)).try_vec_of_ok()?,
        })
    }

    /// Improves the finest x, or finds it `from_zero`, in one cycle down to the level `deepest`. With a `bottom` that is a
    /// W-cycle. With none it is a V-cycle, and that level is only smoothed. `spare` is as long as b. Collective.
    pub fn cycle(
        &mut self,
        (hierarchy, team): (&Hierarchy, Team),
        (operator, mut finest, spare): (&dyn Operator, Vectors, &mut [f64]),
        (deepest, bottom): (usize, Option<Bottom>),
        from_zero: bool,
    ) -> Result {
        let mut cycle = Cycle { hierarchy, team, operator, bottom, spare, width: self.width };
        cycle.run(0, &mut finest, &mut self.coarser[..deepest], from_zero)
    }
}

struct Cycle<'a, 'b> {
    hierarchy: &'a Hierarchy,
    team: Team<'a>,
    operator: &'a dyn Operator,
    bottom: Option<Bottom<'b>>,
    /// Holds one defect at a time, of any level.
    spare: &'a mut [f64],
    width: usize,
}

impl Cycle<'_, '_> {
    fn run(&mut self, depth: usize, own: &mut Vectors, coarser: &mut [Storage], from_zero: bool) -> Result {
        let (levels, width, workers) = (&self.hierarchy.levels, self.width, self.team.workers);
        let [next, rest @ ..] = coarser else {
            return match &mut self.bottom {
                Some(solve) if from_zero => solve(own.b, own.x),
                Some(_) => Ok(()),
                None => self.improve(depth, own, from_zero),
            };
        };
        // A cycle that follows another has just been smoothed.
        if from_zero {
            self.improve(depth, own, true)?;
        }
        self.defect(depth, own, false)?;
        let (transfer, defect) = (&self.hierarchy.transfers[depth], &*self.spare);
        levels[depth + 1].each_block(workers, (&mut next.b, width), |cells, sums, _| {
            sums.fill(0.0);
            for (parent, sum) in cells.zip(sums.chunks_exact_mut(width)) {
                transfer.children(parent).for_each(|child| add(sum, &defect[child * width..]));
            }
        });
        self.run(depth + 1, &mut next.vectors(), rest, true)?;

        // Where aggregation stalls, a second visit would cost as much as this level does.
        if self.bottom.is_some() && 3 * levels[depth + 1].total <= levels[depth].total {
            self.run(depth + 1, &mut next.vectors(), rest, false)?;
        }
        levels[depth].each_block(workers, (own.x, width), |cells, x, _| {
            for (&parent, x) in transfer.parents[cells].iter().zip(x.chunks_exact_mut(width)) {
                add(x, &next.x[parent as usize * width..]);
            }
        });
        self.improve(depth, own, false)
    }

    /// Writes the defect to the spare vector, and perhaps `smooths` it.
    fn defect(&mut self, depth: usize, Vectors { b, x }: &mut Vectors, smooths: bool) -> Result {
        let (level, operator, width) = (&self.hierarchy.levels[depth], self.operator, self.width);
        level.fill_ghosts(self.team.exchange, width, x)?;
        level.each_block(self.team.workers, (self.spare, width), |cells, out, scratch| {
            operator.defect((level, depth, cells.clone()), [&b[cells.start * width..], x], out, scratch);
            if smooths {
                operator.smooth((level, depth, cells), out, scratch);
            }
        });
        Ok(())
    }

    fn improve(&mut self, depth: usize, own: &mut Vectors, from_zero: bool) -> Result {
        let (level, operator, width) = (&self.hierarchy.levels[depth], self.operator, self.width);
        if !from_zero {
            self.defect(depth, own, true)?;
        }
        let spare = &*self.spare;
        level.each_block(self.team.workers, (own.x, width), |cells, x, scratch| {
            if from_zero {
                x.copy_from_slice(&own.b[cells.start * width..cells.end * width]);
                operator.smooth((level, depth, cells), x, scratch);
            } else {
                add(x, &spare[cells.start * width..]);
            }
        });
        Ok(())
    }
}

fn add(sums: &mut [f64], terms: &[f64]) {
    sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
}
