//! The closure's diffusion on a list of faces. The gradient at a face is the mean of its cells'
//! least-squares gradients, corrected along the normal so that it matches their difference.
//!
//! Each cell's top order is a record of its own. Up to the last sum, which mixes the coefficients,
//! a vector runs along that record, untransposed.

use super::blocks::Blocks;
use super::gradient_damping::GradientDamping;
use super::half_faces::{HalfFace, HalfFaces};
use super::least_squares::{CellFit, add_to_gradient, along};
use super::patches::Patches;
use super::table::{Row, Table};
use crate::allocation::TryVec;
use crate::boundary::{Condition, Ghost};
use crate::error::Result;
use crate::hermite::Basis;
use crate::parallel::{Exchange, Spread};
use crate::simd::{Arena, Buffer, Disjoint, Lane, MAX_LANES, gather, vectorized};
use crate::space::closure::Terms;
use crate::space::closure::TopLayout;
use crate::space::closure::twice_at_face;
use crate::space::{KernelContext, Plan};
use crate::state::{Batch, Target, Update};
use crate::velocity::{Expansion, LocalHermite};

/// A record is so many whole lines.
type Line = [f64; MAX_LANES];

#[derive(Default)]
pub struct Diffusion {
    pub layout: TopLayout,
    /// Half the weight of each neighbour in the gradient.
    weights: Table<0, 1>,
    /// With A the area vector and d the line to the neighbour: A·d over twice the cell's volume, or
    /// zero at a wall, which the closure does not cross; then d, and A/(A·d).
    faces: Table<1, 2>,
    /// Half the gradient: for each line of the top order, one along each axis.
    gradients: Buffer,
    terms: Terms,
}

impl Diffusion {
    pub fn new(halves: &HalfFaces, plan: Plan, basis: &Basis) -> Result<Self> {
        let (dim, lanes, components) = (halves.axes(), plan.lanes, basis.top_order().len());
        let (stride, slot_count) =
            (components.next_multiple_of(MAX_LANES), plan.layout.cells + plan.layout.halo_cells);
        let weights = |cell: usize| {
            let fit = CellFit::new(halves.dim, halves.of(cell));
            let share = 0.5 * GradientDamping::new(halves.dim, halves.of(cell), &fit).diffusion;
            move |half: &HalfFace| (0, [], [fit.weight(half).map(|x| share * x)])
        };
        let faces = |cell: usize| {
            move |half: &HalfFace| {
                let conductance =
                    if half.is_wall() { 0.0 } else { half.reach() / (2.0 * halves.volumes[cell]) };
                (0, [conductance], [half.cell_to_neighbour, half.area.map(|x| x / half.reach())])
            }
        };
        Ok(Self {
            layout: TopLayout {
                slots: (0..plan.layout.cells as u32).try_vec()?,
                slot_count,
                spread: Spread { values: components, item_step: stride, value_step: 1 },
                values: slot_count * stride,
            },
            weights: Table::new(halves, 1, weights)?,
            faces: Table::new(halves, 1, faces)?,
            gradients: Buffer::zeroed(dim * slot_count * stride)?,
            terms: Terms::new(basis, |source, [j, k]| {
                ((source / lanes * dim + j) * dim + k) * lanes + source % lanes
            })?,
        })
    }

    pub fn evaluate<V: Lane, const DIM: usize>(
        &mut self,
        (context, exchange, patches): (&KernelContext<LocalHermite>, &Exchange, &Patches),
        blocks: &Blocks,
        (top, diffusivity): (&mut Buffer, &Buffer),
        update: Update,
        out: &mut Buffer,
    ) -> Result {
        let stride = self.layout.spread.item_step;
        fill_ghosts::<V>((context, exchange, patches), top, stride, 1)?;
        // SAFETY: each block has its own cells.
        let gradients = unsafe { Disjoint::new(&mut self.gradients) };
        context.workers.run(blocks.count(), 4 * top.len(), &|range, _| {
            range.for_each(|block| {
                write_gradients::<V, DIM>(&self.weights, (blocks, block), top, stride, gradients)
            });
        });
        fill_ghosts::<V>((context, exchange, patches), &mut self.gradients, stride, DIM)?;
        // SAFETY: as above.
        let target = unsafe { update.target(top, out) };
        context.workers.run(blocks.count(), 4 * top.len(), &|range, scratch| {
            range.for_each(|block| {
                self.write_rates::<V, DIM>((blocks, block), [top, diffusivity], target, scratch)
            });
        });
        Ok(())
    }

