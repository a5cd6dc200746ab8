//! Checkpoints and output files.

use libc::{c_char, c_void};

use super::arguments::{self, count, input, output, outputs};
use super::entry::{create, query};
use super::nrxx_solver;
use crate::Solver;

/// Writes a checkpoint: mesh, options, boundaries and state, but not callbacks, threads or simd.
/// If that fails or the process is killed, the previous file stays whole. Each rank saves its own.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nrxx_save(solver: *const nrxx_solver, path: *const c_char) -> i32 {
    query(solver, |solver| solver.save(arguments::path(path)?))
}

/// Creates a solver from a checkpoint. It continues bit for bit at the same SIMD level.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nrxx_load(path: *const c_char, solver: *mut *mut nrxx_solver) -> i32 {
    create(solver, || Solver::load(arguments::path(path)?))
}

/// Reads how many bytes a checkpoint would now take.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nrxx_get_checkpoint_size(solver: *const nrxx_solver, size: *mut i64) -> i32 {
    query(solver, |solver| {
        *output("size", size)? = solver.checkpoint_size() as i64;
        Ok(())
    })
}

/// Writes the bytes of nrxx_save to the start of a buffer.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nrxx_save_buffer(
    solver: *const nrxx_solver,
    capacity: i64,
    buffer: *mut c_void,
) -> i32 {
    query(solver, |solver| solver.save_to(outputs("buffer", buffer.cast(), count("capacity", capacity)?)?))
}

/// Creates a solver from a checkpoint of exactly size bytes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nrxx_load_buffer(
    size: i64,
    buffer: *const c_void,
    solver: *mut *mut nrxx_solver,
) -> i32 {
    create(solver, || Solver::load_from(input("buffer", buffer.cast(), count("size", size)?)?))
}

/// Writes the moments on a grid, or on this rank's block, as a legacy VTK file (*.vtk) for ParaView.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nrxx_write_vtk(solver: *const nrxx_solver, path: *const c_char) -> i32 {
    query(solver, |solver| solver.write_vtk(arguments::path(path)?))
}
