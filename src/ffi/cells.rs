//! Writing and reading cells.

use std::ptr::null;

use super::arguments::{count, input, optional, optional_outputs, outputs};
use super::entry::{change, query};
use super::host_arrays::{HostArrays, Pointers};
use super::nrxx_solver;
use crate::Solver;
use crate::error::Result;
use crate::solver::Cells;

/// The chosen cells and the host's arrays.
unsafe fn choose<'a>(
    solver: &Solver,
    n: i64,
    cells: *const i64,
    strides: *const i64,
    pointers: Pointers,
) -> Result<(Cells<'a>, HostArrays)> {
    let n = count("n", n)?;
    let arrays = match optional(strides.cast::<[i64; 4]>(), pointers.len()) {
        Some(strides) => HostArrays::strided(pointers, solver.mesh().extents(), strides)?,
        None => HostArrays::packed(pointers, n)?,
    };
    Ok((optional(cells, n).map_or(Cells::All(n), Cells::Listed), arrays))
}

/// Sets all n cells to a gas in equilibrium. Cells are numbered with x fastest, and velocity holds
/// 3 values a cell, or is null for zero. The state may be set again at any time; the clock keeps running.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nrxx_set_maxwellian(
    solver: *mut nrxx_solver,
    n: i64,
    density: *const f64,
    velocity: *const f64,
    temperature: *const f64,
) -> i32 {
    nrxx_set_moments(solver, n, density, velocity, temperature, null(), null())
}

/// Sets all n cells to Grad's 13-moment distribution. A null velocity, stress or heat_flux is zero.
/// stress holds xx, yy, zz, xy, xz, yz of the pressure tensor minus pI, and loses its trace unless
/// degrees_of_freedom is above 3.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nrxx_set_moments(
    solver: *mut nrxx_solver,
    n: i64,
    density: *const f64,
    velocity: *const f64,
    temperature: *const f64,
    stress: *const f64,
    heat_flux: *const f64,
) -> i32 {
    nrxx_set_moments_strided(solver, n, null(), null(), density, velocity, temperature, stress, heat_flux)
}

/// Reads all n cells: 1, 3, 1, 6 and 3 values a cell. Any output may be null.
/// Querying never changes a later result.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nrxx_get_moments(
    solver: *const nrxx_solver,
    n: i64,
    density: *mut f64,
    velocity: *mut f64,
    temperature: *mut f64,
    stress: *mut f64,
    heat_flux: *mut f64,
) -> i32 {
    nrxx_get_moments_strided(solver, n, null(), null(), density, velocity, temperature, stress, heat_flux)
}

/// nrxx_set_moments for the host's own layout and for a subset.
/// cells lists n cell numbers, or is null for all n cells. The first state must cover all.
/// strides holds 4 values for each of the 5 arrays in turn: the distance, in doubles, to the next
/// cell along x, y and z, and to the next component. Each pointer is then the address of the first
/// cell, past any ghost cells; a host mesh counts its cells along x.
/// With null strides the arrays are packed, and hold the n chosen cells alone.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nrxx_set_moments_strided(
    solver: *mut nrxx_solver,
    n: i64,
    cells: *const i64,
    strides: *const i64,
    density: *const f64,
    velocity: *const f64,
    temperature: *const f64,
    stress: *const f64,
    heat_flux: *const f64,
) -> i32 {
    change(solver, |solver| {
        let (cells, arrays) =
            choose(solver, n, cells, strides, [density, velocity, temperature, stress, heat_flux])?;
        drop(solver.select(cells)?);
        let arrays = arrays.require_input()?;
        solver.write_moments(cells, &|item, cell| arrays.read(if strides.is_null() { item } else { cell }))
    })
}

