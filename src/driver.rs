//! The one way from a prepared program to bytes: on the caller's thread, or in stripes on a pool.

use maxrec_kernels::{Job, RowSet};

/// Which threads a codec works on.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Threads {
    /// Large calls are shared with rayon's current pool. Small ones stay on the caller's thread,
    /// as do all calls when that pool has one thread or the `rayon` feature is off.
    ///
    /// The caller works too, and waits only for threads that have joined in. So a call goes ahead
    /// when the pool is busy, in a forked child, and where no thread can be started.
    #[default]
    Pool,
    /// Every call stays on the caller's thread, and no pool is started.
    Caller,
}

/// Whether a call on this many bytes in all is certain to stay on the caller's thread.
#[inline]
pub(crate) fn stays_on_caller(_bytes: usize, threads: Threads) -> bool {
    match threads {
        #[cfg(feature = "rayon")]
        Threads::Pool => _bytes < 2 * pool::BYTES_PER_THREAD,
        _ => true,
    }
}

/// Does a job. Returns the rows that a test found to be non-zero.
#[inline(always)]
#[cfg_attr(not(feature = "rayon"), expect(unused_mut, unused_variables))]
pub(crate) fn run(mut job: Job<'_>, threads: Threads) -> RowSet {
    #[cfg(feature = "rayon")]
    if !stays_on_caller(job.len().saturating_mul(job.buffer_count()), threads) {
        // Only a new job is passed on, so that in a short call this one can stay in registers.
        return pool::run(job.take_front(usize::MAX));
    }
    job.run()
}

#[cfg(feature = "rayon")]
mod pool {
    use std::sync::{Mutex, MutexGuard, PoisonError};
    use std::vec::Vec;

    use maxrec_kernels::{Job, RowSet};

    use crate::threads;

    /// Fuzzers meet threads in cases that are this many times as small.
    const SHRINK: usize = if cfg!(fuzzing) { 1024 } else { 1 };
    /// The bytes, over all buffers, that make it worth waking one more thread.
    pub(super) const BYTES_PER_THREAD: usize = (2 << 20) / SHRINK;
    /// The bytes, over all buffers, that a thread takes at a time: about a second-level cache.
    const STRIPE_BYTES: usize = (1 << 20) / SHRINK;
    const PAGE: usize = 4096 / SHRINK;
    /// The shortest tile that the widest codes run in.
    const TILE: usize = if cfg!(fuzzing) { 1 } else { 512 };

    #[inline]
    fn useful_threads(job: &Job<'_>) -> usize {
        job.len().saturating_mul(job.buffer_count()) / BYTES_PER_THREAD
    }

    /// Threads take whole pages of each buffer, so that prefetchers get a run at them. A code with
    /// thousands of shards has much work in a single page, so there they take less.
    fn unit(job: &Job<'_>) -> usize {
        let len = (4 * STRIPE_BYTES / job.buffer_count()).clamp(TILE, PAGE);
        1 << len.ilog2()
    }

    fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
        mutex.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Stripes shrink towards the end of a part, so that the threads finish together.
    fn take_stripe<'a>(part: &Mutex<Job<'a>>) -> Option<Job<'a>> {
        let mut rest = lock(part);
        let len = STRIPE_BYTES
            .div_ceil(rest.buffer_count())
            .min(rest.len().div_ceil(3));
        let len = len.next_multiple_of(unit(&rest));
        (!rest.is_empty()).then(|| rest.take_front(len))
    }

    /// Each thread starts on a part of its own, which its caches may hold from the last call. It
    /// then goes on to the others, so a thread that comes late or never costs little.
    #[inline(never)]
    pub(super) fn run(mut job: Job<'_>) -> RowSet {
        let threads = threads::available(useful_threads(&job));
        if threads == 1 {
            return job.run();
        }
        let mut parts = Vec::with_capacity(threads);
        for left in (1..=threads).rev() {
            let len = job.len().div_ceil(left).next_multiple_of(unit(&job));
            parts.push(Mutex::new(job.take_front(len)));
        }
        let all_failed = Mutex::new(RowSet::default());
        threads::share(threads, &|worker| {
            let mut failed = RowSet::default();
            for part in parts[worker..].iter().chain(&parts[..worker]) {
                while let Some(stripe) = take_stripe(part) {
                    failed |= stripe.run();
                }
            }
            *lock(&all_failed) |= failed;
        });
        *lock(&all_failed)
    }
}
