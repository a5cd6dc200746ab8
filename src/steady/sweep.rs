//! The kinetic correction for discrete velocities. Each node solves
//!
//! (ν + 1/Δt) z + ξ·∇z = R
//!
//! at first order and with nothing coming in through the boundary, by visiting the cells from upwind to downwind. Nodes of
//! nearly one direction share a sweep, and threads take different nodes. In an axisymmetric flow a molecule also
//! turns towards the outward radius, so the levels of a ring are swept in that order. Its mirror image in z has the same
//! equation, and is solved with it like a further part.

use std::f64::consts::PI;
use std::ops::Range;

use super::background::Sample;
use super::hierarchy::Hierarchy;
use super::level::Level;
use super::multigrid::Team;
use crate::allocation::{TryVec, extend, filled, with_capacity};
use crate::error::Result;
use crate::mesh::{Vector, dot};
use crate::ordinates::{NodeSet, Nodes};
use crate::simd::{Arena, Disjoint, Lane, MAX_LANES, dispatch, prefetch, vectorized, vectors};
use crate::state::Rate;

/// A sweep changes the heat flux by at most this many times its error.
const LARGEST_OVERSHOOT: f64 = 1.25;
/// The most nodes in a sweep.
const LONGEST_RUN: usize = 64;
/// On a grid an orthant has one order of cells. On a host mesh it gets about so many.
const SECTORS: usize = 4;
/// In triangles, tetrahedra and prisms the residual transports short waves up to this many times as fast as a first-order flux
/// does. So it does at the axis, where it turns a beam. A sweep that took less would overshoot them.
const FASTEST_TRANSPORT: f64 = 2.5;
/// How many cells ahead memory is asked for.
const LOOKAHEAD: usize = 4;
const OUTSIDE: u32 = u32::MAX;

/// One of a cell's faces, with its area vector into the cell.
#[derive(Clone, Copy)]
struct Inlet {
    neighbour: u32,
    area: Vector,
}

/// The nodes of one sweep.
struct Run {
    places: Range<usize>,
    /// Which of the orders it takes the cells in.
    order: usize,
    /// The first of the places whose molecules turn into these, and how fast they do at r = c = 1.
    upwind: Option<(usize, f64)>,
}

impl Run {
    /// Whether the `next` run of a chain can share this one's pass over the cells.
    fn goes_with(&self, next: &Self) -> bool {
        self.order == next.order
            && (self.places.end == next.places.start || next.places.end == self.places.start)
    }
}

/// How far apart the values lie that share an equation, and how many they are.
#[inline(always)]
fn parts(set: &NodeSet) -> (usize, usize) {
    let halvings = usize::from(set.shape.revolves);
    (set.places >> halvings, set.parts.count << halvings)
}

pub struct Sweeps {
    inlets: Vec<Inlet>,
    starts: Vec<u32>,
    runs: Vec<Run>,
    /// So many runs follow each other, in one task.
    chain: usize,
    orders: Vec<Vec<u32>>,
    /// Whether one sweep leaves out what comes from a later cell, or from another rank.
    pub lags: bool,
    /// V (ν + 1/Δt) of each cell.
    diagonals: Vec<f64>,
    /// Of each cell: the weight of all other terms, where transport has 1.
    shares: Vec<f64>,
}

