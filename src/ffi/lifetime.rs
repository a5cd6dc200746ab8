//! Creating and destroying solvers.

use libc::c_char;

use super::arguments::{count, counts, input, text};
use super::{entry, nrxx_solver};
use crate::allocation::{TryVec, copied};
use crate::error::{Error, Result, ensure};
use crate::mesh::Grid;
use crate::{HostMesh, Solver};

unsafe fn grid_cells(dim: i32, cells: *const i64) -> Result<Vec<usize>> {
    ensure!((1..=3).contains(&dim), Argument, "dim is {dim}; it must be 1, 2 or 3");
    let cells = counts("cells", cells, dim as usize)?;
    Grid::check_size(&cells)?;
    Ok(cells)
}

/// The library's version, as "major.minor.patch".
#[unsafe(no_mangle)]
pub extern "C" fn nrxx_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}

/// The message of this thread's latest failure, valid until its next. Never null.
#[unsafe(no_mangle)]
pub extern "C" fn nrxx_last_error() -> *const c_char {
    entry::last_error()
}

/// For language bindings that check arguments themselves: makes message this thread's latest
/// failure, and returns NRXX_ERROR_ARGUMENT.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nrxx_refuse_argument(message: *const c_char) -> i32 {
    entry::enter(|| Err(Error::Argument(text("message", message)?.into())))
}

/// Creates a solver on a uniform grid, periodic until told otherwise. On failure *solver is null.
/// dim is 1, 2 or 3, and cells, lower and upper have dim entries. order is 3 to 40.
/// With default options the collision frequency is density / viscosity.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nrxx_create(
    dim: i32,
    cells: *const i64,
    lower: *const f64,
    upper: *const f64,
    order: i32,
    viscosity: f64,
    solver: *mut *mut nrxx_solver,
) -> i32 {
    entry::create(solver, || {
        let cells = grid_cells(dim, cells)?;
        Solver::new(
            &cells,
            input("lower", lower, cells.len())?,
            input("upper", upper, cells.len())?,
            count("order", order)?,
            viscosity,
        )
    })
}

/// Creates a solver on a stretched grid. x, y and z hold cells[d] + 1 increasing face positions;
/// those beyond dim may be null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nrxx_create_rectilinear(
    dim: i32,
    cells: *const i64,
    x: *const f64,
    y: *const f64,
    z: *const f64,
    order: i32,
    viscosity: f64,
    solver: *mut *mut nrxx_solver,
) -> i32 {
    entry::create(solver, || {
        let axes = grid_cells(dim, cells)?.into_iter().zip([("x", x), ("y", y), ("z", z)]);
        let faces =
            axes.map(|(cells, (name, faces))| input(name, faces, cells + 1)).collect::<Result<Vec<_>>>()?;
        Solver::rectilinear(&faces, count("order", order)?, viscosity)
    })
}

/// Creates a solver on the host's own mesh of polygons (dim 2) or polyhedra (dim 3).
/// Centres and area vectors have 3 components, and area vectors point out of the owner.
/// Cells and patches are numbered from index_base (0 or 1), here and in later calls.
/// A boundary face has neighbour < index_base, and only there is patch read. A patch's faces keep
/// their order. Patches start unset; one with no faces needs no condition and accepts n = 0.
/// A rank that holds none of the domain passes 0 cells and 0 faces.
/// In 2D, z is ignored, front and back faces are left out, and volumes and areas share one depth.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nrxx_create_unstructured(
    dim: i32,
    n_cells: i64,
    cell_centres: *const f64,
    cell_volumes: *const f64,
    n_faces: i64,
    face_centres: *const f64,
    face_areas: *const f64,
    owner: *const i64,
    neighbour: *const i64,
    n_patches: i32,
    patch: *const i32,
    index_base: i32,
    order: i32,
    viscosity: f64,
    solver: *mut *mut nrxx_solver,
) -> i32 {
    entry::create(solver, || {
        let (cells, faces) = (count("n_cells", n_cells)?, count("n_faces", n_faces)?);
        HostMesh::check_counts(cells, faces)?;
        let (neighbour, patch) = (input("neighbour", neighbour, faces)?, input("patch", patch, faces)?);
        let mesh = HostMesh {
            dim: count("dim", dim)?,
            cell_centres: copied(input("cell_centres", cell_centres.cast(), cells)?)?,
            cell_volumes: copied(input("cell_volumes", cell_volumes, cells)?)?,
            face_centres: copied(input("face_centres", face_centres.cast(), faces)?)?,
            face_areas: copied(input("face_areas", face_areas.cast(), faces)?)?,
            owner: copied(input("owner", owner, faces)?)?,
            neighbour: copied(neighbour)?,
            patches: n_patches,
            patch: (0..faces)
                .map(|face| if neighbour[face] < index_base.into() { patch[face] } else { 0 })
                .try_vec()?,
            index_base,
        };
        Solver::unstructured(mesh, count("order", order)?, viscosity)
    })
}

/// Frees a solver and ends its threads. Null is allowed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nrxx_destroy(solver: *mut nrxx_solver) {
    entry::destroy(solver);
}
