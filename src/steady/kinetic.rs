//! The first correction removes the errors that streaming and collisions remove. It solves
//!
//! (ν + 1/Δt) z + ∇·(ξ z) − (the closure's diffusion of z) = R
//!
//! for all coefficients, at first order and with nothing coming in through the boundary. The flux is Rusanov's, so
//! the diagonal is a scalar, and symmetric Gauss–Seidel needs no matrix. A coefficient of order n is held in units
//! of its frame's √θⁿ. Neighbours' frames then count as the same.

use std::ops::Range;

use super::kinetic_matrix::{Coefficients, Diagonal};
use super::level::Level;
use super::multigrid::{Cells, LOOKAHEAD, Operator};
use super::shuffles::Shuffles;
use super::turning::Terms;
use crate::allocation::filled;
use crate::error::Result;
use crate::hermite::{Axis, Basis, Direction, Frame};
use crate::simd::{self, Arena, Buffer, Lane, MAX_LANES, dispatch, prefetch_items, vectorized};

/// The matrices over a cell's coefficients, which all cells share.
pub struct Matrices {
    /// Five records. The first has 1 for each coefficient of the top order, and the next three for those of [`Diagonal::odd`]. The last
    /// has their [`Basis::axis_damping`].
    masks: Buffer,
    /// The products with the peculiar velocity along each axis, side by side.
    peculiar: Shuffles,
    /// The projection onto the heat flux.
    heat_flux: Shuffles,
    axis_damping: Shuffles,
    turning: Terms,
    simd: simd::Level,
}

impl Matrices {
    /// For records of this `width`.
    pub fn new(basis: &Basis, width: usize, simd: simd::Level) -> Result<Self> {
        let mut masks = Buffer::zeroed(5 * width)?;
        for index in basis.top_order() {
            let [x, y, z, _] = basis.multi_indices[index];
            for (mask, degree) in [1, x, y, z + y * usize::from(basis.shape.revolves)].into_iter().enumerate()
            {
                masks[mask * width + index] = (degree % 2) as f64;
            }
            masks[4 * width + index] = Basis::axis_damping(y + z);
        }
        let (frame, mut product) =
            (Frame { velocity: [0.0; 3], theta: basis.unit * basis.unit }, filled(0.0, width)?);
        // A product changes the degree along its axis by 1.
        let colour = |index: usize| {
            3 * (index / width)
                + basis.multi_indices.get(index % width).map_or(0, |alpha| alpha[index / width] % 3)
        };
        let peculiar =
            Shuffles::new(simd.lanes(), [width, basis.shape.dim * width], colour, |input, sums| {
                for (axis, z) in input.chunks_exact(width).enumerate() {
                    Axis(axis).multiply(basis, z, &frame, basis.per_unit(), 0.0, &mut product);
                    sums.iter_mut().zip(&product).for_each(|(sum, term)| *sum += term);
                }
            })?;
        let heat_flux = Shuffles::new(
            simd.lanes(),
            [width, basis.of_order(3).end],
            |index| index,
            |z, sums| basis.add_heat_flux(sums, &basis.comoving_heat_flux(z, 1.0)),
        )?;
        let axis_damping = Shuffles::new(
            simd.lanes(),
            [width, if basis.shape.revolves { basis.len() } else { 0 }],
            |index| basis.multi_indices[index][2],
            |z, sums| basis.add_axis_damping(z, 1.0, sums),
        )?;
        Ok(Self {
            masks,
            peculiar,
            heat_flux,
            axis_damping,
            turning: Terms::new(basis, simd.lanes(), width)?,
            simd,
        })
    }
}

pub struct Kinetic<'a> {
    pub levels: &'a [Coefficients],
    pub basis: &'a Basis,
    pub matrices: &'a Matrices,
}

/// The work on one cell after another.
struct Rows<'a, V> {
    level: &'a Level,
    coefficients: &'a Coefficients,
    sum: &'a mut [V],
    /// What the peculiar velocity multiplies, along each of three axes.
    along: &'a mut [V],
    blocks: Blocks<'a, V>,
    arena: Arena<'a, V>,
}

/// What a cell's [`Diagonal`] needs to act on its coefficients.
struct Blocks<'a, V> {
    kinetic: &'a Kinetic<'a>,
    is_top: &'a [V],
    is_odd: &'a [V],
    dampings: &'a [V],
    /// Zero between uses.
    gain: &'a mut [V],
}

