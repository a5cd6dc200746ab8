//! The limited state of every half face.

use super::fluxes::Pass;
use super::half_faces::HalfFaces;
use super::least_squares::add_to_gradient;
use super::record::Record;
use super::slope::{CellSlopes, Slope, flatness, geometry, lean};
use super::table::{NO_INDEX, Table};
use crate::allocation::TryVec;
use crate::error::Result;
use crate::hermite::Frame;
use crate::mesh::length;
use crate::ordinates::{Column, Nodes};
use crate::simd::{Arena, Lane, MAX_LANES, NO_RECORD, gather, vectorized, vectors};
use crate::space::Plan;
use crate::space::allowance::{Allowance, Allowances};
use crate::space::reconstruction::keep_positive;
use crate::state::Batch;
use crate::velocity::VelocitySpace;

pub struct Slopes {
    pub(super) table: Table<4, 3>,
    /// Of each cell, if the records are nodes: what [`flatness`] takes.
    copying: Vec<f64>,
}

impl Slopes {
    pub fn new<S: VelocitySpace>(halves: &HalfFaces, plan: Plan) -> Result<Self> {
        let lanes = if S::SHARES_A_FRAME { 1 } else { plan.lanes };
        let cells = 0..if S::HAS_NODES { halves.cells() } else { 0 };
        Ok(Self {
            table: Table::new(halves, lanes, |cell| geometry(halves.dim, halves.of(cell), S::HAS_NODES))?,
            copying: cells
                .map(|cell| CellSlopes::new(halves.dim, halves.of(cell)).damping.copying)
                .try_vec()?,
        })
    }

    /// Writes the states of a block's half faces.
    pub fn reconstruct<V: Lane, S: VelocitySpace, const DIM: usize>(
        &self,
        pass: &Pass<S>,
        block: usize,
        scratch: &mut [f64],
    ) {
        if const { !S::SHARES_A_FRAME } {
            for cells in pass.blocks.batches::<V>(block) {
                self.in_own_frames::<V, DIM>(pass, cells, Arena::new(scratch));
            }
        } else if const { S::HAS_NODES } {
            self.of_nodes::<V, DIM>(pass, block, Arena::new(scratch));
        } else {
            self.in_fixed_frame::<V, DIM>(pass, block, Arena::new(scratch));
        }
    }

    #[inline(never)]
    fn in_fixed_frame<V: Lane, const DIM: usize>(
        &self,
        pass: &Pass<impl VelocitySpace>,
        block: usize,
        mut arena: Arena<V>,
    ) {
        vectorized!(V, {
            let (pass, table) = (*pass, self.table.rows::<f64, DIM>());
            let (layout, limiter) = (pass.context.layout, pass.context.limiter);
            let Some((basis, Frame { theta, .. })) = pass.context.space.fixed_frame() else { return };
            let (allowances, gravity) = (Allowances::new(pass.context, theta, false), pass.context.gravity());
            let mut record = Record::<V, DIM>::new(layout, &mut arena);
            // Of each coefficient: its small change over the density's, and 1 if it is a momentum.
            let kinds = arena.take(2 * record.vectors()).as_chunks_mut::<2>().0;
            for (first, kind) in (0..).step_by(V::LANES).zip(kinds.iter_mut()) {
                kind[0] = V::from_fn(|lane| allowances.factor(basis, first + lane));
                kind[1] = V::from_fn(|lane| basis.of_order(1).contains(&(first + lane)).into());
            }
            for cells in pass.blocks.batches::<V>(block) {
                pass.prefetch(cells);
                table.prefetch(cells);
                for cell in cells.items() {
                    let (rows, own) = (table.of(cell), &pass.w[cell * layout.stride..][..layout.stride]);
                    record.find_gradients(&pass, own, rows);
                    for row in rows {
                        let slope = Slope::new(&row.splat(), limiter, V::splat(own[layout.flag()]), None);
                        let Allowance { small, momentum, .. } =
                            allowances.of(own[0], row.scalars[2], (DIM == 2).then_some(row.scalars[3]));
                        record.write_state(
                            (&pass, own, row),
                            (&slope, 0..kinds.len()),
                            #[inline(always)]
                            |k| {
                                // Density and momentum are the first four values.
                                if k * V::LANES < 4 {
                                    (kinds[k][0] * small).max(kinds[k][1] * momentum)
                                } else {
                                    kinds[k][0] * small
                                }
                            },
                            #[inline(always)]
                            |change, _| change,
                        );
                        if let Some(gravity) = gravity {
                            let change = Slope::new(row, limiter, own[layout.flag()], None).change_under(
                                gravity,
                                row,
                                [own[0], theta, small],
                                &record.first_gradient(),
                                pass.w[row.neighbour(0) * layout.stride] - own[0],
                            );
                            pass.halves.store(pass.locate(row.index(0)), own[0] + change);
                        }
                    }
                }
            }
        })
    }

