//! Boundary conditions, the body force, and what crosses the boundary.

use super::arguments::{count, input, optional, optional_outputs, output, outputs};
use super::entry::{change, change_collectively, query};
use super::host_arrays::HostArrays;
use super::*;
use crate::allocation::{TryVec, copied, filled, room_for};
use crate::error::{Error, Result, ensure};
use crate::{Boundary, Solver};

unsafe fn or_default<T: Clone>(values: *const T, default: T, n: usize) -> Result<Vec<T>> {
    optional(values, n).map_or_else(|| filled(default, n), copied)
}

/// The patch's number of faces, which `n` must be.
fn all_faces(solver: &Solver, patch: i32, n: i64) -> Result<usize> {
    let faces = solver.patch_size(patch)?;
    ensure!(count("n", n)? == faces, Argument, "n is {n}, but patch {patch} has {faces} faces");
    Ok(faces)
}

/// Gives a patch one of the NRXX_BOUNDARY_ kinds. A grid's patches are 0 to 2 dim - 1: x lower,
/// x upper, y lower and so on, and a patch's faces are numbered like the cells next to it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nrxx_set_boundary(solver: *mut nrxx_solver, patch: i32, kind: i32) -> i32 {
    change(solver, |solver| match kind {
        NRXX_BOUNDARY_PERIODIC => solver.set_boundary(patch, Boundary::Periodic),
        NRXX_BOUNDARY_OUTFLOW => solver.set_boundary(patch, Boundary::Outflow),
        NRXX_BOUNDARY_SYMMETRY => solver.set_boundary(patch, Boundary::Symmetry),
        NRXX_BOUNDARY_VACUUM => solver.set_boundary(patch, Boundary::Vacuum),
        _ => Err(Error::Argument(format!(
            "kind is {kind}; it must be NRXX_BOUNDARY_PERIODIC, _OUTFLOW, _SYMMETRY or _VACUUM (0 to 3)"
        ))),
    })
}

/// Makes a patch a Maxwell wall. n is its number of faces, or 1 for uniform values.
/// velocity must lie along the wall, and null is zero. accommodation runs from 0 (a mirror) to
/// 1 (diffuse), and null is 1. The values may change between steps.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nrxx_set_wall(
    solver: *mut nrxx_solver,
    patch: i32,
    n: i64,
    velocity: *const f64,
    temperature: *const f64,
    accommodation: *const f64,
) -> i32 {
    change(solver, |solver| {
        let n = count("n", n)?;
        solver.check_face_count(patch, n)?;
        let (velocity, accommodation) =
            (or_default(velocity.cast(), [0.0; 3], n)?, or_default(accommodation, 1.0, n)?);
        solver.set_wall(patch, &velocity, input("temperature", temperature, n)?, &accommodation)
    })
}

/// Makes a patch a Maxwell wall whose temperature follows from heat_flux: the heat that it gives the
/// gas, per area and in the wall's own frame. Null is adiabatic. The rest is as for nrxx_set_wall.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nrxx_set_heat_flux_wall(
    solver: *mut nrxx_solver,
    patch: i32,
    n: i64,
    velocity: *const f64,
    heat_flux: *const f64,
    accommodation: *const f64,
) -> i32 {
    change(solver, |solver| {
        let n = count("n", n)?;
        solver.check_face_count(patch, n)?;
        solver.set_heat_flux_wall(
            patch,
            &or_default(velocity.cast(), [0.0; 3], n)?,
            &or_default(heat_flux, 0.0, n)?,
            &or_default(accommodation, 1.0, n)?,
        )
    })
}

/// Reads the temperature of each of a wall's n faces. With a given heat flux, that needs a step first.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nrxx_get_wall_temperature(
    solver: *const nrxx_solver,
    patch: i32,
    n: i64,
    temperature: *mut f64,
) -> i32 {
    query(solver, |solver| {
        outputs("temperature", temperature, all_faces(solver, patch, n)?)?
            .copy_from_slice(&solver.wall_temperature(patch)?);
        Ok(())
    })
}

/// Holds the static pressure at a patch's faces, whichever way the gas flows. Gas that enters does so
/// along the normal, at the given temperature. A supersonic outflow ignores the pressure.
/// n is the patch's number of faces, or 1 for uniform values.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nrxx_set_pressure_boundary(
    solver: *mut nrxx_solver,
    patch: i32,
    n: i64,
    pressure: *const f64,
    temperature: *const f64,
) -> i32 {
    change(solver, |solver| {
        let n = count("n", n)?;
        solver.check_face_count(patch, n)?;
        solver.set_pressure_boundary(
            patch,
            input("pressure", pressure, n)?,
            input("temperature", temperature, n)?,
        )
    })
}

/// Lets mass_flow in, evenly over the whole patch on all ranks: per depth in planar 2D, and per area in 1D.
/// It must not be negative. Every rank that has faces of the patch gives the same number and values.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nrxx_set_mass_flow_inlet(
    solver: *mut nrxx_solver,
    patch: i32,
    mass_flow: f64,
    temperature: f64,
) -> i32 {
    change(solver, |solver| solver.set_mass_flow_inlet(patch, mass_flow, temperature))
}

