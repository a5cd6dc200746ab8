//! The legacy VTK format, binary, as a rectilinear grid with cell data.

use std::io::{Result, Write};

use crate::hermite::Moments;
use crate::mesh::Grid;

fn write_block(out: &mut dyn Write, heading: &str, values: impl Iterator<Item = f64>) -> Result<()> {
    writeln!(out, "{heading}")?;
    for value in values {
        out.write_all(&value.to_be_bytes())?;
    }
    writeln!(out)
}

pub fn write(grid: &Grid, time: f64, cells: &[Moments], out: &mut dyn Write) -> Result<()> {
    let points = [0, 1, 2].map(|axis| grid.count[axis] + usize::from(axis < grid.dim));
    writeln!(
        out,
        "# vtk DataFile Version 3.0\nnrxx moments at time {time:e}\nBINARY\nDATASET RECTILINEAR_GRID"
    )?;
    writeln!(out, "DIMENSIONS {} {} {}", points[0], points[1], points[2])?;
    for (axis, name) in ["X", "Y", "Z"].into_iter().enumerate() {
        let positions = (0..points[axis]).map(|face| grid.face(axis, grid.first[axis] + face));
        write_block(out, &format!("{name}_COORDINATES {} double", points[axis]), positions)?;
    }
    // Field arrays, because readers take only the first of several SCALARS or VECTORS by default.
    // Stress is in VTK's order: xx, yy, zz, xy, yz, xz.
    let arrays: [(&str, &[usize]); 5] = [
        ("density", &[0]),
        ("velocity", &[1, 2, 3]),
        ("temperature", &[4]),
        ("stress", &[5, 6, 7, 8, 10, 9]),
        ("heat_flux", &[11, 12, 13]),
    ];
    let has_solids = cells.iter().any(|cell| cell.density == 0.0);
    writeln!(out, "CELL_DATA {}\nFIELD moments {}", cells.len(), arrays.len() + usize::from(has_solids))?;
    if has_solids {
        /// VTK's mark of a cell that is not drawn.
        const HIDDEN_CELL: u8 = 32;
        writeln!(out, "vtkGhostType 1 {} unsigned_char", cells.len())?;
        cells.iter().try_for_each(|cell| out.write_all(&[HIDDEN_CELL * u8::from(cell.density == 0.0)]))?;
        writeln!(out)?;
    }
    for (name, indices) in arrays {
        let values = cells
            .iter()
            .map(Moments::values)
            .flat_map(|values| indices.iter().map(move |&index| values[index]));
        write_block(out, &format!("{name} {} {} double", indices.len(), cells.len()), values)?;
    }
    Ok(())
}
