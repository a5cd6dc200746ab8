//! Threads, the exchange between ranks, and sums that depend on neither.

mod exchange;
mod sum;
mod workers;

pub use exchange::{Communicator, Exchange, Links, Spread};
pub use sum::ExactSum;
pub use workers::{Largest, Merge, Workers};
