//! The Navier–Stokes correction as a whole, behind one interface for any number of velocity components.

use super::background::{Background, Model};
use super::bottom::Bottom;
use super::hierarchy::Hierarchy;
use super::krylov::{Krylov, Space};
use super::level::Level;
use super::multigrid::{Multigrid, Storage, Team};
use super::navier_stokes::{NavierStokes, Sources};
use crate::block::Block;
use crate::error::Result;
use crate::simd::{self, Buffer};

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
    /// Only for a mesh with oblique faces. On others a large second cycle is no sign of divergence, and searching does harm.
    krylov: Option<Krylov>,
    /// Whether cycles have diverged on the present matrix.
    diverges: bool,
}

impl<const N: usize> Stored<N> {
    fn new(levels: &[Level], [is_forced, is_oblique]: [bool; 2], simd: simd::Level) -> Result<Self> {
        let count = levels[0].cells() * N;
        Ok(Self {
            operator: NavierStokes::new(levels, is_forced, simd)?,
            multigrid: Multigrid::new(levels, N)?,
            finest: Storage::new(&levels[0], N)?,
            spare: Buffer::zeroed(count)?,
            krylov: (is_oblique && levels.len() > 1).then(|| Krylov::new(count)).transpose()?,
            diverges: false,
        })
    }
}

/// For so many velocity `axes`, on the levels down to `depth`. The mesh `is_oblique` if any rank has oblique faces.
pub fn new(
    axes: usize,
    (hierarchy, depth): (&Hierarchy, usize),
    [is_forced, is_oblique]: [bool; 2],
    simd: simd::Level,
) -> Result<Box<dyn SlowCorrection>> {
    let levels = &hierarchy.levels[..=depth];
    Ok(match axes {
        1 => Box::new(Stored::<3>::new(levels, [is_forced, is_oblique], simd)?),
        2 => Box::new(Stored::<4>::new(levels, [is_forced, is_oblique], simd)?),
        _ => Box::new(Stored::<5>::new(levels, [is_forced, is_oblique], simd)?),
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
        self.diverges = false;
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
        let Self { operator, multigrid, finest, spare, krylov, diverges } = self;
        let (depth, space) =
            (operator.levels.len() - 1, Space { level: &hierarchy.levels[0], team, width: N });
        let count = hierarchy.levels[depth].cells() * N;
        let mut cycle = |finest: &mut Storage, spare: &mut [f64], from_zero: bool| {
            let solve = &mut |b: &[f64], x: &mut [f64]| bottom.solve(team.exchange, &b[..count], x);
            multigrid.cycle(tools, (operator, finest.vectors(), spare), (depth, Some(solve)), from_zero)
        };
        cycle(finest, spare, true)?;
        // To stop at one W-cycle costs as much time in further iterations as it saves.
        let Some(krylov) = krylov else { return cycle(finest, spare, false) };
        krylov.start(space, &finest.x)?;
        if !*diverges {
            cycle(finest, spare, false)?;
            *diverges = krylov.has_diverged(space, &finest.x)?;
        }
        if *diverges {
            krylov.solve(space, (operator, finest, spare), |finest, spare| cycle(finest, spare, true))?;
        }
        Ok(())
    }

    fn change(&self, cell: usize) -> Five {
        let mut all = [0.0; 5];
        (0..N).for_each(|k| all[among_five::<N>(k)] = self.finest.x[cell * N + k]);
        all
    }
}
