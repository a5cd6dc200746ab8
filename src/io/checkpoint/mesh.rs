//! The mesh in a checkpoint.

use std::io;

use crate::io::encoding::{Fault, Reader, Writer, require};
use crate::mesh::{Carving, Grid, HostMesh, Mesh, Spacing, Unstructured};

const GRID: usize = 0;
const HOST_MESH: usize = 1;
const CARVED_GRID: usize = 2;

pub fn write(mesh: &Mesh, out: &mut Writer) -> io::Result<()> {
    match mesh {
        Mesh::Grid(grid) => write_grid(GRID, grid, out),
        Mesh::Unstructured(mesh) => match &mesh.carving {
            Some(carving) => write_carving(carving, out),
            None => write_host_mesh(&mesh.host, out),
        },
    }
}

pub fn read(input: &mut Reader) -> Result<Mesh, Fault> {
    let (kind, dim) = (input.count()?, input.count()?);
    require(kind <= CARVED_GRID && dim <= 3, || format!("it has a mesh of kind {kind} in {dim} dimensions"))?;
    Ok(match kind {
        GRID => Mesh::Grid(read_grid(dim, input)?),
        CARVED_GRID => read_carving(dim, input)?.into_mesh()?,
        _ => Mesh::Unstructured(Box::new(Unstructured::new(read_host_mesh(dim, input)?)?)),
    })
}

fn write_carving(carving: &Carving, out: &mut Writer) -> io::Result<()> {
    write_grid(CARVED_GRID, &carving.grid, out)?;
    out.integers((0..carving.grid.stride(3)).map(|cell| carving.gas_cell(cell).is_none().into()))?;
    out.counts(&[carving.patches.len()])?;
    carving.patches.iter().try_for_each(|keys| out.counts(&[keys.len()]).and_then(|()| out.counts(keys)))
}

fn read_carving(dim: usize, input: &mut Reader) -> Result<Carving, Fault> {
    let grid = read_grid(dim, input)?;
    let (solid, count) = (input.list(grid.stride(3), Reader::count)?, input.count()?);
    let patches =
        input.list(count, |input| input.count().and_then(|faces| input.list(faces, Reader::count)))?;
    let carving = Carving::new(&grid, |cell| solid[cell] != 0, patches)?;
    let fits = count >= 2 * dim && carving.patches.iter().flatten().all(|&key| carving.is_key(key));
    require(fits, || "its patches do not fit its grid".into()).map(|()| carving)
}

fn write_grid(kind: usize, grid: &Grid, out: &mut Writer) -> io::Result<()> {
    out.counts(&[kind, grid.dim])?;
    for (axis, spacing) in grid.spacing.iter().enumerate() {
        out.counts(&[
            grid.global[axis],
            grid.first[axis],
            grid.count[axis],
            matches!(spacing, Spacing::Stretched { .. }).into(),
        ])?;
        match spacing {
            Spacing::Uniform { lower, upper } => out.reals(&[*lower, *upper])?,
            Spacing::Stretched { faces } => out.reals(faces)?,
        }
    }
    Ok(())
}

fn read_grid(dim: usize, input: &mut Reader) -> Result<Grid, Fault> {
    let (mut global, mut first, mut count, mut spacing) = ([0; 3], [0; 3], [0; 3], Vec::new());
    for axis in 0..dim {
        (global[axis], first[axis], count[axis]) = (input.count()?, input.count()?, input.count()?);
        spacing.push(match input.count()? {
            0 => input.reals().map(|[lower, upper]| Spacing::Uniform { lower, upper })?,
            _ => Spacing::Stretched {
                faces: input.list(global[axis].saturating_add(1), Reader::reals::<1>)?.into_flattened(),
            },
        });
    }
    Ok(Grid::new(&global[..dim], spacing)?.with_block(&first[..dim], &count[..dim])?)
}

fn write_host_mesh(mesh: &HostMesh, out: &mut Writer) -> io::Result<()> {
    out.counts(&[
        HOST_MESH,
        mesh.dim,
        mesh.cell_volumes.len(),
        mesh.owner.len(),
        mesh.patches as usize,
        mesh.index_base as usize,
    ])?;
    for reals in [
        mesh.cell_centres.as_flattened(),
        &mesh.cell_volumes,
        mesh.face_centres.as_flattened(),
        mesh.face_areas.as_flattened(),
    ] {
        out.reals(reals)?;
    }
    out.integers(mesh.owner.iter().chain(&mesh.neighbour).map(|&cell| cell as u64))?;
    out.integers(mesh.patch.iter().map(|&patch| patch as u64))
}

fn read_host_mesh(dim: usize, input: &mut Reader) -> Result<HostMesh, Fault> {
    let (cells, faces) = (input.count()?, input.count()?);
    let signed = |input: &mut Reader| Ok(input.integer()? as i64);
    let short = |input: &mut Reader| Ok(input.integer()? as i32);
    let patches = short(input)?;
    // Each patch has its condition further on.
    input.expect(patches as usize, 2)?;
    Ok(HostMesh {
        dim,
        patches,
        index_base: short(input)?,
        cell_centres: input.list(cells, Reader::reals)?,
        cell_volumes: input.list(cells, Reader::reals::<1>)?.into_flattened(),
        face_centres: input.list(faces, Reader::reals)?,
        face_areas: input.list(faces, Reader::reals)?,
        owner: input.list(faces, signed)?,
        neighbour: input.list(faces, signed)?,
        patch: input.list(faces, short)?,
    })
}
