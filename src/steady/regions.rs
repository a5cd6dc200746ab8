//! The connected regions of gas, and the totals that their boundaries leave as they are.
//!
//! Such a total is part of the answer, and R = 0 does not fix it. Walls keep a region's mass. Mirrors and periodic
//! sides keep its energy too, and its momentum along them. The iteration holds each at its value at the start.

use super::bottom::Bottom;
use super::hierarchy::Hierarchy;
use crate::allocation::{TryVec, filled};
use crate::block::Block;
use crate::error::Result;
use crate::mesh::{Vector, dot, length};
use crate::parallel::{ExactSum, Exchange};

/// A boundary flux that changes by less than this, per area and in the gas's units, does not change.
const ROUND_OFF: f64 = 1e-8;
/// Mirrors whose normals differ by less than the root of this are parallel.
const PARALLEL: f64 = 1e-9;

/// Sums over a region's boundary: the faces that pass mass, shear and energy, and n nᵀ of all.
const OPENINGS: usize = 12;
const WIDEST_SUM: usize = 25;

#[derive(Clone, Copy)]
pub struct Region {
    /// The projection of mass, momentum and energy onto what the region keeps.
    pub kept: Block<5>,
    pub volume: f64,
    /// Its totals at the start.
    pub start: [f64; 5],
    /// What it gains in a time step, and the change [δρ/ρ, δu, δθ] of every cell that closes the gap to that.
    pub gain: [f64; 5],
    pub closing: [f64; 5],
    /// What every cell is about to give or take.
    pub uniform: [f64; 5],
    /// How what leaves it changes with [δρ/ρ, δu, δθ] of every cell.
    pub response: Block<5>,
}

impl Region {
    pub fn keeps_any(&self) -> bool {
        self.kept.0 != [[0.0; 5]; 5]
    }

    /// The change of every cell that cancels the `balanced` ones of these `rates` of its totals; or none, if it would exceed the `allowance`.
    pub fn balancing(&self, (rates, balanced): ([f64; 5], Block<5>), allowance: f64) -> [f64; 5] {
        let [free, absent] = [self.kept, balanced].map(|projection| Block::identity() - projection);
        let change = ((free * self.response * free + self.kept + absent).inverse() * free)
            .times(&balanced.times(&rates));
        if change.iter().all(|part| part.abs() <= allowance) { change } else { [0.0; 5] }
    }

    /// The change [δρ/ρ, δu, δθ] of every cell that gives the region back what it keeps, given its `totals`.
    pub fn restoring(&self, totals: [f64; 5], freedom: f64) -> [f64; 5] {
        let ratio = 1.0 + self.kept.0[0][0] * (self.start[0] / totals[0] - 1.0);
        let now = totals.map(|total| total * ratio);
        let [_, x, y, z, energy] = self.kept.times(&std::array::from_fn(|k| self.start[k] - now[k]));
        let push = [x, y, z].map(|momentum| momentum / now[0]);
        let work = dot(push, [now[1], now[2], now[3]]) + 0.5 * now[0] * dot(push, push);
        [
            ratio - 1.0,
            push[0],
            push[1],
            push[2],
            (energy - self.kept.0[4][4] * work) / (0.5 * freedom * now[0]),
        ]
    }
}

pub struct Regions {
    pub all: Vec<Region>,
    /// The region of each cell, on each level down to the bottom.
    pub numbers: Vec<Vec<u32>>,
    sums: Vec<ExactSum>,
    values: Vec<f64>,
}

impl Regions {
    /// `depth` is that of the `bottom`, which knows the whole domain.
    pub fn new(hierarchy: &Hierarchy, (bottom, depth): (&Bottom, usize)) -> Result<Self> {
        let mut roots = (0..hierarchy.levels[depth].total as u32).try_vec()?;
        let root = |roots: &mut [u32], mut cell: u32| {
            while roots[cell as usize] != cell {
                roots[cell as usize] = roots[roots[cell as usize] as usize];
                cell = roots[cell as usize];
            }
            cell
        };
        for pair in &bottom.blocks {
            let [first, second] = pair.map(|cell| root(&mut roots, cell));
            roots[first.max(second) as usize] = first.min(second);
        }
        // Each cell points to an earlier one, which by now holds its region's number.
        let mut count = 0;
        for cell in 0..roots.len() {
            let is_root = roots[cell] as usize == cell;
            roots[cell] = if is_root { count } else { roots[roots[cell] as usize] };
            count += u32::from(is_root);
        }
        let of_level = |from: usize| {
            let ancestor = |cell: usize| {
                hierarchy.transfers[from..depth].iter().fold(cell, |cell, up| up.parents[cell] as usize)
            };
            (0..hierarchy.levels[from].cells())
                .map(|cell| roots[bottom.first_cell + ancestor(cell)])
                .try_vec()
        };
        let count = count as usize;
        Ok(Self {
            all: filled(
                Region {
                    kept: Block::ZERO,
                    volume: 0.0,
                    start: [0.0; 5],
                    gain: [0.0; 5],
                    closing: [0.0; 5],
                    uniform: [0.0; 5],
                    response: Block::ZERO,
                },
                count,
            )?,
            numbers: (0..=depth).map(of_level).try_vec_of_ok()?,
            sums: filled(ExactSum::ZERO, count * WIDEST_SUM)?,
            values: filled(0.0, count * WIDEST_SUM)?,
        })
    }

