//! Boundary conditions, the body force, and what crosses the boundary.

use super::Solver;
use crate::allocation::TryVec;
use crate::boundary::{
    Condition, FaceGroup, GivenState, HeatFluxWall, HeatedFace, Inlet, Kind, MassFlow, Pressure,
    PressureFace, Wall, WallFace,
};
use crate::error::{Error, Result, ensure};
use crate::hermite::Moments;
use crate::space::wall_share;
use crate::state::{Layout, Standing};

/// A boundary condition that needs no values.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Boundary {
    /// Joined to the opposite side of a grid.
    Periodic,
    /// Zero gradient.
    Outflow,
    /// A mirror plane.
    Symmetry,
    /// What leaves is gone, and nothing enters.
    Vacuum,
}

/// Where a boundary face is.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct PatchFace {
    /// The face's centroid.
    pub centre: [f64; 3],
    /// Its area vector, which points out of the gas. In an axisymmetric flow it is that of the whole revolution.
    pub area: [f64; 3],
    /// The number of the cell behind it.
    pub cell: i64,
}

impl Solver {
    /// Gives a patch a condition that needs no values.
    pub fn set_boundary(&mut self, patch: i32, kind: Boundary) -> Result {
        let patch = self.setup.patch(patch.into())?;
        let condition = match kind {
            Boundary::Periodic => {
                ensure!(
                    self.mesh().grid().is_some_and(|grid| patch < 2 * grid.dim),
                    Argument,
                    "only a side of a grid can be periodic by itself; a patch of a host mesh needs its partner, from nrxx_set_periodic_pair"
                );
                Condition::Periodic { partner: patch ^ 1 }
            }
            Boundary::Outflow => Condition::Boundary(FaceGroup::from_values(Kind::Outflow, Vec::new())),
            Boundary::Vacuum => Condition::Boundary(FaceGroup::from_values(Kind::Vacuum, Vec::new())),
            Boundary::Symmetry => Condition::Boundary(FaceGroup::from_values(Kind::Symmetry, Vec::new())),
        };
        self.set_condition(patch, condition);
        Ok(())
    }

    /// Makes a patch a Maxwell wall. The three slices have one entry a face, or one for all.
    pub fn set_wall(
        &mut self,
        patch: i32,
        velocity: &[[f64; 3]],
        temperature: &[f64],
        accommodation: &[f64],
    ) -> Result {
        let (patch, count) = (self.setup.patch(patch.into())?, temperature.len());
        ensure!(
            velocity.len() == count && accommodation.len() == count,
            Argument,
            "velocity, temperature and accommodation differ in length"
        );
        let faces = (0..count).map(|face| WallFace {
            accommodation: accommodation[face],
            velocity: velocity[face],
            temperature: temperature[face],
        });
        let condition = self.setup.wall::<Wall>(patch, faces)?;
        self.set_condition(patch, condition);
        Ok(())
    }

    /// Makes a patch a Maxwell wall that gives the gas `heat_flux`, per area and in the wall's own frame.
    pub fn set_heat_flux_wall(
        &mut self,
        patch: i32,
        velocity: &[[f64; 3]],
        heat_flux: &[f64],
        accommodation: &[f64],
    ) -> Result {
        let (patch, count) = (self.setup.patch(patch.into())?, heat_flux.len());
        ensure!(
            velocity.len() == count && accommodation.len() == count,
            Argument,
            "velocity, heat_flux and accommodation differ in length"
        );
        let faces = (0..count).map(|face| HeatedFace {
            accommodation: accommodation[face],
            velocity: velocity[face],
            heat_flux: heat_flux[face],
        });
        let condition = self.setup.wall::<HeatFluxWall>(patch, faces)?;
        self.set_condition(patch, condition);
        Ok(())
    }

    /// Holds the static pressure at a patch's faces. Gas that enters does so along the normal, at this temperature.
    pub fn set_pressure_boundary(&mut self, patch: i32, pressure: &[f64], temperature: &[f64]) -> Result {
        let patch = self.setup.patch(patch.into())?;
        ensure!(pressure.len() == temperature.len(), Argument, "pressure and temperature differ in length");
        let faces = pressure
            .iter()
            .zip(temperature)
            .map(|(&pressure, &temperature)| PressureFace { pressure, temperature });
        let condition = self.setup.group::<Pressure>(patch, faces)?;
        self.set_condition(patch, condition);
        Ok(())
    }

