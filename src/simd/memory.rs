//! Aligned storage, and the transposition between records (one cell's values, side by side) and
//! packs (one vector a value, one lane a cell).

use std::marker::PhantomData;
use std::ops::{Deref, DerefMut};

use super::{Lane, MAX_LANES};
use crate::allocation::filled;
use crate::error::Result;

#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C, align(64))]
struct CacheLine([f64; MAX_LANES]);

/// Values aligned to, and padded to a multiple of, the widest vector.
#[derive(Default)]
pub struct Buffer(Vec<CacheLine>);

impl Buffer {
    pub fn zeroed(values: usize) -> Result<Self> {
        filled(CacheLine([0.0; MAX_LANES]), values.div_ceil(MAX_LANES)).map(Self)
    }

    /// Three buffers, of which the first `count` have so many values and the others none.
    pub fn some(count: usize, values: usize) -> Result<[Self; 3]> {
        let buffer = |number: usize| Self::zeroed(if number < count { values } else { 0 });
        Ok([buffer(0)?, buffer(1)?, buffer(2)?])
    }

    pub fn try_clone(&self) -> Result<Self> {
        let mut copy = Self::zeroed(self.len())?;
        copy.copy_from_slice(self);
        Ok(copy)
    }
}

/// Starts to fetch `length` values of a `field` from `at` on, wherever that points.
#[inline(always)]
pub fn prefetch(field: *const f64, at: usize, length: usize) {
    #[cfg(target_arch = "x86_64")]
    for line in 0..length.div_ceil(MAX_LANES) {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        // SAFETY: a prefetch is a hint, and never faults.
        unsafe { _mm_prefetch::<_MM_HINT_T0>(field.wrapping_add(at).wrapping_add(line * MAX_LANES).cast()) };
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = (field, at, length);
}

/// The same for so many `items` from `at` on, which a loop will reach.
#[inline(always)]
pub fn prefetch_items<T>(items: &[T], at: usize, count: usize) {
    prefetch(items.as_ptr().wrapping_add(at).cast(), 0, (count * size_of::<T>()).div_ceil(size_of::<f64>()));
}

impl Deref for Buffer {
    type Target = [f64];
    #[inline(always)]
    fn deref(&self) -> &[f64] {
        bytemuck::cast_slice(&self.0)
    }
}

impl DerefMut for Buffer {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [f64] {
        bytemuck::cast_slice_mut(&mut self.0)
    }
}

/// Hands out pieces of a scratch buffer. They hold whatever was there before.
pub struct Arena<'a, V>(&'a mut [V]);

impl<'a, V: Lane> Arena<'a, V> {
    #[inline(always)]
    pub fn new(scratch: &'a mut [f64]) -> Self {
        Self(bytemuck::cast_slice_mut(scratch))
    }

    #[inline(always)]
    pub fn take(&mut self, count: usize) -> &'a mut [V] {
        let (piece, rest) = std::mem::take(&mut self.0).split_at_mut(count);
        self.0 = rest;
        piece
    }

    /// An arena over what is left, whose pieces come back when it is dropped.
    #[inline(always)]
    pub fn nested(&mut self) -> Arena<'_, V> {
        Arena(self.0)
    }

    /// The same, in plain numbers.
    #[inline(always)]
    pub fn plain(&mut self) -> Arena<'_, f64> {
        Arena(bytemuck::cast_slice_mut(self.0))
    }
}

/// A vector at any alignment.
#[derive(Clone, Copy)]
#[repr(C, packed)]
pub struct Loose<V>(V);

// SAFETY: it has the bytes of a `Pod` type, and no others.
unsafe impl<V: Lane> bytemuck::Zeroable for Loose<V> {}
// SAFETY: as above.
unsafe impl<V: Lane> bytemuck::Pod for Loose<V> {}

impl<V: Lane> Loose<V> {
    #[inline(always)]
    pub fn get(&self) -> V {
        self.0
    }

    #[inline(always)]
    pub fn set(&mut self, value: V) {
        self.0 = value;
    }
}