/// Gives a patch the state just outside its faces, constant over a step: an inflow, a reservoir
/// (which does not fix the pressure at the face), or the host's own reconstruction.
/// n is its number of faces, or 1 for uniform values. The arrays are those of nrxx_set_moments.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nrxx_set_boundary_state(
    solver: *mut nrxx_solver,
    patch: i32,
    n: i64,
    density: *const f64,
    velocity: *const f64,
    temperature: *const f64,
    stress: *const f64,
    heat_flux: *const f64,
) -> i32 {
    change(solver, |solver| {
        let n = count("n", n)?;
        solver.check_face_count(patch, n)?;
        let arrays =
            HostArrays::packed([density, velocity, temperature, stress, heat_flux], n)?.require_input()?;
        solver.set_boundary_state(patch, &(0..n).map(|face| arrays.read(face)).try_vec()?)
    })
}

/// Moves n of a patch's faces to a new patch, which starts with the same condition. Faces keep their
/// order in both, and are counted from 0, or from a host mesh's index_base. The boundary fluxes exist
/// again after the next step. Collective on a grid, where a rank that moves no face passes n = 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nrxx_split_patch(
    solver: *mut nrxx_solver,
    patch: i32,
    n: i64,
    faces: *const i64,
    new_patch: *mut i32,
) -> i32 {
    change_collectively(solver, |solver| {
        let checked = room_for(0)
            .and_then(|()| output("new_patch", new_patch))
            .and_then(|_| input("faces", faces, count("n", n)?));
        *new_patch = solver.split_patch_if(patch, checked)?;
        Ok(())
    })
}

/// Takes n cells of a grid out of the gas, before the first state. Their faces towards the gas form a
/// new patch, which starts unset. Cell numbers and array lengths stay: values given for solid cells are
/// ignored, and they read as 0. A side of the grid keeps its faces, and those of solid cells carry no
/// flux. Each call makes one more body. Before nrxx_set_block, every rank passes the whole body.
/// After it, each passes its block's part, which may be none, and the call is collective.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nrxx_set_solid(
    solver: *mut nrxx_solver,
    n: i64,
    cells: *const i64,
    patch: *mut i32,
) -> i32 {
    change_collectively(solver, |solver| {
        let checked = room_for(0)
            .and_then(|()| output("patch", patch))
            .and_then(|_| input("cells", cells, count("n", n)?));
        *patch = solver.set_solid_if(checked)?;
        Ok(())
    })
}

/// Makes two patches of a host mesh periodic: face k of one is a translate of face k of the other.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nrxx_set_periodic_pair(solver: *mut nrxx_solver, patch: i32, partner: i32) -> i32 {
    change(solver, |solver| solver.set_periodic_pair(patch, partner))
}

/// Sets the body force per mass: 3 values for each of n cells, or with n = 1 for all.
/// It acts from now on.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nrxx_set_acceleration(
    solver: *mut nrxx_solver,
    n: i64,
    acceleration: *const f64,
) -> i32 {
    change(solver, |solver| {
        solver.set_acceleration(input("acceleration", acceleration.cast(), count("n", n)?)?)
    })
}

/// Reads the number of faces of a patch, on this rank.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nrxx_get_patch_size(solver: *const nrxx_solver, patch: i32, n: *mut i64) -> i32 {
    query(solver, |solver| {
        *output("n", n)? = solver.patch_size(patch)? as i64;
        Ok(())
    })
}

/// Reads the centre (3), the outward area vector (3) and the cell of each of a patch's n faces.
/// In an axisymmetric flow, areas are those of the whole revolution. Any output may be null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nrxx_get_patch_geometry(
    solver: *const nrxx_solver,
    patch: i32,
    n: i64,
    centres: *mut f64,
    areas: *mut f64,
    cells: *mut i64,
) -> i32 {
    unsafe fn give<T>(out: *mut T, values: impl ExactSizeIterator<Item = T>) {
        optional_outputs(out, values.len())
            .into_iter()
            .flatten()
            .zip(values)
            .for_each(|(out, value)| *out = value);
    }
    query(solver, |solver| {
        all_faces(solver, patch, n)?;
        let faces = solver.patch_geometry(patch)?;
        give(centres.cast(), faces.iter().map(|face| face.centre));
        give(areas.cast(), faces.iter().map(|face| face.area));
        give(cells, faces.iter().map(|face| face.cell));
        Ok(())
    })
}

/// Reads 5 values for each of a patch's n faces: the mass, momentum (3) and total energy leaving the
/// domain, per area and time, averaged over the last nrxx_step. They account for the change of the
/// domain's totals to round-off, apart from the acceleration's share.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nrxx_get_boundary_flux(
    solver: *const nrxx_solver,
    patch: i32,
    n: i64,
    flux: *mut f64,
) -> i32 {
    query(solver, |solver| {
        outputs("flux", flux.cast(), all_faces(solver, patch, n)?)?
            .copy_from_slice(&solver.boundary_flux(patch)?);
        Ok(())
    })
}
