//! A plane mesh that stands for a body of revolution: x is the axis, and y the radius.

use std::f64::consts::TAU;

use super::{FaceGeometry, Mesh};

/// A face lies on the axis if its radius is below this share of its cell's. That allows for rounded geometry.
const ON_AXIS: f64 = 1e-6;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Geometry {
    Planar,
    Axisymmetric,
}

impl Geometry {
    pub fn revolves(self) -> bool {
        self == Self::Axisymmetric
    }

    /// What a plane area or volume whose centroid has this y is multiplied by, with lengths in this `unit`. By
    /// Pappus's theorem that is exact.
    pub fn depth(self, y: f64, unit: f64) -> f64 {
        if self.revolves() { TAU * y / unit } else { 1.0 }
    }

    /// The same for a face, given the y of its cell too. It is 0 on the axis.
    pub fn face_depth(self, [cell, face]: [f64; 2], unit: f64) -> f64 {
        self.depth(if face > ON_AXIS * cell { face } else { 0.0 }, unit)
    }
}

impl Mesh {
    /// The y of a record's cell.
    pub fn radius(&self, record: usize) -> f64 {
        match self {
            Self::Grid(grid) => grid.centre(record)[1],
            Self::Unstructured(mesh) => mesh.host.cell_centres[mesh.cells[record] as usize][1],
        }
    }

    /// [`Geometry::depth`] of a record's cell.
    pub fn depth(&self, geometry: Geometry, record: usize, unit: f64) -> f64 {
        if geometry.revolves() { geometry.depth(self.radius(record), unit) } else { 1.0 }
    }

    /// The y of a boundary face's cell, and its own.
    pub fn radii(&self, patch: usize, face: usize) -> [f64; 2] {
        let FaceGeometry { centre, cell, .. } = self.face_geometry(patch, face);
        [self.centre(cell)[1], centre[1]]
    }

    /// The least y of a cell's centre, and whether a face lies below the axis.
    pub fn innermost(&self) -> (f64, bool) {
        let least = match self {
            Self::Grid(grid) => 0.5 * (grid.face(1, 0) + grid.face(1, 1)),
            Self::Unstructured(mesh) => mesh.least_radius,
        };
        (least, least <= 0.0 || self.cells() > 0 && self.bounds()[0][1] < -ON_AXIS * least)
    }
}