/// The whole vectors along some `values`.
#[inline(always)]
pub fn vectors<V: Lane>(values: &[f64]) -> &[Loose<V>] {
    bytemuck::cast_slice(&values[..values.len() / V::LANES * V::LANES])
}

#[inline(always)]
pub fn vectors_mut<V: Lane>(values: &mut [f64]) -> &mut [Loose<V>] {
    let whole = values.len() / V::LANES * V::LANES;
    bytemuck::cast_slice_mut(&mut values[..whole])
}

/// Where each lane's record starts.
pub type Offsets = [usize; MAX_LANES];
/// The offset of a lane that is not written back.
pub const NO_RECORD: usize = usize::MAX;

/// Starts of the squares that cover a record. The last may overlap the one before.
#[inline(always)]
pub(super) fn squares<V: Lane>(length: usize) -> impl Iterator<Item = usize> {
    assert!(length >= V::LANES);
    (0..length.div_ceil(V::LANES)).map(move |square| (square * V::LANES).min(length - V::LANES))
}

#[inline(always)]
pub(super) fn check_record(offset: usize, length: usize, total: usize) {
    assert!(length <= total && offset <= total - length, "a record lies outside its buffer");
}

#[inline(always)]
pub(super) fn furthest<V: Lane>(offsets: &Offsets) -> usize {
    let mut furthest = offsets[0];
    for lane in 1..V::LANES {
        furthest = furthest.max(offsets[lane]);
    }
    furthest
}

/// The vectors within a fixed reach of an index in a buffer, checked once for all.
#[derive(Clone, Copy)]
pub struct Stencil<'a, V> {
    centre: *const f64,
    borrow: PhantomData<&'a [V]>,
}

impl<'a, V: Lane> Stencil<'a, V> {
    #[inline(always)]
    pub fn new(values: &'a [f64], centre: usize, reach: usize) -> Self {
        check_record(centre.wrapping_sub(reach), 2 * reach + V::LANES, values.len());
        Self { centre: values.as_ptr().wrapping_add(centre), borrow: PhantomData }
    }

    /// # Safety
    /// `offset` is within the reach.
    #[inline(always)]
    pub unsafe fn at(self, offset: isize) -> V {
        // SAFETY: `new` checked the whole reach.
        unsafe { self.centre.offset(offset).cast::<V>().read_unaligned() }
    }
}

/// # Safety
/// `source` points to `total` values, of which no other thread writes these records.
#[inline(always)]
pub(super) unsafe fn read_records<V: Lane>(
    source: *const f64,
    total: usize,
    offsets: &Offsets,
    pack: &mut [V],
) {
    check_record(furthest::<V>(offsets), pack.len(), total);
    if V::LANES == 1 {
        // SAFETY: checked above.
        return pack.copy_from_slice(unsafe {
            std::slice::from_raw_parts(source.add(offsets[0]).cast(), pack.len())
        });
    }
    for start in squares::<V>(pack.len()) {
        let mut square = [V::zero(); MAX_LANES];
        for lane in 0..V::LANES {
            // SAFETY: the square lies within the record, which was checked above.
            square[lane] = unsafe { source.add(offsets[lane] + start).cast::<V>().read_unaligned() };
        }
        V::transpose(&mut square);
        pack[start..start + V::LANES].copy_from_slice(&square[..V::LANES]);
    }
}

/// `N` consecutive vectors from `at` on, at any alignment.
#[inline(always)]
pub fn load_group<V: Lane, const N: usize>(source: &[f64], at: usize) -> [V; N] {
    check_record(at, N * V::LANES, source.len());
    // SAFETY: in bounds.
    unsafe { source.as_ptr().add(at).cast::<[V; N]>().read_unaligned() }
}

/// Reads one record of `pack.len()` values into each lane.
#[inline(always)]
pub fn gather<V: Lane>(source: &[f64], offsets: &Offsets, pack: &mut [V]) {
    // SAFETY: the shared borrow excludes writers.
    unsafe { read_records(source.as_ptr(), source.len(), offsets, pack) }
}
