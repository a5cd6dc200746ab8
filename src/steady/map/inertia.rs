//! The map of one stage of an implicit time step, whose equation is R(f) − (f − anchor)/τ = 0.

use super::{Map, Problem};
use crate::block::Block;
use crate::error::Result;
use crate::mesh::length;
use crate::simd::{Buffer, Disjoint, Lane, dispatch, gather, vectorized};
use crate::space::{Beyond, KernelContext, each_pack};
use crate::steady::regions::Region;
use crate::velocity::VelocitySpace;

pub struct Inertia {
    /// 1/τ, or 0 to leave the term out.
    pub frequency: f64,
    /// A field. It need not be a physical gas.
    pub anchor: Buffer,
}

/// Adds `factor` × (`field` − `other`) to `out`, whose cells lie so many values apart. All is in the frames of `field`.
fn add_difference<V: Lane, S: VelocitySpace>(
    context: &KernelContext<S>,
    (factor, field, other): (f64, &[f64], &[f64]),
    (out, width): (&mut [f64], usize),
) {
    let (space, layout) = (&context.space, context.layout);
    // SAFETY: each batch has its own cells.
    let out = unsafe { Disjoint::new(out) };
    if S::SHARES_A_FRAME {
        return context.workers.run(layout.cells, field.len(), &|records, _| {
            vectorized!(
                V,
                for record in records {
                    let pairs = field[record * layout.stride..].iter().zip(&other[record * layout.stride..]);
                    out.with(
                        record * width,
                        space.len(),
                        #[inline(always)]
                        |sums| {
                            for (sum, (own, other)) in sums.iter_mut().zip(pairs) {
                                *sum += factor * (own - other);
                            }
                        },
                    );
                }
            )
        });
    }
    each_pack::<V>(
        (layout, context.workers),
        (Some(field), None),
        #[inline(always)]
        |batch, record, _, mut arena| {
            let change = arena.take(layout.stride);
            gather(other, &batch.reads(layout.stride), change);
            space.translate(change, &space.frame(change), &space.frame(record));
            for k in 0..layout.padded() {
                change[k] = if k < space.len() { (record[k] - change[k]) * factor } else { V::zero() };
            }
            out.scatter_add(&batch.writes(width), &change[..layout.padded()]);
            0
        },
    );
}

impl Map {
    /// Forgets what earlier solves found, which a restart would not know.
    pub fn forget(&mut self) {
        self.limits.fill(f64::INFINITY);
        self.asked.iter_mut().for_each(|asked| *asked.get_mut() = 0);
        (self.courant, self.stabilized) = (0.0, 0);
    }

    pub(super) fn add_inertia(&mut self, problem: &Problem<impl VelocitySpace>, field: &[f64]) {
        let (context, Inertia { frequency, anchor }) = (&problem.cells.context, &self.inertia);
        if *frequency > 0.0 {
            let rate = (&mut *self.rate.values, self.rate.width);
            dispatch!(self.simd, V => add_difference::<V, _>(context, (-frequency, field, anchor), rate));
        }
    }

    /// Makes the anchor the `start` plus `duration` times the last residual, which is that of the `stage`, in the stage's frames.
    pub fn advance_anchor(
        &mut self,
        problem: &Problem<impl VelocitySpace>,
        [start, stage]: [&[f64]; 2],
        duration: f64,
    ) {
        let (context, anchor, rate) = (&problem.cells.context, &mut self.inertia.anchor, &self.rate);
        let stride = context.layout.stride;
        self.hierarchy.levels[0].each_block(context.workers, (anchor, stride), |records, values, _| {
            for (record, values) in records.zip(values.chunks_exact_mut(stride)) {
                values.copy_from_slice(problem.cells.record(stage, record));
                values.iter_mut().zip(rate.cell(record)).for_each(|(value, rate)| *value += duration * rate);
            }
        });
        dispatch!(self.simd, V => add_difference::<V, _>(context, (-1.0, stage, start), (anchor, stride)));
    }

