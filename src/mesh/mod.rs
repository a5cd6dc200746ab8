//! Geometry and patches, with no physics.

mod carving;
mod cell_shape;
mod cfl_metrics;
mod coarsening;
mod geometry;
mod grid;
mod interpolation;
mod ordering;
mod revolution;
mod unstructured;

use std::ops::Range;

use crate::allocation::{TryVec, filled};
use crate::error::Result;
pub use carving::Carving;
pub use cell_shape::{is_paired, is_unopposed};
pub use cfl_metrics::CflMetrics;
pub use coarsening::Coarse;
pub use geometry::FaceGeometry;
pub use grid::{Grid, Spacing};
pub use interpolation::{Interpolation, Stencil};
pub use ordering::spatial_order;
pub use revolution::Geometry;
pub use unstructured::{HostMesh, Unstructured};

pub type Vector = [f64; 3];

pub fn dot(a: Vector, b: Vector) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

pub fn length(a: Vector) -> f64 {
    dot(a, a).sqrt()
}

pub fn difference(a: Vector, b: Vector) -> Vector {
    [a[0] - b[0], a[1] - b[1], a[2] - b[2]]
}

/// The part of a `vector` that lies along a face with this unit `normal`.
pub fn tangential(vector: Vector, normal: Vector) -> Vector {
    difference(vector, normal.map(|component| dot(vector, normal) * component))
}

pub fn cross(a: Vector, b: Vector) -> Vector {
    [0, 1, 2].map(|d| a[(d + 1) % 3] * b[(d + 2) % 3] - a[(d + 2) % 3] * b[(d + 1) % 3])
}

/// Whether two area vectors are those of one face, seen from either side.
pub fn areas_match(a: Vector, b: Vector) -> bool {
    length(difference(a, b.map(|x| -x))) < 1e-3 * length(a)
}

/// The cells of this process. Boundary faces are numbered patch after patch.
#[derive(Clone)]
pub enum Mesh {
    Grid(Grid),
    Unstructured(Box<Unstructured>),
}

impl Mesh {
    pub fn dim(&self) -> usize {
        match self {
            Self::Grid(grid) => grid.dim,
            Self::Unstructured(mesh) => mesh.host.dim,
        }
    }

    pub fn cells(&self) -> usize {
        match self {
            Self::Grid(grid) => grid.count.iter().product(),
            Self::Unstructured(mesh) => mesh.cells.len(),
        }
    }

    /// Records kept after the cells for what lies beyond the boundary faces.
    pub fn halo_cells(&self) -> usize {
        match self {
            Self::Grid(grid) if grid.is_whole() => 0,
            Self::Grid(_) => Grid::HALO_LAYERS * self.boundary_faces(),
            Self::Unstructured(_) => self.boundary_faces(),
        }
    }

    /// Cells along each axis of the host's arrays.
    pub fn extents(&self) -> [usize; 3] {
        self.grid().map_or([self.cells(), 1, 1], |grid| grid.count)
    }

    /// The host's number of the first cell and of the first patch.
    pub fn index_base(&self) -> usize {
        match self {
            Self::Grid(_) => 0,
            Self::Unstructured(mesh) => mesh.host.index_base as usize,
        }
    }

    /// Where the host's cell is stored.
    pub fn record(&self, cell: usize) -> usize {
        match self {
            Self::Grid(_) => cell,
            Self::Unstructured(mesh) => mesh.records[cell] as usize,
        }
    }

    /// The number by which messages name a record's cell: on a grid, its number in the whole grid.
    pub fn cell_number(&self, record: usize) -> usize {
        match self {
            Self::Grid(grid) => grid.global_cell(record),
            Self::Unstructured(mesh) => {
                let cell = self.host_cell(mesh.cells[record] as usize);
                self.grid().map_or(cell + self.index_base(), |grid| grid.global_cell(cell))
            }
        }
    }

    pub fn patches(&self) -> usize {
        match self {
            Self::Grid(grid) => 2 * grid.dim,
            Self::Unstructured(mesh) => mesh.host.patches as usize,
        }
    }

    pub fn patch_faces(&self, patch: usize) -> Range<usize> {
        match self {
            Self::Grid(grid) => grid.patch_faces(patch),
            Self::Unstructured(mesh) => mesh.patch_starts[patch]..mesh.patch_starts[patch + 1],
        }
    }

    pub fn boundary_faces(&self) -> usize {
        self.patches().checked_sub(1).map_or(0, |last| self.patch_faces(last).end)
    }

    /// Whether a patch is part of the domain's boundary, rather than a cut between two blocks.
    pub fn is_outer(&self, patch: usize) -> bool {
        self.grid().is_none_or(|grid| patch >= 2 * grid.dim || grid.is_outer(patch))
    }

    /// The outward unit normal of a patch's face.
    pub fn normal(&self, patch: usize, face: usize) -> Vector {
        match self {
            Self::Grid(_) => [0, 1, 2].map(|axis| if axis == patch / 2 { Grid::outward(patch) } else { 0.0 }),
            Self::Unstructured(mesh) => {
                mesh.host.normal(mesh.boundary[mesh.patch_starts[patch] + face] as usize)
            }
        }
    }

    /// The volume of a record's cell, with lengths in this `unit`.
    pub fn volume(&self, record: usize, unit: f64) -> f64 {
        match self {
            Self::Grid(grid) => grid.measure(record, None, unit),
            Self::Unstructured(mesh) => {
                mesh.host.cell_volumes[mesh.cells[record] as usize] / unit.powi(self.dim() as i32)
            }
        }
    }

    /// The same for the area of a patch's face.
    pub fn area(&self, patch: usize, face: usize, unit: f64) -> f64 {
        match self {
            Self::Grid(grid) => grid.measure(grid.line_start(patch / 2, face), Some(patch / 2), unit),
            Self::Unstructured(mesh) => {
                length(mesh.host.face_areas[mesh.boundary[mesh.patch_starts[patch] + face] as usize])
                    / unit.powi(self.dim() as i32 - 1)
            }
        }
    }

    /// The lowest and highest coordinates.
    pub fn bounds(&self) -> [Vector; 2] {
        match self {
            Self::Grid(grid) => {
                [[0; 3], grid.global].map(|ends| [0, 1, 2].map(|axis| grid.face(axis, ends[axis])))
            }
            Self::Unstructured(mesh) => mesh.bounds,
        }
    }

    /// How often a unit speed crosses each cell of the gas in unit time: Σ A/2V.
    pub fn crossings(&self) -> Result<Vec<f64>> {
        match self {
            Self::Grid(grid) => {
                let sum = |cell: usize| {
                    (0..grid.dim)
                        .map(|axis| grid.width(axis, grid.first[axis] + grid.position(cell)[axis]).recip())
                        .sum()
                };
                (0..self.cells()).map(sum).try_vec()
            }
            Self::Unstructured(mesh) => {
                let (host, mut sums) = (&mesh.host, filled(0.0, self.cells())?);
                for (face, &area) in host.face_areas.iter().enumerate() {
                    for cell in host.neighbour_of(face).into_iter().chain([host.owner_of(face)]) {
                        sums[cell] += 0.5 * length(area) / host.cell_volumes[cell];
                    }
                }
                Ok(sums)
            }
        }
    }

    pub fn cfl_metrics(&self) -> CflMetrics {
        match self {
            Self::Grid(grid) => grid.cfl_metrics,
            Self::Unstructured(mesh) => mesh.cfl_metrics,
        }
    }
}
