//! The host's own mesh: a list of faces, each with an owner and perhaps a neighbour.

use super::cfl_metrics::{CflMetrics, FaceSums};
use super::ordering::{bounds, spatial_order};
use super::{Carving, Vector, difference, dot, length};
use crate::allocation::{TryVec, copied, filled};
use crate::error::{Result, ensure};

/// A cell is closed if its area vectors sum to less than this share of its surface.
/// Geometry rounded to 6 significant digits leaves about 1e-6.
const CLOSURE_TOLERANCE: f64 = 1e-4;

/// A mesh as finite-volume codes hold it. In 2D, z is ignored.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct HostMesh {
    /// 2 or 3.
    pub dim: usize,
    /// The centroid of each cell.
    pub cell_centres: Vec<[f64; 3]>,
    /// The volume of each cell.
    pub cell_volumes: Vec<f64>,
    /// The centroid of each face.
    pub face_centres: Vec<[f64; 3]>,
    /// The area vector of each face, which points out of its owner.
    pub face_areas: Vec<[f64; 3]>,
    /// The cell behind each face.
    pub owner: Vec<i64>,
    /// The cell in front of each face; below `index_base` on the boundary.
    pub neighbour: Vec<i64>,
    /// The number of patches.
    pub patches: i32,
    /// The patch of each face; read on the boundary only.
    pub patch: Vec<i32>,
    /// The number of the first cell and of the first patch: 0 or 1.
    pub index_base: i32,
}

impl HostMesh {
    const MAX_COUNT: usize = i32::MAX as usize / 2;
    const MAX_PATCHES: i32 = 1 << 20;

    pub(crate) fn try_clone(&self) -> Result<Self> {
        Ok(Self {
            cell_centres: copied(&self.cell_centres)?,
            cell_volumes: copied(&self.cell_volumes)?,
            face_centres: copied(&self.face_centres)?,
            face_areas: copied(&self.face_areas)?,
            owner: copied(&self.owner)?,
            neighbour: copied(&self.neighbour)?,
            patch: copied(&self.patch)?,
            ..*self
        })
    }

    pub(crate) fn owner_of(&self, face: usize) -> usize {
        (self.owner[face] - i64::from(self.index_base)) as usize
    }

    pub(crate) fn neighbour_of(&self, face: usize) -> Option<usize> {
        usize::try_from(self.neighbour[face].saturating_sub(self.index_base.into())).ok()
    }

    pub(crate) fn normal(&self, face: usize) -> Vector {
        let area = length(self.face_areas[face]);
        self.face_areas[face].map(|component| component / area)
    }

    /// From a cell's centre to a face's.
    pub(crate) fn cell_to_face(&self, cell: usize, face: usize) -> Vector {
        difference(self.face_centres[face], self.cell_centres[cell])
    }

    pub(crate) fn check_counts(cells: usize, faces: usize) -> Result {
        for (name, count) in [("n_cells", cells), ("n_faces", faces)] {
            ensure!(
                count <= Self::MAX_COUNT,
                Argument,
                "{name} is {count}; it must be at most {}",
                Self::MAX_COUNT
            );
        }
        ensure!(
            (cells == 0) == (faces == 0),
            Argument,
            "n_cells is {cells} and n_faces is {faces}; both must be 0, on a rank with no cells, or neither"
        );
        Ok(())
    }

    fn check_sizes(&self) -> Result {
        let (cells, faces, base) = (self.cell_volumes.len(), self.owner.len(), self.index_base);
        ensure!(matches!(base, 0 | 1), Argument, "index_base is {base}; it must be 0 or 1");
        let (patches, least, most) = (self.patches, i32::from(cells > 0), Self::MAX_PATCHES);
        ensure!(
            (least..=most).contains(&patches),
            Argument,
            "n_patches is {patches}; it must be {least} to {most}"
        );
        Self::check_counts(cells, faces)?;
        let face_lengths =
            [self.face_centres.len(), self.face_areas.len(), self.neighbour.len(), self.patch.len()];
        ensure!(
            self.cell_centres.len() == cells && face_lengths == [faces; 4],
            Argument,
            "each array of cells needs {cells} entries, and each array of faces {faces}"
        );
        Ok(())
    }

    fn check_face(&self, face: usize) -> Result {
        let base = i64::from(self.index_base);
        let (number, last) = (face as i64 + base, self.cell_volumes.len() as i64 - 1 + base);
        let (owner, neighbour, patch) = (self.owner[face], self.neighbour[face], i64::from(self.patch[face]));
        ensure!(
            (base..=last).contains(&owner),
            Argument,
            "face {number} has owner {owner}; cells run from {base} to {last}"
        );
        ensure!(
            neighbour <= last && neighbour != owner,
            Argument,
            "face {number} has neighbour {neighbour}; it must differ from the owner and be at most {last}"
        );
        let last_patch = i64::from(self.patches) - 1 + base;
        ensure!(
            neighbour >= base || (base..=last_patch).contains(&patch),
            Argument,
            "boundary face {number} has patch {patch}; patches run from {base} to {last_patch}"
        );
        let (centre, area) = (self.face_centres[face], self.face_areas[face]);
        ensure!(
            centre.iter().all(|x| x.is_finite()) && length(area).is_normal(),
            Argument,
            "face {number} has centre {centre:?} and area vector {area:?}; both must be finite, and the area not zero"
        );
        ensure!(
            self.points_out(face),
            Argument,
            "the area vector of face {number} points into its owner, cell {owner}; it must point out"
        );
        Ok(())
    }

