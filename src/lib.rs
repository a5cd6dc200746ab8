//! A rarefied-gas solver.

mod error;
mod gas;
mod hermite;
mod simd;
mod time;
mod workers;
