//! The one way from a prepared program to bytes: on the caller's thread, or in stripes on a pool.

use maxrec_kernels::{Program, RowSet, ShapeError};

/// Which threads a codec works on.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Threads {
    /// Large calls are shared with rayon's current pool. Small ones stay on the caller's thread,
    /// as do all calls when that pool has one thread or the `rayon` feature is off.
    #[default]
    Pool,
    /// Every call stays on the caller's thread, and no pool is started.
    Caller,
}

/// Checks the buffers and applies `program`. Returns the rows that a test found to be non-zero.
#[inline]
pub(crate) fn run<'a>(
    program: &Program,
    threads: Threads,
    inputs: impl IntoIterator<Item = &'a [u8]>,
    outputs: impl IntoIterator<Item = &'a mut [u8]>,
) -> Result<RowSet, ShapeError> {
    program.bind(inputs, outputs, |job| match threads {
        #[cfg(feature = "rayon")]
        Threads::Pool if pool::is_worthwhile(&job) => pool::run(job),
        _ => job.run(),
    })
}

#[cfg(feature = "rayon")]
mod pool {
    use std::sync::{Mutex, PoisonError};

    use maxrec_kernels::{Job, RowSet};

    /// The bytes, over all buffers, that make it worth waking one more thread.
    const BYTES_PER_THREAD: usize = 2 << 20;
    /// The bytes, over all buffers, that a thread takes at a time: about a second-level cache.
    const STRIPE_BYTES: usize = 1 << 20;
    /// Stripes are whole pages of each buffer, so that prefetchers get a run at them.
    const PAGE: usize = 4096;

    fn useful_threads(job: &Job<'_>) -> usize {
        job.len().saturating_mul(job.buffer_count()) / BYTES_PER_THREAD
    }

    #[inline]
    pub(super) fn is_worthwhile(job: &Job<'_>) -> bool {
        useful_threads(job) > 1 && rayon::current_num_threads() > 1
    }

    /// Stripes shrink towards the end, so that the threads finish together. One that had to wait
    /// would go to sleep, and waking it can take as long as the whole call.
    fn take_stripe<'a>(rest: &mut Job<'a>, threads: usize) -> Job<'a> {
        let len = (STRIPE_BYTES / rest.buffer_count()).min(rest.len().div_ceil(2 * threads));
        rest.take_front(len.next_multiple_of(PAGE))
    }

    /// The caller works too, and stripes go to whoever is free, so a thread that wakes late
    /// costs little.
    pub(super) fn run(job: Job<'_>) -> RowSet {
        let threads = useful_threads(&job).min(rayon::current_num_threads());
        let shared = Mutex::new((job, RowSet::default()));
        let lock = || shared.lock().unwrap_or_else(PoisonError::into_inner);
        let work = || {
            let mut failed = RowSet::default();
            loop {
                let next = take_stripe(&mut lock().0, threads);
                if next.is_empty() {
                    break lock().1 |= failed;
                }
                failed |= next.run();
            }
        };
        rayon::in_place_scope(|scope| {
            for _ in 1..threads {
                scope.spawn(|_| work());
            }
            work();
        });
        lock().1
    }
}
