//! Linear interpolation from a mesh's cells to any point: the nearest cell, and its least-squares gradient.

use super::ordering::bounds;
use super::{FaceGeometry, Mesh, Vector, cross, difference, dot, length, spatial_order};
use crate::allocation::{TryVec, filled, reserve};
use crate::error::Result;

/// Cells in a leaf of the tree.
const LEAF: usize = 8;
/// Keeps the least squares regular along an axis that no neighbour lies on.
const REGULARITY: f64 = 1e-12;

pub struct Interpolation {
    centres: Vec<Vector>,
    order: Vec<u32>,
    /// A binary heap of the boxes around aligned runs of `order`. Its second half are the leaves.
    boxes: Vec<[Vector; 2]>,
    /// Cell c has the neighbours `starts[c]..starts[c + 1]`.
    starts: Vec<usize>,
    neighbours: Vec<u32>,
    /// Sorted by cell.
    boundary: Vec<FaceGeometry>,
    /// The faces of a triangle or a tetrahedron are too few, so a host mesh takes the neighbours' neighbours too.
    is_wide: bool,
}

/// A value at the point is that of `cell`, plus each weight times the difference to its cell.
#[derive(Default)]
pub struct Stencil {
    pub cell: usize,
    pub weights: Vec<(usize, f64)>,
    /// Whether the point may lie beyond all of those cells.
    pub is_at_boundary: bool,
}

impl Interpolation {
    /// The mesh must have cells.
    pub fn new(mesh: &Mesh) -> Result<Self> {
        let cells = mesh.cells();
        let centres = (0..cells).map(|cell| mesh.centre(cell)).try_vec()?;
        let (order, leaves) = (spatial_order(&centres)?, cells.div_ceil(LEAF).next_power_of_two());
        let mut boxes = filled(bounds(std::iter::empty()), 2 * leaves)?;
        for (leaf, run) in order.chunks(LEAF).enumerate() {
            boxes[leaves + leaf] = bounds(run.iter().map(|&cell| centres[cell as usize]));
        }
        for node in (1..leaves).rev() {
            let filled = boxes[2 * node..2 * node + 2].iter().filter(|[lower, upper]| lower[0] <= upper[0]);
            boxes[node] = bounds(filled.flatten().copied());
        }
        let mut starts = filled(0, cells + 1)?;
        mesh.visit_pairs(&mut |pair| pair.into_iter().for_each(|cell| starts[cell] += 1));
        (0..cells).for_each(|cell| starts[cell + 1] += starts[cell]);
        let mut neighbours = filled(0, starts[cells])?;
        mesh.visit_pairs(&mut |[first, second]| {
            for (cell, other) in [(first, second), (second, first)] {
                starts[cell] -= 1;
                neighbours[starts[cell]] = other as u32;
            }
        });
        let faces = |patch: usize| {
            (0..mesh.patch_faces(patch).len()).map(move |face| mesh.face_geometry(patch, face))
        };
        let mut boundary = (0..mesh.patches()).flat_map(faces).try_vec()?;
        boundary.sort_unstable_by_key(|face| face.cell);
        Ok(Self {
            centres,
            order,
            boxes,
            starts,
            neighbours,
            boundary,
            is_wide: matches!(mesh, Mesh::Unstructured(_)),
        })
    }

    /// Lowers `best`, a squared distance and its cell, by the cells under a `node`.
    fn search(&self, point: Vector, node: usize, best: &mut (f64, usize)) {
        let square = |way: Vector| dot(way, way);
        if let Some(leaf) = node.checked_sub(self.boxes.len() / 2) {
            for &cell in self.order.iter().skip(leaf * LEAF).take(LEAF) {
                let candidate = (square(difference(point, self.centres[cell as usize])), cell as usize);
                *best = if candidate < *best { candidate } else { *best };
            }
            return;
        }
        let mut children = [2 * node, 2 * node + 1].map(|child| {
            let [lower, upper] = self.boxes[child];
            (square([0, 1, 2].map(|d| (lower[d] - point[d]).max(point[d] - upper[d]).max(0.0))), child)
        });
        children.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        for (distance, child) in children {
            if distance < best.0 {
                self.search(point, child, best);
            }
        }
    }

    pub fn neighbours(&self, cell: usize) -> impl Iterator<Item = usize> {
        self.neighbours[self.starts[cell]..self.starts[cell + 1]].iter().map(|&other| other as usize)
    }

    /// Finds the `stencil` of a point. One outside the mesh is first moved onto its boundary.
    pub fn locate(&self, point: Vector, stencil: &mut Stencil) -> Result {
        let mut best = (f64::INFINITY, 0);
        self.search(point, 1, &mut best);
        self.extrapolate(best.1, point, stencil)
    }

    /// The same from a given `cell`.
    pub fn extrapolate(&self, cell: usize, point: Vector, stencil: &mut Stencil) -> Result {
        let weights = &mut stencil.weights;
        weights.clear();
        for near in self.neighbours(cell) {
            for other in self.neighbours(near).filter(|&other| self.is_wide && other != cell).chain([near]) {
                reserve(weights, 1)?;
                weights.push((other, 0.0));
            }
        }
        weights.sort_unstable_by_key(|pair| pair.0);
        weights.dedup_by_key(|pair| pair.0);

        let first = self.boundary.partition_point(|face| face.cell < cell);
        let (mut point, mut is_at_boundary) = (point, false);
        for face in self.boundary[first..].iter().take_while(|face| face.cell == cell) {
            let excess = dot(difference(point, face.centre), face.area).max(0.0) / dot(face.area, face.area);
            (point, is_at_boundary) = (difference(point, face.area.map(|x| x * excess)), true);
        }
        // Each neighbour's equation is divided by its distance.
        let (offset, mut rows) = (difference(point, self.centres[cell]), [[0.0; 3]; 3]);
        let way = |other: usize| difference(self.centres[other], self.centres[cell]);
        (0..3).for_each(|d| rows[d][d] = REGULARITY);
        for way in weights.iter().map(|pair| way(pair.0)) {
            let unit = way.map(|x| x / length(way));
            (0..9).for_each(|k| rows[k / 3][k % 3] += unit[k / 3] * unit[k % 3]);
        }
        let cofactors = [[1, 2], [2, 0], [0, 1]].map(|[i, j]| cross(rows[i], rows[j]));
        let solved = cofactors.map(|row| dot(row, offset) / dot(rows[0], cofactors[0]));
        weights
            .iter_mut()
            .for_each(|(other, weight)| *weight = dot(solved, way(*other)) / dot(way(*other), way(*other)));
        (stencil.cell, stencil.is_at_boundary) = (cell, is_at_boundary);
        Ok(())
    }
}

impl Stencil {
    /// The value at the point, with no bounds.
    pub fn linear(&self, value: impl Fn(usize) -> f64) -> f64 {
        let own = value(self.cell);
        self.weights.iter().fold(own, |sum, &(cell, weight)| sum + weight * (value(cell) - own))
    }

    /// The value at the point. It stays within the range of the cells' values; or at the boundary within its width of it,
    /// and above half of the least if all are positive.
    pub fn apply(&self, value: impl Fn(usize) -> f64) -> f64 {
        let own = value(self.cell);
        let [least, most] = self
            .weights
            .iter()
            .fold([own; 2], |[least, most], &(cell, _)| [least.min(value(cell)), most.max(value(cell))]);
        let room = if self.is_at_boundary { most - least } else { 0.0 };
        self.linear(value)
            .min(most + room)
            .max(least - if least > 0.0 { room.min(0.5 * least) } else { room })
    }
}
