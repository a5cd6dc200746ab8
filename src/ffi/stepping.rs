//! Advancing in time.

use libc::c_void;

use super::arguments::output;
use super::entry::{change, change_collectively, lend, query_collectively};
use super::nrxx_solver;
use crate::Solver;
use crate::solver::{Progress, ProgressCallback};

/// Called after each step, with the steps taken in this call and the solver's time. measure is the
/// share of dt that is done, or the residual in nrxx_solve_steady. It may query the solver, and
/// returns 0 to go on; anything else ends the call with NRXX_ERROR_CALLBACK.
pub type nrxx_progress_callback =
    Option<unsafe extern "C" fn(user: *mut c_void, steps: i64, time: f64, measure: f64) -> i32>;

/// Advances by exactly dt, in as many stable steps as that takes; or, if the option time_stepping is
/// implicit, in one step, which is divided only if it fails. dt = 0 does nothing. Collective.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nrxx_step(solver: *mut nrxx_solver, dt: f64) -> i32 {
    change_collectively(solver, |solver| solver.step(dt))
}

/// The longest dt that nrxx_step would now take in one explicit step. Collective.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nrxx_stable_dt(solver: *const nrxx_solver, dt: *mut f64) -> i32 {
    query_collectively(solver, |solver| {
        let stable = solver.stable_dt_if(|| output("dt", dt).map(drop))?;
        *dt = stable;
        Ok(())
    })
}

/// Iterates or steps, as the option steady_method says, until the residual is at most tolerance. It
/// gives NRXX_ERROR_NOT_CONVERGED after max_steps of either. The residual estimates the distance to
/// the steady state, relative to the size of the flow, so 1e-4 suits most uses. Only the final state
/// and its boundary fluxes are meaningful. Collective.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nrxx_solve_steady(solver: *mut nrxx_solver, tolerance: f64, max_steps: i64) -> i32 {
    change_collectively(solver, |solver| solver.solve_steady(tolerance, max_steps))
}

/// Sets the callback of nrxx_step and nrxx_solve_steady, or with null removes it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nrxx_set_progress(
    solver: *mut nrxx_solver,
    callback: nrxx_progress_callback,
    user: *mut c_void,
) -> i32 {
    // As addresses, because the host may move the solver to another thread.
    let (handle, user) = (solver as usize, user as usize);
    change(solver, |solver| {
        solver.set_progress(callback.map(|callback| -> ProgressCallback {
            Box::new(move |solver: &Solver, Progress { steps, time, measure }| {
                lend(handle as _, solver, || callback(user as _, steps, time, measure)) == 0
            })
        }));
        Ok(())
    })
}
