//! The geometry of every cell's half faces, laid out for batches of cells.

use std::ops::RangeInclusive;

use super::least_squares::LeastSquares;
use super::links::Partner;
use super::{BoundaryFace, InteriorFace};
use crate::mesh::{Unstructured, Vector, difference, dot, length};
use crate::simd::{Lane, MAX_LANES, NO_RECORD, Offsets, prefetch};
use crate::state::Condition;
use crate::transport::Plan;

/// How many batches ahead memory is asked for.
const LOOKAHEAD: usize = 2;

/// The vectors kept for a half face, with d from the cell's centre to its neighbour's.
#[derive(Clone, Copy)]
pub enum Kind {
    /// The least-squares gradient is the sum of this times the difference to the neighbour.
    Gradient,
    /// From where d pierces the face's plane to the face's centre.
    Skew,
    Span,
    /// The area vector over twice the cell's volume; zero at a wall, which the closure does not cross.
    Area,
    /// n/(d·n)
    Normal,
}
const KINDS: usize = 5;

pub struct Stencils {
    /// Cell c owns the half faces `starts[c]..starts[c + 1]`.
    pub starts: Vec<u32>,
    /// Of each half face: where its flux is stored, and the weight of that flux in the cell's rate.
    pub inflows: Vec<(u32, f64)>,
    /// Of each half face: where its state is stored.
    pub places: Vec<u32>,
    pub most_faces: usize,
    /// Batch b has the rows `rows[b]..rows[b + 1]`. Row k holds the k-th half face of each lane;
    /// a cell that has none is its own neighbour there, with zero weights.
    rows: Vec<u32>,
    neighbours: Vec<u32>,
    geometry: Vec<f64>,
}

/// One half face in each lane.
pub struct Row<'a, const DIM: usize> {
    neighbours: &'a [u32],
    geometry: &'a [f64],
}

impl<const DIM: usize> Row<'_, DIM> {
    #[inline(always)]
    pub fn neighbours<V: Lane>(&self, stride: usize) -> Offsets {
        let mut offsets = [0; MAX_LANES];
        for lane in 0..V::LANES {
            offsets[lane] = self.neighbours[lane] as usize * stride;
        }
        offsets
    }

    /// The share of d that lies within the cell; zero at a wall.
    #[inline(always)]
    pub fn fraction<V: Lane>(&self) -> V {
        V::load(self.geometry, 0)
    }

    #[inline(always)]
    pub fn vector<V: Lane>(&self, kind: Kind) -> [V; DIM] {
        let mut vector = [V::zero(); DIM];
        for d in 0..DIM {
            vector[d] = V::load(self.geometry, (1 + kind as usize * DIM + d) * V::LANES);
        }
        vector
    }
}

impl Stencils {
    pub fn batches(&self) -> usize {
        self.rows.len() - 1
    }

    #[inline(always)]
    pub fn row_count(&self, batch: usize) -> usize {
        (self.rows[batch + 1] - self.rows[batch]) as usize
    }

    #[inline(always)]
    pub fn row<V: Lane, const DIM: usize>(&self, batch: usize, k: usize) -> Row<'_, DIM> {
        let (row, width) = (self.rows[batch] as usize + k, (1 + KINDS * DIM) * V::LANES);
        Row {
            neighbours: &self.neighbours[row * V::LANES..][..V::LANES],
            geometry: &self.geometry[row * width..][..width],
        }
    }

    /// Row `k` of a batch, while that row of a batch further on is fetched: its vectors of the
    /// `kinds`, and its neighbours' records in each field of the given stride.
    #[inline(always)]
    pub fn row_ahead<V: Lane, const DIM: usize>(
        &self,
        batch: usize,
        k: usize,
        kinds: RangeInclusive<Kind>,
        fields: &[(&[f64], usize)],
    ) -> Row<'_, DIM> {
        let later = batch + LOOKAHEAD;
        if later < self.batches() && k < self.row_count(later) {
            let row = self.row::<V, DIM>(later, k);
            let [first, end] =
                [*kinds.start() as usize, *kinds.end() as usize + 1].map(|kind| kind * DIM * V::LANES);
            prefetch::<f64>(row.geometry.as_ptr(), &[first; MAX_LANES], end + V::LANES - first);
            for &(field, stride) in fields {
                prefetch::<V>(field.as_ptr(), &row.neighbours::<V>(stride), stride);
            }
        }
        self.row::<V, DIM>(batch, k)
    }

    /// Where row `k` of a batch is stored among the half faces.
    #[inline(always)]
    pub fn halves<V: Lane>(&self, batch: usize, k: usize, locate: impl Fn(u32) -> usize) -> Offsets {
        let mut offsets = [NO_RECORD; MAX_LANES];
        for (offset, range) in offsets[..V::LANES].iter_mut().zip(self.starts[batch * V::LANES..].windows(2))
        {
            if range[0] as usize + k < range[1] as usize {
                *offset = locate(self.places[range[0] as usize + k]);
            }
        }
        offsets
    }
}

