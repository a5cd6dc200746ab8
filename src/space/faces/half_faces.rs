//! Every cell's half faces, from the host's list of faces.

use super::InteriorFace;
use super::links::Partner;
use super::patches::BoundaryFace;
use crate::allocation::{TryVec, copied, filled, with_capacity};
use crate::boundary::{FaceGroup, Ghost};
use crate::error::Result;
use crate::mesh::{Unstructured, Vector, difference, dot, is_unopposed, length};
use crate::space::Plan;

#[derive(Clone, Copy, Default)]
pub struct HalfFace {
    pub neighbour: u32,
    /// From the cell's centre to the face's, and to the neighbour's.
    pub cell_to_face: Vector,
    pub cell_to_neighbour: Vector,
    /// Out of the cell.
    pub area: Vector,
    /// What the area is multiplied by in a flux, over what the volume is. It is 1 in a planar flow, and 0 on the axis.
    pub depth: f64,
    /// From the face's centre to the centroid of the surface that it sweeps out about the axis, where a linear state has its mean.
    pub to_centroid: Vector,
    /// None where a cell lies beyond.
    pub ghost: Option<Ghost>,
    /// Whether a boundary makes what enters from the gas inside.
    pub copies: bool,
    /// The share of the molecules that a wall takes up.
    pub accommodation: f64,
    /// Where its state is stored.
    pub index: u32,
    /// The half face behind the face's normal: this one, or the neighbour's.
    pub behind: u32,
}

impl HalfFace {
    /// The area times the distance to the neighbour along the normal.
    pub fn reach(&self) -> f64 {
        dot(self.cell_to_neighbour, self.area)
    }

    /// The distance to the neighbour along the normal.
    pub fn spacing(&self) -> f64 {
        self.reach() / length(self.area)
    }

    /// The spacing by which a flux sheds dissipation. Where the line to the neighbour is more than 45° from the normal
    /// it is shortened, because slopes amplify noise there and need the kinetic flux to damp it.
    pub fn trusted_spacing(&self) -> f64 {
        let cosine = self.spacing() / length(self.cell_to_neighbour);
        self.spacing() * (cosine * std::f64::consts::SQRT_2).min(1.0).powi(16)
    }

    /// The share of the line to the neighbour that lies within the cell, and the skew: the way from where the line to the neighbour
    /// pierces the face's plane to the face's centre.
    pub fn crossing(&self) -> (f64, Vector) {
        let fraction = (dot(self.cell_to_face, self.area) / self.reach()).clamp(0.0, 1.0);
        (fraction, difference(self.cell_to_face, self.cell_to_neighbour.map(|x| fraction * x)))
    }

    /// The cosine of the larger angle between the normal and the ways to the face's centre and beyond.
    pub fn alignment(&self) -> f64 {
        let cosine = |way: Vector| dot(way, self.area) / (length(way) * length(self.area));
        cosine(self.cell_to_face).min(cosine(self.cell_to_neighbour))
    }

    pub fn is_unopposed(&self, dim: usize, halves: &[Self]) -> bool {
        is_unopposed(dim, self.area, halves.iter().map(|half| half.area))
    }

    /// Whether this is a given state at which the cell takes its slope as at a wall. That state is far from a thin gas inside, and
    /// only an opposite face lets the limiter keep the jump out of the slope.
    pub fn acts_as_wall(&self, dim: usize, halves: &[Self]) -> bool {
        self.ghost == Some(Ghost::Continued) && !self.copies && self.is_unopposed(dim, halves)
    }

    pub fn as_wall(&self) -> Self {
        let normal = self.area.map(|x| x / length(self.area));
        Self { ghost: Some(Ghost::Absent), cell_to_neighbour: to_image(self.cell_to_face, normal), ..*self }
    }

    pub fn is_wall(&self) -> bool {
        self.ghost == Some(Ghost::Absent)
    }
}

/// The way from a cell's centre to its mirror image in a face.
fn to_image(cell_to_face: Vector, normal: Vector) -> Vector {
    normal.map(|x| 2.0 * dot(cell_to_face, normal) * x)
}

pub struct HalfFaces {
    pub dim: usize,
    pub volumes: Vec<f64>,
    pub all: Vec<HalfFace>,
    /// Cell c owns the half faces `starts[c]..starts[c + 1]`.
    starts: Vec<u32>,
}

impl HalfFaces {
    pub fn cells(&self) -> usize {
        self.volumes.len()
    }