impl Sweeps {
    pub fn new(level: &Level, set: &NodeSet, is_grid: bool) -> Result<Self> {
        let (mut inlets, mut starts) =
            (with_capacity(level.links.len() + level.boundary().len())?, with_capacity(level.cells() + 1)?);
        let mut sides = level.boundary().iter().map(|face| (face.cell as usize, face.area)).try_vec()?;
        sides.sort_unstable_by(|a, b| a.partial_cmp(b).expect("areas are finite"));
        let mut sides = sides.into_iter().peekable();
        for cell in 0..level.cells() {
            starts.push(inlets.len() as u32);
            let linked = level.links[level.links_of(cell..cell + 1)]
                .iter()
                .map(|&link| (link.neighbour, level.face_of(cell, link).1));
            let outer =
                std::iter::from_fn(|| sides.next_if(|side| side.0 == cell)).map(|(_, area)| (OUTSIDE, area));
            inlets.extend(
                linked.chain(outer).map(|(neighbour, area)| Inlet { neighbour, area: area.map(|x| -x) }),
            );
        }
        starts.push(inlets.len() as u32);
        let (lags, diagonals) = (!is_grid || !level.cuts.is_empty(), filled(0.0, level.cells())?);
        let (levels, length) = (set.levels(), set.level_length());
        let chain = if set.shape.revolves { 2 * levels } else { 1 };
        let mut sweeps = Self {
            inlets,
            starts,
            runs: Vec::new(),
            chain,
            orders: Vec::new(),
            lags,
            diagonals,
            shares: Vec::new(),
        };
        sweeps.shares =
            (0..level.cells()).map(|cell| sweeps.transport(level, set, cell).recip()).try_vec()?;
        let longest = if is_grid {
            LONGEST_RUN
        } else {
            length.div_ceil(SECTORS).next_multiple_of(MAX_LANES).min(LONGEST_RUN)
        };
        // Sweeps whose directions are equal but for their sign along z, or on a grid have the same signs, share an order.
        let mut directions = Vec::new();
        for (group, first) in (0..parts(set).0 / (chain * length))
            .flat_map(|group| (0..length).step_by(longest).map(move |first| (group, first)))
        {
            let start = |link: usize| {
                first
                    + match set.shape.revolves {
                        true => group * set.orthant + set.level_start(chain - 1 - link),
                        false => group * length,
                    }
            };
            for link in 0..chain {
                let places = start(link)..start(link) + longest.min(length - first);
                let velocities =
                    places.clone().map(|place| set.velocity(place)).filter(|&velocity| velocity != [0.0; 3]);
                let mut direction = velocities
                    .fold([0.0; 3], |sum, xi| [0, 1, 2].map(|d| sum[d] + xi[d] / crate::mesh::length(xi)));
                direction[2] *= f64::from(!set.shape.revolves);
                direction = if is_grid { direction.map(f64::signum) } else { direction };
                let order =
                    directions.iter().position(|&known| known == direction).unwrap_or(directions.len());
                if order == directions.len() {
                    let cells = sweeps.order(direction)?;
                    extend(&mut sweeps.orders, [cells].into_iter())?;
                    extend(&mut directions, [direction].into_iter())?;
                }
                let step = PI / chain as f64;
                let upwind = (link > 0)
                    .then(|| (start(link - 1), (link as f64 * step).sin() / (2.0 * (0.5 * step).sin())));
                extend(&mut sweeps.runs, [Run { places, order, upwind }].into_iter())?;
            }
        }
        Ok(sweeps)
    }

    fn inlets_of(&self, cell: usize) -> &[Inlet] {
        &self.inlets[self.starts[cell] as usize..self.starts[cell + 1] as usize]
    }

    /// How many times a `cell` counts transport. That of the axis fades as the cell's width over its radius.
    fn transport(&self, level: &Level, set: &NodeSet, cell: usize) -> f64 {
        let (revolves, inlets) = (set.shape.revolves, self.inlets_of(cell));
        let outer = inlets.iter().fold(0.0, |sum, inlet| sum + (-inlet.area[1]).max(0.0));
        let nearness = if revolves { (level.gaps[cell] / outer).clamp(0.0, 1.0) } else { 0.0 };
        let is_paired = level.is_paired(set.shape.dim - usize::from(revolves), cell);
        1.0 + (FASTEST_TRANSPORT - 1.0) * if is_paired { nearness } else { 1.0 }
    }

    /// The cells, each after those that send it molecules in this `direction`. A loop, as in a periodic domain, is cut anywhere.
    fn order(&mut self, direction: Vector) -> Result<Vec<u32>> {
        let cells = self.diagonals.len();
        let (mut order, mut path) = (with_capacity(cells)?, with_capacity::<(usize, usize)>(cells)?);
        let (mut is_seen, mut is_done) = (filled(false, cells)?, filled(false, cells)?);
        for start in 0..cells {
            if !std::mem::replace(&mut is_seen[start], true) {
                path.push((start, 0));
            }
            while let Some((cell, next)) = path.pop() {
                let Some(&Inlet { neighbour, area }) = self.inlets_of(cell).get(next) else {
                    is_done[cell] = true;
                    order.push(cell as u32);
                    continue;
                };
                path.push((cell, next + 1));
                let other = neighbour as usize;
                if other < cells && dot(area, direction) > 0.0 && !is_done[other] {
                    match std::mem::replace(&mut is_seen[other], true) {
                        true => self.lags = true,
                        false => path.push((other, 0)),
                    }
                }
            }
        }
        Ok(order)
    }