    #[inline(never)]
    fn write_rates<V: Lane, const DIM: usize>(
        &self,
        (blocks, block): (&Blocks, usize),
        [top, diffusivity]: [&[f64]; 2],
        target: Target,
        scratch: &mut [f64],
    ) {
        vectorized!(V, {
            let (stride, mut arena) = (self.layout.spread.item_step, Arena::<V>::new(scratch));
            let (length, width, table) =
                (stride / MAX_LANES, DIM * DIM * stride, self.faces.rows::<f64, DIM>());
            let values = top.as_chunks::<MAX_LANES>().0;
            let gradients = &self.gradients.as_chunks::<MAX_LANES>().0.as_chunks::<DIM>().0[..values.len()];
            let (records, sums, rates) = (arena.take(width), arena.take(width), arena.take(stride));
            let records = records.as_chunks_mut::<DIM>().0.as_chunks_mut::<DIM>().0;
            rates.fill(V::zero());
            let fields = [(top, stride), (&self.gradients[..], DIM * stride), (diffusivity, 1)];
            for (field, stride) in fields {
                blocks.prefetch_fringe(block, field, stride);
            }
            for batch in blocks.batches::<V>(block) {
                for (field, stride) in fields {
                    blocks.prefetch_next(batch, field, stride);
                }
                target.prefetch((batch.first + V::LANES) * stride, V::LANES * stride);
                table.prefetch(batch);
                for part in 0..stride / V::LANES {
                    let (line, within) = (part * V::LANES / MAX_LANES, part * V::LANES % MAX_LANES);
                    for cell in batch.items() {
                        records[(cell - batch.first) * (stride / V::LANES) + part] =
                            second_derivatives::<V, DIM>(
                                cell,
                                table.of(cell),
                                #[inline(always)]
                                |cell| {
                                    let at = cell * length + line;
                                    Sample::read(&values[at], &gradients[at], within, diffusivity[cell])
                                },
                            );
                    }
                }
                gather(
                    bytemuck::cast_slice(records.as_flattened().as_flattened()),
                    &Batch { first: 0, ..batch }.reads(width),
                    sums,
                );
                self.terms.each_rate::<V, DIM>(
                    sums,
                    #[inline(always)]
                    |index, rate| rates[index] = rate * target.scale,
                );
                target.scatter(&batch.writes(stride), rates);
            }
        })
    }
}

/// A vector of one cell's coefficients, half their gradient, and the cell's κ.
struct Sample<V, const DIM: usize> {
    value: V,
    half_gradient: [V; DIM],
    kappa: f64,
}

impl<V: Lane, const DIM: usize> Sample<V, DIM> {
    #[inline(always)]
    fn read(values: &Line, gradients: &[Line; DIM], within: usize, kappa: f64) -> Self {
        let mut half_gradient = [V::zero(); DIM];
        for d in 0..DIM {
            half_gradient[d] = V::load(&gradients[d], within);
        }
        Self { value: V::load(values, within), half_gradient, kappa }
    }
}

