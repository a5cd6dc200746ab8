//! The Navier–Stokes correction as a whole, behind one interface for any number of velocity components.

use super::background::{Background, Model};
use super::block::Block;
use super::bottom::Bottom;
use super::hierarchy::Hierarchy;
use super::multigrid::{Multigrid, Storage, Team};
use super::navier_stokes::{NavierStokes, Sources};
use crate::error::Result;
use crate::simd::{self, Buffer};

/// One W-cycle costs as much time in further iterations as it saves.
const CYCLES: usize = 2;

/// Mass, momentum and energy; and δρ, δu and δθ.
type Five = [f64; 5];

pub trait SlowCorrection: Send + Sync {
    /// `boundary` has the linearised flux of each boundary face. Collective.
    fn assemble(
        &mut self,
        tools: (&Hierarchy, Team),
        gas: (&Background, &Model),
        boundary: &[Block<5>],
        sources: Sources,
        bottom: &mut Bottom,
    ) -> Result;
    /// Finds the change of each cell from its `source`. Collective.
    fn solve(
        &mut self,
        tools: (&Hierarchy, Team),
        source: &(dyn Fn(usize) -> Five + Sync),
        bottom: &mut Bottom,
    ) -> Result;
    fn change(&self, cell: usize) -> Five;
}

struct Stored<const N: usize> {
    operator: NavierStokes<N>,
    multigrid: Multigrid,
    finest: Storage,
    spare: Buffer,
}

/// For so many velocity `axes`, on the levels down to `depth`.
pub fn new(
    axes: usize,
    (hierarchy, depth): (&Hierarchy, usize),
    is_forced: bool,
    simd: simd::Level,
) -> Result<Box<dyn SlowCorrection>> {
    let levels = &hierarchy.levels[..=depth];
    let (multigrid, finest) = (Multigrid::new(levels, axes + 2)?, Storage::new(&levels[0], axes + 2)?);
    let spare = Buffer::zeroed(finest.b.len())?;
    Ok(match axes {
        1 => Box::new(Stored::<3> {
            operator: NavierStokes::new(levels, is_forced, simd)?,
            multigrid,
            finest,
            spare,
        }),
        2 => Box::new(Stored::<4> {
            operator: NavierStokes::new(levels, is_forced, simd)?,
            multigrid,
            finest,
            spare,
        }),
        _ => Box::new(Stored::<5> {
            operator: NavierStokes::new(levels, is_forced, simd)?,
            multigrid,
            finest,
            spare,
        }),
    })
}

/// Where one of `N` stored values lies among all five.
fn among_five<const N: usize>(stored: usize) -> usize {
    if stored + 1 == N { 4 } else { stored }
}

impl Block<5> {
    /// Without the components of the velocity that are not stored.
    pub fn stored<const N: usize>(&self) -> Block<N> {
        Block::from_fn(|row, column| self.0[among_five::<N>(column)][among_five::<N>(row)])
    }
}

impl<const N: usize> SlowCorrection for Stored<N> {
    fn assemble(
        &mut self,
        tools: (&Hierarchy, Team),
        (background, model): (&Background, &Model),
        boundary: &[Block<5>],
        sources: Sources,
        bottom: &mut Bottom,
    ) -> Result {
        self.operator.levels[0]
            .boundary
            .iter_mut()
            .zip(boundary)
            .for_each(|(own, block)| *own = block.stored());
        self.operator.assemble(tools, background, model, sources)?;
        bottom.factorize(&self.operator.levels[self.operator.levels.len() - 1], tools.1.exchange)
    }

    fn solve(
        &mut self,
        tools @ (hierarchy, team): (&Hierarchy, Team),
        source: &(dyn Fn(usize) -> Five + Sync),
        bottom: &mut Bottom,
    ) -> Result {
        hierarchy.levels[0].each_block(team.workers, (&mut self.finest.b, N), |cells, b, _| {
            for (all, b) in cells.map(source).zip(b.as_chunks_mut::<N>().0) {
                *b = std::array::from_fn(|k| all[among_five::<N>(k)]);
            }
        });
        let depth = self.operator.levels.len() - 1;
        let count = hierarchy.levels[depth].cells() * N;
        let solve = &mut |b: &[f64], x: &mut [f64]| bottom.solve(team.exchange, &b[..count], x);
        self.multigrid.solve(
            tools,
            (&self.operator, self.finest.vectors(), &mut self.spare),
            (depth, Some(solve)),
            CYCLES,
        )
    }

    fn change(&self, cell: usize) -> Five {
        let mut all = [0.0; 5];
        (0..N).for_each(|k| all[among_five::<N>(k)] = self.finest.x[cell * N + k]);
        all
    }
}
