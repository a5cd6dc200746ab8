//! The gas in the cells, and how it lies in memory.

mod extrema;
mod flow;
mod layout;
mod rate;
mod update;

pub use extrema::Extrema;
pub use flow::{Common, Counters, Flow, Frames, Standing};
pub use layout::{Batch, Layout};
pub use rate::Rate;
pub use update::{Target, Update};
