//! The loop over cells, for work on each by itself.

use crate::mesh::Vector;
use crate::parallel::Workers;
use crate::simd::{Arena, Buffer, Disjoint, Lane, gather, prefetch, vectorized};
use crate::state::{Batch, Extrema, Layout};

/// How many cells ahead memory is asked for.
const LOOKAHEAD: usize = 24;

/// Runs `kernel` on each pack of records. It reads `from`, or else `to`, and writes `to`. Returns what
/// the kernel found, and the sum of what it counted.
pub fn each_pack<V: Lane>(
    (layout, workers): (Layout, &Workers),
    (from, to): (Option<&[f64]>, Option<&mut Buffer>),
    kernel: impl Fn(Batch, &mut [V], &mut Extrema<V>, Arena<V>) -> u64 + Sync,
) -> (Extrema, u64) {
    // SAFETY: each batch has its own cells.
    let (to, kernel) = (&to.map(|to| unsafe { Disjoint::new(to) }), &kernel);
    workers.run(layout.cells.div_ceil(V::LANES), layout.values(), &|batches, scratch| {
        vectorized!(V, {
            let (mut arena, mut extrema, mut count) = (Arena::<V>::new(scratch), Extrema::empty(), 0);
            let record = arena.take(layout.stride);
            for batch in batches {
                let batch = Batch::new::<V>(batch, layout.cells);
                if let Some(to) = to.filter(|_| V::LANES == 1) {
                    // One lane needs no transposition.
                    let range = batch.first * layout.stride..(batch.first + 1) * layout.stride;
                    to.with(
                        range.start,
                        layout.stride,
                        #[inline(always)]
                        |own| {
                            if let Some(from) = from {
                                own.copy_from_slice(&from[range]);
                            }
                            count +=
                                kernel(batch, bytemuck::cast_slice_mut(own), &mut extrema, arena.nested());
                        },
                    );
                    continue;
                }
                let later = (batch.first + LOOKAHEAD) * layout.stride;
                for field in [from.map(<[f64]>::as_ptr), to.map(|to| to.as_ptr())].into_iter().flatten() {
                    prefetch(field, later, V::LANES * layout.stride);
                }
                match (from, to) {
                    (Some(from), _) => gather(from, &batch.reads(layout.stride), record),
                    (None, Some(to)) => to.gather(&batch.reads(layout.stride), record),
                    (None, None) => unreachable!("a pass needs a field"),
                }
                count += kernel(batch, record, &mut extrema, arena.nested());
                if let Some(to) = to {
                    to.scatter(&batch.writes(layout.stride), record);
                }
            }
            (extrema.over_lanes(), count)
        })
    })
}

/// The same for records of nodes, which are long and need no transposition. `kernel` gets up to `together` records of `to` in
/// place. They first become those of `from`.
pub fn each_run<V: Lane>(
    (layout, workers, together): (Layout, &Workers, usize),
    (from, to): (Option<&[f64]>, &mut [f64]),
    kernel: impl Fn(Batch, &mut [f64], &mut Extrema<V>, Arena<f64>) + Sync,
) -> Extrema {
    // SAFETY: each run has its own cells.
    let (to, kernel) = (unsafe { Disjoint::new(to) }, &kernel);
    workers.run(layout.cells.div_ceil(together), layout.values(), &|runs, scratch| {
        vectorized!(V, {
            let mut extrema = Extrema::empty();
            for first in runs.map(|run| run * together) {
                let batch = Batch { first, count: together.min(layout.cells - first) };
                to.with(
                    first * layout.stride,
                    batch.count * layout.stride,
                    #[inline(always)]
                    |records| {
                        if let Some(from) = from {
                            records.copy_from_slice(&from[first * layout.stride..][..records.len()]);
                            prefetch(
                                from.as_ptr(),
                                (first + together) * layout.stride,
                                together * layout.stride,
                            );
                        }
                        prefetch(records.as_ptr(), records.len(), records.len());
                        kernel(batch, records, &mut extrema, Arena::new(scratch));
                    },
                );
            }
            extrema.over_lanes()
        })
    })
}

/// The acceleration of each lane's `record`, from `all`: one a record, one for all, or none.
#[inline(always)]
pub fn accelerations<V: Lane>(all: &[Vector], record: impl Fn(usize) -> usize) -> Option<[V; 3]> {
    let (last, mut lanes) = (all.len().checked_sub(1)?, [V::zero(); 3]);
    for d in 0..3 {
        lanes[d] = V::from_fn(
            #[inline(always)]
            |lane| all[record(lane).min(last)][d],
        );
    }
    Some(lanes)
}