    /// Of a cell of the finest level.
    pub fn of(&self, cell: usize) -> &Region {
        &self.all[self.numbers[0][cell] as usize]
    }

    /// Sums `terms`, each with its cell of the finest level, over each region. Collective.
    pub fn sum<const K: usize>(
        &mut self,
        exchange: &Exchange,
        terms: impl Iterator<Item = (usize, [f64; K])>,
    ) -> Result<(&mut [Region], &[[f64; K]])> {
        /// Terms are added plainly in runs this short, whose round-off is that of a few terms.
        const RUN: usize = 32;
        let sums = &mut self.sums.as_chunks_mut::<K>().0[..self.all.len()];
        sums.fill([ExactSum::ZERO; K]);
        let (mut run, mut region) = ([0.0; K], 0);
        let mut close = |run: &mut [f64; K], region: u32| {
            sums[region as usize].iter_mut().zip(run).for_each(|(sum, term)| sum.add(std::mem::take(term)));
        };
        for (count, (cell, term)) in terms.enumerate() {
            if self.numbers[0][cell] != region || count % RUN == 0 {
                close(&mut run, std::mem::replace(&mut region, self.numbers[0][cell]));
            }
            run.iter_mut().zip(term).for_each(|(sum, term)| *sum += term);
        }
        close(&mut run, region);
        for (value, sum) in self.values.iter_mut().zip(sums.as_flattened()) {
            *value = sum.over_ranks(exchange)?.value();
        }
        let count = self.all.len();
        Ok((&mut self.all, &self.values.as_chunks().0[..count]))
    }

    /// Hands each region the sum of the `blocks` of its cells. Collective.
    pub fn sum_blocks(
        &mut self,
        exchange: &Exchange,
        blocks: impl Iterator<Item = (usize, Block<5>)>,
        take: impl Fn(&mut Region, Block<5>),
    ) -> Result {
        let (regions, sums) =
            self.sum::<WIDEST_SUM>(exchange, blocks.map(|(cell, block)| (cell, bytemuck::cast(block.0))))?;
        regions.iter_mut().zip(sums).for_each(|(region, &sum)| take(region, Block(bytemuck::cast(sum))));
        Ok(())
    }

    /// Finds what each region keeps, from each boundary face's cell, area vector and linearised flux. Collective.
    pub fn classify(
        &mut self,
        exchange: &Exchange,
        faces: impl Iterator<Item = (usize, Vector, Block<5>)>,
    ) -> Result {
        let openings = faces.map(|(cell, area, Block(columns))| {
            let (size, normal) = (length(area), area.map(|x| x / length(area)));
            let passes = |of: &dyn Fn([f64; 5]) -> f64| {
                f64::from(columns.iter().any(|&column| of(column).abs() > ROUND_OFF * size))
            };
            let shear = |[_, x, y, z, _]: [f64; 5]| {
                length([0, 1, 2].map(|d| [x, y, z][d] - dot([x, y, z], normal) * normal[d]))
            };
            let mut all: [f64; OPENINGS] = std::array::from_fn(|k| normal[k / 3 % 3] * normal[k % 3]);
            all[9..].copy_from_slice(&[
                passes(&|column| column[0]),
                passes(&shear),
                passes(&|column| column[4]),
            ]);
            (cell, all)
        });
        let (regions, sums) = self.sum(exchange, openings)?;
        for (region, &[ref normals @ .., mass, shear, energy]) in regions.iter_mut().zip(sums) {
            // ε (Σ n nᵀ + ε)⁻¹ is nearly the projection along all mirrors, and 3Q² − 2Q³ is nearer.
            let faces = (normals[0] + normals[4] + normals[8]).max(1.0);
            let spread = Block::<3>::from_fn(|row, column| normals[3 * row + column] / (PARALLEL * faces));
            let along = (0..4).fold((spread + Block::identity()).inverse(), |q, _| {
                q * q * (Block::identity() * 3.0 - q * 2.0)
            });
            region.kept = Block::from_fn(|row, column| match [row, column] {
                [0, 0] => f64::from(mass == 0.0),
                [4, 4] => f64::from(energy == 0.0),
                [1..4, 1..4] if shear == 0.0 => along.0[column - 1][row - 1],
                _ => 0.0,
            });
        }
        Ok(())
    }
}
