//! A host mesh as a [`Connectivity`].

use super::{half_faces, links};
use crate::allocation::{TryVec, extend};
use crate::boundary::Condition;
use crate::error::Result;
use crate::mesh::Unstructured;
use crate::parallel::Exchange;
use crate::space::{Beyond, Connectivity, Face, Plan};

/// Collective.
pub fn connectivity(mesh: &Unstructured, plan: Plan, unit: f64, exchange: &Exchange) -> Result<Connectivity> {
    let plan = Plan { conditions: &links::joined(plan, exchange)?, ..plan };
    let (partners, dim) = (links::partners(mesh, plan, exchange)?, mesh.host.dim as i32);
    let allocate = || {
        let (halves, interior, boundary) = half_faces::build(mesh, plan, &partners)?;
        let face = |cell: u32, half: u32, beyond: Beyond| {
            let half = &halves.all[half as usize];
            let depth = half.depth * plan.mesh.depth(plan.geometry, cell as usize, unit);
            Face {
                cell,
                beyond,
                area: half.area.map(|x| depth * x / unit.powi(dim - 1)),
                spacing: half.spacing() / unit,
                trust: half.trusted_spacing() / half.spacing(),
            }
        };
        let mut faces = interior
            .iter()
            .map(|own| face(own.cells[0], own.halves[0], Beyond::Cell(own.cells[1])))
            .try_vec()?;
        for (patch, condition) in links::in_turn(plan) {
            let beyond = |number: usize| match *condition {
                Condition::Periodic { partner } => (patch < partner)
                    .then(|| Beyond::Cell(boundary[plan.mesh.patch_faces(partner).start + number].cell)),
                Condition::Processor { rank } => Some(Beyond::Rank(rank, 0)),
                Condition::Unset | Condition::Boundary(_) => {
                    Some(Beyond::Boundary(patch as u32, number as u32))
                }
            };
            let own = boundary[plan.mesh.patch_faces(patch)].iter().enumerate();
            extend(
                &mut faces,
                own.filter_map(|(number, own)| Some(face(own.cell, own.half, beyond(number)?))),
            )?;
        }
        Ok(Connectivity {
            on_axis: Vec::new(),
            volumes: (0..halves.cells()).map(|record| plan.mesh.volume(record, unit)).try_vec()?,
            centres: mesh.cells.iter().map(|&cell| mesh.host.cell_centres[cell as usize]).try_vec()?,
            faces,
        })
    };
    exchange.agree(allocate())
}
