//! A solver's own threads and their scratch memory. The calling thread is one of them, so with one
//! thread none is started.

use std::ops::Range;
use std::sync::atomic::{AtomicPtr, AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::allocation::{TryVec, room_for};
use crate::error::{Error, Result};
use crate::simd::{Buffer, overlap};

/// Below this many values a loop takes less time than waking the threads.
const SMALLEST_PARALLEL_LOOP: usize = 60_000;
/// More pieces than threads even out a core that is slowed by other work.
const PIECES_PER_THREAD: usize = 32;
/// How often the calling thread yields to those that are still at work, before it sleeps. Waking it
/// would take longer than their last pieces do.
const PATIENCE: usize = 2000;
const STACK_BYTES: usize = 2 << 20;
/// What a thread allocates for itself as it starts, which it cannot do without.
const START_BYTES: usize = 256 << 10;

/// A result of a parallel loop. Merging is exact, so the thread count cannot change it.
pub trait Merge: Send {
    fn merge(self, other: Self) -> Self;
}

impl Merge for () {
    fn merge(self, (): ()) {}
}

impl Merge for u64 {
    fn merge(self, other: Self) -> Self {
        self + other
    }
}

impl<A: Merge, B: Merge> Merge for (A, B) {
    fn merge(self, other: Self) -> Self {
        (self.0.merge(other.0), self.1.merge(other.1))
    }
}

/// Maxima of values that are not negative.
#[derive(Clone, Copy)]
pub struct Largest<const N: usize>(pub [f64; N]);

impl<const N: usize> Largest<N> {
    #[inline(always)]
    pub fn with(self, values: [f64; N]) -> Self {
        Self(std::array::from_fn(|k| self.0[k].max(values[k])))
    }
}

impl<const N: usize> Default for Largest<N> {
    fn default() -> Self {
        Self([0.0; N])
    }
}

impl<const N: usize> Merge for Largest<N> {
    fn merge(self, other: Self) -> Self {
        self.with(other.0)
    }
}

type Job<'a, R> = dyn Fn(Range<usize>, &mut [f64]) -> R + Sync + 'a;

/// Aligned so that no two threads share a cache line.
#[repr(align(128))]
struct Worker {
    scratch: Mutex<Buffer>,
    /// How many pieces of this thread's share of the loop have been taken.
    taken: AtomicUsize,
}

pub struct Workers {
    pool: Option<rayon::ThreadPool>,
    /// The process that the pool's threads run in.
    process: u32,
    workers: Vec<Worker>,
}

impl Drop for Workers {
    fn drop(&mut self) {
        // A thread that the fork left behind may hold one of the pool's locks for ever.
        if self.are_lost() {
            std::mem::forget(self.pool.take());
        }
    }
}

impl Workers {
    /// What the option `threads` means: 0 is every core that the process may use.
    pub fn count(threads: usize) -> usize {
        if threads == 0 { std::thread::available_parallelism().map_or(1, usize::from) } else { threads }
    }

    pub fn new(threads: usize, scratch_values: usize) -> Result<Self> {
        let worker = |_| {
            Ok(Worker { scratch: Mutex::new(Buffer::zeroed(scratch_values)?), taken: AtomicUsize::new(0) })
        };
        let workers = (0..threads).map(worker).try_vec_of_ok::<_, Error>()?;
        Ok(Self {
            pool: (threads > 1).then(|| start_pool(threads)).transpose()?,
            process: std::process::id(),
            workers,
        })
    }

    /// Whether this process is a fork of the one that has the threads. Loops then run on the caller's.
    pub fn are_lost(&self) -> bool {
        self.pool.is_some() && self.process != std::process::id()
    }

    /// The number of the thread that a job runs on. The calling thread is 0.
    pub fn current(&self) -> usize {
        self.pool.as_ref().and_then(rayon::ThreadPool::current_thread_index).map_or(0, |index| index + 1)
    }

    /// Runs `job` on ranges that cover `0..tasks`. The whole loop touches about `values` values.
    pub fn run<R: Merge>(&self, tasks: usize, values: usize, job: &Job<R>) -> R {
        if !overlap::IS_CHECKED || self.pool.is_none() || tasks < 2 {
            return self.share(tasks, values, job);
        }
        let writes = overlap::Writes::default();
        let result = self.share(tasks, values, &|range, scratch| {
            let results = range.map(|task| writes.record(task, || job(task..task + 1, scratch)));
            results.reduce(R::merge).expect("no piece is empty")
        });
        writes.assert_disjoint();
        result
    }

    /// Runs `job` on each of so many parts of `items`, with the part's number. `start` gives the first item of each,
    /// and the end of the last. It is a plain function of the number that never falls.
    pub fn run_on_parts<T: Send, R: Merge + Default>(
        &self,
        items: &mut [T],
        (parts, start): (usize, impl Fn(usize) -> usize + Sync),
        values: usize,
        job: impl Fn(usize, &mut [T], &mut [f64]) -> R + Sync,
    ) -> R {
        assert!((0..=parts).map(&start).chain([items.len()]).is_sorted(), "parts overlap");
        let first = AtomicPtr::new(items.as_mut_ptr());
        self.run(parts, values, &|numbers, scratch| {
            numbers.fold(R::default(), |result, number| {
                let (from, to) = (start(number), start(number + 1));
                // SAFETY: the parts lie apart within `items`, and each is handed out once.
                let part =
                    unsafe { std::slice::from_raw_parts_mut(first.load(Relaxed).add(from), to - from) };
                result.merge(job(number, part, scratch))
            })
        })
    }

    fn share<R: Merge>(&self, tasks: usize, values: usize, job: &Job<R>) -> R {
        let pays = tasks > 1 && values >= SMALLEST_PARALLEL_LOOP;
        let Some(pool) = self.pool.as_ref().filter(|_| pays && !self.are_lost()) else {
            return job(0..tasks, &mut lock(&self.workers[0].scratch));
        };
        self.workers.iter().for_each(|worker| worker.taken.store(0, Relaxed));
        let (total, busy) = (Mutex::new(None), AtomicUsize::new(self.workers.len()));
        let work = || {
            let own = self.take_pieces(tasks, job);
            let mut total = lock(&total);
            *total = total.take().into_iter().chain(own).reduce(R::merge);
            busy.fetch_sub(1, Relaxed);
        };
        pool.in_place_scope(|scope| {
            // Each job is a small allocation, the only kind within a step.
            (1..self.workers.len()).for_each(|_| scope.spawn(|_| work()));
            work();
            (0..PATIENCE).take_while(|_| busy.load(Relaxed) > 0).for_each(|_| std::thread::yield_now());
        });
        lock(&total).take().expect("some thread took a piece")
    }

    /// A thread takes the same share of every loop, and so finds its cells in its own cache. Then it
    /// helps with the other shares.
    fn take_pieces<R: Merge>(&self, tasks: usize, job: &Job<R>) -> Option<R> {
        let (own, threads) = (self.current(), self.workers.len());
        let (piece, scratch) =
            (tasks.div_ceil(threads * PIECES_PER_THREAD), &mut lock(&self.workers[own].scratch));
        let pieces = (own..own + threads).map(|share| share % threads).flat_map(|share| {
            let [start, end] = [share, share + 1].map(|share| share * tasks / threads);
            std::iter::repeat_with(move || start + piece * self.workers[share].taken.fetch_add(1, Relaxed))
                .map_while(move |first| (first < end).then(|| first..end.min(first + piece)))
        });
        pieces.map(|piece| job(piece, scratch)).reduce(R::merge)
    }
}

fn start_pool(threads: usize) -> Result<rayon::ThreadPool> {
    room_for((threads - 1) * (STACK_BYTES + START_BYTES))?;
    let builder = rayon::ThreadPoolBuilder::new().num_threads(threads - 1).stack_size(STACK_BYTES);
    let pool = builder.thread_name(|n| format!("nrxx-{n}")).build();
    let pool = pool.map_err(|cause| Error::Memory(format!("cannot start {threads} threads: {cause}")))?;
    // Wait until all have started, so that nothing else takes the room that they need for it.
    pool.broadcast(|_| ());
    Ok(pool)
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::Disjoint;

    fn write_pairs(step: usize) -> Vec<f64> {
        let mut values = vec![0.0; 8];
        // SAFETY: a loop this short runs on one thread.
        let shared = unsafe { Disjoint::new(&mut values) };
        Workers::new(2, 0)
            .unwrap()
            .run(4, 8, &|tasks, _| tasks.for_each(|task| shared.store_group(task * step, [task as f64; 2])));
        values
    }

    #[test]
    fn tasks_may_write_side_by_side() {
        assert_eq!(write_pairs(2), [0.0, 0.0, 1.0, 1.0, 2.0, 2.0, 3.0, 3.0]);
    }

    #[test]
    #[should_panic(expected = "tasks 0 and 1 wrote the same value")]
    fn tasks_that_write_one_value_are_caught() {
        write_pairs(1);
    }
}
