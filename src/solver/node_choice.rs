//! Choosing the nodes of the scheme `ordinates` so that they cover the cells and the boundaries, and moving the cells there.

use std::sync::Arc;

use super::step_context::StepContext;
use super::{Solver, no_state};
use crate::allocation::filled;
use crate::error::Result;
use crate::mesh::{dot, length};
use crate::ordinates::{Coverage, Design, NodeSet, SCRATCH_RECORDS};
use crate::simd::{Arena, Buffer};
use crate::state::{Flow, Frames};

/// Gas counts if a molecule has this chance of a collision as it crosses the domain; under a force, also if it has this
/// share of the largest density.
const FEWEST_COLLISIONS: f64 = 0.02;
const THINNEST_FORCED: f64 = 1e-3;
/// A set leaves room for this ratio of θ at first, and for the second where the gas has outgrown one.
const THETA_ROOM: [f64; 2] = [1.1, 1.5];
/// The same for the speed, which also gets so many √θ.
const SPEED_ROOM: [f64; 2] = [1.0, 1.25];
const MACH_ROOM: f64 = 0.25;
/// A body turns about this share of a stream's speed across it, before the gas is hot.
const DEFLECTION: f64 = 0.4;

impl Solver {
    /// What the gas and the boundaries need now.
    fn demand(&self, StepContext { extrema, extent, .. }: &StepContext) -> Coverage {
        let dim = self.setup.shape().moving_axes();
        let [x, y, z, hottest, coldness] = extrema.demand;
        let mut speed = [0, 1, 2].map(|d| if d < dim { [x, y, z][d].max(0.0) } else { 0.0 });
        if extent.has_oblique_mirrors {
            let any = speed.into_iter().fold(0.0, f64::max);
            speed[..self.mesh().dim()].fill(any);
        }
        let (needs_lines, frequency) = (
            extent.acceleration[..dim] != [0.0; 3][..dim],
            self.setup.options.gas().collision_frequency(1.0, extrema.theta),
        );
        let colliding = (FEWEST_COLLISIONS * extrema.theta.sqrt() / (frequency * extent.size)).min(f64::MAX);
        let least_density =
            if needs_lines { colliding.min(THINNEST_FORCED * extrema.density) } else { colliding };
        Coverage { speed, coldest: -coldness, hottest, least_density, needs_lines }
    }

    /// What the first set must hold: also the heat of streams that meet each other or a wall, and their deflection.
    fn foresee(&self, mut demand: Coverage, StepContext { extrema, extent, .. }: &StepContext) -> Coverage {
        let least = |d: usize| if extent.reflects[d] { 0.0 } else { f64::MIN };
        let spread =
            [0, 1, 2].map(|d| extrema.velocity[0][d].max(least(d)) + extrema.velocity[1][d].max(least(d)));
        demand.hottest = demand
            .hottest
            .max(demand.coldest + dot(spread, spread) / (self.setup.options.degrees_of_freedom + 2.0));
        let deflected =
            DEFLECTION * length([0, 1, 2].map(|d| if extent.reflects[d] { demand.speed[d] } else { 0.0 }));
        demand.speed[..self.mesh().dim()].iter_mut().for_each(|speed| *speed = speed.max(deflected));
        demand
    }

    /// The `demand` with room to grow, where it exceeds the `old` coverage.
    fn widened(&self, old: Option<Coverage>, demand: Coverage) -> Coverage {
        let (again, mut wide) = (usize::from(old.is_some()), demand);
        let old = old.unwrap_or(Coverage { speed: [-1.0; 3], coldest: f64::MAX, hottest: 0.0, ..demand });
        if demand.coldest < old.coldest {
            wide.coldest /= THETA_ROOM[again];
        }
        if demand.hottest > old.hottest {
            wide.hottest *= THETA_ROOM[again];
        }
        let room = MACH_ROOM * wide.coldest.min(old.coldest).sqrt();
        for d in (0..self.setup.shape().moving_axes()).filter(|&d| demand.speed[d] > old.speed[d]) {
            wide.speed[d] = SPEED_ROOM[again] * demand.speed[d] + room;
        }
        wide.with(&old)
    }

    /// Whether a `set` leaves more room than widening gives. With less of a margin, each solve could refit it again.
    pub(super) fn nodes_are_too_wide(&self, set: &NodeSet, context: &StepContext) -> bool {
        let (own, needed) = (set.coverage, self.foresee(self.demand(context), context));
        let room = 2.0 * MACH_ROOM * needed.hottest.sqrt();
        let ratio = THETA_ROOM[0] * THETA_ROOM[1];
        own.hottest > ratio * needed.hottest
            || own.coldest * ratio < needed.coldest
            || (0..3).any(|d| own.speed[d] > SPEED_ROOM[1] * needed.speed[d] + room)
    }

