//! The closure's diffusion on a grid. Each top-order coefficient has a plane of its own, with one
//! layer of ghost cells, so that a vector is a run of cells along x.

use super::lines::{Lines, MARGIN, link_sides};
use super::neighbours::LineEnd;
use crate::allocation::{TryVec, extend};
use crate::boundary::Ghost;
use crate::error::Result;
use crate::hermite::Basis;
use crate::mesh::Grid;
use crate::parallel::{Exchange, Links, Spread, Workers};
use crate::simd::{Arena, Buffer, Lane, MAX_LANES, Stencil, prefetch, vectorized};
use crate::space::Plan;
use crate::space::closure::Terms;
use crate::space::closure::TopLayout;
use crate::space::closure::twice_at_face;
use crate::state::{Target, Update};

/// Cells of a row that one task takes.
const RUN: usize = 32 * MAX_LANES;
/// How many cells ahead memory is asked for. The planes are too many for the processor to follow.
const LOOKAHEAD: usize = 4 * MAX_LANES;

/// Per cell along an axis: at its lower and upper face, ½/(width × distance between the centres)
/// and ¼/width, both zero at a wall; and 1/(distance between its neighbours' centres).
type Metric = [Vec<f64>; 5];

#[derive(Default)]
struct AxisData {
    step: usize,
    metric: Metric,
    links: Links,
    /// On either side: the ghost slots at a symmetry plane, and the coefficients that change sign there.
    mirrors: [[Vec<usize>; 2]; 2],
}

#[derive(Default)]
pub struct Diffusion {
    pub layout: TopLayout,
    count: [usize; 3],
    /// The slot of the first cell.
    origin: usize,
    axes: Vec<AxisData>,
    terms: Terms,
}

impl Diffusion {
    pub fn new(grid: &Grid, plan: Plan, basis: &Basis, lines: &[Lines], exchange: &Exchange) -> Result<Self> {
        let ghosts = |axis: usize| usize::from(axis < grid.dim);
        // Rows start on a vector boundary; a row's lower ghost is the last slot of the row before.
        let pitch = (grid.count[0] + 2).next_multiple_of(MAX_LANES);
        let steps = [1, pitch, pitch * (grid.count[1] + 2 * ghosts(1))];
        let origin = MAX_LANES + ghosts(1) * steps[1] + ghosts(2) * steps[2];
        // An odd number of cache lines keeps the planes from competing for the same cache sets.
        let slot_count = (steps[2] * (grid.count[2] + 2 * ghosts(2)) + 2 * MAX_LANES) | MAX_LANES;
        let slot = move |at: [isize; 3]| {
            origin.wrapping_add_signed((0..3).map(|axis| at[axis] * steps[axis] as isize).sum())
        };
        let top = &basis.multi_indices[basis.top_order()];

        let axis_data = |lines: &Lines| {
            let (axis, end) = (lines.axis, lines.length as isize);
            // Axes are filled in turn, and each takes the ghosts of those before it along: the corners.
            let range = move |other: usize| {
                if other < axis { -1..grid.count[other] as isize + 1 } else { 0..grid.count[other] as isize }
            };
            let layer = |at: isize| {
                let along = move |other: usize| if other == axis { at..at + 1 } else { range(other) };
                along(2).flat_map(move |z| along(1).flat_map(move |y| along(0).map(move |x| slot([x, y, z]))))
            };
            let (edge, ghost) =
                (|side: usize| layer([0, end - 1][side]), |side: usize| layer([-1, end][side]));
            let mut links = link_sides(lines.beyond, edge, ghost)?;
            let kind = |side: usize| {
                plan.conditions[2 * axis + side].ghost().filter(|_| lines.beyond[side] == LineEnd::Boundary)
            };
            let mut mirrors: [[Vec<usize>; 2]; 2] = Default::default();
            for side in [0, 1].into_iter().filter(|&side| !matches!(lines.beyond[side], LineEnd::Rank(_))) {
                let source = edge(if lines.beyond[side] == LineEnd::Wrap { 1 - side } else { side });
                extend(&mut links.copies, source.zip(ghost(side)).map(<[usize; 2]>::from))?;
                let swirl = usize::from(side == 0 && lines.starts_on_axis);
                let odd = (0..top.len()).filter(|&index| (top[index][axis] + swirl * top[index][2]) % 2 == 1);
                mirrors[side] =
                    [ghost(side).filter(|_| kind(side) == Some(Ghost::Mirrored)).try_vec()?, odd.try_vec()?];
            }
            exchange.reserve(&links, top.len())?;
            let walls = [0, 1].map(|side| kind(side) == Some(Ghost::Absent));

            Result::Ok(AxisData { step: steps[axis], metric: metric(lines, walls)?, links, mirrors })
        };
        let slots = (0..plan.layout.cells)
            .map(|cell| slot(grid.position(cell).map(|at| at as isize)) as u32)
            .try_vec()?;
        let spread = Spread { values: top.len(), item_step: 1, value_step: slot_count };
        Ok(Self {
            layout: TopLayout { slots, slot_count, spread, values: top.len() * slot_count },
            count: grid.count,
            origin,
            axes: lines.iter().map(axis_data).try_vec_of_ok()?,
            terms: Terms::new(basis, |source, [j, k]| (source * grid.dim + j) * grid.dim + k)?,
        })
    }

    pub fn spread_diffusivity(&self, exchange: &Exchange, diffusivity: &mut [f64]) -> Result {
        self.axes
            .iter()
            .try_for_each(|axis| exchange.fill_ghosts(&axis.links, Spread::records(1), diffusivity))
    }

