//! The C API: check, convert, call, map the error. The doc comments here become `nrxx.h`.
//!
//! Every call trusts the host in one thing only: a pointer that is not null points to as many
//! values as the header says. All `unsafe` code in this module rests on that.
#![allow(
    non_camel_case_types,
    unsafe_op_in_unsafe_fn,
    clippy::missing_safety_doc,
    clippy::too_many_arguments
)]

// An exported call keeps all that it reaches. The unit tests need none, and build far sooner without them.
mod arguments;
mod entry;
mod host_arrays;

// The header lists the calls in this order; the blank lines keep it.
#[cfg(not(test))]
mod lifetime;

#[cfg(not(test))]
mod cells;

#[cfg(not(test))]
mod stepping;

#[cfg(not(test))]
mod options;

#[cfg(not(test))]
mod boundaries;

#[cfg(not(test))]
mod coupling;

#[cfg(not(test))]
mod storage;

#[cfg(not(test))]
mod parallel;

/// Success.
pub const NRXX_OK: i32 = 0;
/// An argument is null, out of range, unknown or of the wrong length. Nothing changed.
pub const NRXX_ERROR_ARGUMENT: i32 = 1;
/// The right call at the wrong time. Nothing changed.
pub const NRXX_ERROR_STATE: i32 = 2;
/// No physical step was found. The last good state is kept.
pub const NRXX_ERROR_BREAKDOWN: i32 = 3;
/// The machine has too little memory.
pub const NRXX_ERROR_MEMORY: i32 = 4;
/// A file cannot be read or written, or a checkpoint is damaged or too new.
pub const NRXX_ERROR_IO: i32 = 5;
/// A callback of the host failed or asked to stop. The steps completed so far are kept.
pub const NRXX_ERROR_CALLBACK: i32 = 6;
/// nrxx_solve_steady used up its steps, which are kept, or found no steady state.
pub const NRXX_ERROR_NOT_CONVERGED: i32 = 7;
/// A fault in the library. Please report it, and destroy the solver.
pub const NRXX_ERROR_INTERNAL: i32 = 8;

/// Joined to the opposite side of a grid.
pub const NRXX_BOUNDARY_PERIODIC: i32 = 0;
/// Zero gradient.
pub const NRXX_BOUNDARY_OUTFLOW: i32 = 1;
/// A mirror plane.
pub const NRXX_BOUNDARY_SYMMETRY: i32 = 2;
/// What leaves is gone, and nothing enters.
pub const NRXX_BOUNDARY_VACUUM: i32 = 3;

/// A gas on a mesh. Solvers share nothing, so each may have its own thread.
pub struct nrxx_solver {
    /// The lock turns a call from a callback, or from a second thread, into an error.
    solver: std::sync::RwLock<crate::Solver>,
}
