//! The cells' coefficients, the boundary data, and the exchange with other processes.

mod boundary;
mod exchange;
mod flow;
mod layout;
mod survey;
mod update;

pub use boundary::{Condition, FaceValues};
pub use exchange::{Communicator, Exchange, Links, Spread};
pub use flow::{Counters, Flow};
pub use layout::{Batch, Layout};
pub use survey::Survey;
pub use update::{Target, Update};
