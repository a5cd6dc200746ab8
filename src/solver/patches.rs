//! New patches: those of solid bodies, and the parts of a split one. Either builds the mesh anew, and moves all values there.

use std::sync::Arc;

use super::Solver;
use crate::allocation::{TryVec, extend, filled, reserve};
use crate::boundary::{Condition, FaceGroup};
use crate::error::{Error, Result, ensure};
use crate::mesh::{Carving, Grid, Mesh, Unstructured};
use crate::parallel::{Exchange, Links, Spread};
use crate::setup::Setup;
use crate::space::{LineEnd, find_neighbours};
use crate::state::Flow;

/// The set-up and the gas on a new mesh.
type Moved = (Setup, Option<Flow>);

/// Marks the `items` of a list among `count`, which are numbered from `base`.
fn marks((name, item): (&str, &str), items: &[i64], count: usize, base: usize) -> Result<Vec<bool>> {
    let (mut marks, range) = (filled(false, count)?, base as i64..(base + count) as i64);
    for (entry, &number) in items.iter().enumerate() {
        ensure!(
            range.contains(&number),
            Argument,
            "entry {entry} of {name} is {number}; {name} run from {base} to {}",
            range.end - 1
        );
        ensure!(
            !std::mem::replace(&mut marks[number as usize - base], true),
            Argument,
            "{item} {number} is listed twice"
        );
    }
    Ok(marks)
}

/// The condition of a patch whose faces are these of the one that had the `old` condition.
fn inherited(old: &Condition, faces: impl Iterator<Item = usize>) -> Result<Condition> {
    match old.group().filter(|group| group.rows().len() > 1) {
        Some(group) => {
            let values =
                faces.flat_map(|face| group.rows().nth(face).unwrap_or_default()).copied().try_vec()?;
            Ok(Condition::Boundary(FaceGroup::from_values(group.kind, values)))
        }
        None => old.try_clone(),
    }
}

impl Solver {
    /// Takes cells of a grid out of the gas, before the first state. Returns the patch of their faces towards the gas.
    pub fn set_solid(&mut self, cells: &[i64]) -> Result<i32> {
        self.set_solid_if(Ok(cells))
    }

    /// `cells` has this rank's verdict on the call's arguments. It is collective if the grid is divided.
    pub(crate) fn set_solid_if(&mut self, cells: Result<&[i64]>) -> Result<i32> {
        let (mesh, serial) = (self.mesh(), Exchange::serial());
        let exchange = self.exchange_of_blocks().unwrap_or(&serial);
        let check = || {
            let (cells, grid) = (
                cells?,
                mesh.grid().ok_or_else(|| {
                    Error::Argument("solid cells are for grids; leave them out of a host mesh".into())
                })?,
            );
            ensure!(self.flow.is_none(), State, "solid cells must be set before the first state");
            let body = marks(("cells", "cell"), cells, mesh.host_cells(), 0)?;
            match cells.iter().find(|&&cell| mesh.gas_cell(cell as usize).is_none()) {
                Some(cell) => Err(Error::Argument(format!("cell {cell} is solid already"))),
                None => Ok((grid, body, cells.len() < mesh.cells())),
            }
        };
        let (grid, body, keeps_gas) = exchange.agree(check())?;
        let rim = faces_towards_other_blocks(grid, &body, exchange)?;
        ensure!(exchange.any(keeps_gas)?, Argument, "every cell would be solid; at least one must hold gas");
        let moved = exchange.agree(self.with_body(grid, &body, &rim))?;
        Ok(self.adopt(moved))
    }

    fn with_body(&self, grid: &Grid, body: &[bool], rim: &[usize]) -> Result<Moved> {
        let mesh = self.mesh();
        let mut carving =
            Carving::new(grid, |cell| body[cell] || mesh.gas_cell(cell).is_none(), mesh.keys(grid)?)?;
        let faces = carving.faces_towards(|cell| body[cell], rim)?;
        reserve(&mut carving.patches, 1)?;
        carving.patches.push(faces);
        let new = carving.into_mesh()?;
        let kept = |(patch, old): (usize, &Condition)| {
            inherited(
                old,
                mesh.live_faces(patch)
                    .enumerate()
                    .filter(|&(_, face)| new.is_live(patch, face))
                    .map(|pair| pair.0),
            )
        };
        let conditions = self
            .setup
            .conditions
            .iter()
            .enumerate()
            .map(kept)
            .chain([Ok(Condition::Unset)])
            .try_vec_of_ok()?;
        self.moved_to(new, conditions)
    }

    /// Moves some of a patch's faces to a new patch with the same condition, and returns that.
    pub fn split_patch(&mut self, patch: i32, faces: &[i64]) -> Result<i32> {
        self.split_patch_if(patch, Ok(faces))
    }

    /// As [`Self::set_solid_if`].
    pub(crate) fn split_patch_if(&mut self, patch: i32, faces: Result<&[i64]>) -> Result<i32> {
        let moved = faces.and_then(|faces| self.with_split(patch, faces));
        let moved = self.exchange_of_blocks().unwrap_or(&Exchange::serial()).agree(moved)?;
        Ok(self.adopt(moved))
    }