    /// The components that the kernels keep of a vector. Those of 2D serve a line of cells too.
    pub fn axes(&self) -> usize {
        self.dim.max(2)
    }

    pub fn of(&self, cell: usize) -> &[HalfFace] {
        &self.all[self.starts[cell] as usize..self.starts[cell + 1] as usize]
    }
}

pub fn build(
    mesh: &Unstructured,
    plan: Plan,
    partners: &[Option<Partner>],
) -> Result<(HalfFaces, Vec<InteriorFace>, Vec<BoundaryFace>)> {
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

    let mut halves = filled(HalfFace::default(), starts[cells] as usize)?;
    let mut free = copied(&starts)?;
    let mut claim = |cell: u32| {
        free[cell as usize] += 1;
        free[cell as usize] - 1
    };
    let depth = |record: u32, face: usize| {
        let radius = plan.mesh.radius(record as usize);
        plan.geometry.face_depth([radius, host.face_centres[face][1]], 1.0) / plan.geometry.depth(radius, 1.0)
    };
    let to_centroid = |record: u32, face: usize| {
        let [x, y, _] = host.face_areas[face];
        let is_swept = plan.geometry.revolves() && depth(record, face) > 0.0;
        [-y, x, 0.0].map(|side| if is_swept { side * x / (12.0 * host.face_centres[face][1]) } else { 0.0 })
    };
    let mut interior = with_capacity(pairs.len())?;
    for (records, face) in pairs {
        let (indices, cells_to_face) = (
            records.map(&mut claim),
            records.map(|record| host.cell_to_face(mesh.cells[record as usize] as usize, face)),
        );
        for (side, sign) in [(0, 1.0), (1, -1.0)] {
            halves[indices[side] as usize] = HalfFace {
                neighbour: records[1 - side],
                cell_to_face: cells_to_face[side],
                cell_to_neighbour: difference(cells_to_face[side], cells_to_face[1 - side]),
                area: host.face_areas[face].map(|component| sign * component),
                depth: depth(records[side], face),
                to_centroid: to_centroid(records[side], face),
                ghost: None,
                copies: false,
                accommodation: 1.0,
                index: 0,
                behind: indices[0],
            };
        }
        interior.push(InteriorFace {
            halves: indices,
            cells: records,
            normal: host.normal(face),
            spacing: halves[indices[0] as usize].trusted_spacing(),
        });
    }
    let mut boundary = with_capacity(mesh.boundary.len())?;
    for (patch, condition) in plan.conditions.iter().enumerate() {
        for number in plan.mesh.patch_faces(patch) {
            let (face, cell) = (mesh.boundary[number] as usize, edge_cell(&mesh.boundary[number]));
            let (half, cell_to_face, given, normal) = (
                claim(cell),
                host.cell_to_face(host.owner_of(face), face),
                host.face_areas[face],
                host.normal(face),
            );
            let ghost = condition.ghost();
            let (cell_to_neighbour, area) = match (partners[number], ghost) {
                (Some(partner), _) => (
                    difference(cell_to_face, partner.cell_to_face),
                    difference(given, partner.area).map(|x| 0.5 * x),
                ),
                (None, Some(Ghost::Continued)) => (cell_to_face.map(|x| 2.0 * x), given),
                (None, Some(Ghost::Absent | Ghost::Mirrored | Ghost::Copied) | None) => {
                    (to_image(cell_to_face, normal), given)
                }
            };

            halves[half as usize] = HalfFace {
                neighbour: (cells + number) as u32,
                cell_to_face,
                cell_to_neighbour,
                area,
                depth: depth(cell, face),
                to_centroid: to_centroid(cell, face),
                ghost,
                copies: condition.group().is_some_and(FaceGroup::copies),
                accommodation: condition
                    .group()
                    .map_or(1.0, |group| group.openness(number - plan.mesh.patch_faces(patch).start)),
                index: 0,
                behind: half,
            };
            boundary.push(BoundaryFace {
                half,
                cell,
                normal: area.map(|x| x / length(area)),
                spacing: halves[half as usize].trusted_spacing(),
                area_ratio: length(area) / length(given),
                on_axis: depth(cell, face) == 0.0,
            });
        }
    }
    let volumes = mesh.cells.iter().map(|&cell| host.cell_volumes[cell as usize]).try_vec()?;
    Ok((HalfFaces { dim: host.dim, volumes, all: halves, starts }, interior, boundary))
}
