//! Finding the extrema of the cells and the boundaries between steps.

use super::Solver;
use super::pending::moments_of;
use crate::boundary::{FaceGroup, Ghost};
use crate::error::Result;
use crate::hermite::{Frame, Moments};
use crate::mesh::{Mesh, Vector};
use crate::ordinates::NodeSet;
use crate::parallel::Merge;
use crate::state::{Extrema, Flow, Frames};
use crate::velocity::{Space, VelocitySpace};

impl Solver {
    /// The patches of this process that are part of the domain's boundary.
    pub(super) fn outer_groups(&self) -> impl Iterator<Item = (usize, &FaceGroup)> {
        let outer =
            self.setup.conditions.iter().enumerate().filter(|&(patch, _)| self.mesh().is_outer(patch));
        outer.filter_map(|(patch, condition)| Some((patch, condition.group()?)))
    }

    /// Along each axis, the largest component of a normal at which molecules turn back.
    pub(super) fn reflecting_axes(&self) -> Vector {
        let reflecting = self.outer_groups().filter(|(_, group)| group.reflects());
        let faces = reflecting.flat_map(|(patch, group)| self.setup.distinct_faces(patch, group));
        faces.fold([0.0; 3], |shares, (_, normal)| [0, 1, 2].map(|d| normal[d].abs().max(shares[d])))
    }

    /// Of this process's walls, or 1 if it has none.
    pub(super) fn least_accommodation(&self) -> f64 {
        let walls = self.outer_groups().filter(|(_, group)| group.ghost() == Ghost::Absent);
        let faces = walls.flat_map(|(patch, group)| {
            self.setup.distinct_faces(patch, group).map(|(face, _)| group.openness(face))
        });
        faces.fold(1.0, f64::min)
    }

    /// For each side of a grid, the largest temperature of this process's wall, and the largest of its negative. A wall that follows the
    /// gas may have any.
    pub(super) fn wall_temperatures(&self) -> [[f64; 2]; 6] {
        let mut sides = [[f64::MIN; 2]; 6];
        for (patch, group) in self.outer_groups().filter(|_| matches!(self.mesh(), Mesh::Grid(_))) {
            let faces =
                self.setup.distinct_faces(patch, group).filter(|&(face, _)| group.openness(face) > 0.0);
            for (_, temperature) in faces.filter_map(|(face, _)| group.sliding(face)) {
                let [most, least] = temperature.map_or([f64::MAX, 0.0], |given| [given; 2]);
                sides[patch] = [sides[patch][0].max(most), sides[patch][1].max(-least)];
            }
        }
        sides
    }

    pub(super) fn has_oblique_mirrors(&self) -> bool {
        self.outer_groups().filter(|(_, group)| group.reflects()).any(|(patch, group)| {
            self.setup
                .distinct_faces(patch, group)
                .any(|(face, normal)| group.openness(face) < 1.0 && NodeSet::axis_of(normal).is_none())
        })
    }

    /// The moments of the cell behind a patch's face.
    pub(super) fn gas_at(&self, flow: &Flow, patch: usize, face: usize) -> Moments {
        moments_of(&self.setup, flow, self.mesh().record(self.mesh().face_geometry(patch, face).cell))
    }

    pub(super) fn extrema_of_boundaries(&self, flow: &Flow, centre: Vector) -> Extrema {
        let mut extrema = Extrema::empty();
        for (patch, group) in self.outer_groups() {
            let faces = self.setup.distinct_faces(patch, group);
            for (face, (velocity, temperature)) in
                faces.filter_map(|(face, normal)| Some((face, group.emitted(face, normal)?)))
            {
                let temperature = temperature.unwrap_or_else(|| self.gas_at(flow, patch, face).temperature);
                let frame = Frame { velocity, theta: temperature * self.setup.options.gas_constant };
                extrema.add(&flow.basis, &frame, &centre);
                extrema.add_waves(&flow.basis, &frame);
                extrema.add_demand(&frame, true);
            }
        }
        extrema
    }

    pub(super) fn extrema_of_cells(&self, flow: &Flow, centre: Vector) -> Extrema {
        let (basis, gas, mut extrema) = (&flow.basis, self.setup.options.gas(), Extrema::<f64>::empty());
        let common = flow.frames.common();
        let space = self.setup.space(basis, flow.layout, &common);
        for record in 0..flow.layout.cells {
            if let (Some(_), Space::Ordinates(space)) = (flow.nodes_of(record), space) {
                space.observe(flow.record(record), &mut extrema);
                continue;
            }
            let (f, frame) = flow.cell(record);
            let own = match flow.frames {
                Frames::InRecords => {
                    extrema.add_waves(basis, &frame);
                    extrema.diffusivity = extrema.diffusivity.max(gas.diffusivity(f[0], frame.theta));
                    frame
                }
                Frames::Fixed(_) | Frames::AsWritten(_) | Frames::Nodes(..) => {
                    basis.comoving_frame(f, &frame)
                }
            };
            extrema.add(basis, &own, &centre);
            extrema.add_density(f[0], own.theta);
            extrema.add_demand(&own, true);
        }
        extrema
    }

    /// Those of the boundaries about the present frame. A wall with a given heat flux follows the gas.
    pub(super) fn present_boundaries(&self) -> Result<Extrema> {
        let flow = self.flow()?;
        Ok(self.extrema_of_boundaries(flow, flow.frames.centre()))
    }

    /// The extrema of the whole domain, and that of this process's boundaries. Collective.
    pub(super) fn extrema(
        &self,
        flow: &Flow,
        cells: Option<Extrema>,
        centre: Vector,
    ) -> Result<(Extrema, Extrema)> {
        let boundaries = self.extrema_of_boundaries(flow, centre);
        let mut all = cells.unwrap_or_else(|| self.extrema_of_cells(flow, centre)).merge(boundaries);
        self.exchange.maximum(all.values_mut())?;
        Ok((all, boundaries))
    }
}
