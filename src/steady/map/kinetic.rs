//! The first correction of the map, in the form that suits the velocity space.

use std::sync::atomic::Ordering::Relaxed;

use super::{Map, Problem};
use crate::allocation::TryVec;
use crate::error::Result;
use crate::hermite::Basis;
use crate::parallel::Largest;
use crate::simd::{self, Buffer};
use crate::state::Layout;
use crate::steady::hierarchy::Hierarchy;
use crate::steady::kinetic::{Kinetic, Matrices};
use crate::steady::kinetic_matrix::Coefficients;
use crate::steady::multigrid::{Multigrid, Vectors};
use crate::steady::sweep::Sweeps;
use crate::velocity::VelocitySpace;

/// The step over which the stabiliser is judged, in those of the kinetic correction's diagonal.
const PROJECTION_STEP: f64 = 3.0;

/// Smoothing alone solves a level on which transport is at most this many times as fast as collisions.
const STIFF: f64 = 8.0;
/// The same for the stage of a time step, which needs too few digits for a deeper cycle to pay.
const STIFF_IN_A_STAGE: f64 = 32.0;
/// Each of these ratios that the finest level exceeds adds a round.
const FURTHER_ROUNDS: [f64; 3] = [2.0, 30.0, 100.0];

pub enum KineticSolver {
    Hermite(Smoother),
    Nodes(Sweeps),
}

pub struct Smoother {
    levels: Vec<Coefficients>,
    /// The first level on which smoothing alone will do.
    depth: usize,
    source: Buffer,
    multigrid: Multigrid,
    matrices: Matrices,
}

impl KineticSolver {
    pub fn new(
        hierarchy: &Hierarchy,
        (space, basis): (&impl VelocitySpace, &Basis),
        layout: Layout,
        (is_grid, simd): (bool, simd::Level),
    ) -> Result<Self> {
        if let Some(nodes) = space.nodes() {
            return Sweeps::new(&hierarchy.levels[0], nodes.set, is_grid).map(Self::Nodes);
        }
        Ok(Self::Hermite(Smoother {
            levels: hierarchy
                .levels
                .iter()
                .map(|level| Coefficients::new(level, space.closure().is_some(), basis.shape.revolves))
                .try_vec_of_ok()?,
            depth: 0,
            source: Buffer::zeroed(layout.cells * layout.padded())?,
            multigrid: Multigrid::new(&hierarchy.levels, layout.padded())?,
            matrices: Matrices::new(basis, layout.padded(), simd)?,
        }))
    }
}

impl Map {
    /// Sets the correction up for the background. Collective.
    pub(super) fn assemble_kinetic(&mut self, problem: &Problem<impl VelocitySpace>) -> Result {
        let (hierarchy, cells, team) = (&self.hierarchy, &problem.cells, problem.team());
        match &mut self.kinetic {
            KineticSolver::Nodes(sweeps) => {
                sweeps.lags = team.exchange.any(sweeps.lags)?;
                let force_rate = |cell: usize| cells.force_rate(hierarchy.records[cell] as usize);
                sweeps.assemble(
                    &hierarchy.levels[0],
                    (&self.background.0[0], problem.model.prandtl),
                    force_rate,
                );
                self.rounds = 2;
            }
            KineticSolver::Hermite(smoother) => {
                for (depth, (own, level)) in smoother.levels.iter_mut().zip(&hierarchy.levels).enumerate() {
                    smoother.depth = depth;
                    let mut stiffness = [own.assemble(
                        (level, team.workers),
                        &self.background.0[depth],
                        (&problem.model, cells.context.conditions),
                        cells.basis,
                    )];
                    team.exchange.maximum(&mut stiffness)?;
                    if depth == 0 {
                        self.rounds = 1 + FURTHER_ROUNDS.iter().filter(|&&from| stiffness[0] > from).count();
                    }
                    if stiffness[0] <= if self.inertia.frequency > 0.0 { STIFF_IN_A_STAGE } else { STIFF } {
                        break;
                    }
                }
            }
        }
        Ok(())
    }

    /// Returns the relative change that was asked for, and the largest value of the correction.
    pub(super) fn correct_kinetically(
        &mut self,
        problem: &Problem<impl VelocitySpace>,
        state: &mut Buffer,
    ) -> Result<Largest<2>> {
        self.evaluate(problem, state)?;
        let (hierarchy, cells, team) = (&self.hierarchy, &problem.cells, problem.team());
        let (fine, width, stride) =
            (&hierarchy.levels[0], cells.context.layout.padded(), cells.context.layout.stride);
        // The residual's memory is free until it is evaluated again.
        let x = self.residual.memory();
        match (&mut self.kinetic, cells.context.space.nodes()) {
            (KineticSolver::Nodes(sweeps), Some(nodes)) => sweeps.solve(
                (hierarchy, team),
                nodes,
                (&self.rate, [cells.units.speed, cells.units.time()]),
                x,
            )?,
            (KineticSolver::Nodes(_), None) => unreachable!("the map was built for this space"),
            (KineticSolver::Hermite(Smoother { levels, depth, source, multigrid, matrices }), _) => {
                self.stabilized = fine.each_block(team.workers, (source, width), |block, b, scratch| {
                    let source = |(cell, b): (usize, &mut [f64])| {
                        let (record, volume) = (hierarchy.records[cell] as usize, fine.volumes[cell]);
                        let duration = PROJECTION_STEP * volume / levels[0].largest_entry(cell);
                        u64::from(cells.kinetic_source(
                            (cells.record(state, record), self.rate.cell(record)),
                            [volume, duration],
                            b,
                            scratch,
                        ))
                    };
                    block.zip(b.chunks_exact_mut(width)).map(source).sum::<u64>()
                });
                let operator = Kinetic { levels, basis: cells.basis, matrices };
                multigrid.cycle(
                    (hierarchy, team),
                    (&operator, Vectors { b: source, x }, &mut self.rate.values),
                    (if self.is_nonlinear || self.only_smooths { 0 } else { *depth }, None),
                    true,
                )?;
            }
        }
        Ok(fine.each_block(team.workers, (state, stride), |records, values, scratch| {
            records.zip(values.chunks_exact_mut(stride)).fold(
                Largest::default(),
                |found: Largest<2>, (record, values)| {
                    let z = &x[hierarchy.cells[record] as usize * width..][..width];
                    let [asked, largest] = match cells.context.space.nodes() {
                        Some(nodes) => cells.add_swept(nodes, values, z),
                        None => cells.add_kinetic(values, z, scratch),
                    };
                    self.asked[record].fetch_max(asked.to_bits(), Relaxed);
                    found.with([asked, largest])
                },
            )
        }))
    }
}
