//! Periodic pairs and processor patches: faces with a real cell beyond them.

use super::cuts;
use crate::allocation::{TryVec, extend, filled};
use crate::boundary::Condition;
use crate::error::{Result, ensure};
use crate::mesh::{Grid, Unstructured, Vector, areas_match, difference};
use crate::parallel::{Exchange, Links, Spread};
use crate::space::{LineEnd, Plan, find_neighbours};

const UNMATCHED_SOLIDS: &str = "the gas of two blocks does not meet face to face; all ranks must give the same bodies, and the solid cells of periodic sides must lie opposite each other";

/// The other side of a linked face.
#[derive(Clone, Copy)]
pub struct Partner {
    /// From its cell's centre to its centre.
    pub cell_to_face: Vector,
    pub area: Vector,
    /// From this side's face centre to the partner's.
    pub shift: Vector,
}

/// The conditions of a `plan`, in which the sides of a carved block that meet other ranks are processor patches. Collective.
pub fn joined(plan: Plan, exchange: &Exchange) -> Result<Vec<Condition>> {
    let ends =
        plan.mesh.grid().map_or(Ok(Vec::new()), |grid| find_neighbours(grid, plan.conditions, exchange));
    let join = |ends: Vec<LineEnd>| {
        let condition = |(patch, own): (usize, &Condition)| match ends.get(patch) {
            Some(&LineEnd::Rank(rank)) => Ok(Condition::Processor { rank }),
            Some(LineEnd::Boundary | LineEnd::Wrap) | None => own.try_clone(),
        };
        plan.conditions.iter().enumerate().map(condition).try_vec_of_ok()
    };
    exchange.agree(ends.and_then(join))
}

/// The patches and their conditions, in an order that is the same on both sides of the cuts.
///
/// Where two blocks span a periodic axis, the upper side of each meets the lower one of the other. So a block that ends the axis
/// takes its sides in reverse.
pub fn in_turn(plan: Plan<'_>) -> impl Iterator<Item = (usize, &Condition)> {
    (0..plan.conditions.len()).map(move |patch| {
        let reverses =
            |grid: &Grid| patch < 2 * grid.dim && grid.is_outer(patch | 1) && !grid.is_outer(patch & !1);
        let patch = patch ^ usize::from(plan.mesh.grid().is_some_and(reverses));
        (patch, &plan.conditions[patch])
    })
}

/// Links from the item at each linked face to item `halo` + the face across from it.
pub fn between(plan: Plan, item: impl Fn(usize) -> usize, halo: usize) -> Result<Links> {
    let mut links = Links::default();
    for (patch, condition) in in_turn(plan) {
        let faces = plan.mesh.patch_faces(patch);
        match *condition {
            Condition::Periodic { partner } => {
                let pairs = plan.mesh.patch_faces(partner).zip(faces);
                extend(&mut links.copies, pairs.map(|(from, to)| [item(from), halo + to]))?;
            }
            Condition::Processor { rank } if !faces.is_empty() => {
                links.add(rank, faces.clone().map(&item), faces.map(|face| halo + face))?;
            }
            Condition::Processor { .. } | Condition::Unset | Condition::Boundary(_) => {}
        }
    }
    Ok(links)
}

/// The partner of each boundary face that has one. Collective.
pub fn partners(mesh: &Unstructured, plan: Plan, exchange: &Exchange) -> Result<Vec<Option<Partner>>> {
    exchange.agree(check_counts(plan, exchange))?;
    let (host, faces) = (&mesh.host, mesh.boundary.len());
    let geometry = |&face: &u32| {
        let face = face as usize;
        [host.cell_to_face(host.owner_of(face), face), host.face_areas[face], host.face_centres[face]]
    };
    let (spread, prepare) = (Spread::records(9), |values: usize| {
        let links = between(plan, |face| face, faces)?;
        exchange.reserve(&links, values)?;
        Ok((links, mesh.boundary.iter().chain(&mesh.boundary).map(geometry).try_vec()?))
    });
    let (links, mut sides) = exchange.agree(prepare(spread.values))?;
    exchange.fill_ghosts(&links, spread, sides.as_flattened_mut().as_flattened_mut())?;
    let matched = || {
        let mut partners = filled(None, faces)?;
        for patch in (0..plan.conditions.len()).filter(|&patch| plan.conditions[patch].is_link()) {
            for (number, face) in (plan.mesh.index_base()..).zip(plan.mesh.patch_faces(patch)) {
                let ([_, own, centre], [cell_to_face, area, other_centre]) =
                    (sides[face], sides[faces + face]);
                ensure!(
                    areas_match(own, area),
                    State,
                    "face {number} of patch {} has area vector {own:?} and its partner has {area:?}; they must be opposite, so list both sides' faces in the same order",
                    patch + plan.mesh.index_base()
                );
                let shift = difference(other_centre, centre);
                ensure!(
                    plan.mesh.grid().is_none() || (0..3).all(|d| own[d] != 0.0 || shift[d] == 0.0),
                    State,
                    "{UNMATCHED_SOLIDS}"
                );
                partners[face] = Some(Partner { cell_to_face, area, shift });
            }
        }
        cuts::check_places(plan, &partners)?;
        Ok(partners)
    };
    exchange.agree(matched())
}

/// Each rank that processor patches name, with the faces towards it.
fn faces_by_rank(plan: Plan) -> Result<Vec<(i32, usize)>> {
    let mut shared =
        cuts::of(plan).map(|(patch, rank)| (rank, plan.mesh.patch_faces(patch).len())).try_vec()?;
    shared.sort_unstable();
    shared.dedup_by(|later, earlier| {
        let same = later.0 == earlier.0;
        earlier.1 += if same { later.1 } else { 0 };
        same
    });
    Ok(shared)
}

/// Both ends of every message must expect the same length, or the first exchange would hang.
fn check_counts(plan: Plan, exchange: &Exchange) -> Result {
    let shared = exchange.agree(faces_by_rank(plan))?;
    let mut longest = [shared.len().max(1) as f64];
    exchange.maximum(&mut longest)?;
    let entries = shared.iter().flat_map(|&(rank, faces)| [f64::from(rank), faces as f64]);
    let own =
        exchange.agree(entries.chain(std::iter::repeat(-1.0)).take(2 * longest[0] as usize).try_vec())?;
    let all = exchange.gather(&own)?;
    for &(rank, faces) in &shared {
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
        ensure!(faces == expected || plan.mesh.grid().is_none(), State, "{UNMATCHED_SOLIDS}");
        ensure!(
            faces == expected,
            State,
            "rank {} has {faces} faces towards rank {rank}, which has {expected} in return",
            exchange.rank
        );
    }
    Ok(())
}