    /// `force_rate` is that at which a force moves each cell's molecules from node to node.
    pub fn assemble(
        &mut self,
        level: &Level,
        (gas, prandtl): (&[Sample], f64),
        force_rate: impl Fn(usize) -> f64,
    ) {
        // The heat flux relaxes at Pr ν. With ν alone, a sweep would multiply its error by 1 − Pr.
        let margin = (prandtl / LARGEST_OVERSHOOT).max(1.0);
        for (cell, diagonal) in self.diagonals.iter_mut().enumerate() {
            *diagonal =
                level.volumes[cell] * (gas[cell].frequency() * margin + gas[cell].inertia + force_rate(cell));
        }
    }

    /// Writes `z` of each cell and ghost for this `rate` of each record. `speed` and `time` are the level's units. Collective.
    pub fn solve(
        &self,
        (hierarchy, team): (&Hierarchy, Team),
        nodes: Nodes,
        (rate, [speed, time]): (&Rate, [f64; 2]),
        z: &mut [f64],
    ) -> Result {
        let (level, width) = (&hierarchy.levels[0], nodes.set.values());
        if self.lags {
            z[..level.with_ghosts() * width].fill(0.0);
        }
        for pass in 0..=usize::from(self.lags) {
            if pass > 0 {
                level.fill_ghosts(team.exchange, width, z)?;
            }
            // SAFETY: each task has its own nodes, in every cell.
            let z = unsafe { Disjoint::new(z) };
            let (problem, simd) = ((rate, [speed, time]), nodes.simd_of_levels());
            team.workers.run(self.runs.len() / self.chain, 4 * level.cells() * width, &|chains, scratch| {
                let chains = self.runs.chunks_exact(self.chain).take(chains.end).skip(chains.start);
                for runs in chains.flat_map(|chain| chain.chunk_by(Run::goes_with)) {
                    dispatch!(simd, V => self.sweep::<V>((hierarchy, nodes.set, runs), problem, z, scratch));
                }
            });
        }
        Ok(())
    }

    fn sweep<V: Lane>(
        &self,
        (hierarchy, set, runs): (&Hierarchy, &NodeSet, &[Run]),
        (rate, [speed, time]): (&Rate, [f64; 2]),
        z: Disjoint,
        scratch: &mut [f64],
    ) {
        vectorized!(V, {
            let [first, last] = [&runs[0].places, &runs[runs.len() - 1].places];
            let places = first.start.min(last.start)..first.end.max(last.end);
            let (level, mut row) =
                (&hierarchy.levels[0], Row::<V>::new(set, places, speed, Arena::new(scratch)));
            let (order, rate_of) =
                (&self.orders[runs[0].order], |cell: usize| rate.cell(hierarchy.records[cell] as usize));
            for (at, &cell) in order.iter().enumerate() {
                if let Some(&later) = order.get(at + LOOKAHEAD) {
                    row.prefetch(rate_of(later as usize), (z, later as usize));
                }
                let cell = cell as usize;
                let share = self.shares[cell];
                row.take_in(
                    (self.inlets_of(cell), self.diagonals[cell] * share),
                    (rate_of(cell), level.volumes[cell] * time * share),
                    z,
                );
                for run in runs {
                    row.solve(run, level.gaps[cell], (z, cell));
                }
            }
        })
    }
}

/// The equations of one sweep's nodes in one cell after another.
struct Row<'a, V> {
    /// The values of a record, and its [`parts`].
    width: usize,
    step: usize,
    parts: usize,
    first: usize,
    /// The velocity within the mesh's axes, and the radius of the node's ring.
    velocities: &'a [[V; 4]],
    /// The least and the largest component along each axis.
    bounds: [[f64; 2]; 3],
    inflows: &'a mut [V],
    diagonals: &'a mut [V],
    sums: &'a mut [V],
}

