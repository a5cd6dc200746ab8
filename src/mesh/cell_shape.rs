//! Which faces of a cell have an opposite one. Slopes are less stable across those that have none.

use super::{Vector, cross, dot};

/// However a cell is stretched, Aᵀ (Σ A Aᵀ)⁻¹ A is 1/2 for the area vector of a prism's end, 2/3 for its side, and 4/5 for a
/// pyramid's base. These lie between.
const LEVERAGES: [f64; 2] = [0.6, 0.75];

/// Whether a cell has as many `faces` as a box, so that each may have an opposite one.
pub fn is_paired(dim: usize, faces: usize) -> bool {
    faces >= 2 * dim
}

/// Whether the face with this `area`, among `all` of a cell, is one of a triangle, tetrahedron or pyramid, or the side of a prism.
pub fn is_unopposed(dim: usize, area: Vector, all: impl ExactSizeIterator<Item = Vector> + Clone) -> bool {
    if is_paired(dim, all.len()) || all.len() <= dim + 1 {
        return !is_paired(dim, all.len());
    }
    // By Cauchy and Binet's formula, which keeps its digits in a thin cell.
    let volumes = |area: Vector| -> f64 {
        let normals = all.clone().flat_map(|first| all.clone().map(move |second| cross(first, second)));
        normals.map(|normal| dot(area, normal).powi(2)).sum()
    };
    let [side, base] = LEVERAGES.map(|leverage| leverage * all.clone().map(volumes).sum::<f64>() / 3.0);
    volumes(area) > side || all.clone().any(|other| volumes(other) > base)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_ends_of_a_prism_are_opposed_however_it_is_stretched_and_turned() {
        let prism = [[0.0, 0.0, 1.0], [0.0, 0.0, -1.0], [-1.0, 0.0, 0.0], [0.0, -1.0, 0.0], [1.0, 1.0, 0.0]];
        let pyramid =
            [[0.0, 0.0, -4.0], [1.0, 0.0, 1.0], [-1.0, 0.0, 1.0], [0.0, 1.0, 1.0], [0.0, -1.0, 1.0]];
        let axes = [[2.0, 3.0, 6.0], [3.0, -6.0, 2.0], [6.0, 2.0, -3.0]];
        for stretch in [[1.0; 3], [1e-5, 1e-5, 1.0], [1.0, 1e-5, 1e-5], [1.0, 1.0, 1e-5]] {
            let unopposed = |cell: [Vector; 5]| {
                let areas =
                    cell.map(|area| axes.map(|axis| dot(axis, [0, 1, 2].map(|d| area[d] * stretch[d]))));
                areas.map(|area| is_unopposed(3, area, areas.into_iter()))
            };
            assert_eq!(unopposed(prism), [false, false, true, true, true]);
            assert_eq!(unopposed(pyramid), [true; 5]);
        }
    }
}
