//! The way into and out of the library: floating-point environment, panics, errors and the handle.

use std::cell::{Cell, RefCell};
use std::ffi::{c_char, c_void};
use std::io::Write;
use std::panic::{self, AssertUnwindSafe};
use std::sync::{Once, RwLock, TryLockError, TryLockResult};

use super::arguments::{null, output};
use super::*;
use crate::Solver;
use crate::allocation::room_for;
use crate::error::{Error, Result};

/// Holds the longest path and a cause.
const MESSAGE_BYTES: usize = 5000;

type Switch = unsafe extern "C" fn(unsafe extern "C" fn(*mut c_void), *mut c_void);

/// cbindgen:ignore
#[allow(unused_doc_comments)]
unsafe extern "C" {
    fn nrxx_run_in_default_environment(body: unsafe extern "C" fn(*mut c_void), data: *mut c_void);
    fn nrxx_run_in_host_environment(body: unsafe extern "C" fn(*mut c_void), data: *mut c_void);
}

thread_local! {
    /// A fixed buffer, because a message must be kept when no memory is left.
 static LAST_ERROR: RefCell<[u8; MESSAGE_BYTES]> = const { RefCell::new([0; MESSAGE_BYTES]) };
    static INSIDE: Cell<bool> = const { Cell::new(false) };
    /// While a progress callback runs: its handle, and the solver that it may query.
    static LENT: Cell<Option<(*const nrxx_solver, *const Solver)>> = const { Cell::new(None) };
}

fn run_through<R>(switch: Switch, body: impl FnOnce() -> R) -> R {
    unsafe extern "C" fn call(data: *mut c_void) {
        (*data.cast::<&mut dyn FnMut()>())();
    }
    let (mut body, mut result) = (Some(body), None);
    let mut once: &mut dyn FnMut() = &mut || result = body.take().map(|body| body());
    // SAFETY: `call` gets the pointer back while `once` is alive.
    unsafe { switch(call, (&raw mut once).cast()) };
    result.expect("the guard calls its body")
}

/// Calls back into the host, in the host's floating-point environment.
pub(super) fn in_host<R>(callback: impl FnOnce() -> R) -> R {
    run_through(nrxx_run_in_host_environment, callback)
}

/// Lets the host query `solver` through `handle` while `callback` runs.
pub(super) fn lend<R>(handle: *const nrxx_solver, solver: &Solver, callback: impl FnOnce() -> R) -> R {
    let outer = LENT.replace(Some((handle, solver)));
    let result = in_host(callback);
    LENT.set(outer);
    result
}

/// Keeps this library's panics off the host's standard error. Those of other Rust code print as before.
fn silence_own_panics() {
    static ONCE: Once = Once::new();
    ONCE.call_once(|| {
        let previous = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            if !INSIDE.get() && !std::thread::current().name().is_some_and(|name| name.starts_with("nrxx-")) {
                previous(info);
            }
        }));
    });
}

/// Runs the body of a C call and returns its status.
pub(super) fn enter(body: impl FnOnce() -> Result) -> i32 {
    enter_without_headroom(|| {
        room_for(0)?;
        body()
    })
}

/// For a call that must not leave early: one that frees memory, or that other ranks wait for.
fn enter_without_headroom(body: impl FnOnce() -> Result) -> i32 {
    run_through(nrxx_run_in_default_environment, || {
        let outer = INSIDE.replace(true);
        let outcome = panic::catch_unwind(AssertUnwindSafe(body));
        INSIDE.set(outer);
        match outcome {
            Ok(Ok(())) => NRXX_OK,
            Ok(Err(Error::Memory(message))) if message.is_empty() => {
                fail(NRXX_ERROR_MEMORY, &"cannot allocate anything; free some memory")
            }
            Ok(Err(error)) => fail(status_of(&error), &error),
            Err(payload) => {
                let cause = payload
                    .downcast_ref::<String>()
                    .map(String::as_str)
                    .or(payload.downcast_ref::<&str>().copied())
                    .unwrap_or("no cause given");
                fail(NRXX_ERROR_INTERNAL, &format_args!("internal error, please report it: {cause}"))
            }
        }
    })
}

fn fail(status: i32, message: &dyn std::fmt::Display) -> i32 {
    LAST_ERROR.with_borrow_mut(|buffer| {
        let mut rest = &mut buffer[..MESSAGE_BYTES - 1];
        // A message that does not fit is cut.
        _ = write!(rest, "{message}");
        let length = MESSAGE_BYTES - 1 - rest.len();
        buffer[..length].iter_mut().filter(|byte| **byte == 0).for_each(|byte| *byte = b' ');
        buffer[length] = 0;
    });
    status
}

