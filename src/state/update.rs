//! What one stage of an integrator writes: a weighted mean of fields, plus multiples of rates.
//!
//! out = w + a (start − w) + b (out − w) + c (an earlier rate) + scale F(w)
//!
//! The kernel that forms F(w) also takes the rest, so a stage needs no pass over memory for it.
//! Written in differences, it leaves values with no rate (the cells' frames) exactly as they are.

use std::ops::Range;

use super::Layout;
use crate::parallel::Workers;
use crate::simd::{Buffer, Disjoint, Lane, MAX_LANES, NO_RECORD, Offsets, prefetch, vectorized, vectors_mut};

/// A field that has no weight is not read.
#[derive(Clone, Copy)]
pub struct Update<'a> {
    pub scale: f64,
    /// 1, or 0 to leave w out.
    pub keep: f64,
    /// b, a and c, with their fields.
    pub own: Option<f64>,
    pub start: Option<(f64, &'a Buffer)>,
    pub earlier_rate: Option<(f64, &'a Buffer)>,
}

impl<'a> Update<'a> {
    /// out = w + `scale` F(w)
    pub fn euler(scale: f64) -> Self {
        Self { scale, keep: 1.0, own: None, start: None, earlier_rate: None }
    }

    /// out = `scale` F(w)
    pub fn rate(scale: f64) -> Self {
        Self { keep: 0.0, ..Self::euler(scale) }
    }

    /// Whether no field but w has a weight.
    pub fn is_euler(&self) -> bool {
        self.own.is_none() && self.start.is_none() && self.earlier_rate.is_none()
    }

    /// out += `scale` F(w)
    pub fn sum(scale: f64) -> Self {
        Self { own: Some(1.0), ..Self::euler(scale) }
    }

    /// # Safety
    /// As for [`Disjoint::new`].
    pub unsafe fn target(&self, w: &'a Buffer, out: &'a mut Buffer) -> Target<'a> {
        let values = out.len();
        // SAFETY: the caller's promise.
        let out = unsafe { Disjoint::new(out) };
        let w = w[..values].as_ptr();
        let term = |given: Option<(f64, &Buffer)>| {
            given.map_or((0.0, w), |(weight, field)| (weight, field[..values].as_ptr()))
        };
        let terms = [
            term(self.start),
            term(self.earlier_rate),
            self.own.map_or((0.0, w), |weight| (weight, out.as_ptr())),
        ];
        Target { out, scale: self.scale, keep: self.keep, w, terms }
    }

    /// Writes all but F(w).
    pub fn apply<V: Lane>(&self, workers: &Workers, w: &'a Buffer, out: &'a mut Buffer) {
        let values = out.len();
        // SAFETY: each task has its own range.
        let target = unsafe { self.target(w, out) };
        workers.run(values / MAX_LANES, values, &|lines, _| {
            vectorized!(V, {
                for at in (lines.start * MAX_LANES..lines.end * MAX_LANES).step_by(V::LANES) {
                    target.write(at, [V::zero()]);
                }
            })
        });
    }
}

/// An [`Update`] with its fields, for the tasks of a parallel loop.
#[derive(Clone, Copy)]
pub struct Target<'a> {
    pub out: Disjoint<'a>,
    pub scale: f64,
    keep: f64,
    /// The start, the earlier rate and `out`, each as long as that. An absent term is w again, which costs less than a branch.
    w: *const f64,
    terms: [(f64, *const f64); 3],
}

// SAFETY: it only reads through its pointers: borrowed fields, and values of `out` that are the task's own.
unsafe impl Sync for Target<'_> {}

impl Target<'_> {
    /// All but F(w), of `N` vectors from `at` on.
    #[inline(always)]
    fn mean<V: Lane, const N: usize>(&self, at: usize) -> [V; N] {
        self.out.check(at, N * V::LANES);
        let mut mean = [V::zero(); N];
        for k in 0..N {
            let (mut values, [(a, start), (c, rate), (b, own)]) = ([V::zero(); 4], self.terms);
            for (value, field) in values.iter_mut().zip([self.w, start, rate, own]) {
                // SAFETY: every field is as long as `out`.
                *value = unsafe { field.add(at).cast::<V>().add(k).read_unaligned() };
            }
            let [w, start, rate, own] = values;
            let change = (own - w).fma(V::splat(b), (start - w).fma(V::splat(a), rate * c));
            mean[k] = w.fma(V::splat(self.keep), change);
        }
        mean
    }

    /// Writes the mean plus `changes` from `at` on.
    #[inline(always)]
    pub fn write<V: Lane, const N: usize>(&self, at: usize, changes: [V; N]) {
        self.out.store_group(at, sum(self.mean(at), changes));
    }

    /// Fills `changes` with what has been written from `at` on, less the mean.
    #[inline(always)]
    pub fn read_changes<V: Lane>(&self, at: usize, changes: &mut [f64]) {
        for (change, at) in vectors_mut::<V>(changes).iter_mut().zip((at..).step_by(V::LANES)) {
            change.set(self.out.load::<V>(at) - self.mean::<V, 1>(at)[0]);
        }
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
        let [(_, start), (_, rate), (b, own)] = self.terms;
        if start != self.w || rate != self.w {
            return self.out.scatter_onto(
                offsets,
                changes,
                #[inline(always)]
                |at| self.mean::<V, 1>(at)[0],
            );
        }
        // Both of Heun's stages need half the loads.
        let (w, keep, b) = (self.w, V::splat(self.keep), V::splat(b));
        self.out.scatter_onto(
            offsets,
            changes,
            #[inline(always)]
            |at| {
                // SAFETY: `out` has checked the index, and every field is as long.
                let (w, own) = unsafe {
                    (w.add(at).cast::<V>().read_unaligned(), own.add(at).cast::<V>().read_unaligned())
                };
                w.fma(keep, (own - w) * b)
            },
        );
    }

    /// Completes the cell's record at `offset` beyond its coefficients, where nothing has a rate.
    #[inline(always)]
    pub fn copy_tail<V: Lane>(&self, layout: Layout, offset: usize) {
        if offset != NO_RECORD {
            let (mut at, end) = (offset + layout.padded(), offset + layout.stride);
            while at + V::LANES <= end {
                self.copy::<V>(at);
                at += V::LANES;
            }
            for at in at..end {
                self.copy::<f64>(at);
            }
        }
    }

    #[inline(always)]
    fn copy<V: Lane>(&self, at: usize) {
        self.out.check(at, V::LANES);
        // SAFETY: w is as long as `out`.
        self.out.store(at, unsafe { self.w.add(at).cast::<V>().read_unaligned() } * self.keep);
    }

    /// Starts to fetch `length` values from `at` on, of every field but w.
    #[inline(always)]
    pub fn prefetch(&self, at: usize, length: usize) {
        prefetch(self.out.as_ptr(), at, length);
        for (_, field) in [self.terms[0], self.terms[1]] {
            if field != self.w {
                prefetch(field, at, length);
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