impl<'a, V: Lane> Rows<'a, V> {
    #[inline(always)]
    fn new(kinetic: &'a Kinetic, (level, depth): (&'a Level, usize), scratch: &'a mut [f64]) -> Self {
        let (mut arena, masks) = (Arena::<V>::new(scratch), bytemuck::cast_slice(&kinetic.matrices.masks));
        let (is_top, others) = masks.split_at(masks.len() / 5);
        let (is_odd, dampings) = others.split_at(3 * is_top.len());
        let (sum, along) = (arena.take(is_top.len()), arena.take(3 * is_top.len()));
        let gain = arena.take(is_top.len());
        gain.fill(V::zero());
        Self {
            level,
            coefficients: &kinetic.levels[depth],
            sum,
            along,
            blocks: Blocks { kinetic, is_top, is_odd, dampings, gain },
            arena,
        }
    }

    /// Starts to fetch the row of a `cell`, and what it reads of `x`.
    #[inline(always)]
    fn prefetch(&self, cell: usize, x: &[V]) {
        if cell < self.level.cells() {
            let (links, count) = (self.level.links_of(cell..cell + 1), self.sum.len());
            self.coefficients.prefetch(cell, &links);
            for link in &self.level.links[links] {
                prefetch_items(x, link.neighbour as usize * count, count);
            }
        }
    }

    /// Writes to `sum` what the neighbours of these `links` add. `z` starts at the cell `first`.
    #[inline(always)]
    fn couple(&mut self, links: Range<usize>, z: &[V], first: usize) {
        let kinetic = self.blocks.kinetic;
        match (kinetic.basis.shape.dim, self.coefficients.has_closure) {
            (..3, false) => self.gather::<2, false>(links, z, first),
            (..3, true) => self.gather::<2, true>(links, z, first),
            (_, false) => self.gather::<3, false>(links, z, first),
            (_, true) => self.gather::<3, true>(links, z, first),
        }
        kinetic.matrices.peculiar.add_product(self.along, 1.0, self.sum);
    }

    /// The part of that which needs no matrix, and what the peculiar velocity multiplies.
    #[inline(always)]
    fn gather<const AXES: usize, const HAS_CLOSURE: bool>(
        &mut self,
        links: Range<usize>,
        z: &[V],
        first: usize,
    ) {
        const GROUP: usize = 2;
        let (count, input) = (self.sum.len(), &mut *self.along);
        let (couplings, links) = (&self.coefficients.couplings[links.clone()], &self.level.links[links]);
        let group = if V::LANES == MAX_LANES { 1 } else { GROUP };
        for start in (0..count).step_by(group) {
            let mut sums = [(V::zero(), V::zero(), [V::zero(); AXES]); GROUP];
            for (link, coupling) in links.iter().zip(couplings) {
                let values = &z[(link.neighbour as usize - first) * count + start..][..group];
                for (value, (plain, top, along)) in values.iter().zip(&mut sums) {
                    *plain = value.fma(V::splat(coupling.plain), *plain);
                    if HAS_CLOSURE {
                        *top = value.fma(V::splat(coupling.top), *top);
                    }
                    for axis in 0..AXES {
                        along[axis] = value.fma(V::splat(coupling.peculiar[axis]), along[axis]);
                    }
                }
            }
            for member in 0..group {
                let (at, (plain, top, along)) = (start + member, sums[member]);
                self.sum[at] = if HAS_CLOSURE { top.fma(self.blocks.is_top[at], plain) } else { plain };
                for axis in 0..AXES {
                    input[axis * count + at] = along[axis];
                }
            }
        }
    }
}

