//! Fetches the records of two bundles a few at a time, while a kernel computes. Asked for all at
//! once, they would hold the processor up until most had arrived.

use super::bundle::Bundle;
use crate::simd::{Lane, MAX_LANES, prefetch};

pub struct Lookahead {
    /// The first record of each lane, in each of the two fields.
    starts: [[*const f64; 2]; MAX_LANES],
    stride: usize,
    /// From one record of a lane to its next.
    step: usize,
    next: usize,
    records: usize,
    at_a_time: usize,
}

impl Lookahead {
    /// For a kernel that calls [`Self::advance`] so many `times`.
    #[inline(always)]
    pub fn new<V: Lane>(fields: [(&Bundle, *const f64); 2], times: usize) -> Self {
        let Bundle { lines, stride, .. } = *fields[0].0;
        let records = if lines.outgrows_cache { V::LANES * lines.segment_length } else { 0 };
        Self {
            starts: std::array::from_fn(|lane| {
                fields.map(|(bundle, field)| field.wrapping_add(bundle.offset[lane]))
            }),
            stride,
            step: lines.step * stride,
            next: 0,
            records,
            at_a_time: records.div_ceil(times),
        }
    }

    #[inline(always)]
    pub fn has_more(&self) -> bool {
        self.next < self.records
    }

    #[inline(always)]
    pub fn advance<V: Lane>(&mut self) {
        let end = self.records.min(self.next + self.at_a_time);
        for record in std::mem::replace(&mut self.next, end)..end {
            for start in self.starts[record % V::LANES] {
                prefetch(start, record / V::LANES * self.step, self.stride);
            }
        }
    }
}
