//! The second correction removes the slow errors, which lie in density, velocity and θ. It solves the linearised
//! Navier–Stokes equations for their change w, with what the residual leaves of mass, momentum and energy as source.
//!
//! The stencil is compact, with the flux of `passage.rs`. The smoother is an incomplete factorisation that alters only the diagonal
//! blocks. It needs the damping of pressure raised to that of Rhie and Chow's interpolation.

use super::background::{Background, Model, Sample};
use super::hierarchy::Hierarchy;
use super::level::{Level, Link};
use super::multigrid::{Cells, LOOKAHEAD, Operator, Team};
use super::passage::{Passage, conserved};
use crate::allocation::{TryVec, filled};
use crate::block::Block;
use crate::error::Result;
use crate::mesh::{Vector, dot, length};
use crate::simd::{self, Lane, dispatch, prefetch_items, vectorized};
use crate::space::Face;

/// Triangles, tetrahedra and prisms count as this much more mobile. With less, the iteration stalls in wide ones.
const UNPAIRED_MOBILITY: f64 = 2.0;
/// Where such a cell has an oblique face, the smoother's diagonal gains up to this share of its damping. Without it, sound waves grow.
const OBLIQUE_DAMPING: f64 = 0.1;

/// What the momenta of an axisymmetric flow lose at this 1/r: −(p + ρw²)/r along y and ρvw/r along z, and the viscous hoop stress.
fn hoop(
    &Sample { density, velocity: [_, v, w], theta, viscosity, .. }: &Sample,
    curvature: f64,
    freedom: f64,
) -> Block<5> {
    let friction = viscosity * curvature;
    let radial = [-theta - w * w, 0.0, friction * (2.0 - 2.0 / freedom), -2.0 * density * w, -density];
    let swirl = [v * w, 0.0, density * w, density * v + friction, 0.0];
    Block::from_fn(|row, column| curvature * [0.0, 0.0, radial[column], swirl[column], 0.0][row])
}

pub struct Matrix<const N: usize> {
    /// One a link.
    pub couplings: Vec<Block<N>>,
    pub diagonals: Vec<Block<N>>,
    /// The inverses of the smoother's diagonal.
    pivots: Vec<Block<N>>,
    /// How what leaves through each boundary face changes with the gas next to it.
    pub boundary: Vec<Block<N>>,
    /// Of each cell's boundary faces; and of each link, with its area over its spacing.
    frictions: Vec<f64>,
    drags: Vec<[f32; 2]>,
    mobilities: Vec<f64>,
}

/// What acts on a cell besides its faces.
pub struct Sources<'a> {
    /// The acceleration of a cell of the finest level.
    pub acceleration: &'a (dyn Fn(usize) -> Vector + Sync),
    /// Of a cell at some depth: a rate of decay for the totals that nothing else fixes, which keeps the matrix regular.
    pub decay: &'a (dyn Fn(usize, usize) -> Block<5> + Sync),
}

pub struct NavierStokes<const N: usize> {
    pub levels: Vec<Matrix<N>>,
    accelerations: Vec<Vec<Vector>>,
    /// Whether it has not been set up yet.
    is_new: bool,
    simd: simd::Level,
}

impl<const N: usize> NavierStokes<N> {
    pub fn new(levels: &[Level], is_forced: bool, simd: simd::Level) -> Result<Self> {
        let matrix = |level: &Level| {
            let blocks = |count: usize| filled(Block::ZERO, count);
            Result::Ok(Matrix {
                couplings: blocks(level.links.len())?,
                diagonals: blocks(level.cells())?,
                pivots: blocks(level.cells())?,
                boundary: blocks(level.boundary().len())?,
                frictions: filled(0.0, level.cells())?,
                drags: filled([0.0; 2], level.links.len())?,
                mobilities: filled(0.0, level.with_ghosts())?,
            })
        };
        let accelerations =
            levels.iter().map(|level| filled([0.0; 3], usize::from(is_forced) * level.cells()));
        Ok(Self {
            levels: levels.iter().map(matrix).try_vec_of_ok()?,
            accelerations: accelerations.try_vec_of_ok()?,
            is_new: true,
            simd,
        })
    }

