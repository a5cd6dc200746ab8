//! The kinetic correction of a Hermite expansion near the axis. A cell's own block is D + S, where D is its diagonal, and S holds the term
//! that turns the velocity and half the excess of its outer faces. S is skew, so Chebyshev's iteration solves the block with no matrix.

use crate::hermite::{Axis, Basis, Direction, Frame};
use crate::mesh::Vector;
use crate::simd::Arena;

/// The share of the error that a solve may leave.
const ACCURACY: f64 = 0.1;
const MOST_STEPS: usize = 40;

/// S of one cell.
#[derive(Clone, Copy, Default)]
pub struct Turning {
    /// The cell's volume times √θ/r, or 0 in a planar flow.
    pub weight: f64,
    /// Of its frame, over √θ.
    pub velocity: Vector,
}

impl Turning {
    /// Writes S `z` to `out`.
    pub fn apply(&self, basis: &Basis, z: &[f64], out: &mut [f64], arena: Arena<f64>) {
        let frame = Frame { velocity: self.velocity.map(|u| u * basis.unit), theta: basis.unit * basis.unit };
        let weight = self.weight * basis.per_unit();
        Axis(1).multiply(basis, z, &frame, 0.5 * weight, 0.0, out);
        basis.add_turning((z, &frame), -weight, out, arena);
    }

    /// Turns `z` = D⁻¹ b into (D + S)⁻¹ b. `divide` applies D⁻¹, and no entry of D is below `least`.
    pub fn solve(
        &self,
        basis: &Basis,
        z: &mut [f64],
        least: f64,
        divide: &dyn Fn(&mut [f64]),
        mut arena: Arena<f64>,
    ) {
        let radius =
            self.weight.abs() * basis.turning_speed(basis.largest_root + self.velocity[2].abs()) / least;
        let factor = radius / (1.0 + radius.hypot(1.0));
        if factor < ACCURACY {
            return;
        }
        let [first, before, product] = [0; 3].map(|_| arena.take(z.len()));
        first.copy_from_slice(z);
        before.fill(0.0);
        product.fill(0.0);
        let mut weight = 2.0;
        for _ in 1..((ACCURACY.ln() / factor.ln()).ceil() as usize).min(MOST_STEPS) {
            weight = (1.0 + 0.25 * radius * radius * weight).recip();
            self.apply(basis, z, product, arena.nested());
            divide(product);
            for k in 0..z.len() {
                (z[k], before[k]) = (before[k] + weight * (first[k] - product[k] - before[k]), z[k]);
            }
        }
    }
}
