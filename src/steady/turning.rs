//! The kinetic correction of a Hermite expansion near the axis. A cell's own block is D + S, where D is its diagonal, and S holds the term
//! that turns the velocity and half the excess of its outer faces. S is skew, so Chebyshev's iteration solves the block with no matrix.

use super::shuffles::Shuffles;
use crate::allocation::{TryVec, filled};
use crate::error::Result;
use crate::hermite::{Axis, Basis, Direction, Frame};
use crate::mesh::Vector;
use crate::simd::{Arena, Lane};

/// The share of the error that a solve may leave.
const ACCURACY: f64 = 0.1;
const MOST_STEPS: usize = 40;

/// S of one cell.
#[derive(Clone, Copy, Default, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub struct Turning {
    /// The cell's volume times √θ/r, or 0 in a planar flow.
    pub weight: f64,
    /// Of its frame, over √θ.
    pub velocity: Vector,
}

/// S over its weight is a polynomial in the frame's velocity. These are the matrices of 1, u_y, u_z, u_y u_z and u_z².
pub struct Terms(Vec<Shuffles>);

impl Terms {
    /// For records of this `width`. A planar flow has none.
    pub fn new(basis: &Basis, lanes: usize, width: usize) -> Result<Self> {
        /// Velocities (u_y, u_z), and the share of S at each in every term.
        const POINTS: [([f64; 2], [f64; 5]); 5] = [
            ([0.0, 0.0], [1.0, -1.0, 0.0, 1.0, -1.0]),
            ([1.0, 0.0], [0.0, 1.0, 0.0, -1.0, 0.0]),
            ([0.0, 1.0], [0.0, 0.0, 0.5, -1.0, 0.5]),
            ([0.0, -1.0], [0.0, 0.0, -0.5, 0.0, 0.5]),
            ([1.0, 1.0], [0.0, 0.0, 0.0, 1.0, 0.0]),
        ];
        let mut memory = filled(0.0, 2 * width + 1)?;
        // S changes the degree along y by up to 1, and that along z by up to 2.
        let colour =
            |index: usize| basis.multi_indices[index][1] % 3 + 3 * (basis.multi_indices[index][2] % 5);
        let term = |term: usize| {
            Shuffles::new(lanes, [width, basis.len()], colour, |z, sums| {
                let mut arena = Arena::new(&mut memory);
                let product = arena.take(width);
                for ([radial, swirl], shares) in POINTS.into_iter().filter(|point| point.1[term] != 0.0) {
                    let frame = Frame {
                        velocity: [0.0, radial * basis.unit, swirl * basis.unit],
                        theta: basis.unit * basis.unit,
                    };
                    let weight = shares[term] * basis.per_unit();
                    Axis(1).multiply(basis, z, &frame, 0.5 * weight, 0.0, product);
                    basis.add_turning((z, &frame), -weight, product, arena.nested());
                    sums.iter_mut().zip(product.iter()).for_each(|(sum, entry)| *sum += entry);
                }
            })
        };
        (0..if basis.shape.revolves { POINTS.len() } else { 0 }).map(term).try_vec_of_ok().map(Self)
    }
}

impl Turning {
    /// Subtracts S `z` from `sums`.
    #[inline(always)]
    pub fn subtract<V: Lane>(&self, terms: &Terms, z: &[V], sums: &mut [V]) {
        let [_, radial, swirl] = self.velocity;
        for (term, factor) in terms.0.iter().zip([1.0, radial, swirl, radial * swirl, swirl * swirl]) {
            if factor != 0.0 {
                term.add_product(z, -factor * self.weight, sums);
            }
        }
    }

    /// Turns `z` = D⁻¹ b into (D + S)⁻¹ b. `divide` applies D⁻¹, and no entry of D is below `least`.
    #[inline(always)]
    pub fn solve<V: Lane>(
        &self,
        (basis, terms): (&Basis, &Terms),
        z: &mut [V],
        (least, mut divide): (f64, impl FnMut(&mut [V])),
        mut arena: Arena<V>,
    ) {
        let speed = self.weight.abs() * basis.turning_speed(basis.largest_root + self.velocity[2].abs());
        // The error falls by radius/(1 + √(1 + radius²)) in a step. Far from the axis, that is accurate enough with none.
        if speed < least * (2.0 * ACCURACY / (1.0 - ACCURACY * ACCURACY)) {
            return;
        }
        let radius = speed / least;
        let factor = radius / (1.0 + radius.hypot(1.0));
        let (first, before, change) = (arena.take(z.len()), arena.take(z.len()), arena.take(z.len()));
        first.copy_from_slice(z);
        before.fill(V::zero());
        let mut weight = 2.0;
        for _ in 1..((ACCURACY.ln() / factor.ln()).ceil() as usize).min(MOST_STEPS) {
            weight = (1.0 + 0.25 * radius * radius * weight).recip();
            change.fill(V::zero());
            self.subtract(terms, z, change);
            divide(change);
            for k in 0..z.len() {
                (z[k], before[k]) =
                    ((first[k] + change[k] - before[k]).fma(V::splat(weight), before[k]), z[k]);
            }
        }
    }
}
