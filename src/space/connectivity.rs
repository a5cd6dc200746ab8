//! Either kind of mesh as volumes and the faces between them, which is all that a first-order operator needs.

use super::grid::{LineEnd, find_neighbours};
use super::{Plan, faces};
use crate::allocation::{TryVec, extend};
use crate::error::Result;
use crate::mesh::{Geometry, Grid, Mesh, Vector};
use crate::parallel::Exchange;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Beyond {
    Cell(u32),
    /// A rank, and once it is known, the cell there.
    Rank(i32, u32),
    /// A patch, and the face's number within it.
    Boundary(u32, u32),
}

#[derive(Clone, Copy, Debug)]
pub struct Face {
    pub cell: u32,
    pub beyond: Beyond,
    /// Out of the cell.
    pub area: Vector,
    /// Along the normal, to the centre beyond or to the cell's mirror image.
    pub spacing: f64,
    /// The share of it by which the flux sheds dissipation. It is below 1 where that centre lies far off the normal.
    pub trust: f64,
}

/// Lengths are in a unit that the caller chooses. Two ranks list the faces between them in the same order.
#[derive(Default)]
pub struct Connectivity {
    pub volumes: Vec<f64>,
    pub centres: Vec<Vector>,
    pub faces: Vec<Face>,
    /// The cells that have one more face, on the axis.
    pub on_axis: Vec<u32>,
}

impl Connectivity {
    /// Collective: every rank gets the same status.
    pub fn new(plan: Plan, unit: f64, exchange: &Exchange) -> Result<Self> {
        let mut all = match plan.mesh {
            Mesh::Grid(grid) => {
                let ends = exchange.agree(find_neighbours(grid, plan.conditions, exchange))?;
                exchange.agree(Self::of_grid((grid, plan.geometry), &ends, unit, exchange.rank))?
            }
            Mesh::Unstructured(mesh) => faces::connectivity(mesh, plan, unit, exchange)?,
        };
        for (record, volume) in all.volumes.iter_mut().enumerate() {
            *volume *= plan.mesh.depth(plan.geometry, record, unit);
        }
        // The axis has no area.
        let on_axis = all.faces.iter().filter(|face| face.area == [0.0; 3]).map(|face| face.cell);
        all.on_axis = exchange.agree(on_axis.try_vec())?;
        all.faces.retain(|face| face.area != [0.0; 3]);
        Ok(all)
    }

    fn of_grid((grid, geometry): (&Grid, Geometry), ends: &[LineEnd], unit: f64, rank: i32) -> Result<Self> {
        if grid.is_empty() {
            return Ok(Self::default());
        }
        let (cells, axes) = (0..grid.stride(3), 0..grid.dim);
        let index = |cell: usize, axis: usize| grid.first[axis] + cell / grid.stride(axis) % grid.count[axis];
        let width = |index: usize, axis: usize| grid.width(axis, index % grid.global[axis]) / unit;
        let volumes = cells.clone().map(|cell| grid.measure(cell, None, unit)).try_vec()?;
        let centres =
            cells.clone().map(|cell| [0, 1, 2].map(|axis| grid.face(axis, index(cell, axis)))).try_vec()?;
        let face = |cell: usize, patch: usize, beyond: Beyond| {
            let (axis, at) = (patch / 2, index(cell, patch / 2));
            let next = match beyond {
                Beyond::Boundary(..) => at,
                Beyond::Cell(_) | Beyond::Rank(..) => at + [grid.global[axis] - 1, 1][patch % 2],
            };
            let mut area = [0.0; 3];
            let sides = [0, 1].map(|side| grid.face(1, index(cell, 1) + side));
            let radius = 0.5 * (sides[0] + sides[1]);
            let depth =
                geometry.face_depth([radius, if axis == 1 { sides[patch % 2] } else { radius }], unit);
            area[axis] = Grid::outward(patch) * depth * volumes[cell] / width(at, axis);
            Face {
                cell: cell as u32,
                beyond,
                area,
                spacing: 0.5 * (width(at, axis) + width(next, axis)),
                trust: 1.0,
            }
        };
        let mut faces = Vec::new();
        for axis in axes.clone() {
            let (stride, last) = (grid.stride(axis), grid.count[axis] - 1);
            let inner = cells.clone().filter(|cell| cell / stride % grid.count[axis] < last);
            extend(
                &mut faces,
                inner.map(|cell| face(cell, 2 * axis + 1, Beyond::Cell((cell + stride) as u32))),
            )?;
            // One rank may lie on both sides. Its upper side meets this lower one.
            let swaps = matches!(ends[2 * axis], LineEnd::Rank(other) if other < rank);
            for side in if swaps { [1, 0] } else { [0, 1] } {
                let patch = 2 * axis + side;
                let end = |line: usize| {
                    let start = grid.line_start(axis, line);
                    let beyond = match ends[patch] {
                        LineEnd::Boundary => Beyond::Boundary(patch as u32, line as u32),
                        LineEnd::Rank(rank) => Beyond::Rank(rank, 0),
                        LineEnd::Wrap => (side == 1).then_some(Beyond::Cell(start as u32))?,
                    };
                    Some(face(start + side * last * stride, patch, beyond))
                };
                extend(&mut faces, (0..grid.lines(axis)).filter_map(end))?;
            }
        }
        Ok(Self { volumes, centres, faces, on_axis: Vec::new() })
    }
}
