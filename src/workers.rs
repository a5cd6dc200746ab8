//! A solver's own threads and their scratch memory. With one thread, none is started.

use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use crate::error::{Error, Result};
use crate::simd::Buffer;

/// Below this many values a loop takes less time than waking the threads.
const SMALLEST_PARALLEL_LOOP: usize = 60_000;
/// More pieces than threads even out a core that is slowed by other work.
const PIECES_PER_THREAD: usize = 8;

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

type Job<'a, R> = dyn Fn(Range<usize>, &mut [f64]) -> R + Sync + 'a;

pub struct Workers {
    pool: Option<rayon::ThreadPool>,
    scratch: Vec<Mutex<Buffer>>,
}

impl Workers {
    /// What the option `threads` means: 0 is every core that the process may use.
    pub fn count(threads: usize) -> usize {
        if threads == 0 { std::thread::available_parallelism().map_or(1, usize::from) } else { threads }
    }

    pub fn new(threads: usize, scratch_values: usize) -> Result<Self> {
        let builder =
            rayon::ThreadPoolBuilder::new().num_threads(threads).thread_name(|n| format!("nrxx-{n}"));
        let pool = (threads > 1).then(|| builder.build()).transpose();
        let pool = pool.map_err(|cause| Error::Memory(format!("cannot start {threads} threads: {cause}")))?;
        let scratch = (0..threads).map(|_| Buffer::zeroed(scratch_values).map(Mutex::new));
        Ok(Self { pool, scratch: scratch.collect::<Result<_>>()? })
    }

    pub fn threads(&self) -> usize {
        self.scratch.len()
    }

    /// The number of the thread that a job runs on.
    pub fn current(&self) -> usize {
        self.pool.as_ref().and_then(rayon::ThreadPool::current_thread_index).unwrap_or(0)
    }

    /// Runs `work`, which has many loops over so many `values`, on one of the threads. They then stay
    /// awake from loop to loop.
    pub fn enter<R: Send>(&self, values: usize, work: impl FnOnce() -> R + Send) -> R {
        match &self.pool {
            Some(pool) if values >= SMALLEST_PARALLEL_LOOP => pool.install(work),
            _ => work(),
        }
    }

    /// Runs `job` on ranges that cover `0..tasks`. The whole loop touches about `values` values.
    pub fn run<R: Merge>(&self, tasks: usize, values: usize, job: &Job<R>) -> R {
        match &self.pool {
            Some(pool) if values >= SMALLEST_PARALLEL_LOOP => {
                let piece = tasks.div_ceil(self.threads() * PIECES_PER_THREAD);
                pool.install(|| self.divide(0..tasks, piece, job))
            }
            _ => self.run_here(0..tasks, job),
        }
    }

    fn divide<R: Merge>(&self, tasks: Range<usize>, piece: usize, job: &Job<R>) -> R {
        if tasks.len() <= piece {
            return self.run_here(tasks, job);
        }
        let middle = tasks.start + tasks.len() / 2;
        // Each thread starts from the same end every time, and so finds its cells in its own cache.
        let (near, far) = (tasks.start..middle, middle..tasks.end);
        let (near, far) = if 2 * self.current() < self.threads() { (near, far) } else { (far, near) };
        let (first, second) = rayon::join(|| self.divide(near, piece, job), || self.divide(far, piece, job));
        first.merge(second)
    }

    fn run_here<R>(&self, tasks: Range<usize>, job: &Job<R>) -> R {
        job(tasks, &mut self.scratch[self.current()].lock().unwrap_or_else(PoisonError::into_inner))
    }
}
