//! New patches: those of solid bodies, and the parts of a split one. Either builds the mesh anew, and moves all values there.

use std::sync::Arc;

use super::Solver;
use crate::allocation::{TryVec, filled, reserve};
use crate::boundary::{Condition, FaceGroup};
use crate::error::{Error, Result, ensure};
use crate::mesh::{Carving, Grid, Mesh, Unstructured};
use crate::setup::Setup;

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
        let (mesh, grid) = (self.mesh(), self.carvable_grid()?);
        ensure!(self.flow.is_none(), State, "solid cells must be set before the first state");
        let body = marks(("cells", "cell"), cells, mesh.host_cells(), 0)?;
        if let Some(cell) = cells.iter().find(|&&cell| mesh.gas_cell(cell as usize).is_none()) {
            return Err(Error::Argument(format!("cell {cell} is solid already")));
        }
        ensure!(
            cells.len() < mesh.cells(),
            Argument,
            "every cell would be solid; at least one must hold gas"
        );
        let mut carving =
            Carving::new(grid, |cell| body[cell] || mesh.gas_cell(cell).is_none(), mesh.keys(grid)?)?;
        let faces = carving.faces_towards(|cell| body[cell])?;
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
        self.move_to_mesh(new, conditions)
    }

    /// Moves some of a patch's faces to a new patch with the same condition, and returns that.
    pub fn split_patch(&mut self, patch: i32, faces: &[i64]) -> Result<i32> {
        let (mesh, split) = (self.mesh(), self.setup.patch(patch.into())?);
        let (conditions, moves) = (
            &self.setup.conditions,
            marks(("faces", "face"), faces, mesh.host_faces(split), mesh.index_base())?,
        );
        ensure!(
            !conditions[split].is_link(),
            State,
            "patch {patch} is periodic or joins another rank; give it a boundary condition before splitting it"
        );
        let new = match mesh {
            Mesh::Unstructured(own) if own.carving.is_none() => {
                let mut host = own.host.try_clone()?;
                for (&face, _) in
                    own.boundary[mesh.patch_faces(split)].iter().zip(&moves).filter(|pair| *pair.1)
                {
                    host.patch[face as usize] = host.patches + host.index_base;
                }
                host.patches += 1;
                Mesh::Unstructured(Box::new(Unstructured::new(host)?))
            }
            _ => {
                let grid = self.carvable_grid()?;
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
        let conditions = conditions.iter().enumerate().map(kept).chain([part(true)]).try_vec_of_ok()?;
        self.move_to_mesh(new, conditions)
    }

    fn carvable_grid(&self) -> Result<&Grid> {
        let grid = self.mesh().grid().ok_or_else(|| {
            Error::Argument("solid cells are for grids; leave them out of a host mesh".into())
        })?;
        ensure!(
            grid.dim > 1,
            Argument,
            "a grid in 1D cannot have solid cells or split sides; make a solver for each stretch of gas"
        );
        ensure!(
            grid.count == grid.global,
            State,
            "a grid that is divided into blocks cannot have solid cells or split sides; pass each rank's gas as a host mesh"
        );
        Ok(grid)
    }

    /// Changes all or nothing. Returns the number of the last patch.
    fn move_to_mesh(&mut self, mesh: Mesh, conditions: Vec<Condition>) -> Result<i32> {
        let (old, mesh) = (self.setup.mesh.clone(), Arc::new(mesh));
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
        self.setup = Setup {
            mesh,
            conditions,
            acceleration,
            order: self.setup.order,
            options: self.setup.options.clone(),
        };
        (self.flow, self.engine) = (flow, None);
        Ok((self.mesh().patches() - 1 + self.mesh().index_base()) as i32)
    }
}
