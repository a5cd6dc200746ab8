//! Every cell's half faces, from the host's list of faces.

use super::InteriorFace;
use super::links::Partner;
use super::patches::BoundaryFace;
use crate::allocation::{TryVec, copied, filled, with_capacity};
use crate::error::Result;
use crate::mesh::{Unstructured, Vector, difference, dot, length};
use crate::state::Condition;
use crate::transport::Plan;

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Beyond {
    /// A cell, a mirror image or a given state.
    #[default]
    Gas,
    Wall,
    Outflow,
}

#[derive(Clone, Copy, Default)]
pub struct Half {
    pub neighbour: u32,
    /// From the cell's centre to the face's, and to the neighbour's.
    pub arm: Vector,
    pub span: Vector,
    /// Out of the cell.
    pub area: Vector,
    pub beyond: Beyond,
    /// Where its state is stored.
    pub place: u32,
    /// The half face behind the face's normal: this one, or the neighbour's.
    pub behind: u32,
}

impl Half {
    /// The area times the distance to the neighbour along the normal.
    pub fn reach(&self) -> f64 {
        dot(self.span, self.area)
    }

    /// The share of the span that lies within the cell, and the skew: the way from where the span
    /// pierces the face's plane to the face's centre.
    pub fn crossing(&self) -> (f64, Vector) {
        let fraction = (dot(self.arm, self.area) / self.reach()).clamp(0.0, 1.0);
        (fraction, difference(self.arm, self.span.map(|x| fraction * x)))
    }

    /// The cosine of the larger angle between the normal and the ways to the face's centre and beyond.
    pub fn alignment(&self) -> f64 {
        let cosine = |way: Vector| dot(way, self.area) / (length(way) * length(self.area));
        cosine(self.arm).min(cosine(self.span))
    }

    pub fn is_wall(&self) -> bool {
        self.beyond == Beyond::Wall
    }
}

pub struct Halves {
    pub dim: usize,
    pub volumes: Vec<f64>,
    pub all: Vec<Half>,
    /// Cell c owns the half faces `starts[c]..starts[c + 1]`.
    starts: Vec<u32>,
}

impl Halves {
    pub fn cells(&self) -> usize {
        self.volumes.len()
    }

    pub fn of(&self, cell: usize) -> &[Half] {
        &self.all[self.starts[cell] as usize..self.starts[cell + 1] as usize]
    }
}

pub fn build(
    mesh: &Unstructured,
    plan: Plan,
    partners: &[Option<Partner>],
) -> Result<(Halves, Vec<InteriorFace>, Vec<BoundaryFace>)> {
    let (host, cells) = (&mesh.host, plan.layout.cells);
    let mut pairs: Vec<_> = (0..host.owner.len())
        .filter_map(|face| {
            Some(([host.owner_of(face), host.neighbour_of(face)?].map(|cell| mesh.records[cell]), face))
        })
        .try_vec()?;
    pairs.sort_unstable_by_key(|&([owner, neighbour], face)| {
        (owner.min(neighbour), owner.max(neighbour), face)
    });
    let edge_cell = |face: &u32| mesh.records[host.owner_of(*face as usize)];
    let mut starts = filled(0u32, cells + 1)?;
    pairs
        .iter()
        .flat_map(|pair| pair.0)
        .chain(mesh.boundary.iter().map(edge_cell))
        .for_each(|cell| starts[cell as usize + 1] += 1);
    (0..cells).for_each(|cell| starts[cell + 1] += starts[cell]);

    let mut halves = filled(Half::default(), starts[cells] as usize)?;
    let mut free = copied(&starts)?;
    let mut claim = |cell: u32| {
        free[cell as usize] += 1;
        free[cell as usize] - 1
    };
    let mut interior = with_capacity(pairs.len())?;
    for (records, face) in pairs {
        let (places, arms) = (
            records.map(&mut claim),
            records.map(|record| host.arm(mesh.cells[record as usize] as usize, face)),
        );
        for (side, sign) in [(0, 1.0), (1, -1.0)] {
            halves[places[side] as usize] = Half {
                neighbour: records[1 - side],
                arm: arms[side],
                span: difference(arms[side], arms[1 - side]),
                area: host.face_areas[face].map(|component| sign * component),
                beyond: Beyond::Gas,
                place: 0,
                behind: places[0],
            };
        }
        interior.push(InteriorFace { halves: places, cells: records, normal: host.normal(face) });
    }
    let mut boundary = with_capacity(mesh.boundary.len())?;
    for (patch, condition) in plan.conditions.iter().enumerate() {
        for number in plan.mesh.patch_faces(patch) {
            let (face, cell) = (mesh.boundary[number] as usize, edge_cell(&mesh.boundary[number]));
            let (half, arm, given, normal) =
                (claim(cell), host.arm(host.owner_of(face), face), host.face_areas[face], host.normal(face));
            let (span, area) = match (partners[number], condition) {
                (Some(partner), _) => {
                    (difference(arm, partner.arm), difference(given, partner.area).map(|x| 0.5 * x))
                }
                (None, Condition::State(_)) => (arm.map(|x| 2.0 * x), given),
                (None, _) => (normal.map(|x| 2.0 * dot(arm, normal) * x), given),
            };
            let beyond = match condition {
                Condition::Wall(_) => Beyond::Wall,
                Condition::Outflow => Beyond::Outflow,
                _ => Beyond::Gas,
            };
            halves[half as usize] =
                Half { neighbour: (cells + number) as u32, arm, span, area, beyond, place: 0, behind: half };
            boundary.push(BoundaryFace {
                half,
                cell,
                normal: area.map(|x| x / length(area)),
                area_ratio: length(area) / length(given),
            });
        }
    }
    let volumes = mesh.cells.iter().map(|&cell| host.cell_volumes[cell as usize]).try_vec()?;
    Ok((Halves { dim: host.dim, volumes, all: halves, starts }, interior, boundary))
}
