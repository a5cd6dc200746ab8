//! The gradient that best fits a cell's neighbours, weighted by inverse squared distance.
//!
//! In a thin or sheared cell, distance is measured in the cell's own shape, as Σ (A·d)² over its area
//! vectors A, so that it gets the stretched gradient of a regular one. With plain distances, the
//! neighbours across a thin triangle's long sides would decide its gradient along them too, which is
//! unstable. In a well-shaped cell, plain distances are the more accurate.

use super::half_faces::HalfFace;
use crate::boundary::Ghost;
use crate::mesh::{Vector, dot, is_paired};
use crate::simd::Lane;

/// The spread of offsets that lie in a line or a plane, but for rounding.
const DEGENERATE: f64 = 1e-9;

/// The least [`HalfFace::alignment`] in a well-shaped cell: 39°.
const WELL_SHAPED: f64 = 0.78;

/// The axis has no area, so only the jumps at a triangle's other two faces damp it. A fit that keeps to the image beyond the axis leaves
/// those jumps, and is still exact for a linear field.
const AXIS_SHARE: f64 = 30.0;

/// How much the ghost of a wall with this `accommodation` counts in a gradient. The less it does, the less it flattens, but the less it
/// damps too. Only the molecules that the wall takes up make good for that, and only in part: with less, noise grows in a
/// thin gas on irregular triangles.
pub fn wall_share(dim: usize, accommodation: f64) -> f64 {
    Lane::max(1.0 - accommodation, if dim == 3 { 0.4 } else { 0.5 })
}

/// How much one of a cell's `halves` counts in its gradient.
fn share(dim: usize, halves: &[HalfFace], half: &HalfFace) -> f64 {
    match half.ghost {
        Some(Ghost::Absent) => wall_share(dim, half.accommodation),
        Some(_) if half.depth == 0.0 && !is_paired(dim, halves.len()) => AXIS_SHARE,
        _ => 1.0,
    }
}

type Matrix = [Vector; 3];

/// Σ c v vᵀ over pairs (v, c), with 1 on the diagonal beyond `dim`.
fn outer_products(dim: usize, terms: impl Iterator<Item = (Vector, f64)>) -> Matrix {
    let unused = [0, 1, 2].map(|i| [0, 1, 2].map(|j| f64::from(i == j && i >= dim)));
    terms.fold(unused, |sum, (v, c)| [0, 1, 2].map(|i| [0, 1, 2].map(|j| sum[i][j] + c * v[i] * v[j])))
}

/// The adjugate and the determinant of a symmetric matrix.
fn inverted(matrix: Matrix) -> (Matrix, f64) {
    let entry = |i: usize, j: usize| matrix[i % 3][j % 3];
    let cofactor = |i: usize, j: usize| {
        entry(i + 1, j + 1) * entry(i + 2, j + 2) - entry(i + 1, j + 2) * entry(i + 2, j + 1)
    };
    let adjugate = [0, 1, 2].map(|i| [0, 1, 2].map(|j| cofactor(i, j)));
    (adjugate, dot(matrix[0], adjugate[0]))
}

fn times(matrix: &Matrix, vector: Vector) -> Vector {
    matrix.map(|row| dot(row, vector))
}

/// The upper triangular U with UᵀU = `matrix`.
fn cholesky(matrix: Matrix) -> Matrix {
    let mut upper = [[0.0; 3]; 3];
    for i in 0..3 {
        for j in i..3 {
            let rest = matrix[i][j] - (0..i).map(|k| upper[k][i] * upper[k][j]).sum::<f64>();
            upper[i][j] =
                if i == j { rest.max(f64::EPSILON * matrix[i][i]).sqrt() } else { rest / upper[i][i] };
        }
    }
    upper
}

/// The fit is made where the cell is regular: in a thin one it would lose all digits.
struct LeastSquares {
    /// Takes offsets there.
    stretch: Matrix,
    inverse: Matrix,
    /// The determinant of Σ d̂ d̂ᵀ: 1 for one offset along each axis, 0 if the offsets miss a direction.
    spread: f64,
}

impl LeastSquares {
    /// Each offset comes with how much it counts.
    fn new(dim: usize, stretch: Matrix, offsets: impl Iterator<Item = (Vector, f64)>) -> Self {
        let stretched = offsets.map(|(offset, share)| (times(&stretch, offset), share));
        let (adjugate, spread) =
            inverted(outer_products(dim, stretched.map(|(d, share)| (d, share / dot(d, d)))));
        let factor = if spread > DEGENERATE { 1.0 / spread } else { 0.0 };
        Self { stretch, inverse: adjugate.map(|row| row.map(|entry| entry * factor)), spread }
    }

    /// Whether the offsets pin the gradient down well enough to extrapolate with it.
    fn is_firm(&self) -> bool {
        self.spread > 0.2
    }

    /// The gradient is the sum of this times the share and the difference at each offset.
    fn weight(&self, offset: Vector) -> Vector {
        let d = times(&self.stretch, offset);
        let weight = times(&self.inverse, d).map(|x| x / dot(d, d));
        [0, 1, 2].map(|axis| dot(self.stretch.map(|row| row[axis]), weight))
    }
}

