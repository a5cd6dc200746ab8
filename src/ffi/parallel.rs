//! Running on many ranks, through the host's own message passing.

use libc::c_void;

use super::arguments::{counts, null};
use super::entry::{change, in_host};
use super::nrxx_solver;
use crate::error::{Result, ensure};
use crate::parallel::Communicator;

/// For each k < n, sends the next counts[k] values of send to ranks[k], and receives as many from
/// it into the next part of receive. No rank is listed twice. Returns 0 once all has arrived.
pub type nrxx_exchange_callback = Option<
    unsafe extern "C" fn(
        user: *mut c_void,
        n: i32,
        ranks: *const i32,
        counts: *const i64,
        send: *const f64,
        receive: *mut f64,
    ) -> i32,
>;

/// Replaces each of the n values by its maximum over all ranks. Returns 0 on success.
pub type nrxx_maximum_callback =
    Option<unsafe extern "C" fn(user: *mut c_void, n: i64, values: *mut f64) -> i32>;

struct Callbacks {
    exchange: unsafe extern "C" fn(*mut c_void, i32, *const i32, *const i64, *const f64, *mut f64) -> i32,
    maximum: unsafe extern "C" fn(*mut c_void, i64, *mut f64) -> i32,
    user: usize,
}

impl Communicator for Callbacks {
    fn exchange(&self, ranks: &[i32], counts: &[i64], send: &[f64], receive: &mut [f64]) -> Result {
        // SAFETY: the host's callback gets arrays of the lengths that the header promises it.
        let status = in_host(|| unsafe {
            (self.exchange)(
                self.user as _,
                ranks.len() as i32,
                ranks.as_ptr(),
                counts.as_ptr(),
                send.as_ptr(),
                receive.as_mut_ptr(),
            )
        });
        ensure!(status == 0, Callback, "the exchange callback returned {status}");
        Ok(())
    }

    fn maximum(&self, values: &mut [f64]) -> Result {
        // SAFETY: as above.
        let status =
            in_host(|| unsafe { (self.maximum)(self.user as _, values.len() as i64, values.as_mut_ptr()) });
        ensure!(status == 0, Callback, "the maximum callback returned {status}");
        Ok(())
    }
}

/// Makes this rank hold a block of the grid: count[d] cells from first[d] on, counted from 0.
/// Every rank creates the whole grid, and calls this before setting any cells or faces. From then
/// on, cells and patches are the block's; conditions on sides inside the grid are ignored.
/// Blocks form rows and columns, and are at least 2 cells thick. A count of 0 gives this rank no cells.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nrxx_set_block(
    solver: *mut nrxx_solver,
    first: *const i64,
    count: *const i64,
) -> i32 {
    change(solver, |solver| {
        let dim = solver.mesh().dim();
        solver.set_block(&counts("first", first, dim)?, &counts("count", count, dim)?)
    })
}

/// Says that face k of a host mesh's patch is face k of a patch on another rank.
/// Several patches towards one rank pair up in the order of their numbers. The first step checks that
/// partners lie at one index, or a period apart.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nrxx_set_processor_patch(solver: *mut nrxx_solver, patch: i32, rank: i32) -> i32 {
    change(solver, |solver| solver.set_processor_patch(patch, rank))
}

/// Connects the ranks; nrxx_mpi.h does it for an MPI communicator. From then on, every rank must
/// make the calls marked collective, and all get the same status. Callbacks run on the calling thread.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nrxx_set_communicator(
    solver: *mut nrxx_solver,
    rank: i32,
    n_ranks: i32,
    exchange: nrxx_exchange_callback,
    maximum: nrxx_maximum_callback,
    user: *mut c_void,
) -> i32 {
    change(solver, |solver| {
        let (exchange, maximum) =
            (exchange.ok_or_else(|| null("exchange"))?, maximum.ok_or_else(|| null("maximum"))?);
        solver.set_communicator(rank, n_ranks, Box::new(Callbacks { exchange, maximum, user: user as usize }))
    })
}