#[derive(Clone, Copy, Default)]
struct Half {
    neighbour: usize,
    arm: Vector,
    span: Vector,
    /// Out of the cell.
    area: Vector,
    wall: bool,
    /// Where the flux is stored, and its sign.
    flux: (usize, f64),
}

impl Half {
    /// How much it counts in a gradient. The less a wall's ghost does, the less it flattens and damps.
    fn share(&self) -> f64 {
        if self.wall { 0.4 } else { 1.0 }
    }
}

pub fn build(
    mesh: &Unstructured,
    plan: Plan,
    partners: &[Option<Partner>],
) -> (Stencils, Vec<InteriorFace>, Vec<BoundaryFace>) {
    let (host, cells) = (&mesh.host, plan.layout.cells);
    let mut pairs: Vec<_> = (0..host.owner.len())
        .filter_map(|face| {
            Some(([host.owner_of(face), host.neighbour_of(face)?].map(|cell| mesh.records[cell]), face))
        })
        .collect();
    pairs.sort_unstable_by_key(|&([owner, neighbour], face)| {
        (owner.min(neighbour), owner.max(neighbour), face)
    });
    let edge_cell = |face: &u32| mesh.records[host.owner_of(*face as usize)];
    let mut starts = vec![0u32; cells + 1];
    pairs
        .iter()
        .flat_map(|pair| pair.0)
        .chain(mesh.boundary.iter().map(edge_cell))
        .for_each(|cell| starts[cell as usize + 1] += 1);
    (0..cells).for_each(|cell| starts[cell + 1] += starts[cell]);

    let mut halves = vec![Half::default(); starts[cells] as usize];
    let mut free = starts.clone();
    let mut claim = |cell: u32| {
        free[cell as usize] += 1;
        free[cell as usize] - 1
    };
    let mut interior = Vec::with_capacity(pairs.len());
    for (records, face) in pairs {
        let (places, arms) = (
            records.map(&mut claim),
            records.map(|record| host.arm(mesh.cells[record as usize] as usize, face)),
        );
        for (side, sign) in [(0, 1.0), (1, -1.0)] {
            halves[places[side] as usize] = Half {
                neighbour: records[1 - side] as usize,
                arm: arms[side],
                span: difference(arms[side], arms[1 - side]),
                area: host.face_areas[face].map(|component| sign * component),
                wall: false,
                // In a common frame one copy of the flux serves both cells.
                flux: (places[if plan.layout.local { side } else { 0 }] as usize, sign),
            };
        }
        interior.push(InteriorFace { halves: places, cells: records, normal: host.normal(face) });
    }
    let mut boundary = Vec::with_capacity(mesh.boundary.len());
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
            let wall = matches!(condition, Condition::Wall(_));
            halves[half as usize] =
                Half { neighbour: cells + number, arm, span, area, wall, flux: (half as usize, 1.0) };
            boundary.push(BoundaryFace {
                half,
                cell,
                normal: area.map(|x| x / length(area)),
                area_ratio: length(area) / length(given),
            });
        }
    }
    (tabulate(mesh, plan.lanes, starts, &halves), interior, boundary)
}

