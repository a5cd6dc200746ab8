//! Where cells and boundary faces are, and which cells meet. Cells are those of the gas, counted from 0.

use super::{Mesh, Vector};

#[derive(Clone, Copy)]
pub struct FaceGeometry {
    pub centre: Vector,
    /// Out of the domain.
    pub area: Vector,
    pub cell: usize,
}

impl Mesh {
    pub fn centre(&self, cell: usize) -> Vector {
        match self {
            Self::Grid(grid) => grid.centre(cell),
            Self::Unstructured(mesh) => mesh.host.cell_centres[cell],
        }
    }

    pub fn face_geometry(&self, patch: usize, face: usize) -> FaceGeometry {
        match self {
            Self::Grid(grid) => grid.face_of(grid.edge_cell(patch, face), patch),
            Self::Unstructured(mesh) => {
                let (host, face) = (&mesh.host, mesh.boundary[mesh.patch_starts[patch] + face] as usize);
                FaceGeometry {
                    centre: host.face_centres[face],
                    area: host.face_areas[face],
                    cell: host.owner_of(face),
                }
            }
        }
    }

    /// Gives `visit` the two cells of every inner face.
    pub fn visit_pairs(&self, visit: &mut dyn FnMut([usize; 2])) {
        match self {
            Self::Grid(grid) => (0..self.cells()).for_each(|cell| {
                (0..grid.dim)
                    .filter_map(|axis| grid.beyond(cell, 2 * axis + 1))
                    .for_each(|next| visit([cell, next]))
            }),
            Self::Unstructured(mesh) => (0..mesh.host.owner.len())
                .filter_map(|face| Some([mesh.host.owner_of(face), mesh.host.neighbour_of(face)?]))
                .for_each(visit),
        }
    }
}
