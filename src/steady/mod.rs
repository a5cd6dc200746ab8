//! Steady states by iteration on R(f) = 0, after the synthetic schemes of Adams and Larsen (2002) and of Su, Zhu, Wang,
//! Zhang and Wu (2020, J. Comput. Phys. 407, 109245). `docs/steady.md` has the whole method.

mod anderson;
mod background;
mod bottom;
mod cells;
mod front;
mod hierarchy;
mod iteration;
mod kinetic;
mod kinetic_matrix;
mod krylov;
mod level;
mod map;
mod multigrid;
mod navier_stokes;
mod pace;
mod passage;
mod regions;
mod shuffles;
mod slow;
mod sweep;
mod time_step;
mod turning;

pub use anderson::scratch;
pub use background::Model;
pub use cells::{Cells, Units};
pub use iteration::{Iteration, Verdict};
pub use krylov::SEARCH_VALUES;
pub use map::{Map, Problem};
pub use pace::NOISE;
pub use time_step::TimeStep;