fn tabulate(mesh: &Unstructured, lanes: usize, starts: Vec<u32>, halves: &[Half]) -> Stencils {
    let (dim, cells) = (mesh.host.dim, mesh.cells.len());
    let of_cell = |cell: usize| &halves[starts[cell] as usize..starts[cell + 1] as usize];
    let width = (1 + KINDS * dim) * lanes;
    let (mut rows, mut neighbours, mut geometry, mut inflows) =
        (vec![0], Vec::new(), Vec::new(), Vec::with_capacity(halves.len()));
    for first in (0..cells).step_by(lanes) {
        let (batch, first_row) = (first..cells.min(first + lanes), neighbours.len() / lanes);
        let end_row = first_row + batch.clone().map(|cell| of_cell(cell).len()).max().unwrap_or(0);
        (first_row..end_row)
            .for_each(|_| neighbours.extend((first..first + lanes).map(|cell| cell.min(cells - 1) as u32)));
        geometry.resize(end_row * width, 0.0);
        rows.push(end_row as u32);
        for (lane, cell) in batch.enumerate() {
            let (volume, fit) =
                (mesh.host.cell_volumes[mesh.cells[cell] as usize], CellFit::new(dim, of_cell(cell)));
            for (row, half) in (first_row..).zip(of_cell(cell)) {
                let (reach, open) = (dot(half.span, half.area), f64::from(!half.wall));
                let fraction = open * (dot(half.arm, half.area) / reach).clamp(0.0, 1.0);
                let skew = if half.wall {
                    fit.wall_arm(half)
                } else {
                    difference(half.arm, half.span.map(|x| fraction * x))
                };
                let vectors = [
                    fit.weight(half),
                    skew,
                    half.span,
                    half.area.map(|x| open * x / (2.0 * volume)),
                    half.area.map(|x| x / reach),
                ];
                for (at, &value) in
                    [fraction].iter().chain(vectors.iter().flat_map(|vector| &vector[..dim])).enumerate()
                {
                    geometry[row * width + at * lanes + lane] = value;
                }
                neighbours[row * lanes + lane] = half.neighbour as u32;
                inflows.push((half.flux.0 as u32, -half.flux.1 * length(half.area) / volume));
            }
        }
    }
    let most_faces = (0..cells).map(|cell| of_cell(cell).len()).max().unwrap_or(0);
    Stencils { starts, places: vec![0; inflows.len()], inflows, most_faces, rows, neighbours, geometry }
}

/// A wall cell takes its gradient from its neighbours alone, if it can. In a triangle or tetrahedron
/// that fit is exact, which leaves no jumps to damp and is unstable. There, and where the neighbours
/// are too few, the ghost behind the wall counts too: a copy, which flattens the gradient.
struct CellFit<'a> {
    halves: &'a [Half],
    neighbours: LeastSquares,
    with_ghosts: Option<LeastSquares>,
}

impl<'a> CellFit<'a> {
    fn new(dim: usize, halves: &'a [Half]) -> Self {
        let neighbours =
            LeastSquares::new(dim, halves.iter().filter(|half| !half.wall).map(|half| (half.span, 1.0)));
        let needs_ghosts = halves.len() == dim + 1 || !neighbours.is_firm();
        Self {
            halves,
            neighbours,
            with_ghosts: needs_ghosts
                .then(|| LeastSquares::new(dim, halves.iter().map(|half| (half.span, half.share())))),
        }
    }

    fn weight(&self, half: &Half) -> Vector {
        match &self.with_ghosts {
            Some(fit) => fit.weight(half.span).map(|x| half.share() * x),
            None if half.wall => [0.0; 3],
            None => self.neighbours.weight(half.span),
        }
    }

    /// The way to a wall's face, lengthened so that a flattened gradient gives the state there that
    /// the neighbours alone would. The wall's flux then stays second order.
    fn wall_arm(&self, wall: &Half) -> Vector {
        let ghosts = self
            .halves
            .iter()
            .filter(|half| half.wall && self.with_ghosts.is_some() && self.neighbours.is_firm());
        ghosts.fold(wall.arm, |arm, ghost| {
            let share = ghost.share() * dot(self.neighbours.weight(ghost.span), wall.arm);
            [0, 1, 2].map(|d| arm[d] + share * ghost.span[d])
        })
    }
}