    /// Sets up every level, given the boundary of the finest. Collective.
    pub fn assemble(
        &mut self,
        (hierarchy, team): (&Hierarchy, Team),
        background: &Background,
        model: &Model,
        sources: Sources,
    ) -> Result {
        self.accelerations[0]
            .iter_mut()
            .enumerate()
            .for_each(|(cell, own)| *own = (sources.acceleration)(cell));
        for depth in 0..self.levels.len() {
            if let ([.., finer], [own, ..]) = self.levels.split_at_mut(depth) {
                let transfer = &hierarchy.transfers[depth - 1];
                own.boundary.fill(Block::ZERO);
                for (&parent, &block) in transfer.boundary_parents.iter().zip(&finer.boundary) {
                    own.boundary[parent as usize] = own.boundary[parent as usize] + block;
                }
                for cell in 0..self.accelerations[depth].len() {
                    self.accelerations[depth][cell] =
                        self.accelerations[depth - 1][transfer.children(cell).next().unwrap_or(0)];
                }
            }
            let (level, gas, accelerations) =
                (&hierarchy.levels[depth], &background.0[depth][..], &self.accelerations[depth]);
            let source = |cell: usize| {
                let mut block = (Block::identity() * gas[cell].inertia
                    + (sources.decay)(depth, cell).stored())
                    * conserved(&gas[cell], model.degrees_of_freedom);
                for d in accelerations.get(cell).map_or(0..0, |_| 1..N - 1) {
                    let (force, last) = (accelerations[cell][d - 1], N - 1);
                    block.0[0][d] -= force;
                    block.0[0][last] -= force * gas[cell].velocity[d - 1];
                    block.0[d][last] -= force * gas[cell].density;
                }
                if model.revolves {
                    block = block
                        + hoop(&gas[cell], level.gaps[cell] / level.volumes[cell], model.degrees_of_freedom)
                            .stored();
                }
                block * level.volumes[cell]
            };
            let lifted = if self.is_new { &accelerations[..] } else { &[] };
            self.levels[depth].assemble((level, team), (gas, lifted), model, &source)?;
        }
        self.is_new = false;
        Ok(())
    }
}

