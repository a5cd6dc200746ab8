//! Anderson acceleration (Anderson 1965; Walker and Ni 2011) of the iteration x ← G(x) = x + g(x):
//!
//! x ← G(x) − Σ_j γ_j ΔG_j,   where γ minimises |g − Σ_j γ_j Δg_j|
//!
//! over the differences Δ between the last few iterates. They are kept in single precision, each value over its scale.

use super::cells::Cells;
use super::multigrid::Team;
use crate::allocation::filled;
use crate::block::Block;
use crate::error::Result;
use crate::hermite::Frame;
use crate::parallel::{ExactSum, Largest, Merge};
use crate::simd::{self, Lane, MAX_LANES, dispatch, vectorized};
use crate::state::Layout;
use crate::velocity::VelocitySpace;

/// Each difference that is kept takes as much memory as the state.
const DEPTH: usize = 5;
/// Records in a task.
const RUN: usize = 64;
/// Keeps the normal equations regular where differences are nearly dependent.
const RIDGE: f64 = 1e-9;
/// Density, velocity and θ.
const MOMENTS: usize = 5;

/// Products of the newest Δg with each Δg, and of g with each; then |Δx|².
#[derive(Clone, Copy, Default)]
struct Products([ExactSum; 2 * DEPTH + 1]);

impl Merge for Products {
    fn merge(self, other: Self) -> Self {
        Self(std::array::from_fn(|k| self.0[k].merge(other.0[k])))
    }
}

/// What one g showed.
#[derive(Clone, Copy)]
pub struct Sizes {
    /// The largest value of g that counts as a moment.
    pub largest: f64,
    /// |Δx|/|Δg| of the last step: how much further than g a step may lead.
    pub reach: f64,
}

/// A value's scale is that of its place in a record, and for a coefficient also its cell's density.
pub struct Scales {
    per_place: Vec<f64>,
    /// 1 in the places that hold moments.
    is_moment: Vec<f64>,
    per_density: Vec<f64>,
    /// With nodes, no place holds a moment. Each of these rows takes a scaled record to one instead.
    moments: Vec<f64>,
}

pub struct Anderson {
    layout: Layout,
    pub scales: Scales,
    /// For each run of records: Δg and ΔG of each slot. The open slot holds the last g, and x − G of that iterate.
    history: Vec<f32>,
    /// Iterates since the restart.
    count: usize,
    gram: Block<DEPTH>,
    weights: [f64; DEPTH],
    simd: simd::Level,
}

impl Anderson {
    pub fn new(layout: Layout, simd: simd::Level) -> Result<Self> {
        let [per_place, is_moment, per_density] =
            [layout.stride, layout.stride, layout.cells].map(|count| filled(0.0, count));
        Ok(Self {
            layout,
            scales: Scales {
                per_place: per_place?,
                is_moment: is_moment?,
                per_density: per_density?,
                moments: filled(0.0, if layout.lanes == 1 { MOMENTS * layout.stride } else { 0 })?,
            },
            history: filled(0.0, layout.cells.next_multiple_of(RUN) * layout.stride * 2 * DEPTH)?,
            count: 0,
            gram: Block::ZERO,
            weights: [0.0; DEPTH],
            simd,
        })
    }

    pub fn restart(&mut self) {
        self.count = 0;
    }

    /// The slots that hold differences.
    fn filled(&self) -> usize {
        self.count.min(DEPTH)
    }

    /// Takes in g = `mapped` − `state`, and finds γ. Collective.
    pub fn observe(&mut self, team: Team, state: &[f64], mapped: &[f64]) -> Result<Sizes> {
        let (layout, scales, filled, newest) =
            (self.layout, &self.scales, self.filled(), (self.count + DEPTH - 1) % DEPTH);
        let (length, level) = (RUN * layout.stride, self.simd);
        let parts = (layout.cells.div_ceil(RUN), |run: usize| run * length * 2 * DEPTH);
        let (products, Largest([largest])) = team.workers.run_on_parts(&mut self.history, parts, 4 * state.len(), |run, slots, scratch| {
            dispatch!(level, V => vectorized!(V, {
                let (g, mut sums, mut largest) = (&mut scratch[..length], [0.0; 2 * DEPTH + 1], 0.0);
                scales.write(layout, run, g);
                for (g, (mapped, state)) in g.iter_mut().zip(mapped[run * length..].iter().zip(&state[run * length..layout.cells * layout.stride])) {
                    *g *= mapped - state;
                }
                for record in g.chunks_exact(layout.stride) {
                    largest = match scales.moments.is_empty() {
                        true => record.iter().zip(&scales.is_moment).fold(largest, |most: f64, (g, counts)| Lane::max(most, g.abs() * counts)),
                        false => scales.moments.chunks_exact(layout.stride).fold(largest, |most: f64, row| Lane::max(most, product(record, row).abs())),
                    };
                }

                if filled > 0 {
                    let (of_g, of_map) = slots[2 * newest * length..][..2 * length].split_at_mut(length);
                    sums[2 * DEPTH] = product(of_g, of_g) + 2.0 * product(of_g, of_map) + product(of_map, of_map);
                    for ((of_g, of_map), &g) in of_g.iter_mut().zip(of_map).zip(g.iter()) {
                        (*of_g, *of_map) = (g as f32 - *of_g, g as f32 + *of_map);
                    }
                }
                for slot in 0..filled {
                    let own = &slots[2 * slot * length..][..length];
                    (sums[slot], sums[DEPTH + slot]) = (product(&slots[2 * newest * length..][..length], own), product(g, own));
                }
                let mut products = Products::default();
                products.0.iter_mut().zip(sums).for_each(|(exact, sum)| exact.add(sum));
                (products, Largest([largest]))
            }))
        });
        let (mut sums, mut largest) = ([0.0; 2 * DEPTH + 1], [largest]);
        for (sum, exact) in sums.iter_mut().zip(products.0) {
            *sum = exact.over_ranks(team.exchange)?.value();
        }
        team.exchange.maximum(&mut largest)?;
        for slot in 0..filled {
            (self.gram.0[slot][newest], self.gram.0[newest][slot]) = (sums[slot], sums[slot]);
        }
        let norms: [f64; DEPTH] = std::array::from_fn(|slot| {
            if slot < filled && self.gram.0[slot][slot] > 0.0 {
                self.gram.0[slot][slot].sqrt().recip()
            } else {
                0.0
            }
        });
        let cosines = Block::<DEPTH>::from_fn(|row, column| {
            if row == column {
                1.0 + RIDGE
            } else if row.max(column) < filled {
                self.gram.0[column][row] * norms[row] * norms[column]
            } else {
                0.0
            }
        });
        let weights = cosines.inverse().times(&std::array::from_fn(|slot| sums[DEPTH + slot] * norms[slot]));
        self.weights = std::array::from_fn(|slot| weights[slot] * norms[slot]);
        Ok(Sizes { largest: largest[0], reach: sums[2 * DEPTH].abs().sqrt() * norms[newest] })
    }