    /// Lets `mass_flow` in through the whole patch: per depth in planar 2D, and per area in 1D.
    pub fn set_mass_flow_inlet(&mut self, patch: i32, mass_flow: f64, temperature: f64) -> Result {
        let (patch, inlet) = (self.setup.patch(patch.into())?, Inlet { mass_flow, flux: 0.0, temperature });
        let condition = self.setup.group::<MassFlow>(patch, [inlet].into_iter())?;
        self.set_condition(patch, condition);
        Ok(())
    }

    /// The faces of a patch.
    pub fn patch_geometry(&self, patch: i32) -> Result<Vec<PatchFace>> {
        let (patch, mesh) = (self.setup.patch(patch.into())?, self.mesh());
        let faces = (0..mesh.host_faces(patch)).map(|face| mesh.host_face_geometry(patch, face));
        faces
            .map(|face| PatchFace {
                centre: face.centre,
                area: face.area.map(|x| x * self.setup.options.geometry.depth(face.centre[1].max(0.0), 1.0)),
                cell: (face.cell + mesh.index_base()) as i64,
            })
            .try_vec()
    }

    /// Gives a patch the state outside it: one a face, or one for all.
    pub fn set_boundary_state(&mut self, patch: i32, faces: &[Moments]) -> Result {
        let patch = self.setup.patch(patch.into())?;
        let condition = self.setup.group::<GivenState>(patch, faces.iter().map(Moments::values))?;
        self.set_condition(patch, condition);
        Ok(())
    }

    /// Joins two patches of a host mesh, of which face k of one is a translate of face k of the other.
    pub fn set_periodic_pair(&mut self, patch: i32, partner: i32) -> Result {
        let [first, second] = [self.host_patch(patch)?, self.host_patch(partner)?];
        self.setup.check_pair(first, second)?;
        self.set_condition(first, Condition::Periodic { partner: second });
        self.set_condition(second, Condition::Periodic { partner: first });
        Ok(())
    }

    pub(crate) fn set_processor_patch(&mut self, patch: i32, rank: i32) -> Result {
        let patch = self.host_patch(patch)?;
        ensure!(rank >= 0, Argument, "rank is {rank}; ranks start at 0");
        self.set_condition(patch, Condition::Processor { rank });
        Ok(())
    }

    fn host_patch(&self, patch: i32) -> Result<usize> {
        ensure!(
            self.mesh().grid().is_none(),
            Argument,
            "this call is for host meshes; a grid has nrxx_set_boundary and nrxx_set_block"
        );
        self.setup.patch(patch.into())
    }

    fn set_condition(&mut self, patch: usize, condition: Condition) {
        let old = &self.setup.conditions[patch];
        // On a host mesh, the accommodation enters the weights of a wall cell's gradient.
        let alters_gradients = self.mesh().grid().is_none()
            && condition.group().zip(old.group()).is_some_and(|(new, old)| {
                let share = |group: &FaceGroup, face| wall_share(self.mesh().dim(), group.openness(face));
                (0..new.rows().len().max(old.rows().len())).any(|face| share(new, face) != share(old, face))
            });
        if alters_gradients || !condition.same_kind(old) {
            self.engine = None;
        }
        if condition != self.setup.conditions[patch] {
            self.flow.iter_mut().for_each(|flow| flow.standing = Standing::Outdated);
        }
        self.setup.conditions[patch] = condition;
    }

    /// Sets the body force per mass: one vector a cell, or one for all.
    pub fn set_acceleration(&mut self, acceleration: &[[f64; 3]]) -> Result {
        self.setup.set_acceleration(acceleration).map(|()| self.unsettle())
    }

    pub(crate) fn patch_size(&self, patch: i32) -> Result<usize> {
        Ok(self.mesh().host_faces(self.setup.patch(patch.into())?))
    }

    pub(crate) fn check_face_count(&self, patch: i32, given: usize) -> Result {
        self.setup.check_face_count(self.setup.patch(patch.into())?, given)
    }

    /// Mass, momentum and energy leaving through each face of a patch, per area and time,
    /// averaged over the last call that stepped.
    pub fn boundary_flux(&self, patch: i32) -> Result<Vec<[f64; 5]>> {
        let patch = self.setup.patch(patch.into())?;
        let stepped = self.flow.as_ref().and_then(|flow| Some((flow, flow.flux_duration?)));
        let (flow, duration) =
            stepped.ok_or_else(|| Error::State("boundary fluxes exist only after a step".into()))?;
        let rate = |amount: f64| if duration > 0.0 { amount / duration } else { 0.0 };
        let amounts = flow.boundary_flux.as_chunks::<{ Layout::FLUXES }>().0;
        self.mesh().padded(
            patch,
            amounts[self.mesh().patch_faces(patch)].iter().map(|face| face.map(rate)).try_vec()?,
        )
    }
}
