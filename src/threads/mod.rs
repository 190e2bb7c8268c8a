//! Shares work with the threads of rayon's current pool, without ever depending on them.
//!
//! A *job* is one call's work. A *task* is a small closure in rayon's queues, which helps with
//! whatever jobs are on offer when it runs. Tasks borrow nothing, so nobody has to wait for them.
//!
//! ```text
//! share(threads, work):
//!     offer work in a free job slot, to threads - 1 helpers
//!     queue that many tasks in the pool, but never more in all than the pool has threads
//!     work(0)
//!     withdraw the offer, and wait only for the helpers that accepted it
//! a task:
//!     for each job slot with a vacancy: work(the next worker index)
//! ```
//!
//! For example, a call on 8 MiB asks for four threads, and one thread of the pool is idle. That
//! thread runs `work(3)` while the caller runs `work(0)`, and both take pieces of the buffers until
//! none is left. The other two tasks stay queued, and later help another call or find nothing.
//!
//! So the caller never runs anybody else's task, and finishes even if the pool is busy or was lost
//! in a fork.
//!
//! | file | job |
//! |---|---|
//! | `job_slots` | The jobs on offer to one pool, and the tasks that look at them. |
//! | `global` | Starts rayon's global pool safely, for callers that are not in a pool. |

mod global;
mod job_slots;
#[cfg(test)]
mod tests;

use std::panic::{self, AssertUnwindSafe};
use std::sync::{Arc, Mutex};

use job_slots::JobSlots;

std::thread_local! {
    /// The job slots of a thread that is in a pool. Rayon does not say which pool that is, so each
    /// such thread has its own slots. All other threads share those of the global pool.
    static OWN_SLOTS: Arc<JobSlots> = Arc::new(JobSlots::new());
}

/// How many threads [`share`] can use at best, the caller's included: from 1 to `most`. Call this
/// first, because it starts the global pool.
pub(crate) fn available(most: usize) -> usize {
    let threads = match rayon::current_thread_index() {
        Some(_) => rayon::current_num_threads(),
        None => global::threads(),
    };
    threads.min(most).max(1)
}

/// Runs `work(0)` on this thread, and `work(1)` to `work(threads - 1)` on any threads of the pool
/// that become free before `work(0)` returns. Perhaps none does, so `work` must take pieces from a
/// shared list until the list is empty. A panic on any of the threads is resumed on this one.
pub(crate) fn share(threads: usize, work: &(dyn Fn(usize) + Sync)) {
    let first_panic = Mutex::new(None);
    let guarded = |worker| {
        if let Err(payload) = panic::catch_unwind(AssertUnwindSafe(|| work(worker)))
            && let Ok(mut first) = first_panic.lock()
        {
            first.get_or_insert(payload);
        }
    };
    if threads < 2 || !offer(threads - 1, &guarded) {
        work(0);
    }
    if let Ok(Some(payload)) = first_panic.into_inner() {
        panic::resume_unwind(payload);
    }
}

/// Returns `false`, having run nothing, if the work cannot be offered to the pool.
fn offer(helpers: usize, work: &(dyn Fn(usize) + Sync)) -> bool {
    if rayon::current_thread_index().is_none() {
        return global::SLOTS.offer(helpers, work, || global::spawn_tasks(helpers));
    }
    let in_own_slots = |slots: &Arc<JobSlots>| {
        let others = rayon::current_num_threads() - 1;
        slots.offer(helpers, work, || {
            JobSlots::spawn_tasks(slots, helpers, others)
        })
    };
    OWN_SLOTS.try_with(in_own_slots).unwrap_or(false)
}