    /// Moves `state` to the next iterate, which takes only this `share` of the mixed g.
    pub fn mix(&mut self, team: Team, state: &mut [f64], mapped: &[f64], share: f64) {
        let (layout, scales, filled, open) = (self.layout, &self.scales, self.filled(), self.count % DEPTH);
        let (length, level, weights, total) =
            (RUN * layout.stride, self.simd, self.weights, layout.cells * layout.stride);
        let parts = (layout.cells.div_ceil(RUN), |run: usize| run * length * 2 * DEPTH);
        // SAFETY: each task has its own run of records.
        let state = &unsafe { simd::Disjoint::new(state) };
        team.workers.run_on_parts(&mut self.history, parts, 4 * total, |run, slots, scratch| {
            dispatch!(level, V => vectorized!(V, {
                let (per_scale, change) = scratch[..2 * length].split_at_mut(length);
                scales.write(layout, run, per_scale);
                change.fill(0.0);
                for slot in 0..filled {
                    let (of_g, of_map) = slots[2 * slot * length..][..2 * length].split_at(length);
                    for ((change, &of_g), &of_map) in change.iter_mut().zip(of_g).zip(of_map) {
                        *change -= weights[slot] * (f64::from(of_map) - (1.0 - share) * f64::from(of_g));
                    }
                }
                let (of_g, of_map) = slots[2 * open * length..][..2 * length].split_at_mut(length);
                let count = length.min(total - run * length);
                let (mapped, per_scale, change) = (&mapped[run * length..][..count], &per_scale[..count], &change[..count]);
                let (of_g, of_map) = (&mut of_g[..count], &mut of_map[..count]);
                state.with(run * length, count, #[inline(always)] |state| {
                    for k in 0..count {
                        let g = (mapped[k] - state[k]) * per_scale[k];
                        (of_g[k], of_map[k]) = (g as f32, (change[k] - (1.0 - share) * g) as f32);
                        state[k] = mapped[k] + f64::from(of_map[k]) / per_scale[k];
                    }
                });
            }))
        });
        self.count += 1;
    }
}

impl Scales {
    /// For this `state`, whose hottest gas has this θ.
    pub fn choose(&mut self, cells: &Cells<impl VelocitySpace>, state: &[f64], theta: f64) {
        let (basis, layout, space) = (cells.basis, cells.context.layout, &cells.context.space);
        self.per_place.fill(1.0);
        if let Some(nodes) = space.nodes() {
            nodes.set.write_scales(theta, &mut self.per_place, &mut self.moments);
        } else {
            basis.normalize(&mut self.per_place[..basis.len()], theta);
            self.is_moment[..basis.of_order(3).end].fill(1.0);
        }
        if space.closure().is_some() {
            layout.set_frame(
                &mut self.per_place,
                &Frame { velocity: [theta.sqrt().recip(); 3], theta: theta.recip() },
            );
            self.is_moment[layout.frame_range()].fill(1.0);
        }
        for (record, per_density) in self.per_density.iter_mut().enumerate() {
            *per_density = space.density(cells.record(state, record)).recip();
        }
    }

    /// Writes 1/scale for each value of a run, and 0 beyond the last record.
    #[inline(always)]
    fn write(&self, layout: Layout, run: usize, out: &mut [f64]) {
        out.fill(0.0);
        for (record, per_density) in out.chunks_exact_mut(layout.stride).zip(&self.per_density[run * RUN..]) {
            record.copy_from_slice(&self.per_place);
            record[..layout.coefficients].iter_mut().for_each(|value| *value *= per_density);
        }
    }
}

/// In as many partial sums whatever the vector's width.
#[inline(always)]
fn product(first: &[impl Into<f64> + Copy], second: &[impl Into<f64> + Copy]) -> f64 {
    const PARTS: usize = 2 * MAX_LANES;
    let (mut sums, first, second) = ([0.0; PARTS], first.as_chunks::<PARTS>(), second.as_chunks::<PARTS>());
    for (first, second) in first.0.iter().zip(second.0) {
        for k in 0..PARTS {
            sums[k] += first[k].into() * second[k].into();
        }
    }
    for ((sum, &first), &second) in sums.iter_mut().zip(first.1).zip(second.1) {
        *sum += first.into() * second.into();
    }
    sums.iter().sum()
}

/// The scratch values that each thread needs.
pub fn scratch(layout: Layout) -> usize {
    2 * RUN * layout.stride
}