    pub(super) fn points_out(&self, face: usize) -> bool {
        let front = self.neighbour_of(face).map_or(self.face_centres[face], |cell| self.cell_centres[cell]);
        dot(self.face_areas[face], difference(front, self.cell_centres[self.owner_of(face)])) > 0.0
    }

    fn check_geometry(&self) -> Result<CflMetrics> {
        let base = self.index_base as usize;
        for (number, (centre, &volume)) in (base..).zip(self.cell_centres.iter().zip(&self.cell_volumes)) {
            ensure!(
                volume > 0.0 && volume.is_normal(),
                Argument,
                "cell {number} has volume {volume}; it must be positive and finite"
            );
            ensure!(
                centre.iter().all(|x| x.is_finite()),
                Argument,
                "cell {number} has centre {centre:?}; it must be finite"
            );
        }
        let mut sums = filled(FaceSums::default(), self.cell_volumes.len())?;
        for face in 0..self.owner.len() {
            self.check_face(face)?;
            let (owner, neighbour, area) =
                (self.owner_of(face), self.neighbour_of(face), self.face_areas[face]);
            let cell_to_face = self.cell_to_face(owner, face);
            let cell_to_neighbour = difference(
                cell_to_face,
                neighbour.map_or(cell_to_face.map(|x| -x), |cell| self.cell_to_face(cell, face)),
            );
            for (cell, sign) in neighbour.map(|cell| (cell, -1.0)).into_iter().chain([(owner, 1.0)]) {
                sums[cell].add(area.map(|x| sign * x), cell_to_neighbour.map(|x| sign * x));
            }
        }
        let mut cfl_metrics = CflMetrics::default();
        for (number, (sums @ &FaceSums { gap, surface, .. }, &volume)) in
            (base..).zip(sums.iter().zip(&self.cell_volumes))
        {
            ensure!(
                length(gap) < CLOSURE_TOLERANCE * surface,
                Argument,
                "cell {number} is not closed: its area vectors sum to {gap:?}, against a surface of {surface:e}; \
                 is a face missing or flipped?"
            );
            cfl_metrics.add_cell(self.dim, sums, volume);
        }
        Ok(cfl_metrics)
    }
}

/// A checked host mesh, with its cells in storage order and its boundary faces by patch.
#[derive(Clone)]
pub struct Unstructured {
    pub host: HostMesh,
    /// If it is the gas of a grid.
    pub carving: Option<Carving>,
    /// The host's cell of each record, and the record of each cell.
    pub cells: Vec<u32>,
    pub records: Vec<u32>,
    /// The host's face of each boundary face.
    pub boundary: Vec<u32>,
    pub(super) patch_starts: Vec<usize>,
    pub(super) bounds: [Vector; 2],
    /// The least y of a cell.
    pub(super) least_radius: f64,
    pub(super) cfl_metrics: CflMetrics,
}

impl Unstructured {
    pub fn new(host: HostMesh) -> Result<Self> {
        ensure!(matches!(host.dim, 2 | 3), Argument, "dim is {}; a host mesh needs 2 or 3", host.dim);
        Self::derived(host)
    }

    /// One that the library has made, which may also be a line of cells.
    pub(super) fn derived(mut host: HostMesh) -> Result<Self> {
        host.check_sizes()?;
        if host.dim == 2 {
            let vectors =
                host.cell_centres.iter_mut().chain(&mut host.face_centres).chain(&mut host.face_areas);
            vectors.for_each(|vector| vector[2] = 0.0);
        }
        let cfl_metrics = host.check_geometry()?;
        let cells = spatial_order(&host.cell_centres)?;
        let mut records = filled(0, cells.len())?;
        (0..).zip(&cells).for_each(|(record, &cell)| records[cell as usize] = record);
        let patch_of = |face: &u32| host.patch[*face as usize] - host.index_base;
        let mut boundary: Vec<u32> = (0..host.owner.len() as u32)
            .filter(|&face| host.neighbour_of(face as usize).is_none())
            .try_vec()?;
        boundary.sort_unstable_by_key(|face| (patch_of(face), *face));
        let patch_starts = (0..=host.patches)
            .map(|patch| boundary.partition_point(|face| patch_of(face) < patch))
            .try_vec()?;
        let bounds = bounds(host.face_centres.iter().copied());
        let least_radius = host.cell_centres.iter().fold(f64::MAX, |least, centre| least.min(centre[1]));
        Ok(Self {
            host,
            least_radius,
            carving: None,
            cells,
            records,
            boundary,
            patch_starts,
            bounds,
            cfl_metrics,
        })
    }
}