impl<const N: usize> Matrix<N> {
    /// With `accelerations`, the damping pays for the mass that it lifts: see [`add_work`].
    fn assemble(
        &mut self,
        (level, team): (&Level, Team),
        (gas, accelerations): (&[Sample], &[Vector]),
        model: &Model,
        source: &(dyn Fn(usize) -> Block<N> + Sync),
    ) -> Result {
        let Self { couplings, diagonals, pivots, boundary, frictions, drags, mobilities } = self;
        let passage = |cell: usize, link: Link| {
            let (face, area) = level.face_of(cell, link);
            Passage::new(
                model,
                area,
                [face.spacing, level.fine_spacings[link.face as usize], face.trust],
                [&gas[cell], &gas[link.neighbour as usize]],
            )
        };
        let links = |cell: usize| level.links[level.links_of(cell..cell + 1)].iter().copied();
        let sides =
            || level.boundary().iter().zip(&level.fine_spacings[level.cuts.end..]).zip(boundary.iter());

        frictions.fill(0.0);
        sides().for_each(|((face, _), block)| {
            frictions[face.cell as usize] += friction(face, block, &gas[face.cell as usize])
        });
        let own_drag = |cell: usize| frictions[cell] + gas[cell].inertia * level.volumes[cell];
        level.each_link(team.workers, drags, |cell, link| {
            let passage = passage(cell, link);
            [passage.drag() as f32, (passage.size / passage.spacing) as f32]
        });
        level.each_block(team.workers, (mobilities, 1), |cells, mobilities, _| {
            for (cell, mobility) in cells.zip(mobilities) {
                let drag = drags[level.links_of(cell..cell + 1)]
                    .iter()
                    .fold(own_drag(cell), |sum, &[drag, _]| sum + f64::from(drag));
                let volume = level.volumes[cell]
                    * if level.is_paired(model.dim, cell) { 1.0 } else { UNPAIRED_MOBILITY };
                *mobility = if drag > 0.0 { volume / drag } else { 0.0 };
            }
        });
        level.fill_ghosts(team.exchange, 1, mobilities)?;
        let stabilized = |cell: usize, link| {
            passage(cell, link).stabilized(0.5 * (mobilities[cell] + mobilities[link.neighbour as usize]))
        };
        level.each_link(team.workers, couplings, |cell, link| {
            stabilized(cell, link).jacobian(&gas[link.neighbour as usize], 0.5, -0.5)
        });

        diagonals.fill(Block::ZERO);
        for ((face, &fine_spacing), &block) in sides() {
            let (cell, own) = (face.cell as usize, &gas[face.cell as usize]);
            let inner = Passage::new(
                model,
                face.area,
                [0.5 * face.spacing, 0.5 * fine_spacing, face.trust],
                [own; 2],
            )
            .stabilized(mobilities[cell]);
            diagonals[cell] = diagonals[cell] + in_series(block, &inner, 1.0 - fine_spacing / face.spacing);
        }
        level.each_block(team.workers, (diagonals, 1), |cells, diagonals, _| {
            for (cell, diagonal) in cells.zip(diagonals) {
                // What a face takes from one cell it gives to the other.
                *diagonal = links(cell).fold(*diagonal + source(cell), |sum, link| {
                    match (link.neighbour as usize) < level.cells() {
                        true => sum - couplings[link.opposite as usize],
                        false => sum + stabilized(cell, link).jacobian(&gas[cell], 0.5, 0.5),
                    }
                });
            }
        });
        for (cell, &acceleration) in accelerations.iter().enumerate() {
            for at in level.links_of(cell..cell + 1) {
                let link = level.links[at];
                let (passage, neighbour) = (stabilized(cell, link), &gas[link.neighbour as usize]);
                let work = 0.5 * passage.spacing * dot(acceleration, passage.normal);
                add_work(&mut couplings[at], passage.jacobian(neighbour, 0.0, -0.5), work);
                add_work(&mut diagonals[cell], passage.jacobian(&gas[cell], 0.0, 0.5), work);
            }
        }
        level.each_block(team.workers, (pivots, 1), |cells, pivots, _| {
            for cell in cells.clone() {
                // Across thin cells the factorisation is nearly exact, so along them the gas moves as if those faces had
                // little drag. The smoother's pressure must then be held back as much more.
                let (mut damped, own) = (diagonals[cell], level.links_of(cell..cell + 1));
                for (link, &[_, strength]) in links(cell).zip(&drags[own.clone()]) {
                    let drag = drags[own.clone()].iter().fold(own_drag(cell), |sum, [drag, other]| {
                        sum + f64::from(drag * (strength / other).min(1.0))
                    });
                    let mobility = level.volumes[cell] / drag;
                    if mobility > 0.5 * (mobilities[cell] + mobilities[link.neighbour as usize]) {
                        let passage = stabilized(cell, link);
                        damped = damped - passage.jacobian(&gas[cell], 0.0, 0.5)
                            + passage.stabilized(mobility).jacobian(&gas[cell], 0.0, 0.5);
                    }
                }
                let doubt = if level.is_paired(model.dim, cell) { 0.0 } else { level.obliqueness(cell) };
                if doubt > 0.0 {
                    damped = links(cell).fold(damped, |sum, link| {
                        sum + stabilized(cell, link).jacobian(&gas[cell], 0.0, 0.5 * OBLIQUE_DAMPING * doubt)
                    });
                }
                let eliminated = level.earlier(cell).fold(damped, |sum, at| {
                    let link = level.links[at];
                    sum - couplings[at]
                        * (pivots[link.neighbour as usize - cells.start] * couplings[link.opposite as usize])
                });
                pivots[cell - cells.start] = eliminated.inverse();
            }
        });
        Ok(())
    }
}