impl<V: Lane> Blocks<'_, V> {
    /// Multiplies `values` by a `diagonal`, or by its `inverse`. That leaves out the turning.
    #[inline(always)]
    fn scale(&mut self, diagonal: &Diagonal, inverse: bool, values: &mut [V]) {
        let (&Diagonal { plain, top, heat_flux, odd, axis, .. }, Kinetic { basis, matrices, .. }) =
            (diagonal, self.kinetic);
        let (is_top, is_odd) = (self.is_top, self.is_odd);
        if heat_flux != 0.0 {
            let third = if basis.shape.order == 3 { plain + top } else { plain };
            let excess = if inverse { -heat_flux / (third + heat_flux) } else { heat_flux / third };
            matrices.heat_flux.add_product(values, excess, self.gain);
            for (value, gain) in values.iter_mut().zip(self.gain.iter_mut()) {
                *value = *value + std::mem::replace(gain, V::zero());
            }
        }
        if odd != [0.0; 3] {
            if axis != 0.0 {
                matrices.axis_damping.add_product(values, axis, self.gain);
            }
            for (k, value) in values.iter_mut().enumerate() {
                let mut sum = is_top[k].fma(V::splat(top), V::splat(plain));
                for d in 0..3 {
                    sum = is_odd[d * is_top.len() + k].fma(V::splat(odd[d]), sum);
                }
                if axis != 0.0 {
                    // The damping is a multiple of a projection, so the inverse is explicit.
                    let divisor = if inverse { -self.dampings[k].fma(V::splat(axis), sum) } else { sum };
                    *value = *value + std::mem::replace(&mut self.gain[k], V::zero()) / divisor;
                }
                *value = if inverse { *value / sum } else { *value * sum };
            }
            return;
        }
        let [low, high] = if inverse { [plain.recip(), (plain + top).recip()] } else { [plain, plain + top] };
        for (value, &is_top) in values.iter_mut().zip(is_top) {
            *value = *value * is_top.fma(V::splat(high - low), V::splat(low));
        }
    }

    /// Solves a cell's own block.
    #[inline(always)]
    fn solve(&mut self, diagonal: &Diagonal, values: &mut [V], arena: Arena<V>) {
        self.scale(diagonal, true, values);
        if diagonal.turning.weight != 0.0 {
            diagonal.turning.solve(
                (self.kinetic.basis, &self.kinetic.matrices.turning),
                values,
                (
                    diagonal.plain + diagonal.heat_flux.min(0.0),
                    #[inline(always)]
                    |values: &mut [V]| self.scale(diagonal, true, values),
                ),
                arena,
            );
        }
    }
}

#[inline(always)]
fn subtract<V: Lane>(values: &mut [V], terms: &[V]) {
    for (value, &term) in values.iter_mut().zip(terms) {
        *value = *value - term;
    }
}

impl Operator for Kinetic<'_> {
    fn defect(
        &self,
        (level, depth, cells): Cells,
        [b, x]: [&[f64]; 2],
        out: &mut [f64],
        scratch: &mut [f64],
    ) {
        dispatch!(self.matrices.simd, V => vectorized!(V, {
            let mut rows = Rows::<V>::new(self, (level, depth), scratch);
            let (count, b, x) = (rows.sum.len(), bytemuck::cast_slice::<_, V>(b), bytemuck::cast_slice(x));
            for ((cell, out), b) in cells.zip(bytemuck::cast_slice_mut(out).chunks_exact_mut(count)).zip(b.chunks_exact(count)) {
                rows.prefetch(cell + LOOKAHEAD, x);
                prefetch_items(b, LOOKAHEAD * count, count);
                out.copy_from_slice(&x[cell * count..][..count]);
                let diagonal = rows.coefficients.diagonal(cell);
                rows.blocks.scale(&diagonal, false, out);
                rows.couple(level.links_of(cell..cell + 1), x, 0);
                for k in 0..count {
                    out[k] = b[k] - out[k] - rows.sum[k];
                }
                let turning = &diagonal.turning;
                if turning.weight != 0.0 {
                    turning.subtract(&self.matrices.turning, &x[cell * count..][..count], out);
                }
            }
        }))
    }

    fn smooth(&self, (level, depth, cells): Cells, values: &mut [f64], scratch: &mut [f64]) {
        dispatch!(self.matrices.simd, V => vectorized!(V, {
            let (mut rows, values) = (Rows::<V>::new(self, (level, depth), scratch), bytemuck::cast_slice_mut(values));
            let (count, first) = (rows.sum.len(), cells.start);
            for cell in cells.clone() {
                rows.couple(level.earlier(cell), values, first);
                let own = &mut values[(cell - first) * count..][..count];
                subtract(own, rows.sum);
                rows.blocks.solve(&rows.coefficients.diagonal(cell), own, rows.arena.nested());
            }
            for cell in cells.rev() {
                rows.couple(level.later(cell), values, first);
                rows.blocks.solve(&rows.coefficients.diagonal(cell), rows.sum, rows.arena.nested());
                let own = &mut values[(cell - first) * count..][..count];
                subtract(own, rows.sum);
            }
        }))
    }
}