/// A wall cell takes its gradient from its neighbours alone, if it can. If no face lies opposite
/// the wall, that fit is exact, which leaves no jumps to damp and is unstable. There, and where the neighbours
/// are too few, the ghost behind the wall counts too: a copy, which flattens the gradient.
pub struct CellFit<'a> {
    dim: usize,
    halves: &'a [HalfFace],
    /// The least of the half faces'.
    pub alignment: f64,
    neighbours: LeastSquares,
    with_ghosts: Option<LeastSquares>,
}

impl<'a> CellFit<'a> {
    pub fn new(dim: usize, halves: &'a [HalfFace]) -> Self {
        let alignment = halves.iter().map(HalfFace::alignment).fold(1.0, f64::min);
        let stretch = if alignment >= WELL_SHAPED {
            [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]]
        } else {
            let scale = 1.0 / halves.iter().map(|half| dot(half.area, half.area)).sum::<f64>();
            cholesky(outer_products(dim, halves.iter().map(|half| (half.area, scale))))
        };
        let neighbours = LeastSquares::new(
            dim,
            stretch,
            halves
                .iter()
                .filter(|half| !half.is_wall())
                .map(|half| (half.cell_to_neighbour, share(dim, halves, half))),
        );
        let mut fit = Self { dim, halves, alignment, neighbours, with_ghosts: None };
        if halves.iter().any(|half| half.is_wall() && half.is_unopposed(dim, halves))
            || !fit.neighbours.is_firm()
        {
            fit.with_ghosts = Some(LeastSquares::new(
                dim,
                stretch,
                halves.iter().map(|half| (fit.offset(half), share(dim, halves, half))),
            ));
        }
        fit
    }

    /// Where a neighbour lies. A wall's ghost stretches with a cell that is not well shaped.
    fn offset(&self, half: &HalfFace) -> Vector {
        if half.is_wall() && self.alignment < WELL_SHAPED {
            half.cell_to_face.map(|x| 2.0 * x)
        } else {
            half.cell_to_neighbour
        }
    }

    pub fn weight(&self, half: &HalfFace) -> Vector {
        let weight = match &self.with_ghosts {
            Some(fit) => fit.weight(self.offset(half)),
            None if half.is_wall() => [0.0; 3],
            None => self.neighbours.weight(half.cell_to_neighbour),
        };
        weight.map(|x| share(self.dim, self.halves, half) * x)
    }

    /// The largest change along `way` that differences of 1 to the neighbours can cause.
    pub fn gain(&self, way: Vector) -> f64 {
        self.halves.iter().filter(|half| !half.is_wall()).map(|half| dot(self.weight(half), way).abs()).sum()
    }

    /// The way to a wall's face, lengthened so that a flattened gradient gives the state there that
    /// the neighbours alone would. The wall's flux then stays second order.
    pub fn cell_to_wall(&self, wall: &HalfFace) -> Vector {
        let ghosts = self
            .halves
            .iter()
            .filter(|half| half.is_wall() && self.with_ghosts.is_some() && self.neighbours.is_firm());
        ghosts.fold(wall.cell_to_face, |cell_to_face, ghost| {
            let reach = share(self.dim, self.halves, ghost)
                * dot(self.neighbours.weight(self.offset(ghost)), wall.cell_to_face);
            [0, 1, 2].map(|d| cell_to_face[d] + reach * self.offset(ghost)[d])
        })
    }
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::mesh::cross;

    #[test]
    fn a_linear_field_has_its_gradient_in_thin_sheared_cells_at_any_angle() {
        let axes = [[2.0, 3.0, 6.0], [3.0, -6.0, 2.0], [6.0, 2.0, -3.0]];
        let gradient = [0.3, -1.1, 0.7];
        for [wide, thin] in [[1.0, 1.0], [1.0, 1e-5], [1e-5, 1e-5]] {
            let edges = [[1.0, 0.0, 0.0], [0.0, wide, 0.0], [0.0, thin, thin]].map(|edge| times(&axes, edge));
            let half = |side: usize| {
                let (edge, sign) = (side / 2, [-1.0, 1.0][side % 2]);
                let area = cross(edges[(edge + 1) % 3], edges[(edge + 2) % 3]);
                let (cell_to_neighbour, outward) =
                    (edges[edge].map(|x| sign * x), sign * dot(area, edges[edge]).signum());
                HalfFace {
                    cell_to_face: cell_to_neighbour.map(|x| 0.5 * x),
                    cell_to_neighbour,
                    area: area.map(|x| outward * x),
                    ..HalfFace::default()
                }
            };
            let halves = [0, 1, 2, 3, 4, 5].map(half);
            let fit = CellFit::new(3, &halves);
            for d in 0..3 {
                let found: f64 = halves
                    .iter()
                    .map(|half| fit.weight(half)[d] * dot(gradient, half.cell_to_neighbour))
                    .sum();
                assert!((found - gradient[d]).abs() < 1e-8, "{found} along {d}, for {wide} by {thin}");
            }
        }
    }
}
