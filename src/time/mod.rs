//! Advancing in time: the schemes, their integrators, step limits and retries.

mod cell_pass;
mod convection;
mod heun;
mod integrator;
mod limits;
mod nrxx;
mod ordinates;
mod retry;
mod rkc;
mod scheme;
mod spectral;
mod split;
mod step;
mod sweeps;

pub use cell_pass::CellPass;
pub use limits::{Extent, Limits, Waves};
pub use scheme::Scheme;
pub use step::{Step, Work, scratch};
