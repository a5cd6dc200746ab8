//! A rarefied-gas solver for CFD codes: the Boltzmann-BGK equation by the NRxx moment method.
//!
//! Most hosts use the C API in `nrxx.h`. The Rust API is its small safe core, and the manual in
//! `docs/` applies to both.
//!
//! ```
//! use nrxx::{Moments, Solver};
//!
//! let mut solver = Solver::new(&[100], &[0.0], &[1.0], 6, 0.01)?;
//! let density = |cell: usize| if cell < 50 { 2.0 } else { 1.0 };
//! let gas: Vec<_> = (0..100).map(|cell| Moments::maxwellian(density(cell), [0.0; 3], 1.0)).collect();
//! solver.set_moments(&gas)?;
//! solver.step(0.1)?;
//! assert!(solver.moments()?[50].velocity[0] > 0.0);
//! # Ok::<(), nrxx::Error>(())
//! ```
#![warn(missing_docs)]
// The unit tests are built without the C calls.
#![cfg_attr(test, allow(dead_code, unused_imports))]

// The unit tests share the meshes of the others, which know the crate by its name.
#[cfg(test)]
extern crate self as nrxx;

mod allocation;
mod block;
mod boundary;
mod collision;
mod error;
mod ffi;
mod gas;
mod hermite;
mod io;
mod mesh;
mod ordinates;
mod parallel;
mod setup;
mod simd;
mod solver;
mod space;
mod state;
mod steady;
mod time;
mod velocity;

pub use error::Error;
pub use hermite::Moments;
pub use mesh::HostMesh;
pub use solver::{Boundary, PatchFace, Solver};