/// nrxx_get_moments with the cells and strides of nrxx_set_moments_strided. It writes nothing else.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nrxx_get_moments_strided(
    solver: *const nrxx_solver,
    n: i64,
    cells: *const i64,
    strides: *const i64,
    density: *mut f64,
    velocity: *mut f64,
    temperature: *mut f64,
    stress: *mut f64,
    heat_flux: *mut f64,
) -> i32 {
    query(solver, |solver| {
        let pointers = [density, velocity, temperature, stress, heat_flux].map(<*mut f64>::cast_const);
        let (cells, arrays) = choose(solver, n, cells, strides, pointers)?;
        solver.read_moments(cells, &mut |item, cell, moments| {
            arrays.write(if strides.is_null() { item } else { cell }, &moments)
        })
    })
}

/// Reads 4 degrees for each stored coefficient: along x, y, z and the lumped axis, which stands for
/// every degree of freedom beyond velocity_components. n_coefficients is the statistic "coefficients".
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nrxx_get_multi_indices(
    solver: *const nrxx_solver,
    n_coefficients: i64,
    indices: *mut i32,
) -> i32 {
    query(solver, |solver| {
        let known = solver.multi_indices(count("n_coefficients", n_coefficients)?)?;
        let indices = outputs("indices", indices.cast::<[i32; 4]>(), known.len())?;
        indices.iter_mut().zip(known).for_each(|(index, known)| *index = known.map(|degree| degree as i32));
        Ok(())
    })
}

/// Reads each cell's Hermite coefficients, and the velocity and temperature that they are expanded
/// about. They are normalised as f_a sqrt(a!) / (RT)^(|a|/2), which has the unit of density.
/// Any output may be null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nrxx_get_coefficients(
    solver: *const nrxx_solver,
    n: i64,
    n_coefficients: i64,
    coefficients: *mut f64,
    frame_velocity: *mut f64,
    frame_temperature: *mut f64,
) -> i32 {
    query(solver, |solver| {
        let (n, width) = (count("n", n)?, count("n_coefficients", n_coefficients)?);
        solver.check_coefficient_counts(n, width)?;
        let mut coefficients = optional_outputs(coefficients, n * width);
        let (mut velocities, mut temperatures) =
            (optional_outputs(frame_velocity.cast(), n), optional_outputs(frame_temperature, n));
        solver.read_coefficients(|cell, f, velocity, temperature| {
            coefficients.iter_mut().for_each(|all| all[cell * width..][..width].copy_from_slice(f));
            velocities.iter_mut().for_each(|all| all[cell] = velocity);
            temperatures.iter_mut().for_each(|all| all[cell] = temperature);
        })
    })
}

/// Sets all cells from what nrxx_get_coefficients gives. Any frame will do, and a null
/// frame_velocity is zero.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nrxx_set_coefficients(
    solver: *mut nrxx_solver,
    n: i64,
    n_coefficients: i64,
    coefficients: *const f64,
    frame_velocity: *const f64,
    frame_temperature: *const f64,
) -> i32 {
    change(solver, |solver| {
        let (n, width) = (count("n", n)?, count("n_coefficients", n_coefficients)?);
        solver.check_coefficient_counts(n, width)?;
        let (coefficients, temperatures) = (
            input("coefficients", coefficients, n * width)?,
            input("frame_temperature", frame_temperature, n)?,
        );
        let velocities = optional(frame_velocity.cast(), n);
        solver.write_coefficients(&|cell| {
            (
                &coefficients[cell * width..][..width],
                velocities.map_or([0.0; 3], |all| all[cell]),
                temperatures[cell],
            )
        })
    })
}

/// Sets every cell of to from the gas in from: any two meshes of one dimension, orders and schemes.
/// Cells outside from take the nearest gas. Nothing else is copied, and gas_constant and
/// degrees_of_freedom must be the same. Under MPI each rank reads its own part of from.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nrxx_transfer(from: *const nrxx_solver, to: *mut nrxx_solver) -> i32 {
    super::entry::change_from(from, to, |from, to| from.transfer(to))
}
