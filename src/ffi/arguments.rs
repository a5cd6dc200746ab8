//! From C pointers and counts to Rust values.

use std::ffi::{CStr, OsStr};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use libc::c_char;

use crate::error::{Error, Result, ensure};

/// More than any array that a host can hold.
const LONGEST: i64 = 1 << 44;
/// Of a name, value or path, without its padding. It bounds what a message about it allocates.
const LONGEST_TEXT: usize = 4096;

pub(super) fn null(name: &str) -> Error {
    Error::Argument(format!("{name} is null"))
}

pub(super) fn count(name: &str, value: impl Into<i64>) -> Result<usize> {
    let value = value.into();
    ensure!(value >= 0, Argument, "{name} is {value}; it must not be negative");
    ensure!(value <= LONGEST, Argument, "{name} is {value}, which is more than any machine holds");
    Ok(value as usize)
}

pub(super) unsafe fn optional<'a, T>(values: *const T, length: usize) -> Option<&'a [T]> {
    (!values.is_null()).then(|| std::slice::from_raw_parts(values, length))
}

/// An array of no values may be null.
pub(super) unsafe fn input<'a, T>(name: &str, values: *const T, length: usize) -> Result<&'a [T]> {
    optional(values, length).or((length == 0).then_some(&[])).ok_or_else(|| null(name))
}

pub(super) unsafe fn optional_outputs<'a, T>(values: *mut T, length: usize) -> Option<&'a mut [T]> {
    (!values.is_null()).then(|| std::slice::from_raw_parts_mut(values, length))
}

pub(super) unsafe fn outputs<'a, T>(name: &str, values: *mut T, length: usize) -> Result<&'a mut [T]> {
    optional_outputs(values, length).or((length == 0).then_some(&mut [])).ok_or_else(|| null(name))
}

pub(super) unsafe fn output<'a, T>(name: &str, value: *mut T) -> Result<&'a mut T> {
    value.as_mut().ok_or_else(|| null(name))
}

/// One count an axis.
pub(super) unsafe fn counts(name: &str, values: *const i64, dim: usize) -> Result<Vec<usize>> {
    input(name, values, dim)?
        .iter()
        .enumerate()
        .map(|(axis, &value)| count(&format!("{name}[{axis}]"), value))
        .collect()
}

unsafe fn bytes<'a>(name: &str, text: *const c_char) -> Result<&'a [u8]> {
    (!text.is_null()).then(|| CStr::from_ptr(text).to_bytes()).ok_or_else(|| null(name))
}

pub(super) unsafe fn text<'a>(name: &str, text: *const c_char) -> Result<std::borrow::Cow<'a, str>> {
    let bytes = bytes(name, text)?.trim_ascii_end();
    Ok(String::from_utf8_lossy(&bytes[..bytes.len().min(LONGEST_TEXT)]))
}

pub(super) unsafe fn path<'a>(path: *const c_char) -> Result<&'a Path> {
    let bytes = bytes("path", path)?;
    ensure!(
        bytes.len() <= LONGEST_TEXT,
        Io,
        "the path has {} bytes; at most {LONGEST_TEXT} are allowed",
        bytes.len()
    );
    Ok(Path::new(OsStr::from_bytes(bytes)))
}

/// Cuts `message` to the capacity and terminates it.
pub(super) unsafe fn write_text(message: &str, capacity: i64, text: *mut c_char) -> Result {
    ensure!(capacity >= 1, Argument, "capacity is {capacity}; it must be at least 1, for the terminator");
    let length = message.len().min(capacity as usize - 1);
    let text = outputs("text", text.cast::<u8>(), length + 1)?;
    text[..length].copy_from_slice(&message.as_bytes()[..length]);
    text[length] = 0;
    Ok(())
}
