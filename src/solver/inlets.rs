//! Spreading each inlet's mass flow over its faces on all ranks.

use super::Solver;
use super::step_context::StepContext;
use crate::boundary::{Condition, MassFlow};
use crate::error::{Result, ensure};
use crate::parallel::ExactSum;

impl Solver {
    /// Collective. An inlet has the same number on every rank that has faces of it.
    pub(super) fn spread_inlets(&mut self, context: &StepContext) -> Result {
        if !context.has_inlets {
            return Ok(());
        }
        let mut first = 0;
        loop {
            let inlet = |patch: usize| {
                self.setup.conditions.get(patch)?.group()?.faces::<MassFlow>().first().copied()
            };
            let own = (first..self.setup.conditions.len()).find(|&patch| inlet(patch).is_some());
            let mut next = [own.map_or(f64::MIN, |patch| -(patch as f64))];
            self.exchange.maximum(&mut next)?;
            if next[0] == f64::MIN {
                break;
            }
            let (patch, mesh, mut area) = (-next[0] as usize, self.mesh(), ExactSum::ZERO);
            let mut flows = inlet(patch).map_or([f64::MIN; 2], |inlet| [inlet.mass_flow, -inlet.mass_flow]);
            if inlet(patch).is_some() && mesh.is_outer(patch) {
                (0..mesh.patch_faces(patch).len())
                    .for_each(|face| area.add(self.setup.area(patch, face, 1.0)));
            }
            self.exchange.maximum(&mut flows)?;
            let (area, number) = (area.over_ranks(&self.exchange)?.value(), patch + mesh.index_base());
            ensure!(
                flows[0] == -flows[1],
                State,
                "the ranks gave patch {number} different mass flows, from {:?} to {:?}; each must give that of the whole patch",
                -flows[1],
                flows[0]
            );
            ensure!(
                area > 0.0,
                State,
                "patch {number} is a mass flow inlet, but no face of it meets the gas"
            );
            if let Some(Condition::Boundary(group)) = self.setup.conditions.get_mut(patch) {
                group
                    .faces_mut::<MassFlow>()
                    .iter_mut()
                    .for_each(|inlet| inlet.flux = inlet.mass_flow / area);
            }
            first = patch + 1;
        }
        Ok(())
    }
}