/// `[j][k]` = ∂_j (κ ∂_k f) in a `cell` with these `faces`.
#[inline(always)]
fn second_derivatives<V: Lane, const DIM: usize>(
    cell: usize,
    faces: &[Row<f64, DIM, 1, 2>],
    sample: impl Fn(usize) -> Sample<V, DIM>,
) -> [[V; DIM]; DIM] {
    let (own, mut sums) = (sample(cell), [[V::zero(); DIM]; DIM]);
    for face in faces {
        let (other, [cell_to_neighbour, normal]) = (sample(face.neighbour(0)), face.splat::<V>().vectors);
        let (kappa, mut mean) =
            (V::splat(twice_at_face(own.kappa, other.kappa) * face.scalars[0]), own.half_gradient);
        for d in 0..DIM {
            mean[d] = mean[d] + other.half_gradient[d];
        }
        let missing = other.value - own.value - along(&mean, &cell_to_neighbour);
        for k in 0..DIM {
            let flux = normal[k].fma(missing, mean[k]) * kappa;
            for j in 0..DIM {
                sums[j][k] = normal[j].fma(flux, sums[j][k]);
            }
        }
    }
    sums
}

#[inline(never)]
fn write_gradients<V: Lane, const DIM: usize>(
    weights: &Table<0, 1>,
    (blocks, block): (&Blocks, usize),
    top: &[f64],
    stride: usize,
    gradients: Disjoint,
) {
    vectorized!(V, {
        let (values, length, table) =
            (bytemuck::cast_slice::<f64, V>(top), stride / V::LANES, weights.rows::<f64, DIM>());
        blocks.prefetch_fringe(block, top, stride);
        for batch in blocks.batches::<V>(block) {
            blocks.prefetch_next(batch, top, stride);
            table.prefetch(batch);
            for part in 0..length {
                for cell in batch.items() {
                    let (own, mut gradient) = (values[cell * length + part], [V::zero(); DIM]);
                    for row in table.of(cell) {
                        let difference = values[row.neighbour(0) * length + part] - own;
                        add_to_gradient(&row.splat().vectors[0], difference, &mut gradient);
                    }
                    let at = cell * DIM * stride + interleaved(part * V::LANES, 0, DIM);
                    for d in 0..DIM {
                        gradients.store(at + d * MAX_LANES, gradient[d]);
                    }
                }
            }
        }
    })
}

/// Where the value `at` of one `field` lies when so many `fields` take turns, line by line.
#[inline(always)]
fn interleaved(at: usize, field: usize, fields: usize) -> usize {
    (at / MAX_LANES * fields + field) * MAX_LANES + at % MAX_LANES
}

/// Fills the halo of so many interleaved `fields` of the top order, whose records have this `stride`.
fn fill_ghosts<V: Lane>(
    (context, exchange, patches): (&KernelContext<LocalHermite>, &Exchange, &Patches),
    field: &mut Buffer,
    stride: usize,
    fields: usize,
) -> Result {
    let (basis, width) = (context.space.basis, fields * stride);
    exchange.fill_ghosts(&patches.links_and_copies, Spread::records(width), field)?;
    let mirrors = |condition: &Condition| condition.ghost() == Some(Ghost::Mirrored);
    if !context.conditions.iter().any(mirrors) {
        return Ok(());
    }
    // SAFETY: each halo record belongs to one lane of one batch.
    let field = &unsafe { Disjoint::new(field) };
    patches.each_batch::<V>(context, &|batch, mut arena| {
        vectorized!(V, {
            let Some(side) = batch.boundary(context).filter(|side| side.group.ghost() == Ghost::Mirrored)
            else {
                return;
            };
            let (halo, indices) = (batch.halo(context.layout.cells), basis.top_order());
            let (pack, mut whole) = (arena.take(width), Expansion::new(arena.take(basis.len())));
            field.gather(&halo.reads(width), pack);
            for part in 0..fields {
                let pairs =
                    indices.clone().enumerate().map(|(top, index)| (interleaved(top, part, fields), index));
                whole.f.fill(V::zero());
                pairs.clone().for_each(|(at, index)| whole.f[index] = pack[at]);
                side.mirror(&context.space, &mut whole, arena.nested());
                pairs.for_each(|(at, index)| pack[at] = whole.f[index]);
            }
            field.scatter(&halo.writes(width), pack);
        })
    });
    Ok(())
}
