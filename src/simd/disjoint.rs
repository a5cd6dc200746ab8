//! Writing one buffer from several threads.

use std::marker::PhantomData;

use super::memory::{check_record, furthest, read_records, squares};
use super::{Lane, MAX_LANES, NO_RECORD, Offsets, overlap};

/// A buffer that the tasks of a parallel loop write at once. Every access is bounds-checked; that
/// no two tasks touch the same value is the promise made to [`Disjoint::new`].
#[derive(Clone, Copy)]
pub struct Disjoint<'a> {
    start: *mut f64,
    total: usize,
    /// Up to here, each thread has a part of its own, which its tasks reuse.
    per_thread: usize,
    borrow: PhantomData<&'a mut [f64]>,
}

// SAFETY: threads touch different values, by the contract of `new`.
unsafe impl Sync for Disjoint<'_> {}

impl<'a> Disjoint<'a> {
    /// # Safety
    /// No value that one task writes through the result is read or written by another.
    pub unsafe fn new(values: &'a mut [f64]) -> Self {
        Self { start: values.as_mut_ptr(), total: values.len(), per_thread: 0, borrow: PhantomData }
    }

    /// Says that within the first so many `values` threads keep apart, rather than tasks.
    pub fn divided_by_thread(self, values: usize) -> Self {
        Self { per_thread: values, ..self }
    }

    #[inline(always)]
    fn note_write(&self, at: usize, length: usize) {
        if overlap::IS_CHECKED && at >= self.per_thread {
            overlap::note(self.start.wrapping_add(at), length);
        }
    }

    #[inline(always)]
    pub fn as_ptr(&self) -> *const f64 {
        self.start
    }

    /// Panics unless `length` values from `at` on lie within the buffer.
    #[inline(always)]
    pub fn check(&self, at: usize, length: usize) {
        check_record(at, length, self.total);
    }

    #[inline(always)]
    pub fn load<V: Lane>(&self, at: usize) -> V {
        self.load_group::<V, 1>(at)[0]
    }

    #[inline(always)]
    pub fn store<V: Lane>(&self, at: usize, value: V) {
        self.store_group(at, [value]);
    }

    #[inline(always)]
    pub fn load_group<V: Lane, const N: usize>(&self, at: usize) -> [V; N] {
        self.check(at, N * V::LANES);
        // SAFETY: in bounds, and this task's own.
        unsafe { self.start.add(at).cast::<[V; N]>().read_unaligned() }
    }

    #[inline(always)]
    pub fn store_group<V: Lane, const N: usize>(&self, at: usize, values: [V; N]) {
        self.check(at, N * V::LANES);
        self.note_write(at, N * V::LANES);
        // SAFETY: in bounds, and this task's own.
        unsafe { self.start.add(at).cast::<[V; N]>().write_unaligned(values) }
    }

    #[inline(always)]
    pub fn gather<V: Lane>(&self, offsets: &Offsets, pack: &mut [V]) {
        // SAFETY: the records are this task's own.
        unsafe { read_records(self.start, self.total, offsets, pack) }
    }

    /// Lends so many values from `at` on to a `job`.
    #[inline(always)]
    pub fn with(&self, at: usize, length: usize, job: impl FnOnce(&mut [f64])) {
        self.check(at, length);
        self.note_write(at, length);
        // SAFETY: in bounds, and this task's own. No job reaches them in another way.
        job(unsafe { std::slice::from_raw_parts_mut(self.start.add(at), length) })
    }

    /// Writes each lane to its record.
    #[inline(always)]
    pub fn scatter<V: Lane>(&self, offsets: &Offsets, pack: &[V]) {
        if V::LANES == 1 && offsets[0] != NO_RECORD {
            self.check(offsets[0], pack.len());
            self.note_write(offsets[0], pack.len());
            // SAFETY: in bounds, and this task's own.
            return unsafe {
                self.start.add(offsets[0]).cast::<V>().copy_from_nonoverlapping(pack.as_ptr(), pack.len())
            };
        }
        self.write_records(
            offsets,
            pack,
            #[inline(always)]
            |_, values| values,
        );
    }

    /// Adds each lane to its record. The length of `pack` is a multiple of the vector's.
    #[inline(always)]
    pub fn scatter_add<V: Lane>(&self, offsets: &Offsets, pack: &[V]) {
        self.scatter_onto(
            offsets,
            pack,
            #[inline(always)]
            |at| self.load(at),
        );
    }

    /// The same, onto the values that `base` gives for each index.
    #[inline(always)]
    pub fn scatter_onto<V: Lane>(&self, offsets: &Offsets, pack: &[V], base: impl Fn(usize) -> V) {
        assert!(pack.len().is_multiple_of(V::LANES));
        self.write_records(
            offsets,
            pack,
            #[inline(always)]
            |at, values| base(at) + values,
        );
    }

    #[inline(always)]
    fn write_records<V: Lane>(&self, offsets: &Offsets, pack: &[V], finish: impl Fn(usize, V) -> V) {
        match furthest::<V>(offsets) {
            NO_RECORD => self.write_lanes::<V, false>(offsets, pack, finish),
            last => {
                self.check(last, pack.len());
                self.write_lanes::<V, true>(offsets, pack, finish);
            }
        }
    }

    /// With `ALL`, every lane has a record and the caller has checked them.
    #[inline(always)]
    fn write_lanes<V: Lane, const ALL: bool>(
        &self,
        offsets: &Offsets,
        pack: &[V],
        finish: impl Fn(usize, V) -> V,
    ) {
        for start in squares::<V>(pack.len()) {
            let mut square = [V::zero(); MAX_LANES];
            square[..V::LANES].copy_from_slice(&pack[start..start + V::LANES]);
            V::transpose(&mut square);
            for lane in 0..V::LANES {
                if !ALL {
                    if offsets[lane] == NO_RECORD {
                        continue;
                    }
                    self.check(offsets[lane], pack.len());
                }
                let at = offsets[lane] + start;
                self.note_write(at, V::LANES);
                // SAFETY: the square lies within the record, which is in bounds and this task's own.
                unsafe { self.start.add(at).cast::<V>().write_unaligned(finish(at, square[lane])) };
            }
        }
    }
}
