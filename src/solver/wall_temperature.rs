//! The temperature that a wall has, or takes on.

use super::Solver;
use super::pending::moments_of;
use crate::allocation::TryVec;
use crate::boundary::{FaceBatch, FaceGroup, HeatFluxWall, Kind, Wall};
use crate::error::{Error, Result, ensure};
use crate::hermite::{Frame, STRESS_AXES};
use crate::mesh::{difference, dot, tangential};
use crate::simd::{Arena, Buffer};
use crate::state::{Flow, Frames};
use crate::time::scratch;
use crate::velocity::{Distribution, Expansion, FaceNormal, VelocitySpace, with_space};

/// From a cell's centre to the wall, θ changes by at most this share, and the velocity by as many √θ.
const LARGEST_CHANGE: f64 = 0.5;

impl Solver {
    /// The temperature of each face of a wall. That of a wall with a given heat flux exists after a step.
    pub fn wall_temperature(&self, patch: i32) -> Result<Vec<f64>> {
        let index = self.setup.patch(patch.into())?;
        let faces = 0..self.mesh().patch_faces(index).len();
        let live = match self.setup.conditions[index].group() {
            Some(group) if group.kind == Kind::Wall => {
                faces.map(|face| group.face::<Wall>(face).map_or(0.0, |wall| wall.temperature)).try_vec()
            }
            Some(group) if group.kind == Kind::HeatFluxWall => {
                let flow = self.flow()?;
                let mut memory = Buffer::zeroed(scratch(flow.layout, 0))?;
                faces
                    .map(|face| self.balanced_temperature(flow, (index, group, face), &mut memory))
                    .try_vec_of_ok()
            }
            _ => Err(Error::Argument(format!("patch {patch} is not a wall, so it has no wall temperature"))),
        };
        self.mesh().padded(index, live?)
    }

    /// The cell's own stress and heat flux give the slopes that take its gas to the face.
    fn balanced_temperature(
        &self,
        flow: &Flow,
        (patch, group, face): (usize, &FaceGroup, usize),
        memory: &mut [f64],
    ) -> Result<f64> {
        let (mesh, gas) = (self.mesh(), self.setup.options.gas());
        let geometry = mesh.face_geometry(patch, face);
        let (record, normal) = (mesh.record(geometry.cell), mesh.normal(patch, face));
        let has_stepped = match flow.frames {
            Frames::InRecords | Frames::Fixed(_) => flow.flux_duration.is_some(),
            Frames::AsWritten(_) | Frames::Nodes(..) => flow.nodes_of(record).is_some(),
        };
        ensure!(
            has_stepped,
            State,
            "the temperature of a wall with a given heat flux exists only after a step"
        );

        let (cell, depth) = (
            moments_of(&self.setup, flow, record),
            dot(difference(geometry.centre, mesh.centre(geometry.cell)), normal),
        );
        let theta = cell.temperature * gas.gas_constant;
        let per_flux = -depth / (cell.density * gas.diffusivity(cell.density, theta));
        let mut traction = [0.0; 3];
        for (stress, [i, j]) in cell.stress.into_iter().zip(STRESS_AXES) {
            traction[i] += stress * normal[j];
            traction[j] += if i == j { 0.0 } else { stress * normal[i] };
        }
        let bounded =
            |change: f64, scale: f64| change.min(LARGEST_CHANGE * scale).max(-LARGEST_CHANGE * scale);
        let conduction = 2.0 * gas.prandtl / (self.setup.options.degrees_of_freedom + 2.0);
        let change = Frame {
            velocity: tangential(traction, normal).map(|shear| bounded(shear * per_flux, theta.sqrt())),
            theta: bounded(dot(cell.heat_flux, normal) * per_flux * conduction, theta),
        };

        let (copy, memory) = memory.split_at_mut(flow.layout.stride);
        copy.copy_from_slice(flow.record(record));
        self.finish_record(flow, copy, memory);
        let batch = FaceBatch::single(group, face, FaceNormal::of(mesh, patch, normal), 2.0 * depth);
        let (common, mut arena) = (flow.frames.common(), Arena::new(memory));
        let wall = with_space!(self.setup.space(&flow.basis, flow.layout, &common), space => {
            let mut inner = Expansion { frame: space.frame(copy), f: &mut copy[..space.len()] };
            inner.f.iter_mut().for_each(|value| *value *= theta / (theta + change.theta));
            space.displace(&mut inner, &change, arena.nested());
            batch.turn(&space, &mut inner, false, arena.nested());
            let mut flux = Expansion::new(arena.take(space.len()));
            HeatFluxWall::balance(group.faces::<HeatFluxWall>(), &batch, &space, &inner, &mut flux, arena)
        });
        Ok(wall / gas.gas_constant)
    }
}