impl<'a, V: Lane> Row<'a, V> {
    #[inline(always)]
    fn new(set: &NodeSet, places: Range<usize>, speed: f64, mut arena: Arena<'a, V>) -> Self {
        let (count, (step, parts)) = (places.len() / V::LANES, parts(set));
        let velocities = arena.take(4 * count).as_chunks_mut::<4>().0;
        for (k, velocity) in velocities.iter_mut().enumerate() {
            for d in 0..3 {
                velocity[d] = if d < set.shape.dim {
                    V::load(set.component(d), places.start + k * V::LANES) * speed.recip()
                } else {
                    V::zero()
                };
            }
            velocity[3] = velocity[1].fma(velocity[1], velocity[2] * velocity[2]).sqrt();
        }
        let mut bounds = [[0.0; 2]; 3];
        for velocity in velocities.iter() {
            for (&component, [least, largest]) in velocity.iter().zip(&mut bounds) {
                (*least, *largest) =
                    (Lane::min(*least, -(-component).largest()), Lane::max(*largest, component.largest()));
            }
        }
        let (inflows, diagonals, sums) = (arena.take(count), arena.take(count), arena.take(count * parts));
        Self {
            width: set.values(),
            step,
            parts,
            first: places.start,
            velocities,
            bounds,
            inflows,
            diagonals,
            sums,
        }
    }

    /// Starts to fetch the nodes' share of a cell's `rate` and `z`. They lie too far apart for the processor to follow.
    #[inline(always)]
    fn prefetch(&self, rate: &[f64], (z, cell): (Disjoint, usize)) {
        let length = self.velocities.len() * V::LANES;
        for start in (0..self.parts).map(|part| self.first + part * self.step) {
            prefetch(rate.as_ptr(), start, length);
            prefetch(z.as_ptr(), cell * self.width + start, length);
        }
    }

    /// Adds the inflows times the values of `z` from `first` on, in each part.
    #[inline(always)]
    fn gain(&mut self, z: Disjoint, first: usize) {
        for (part, sums) in self.sums.chunks_exact_mut(self.velocities.len()).enumerate() {
            for (k, (sum, inflow)) in sums.iter_mut().zip(self.inflows.iter()).enumerate() {
                *sum = inflow.fma(z.load(first + part * self.step + k * V::LANES), *sum);
            }
        }
    }

    /// Sums the rate and what comes in through a cell's faces. What flows out is what flows in, so the inflows alone give the diagonal.
    #[inline(always)]
    fn take_in(&mut self, (inlets, diagonal): (&[Inlet], f64), (rate, scale): (&[f64], f64), z: Disjoint) {
        let (count, places, width) = (self.velocities.len(), self.step, self.width);
        self.diagonals.fill(V::splat(diagonal));
        for (part, sums) in self.sums.chunks_exact_mut(count).enumerate() {
            for (sum, rate) in sums.iter_mut().zip(vectors::<V>(&rate[part * places + self.first..])) {
                *sum = rate.get() * scale;
            }
        }
        for &Inlet { neighbour, area: area @ [x, y, z_area] } in inlets {
            if (0..3).all(|d| area[d] * self.bounds[d][usize::from(area[d] > 0.0)] == 0.0) {
                continue;
            }
            let mut largest = V::zero();
            for ((inflow, diagonal), [u, v, w, _]) in
                self.inflows.iter_mut().zip(self.diagonals.iter_mut()).zip(self.velocities)
            {
                *inflow = u.fma(V::splat(x), v.fma(V::splat(y), *w * z_area)).max(V::zero());
                (*diagonal, largest) = (*diagonal + *inflow, largest.max(*inflow));
            }
            if neighbour == OUTSIDE || !V::any(largest.greater(V::zero())) {
                continue;
            }
            self.gain(z, neighbour as usize * width + self.first);
        }
    }

    /// Adds what turns into the nodes of a `run`, in a cell of this `gap`, and writes their z.
    #[inline(always)]
    fn solve(&mut self, run: &Run, gap: f64, (z, cell): (Disjoint, usize)) {
        let (count, start) = (self.velocities.len(), cell * self.width);
        for offset in (0..run.places.len() / V::LANES).map(|vector| vector * V::LANES) {
            let k = (run.places.start - self.first + offset) / V::LANES;
            let inflow = self.velocities[k][3] * run.upwind.map_or(0.0, |(_, speed)| speed * gap);
            let inverse = (self.diagonals[k] + inflow).recip();
            for part in 0..self.parts {
                let (at, mut sum) = (start + part * self.step + offset, self.sums[part * count + k]);
                if let Some((first, _)) = run.upwind {
                    sum = inflow.fma(z.load(at + first), sum);
                }
                z.store(at + run.places.start, sum * inverse);
            }
        }
    }
}
