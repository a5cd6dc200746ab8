//! The gradient that best fits values at given offsets, weighted by inverse squared distance.

use crate::mesh::{Vector, dot};

pub struct LeastSquares {
    adjugate: [Vector; 3],
    /// Of Σ d̂ d̂ᵀ: 1 for one offset along each axis, 0 if the offsets miss a direction.
    determinant: f64,
}

impl LeastSquares {
    /// Each offset comes with how much it counts.
    pub fn new(dim: usize, offsets: impl Iterator<Item = (Vector, f64)>) -> Self {
        let unused = [0, 1, 2].map(|i| [0, 1, 2].map(|j| f64::from(i == j && i >= dim)));
        let matrix = offsets.fold(unused, |sum, (d, share)| {
            [0, 1, 2].map(|i| [0, 1, 2].map(|j| sum[i][j] + share * d[i] * d[j] / dot(d, d)))
        });
        let entry = |i: usize, j: usize| matrix[i % 3][j % 3];
        let adjugate = [0, 1, 2].map(|i| {
            [0, 1, 2].map(|j| {
                entry(i + 1, j + 1) * entry(i + 2, j + 2) - entry(i + 1, j + 2) * entry(i + 2, j + 1)
            })
        });
        Self { adjugate, determinant: dot(matrix[0], adjugate[0]) }
    }

    /// Whether the offsets pin the gradient down well enough to extrapolate with it.
    pub fn is_firm(&self) -> bool {
        self.determinant > 0.2
    }

    /// The gradient is the sum of this times the share and the difference at each offset.
    pub fn weight(&self, offset: Vector) -> Vector {
        let scale = if self.determinant > f64::EPSILON {
            1.0 / (self.determinant * dot(offset, offset))
        } else {
            0.0
        };
        self.adjugate.map(|row| dot(row, offset) * scale)
    }
}
