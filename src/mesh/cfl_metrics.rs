//! The measures of a mesh that limit a step. Each is the largest over all cells.

use super::{Vector, dot, is_simplex, length};

/// Triangles and tetrahedra take steps this much shorter: at a wall they extrapolate further.
const SIMPLEX_MARGIN: f64 = 1.3;
/// Along a hexahedron's diagonal the diffusion's symbol peaks at 4.5/h², not 4/h². That counts where
/// cells are flattened along it.
const DIAGONAL_EXCESS: f64 = 0.125;

#[derive(Clone, Copy, Debug, Default)]
pub struct CflMetrics {
    /// 1/h along each axis. A mesh with no axes has Σ A/(2V) with its margin, and two zeros.
    pub crossings: Vector,
    /// The largest 1/h², and the sum of them. With no axes, they bound the largest eigenvalue and the
    /// trace of Σ n nᵀ A/(2Vd), where d is the distance to the neighbour along the normal n.
    pub finest: f64,
    pub squares: f64,
    /// The distance between neighbouring centres, along their face's normal.
    pub widest: f64,
}

/// Sums over one cell's faces.
#[derive(Clone, Copy, Default)]
pub struct FaceSums {
    /// Of the area vectors, and of the areas.
    pub gap: Vector,
    pub surface: f64,
    /// Of n nᵀ A/d.
    conductance: [Vector; 3],
    faces: usize,
    widest: f64,
}

impl FaceSums {
    /// Takes in a face by its outward `area` vector and the line to the cell beyond it.
    pub fn add(&mut self, area: Vector, cell_to_neighbour: Vector) {
        self.faces += 1;
        self.widest = self.widest.max(dot(area, cell_to_neighbour) / length(area));
        self.surface += length(area);
        for i in 0..3 {
            self.gap[i] += area[i];
            for j in 0..3 {
                self.conductance[i][j] += area[i] * area[j] / dot(area, cell_to_neighbour);
            }
        }
    }
}

impl CflMetrics {
    pub fn of_grid(crossings: Vector, widest: f64) -> Self {
        let finest = crossings.into_iter().fold(0.0, f64::max).powi(2);
        Self { crossings, finest, squares: dot(crossings, crossings), widest }
    }

    pub fn add_cell(&mut self, dim: usize, sums: &FaceSums, volume: f64) {
        self.widest = self.widest.max(sums.widest);
        let margin = if is_simplex(dim, sums.faces) { SIMPLEX_MARGIN } else { 1.0 };
        self.crossings[0] = self.crossings[0].max(margin * sums.surface / (2.0 * volume));
        let (trace, count) = ((0..dim).map(|d| sums.conductance[d][d]).sum::<f64>(), dim as f64);
        // No eigenvalue exceeds their mean by more than √(dim − 1) standard deviations.
        let deviation = |i: usize, j: usize| sums.conductance[i][j] / trace - f64::from(i == j) / count;
        let variance = (0..dim * dim).map(|at| deviation(at / dim, at % dim).powi(2)).sum::<f64>() / count;
        let squares = trace / (2.0 * volume);
        let finest = squares * (1.0 / count + ((count - 1.0) * variance).sqrt());
        let excess = if dim == 3 { DIAGONAL_EXCESS * finest } else { 0.0 };
        self.finest = self.finest.max(finest + excess);
        self.squares = self.squares.max(squares + excess);
    }
}
