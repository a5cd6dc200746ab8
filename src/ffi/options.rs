//! Options, statistics and warnings.

use libc::c_char;

use super::arguments::{output, text as string, write_text};
use super::entry::{change, query};
use super::nrxx_solver;

/// Sets an option that takes a number. Names ignore letter case, surrounding blanks and '-' against '_'.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nrxx_set_option(solver: *mut nrxx_solver, name: *const c_char, value: f64) -> i32 {
    change(solver, |solver| solver.set_option(&string("name", name)?, value))
}

/// Sets any option from text, such as "scheme" to "spectral".
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nrxx_set_option_text(
    solver: *mut nrxx_solver,
    name: *const c_char,
    value: *const c_char,
) -> i32 {
    change(solver, |solver| solver.set_option_text(&string("name", name)?, &string("value", value)?))
}

/// Reads the value in force of an option that takes a number.
/// An automatic frame has a value once the spectral scheme has stepped.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nrxx_get_option(
    solver: *const nrxx_solver,
    name: *const c_char,
    value: *mut f64,
) -> i32 {
    query(solver, |solver| {
        *output("value", value)? = solver.option(&string("name", name)?)?;
        Ok(())
    })
}

/// Reads any option as text that nrxx_set_option_text accepts.
/// The text is cut to capacity and always terminated; 32 bytes hold it whole.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nrxx_get_option_text(
    solver: *const nrxx_solver,
    name: *const c_char,
    capacity: i64,
    text: *mut c_char,
) -> i32 {
    query(solver, |solver| write_text(&solver.option_text(&string("name", name)?)?, capacity, text))
}

/// Reads one of: time, steps, flux_evaluations, rkc_stages, coefficients, stabilized_cells,
/// rejected_steps, max_nu_dt, residual, cells, cells_x, cells_y, cells_z, dimension, order, simd_lanes,
/// velocities.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nrxx_get_statistic(
    solver: *const nrxx_solver,
    name: *const c_char,
    value: *mut f64,
) -> i32 {
    query(solver, |solver| {
        *output("value", value)? = solver.statistic(&string("name", name)?)?;
        Ok(())
    })
}

/// Reasons to distrust the current result, one a line, each with its remedy; empty if there are none.
/// After a steady solve it estimates the error by two solves on a coarser mesh. That changes nothing,
/// but can take as long as the solve.
/// The text is cut to capacity and always terminated; 4096 bytes hold it whole.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nrxx_get_warnings(
    solver: *const nrxx_solver,
    capacity: i64,
    text: *mut c_char,
) -> i32 {
    query(solver, |solver| {
        write_text(
            &solver.find_warnings()?.iter().map(|warning| warning.clone() + "\n").collect::<String>(),
            capacity,
            text,
        )
    })
}