    pub fn fill_ghosts(&self, exchange: &Exchange, top: &mut [f64]) -> Result {
        for axis in &self.axes {
            exchange.fill_ghosts(&axis.links, self.layout.spread, top)?;
            for [slots, odd] in &axis.mirrors {
                for &index in odd {
                    slots.iter().for_each(|&slot| top[self.layout.spread.at(slot, index)] *= -1.0);
                }
            }
        }
        Ok(())
    }

    pub fn evaluate<V: Lane>(
        &self,
        workers: &Workers,
        top: &Buffer,
        diffusivity: &[f64],
        update: Update,
        out: &mut Buffer,
    ) {
        // SAFETY: each task writes whole vectors of its own run of a row.
        let target = unsafe { update.target(top, out) };
        let runs = self.count[0].div_ceil(RUN);
        workers.run(runs * self.count[1] * self.count[2], 2 * top.len(), &|tasks, scratch| {
            for task in tasks {
                let start = [task % runs * RUN, task / runs % self.count[1], task / runs / self.count[1]];
                match self.axes.len() {
                    1 => self.run::<V, 1>(start, [top, diffusivity], target, scratch),
                    2 => self.run::<V, 2>(start, [top, diffusivity], target, scratch),
                    _ => self.run::<V, 3>(start, [top, diffusivity], target, scratch),
                }
            }
        });
    }

    #[inline(never)]
    fn run<V: Lane, const DIM: usize>(
        &self,
        start: [usize; 3],
        [top, diffusivity]: [&[f64]; 2],
        target: Target,
        scratch: &mut [f64],
    ) {
        vectorized!(V, {
            let steps: [usize; DIM] =
                std::array::from_fn(|axis| if axis == 0 { 1 } else { self.axes[axis].step });
            let row = self.origin + (1..DIM).map(|axis| start[axis] * steps[axis]).sum::<usize>();
            let plane = self.layout.slot_count;
            let derivatives = Arena::<V>::new(scratch).take(DIM * DIM * self.layout.spread.values);
            for x in (start[0]..self.count[0].min(start[0] + RUN)).step_by(V::LANES) {
                let slot = row + x;
                let mut metric = [[V::zero(); 5]; DIM];
                for axis in 0..DIM {
                    for kind in 0..5 {
                        let table = &self.axes[axis].metric[kind];
                        metric[axis][kind] =
                            if axis == 0 { V::load(table, x) } else { V::splat(table[start[axis]]) };
                    }
                }
                // weights[j][k]: of the gradient along k, at the lower and the upper face along j.
                let mut weights = [[[V::zero(); 2]; DIM]; DIM];
                for j in 0..DIM {
                    for (side, beyond) in [slot - steps[j], slot + steps[j]].into_iter().enumerate() {
                        let kappa = twice_at_face(V::load(diffusivity, slot), V::load(diffusivity, beyond))
                            * target.scale;
                        for k in 0..DIM {
                            weights[j][k][side] = kappa
                                * if j == k { metric[j][side] } else { metric[j][2 + side] * metric[k][4] };
                        }
                    }
                }
                for (index, of_place) in
                    derivatives.as_chunks_mut().0.as_chunks_mut().0.iter_mut().enumerate()
                {
                    let at = index * plane + slot;
                    prefetch(top.as_ptr(), at + steps[DIM - 1] + LOOKAHEAD, 1);
                    target.prefetch(at + LOOKAHEAD, 1);
                    *of_place = second_differences(top, at, steps, &weights);
                }
                self.terms.each_rate::<V, DIM>(
                    derivatives,
                    #[inline(always)]
                    |index, rate| target.write(index * plane + slot, [rate]),
                );
            }
        })
    }
}

/// ∂_j (κ ∂_k f) at `at`. Through a face the gradient is the difference of its two cells, and along
/// it the mean of their central differences.
#[inline(always)]
fn second_differences<V: Lane, const DIM: usize>(
    top: &[f64],
    at: usize,
    steps: [usize; DIM],
    weights: &[[[V; 2]; DIM]; DIM],
) -> [[V; DIM]; DIM] {
    let stencil = Stencil::<V>::new(top, at, steps[DIM - 1] + if DIM > 1 { steps[DIM - 2] } else { 0 });
    let mut sums = [[V::zero(); DIM]; DIM];
    for j in 0..DIM {
        for k in 0..DIM {
            let (step, across) = (steps[j] as isize, steps[k] as isize);
            // SAFETY: steps grow with the axis, so no offset is longer than the last two together.
            let (lower, upper) = unsafe {
                if j == k {
                    (stencil.at(0) - stencil.at(-step), stencil.at(step) - stencil.at(0))
                } else {
                    let centre = stencil.at(across) - stencil.at(-across);
                    (
                        centre + (stencil.at(across - step) - stencil.at(-across - step)),
                        centre + (stencil.at(across + step) - stencil.at(step - across)),
                    )
                }
            };
            sums[j][k] = weights[j][k][1].fma(upper, -(weights[j][k][0] * lower));
        }
    }
    sums
}

fn metric(lines: &Lines, walls: [bool; 2]) -> Result<Metric> {
    let entry = |kind: usize, cell: usize| {
        let (side, h) = (kind % 2, &lines.widths[cell + MARGIN - 1..]);
        match kind {
            4 => 1.0 / (h[1] + 0.5 * (h[0] + h[2])),
            _ if walls[side] && cell == side * (lines.length - 1) => 0.0,
            0 | 1 => 1.0 / (h[1] * (h[1] + h[2 * side])),
            _ => 0.25 / h[1],
        }
    };
    let padded = 0..lines.length.next_multiple_of(MAX_LANES);
    let table = |kind: usize| {
        padded.clone().map(|cell| if cell < lines.length { entry(kind, cell) } else { 0.0 }).try_vec()
    };
    Ok([table(0)?, table(1)?, table(2)?, table(3)?, table(4)?])
}