    fn with_split(&self, patch: i32, faces: &[i64]) -> Result<Moved> {
        let (mesh, split, conditions) =
            (self.mesh(), self.setup.patch(patch.into())?, &self.setup.conditions);
        let mut moves = marks(("faces", "face"), faces, mesh.host_faces(split), mesh.index_base())?;
        if mesh.is_outer(split) {
            ensure!(
                !conditions[split].is_link(),
                State,
                "patch {patch} is periodic or joins another rank; give it a boundary condition before splitting it"
            );
        } else {
            moves.fill(false);
        }
        let new = match (mesh, mesh.grid()) {
            (Mesh::Unstructured(own), None) => {
                let mut host = own.host.try_clone()?;
                for (&face, _) in
                    own.boundary[mesh.patch_faces(split)].iter().zip(&moves).filter(|pair| *pair.1)
                {
                    host.patch[face as usize] = host.patches + host.index_base;
                }
                host.patches += 1;
                Mesh::Unstructured(Box::new(Unstructured::new(host)?))
            }
            (Mesh::Grid(grid), _) | (_, Some(grid)) => {
                let mut patches = mesh.keys(grid)?;
                let part = |side: bool| {
                    patches[split]
                        .iter()
                        .zip(&moves)
                        .filter(|pair| *pair.1 == side)
                        .map(|pair| *pair.0)
                        .try_vec()
                };
                let (staying, moving) = (part(false)?, part(true)?);
                reserve(&mut patches, 1)?;
                patches[split] = staying;
                patches.push(moving);
                Carving::new(grid, |cell| mesh.gas_cell(cell).is_none(), patches)?.into_mesh()?
            }
        };
        let part = |side: bool| {
            inherited(
                &conditions[split],
                mesh.live_faces(split)
                    .enumerate()
                    .filter(|&(_, face)| moves[face] == side)
                    .map(|pair| pair.0),
            )
        };
        let kept =
            |(patch, old): (usize, &Condition)| if patch == split { part(false) } else { old.try_clone() };
        let conditions = conditions
            .iter()
            .enumerate()
            .map(kept)
            .chain([if conditions[split].is_link() { Ok(Condition::Unset) } else { part(true) }])
            .try_vec_of_ok()?;
        self.moved_to(new, conditions)
    }

    /// The way to the ranks that must make the same change. Those of a host mesh each change their own.
    fn exchange_of_blocks(&self) -> Option<&Exchange> {
        self.mesh().grid().map(|_| &self.exchange)
    }

    fn moved_to(&self, mesh: Mesh, conditions: Vec<Condition>) -> Result<Moved> {
        let (old, mesh) = (self.mesh(), Arc::new(mesh));
        let mut sources = filled(0, mesh.cells())?;
        for cell in 0..mesh.cells() {
            sources[mesh.record(cell)] =
                old.host_record(mesh.host_cell(cell)).expect("no cell turns into gas");
        }
        let acceleration = match &self.setup.acceleration[..] {
            uniform @ ([] | [_]) => uniform.iter().copied().try_vec()?,
            each => sources.iter().map(|&record| each[record]).try_vec()?,
        };
        let flow =
            self.flow.as_ref().map(|flow| flow.reordered(flow.layout.on(&mesh), &sources)).transpose()?;
        Ok((
            Setup {
                mesh,
                conditions,
                acceleration,
                order: self.setup.order,
                options: self.setup.options.clone(),
            },
            flow,
        ))
    }

    /// Returns the number of the last patch.
    fn adopt(&mut self, moved: Moved) -> i32 {
        ((self.setup, self.flow), self.engine) = (moved, None);
        (self.mesh().patches() - 1 + self.mesh().index_base()) as i32
    }
}

/// The faces of a block's rim beyond which another rank has a cell of the `body`, as sorted keys of a [`Carving`]. Collective.
fn faces_towards_other_blocks(grid: &Grid, body: &[bool], exchange: &Exchange) -> Result<Vec<usize>> {
    if exchange.any(grid.is_whole())? {
        return Ok(Vec::new());
    }
    let ends = exchange.agree(find_neighbours(grid, &[const { Condition::Unset }; 6], exchange))?;
    let prepare = || {
        let (mut links, mut keys, mut marks) = (Links::default(), Vec::new(), Vec::new());
        for (side, end) in ends.iter().enumerate() {
            let LineEnd::Rank(rank) = *end else { continue };
            let (cells, places) = (
                (0..grid.lines(side / 2)).map(|face| grid.edge_cell(side, face)),
                keys.len()..keys.len() + grid.lines(side / 2),
            );
            // Each mark is replaced by the one from across its face.
            links.add(rank, places.clone(), places)?;
            extend(&mut keys, cells.clone().map(|cell| Carving::key(cell, side)))?;
            extend(&mut marks, cells.map(|cell| f64::from(body[cell])))?;
        }
        exchange.reserve(&links, 1).map(|()| (links, keys, marks))
    };
    let (links, mut keys, mut marks) = exchange.agree(prepare())?;
    exchange.fill_ghosts(&links, Spread::records(1), &mut marks)?;
    let mut marks = marks.into_iter();
    keys.retain(|_| marks.next() == Some(1.0));
    keys.sort_unstable();
    Ok(keys)
}
