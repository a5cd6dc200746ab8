//! Checks that both sides of a cut between ranks list its faces in the same order.
//!
//! Partners lie at one place, or a period apart where the cut is also a periodic side. A period leads
//! from a side back through the domain, against that side's outward area, and a side has only one.
//! Faces out of order break one of these rules, because their shifts cancel in the sum.

use super::links::Partner;
use crate::boundary::Condition;
use crate::error::{Error, Result};
use crate::mesh::{Vector, difference, dot, length};
use crate::space::Plan;

/// Shifts are equal within this share of the way from a cell's centre to its face, plus the second
/// share of the coordinates, for geometry that is rounded to 6 digits.
const TOLERANCE: [f64; 2] = [1e-2, 2e-5];
/// No shift, and a period either way along three axes.
const MOST_SHIFTS: usize = 7;
/// Of the cosine between a period and its side's inward normal, and between the normals of one side.
const LEAST_DESCENT: f64 = 0.01;
const SAME_SIDE: f64 = 0.99;

/// The faces of a patch that have one shift.
struct Group {
    first_face: usize,
    shift: Vector,
    tolerance: f64,
    /// The sum of the partners' area vectors, which point into this rank's cells.
    inward: Vector,
}

impl Group {
    fn has(&self, shift: Vector) -> bool {
        length(difference(self.shift, shift)) <= self.tolerance
    }
}

fn cosine(a: Vector, b: Vector) -> f64 {
    dot(a, b) / (length(a) * length(b))
}

/// Each processor patch that has faces, with the rank beyond it.
pub fn of(plan: Plan<'_>) -> impl Iterator<Item = (usize, i32)> {
    plan.conditions.iter().enumerate().filter_map(move |(patch, condition)| {
        let Condition::Processor { rank } = *condition else { return None };
        (!plan.mesh.patch_faces(patch).is_empty()).then_some((patch, rank))
    })
}

pub fn check_places(plan: Plan, partners: &[Option<Partner>]) -> Result {
    let reach = plan.mesh.bounds().map(length).into_iter().fold(0.0, f64::max);
    let faces = |patch: usize| partners[plan.mesh.patch_faces(patch)].iter().flatten();
    for (patch, rank) in of(plan) {
        let misplaced = |group: &Group| {
            let base = plan.mesh.index_base();
            Err(Error::State(format!(
                "face {} of patch {} lies {:?} from its partner on rank {rank}; both ranks must list the faces of a cut, \
                 and several patches towards each other, in the same order",
                group.first_face + base,
                patch + base,
                group.shift
            )))
        };
        let mut groups: Vec<Group> = Vec::new();
        for (first_face, &Partner { cell_to_face, area, shift }) in faces(patch).enumerate() {
            // Partners at one place are rounded alike.
            let rounding = TOLERANCE[1] * reach.min(length(shift) / TOLERANCE[0]);
            let own = Group {
                first_face,
                shift,
                tolerance: TOLERANCE[0] * length(cell_to_face) + rounding,
                inward: area,
            };
            let is_full = groups.len() == MOST_SHIFTS;
            match groups.iter_mut().find(|group| own.has(group.shift) || group.has(shift)) {
                Some(group) => group.inward = [0, 1, 2].map(|d| group.inward[d] + area[d]),
                None if is_full => return misplaced(&own),
                None => groups.push(own),
            }
        }
        // With one shift throughout, the ranks merely have their own origins.
        let mut others = of(plan).filter(|cut| cut.1 == rank).filter_map(|(other, _)| faces(other).next());
        if groups.len() == 1 && others.all(|partner| groups[0].has(partner.shift)) {
            continue;
        }
        groups.retain(|group| !group.has([0.0; 3]));
        for (number, group) in groups.iter().enumerate() {
            let shares_a_side =
                groups[..number].iter().any(|other| cosine(other.inward, group.inward) > SAME_SIDE);
            if shares_a_side || cosine(group.shift, group.inward) < LEAST_DESCENT {
                return misplaced(group);
            }
        }
    }
    Ok(())
}
