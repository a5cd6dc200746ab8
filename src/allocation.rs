//! Allocations that fail with [`Error::Memory`], where Rust's own would abort the host.
//!
//! Whatever grows with the input is allocated here. Each such allocation, and each C call, first
//! makes sure of some headroom, which serves the small ones of fixed size that follow it.

use std::fmt::Write;

use crate::error::{Error, Result};

const HEADROOM: usize = 60 << 10;

/// The message is left empty if even that does not fit.
fn exhausted(bytes: usize) -> Error {
    let mut message = String::new();
    if message.try_reserve(128).is_ok() {
        _ = write!(message, "cannot allocate {bytes} bytes; free some memory, or raise the limit on it");
    }
    Error::Memory(message)
}

/// Fails unless so many `bytes` and the headroom could be allocated now.
pub fn room_for(bytes: usize) -> Result {
    let bytes = bytes.saturating_add(HEADROOM);
    // SAFETY: the block is freed at once, and never touched.
    let fits = unsafe {
        let block = std::hint::black_box(libc::malloc(bytes));
        libc::free(block);
        !block.is_null()
    };
    if fits { Ok(()) } else { Err(exhausted(bytes)) }
}

/// Makes room for so many `more` items.
pub fn reserve<T>(items: &mut Vec<T>, more: usize) -> Result {
    if items.capacity() - items.len() >= more {
        return Ok(());
    }
    items.try_reserve(more).map_err(|_| exhausted(more.saturating_mul(size_of::<T>())))?;
    room_for(0)
}

pub fn with_capacity<T>(count: usize) -> Result<Vec<T>> {
    let mut items = Vec::new();
    reserve(&mut items, count)?;
    Ok(items)
}

pub fn filled<T: Clone>(value: T, count: usize) -> Result<Vec<T>> {
    let mut items = with_capacity(count)?;
    ask_for_huge_pages(items.spare_capacity_mut());
    items.resize(count, value);
    Ok(items)
}

/// A sweep across the rows of a large grid would otherwise miss the TLB at every cell.
fn ask_for_huge_pages<T>(memory: &mut [T]) {
    const HUGE_PAGE: usize = 2 << 20;
    let (start, bytes) = (memory.as_mut_ptr().cast::<u8>(), size_of_val(memory));
    let skipped = start.align_offset(HUGE_PAGE);
    #[cfg(target_os = "linux")]
    if bytes >= skipped + HUGE_PAGE {
        // SAFETY: the range lies within the allocation, and the advice changes no content.
        unsafe {
            libc::madvise(
                start.add(skipped).cast(),
                (bytes - skipped) / HUGE_PAGE * HUGE_PAGE,
                libc::MADV_HUGEPAGE,
            )
        };
    }
}

pub fn copied<T: Clone>(items: &[T]) -> Result<Vec<T>> {
    items.iter().cloned().try_vec()
}

pub fn extend<T>(items: &mut Vec<T>, mut more: impl Iterator<Item = T>) -> Result {
    reserve(items, more.size_hint().0)?;
    more.try_for_each(|item| reserve(items, 1).map(|()| items.push(item)))
}

/// Stands in for `collect`.
pub trait TryVec: Iterator + Sized {
    fn try_vec(self) -> Result<Vec<Self::Item>> {
        let mut items = Vec::new();
        extend(&mut items, self)?;
        Ok(items)
    }

    /// The values of items that may be failures, or the first failure.
    fn try_vec_of_ok<T, E: From<Error>>(self) -> std::result::Result<Vec<T>, E>
    where
        Self: Iterator<Item = std::result::Result<T, E>>,
    {
        let mut items = with_capacity(self.size_hint().0)?;
        for item in self {
            reserve(&mut items, 1)?;
            items.push(item?);
        }
        Ok(items)
    }
}

impl<I: Iterator> TryVec for I {}
