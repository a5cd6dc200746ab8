//! What one stage of an integrator writes: a weighted mean of fields, plus a multiple of the rate.
//!
//! out = w + Σ c (x − w) + scale F(w)
//!
//! The kernel that forms F(w) also takes the mean, so a stage needs no pass over memory for it.
//! Written in differences, it leaves values with no rate (the cells' frames) exactly as they are.

use std::ops::Range;

use super::Layout;
use crate::simd::{Buffer, Disjoint, Lane, NO_RECORD, Offsets, prefetch};

#[derive(Clone, Copy)]
pub struct Update<'a> {
    scale: f64,
    /// 1, or 0 to leave w out.
    keep: f64,
    /// The weight c of what `out` holds beforehand. With none, `out` is not read.
    own: Option<f64>,
    others: &'a [(f64, &'a Buffer)],
}

impl<'a> Update<'a> {
    /// out = w + `scale` F(w)
    pub fn euler(scale: f64) -> Self {
        Self { scale, keep: 1.0, own: None, others: &[] }
    }

    /// out = `scale` F(w)
    pub fn rate(scale: f64) -> Self {
        Self { keep: 0.0, ..Self::euler(scale) }
    }

    /// Takes the old `out` and up to two `others` into the mean, each with its weight.
    pub fn mixing(self, own: Option<f64>, others: &'a [(f64, &'a Buffer)]) -> Self {
        Self { own, others, ..self }
    }

    pub fn scale(&self) -> f64 {
        self.scale
    }

    /// # Safety
    /// As for [`Disjoint::new`].
    pub unsafe fn target(&self, w: &'a Buffer, out: &'a mut Buffer) -> Target<'a> {
        let values = out.len();
        // SAFETY: the caller's promise.
        let out = unsafe { Disjoint::new(out) };
        let w = w[..values].as_ptr();
        let mut terms = [(0.0, w); 3];
        for (place, &(weight, other)) in self.others.iter().enumerate() {
            terms[..2][place] = (weight, other[..values].as_ptr());
        }
        terms[2] = self.own.map_or(terms[2], |weight| (weight, out.as_ptr()));
        Target { out, scale: self.scale, keep: self.keep, w, terms, others: self.others.len() }
    }
}

/// An [`Update`] with its fields, for the tasks of a parallel loop.
#[derive(Clone, Copy)]
pub struct Target<'a> {
    pub out: Disjoint<'a>,
    pub scale: f64,
    keep: f64,
    /// All are as long as `out`. An absent term is w again, which costs less than a branch.
    w: *const f64,
    terms: [(f64, *const f64); 3],
    others: usize,
}

// SAFETY: it only reads through its pointers: borrowed fields, and values of `out` that are the task's own.
unsafe impl Sync for Target<'_> {}

impl Target<'_> {
    /// The weighted mean of `N` vectors from `at` on.
    #[inline(always)]
    fn mean<V: Lane, const N: usize>(&self, at: usize) -> [V; N] {
        self.out.check(at, N * V::LANES);
        let mut mean = [V::zero(); N];
        for k in 0..N {
            // SAFETY: every field is as long as `out`.
            unsafe {
                let (w, mut change) = (self.w.add(at).cast::<V>().add(k).read_unaligned(), V::zero());
                for (weight, field) in self.terms {
                    change =
                        (field.add(at).cast::<V>().add(k).read_unaligned() - w).fma(V::splat(weight), change);
                }
                mean[k] = w.fma(V::splat(self.keep), change);
            }
        }
        mean
    }

    /// Writes the mean plus `changes` from `at` on.
    #[inline(always)]
    pub fn write<V: Lane, const N: usize>(&self, at: usize, changes: [V; N]) {
        self.out.store_group(at, sum(self.mean(at), changes));
    }

    /// Adds `changes` to what has been written.
    #[inline(always)]
    pub fn add<V: Lane, const N: usize>(&self, at: usize, changes: [V; N]) {
        self.out.store_group(at, sum(self.out.load_group(at), changes));
    }

    /// Writes the mean alone, for kernels that add to it.
    #[inline(always)]
    pub fn begin(&self, range: Range<usize>) {
        for at in range {
            self.write(at, [0.0]);
        }
    }

    /// Writes the mean plus each lane of `changes` to the start of that lane's record.
    #[inline(always)]
    pub fn scatter<V: Lane>(&self, offsets: &Offsets, changes: &[V]) {
        self.out.scatter_onto(
            offsets,
            changes,
            #[inline(always)]
            |at| self.mean::<V, 1>(at)[0],
        );
    }

    /// Completes the cell's record at `offset` beyond its coefficients, where all fields agree.
    #[inline(always)]
    pub fn copy_tail(&self, layout: Layout, offset: usize) {
        if offset != NO_RECORD {
            for at in offset + layout.padded()..offset + layout.stride {
                self.out.check(at, 1);
                // SAFETY: w is as long as `out`.
                self.out.store(at, unsafe { self.w.add(at).read() });
            }
        }
    }

    /// Starts to fetch `length` values from `at` on, of every field but w.
    #[inline(always)]
    pub fn prefetch(&self, at: usize, length: usize) {
        prefetch(self.out.as_ptr(), at, length);
        for other in 0..2 {
            if other < self.others {
                prefetch(self.terms[other].1, at, length);
            }
        }
    }
}

#[inline(always)]
fn sum<V: Lane, const N: usize>(mut first: [V; N], second: [V; N]) -> [V; N] {
    for k in 0..N {
        first[k] = first[k] + second[k];
    }
    first
}
