//! Periodic pairs and processor patches: faces with a real cell beyond them.

use crate::error::{Result, ensure};
use crate::mesh::{Unstructured, Vector, areas_match};
use crate::state::{Condition, Exchange, Links, Spread};
use crate::transport::Plan;

/// The other side of a linked face.
#[derive(Clone, Copy)]
pub struct Partner {
    /// From its cell's centre to its centre.
    pub arm: Vector,
    pub area: Vector,
}

/// Links from the item at each linked face to item `halo` + the face across from it.
pub fn between(plan: Plan, item: impl Fn(usize) -> usize, halo: usize) -> Links {
    let mut links = Links::default();
    for (patch, condition) in plan.conditions.iter().enumerate() {
        let faces = plan.mesh.patch_faces(patch);
        match *condition {
            Condition::Periodic { partner } => {
                links.copies.extend(
                    plan.mesh.patch_faces(partner).zip(faces).map(|(from, to)| [item(from), halo + to]),
                );
            }
            Condition::Processor { rank } if !faces.is_empty() => {
                let (sent, received) = links.with(rank);
                sent.extend(faces.clone().map(&item));
                received.extend(faces.map(|face| halo + face));
            }
            _ => {}
        }
    }
    links
}

/// The partner of each boundary face that has one. Collective.
pub fn partners(mesh: &Unstructured, plan: Plan, exchange: &Exchange) -> Result<Vec<Option<Partner>>> {
    exchange.agree(check_counts(plan, exchange))?;
    let (host, faces) = (&mesh.host, mesh.boundary.len());
    let geometry =
        |&face: &u32| [host.arm(host.owner_of(face as usize), face as usize), host.face_areas[face as usize]];
    let mut sides: Vec<[Vector; 2]> = mesh.boundary.iter().map(geometry).collect();
    sides.extend_from_within(..);
    exchange.fill_ghosts(
        &between(plan, |face| face, faces),
        Spread::records(6),
        sides.as_flattened_mut().as_flattened_mut(),
    )?;
    let matched = || {
        let mut partners = vec![None; faces];
        for patch in (0..plan.conditions.len()).filter(|&patch| plan.conditions[patch].is_link()) {
            for (number, face) in (plan.mesh.index_base()..).zip(plan.mesh.patch_faces(patch)) {
                let ([_, own], [arm, area]) = (sides[face], sides[faces + face]);
                ensure!(
                    areas_match(own, area),
                    State,
                    "face {number} of patch {} has area vector {own:?} and its partner has {area:?}; they must be opposite",
                    patch + plan.mesh.index_base()
                );
                partners[face] = Some(Partner { arm, area });
            }
        }
        Ok(partners)
    };
    exchange.agree(matched())
}

/// Both ends of every message must expect the same length, or the first exchange would hang.
fn check_counts(plan: Plan, exchange: &Exchange) -> Result {
    let mut shared = std::collections::BTreeMap::<i32, usize>::new();
    for (patch, condition) in plan.conditions.iter().enumerate() {
        if let Condition::Processor { rank } = *condition {
            *shared.entry(rank).or_default() += plan.mesh.patch_faces(patch).len();
        }
    }
    shared.retain(|_, faces| *faces > 0);
    let mut longest = [shared.len().max(1) as f64];
    exchange.maximum(&mut longest)?;
    let mut own: Vec<f64> =
        shared.iter().flat_map(|(&rank, &faces)| [f64::from(rank), faces as f64]).collect();
    own.resize(2 * longest[0] as usize, -1.0);
    let all = exchange.gather(&own)?;
    for (&rank, &faces) in &shared {
        let ranks = exchange.ranks;
        ensure!(
            rank < ranks && rank != exchange.rank,
            State,
            "a processor patch of rank {} names rank {rank}, but the communicator has {ranks} rank(s)",
            exchange.rank
        );
        let theirs = all[own.len() * rank as usize..][..own.len()].chunks_exact(2);
        let expected = theirs
            .filter(|entry| entry[0] == f64::from(exchange.rank))
            .map(|entry| entry[1] as usize)
            .sum::<usize>();
        ensure!(
            faces == expected,
            State,
            "rank {} has {faces} faces towards rank {rank}, which has {expected} in return",
            exchange.rank
        );
    }
    Ok(())
}
