//! The lines of cells along one axis, and how they are cut into segments, one a lane.

use super::neighbours::LineEnd;
use crate::allocation::TryVec;
use crate::boundary::{Condition, Ghost};
use crate::error::Result;
use crate::mesh::Grid;
use crate::parallel::Links;
use crate::simd::MAX_LANES;
use crate::space::Plan;

/// Cells read beyond either end of a segment.
pub const MARGIN: usize = Grid::HALO_LAYERS;
/// A tile of this size stays in a core's second-level cache.
const TILE_BYTES: usize = 256 << 10;
/// The few fields of a step stay in the last-level cache if each is at most this large.
const CACHED_FIELD_BYTES: usize = 3 << 20;
/// With segments this long, only the first and last of a line reach its ends.
const SHORTEST_SEGMENT: usize = 2 * MARGIN;

pub struct Lines {
    pub axis: usize,
    pub count: usize,
    /// Cells in a line, and how far apart their records are.
    pub length: usize,
    pub step: usize,
    pub beyond: [LineEnd; 2],
    /// The number of the boundary face at either end of line 0.
    pub first_face: [usize; 2],
    /// Cell widths from position −`MARGIN` on.
    pub widths: Vec<f64>,
    /// From position −1 on: the weights that turn the differences behind and ahead of a cell into
    /// changes over half its width, and 1/width.
    pub weights: Vec<[f64; 3]>,
    /// From position −1 on: [`upwind_shares`].
    pub shares: Vec<[f64; 2]>,
    /// At either end: [`evenness`].
    pub evenness: [f64; 2],
    /// Along a radius, from position 0 on: 1/2r, by which the weight of a cell's outer face exceeds 1/width.
    pub flares: Vec<f64>,
    /// Whether the lower end is the axis.
    pub starts_on_axis: bool,
    pub uniform: bool,
    pub outgrows_cache: bool,
    pub links: Links,
    pub segments: usize,
    pub segment_length: usize,
    /// How many segments take turns: all, where a line is closer in memory than its neighbours.
    pub interleave: usize,
    grid: Grid,
    cells: usize,
}

impl Lines {
    pub fn new(grid: &Grid, plan: Plan, axis: usize, beyond: [LineEnd; 2]) -> Result<Self> {
        let (count, length) = (grid.lines(axis), grid.count[axis]);
        let widths = widths(grid, plan.conditions, axis)?;
        let segments = segments(count, length, plan);
        let is_radius = axis == 1 && plan.geometry.revolves();
        let radii = |position: usize| [0, 1].map(|side| grid.face(axis, grid.first[axis] + position + side));
        let [inner, outer] = radii(0);
        let mut lines = Self {
            axis,
            count,
            length,
            step: grid.stride(axis),
            beyond,
            first_face: [0, 1].map(|side| grid.patch_faces(2 * axis + side).start),
            weights: widths
                .windows(3)
                .map(|h| [h[1] / (h[0] + h[1]), h[1] / (h[1] + h[2]), 1.0 / h[1]])
                .try_vec()?,
            shares: widths.windows(3).map(upwind_shares).try_vec()?,
            evenness: [0, 1].map(|side| evenness(grid, axis, side)),
            flares: (0..if is_radius { length } else { 0 })
                .map(|position| radii(position).iter().sum::<f64>().recip())
                .try_vec()?,
            starts_on_axis: is_radius && plan.geometry.face_depth([0.5 * (inner + outer), inner], 1.0) == 0.0,
            uniform: widths.iter().all(|&width| width == widths[0]),
            widths,
            outgrows_cache: plan.layout.values() * size_of::<f64>() > CACHED_FIELD_BYTES,
            links: Links::default(),
            segments,
            segment_length: length.div_ceil(segments),
            interleave: if axis + 1 < grid.dim && count >= 2 * MAX_LANES { segments } else { 1 },
            grid: grid.clone(),
            cells: plan.layout.cells,
        };
        let (end, layers) = (length as isize, MARGIN as isize);
        let slab = |from: isize| {
            (0..count).flat_map(move |line| (from..from + layers).map(move |position| (line, position)))
        };
        let placed = &lines;
        let records = |from: isize| slab(from).map(move |(line, position)| placed.record(line, position));
        lines.links = link_sides(
            beyond,
            |side| records([0, end - layers][side]),
            |side| records([-layers, end][side]),
        )?;
        Ok(lines)
    }

    /// The record at a position of a line. Beyond a boundary that is the edge cell.
    #[inline]
    pub fn record(&self, line: usize, position: isize) -> usize {
        self.record_from(line, self.line_start(line), position)
    }

    #[inline]
    pub fn line_start(&self, line: usize) -> usize {
        self.grid.line_start(self.axis, line)
    }