    /// The coverage of every rank that has nodes. Collective.
    fn common_coverage(&self) -> Result<Option<Coverage>> {
        let mut values = match self.flow()?.frames.nodes().map(|set| set.coverage) {
            Some(Coverage { speed: [x, y, z], coldest, hottest, least_density, needs_lines }) => {
                [x, y, z, -coldest, hottest, -least_density, needs_lines.into()]
            }
            None => [f64::MIN; 7],
        };
        self.exchange.maximum(&mut values)?;
        let [x, y, z, coldness, hottest, thinness, lines] = values;
        let coverage = Coverage {
            speed: [x, y, z],
            coldest: -coldness,
            hottest,
            least_density: -thinness,
            needs_lines: lines > 0.0,
        };
        Ok((hottest > 0.0).then_some(coverage))
    }

    /// The nodes of the next step. A set only widens, until all cells are set anew or it is refitted. Collective.
    pub(super) fn next_nodes(&self, step_context: &StepContext) -> Result<Arc<NodeSet>> {
        let demand = self.demand(step_context);
        // The threshold of density follows the gas loosely, or every step would renew it.
        let loosely = Coverage { least_density: 2.0 * demand.least_density, ..demand };
        if let Some(set) = self.flow()?.frames.nodes().filter(|set| {
            !(step_context.needs_frame || step_context.refits) && set.coverage.contains(&loosely)
        }) {
            return Ok(set.clone());
        }
        let old = self.common_coverage()?.filter(|_| !step_context.refits);
        let coverage =
            self.widened(old, if old.is_some() { demand } else { self.foresee(demand, step_context) });
        let build = |design: Design| {
            self.setup.layout_of_nodes(&design)?;
            NodeSet::new(self.setup.shape(), design, coverage).map(Arc::new)
        };
        self.exchange.agree(Design::covering(self.setup.shape(), &coverage).and_then(build))
    }

    /// Brings the cells to a `set` of nodes. Returns a record that the set cannot hold, if any rank has one. Collective.
    pub(super) fn move_to_nodes(&mut self, set: &Arc<NodeSet>) -> Result<Option<Option<usize>>> {
        let flow = self.flow()?;
        let is_there = matches!(&flow.frames, Frames::Nodes(own, written) if Arc::ptr_eq(own, set) && written.iter().all(Option::is_none));
        if !self.exchange.any(!is_there)? {
            return Ok(None);
        }
        let stays = flow.frames.nodes().is_some_and(|old| old.design.has_the_nodes_of(&set.design));
        let moved = self.exchange.agree(self.moved_records(set, stays))?;
        if self.exchange.any(moved.is_err())? {
            return Ok(Some(moved.err()));
        }
        let (Some(flow), Ok((values, fresh))) = (&mut self.flow, moved) else { return Err(no_state()) };
        let layout = self.setup.layout_with(set);
        match (&flow.frames, stays) {
            (Frames::Nodes(_, written), true) => {
                let records =
                    flow.field.chunks_exact_mut(layout.stride).zip(written).filter(|pair| pair.1.is_some());
                records
                    .zip(values.chunks_exact(layout.stride))
                    .for_each(|((record, _), new)| record.copy_from_slice(new));
            }
            _ => (flow.field, flow.layout) = (values, layout),
        }
        (flow.frames, flow.extrema) = (Frames::Nodes(set.clone(), fresh), None);
        Ok(None)
    }

    /// A whole field, or only the written records if the set `stays`, and a list that marks none as written; or a record that is lost.
    #[expect(clippy::type_complexity, reason = "it has one caller")]
    fn moved_records(
        &self,
        set: &NodeSet,
        stays: bool,
    ) -> Result<std::result::Result<(Buffer, Vec<Option<crate::hermite::Frame>>), usize>> {
        let (flow @ Flow { basis, .. }, layout, nodes) =
            (self.flow()?, self.setup.layout_with(set), self.setup.nodes(set));
        let records = (0..layout.cells).filter(|&record| !stays || flow.nodes_of(record).is_none());
        let mut values =
            Buffer::zeroed(if stays { records.clone().count() * layout.stride } else { layout.values() })?;
        let mut scratch = Buffer::zeroed(SCRATCH_RECORDS * layout.stride.max(flow.layout.stride))?;
        let mut last: Option<(usize, usize)> = None;
        for (number, record) in records.enumerate() {
            let (before, f) = values[..(number + 1) * layout.stride].split_at_mut(number * layout.stride);
            let mut arena = Arena::new(&mut scratch);
            match (flow.nodes_of(record), last) {
                (Some(old), _) => nodes.adopt(f, (self.setup.nodes(old), flow.record(record)), basis, arena),
                // Most runs start from a uniform gas.
                (None, Some((like, at))) if flow.cell(like) == flow.cell(record) => {
                    f.copy_from_slice(&before[at..][..layout.stride])
                }
                (None, _) => {
                    let ((given, frame), coefficients) = (flow.cell(record), arena.take(basis.len()));
                    coefficients.copy_from_slice(given);
                    let frame = basis.move_to_comoving(coefficients, &frame);
                    if !nodes.write_expansion(f, basis, (coefficients, frame), arena) {
                        return Ok(Err(record));
                    }
                    last = Some((record, before.len()));
                }
            }
            let (density, frame) = nodes.gas(f);
            if !self.setup.storable_range().holds_gas(density, &frame) {
                return Ok(Err(record));
            }
        }
        Ok(Ok((values, filled(None, layout.cells)?)))
    }
}
