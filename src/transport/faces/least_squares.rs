//! The gradient that best fits values at given offsets, weighted by inverse squared distance.

use super::halves::Half;
use crate::mesh::{Vector, dot};
use crate::simd::Lane;

struct LeastSquares {
    adjugate: [Vector; 3],
    /// Of Σ d̂ d̂ᵀ: 1 for one offset along each axis, 0 if the offsets miss a direction.
    determinant: f64,
}

impl LeastSquares {
    /// Each offset comes with how much it counts.
    fn new(dim: usize, offsets: impl Iterator<Item = (Vector, f64)>) -> Self {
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
    fn is_firm(&self) -> bool {
        self.determinant > 0.2
    }

    /// The gradient is the sum of this times the share and the difference at each offset.
    fn weight(&self, offset: Vector) -> Vector {
        let scale = if self.determinant > f64::EPSILON {
            1.0 / (self.determinant * dot(offset, offset))
        } else {
            0.0
        };
        self.adjugate.map(|row| dot(row, offset) * scale)
    }
}

/// A wall cell takes its gradient from its neighbours alone, if it can. In a triangle or tetrahedron
/// that fit is exact, which leaves no jumps to damp and is unstable. There, and where the neighbours
/// are too few, the ghost behind the wall counts too: a copy, which flattens the gradient.
pub struct CellFit<'a> {
    halves: &'a [Half],
    neighbours: LeastSquares,
    with_ghosts: Option<LeastSquares>,
}

impl<'a> CellFit<'a> {
    pub fn new(dim: usize, halves: &'a [Half]) -> Self {
        let neighbours =
            LeastSquares::new(dim, halves.iter().filter(|half| !half.wall).map(|half| (half.span, 1.0)));
        let needs_ghosts = halves.len() == dim + 1 || !neighbours.is_firm();
        Self {
            halves,
            neighbours,
            with_ghosts: needs_ghosts
                .then(|| LeastSquares::new(dim, halves.iter().map(|half| (half.span, share(half))))),
        }
    }

    pub fn weight(&self, half: &Half) -> Vector {
        match &self.with_ghosts {
            Some(fit) => fit.weight(half.span).map(|x| share(half) * x),
            None if half.wall => [0.0; 3],
            None => self.neighbours.weight(half.span),
        }
    }

    /// The way to a wall's face, lengthened so that a flattened gradient gives the state there that
    /// the neighbours alone would. The wall's flux then stays second order.
    pub fn wall_arm(&self, wall: &Half) -> Vector {
        let ghosts = self
            .halves
            .iter()
            .filter(|half| half.wall && self.with_ghosts.is_some() && self.neighbours.is_firm());
        ghosts.fold(wall.arm, |arm, ghost| {
            let reach = share(ghost) * dot(self.neighbours.weight(ghost.span), wall.arm);
            [0, 1, 2].map(|d| arm[d] + reach * ghost.span[d])
        })
    }
}

/// How much a half face counts in a gradient. The less a wall's ghost does, the less it flattens and damps.
fn share(half: &Half) -> f64 {
    if half.wall { 0.4 } else { 1.0 }
}

/// Adds the share of a neighbour, with its `weight` and its `difference` from the cell.
#[inline(always)]
pub fn add_to_gradient<V: Lane, const DIM: usize>(weight: &[V; DIM], difference: V, gradient: &mut [V; DIM]) {
    for d in 0..DIM {
        gradient[d] = weight[d].fma(difference, gradient[d]);
    }
}

/// The change that a `gradient` gives along a `way`.
#[inline(always)]
pub fn along<V: Lane, const DIM: usize>(gradient: &[V; DIM], way: &[V; DIM]) -> V {
    let mut sum = gradient[0] * way[0];
    for d in 1..DIM {
        sum = gradient[d].fma(way[d], sum);
    }
    sum
}
