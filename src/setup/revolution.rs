//! What an axisymmetric flow asks of the mesh and its boundaries.

use super::Setup;
use crate::boundary::{Condition, Kind};
use crate::error::{Result, ensure};
use crate::mesh::{Geometry, Mesh};

pub fn check_radii(mesh: &Mesh, geometry: Geometry) -> Result {
    ensure!(
        !(geometry.revolves() && mesh.innermost().1),
        Argument,
        "geometry is axisymmetric, but the mesh reaches below the axis, to y = {:e}; x is the axis, and y >= 0 the radius",
        mesh.bounds()[0][1]
    );
    Ok(())
}

impl Setup {
    /// The volume of a record's cell over the whole revolution, with lengths in this `unit`.
    pub fn volume(&self, record: usize, unit: f64) -> f64 {
        self.mesh.volume(record, unit) * self.mesh.depth(self.options.geometry, record, unit)
    }

    /// The same for the area of a patch's face.
    pub fn area(&self, patch: usize, face: usize, unit: f64) -> f64 {
        self.mesh.area(patch, face, unit)
            * self.options.geometry.face_depth(self.mesh.radii(patch, face), unit)
    }

    pub(super) fn check_revolution(&self) -> Result {
        let (mesh, geometry) = (&*self.mesh, self.options.geometry);
        check_radii(mesh, geometry)?;
        for (patch, condition) in self
            .conditions
            .iter()
            .enumerate()
            .filter(|&(patch, _)| geometry.revolves() && mesh.is_outer(patch))
        {
            let (number, faces) = (patch + mesh.index_base(), 0..mesh.patch_faces(patch).len());
            if let Condition::Periodic { partner } = *condition {
                let is_level = |face: usize| {
                    let [[cell, own], [_, other]] = [patch, partner].map(|patch| mesh.radii(patch, face));
                    (own - other).abs() <= 1e-3 * cell
                };
                ensure!(
                    if mesh.grid().is_some() { patch < 2 } else { faces.clone().all(is_level) }
                        || faces.is_empty(),
                    State,
                    "patch {number} is periodic along the radius, which an axisymmetric flow cannot be; give it a boundary \
                     condition, and the axis NRXX_BOUNDARY_SYMMETRY"
                );
            }
            let is_mirror = condition.group().is_some_and(|group| group.kind == Kind::Symmetry);
            ensure!(
                is_mirror || faces.into_iter().all(|face| self.area(patch, face, 1.0) > 0.0),
                State,
                "patch {number} has faces on the axis, which takes NRXX_BOUNDARY_SYMMETRY"
            );
        }
        Ok(())
    }
}