    #[inline(never)]
    fn of_nodes<V: Lane, const DIM: usize>(
        &self,
        pass: &Pass<impl VelocitySpace>,
        block: usize,
        mut arena: Arena<V>,
    ) {
        vectorized!(V, {
            let (pass, table) = (*pass, self.table.rows::<f64, DIM>());
            let (layout, limiter, space) = (pass.context.layout, pass.context.limiter, &pass.context.space);
            let Some(Nodes { set, .. }) = space.nodes() else { return };
            let theta = space.frame::<f64>(pass.w).theta;
            // The density times the mean free path.
            let reach = pass.context.gas.rough_viscosity(theta) / theta.sqrt();
            let (pull, count) = (length(pass.context.largest_acceleration), set.places / V::LANES);
            let yardsticks: [_; size_of::<Column>() / size_of::<f64>()] =
                std::array::from_fn(|part| set.yardstick(part.min(set.parts.count - 1)));
            let mut record = Record::<V, DIM>::new(layout, &mut arena);
            for cell in pass.blocks.cells(block) {
                let (rows, own) = (table.of(cell), &pass.w[cell * layout.stride..][..layout.stride]);
                record.find_gradients(&pass, own, rows);
                let (copying, mut flag) = (self.copying[cell], own[layout.flag()]);
                let is_needed = copying > 0.0 || rows.iter().any(|row| row.scalars[3] > 0.0);
                let path = reach / if is_needed { space.density(own) } else { 1.0 };
                if copying > 0.0 {
                    flag = Lane::max(flag, flatness(path * copying));
                }
                for row in rows {
                    let lean = row.scalars[3] * lean(path * row.scalars[2]);
                    let slope = Slope::new(&row.splat(), limiter, V::splat(flag), Some(lean));
                    let share = pass.context.smooth_share(pull, row.scalars[2]);
                    for (part, &(yardstick, factor)) in yardsticks[..set.parts.count].iter().enumerate() {
                        let sizes = &vectors::<V>(&own[set.part(yardstick)])[..count];
                        let is_positive = set.parts.is_positive(part);
                        record.write_state(
                            (&pass, own, row),
                            (&slope, part * count..(part + 1) * count),
                            #[inline(always)]
                            |k| sizes[k].get().abs() * (factor * share),
                            #[inline(always)]
                            |change, own| if is_positive { keep_positive(change, own) } else { change },
                        );
                    }
                }
            }
        })
    }

    /// Changes of frame mix the coefficients, so a lane is a cell.
    #[inline(never)]
    fn in_own_frames<V: Lane, const DIM: usize>(
        &self,
        pass: &Pass<impl VelocitySpace>,
        cells: Batch,
        mut arena: Arena<V>,
    ) {
        vectorized!(V, {
            let (context, table, batch) = (pass.context, self.table.rows::<V, DIM>(), cells.first / V::LANES);
            let rows = table.of(batch);
            table.prefetch(Batch { first: batch, count: 1 });
            let (space, layout, stride) = (&{ context.space }, context.layout, context.layout.stride);
            let (cell, faces) = (arena.take(stride), arena.take(rows.len() * stride));
            let gradients = arena.take(DIM * space.len()).as_chunks_mut::<DIM>().0;
            gather(pass.w, &cells.reads(stride), cell);
            context.settle(cell);
            let frame = space.frame(cell);
            for (row, face) in rows.iter().zip(faces.chunks_exact_mut(stride)) {
                gather(pass.w, &row.neighbours(stride), face);
                space.translate(face, &space.frame(face), &frame);
            }
            pass.prefetch(cells);
            for (k, (gradient, &own)) in gradients.iter_mut().zip(cell.iter()).enumerate() {
                let mut sum = [V::zero(); DIM];
                for (number, row) in rows.iter().enumerate() {
                    add_to_gradient(&row.vectors[0], faces[number * stride + k] - own, &mut sum);
                }
                *gradient = sum;
            }

            let mut unopposed = V::zero();
            for row in rows {
                unopposed = unopposed + row.scalars[3];
            }
            let allowances =
                Allowances::new(context, frame.theta, DIM == 2 && V::any(unopposed.greater(V::zero())));
            for (row, face) in rows.iter().zip(faces.chunks_exact_mut(stride)) {
                let slope = Slope::new(row, context.limiter, cell[layout.flag()], None);
                let (difference, allowance) = (
                    face[0] - cell[0],
                    allowances.of(space.density(cell), row.scalars[2], Some(row.scalars[3])),
                );
                if !allowances.are_none() {
                    let mut small = allowance.small;
                    let of_shear = allowance.lenient * allowances.growth(0) * allowances.growth(1);
                    for (order, indices) in context.orders().enumerate() {
                        let smooth = if order == 1 { allowance.momentum.max(small) } else { small };
                        for k in indices {
                            // At a face with no opposite one, an unlimited slope of shear stress costs accuracy in a wide cell.
                            // The temperature must share the density's rule, or a spot of entropy would get a pressure there.
                            let is_shear = order == 2
                                && space
                                    .closure()
                                    .is_some_and(|local| !local.basis.multi_indices[k].contains(&2));
                            let smooth = if is_shear {
                                (smooth * (V::one() - row.scalars[3])).max(of_shear)
                            } else {
                                smooth
                            };
                            face[k] = cell[k] + slope.change(&gradients[k], face[k] - cell[k], Some(smooth));
                        }
                        small = small * allowances.growth(order);
                    }
                } else {
                    for ((value, gradient), &own) in face.iter_mut().zip(gradients.iter()).zip(cell.iter()) {
                        *value = own + slope.change(gradient, *value - own, None);
                    }
                }
                if let Some(gravity) = context.gravity() {
                    face[0] = cell[0]
                        + slope.change_under(
                            gravity,
                            row,
                            [cell[0], frame.theta, allowance.small],
                            &gradients[0],
                            difference,
                        );
                }
            }
            space.settle_faces(cell, faces);

            for (row, face) in rows.iter().zip(faces.chunks_exact(stride)) {
                let mut indices = [NO_RECORD; MAX_LANES];
                for lane in 0..V::LANES {
                    if row.index(lane) != NO_INDEX {
                        indices[lane] = pass.locate(row.index(lane));
                    }
                }
                pass.halves.scatter(&indices, face);
            }
        })
    }
}