    /// Starts a step from the `state`. A region keeps none of the totals that `sources` can change. Collective.
    pub fn open_books(
        &mut self,
        problem: &Problem<impl VelocitySpace>,
        state: &[f64],
        sources: [bool; 5],
    ) -> Result {
        self.hold_totals(problem, state)?;
        for region in &mut self.regions.all {
            region.kept = Block::from_fn(|row, column| {
                region.kept.0[column][row] * f64::from(!sources[row] && !sources[column])
            });
            region.gain = [0.0; 5];
        }
        Ok(())
    }

    /// Adds what a stage's `field` gains in a `duration` to the books, and what leaves the domain to `outflow`. Collective.
    pub fn book(
        &mut self,
        problem: &Problem<impl VelocitySpace>,
        field: &mut Buffer,
        duration: f64,
        outflow: &mut [f64],
    ) -> Result {
        self.inertia.frequency = 0.0;
        self.evaluate(problem, field)?;
        outflow
            .iter_mut()
            .zip(self.boundary_flux().as_flattened())
            .for_each(|(sum, flux)| *sum += duration * flux);
        let duration = duration / problem.cells.units.time();
        self.sum_totals(problem, field, true, |region, rates| {
            let changing = (Block::identity() - region.kept).times(&rates);
            (0..5).for_each(|k| region.gain[k] += duration * changing[k]);
        })
    }

    /// Makes the totals of the `field` agree with the `outflow` over `dt`, to round-off. Collective.
    ///
    /// The iteration leaves a gap between them. Each region closes it by one uniform change w of its gas, which the fluxes follow:
    /// (∂totals/∂w + Δt ∂fluxes/∂w) w = gap. So a short step moves the gas, and a long one, which would amplify the gap, the fluxes.
    pub fn close_books(
        &mut self,
        problem: &Problem<impl VelocitySpace>,
        field: &mut Buffer,
        dt: f64,
        outflow: &mut [f64],
    ) -> Result {
        let (units, freedom, balanced) =
            (problem.cells.units, problem.model.degrees_of_freedom, Self::balanced(problem));
        self.find_responses(problem)?;
        self.sum_totals(problem, field, false, |region, totals| {
            let capacity = balanced * capacity(totals, freedom) * balanced + Block::identity() - balanced;
            let gap = balanced.times(&std::array::from_fn(|k| region.start[k] + region.gain[k] - totals[k]));
            let response = (Block::identity() - region.kept) * region.response * (dt / units.time());
            region.closing = (capacity + response).inverse().times(&gap);
            let change = capacity.times(&region.closing);
            let start = std::array::from_fn(|k| totals[k] + change[k]);
            region.uniform = Region { kept: balanced, start, ..*region }.restoring(totals, freedom);
        })?;
        self.shift_regions(problem, field);
        self.repair(problem, field);

        let (fine, gas, scales) =
            (&self.hierarchy.levels[0], &self.background.0[0], units.totals([1.0; 5], units.speed.recip()));
        for (face, &block) in fine.boundary().iter().zip(&self.boundary) {
            let (Beyond::Boundary(patch, number), cell) = (face.beyond, face.cell as usize) else { continue };
            let region = self.regions.of(cell);
            let change = ((Block::identity() - region.kept) * balanced * relative(block, gas[cell].density))
                .times(&region.closing);
            let amounts = &mut outflow.as_chunks_mut::<5>().0
                [problem.mesh.patch_faces(patch as usize).start + number as usize];
            (0..5).for_each(|k| amounts[k] += dt * change[k] / (scales[k] * length(face.area)));
        }
        Ok(())
    }
}

/// A block that takes δρ/ρ in place of δρ.
pub(super) fn relative(mut block: Block<5>, density: f64) -> Block<5> {
    block.0[0] = block.0[0].map(|entry| entry * density);
    block
}

/// How these `totals` change with a uniform [δρ/ρ, δu, δθ].
fn capacity(totals: [f64; 5], freedom: f64) -> Block<5> {
    let mut block = Block::identity() * totals[0];
    block.0[0] = totals;
    (1..4).for_each(|d| block.0[d][4] = totals[d]);
    block.0[4][4] *= 0.5 * freedom;
    block
}