fn status_of(error: &Error) -> i32 {
    match error {
        Error::Argument(_) => NRXX_ERROR_ARGUMENT,
        Error::State(_) => NRXX_ERROR_STATE,
        Error::Breakdown(_) => NRXX_ERROR_BREAKDOWN,
        Error::Memory(_) => NRXX_ERROR_MEMORY,
        Error::Io(_) => NRXX_ERROR_IO,
        Error::Callback(_) => NRXX_ERROR_CALLBACK,
        Error::NotConverged(_) => NRXX_ERROR_NOT_CONVERGED,
    }
}

pub(super) fn last_error() -> *const c_char {
    LAST_ERROR.with(|buffer| buffer.as_ptr().cast_const().cast())
}

fn unless_busy<G>(attempt: TryLockResult<G>) -> Result<G> {
    match attempt {
        Ok(guard) => Ok(guard),
        Err(TryLockError::Poisoned(after_panic)) => Ok(after_panic.into_inner()),
        Err(TryLockError::WouldBlock) => Err(Error::State(
            "the solver is busy in another call; a progress callback may only query it".into(),
        )),
    }
}

pub(super) unsafe fn query(handle: *const nrxx_solver, body: impl FnOnce(&Solver) -> Result) -> i32 {
    query_collectively(handle, |solver| room_for(0).and_then(|()| body(solver)))
}

pub(super) unsafe fn change(handle: *mut nrxx_solver, body: impl FnOnce(&mut Solver) -> Result) -> i32 {
    change_collectively(handle, |solver| room_for(0).and_then(|()| body(solver)))
}

/// For a `body` that reads one solver and changes another.
pub(super) unsafe fn change_from(
    from: *const nrxx_solver,
    to: *mut nrxx_solver,
    body: impl FnOnce(&Solver, &mut Solver) -> Result,
) -> i32 {
    enter_without_headroom(|| {
        room_for(0)?;
        let (source, target) =
            (from.as_ref().ok_or_else(|| null("from"))?, to.as_ref().ok_or_else(|| null("to"))?);
        crate::error::ensure!(!std::ptr::eq(from, to), Argument, "from and to are the same solver");
        let target = &mut *unless_busy(target.solver.try_write())?;
        match LENT.get() {
            Some((lender, solver)) if lender == from => body(&*solver, target),
            _ => body(&*unless_busy(source.solver.try_read())?, target),
        }
    })
}

/// For a `body` that checks the headroom itself, together with the other ranks.
pub(super) unsafe fn query_collectively(
    handle: *const nrxx_solver,
    body: impl FnOnce(&Solver) -> Result,
) -> i32 {
    enter_without_headroom(|| match LENT.get() {
        Some((lender, solver)) if lender == handle => body(&*solver),
        _ => body(&*unless_busy(handle.as_ref().ok_or_else(|| null("solver"))?.solver.try_read())?),
    })
}

/// Likewise.
pub(super) unsafe fn change_collectively(
    handle: *mut nrxx_solver,
    body: impl FnOnce(&mut Solver) -> Result,
) -> i32 {
    enter_without_headroom(|| {
        body(&mut *unless_busy(handle.as_ref().ok_or_else(|| null("solver"))?.solver.try_write())?)
    })
}

/// Stores a new handle in `handle`, or null if `build` fails.
pub(super) unsafe fn create(handle: *mut *mut nrxx_solver, build: impl FnOnce() -> Result<Solver>) -> i32 {
    enter_without_headroom(|| {
        let handle = output("solver", handle)?;
        *handle = std::ptr::null_mut();
        room_for(0)?;
        silence_own_panics();
        *handle = Box::into_raw(Box::new(nrxx_solver { solver: RwLock::new(build()?) }));
        Ok(())
    })
}

pub(super) unsafe fn destroy(handle: *mut nrxx_solver) {
    if !handle.is_null() && change_collectively(handle, |_| Ok(())) == NRXX_OK {
        enter_without_headroom(|| {
            drop(Box::from_raw(handle));
            Ok(())
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_becomes_a_status_and_a_message() {
        assert_eq!(enter(|| panic!("on purpose")), NRXX_ERROR_INTERNAL);
        assert!(LAST_ERROR.with_borrow(|message| String::from_utf8_lossy(message).contains("on purpose\0")));
    }

    #[test]
    fn ranks_exchange_the_statuses_of_the_header() {
        for status in NRXX_ERROR_ARGUMENT..=NRXX_ERROR_NOT_CONVERGED {
            let error = Error::with_status(status, String::new());
            assert_eq!((status_of(&error), error.status()), (status, status));
        }
    }
}
