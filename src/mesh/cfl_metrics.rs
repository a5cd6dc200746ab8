//! The measures of a mesh that limit a step. Each is the largest over all cells.

use super::{Vector, dot, is_unopposed, length};

/// A face with no opposite one counts as this much larger: at a wall, its cell extrapolates further.
const UNOPPOSED_MARGIN: f64 = 1.3;
/// The same for nodes, whose slopes lean there and so carry short waves faster.
const LEANING_MARGIN: f64 = 1.7;
/// Along a hexahedron's diagonal the diffusion's symbol peaks at 4.5/h², not 4/h². That counts where
/// cells are flattened along it.
const DIAGONAL_EXCESS: f64 = 0.125;

#[derive(Clone, Copy, Debug, Default, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub struct CflMetrics {
    /// 1/h along each axis. A mesh with no axes has Σ A/(2V) with its margin, and two zeros.
    pub crossings: Vector,
    /// Σ A/(2V) with the margin of nodes, on a mesh with no axes.
    pub node_crossings: f64,
    /// The largest 1/h², and the sum of them. With no axes, they bound the largest eigenvalue and the
    /// trace of Σ n nᵀ A/(2Vd), where d is the distance to the neighbour along the normal n.
    pub finest: f64,
    pub squares: f64,
    /// The distance between neighbouring centres, along their face's normal.
    pub widest: f64,
    /// 1 if some face has no opposite one.
    pub unopposed: f64,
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
    /// The area vectors of the first few.
    areas: [Vector; 6],
    widest: f64,
}

impl FaceSums {
    /// Takes in a face by its outward `area` vector and the line to the cell beyond it.
    pub fn add(&mut self, area: Vector, cell_to_neighbour: Vector) {
        if let Some(own) = self.areas.get_mut(self.faces) {
            *own = area;
        }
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
        Self {
            crossings,
            node_crossings: 0.0,
            finest,
            squares: dot(crossings, crossings),
            widest,
            unopposed: 0.0,
        }
    }

    pub fn add_cell(&mut self, dim: usize, sums: &FaceSums, volume: f64) {
        self.widest = self.widest.max(sums.widest);
        let areas = sums.areas.into_iter().take(sums.faces);
        let unopposed: f64 =
            areas.clone().filter(|&area| is_unopposed(dim, area, areas.clone())).map(length).sum();
        self.unopposed = self.unopposed.max(f64::from(unopposed > 0.0));
        let crossings = |margin: f64| (sums.surface + (margin - 1.0) * unopposed) / (2.0 * volume);
        self.crossings[0] = self.crossings[0].max(crossings(UNOPPOSED_MARGIN));
        self.node_crossings = self.node_crossings.max(crossings(LEANING_MARGIN));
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
