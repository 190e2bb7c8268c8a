//! Where callers meet the threads of one pool.

use std::cell::Cell;
use std::ops::Deref;
use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::sync::atomic::{AtomicU32, AtomicUsize};
use std::time::Duration;
use std::{hint, process, thread};

use maxrec_kernels::Invitation;

/// The calls that can be shared at once. Any more stay on their own threads.
const INVITATIONS: usize = 64;

std::thread_local! {
    /// Work may call back into the host, and that into rayon, which may run one of our jobs there.
    /// If that job joined in, it could wait for a lock that its own thread holds.
    static IS_WORKING: Cell<bool> = const { Cell::new(false) };
}

/// It has no lock, which a fork could leave held.
pub(super) struct Lobby {
    invitations: [Invitation; INVITATIONS],
    /// The jobs in the pool's queues. Each will serve whatever is on offer when it starts, so
    /// there need never be more of them than the pool has threads.
    queued: AtomicUsize,
    /// The process that first used this lobby, or 0.
    process: AtomicU32,
}

impl Lobby {
    pub(super) const fn new() -> Self {
        Self {
            invitations: [const { Invitation::new() }; INVITATIONS],
            queued: AtomicUsize::new(0),
            process: AtomicU32::new(0),
        }
    }

    /// Offers `work` to `helpers` threads, calls `summon` to fetch them, and runs `work(0)`, which
    /// must not panic. Returns `false`, having run nothing, if the lobby is full or out of use.
    pub(super) fn offer(
        &self,
        helpers: usize,
        work: &(dyn Fn(usize) + Sync),
        summon: impl Fn(),
    ) -> bool {
        if self.is_inherited() {
            return false;
        }
        let take_part = || {
            summon();
            as_worker(|| work(0));
        };
        let mut invitations = self.invitations.iter();
        invitations.any(|invitation| invitation.offer(helpers, work, take_part, back_off()))
    }

    /// Sends the current pool `helpers` more jobs, or as many as bring those queued to `limit`.
    pub(super) fn summon<B>(lobby: &B, helpers: usize, limit: usize)
    where
        B: Deref<Target = Self> + Clone + Send + 'static,
    {
        let one_more = |queued| (queued < limit).then_some(queued + 1);
        for _ in 0..helpers {
            if lobby.queued.fetch_update(SeqCst, SeqCst, one_more).is_err() {
                break;
            }
            let lobby = lobby.clone();
            rayon::spawn(move || {
                lobby.queued.fetch_sub(1, SeqCst);
                lobby.help();
            });
        }
    }

    /// Joins in whatever is on offer.
    pub(super) fn help(&self) {
        if !IS_WORKING.get() {
            as_worker(|| self.invitations.iter().for_each(Invitation::accept));
        }
    }

    /// Whether this is a forked child's copy. The pool's threads are then gone, and one of them may
    /// have held a lock that sending a job would wait for.
    pub(super) fn is_inherited(&self) -> bool {
        if !cfg!(unix) {
            return false;
        }
        let current = process::id();
        let first = self.process.compare_exchange(0, current, Relaxed, Relaxed);
        first.is_err_and(|first| first != current)
    }

    #[cfg(test)]
    pub(super) fn queued(&self) -> usize {
        self.queued.load(SeqCst)
    }
}

fn as_worker(work: impl FnOnce()) {
    let was_working = IS_WORKING.replace(true);
    work();
    IS_WORKING.set(was_working);
}

/// A way to wait for helpers. They mostly finish within microseconds, and waking from sleep can
/// take as long as a whole call. But one may have lost its core, or have a long task.
fn back_off() -> impl FnMut() {
    const SPINS: u64 = 1 << 11;
    const YIELDS: u64 = 1 << 8;
    let mut round = 0;
    move || {
        round += 1;
        if round <= SPINS {
            hint::spin_loop();
        } else if round <= SPINS + YIELDS {
            thread::yield_now();
        } else {
            let naps = round - SPINS - YIELDS;
            thread::sleep(Duration::from_micros(10 * naps.min(100)));
        }
    }
}
