//! The library as C, C++ and Fortran programs meet it.

#[path = "../support/mod.rs"]
mod support;

mod abi;
mod clients;
mod examples;
mod fortran;
mod install;
mod make;
mod mpi;
mod oldest_rust;
mod openfoam;
mod shortages;
