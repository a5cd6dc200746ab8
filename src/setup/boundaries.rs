//! Setting and checking the conditions on patches.

use super::{Location, Setup, check_finite, check_moments, check_positive, check_velocity};
use crate::boundary::Condition;
use crate::boundary::{BoundaryKind, Emission, FaceCheck, FaceGroup, Kind};
use crate::error::{Result, ensure};
use crate::hermite::Moments;
use crate::mesh::{Mesh, Vector, areas_match, difference, dot, length};

/// A curved wall's faces are flat, so its velocity may have this share along their normals.
const LARGEST_NORMAL_SHARE: f64 = 0.5;
/// Below this share of the thermal speed, a wall's velocity has no direction to speak of.
const STANDSTILL: f64 = 1e-10;
/// The shifts between the faces of a periodic pair may differ by this share.
const SHIFT_TOLERANCE: f64 = 1e-3;

struct Check<'a> {
    setup: &'a Setup,
    location: Location,
}

impl FaceCheck for Check<'_> {
    fn fraction(&self, name: &str, value: f64) -> Result {
        ensure!(
            (0.0..=1.0).contains(&value),
            Argument,
            "{name} of {} is {value:?}; it must be 0 to 1",
            self.location
        );
        Ok(())
    }

    fn positive(&self, name: &str, value: f64) -> Result {
        check_positive(name, value, self.location)
    }

    fn finite(&self, name: &str, value: f64) -> Result {
        check_finite(name, &[value], self.location)
    }

    fn velocity(&self, velocity: Vector) -> Result {
        check_velocity(&self.setup.options, "velocity", velocity, length(velocity), self.location).map(drop)
    }

    fn temperature_and_velocity(&self, temperature: f64, velocity: Vector) -> Result {
        let options = &self.setup.options;
        check_positive("temperature", temperature, self.location)?;
        check_velocity(
            options,
            "velocity",
            velocity,
            (options.gas_constant * temperature).sqrt(),
            self.location,
        )
        .map(drop)
    }

    fn moments(&self, moments: Moments) -> Result {
        check_moments(&self.setup.options, self.setup.shape(), moments, self.location).map(drop)
    }
}

impl Setup {
    /// The index of the patch that the host calls `number`.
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
        let (faces, number) = (self.mesh.host_faces(patch), patch + self.mesh.index_base());
        ensure!(
            given == 1 || given == faces,
            Argument,
            "n is {given}; it must be 1 or the {faces} faces of patch {number}"
        );
        Ok(())
    }

    /// A checked group of this kind, with values for each of the patch's faces or one set for all.
    pub fn group<K: BoundaryKind>(
        &self,
        patch: usize,
        given: impl ExactSizeIterator<Item = K::Face>,
    ) -> Result<Condition> {
        self.check_face_count(patch, given.len())?;
        let is_uniform = given.len() == 1;
        let live = given.enumerate().filter(|&(face, _)| is_uniform || self.mesh.is_live(patch, face));
        let condition = Condition::Boundary(FaceGroup::new::<K>(live.map(|pair| pair.1))?);
        self.check_values(patch, &condition)?;
        Ok(condition)
    }

    /// The same for a kind of wall, which may only move along itself.
    pub fn wall<K: BoundaryKind>(
        &self,
        patch: usize,
        given: impl ExactSizeIterator<Item = K::Face>,
    ) -> Result<Condition> {
        let (condition, base) = (self.group::<K>(patch, given)?, self.mesh.index_base());
        for (face, wall, normal) in self.wall_faces(patch, &condition) {
            let location = Location::Face { face: face + base, patch: patch + base };
            ensure!(
                self.normal_share(wall, normal) <= LARGEST_NORMAL_SHARE,
                Argument,
                "velocity of {location} is {:?}, much of it along the normal {normal:?}; a wall may only move along itself",
                wall.0
            );
        }
        Ok(condition)
    }

    /// The number and normal of the faces of a patch's `group`. Where all are alike, one stands for them.
    pub fn distinct_faces(&self, patch: usize, group: &FaceGroup) -> impl Iterator<Item = (usize, Vector)> {
        // A wall that follows the gas differs from face to face.
        let alike = group.rows().len() <= 1
            && group.kind != Kind::HeatFluxWall
            && matches!(*self.mesh, Mesh::Grid(_));
        let count = self.mesh.patch_faces(patch).len();
        (0..if alike { count.min(1) } else { count }).map(move |face| (face, self.mesh.normal(patch, face)))
    }

    /// The same with their values, if the patch is a wall.
    pub fn wall_faces<'a>(
        &'a self,
        patch: usize,
        condition: &'a Condition,
    ) -> impl Iterator<Item = (usize, Emission, Vector)> {
        condition.group().into_iter().flat_map(move |group| {
            self.distinct_faces(patch, group)
                .map_while(|(face, normal)| Some((face, group.sliding(face)?, normal)))
        })
    }

    /// The share of a wall's velocity that lies along its `normal`.
    pub fn normal_share(&self, (velocity, temperature): Emission, normal: Vector) -> f64 {
        let noise = STANDSTILL * (self.options.gas_constant * temperature.unwrap_or(0.0)).sqrt();
        let speed = dot(velocity, normal).abs() - noise;
        if speed > 0.0 { speed / length(velocity) } else { 0.0 }
    }

    pub(super) fn check_values(&self, patch: usize, condition: &Condition) -> Result {
        let Some(group) = condition.group().filter(|group| group.kind.width() > 0) else { return Ok(()) };
        let (rows, base) = (group.rows().len(), self.mesh.index_base());
        let faces = self.mesh.patch_faces(patch).len();
        ensure!(
            rows == 1 || rows == faces,
            Argument,
            "patch {} has {rows} values for {faces} faces",
            patch + base
        );
        (0..rows).zip(self.mesh.live_faces(patch).chain([0])).try_for_each(|(row, face)| {
            group.check(
                row,
                &Check { setup: self, location: Location::Face { face: face + base, patch: patch + base } },
            )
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
        // The sum of a patch's area vectors does not depend on the order of its faces.
        let [(facing, surface), (other_facing, other_surface)] = [patch, partner].map(|patch| {
            (0..own).map(|k| geometry(patch, k).1).fold(([0.0; 3], 0.0), |(sum, surface), area| {
                ([0, 1, 2].map(|d| sum[d] + area[d]), surface + length(area))
            })
        });
        ensure!(
            (surface - other_surface).abs() <= SHIFT_TOLERANCE * surface,
            Argument,
            "patch {second} is not a translate of patch {first}: their areas are {other_surface:e} and {surface:e}"
        );
        ensure!(
            length(difference(facing, other_facing.map(|x| -x))) <= SHIFT_TOLERANCE * surface,
            Argument,
            "patch {second} is not a translate of patch {first}, but turned against it; periodicity by rotation is not supported, \
             so mesh the whole ring, or use symmetry planes if the flow has no swirl"
        );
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
                ensure!(
                    !(self.mesh.is_outer(patch) && self.mesh.is_outer(partner))
                        || self.mesh.carving().is_none_or(|carving| carving.sides_match(patch)),
                    State,
                    "patches {number} and {partner} are periodic, so their solid cells must lie opposite each other, and neither may be split"
                );
            }
        }
        Ok(())
    }
}
