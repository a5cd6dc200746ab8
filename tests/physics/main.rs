//! The solver against published values, exact solutions and independent solvers.
//! `make test-long` adds the tests marked `ignore`; `--nocapture` prints each measured figure.

#[path = "../support/mod.rs"]
mod support;

mod axisymmetric;
mod axisymmetric_steps;
mod bad_cells;
mod balance;
mod bodies;
mod cavity;
mod channels;
mod coarse_meshes;
mod continuum;
mod ducts;
mod estimates;
mod extremes;
mod grids;
mod heat_flux_walls;
mod host_meshes;
mod implicit_steps;
mod invariance;
mod node_sets;
mod node_states;
mod nozzles;
mod paper;
mod pumps;
mod rarefied;
mod reservoirs;
mod restart;
mod robustness;
mod shocks;
mod starts;
mod steady_counts;
mod steady_states;
mod transfer;
mod vacuum;
mod violent_starts;
mod warnings;
