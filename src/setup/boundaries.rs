//! Setting and checking the conditions on patches.

use super::{Setup, check_finite, check_moments, check_positive, check_velocity};
use crate::error::{Result, ensure};
use crate::hermite::Moments;
use crate::mesh::{Mesh, areas_match, difference, dot, length};
use crate::state::{Condition, FaceValues};

/// A curved wall's faces are flat, so its velocity may have this share along their normals.
const LARGEST_NORMAL_SHARE: f64 = 0.5;
/// Below this share of the thermal speed, a wall's velocity has no direction to speak of.
const STANDSTILL: f64 = 1e-10;
/// The shifts between the faces of a periodic pair may differ by this share.
const SHIFT_TOLERANCE: f64 = 1e-3;

impl Setup {
    /// The place of the patch that the host calls `number`.
    pub fn patch(&self, number: i64) -> Result<usize> {
        let (first, count) = (self.mesh.index_base() as i64, self.mesh.patches() as i64);
        ensure!(
            (first..first + count).contains(&number),
            Argument,
            "patch is {number}; patches run from {first} to {}",
            first + count - 1
        );
        Ok((number - first) as usize)
    }

    pub fn check_face_count(&self, patch: usize, given: usize) -> Result {
        let (faces, number) = (self.mesh.patch_faces(patch).len(), patch + self.mesh.index_base());
        ensure!(
            given == 1 || given == faces,
            Argument,
            "n is {given}; it must be 1 or the {faces} faces of patch {number}"
        );
        Ok(())
    }

    /// The wall whose faces have these values, with the accommodation in the place of the density.
    /// Its velocity loses its part along the normal.
    pub fn wall(&self, patch: usize, given: &[Moments]) -> Result<Condition> {
        self.check_face_count(patch, given.len())?;
        let (base, count) = (self.mesh.index_base(), self.mesh.patch_faces(patch).len());
        let tangential = |face: usize| {
            let (mut wall, normal) = (given[face.min(given.len() - 1)], self.mesh.normal(patch, face));
            let place = format_args!("face {} of patch {}", face + base, patch + base);
            self.check_wall(&wall, place)?;
            let (speed, thermal) =
                (dot(wall.velocity, normal), (self.options.gas_constant * wall.temperature).sqrt());
            ensure!(
                speed.abs() <= LARGEST_NORMAL_SHARE * length(wall.velocity) + STANDSTILL * thermal,
                Argument,
                "velocity of {place} is {:?}, much of it along the normal {normal:?}; a wall may only move along itself",
                wall.velocity
            );
            wall.velocity = [0, 1, 2].map(|d| wall.velocity[d] - speed * normal[d]);
            Ok(wall)
        };
        let is_uniform = given.len() == 1 && matches!(*self.mesh, Mesh::Grid(_));
        let mut faces =
            (0..if is_uniform { 1 } else { count }).map(tangential).collect::<Result<Vec<_>>>()?;
        if faces.iter().all(|face| *face == faces[0]) {
            faces.truncate(1);
        }
        Ok(Condition::Wall(FaceValues::new(&faces)))
    }

    fn check_wall(&self, wall: &Moments, place: std::fmt::Arguments) -> Result {
        ensure!(
            (0.0..=1.0).contains(&wall.density),
            Argument,
            "accommodation of {place} is {:?}; it must be 0 to 1",
            wall.density
        );
        check_positive("temperature", wall.temperature, place)?;
        check_finite("velocity", &wall.velocity, place)?;
        check_velocity(
            &self.options,
            "velocity",
            wall.velocity,
            (self.options.gas_constant * wall.temperature).sqrt(),
            place,
        )
        .map(drop)
    }

    pub fn boundary_state(&self, patch: usize, given: &[Moments]) -> Result<Condition> {
        let condition = Condition::State(FaceValues::new(given));
        self.check_values(patch, &condition)?;
        Ok(condition)
    }

    pub(super) fn check_values(&self, patch: usize, condition: &Condition) -> Result {
        let Some(values) = condition.values() else { return Ok(()) };
        self.check_face_count(patch, values.len())?;
        let (base, shape) = (self.mesh.index_base(), self.shape());
        values.iter().enumerate().try_for_each(|(face, moments)| {
            let place = format_args!("face {} of patch {}", face + base, patch + base);
            match condition {
                Condition::Wall(_) => self.check_wall(&moments, place),
                _ => check_moments(&self.options, shape, moments, place).map(drop),
            }
        })
    }

    /// Checks that two patches of a host mesh can be periodic partners.
    pub fn check_pair(&self, patch: usize, partner: usize) -> Result {
        let (mesh, base) = (&self.mesh, self.mesh.index_base());
        let ([own, other], [first, second]) =
            ([patch, partner].map(|patch| mesh.patch_faces(patch).len()), [patch + base, partner + base]);
        ensure!(patch != partner, Argument, "patch {first} cannot be its own partner");
        ensure!(
            own == other,
            Argument,
            "patch {first} has {own} faces and patch {second} has {other}; partners need equally many"
        );
        let Mesh::Unstructured(host_mesh) = &**mesh else { return Ok(()) };
        let geometry = |patch: usize, k: usize| {
            let face = host_mesh.boundary[mesh.patch_faces(patch).start + k] as usize;
            (host_mesh.host.face_centres[face], host_mesh.host.face_areas[face])
        };
        let shift = |k: usize| difference(geometry(partner, k).0, geometry(patch, k).0);
        for k in 0..own {
            ensure!(
                areas_match(geometry(patch, k).1, geometry(partner, k).1)
                    && length(difference(shift(k), shift(0))) <= SHIFT_TOLERANCE * length(shift(0)),
                Argument,
                "face {} of patch {second} is not a translate of that face of patch {first}; list both patches' faces in the same order",
                k + base
            );
        }
        Ok(())
    }

    pub(super) fn check_conditions(&self) -> Result {
        let base = self.mesh.index_base();
        for (patch, condition) in self.conditions.iter().enumerate() {
            let (number, faces) = (patch + base, self.mesh.patch_faces(patch).len());
            ensure!(
                *condition != Condition::Unset || faces == 0,
                State,
                "patch {number} has no boundary condition; set one before stepping"
            );
            if let Condition::Periodic { partner } = *condition {
                // A block that does not reach the partner need not know what it is.
                let matters = self.mesh.is_outer(patch) && self.mesh.is_outer(partner) && faces > 0;
                ensure!(
                    !matters || self.conditions[partner] == Condition::Periodic { partner: patch },
                    State,
                    "patch {number} is periodic, but its partner, patch {}, is not; give both a condition, or neither",
                    partner + base
                );
            }
        }
        Ok(())
    }
}
