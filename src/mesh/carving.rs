//! A grid with solid cells or split sides. It runs as a list of faces, which has only the gas; the host keeps the grid's numbers.

use super::{FaceGeometry, Grid, HostMesh, Mesh, Unstructured};
use crate::allocation::{TryVec, copied, extend, filled};
use crate::error::Result;

const SOLID: u32 = u32::MAX;
const SIDES: usize = 6;

#[derive(Clone)]
pub struct Carving {
    pub grid: Grid,
    /// The gas cell of each of the grid's cells, and the way back.
    gas_cells: Vec<u32>,
    grid_cells: Vec<u32>,
    /// The faces of each patch as the host counts them, each as 6 × cell + side. That of a solid cell is *dead*.
    pub patches: Vec<Vec<usize>>,
    /// The faces of a block towards solid cells of other blocks, sorted. They belong to a body, and are dead in the block's side.
    walled: Vec<usize>,
}

impl Carving {
    pub fn new(grid: &Grid, is_solid: impl Fn(usize) -> bool, patches: Vec<Vec<usize>>) -> Result<Self> {
        HostMesh::check_counts(grid.stride(3), grid.stride(3))?;
        let grid_cells = (0..grid.stride(3) as u32).filter(|&cell| !is_solid(cell as usize)).try_vec()?;
        let mut gas_cells = filled(SOLID, grid.stride(3))?;
        (0..).zip(&grid_cells).for_each(|(gas, &cell)| gas_cells[cell as usize] = gas);
        Ok(Self { grid: grid.clone(), gas_cells, grid_cells, patches, walled: Vec::new() })
    }

    pub fn key(cell: usize, side: usize) -> usize {
        SIDES * cell + side
    }

    pub fn is_key(&self, key: usize) -> bool {
        key / SIDES < self.gas_cells.len() && key % SIDES < 2 * self.grid.dim
    }

    pub fn gas_cell(&self, cell: usize) -> Option<usize> {
        (self.gas_cells[cell] != SOLID).then(|| self.gas_cells[cell] as usize)
    }

    fn is_live(&self, patch: usize, key: usize) -> bool {
        self.gas_cell(key / SIDES).is_some()
            && (patch >= 2 * self.grid.dim || self.walled.binary_search(&key).is_err())
    }

    /// The faces of the gas towards the cells that belong to a `body`, in the order of the gas's cells. Those at the rim of a block
    /// are given, sorted.
    pub fn faces_towards(&self, body: impl Fn(usize) -> bool, rim: &[usize]) -> Result<Vec<usize>> {
        let sides = self
            .grid_cells
            .iter()
            .flat_map(|&cell| (0..2 * self.grid.dim).map(move |side| (cell as usize, side)));
        let meets = |&(cell, side): &(usize, usize)| {
            self.grid
                .beyond(cell, side)
                .map_or_else(|| rim.binary_search(&Self::key(cell, side)).is_ok(), &body)
        };
        sides.filter(meets).map(|(cell, side)| Self::key(cell, side)).try_vec()
    }

    /// The part of a whole grid that lies in a `block`.
    pub fn within(&self, block: &Grid) -> Result<Self> {
        let local =
            |&key: &usize| Some(Self::key(block.local_cell(self.grid.position(key / SIDES))?, key % SIDES));
        let patch =
            |(patch, keys): (usize, &Vec<usize>)| match patch < 2 * block.dim && !block.is_outer(patch) {
                true => block.side_keys(patch),
                false => keys.iter().filter_map(local).try_vec(),
            };
        let patches = self.patches.iter().enumerate().map(patch).try_vec_of_ok()?;
        Self::new(block, |cell| self.gas_cell(block.global_cell(cell)).is_none(), patches)
    }

    /// Whether two opposite sides have their gas in the same lines.
    pub fn sides_match(&self, side: usize) -> bool {
        let line = |key: usize| {
            let mut position = self.grid.position(key / SIDES);
            position[side / 2] = 0;
            position
        };
        let lines = |side: usize| {
            self.patches[side].iter().copied().filter(move |&key| self.is_live(side, key)).map(line)
        };
        lines(side).eq(lines(side ^ 1))
    }

