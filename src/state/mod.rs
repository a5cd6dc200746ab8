//! The gas in the cells, and how it lies in memory.

mod extrema;
mod flow;
mod layout;
#[cfg_attr(not(test), expect(dead_code, reason = "the steady solver needs only part of its arithmetic"))]
mod unknowns;
mod update;

pub use extrema::Extrema;
pub use flow::{Common, Counters, Flow, Frames, Standing};
pub use layout::{Batch, Layout};
pub use unknowns::Unknowns;
pub use update::{Target, Update};
