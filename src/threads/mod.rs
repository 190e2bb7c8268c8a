//! Shares work with the threads of rayon's current pool, without ever depending on them.
//!
//! The caller puts an invitation in the pool's [`Lobby`], sends the pool some jobs that look at
//! that lobby, and starts on the work itself. When it is done it withdraws the invitation, and
//! waits only for the threads that have joined in. So it runs nobody else's job, and a pool that is
//! busy, or lost in a fork, costs it nothing.

mod global;
mod lobby;
#[cfg(test)]
mod tests;

use std::panic::{self, AssertUnwindSafe};
use std::sync::{Arc, Mutex};

use lobby::Lobby;

std::thread_local! {
    /// The lobby of a thread that is in a pool. Rayon does not say which pool that is, so each such
    /// thread has its own. All other threads share the global pool's.
    static OWN_LOBBY: Arc<Lobby> = Arc::new(Lobby::new());
}

/// How many threads, with the caller's, [`share`] can hope for: from 1 to `most`. Ask first, since
/// this is what starts the global pool.
pub(crate) fn available(most: usize) -> usize {
    let threads = match rayon::current_thread_index() {
        Some(_) => rayon::current_num_threads(),
        None => global::threads(),
    };
    threads.min(most).max(1)
}

/// Runs `work(0)` on this thread, and `work(1)` to `work(threads - 1)` on any threads of the pool
/// that turn up before that returns. None may, so `work` must take its tasks from a common list
/// until there are no more. A panic on any of the threads goes on from here.
pub(crate) fn share(threads: usize, work: &(dyn Fn(usize) + Sync)) {
    let first_panic = Mutex::new(None);
    let guarded = |seat| {
        if let Err(payload) = panic::catch_unwind(AssertUnwindSafe(|| work(seat)))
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

/// Returns `false`, having run nothing, if no help can be asked for.
fn offer(helpers: usize, work: &(dyn Fn(usize) + Sync)) -> bool {
    if rayon::current_thread_index().is_none() {
        return global::LOBBY.offer(helpers, work, || global::summon(helpers));
    }
    let in_own_lobby = |lobby: &Arc<Lobby>| {
        let others = rayon::current_num_threads() - 1;
        lobby.offer(helpers, work, || Lobby::summon(lobby, helpers, others))
    };
    OWN_LOBBY.try_with(in_own_lobby).unwrap_or(false)
}