/// Adds to a `block` the `work` of a force on each unit of the mass that a `flux` moves.
///
/// The first correction builds up the hydrostatic pressure. Its damping moves mass, which a velocity then carries back, and work on that velocity
/// alone would heat a wide cell by far more than conduction removes. Later errors are short waves, for which the residual has no such work.
fn add_work<const N: usize>(block: &mut Block<N>, flux: Block<N>, work: f64) {
    for column in 0..N {
        block.0[column][N - 1] -= work * flux.0[column][0];
    }
}

/// The drag of a boundary face along itself, over the density: its own grip in series with the gas's viscosity.
fn friction<const N: usize>(face: &Face, block: &Block<N>, gas: &Sample) -> f64 {
    let (size, axes) = (length(face.area), 1..N - 1);
    let across = |row: usize, column: usize| {
        f64::from(row == column) - face.area[row - 1] * face.area[column - 1] / (size * size)
    };
    let grip: f64 = axes
        .clone()
        .flat_map(|row| axes.clone().map(move |column| across(row, column) * block.0[column][row]))
        .sum();
    (grip / (N - 3).max(1) as f64).clamp(0.0, 2.0 * size * gas.viscosity / face.spacing) / gas.density
}

/// A `boundary` block as a coarse cell sees it, through the gas that lies between them. That is this `share` of its depth.
fn in_series<const N: usize>(boundary: Block<N>, inner: &Passage, share: f64) -> Block<N> {
    const THINNEST: f64 = 0.05;
    if share < THINNEST {
        return boundary;
    }
    // The gas at the face passes on what it gets: near w + far w_face = boundary w_face.
    let [near, far] = [0.5, -0.5].map(|damping| inner.jacobian(&inner.mean, 0.5, damping / share));
    boundary * ((boundary - far).inverse() * near)
}

impl<const N: usize> Operator for NavierStokes<N> {
    fn defect(&self, (level, depth, cells): Cells, [b, x]: [&[f64]; 2], out: &mut [f64], _: &mut [f64]) {
        let (matrix, b, x) = (&self.levels[depth], b.as_chunks::<N>().0, x.as_chunks::<N>().0);
        dispatch!(self.simd, V => vectorized!(V, {
            for ((cell, out), &b) in cells.zip(out.as_chunks_mut::<N>().0).zip(b) {
                let (mut sum, links) = (matrix.diagonals[cell].subtract_product(&x[cell], b), level.links_of(cell..cell + 1));
                prefetch_items(&matrix.diagonals, cell + LOOKAHEAD, 1);
                prefetch_items(&matrix.couplings, links.start + LOOKAHEAD * links.len(), links.len());
                for (coupling, link) in matrix.couplings[links.clone()].iter().zip(&level.links[links]) {
                    sum = coupling.subtract_product(&x[link.neighbour as usize], sum);
                }
                *out = sum;
            }
        }))
    }

    fn smooth(&self, (level, depth, cells): Cells, values: &mut [f64], _: &mut [f64]) {
        let (matrix, values, first) = (&self.levels[depth], values.as_chunks_mut::<N>().0, cells.start);
        dispatch!(self.simd, V => vectorized!(V, {
            for cell in cells.clone() {
                let mut sum = values[cell - first];
                for at in level.earlier(cell) {
                    sum = matrix.couplings[at].subtract_product(&values[level.links[at].neighbour as usize - first], sum);
                }
                values[cell - first] = matrix.pivots[cell].times(&sum);
            }
            for cell in cells.rev() {
                let mut sum = [0.0; N];
                for at in level.later(cell) {
                    sum = matrix.couplings[at].subtract_product(&values[level.links[at].neighbour as usize - first], sum);
                }
                for (value, change) in values[cell - first].iter_mut().zip(matrix.pivots[cell].times(&sum)) {
                    *value += change;
                }
            }
        }))
    }
}