    pub fn into_mesh(mut self) -> Result<Mesh> {
        let is_on_a_cut = |key: &usize| {
            !self.grid.is_outer(key % SIDES) && self.grid.beyond(key / SIDES, key % SIDES).is_none()
        };
        self.walled =
            self.patches[2 * self.grid.dim..].iter().flatten().copied().filter(is_on_a_cut).try_vec()?;
        self.walled.sort_unstable();
        let (grid, cells) = (&self.grid, || self.grid_cells.iter().map(|&cell| cell as usize));
        let inner = cells().flat_map(|cell| (0..grid.dim).map(move |axis| (cell, 2 * axis + 1))).filter_map(
            |(cell, side)| Some((Self::key(cell, side), self.gas_cell(grid.beyond(cell, side)?)? as i64, 0)),
        );
        let mut faces = inner.try_vec()?;
        for (patch, keys) in (0..).zip(&self.patches) {
            extend(
                &mut faces,
                keys.iter().filter(|&&key| self.is_live(patch as usize, key)).map(|&key| (key, -1, patch)),
            )?;
        }
        let geometry = || faces.iter().map(|&(key, ..)| grid.face_of(key / SIDES, key % SIDES));
        let host = HostMesh {
            dim: grid.dim,
            cell_centres: cells().map(|cell| grid.centre(cell)).try_vec()?,
            cell_volumes: cells().map(|cell| grid.measure(cell, None, 1.0)).try_vec()?,
            face_centres: geometry().map(|face| face.centre).try_vec()?,
            face_areas: geometry().map(|face| face.area).try_vec()?,
            owner: faces.iter().map(|face| self.gas_cells[face.0 / SIDES].into()).try_vec()?,
            neighbour: faces.iter().map(|face| face.1).try_vec()?,
            patches: self.patches.len() as i32,
            patch: faces.iter().map(|face| face.2).try_vec()?,
            index_base: 0,
        };
        Ok(Mesh::Unstructured(Box::new(Unstructured { carving: Some(self), ..Unstructured::derived(host)? })))
    }
}

impl Grid {
    /// The faces of a side, in the form of [`Carving::patches`].
    fn side_keys(&self, side: usize) -> Result<Vec<usize>> {
        (0..self.lines(side / 2)).map(|face| Carving::key(self.edge_cell(side, face), side)).try_vec()
    }
}

/// The host's view of the cells and faces. Every other method of [`Mesh`] knows only those of the gas.
impl Mesh {
    pub fn carving(&self) -> Option<&Carving> {
        match self {
            Self::Grid(_) => None,
            Self::Unstructured(mesh) => mesh.carving.as_ref(),
        }
    }

    /// What the host created, unless that was its own mesh.
    pub fn grid(&self) -> Option<&Grid> {
        match self {
            Self::Grid(grid) => Some(grid),
            Self::Unstructured(_) => self.carving().map(|carving| &carving.grid),
        }
    }

    pub fn host_cells(&self) -> usize {
        self.carving().map_or(self.cells(), |carving| carving.gas_cells.len())
    }

    /// None for a solid cell.
    #[inline]
    pub fn gas_cell(&self, host_cell: usize) -> Option<usize> {
        self.carving().map_or(Some(host_cell), |carving| carving.gas_cell(host_cell))
    }

    #[inline]
    pub fn host_record(&self, host_cell: usize) -> Option<usize> {
        self.gas_cell(host_cell).map(|cell| self.record(cell))
    }

    pub fn host_cell(&self, gas_cell: usize) -> usize {
        self.carving().map_or(gas_cell, |carving| carving.grid_cells[gas_cell] as usize)
    }

    pub fn host_faces(&self, patch: usize) -> usize {
        self.carving().map_or(self.patch_faces(patch).len(), |carving| carving.patches[patch].len())
    }

    /// The host's numbers of a patch's faces that meet the gas.
    pub fn live_faces(&self, patch: usize) -> impl Iterator<Item = usize> {
        (0..self.host_faces(patch)).filter(move |&face| self.is_live(patch, face))
    }

    #[inline]
    pub fn is_live(&self, patch: usize, host_face: usize) -> bool {
        self.carving().is_none_or(|carving| carving.is_live(patch, carving.patches[patch][host_face]))
    }

    /// One value for each of the host's faces, from those of the live ones.
    pub fn padded<T: Clone + Default>(&self, patch: usize, live: Vec<T>) -> Result<Vec<T>> {
        if live.len() == self.host_faces(patch) {
            return Ok(live);
        }
        let mut all = filled(T::default(), self.host_faces(patch))?;
        self.live_faces(patch).zip(live).for_each(|(face, value)| all[face] = value);
        Ok(all)
    }

    pub fn host_face_geometry(&self, patch: usize, face: usize) -> FaceGeometry {
        match self.carving().map(|carving| (&carving.grid, carving.patches[patch][face])) {
            Some((grid, key)) => grid.face_of(key / SIDES, key % SIDES),
            None => self.face_geometry(patch, face),
        }
    }

    /// The patches of a grid, or of a carved one, in the form of [`Carving::patches`].
    pub fn keys(&self, grid: &Grid) -> Result<Vec<Vec<usize>>> {
        (0..self.patches())
            .map(|patch| {
                self.carving().map_or_else(|| grid.side_keys(patch), |own| copied(&own.patches[patch]))
            })
            .try_vec_of_ok()
    }
}
