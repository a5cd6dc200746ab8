//! The limited state of every half face.

use super::fluxes::Pass;
use super::half_faces::HalfFaces;
use super::least_squares::add_to_gradient;
use super::slope::{CellSlopes, Slope, flatness, geometry, lean};
use super::table::{NO_INDEX, Table};
use crate::allocation::TryVec;
use crate::error::Result;
use crate::mesh::length;
use crate::ordinates::Nodes;
use crate::simd::{Arena, Lane, MAX_LANES, NO_RECORD, gather, in_groups, load_group, vectorized};
use crate::space::Plan;
use crate::space::allowance::{Allowance, Allowances};
use crate::space::reconstruction::keep_positive;
use crate::state::Batch;
use crate::velocity::VelocitySpace;

pub struct Slopes {
    table: Table<4, 3>,
    /// Of each cell, if the records are nodes: what [`flatness`] takes.
    copying: Vec<f64>,
}

impl Slopes {
    pub fn new<S: VelocitySpace>(halves: &HalfFaces, plan: Plan) -> Result<Self> {
        let lanes = if S::SHARES_A_FRAME { 1 } else { plan.lanes };
        let cells = 0..if S::HAS_NODES { halves.cells() } else { 0 };
        Ok(Self {
            table: Table::new(halves, lanes, |cell| geometry(halves.dim, halves.of(cell)))?,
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
        let layout = pass.context.layout;
        if const { !S::SHARES_A_FRAME } {
            for cells in pass.blocks.batches::<V>(block) {
                self.in_own_frames::<V, DIM>(pass, cells, Arena::new(scratch));
            }
        } else {
            let vectors = layout.coefficients.div_ceil(V::LANES);
            in_groups!(
                vectors,
                first,
                SIZE,
                self.in_common_frame::<V, S, DIM, SIZE>(pass, block, first * V::LANES)
            );
        }
    }

    /// No coefficient depends on another here, so vectors run along the record, untransposed. This
    /// takes `SIZE` of them, from the coefficient `first` on.
    #[inline(never)]
    fn in_common_frame<V: Lane, S: VelocitySpace, const DIM: usize, const SIZE: usize>(
        &self,
        pass: &Pass<S>,
        block: usize,
        first: usize,
    ) {
        vectorized!(V, {
            let (pass, table) = (*pass, self.table.rows::<f64, DIM>());
            let (layout, limiter, space) = (pass.context.layout, pass.context.limiter, &pass.context.space);
            let theta = space.frame::<f64>(pass.w).theta;
            let allowances = Allowances::new(pass.context, theta);
            // The density times the mean free path.
            let reach = pass.context.gas.rough_viscosity(theta) / theta.sqrt();
            let gravity = pass.context.gravity().filter(|_| first == 0);
            let pull = length(pass.context.largest_acceleration);
            let is_density = V::one().greater(V::from_fn(|lane| lane as f64));
            let is_momentum: [f64; MAX_LANES] =
                std::array::from_fn(|k| space.momentum().0.contains(&(first + k)).into());
            let is_positive: [bool; SIZE] = std::array::from_fn(|k| {
                space.nodes().is_some_and(|Nodes { set, .. }| {
                    set.parts.is_positive((first + k * V::LANES) / set.places)
                })
            });
            let yardsticks: [(usize, f64); SIZE] = std::array::from_fn(|k| {
                space.nodes().map_or((0, 0.0), |Nodes { set, .. }| {
                    let at = first + k * V::LANES;
                    let (part, factor) = set.yardstick(at / set.places);
                    (part * set.places + at % set.places, factor)
                })
            });
            let mut scales = [V::zero(); SIZE];
            if let Some((basis, _)) = space.fixed_frame() {
                for k in 0..SIZE {
                    scales[k] = V::from_fn(
                        #[inline(always)]
                        |lane| allowances.factor(basis, first + k * V::LANES + lane),
                    );
                }
            }
            for cells in pass.blocks.batches::<V>(block) {
                if first == 0 && !S::HAS_NODES {
                    pass.prefetch(cells);
                    table.prefetch(cells);
                }
                for cell in cells.items() {
                    let (own, rows) =
                        (load_group::<V, SIZE>(pass.w, cell * layout.stride + first), table.of(cell));
                    let mut gradients = [[V::zero(); DIM]; SIZE];
                    for row in rows {
                        let other = load_group::<V, SIZE>(pass.w, row.neighbour(0) * layout.stride + first);
                        for k in 0..SIZE {
                            add_to_gradient(&row.splat().vectors[0], other[k] - own[k], &mut gradients[k]);
                        }
                    }
                    let copying = if S::HAS_NODES { self.copying[cell] } else { 0.0 };
                    let is_needed =
                        !S::HAS_NODES || copying > 0.0 || rows.iter().any(|row| row.scalars[3] > 0.0);
                    let density =
                        if is_needed { space.density(&pass.w[cell * layout.stride..]) } else { 1.0 };
                    let (path, mut flag) = (reach / density, pass.w[cell * layout.stride + layout.flag()]);
                    if copying > 0.0 {
                        flag = Lane::max(flag, flatness(path * copying));
                    }
                    for row in rows {
                        let lean =
                            if S::HAS_NODES { row.scalars[3] * lean(path * row.scalars[2]) } else { 0.0 };
                        let slope = Slope::new(&row.splat(), limiter, V::splat(flag), lean);
                        let Allowance { small, momentum } = allowances.of(density, row.scalars[2]);
                        let mut state =
                            load_group::<V, SIZE>(pass.w, row.neighbour(0) * layout.stride + first);
                        let difference = state[0] - own[0];
                        for k in 0..SIZE {
                            let smooth = if S::HAS_NODES {
                                V::load(pass.w, cell * layout.stride + yardsticks[k].0).abs()
                                    * (yardsticks[k].1 * pass.context.smooth_share(pull, row.scalars[2]))
                            } else if k * V::LANES < 4 {
                                // Density and momentum are the first four values.
                                (scales[k] * small).max(V::load(&is_momentum, k * V::LANES) * momentum)
                            } else {
                                scales[k] * small
                            };
                            let change = slope.change(&gradients[k], state[k] - own[k], Some(smooth));
                            state[k] = own[k]
                                + if S::HAS_NODES && is_positive[k] {
                                    keep_positive(change, own[k])
                                } else {
                                    change
                                };
                        }
                        if let Some(gravity) = gravity {
                            let change = slope.change_under(
                                gravity,
                                &row.splat(),
                                [own[0], V::splat(theta), V::splat(small)],
                                &gradients[0],
                                difference,
                            );
                            state[0] = V::select(is_density, own[0] + change, state[0]);
                        }
                        pass.halves.store_group(pass.locate(row.index(0)) + first, state);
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

            let allowances = Allowances::new(context, frame.theta);
            for (row, face) in rows.iter().zip(faces.chunks_exact_mut(stride)) {
                let slope = Slope::new(row, context.limiter, cell[layout.flag()], 0.0);
                let (difference, allowance) =
                    (face[0] - cell[0], allowances.of(space.density(cell), row.scalars[2]));
                if !allowances.are_none() {
                    let mut small = allowance.small;
                    for (order, indices) in context.orders().enumerate() {
                        let smooth = if order == 1 { allowance.momentum } else { small };
                        for k in indices {
                            // At a face with no opposite one, an unlimited slope of shear stress costs accuracy and settles nothing.
                            // The temperature must share the density's rule, or a spot of entropy would get a pressure there.
                            let is_shear = order == 2
                                && space
                                    .closure()
                                    .is_some_and(|local| !local.basis.multi_indices[k].contains(&2));
                            let smooth = if is_shear { smooth * (V::one() - row.scalars[3]) } else { smooth };
                            face[k] = cell[k] + slope.change(&gradients[k], face[k] - cell[k], Some(smooth));
                        }
                        small = small * allowances.speed();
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