    #[inline(always)]
    pub fn record_from(&self, line: usize, start: usize, position: isize) -> usize {
        let (length, side) = (self.length as isize, usize::from(position > 0));
        let inside = match self.beyond[side] {
            _ if (0..length).contains(&position) => position,
            LineEnd::Boundary => position.clamp(0, length - 1),
            LineEnd::Wrap => position.rem_euclid(length),
            LineEnd::Rank(_) => {
                let layer = [-1 - position, position - length][side] as usize;
                return self.cells + MARGIN * (self.first_face[side] + line) + layer;
            }
        };
        start + inside as usize * self.step
    }

    /// Segments are spread evenly, and overlap where the length does not divide.
    #[inline(always)]
    pub fn segment_start(&self, segment: usize) -> usize {
        match segment {
            0 => 0,
            _ if segment == self.segments => self.length,
            _ => segment * (self.length - self.segment_length) / (self.segments - 1),
        }
    }

    /// Over all ranks.
    pub fn has_three_cells(&self) -> bool {
        self.grid.global[self.axis] >= 3
    }

    pub fn tile_packs(&self) -> usize {
        self.segment_length + 2 * MARGIN
    }
}

/// The share of the slope upwind in the change to the lower and the upper face, for the middle one of three cells of these `widths`.
/// It is that of their parabola. But in front of a thin cell, that would take the state from downwind and damp nothing.
fn upwind_shares(widths: &[f64]) -> [f64; 2] {
    /// Of the difference downwind in the change. Even cells have 1/3.
    const LARGEST_WEIGHT: f64 = 0.4;
    let (own, span) = (widths[1], widths[0] + widths[1] + widths[2]);
    [widths[0], widths[2]].map(|next| (next / span).max(1.0 - LARGEST_WEIGHT * (own + next) / own))
}

/// How far parabolas hold at a wall on this `side`, from 0 to 1. They amplify noise where the cells narrow inwards, or reach the other wall.
fn evenness(grid: &Grid, axis: usize, side: usize) -> f64 {
    const NARROWING: [f64; 2] = [1.25, 2.0];
    let count = grid.global[axis];
    if count < 4 {
        return 0.0;
    }
    let [first, second, third] = [0, 1, 2].map(|cell| grid.width(axis, [cell, count - 1 - cell][side]));
    ((NARROWING[1] - (first / second).max(second / third)) / (NARROWING[1] - NARROWING[0])).clamp(0.0, 1.0)
}

/// The messages of one axis. Where one rank lies on both sides, what it sends from its lower side
/// arrives at the upper one, so the ghosts are listed in the opposite order.
pub fn link_sides<Items: Iterator<Item = usize>>(
    beyond: [LineEnd; 2],
    edge: impl Fn(usize) -> Items,
    ghosts: impl Fn(usize) -> Items,
) -> Result<Links> {
    let mut links = Links::default();
    for side in [0, 1] {
        if let LineEnd::Rank(rank) = beyond[side] {
            links.add(rank, edge(side), std::iter::empty())?;
        }
        if let LineEnd::Rank(rank) = beyond[1 - side] {
            links.add(rank, std::iter::empty(), ghosts(1 - side))?;
        }
    }
    Ok(links)
}

/// A ghost cell mirrors the edge cell; at a wall, whose ghost extrapolates, it mirrors the next.
fn widths(grid: &Grid, conditions: &[Condition], axis: usize) -> Result<Vec<f64>> {
    let (global, first) = (grid.global[axis] as isize, grid.first[axis] as isize);
    let source = |cell: isize| match conditions[2 * axis + usize::from(cell > 0)].ghost() {
        _ if (0..global).contains(&cell) => cell,
        None => cell.rem_euclid(global),
        Some(Ghost::Absent) => if cell < 0 { 1 } else { global - 2 }.clamp(0, global - 1),
        Some(Ghost::Mirrored | Ghost::Copied | Ghost::Continued) => cell.clamp(0, global - 1),
    };
    let margin = MARGIN as isize;
    (first - margin..first + grid.count[axis] as isize + margin)
        .map(|cell| grid.width(axis, source(cell) as usize))
        .try_vec()
}

/// The number of segments a line that wastes least on idle lanes and on margins.
fn segments(lines: usize, length: usize, plan: Plan) -> usize {
    // Records that go one at a time need no tile.
    let pack_bytes =
        if plan.layout.lanes == 1 { 1 } else { plan.layout.stride * MAX_LANES * size_of::<f64>() };
    let longest = (TILE_BYTES / pack_bytes).clamp(2 * SHORTEST_SEGMENT, 64);
    let fewest = length.div_ceil(longest);
    let cost = |segments: &usize| {
        (segments * lines).div_ceil(plan.lanes) * (length.div_ceil(*segments) + MARGIN + 1)
    };
    let usable = |&segments: &usize| segments == 1 || length.div_ceil(segments) >= SHORTEST_SEGMENT;
    (fewest..fewest + plan.lanes).filter(usable).min_by_key(cost).unwrap_or(fewest)
}
