//! The totals of each region: holding those that it keeps, and balancing the others.

use super::inertia::relative;
use super::{Map, Problem};
use crate::block::Block;
use crate::error::Result;
use crate::simd::{Arena, Buffer};
use crate::steady::regions::Region;
use crate::velocity::VelocitySpace;

/// A domain is a long channel if its mean width is below this share of its length.
const SLENDER: f64 = 0.05;

impl Map {
    /// The projection onto the totals that the boundary fluxes balance. An axisymmetric flow has no such momentum but the axial.
    pub(super) fn balanced<S>(problem: &Problem<S>) -> Block<5> {
        let axes = if problem.model.revolves { 1 } else { problem.cells.basis.shape.axes };
        Block::from_fn(|row, column| f64::from(row == column && (row <= axes || row == 4)))
    }

    pub fn keeps_energy(&self) -> bool {
        self.regions.all.iter().any(|region| region.kept.0[4][4] > 0.0)
    }

    /// Finds what each region keeps, and how much of it the `state` has. The first iteration starts from that state. Collective.
    pub fn hold_totals(&mut self, problem: &Problem<impl VelocitySpace>, state: &[f64]) -> Result {
        self.linearize_boundary(problem, state);
        self.is_boundary_fresh = true;
        let fine = &self.hierarchy.levels[0];
        let faces = fine
            .boundary()
            .iter()
            .zip(&self.boundary)
            .map(|(face, &block)| (face.cell as usize, face.area, block));
        // An axisymmetric flow keeps no momentum across its axis, as if mirrors stood there.
        let across = [[0.0, 1.0, 0.0], [0.0, 0.0, 1.0]].into_iter().filter(|_| problem.model.revolves);
        let mirrors = across.flat_map(|normal| {
            fine.boundary().iter().map(move |face| (face.cell as usize, normal, Block::ZERO))
        });
        self.regions.classify(problem.exchange, faces.chain(mirrors))?;
        let (regions, volumes) =
            self.regions.sum(problem.exchange, fine.volumes.iter().map(|&volume| [volume]).enumerate())?;
        regions.iter_mut().zip(volumes).for_each(|(region, [volume])| region.volume = *volume);
        let volume: f64 = self.regions.all.iter().map(|region| region.volume).sum();
        self.only_smooths = problem.cells.context.space.closure().is_some()
            && volume < SLENDER.powi(problem.cells.basis.shape.moving_axes() as i32 - 1);
        self.sum_totals(problem, state, false, |region, totals| region.start = totals)
    }

    /// Whether the boundaries change a region's mass or energy at a rate that does not depend on its gas. Collective.
    pub fn gains_what_it_keeps(
        &mut self,
        problem: &Problem<impl VelocitySpace>,
        field: &mut Buffer,
    ) -> Result<bool> {
        /// Of a total, in the time that sound takes to cross the finest cell.
        const ROUND_OFF: f64 = 1e-12;
        self.evaluate(problem, field)?;
        let (mut gains, least) = (false, ROUND_OFF * self.fastest_crossing);
        self.sum_totals(problem, field, true, |region, rates| {
            gains |= [0, 4].iter().any(|&k| (region.kept.0[k][k] * rates[k]).abs() > least * region.start[k]);
        })?;
        Ok(gains)
    }

    /// Hands each region its totals of the `field`, or of the last residual if they are to be `rates`. Collective.
    pub(super) fn sum_totals(
        &mut self,
        problem: &Problem<impl VelocitySpace>,
        field: &[f64],
        rates: bool,
        mut take: impl FnMut(&mut Region, [f64; 5]),
    ) -> Result {
        let (hierarchy, cells) = (&self.hierarchy, &problem.cells);
        hierarchy.levels[0].each_block(cells.context.workers, (&mut self.totals, 1), |block, totals, _| {
            for (cell, totals) in block.zip(totals) {
                let record = hierarchy.records[cell] as usize;
                *totals = cells.totals(
                    cells.record(field, record),
                    rates.then(|| self.rate.cell(record)),
                    hierarchy.levels[0].volumes[cell],
                );
            }
        });
        let (regions, sums) = self.regions.sum(problem.exchange, self.totals.iter().copied().enumerate())?;
        regions.iter_mut().zip(sums).for_each(|(region, &sums)| take(region, sums));
        Ok(())
    }

    /// Gives each region of the `field` back the totals that it keeps. Collective.
    pub(super) fn restore(&mut self, problem: &Problem<impl VelocitySpace>, field: &mut Buffer) -> Result {
        if self.regions.all.iter().any(|region| region.keeps_any()) {
            let freedom = problem.model.degrees_of_freedom;
            self.sum_totals(problem, field, false, |region, totals| {
                region.uniform = region.restoring(totals, freedom)
            })?;
            self.shift_regions(problem, field);
        }
        Ok(())
    }

    /// Gives the `field` the totals that it keeps, and evaluates its residual. Returns whether it is sound. Collective.
    ///
    /// Walls hold the gas so firmly that an error far below the tolerance upsets the balance of their fluxes. A uniform
    /// change of each region restores that, if it is within the `allowance`.
    pub fn conclude(
        &mut self,
        problem: &Problem<impl VelocitySpace>,
        field: &mut Buffer,
        allowance: f64,
    ) -> Result<bool> {
        self.restore(problem, field)?;
        self.evaluate(problem, field)?;
        self.find_responses(problem)?;
        self.sum_totals(problem, field, true, |region, rates| {
            region.uniform = region.balancing((rates, Self::balanced(problem)), allowance)
        })?;
        self.shift_regions(problem, field);
        self.restore(problem, field)?;
        self.repair(problem, field);
        self.evaluate(problem, field)?;
        let (cells, context) = (&problem.cells, &problem.cells.context);
        Ok((0..context.layout.cells).all(|record| context.space.is_sound(cells.record(field, record))))
    }

    /// Finds each [`Region::response`]. Collective.
    pub(super) fn find_responses<S>(&mut self, problem: &Problem<S>) -> Result {
        let (faces, gas, balanced) =
            (self.hierarchy.levels[0].boundary(), &self.background.0[0], Self::balanced(problem));
        let blocks = faces.iter().zip(&self.boundary).map(|(face, &block)| {
            (face.cell as usize, balanced * relative(block, gas[face.cell as usize].density) * balanced)
        });
        self.regions.sum_blocks(problem.exchange, blocks, |region, sum| region.response = sum)
    }

    pub(super) fn repair(&self, problem: &Problem<impl VelocitySpace>, field: &mut Buffer) {
        let context = &problem.cells.context;
        self.hierarchy.levels[0].each_block(
            context.workers,
            (field, context.layout.stride),
            |records, values, scratch| {
                values
                    .chunks_exact_mut(context.layout.stride)
                    .take(records.len())
                    .for_each(|record| context.space.repair(record, Arena::new(scratch)))
            },
        )
    }

    pub(super) fn shift_regions(&self, problem: &Problem<impl VelocitySpace>, field: &mut Buffer) {
        let (hierarchy, cells, stride) =
            (&self.hierarchy, &problem.cells, problem.cells.context.layout.stride);
        hierarchy.levels[0].each_block(cells.context.workers, (field, stride), |records, values, scratch| {
            for (record, values) in records.zip(values.chunks_exact_mut(stride)) {
                cells.shift(
                    values,
                    self.regions.of(hierarchy.cells[record] as usize).uniform,
                    Arena::new(scratch),
                );
            }
        })
    }
}
