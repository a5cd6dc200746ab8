//! Calls for a Navier–Stokes host that hands a zone to the solver.

use super::arguments::{count, input, optional, optional_outputs, outputs};
use super::entry::{change, query};
use super::nrxx_solver;
use crate::allocation::TryVec;

/// Turns the host's gradients at n points into this gas's Navier-Stokes stress and heat flux, ready
/// for nrxx_set_boundary_state, and into the measure of nrxx_get_nonequilibrium.
/// velocity_gradient[9 point + 3 i + j] is du_i/dx_j; temperature_gradient has 3 values a point.
/// A null gradient is zero, and any output may be null. It needs no state.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nrxx_navier_stokes_fluxes(
    solver: *const nrxx_solver,
    n: i64,
    density: *const f64,
    temperature: *const f64,
    velocity_gradient: *const f64,
    temperature_gradient: *const f64,
    stress: *mut f64,
    heat_flux: *mut f64,
    nonequilibrium: *mut f64,
) -> i32 {
    query(solver, |solver| {
        let n = count("n", n)?;
        let (density, temperature) = (input("density", density, n)?, input("temperature", temperature, n)?);
        let (strain, slope) =
            (optional(velocity_gradient.cast(), n), optional(temperature_gradient.cast(), n));
        let at = |point: usize| {
            let gradients =
                (strain.map_or([[0.0; 3]; 3], |all| all[point]), slope.map_or([0.0; 3], |all| all[point]));
            solver.navier_stokes(point, density[point], temperature[point], gradients)
        };
        for (point, moments) in (0..n).map(at).try_vec_of_ok()?.iter().enumerate() {
            optional_outputs(stress.cast(), n).iter_mut().for_each(|all| all[point] = moments.stress);
            optional_outputs(heat_flux.cast(), n).iter_mut().for_each(|all| all[point] = moments.heat_flux);
            optional_outputs(nonequilibrium, n)
                .iter_mut()
                .for_each(|all| all[point] = solver.nonequilibrium_of(moments));
        }
        Ok(())
    })
}

/// Reads how far each of the n cells is from equilibrium: the size of its stress and heat flux
/// against its Maxwellian, roughly |stress|/p. Navier-Stokes is doubtful above about 0.05.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nrxx_get_nonequilibrium(
    solver: *const nrxx_solver,
    n: i64,
    measure: *mut f64,
) -> i32 {
    query(solver, |solver| solver.read_nonequilibrium(outputs("measure", measure, count("n", n)?)?))
}

/// Remembers, in memory, all that a checkpoint would. It replaces any earlier snapshot.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nrxx_snapshot(solver: *mut nrxx_solver) -> i32 {
    change(solver, |solver| solver.snapshot())
}

/// Returns the state, clock, options and boundaries to the snapshot, which stays for further use.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nrxx_rollback(solver: *mut nrxx_solver) -> i32 {
    change(solver, |solver| solver.rollback())
}
