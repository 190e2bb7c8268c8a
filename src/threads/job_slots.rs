//! The slots through which callers offer jobs to the threads of one pool.

use std::cell::Cell;
use std::ops::Deref;
use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::sync::atomic::{AtomicU32, AtomicUsize};
use std::time::Duration;
use std::{hint, process, thread};

use maxrec_kernels::ScopedJob;

/// How many calls can be shared at once. Any further call runs on its caller's thread alone.
const SLOTS: usize = 64;

std::thread_local! {
    /// Whether this thread is inside a job. A job may call the host's code, which may call rayon,
    /// which may run one of our tasks on this thread. That task must not accept a job, since the
    /// job could wait for a lock that this thread already holds.
    static IS_WORKING: Cell<bool> = const { Cell::new(false) };
}

/// The jobs on offer to one pool. There is no lock here, because a fork could leave one held.
pub(super) struct JobSlots {
    slots: [ScopedJob; SLOTS],
    /// How many of our tasks wait in the pool's queues. Each task helps with whatever is on offer
    /// when it starts, so the pool never needs more of them than it has threads.
    queued: AtomicUsize,
    /// The process that first used these slots, or 0.
    process: AtomicU32,
}

impl JobSlots {
    pub(super) const fn new() -> Self {
        Self {
            slots: [const { ScopedJob::new() }; SLOTS],
            queued: AtomicUsize::new(0),
            process: AtomicU32::new(0),
        }
    }

    /// Offers `work` to `helpers` threads, calls `spawn_tasks` to wake them, and runs `work(0)`.
    /// `work` must not panic. Returns `false`, having run nothing, if every slot is taken or this
    /// is a forked child.
    pub(super) fn offer(
        &self,
        helpers: usize,
        work: &(dyn Fn(usize) + Sync),
        spawn_tasks: impl Fn(),
    ) -> bool {
        if self.is_inherited() {
            return false;
        }
        let own_part = || {
            spawn_tasks();
            as_worker(|| work(0));
        };
        let mut slots = self.slots.iter();
        slots.any(|slot| slot.offer(helpers, work, own_part, back_off()))
    }

    /// Queues `helpers` more tasks in the current pool, but stops once `limit` tasks are queued.
    pub(super) fn spawn_tasks<B>(slots: &B, helpers: usize, limit: usize)
    where
        B: Deref<Target = Self> + Clone + Send + 'static,
    {
        let one_more = |queued| (queued < limit).then_some(queued + 1);
        for _ in 0..helpers {
            if slots.queued.fetch_update(SeqCst, SeqCst, one_more).is_err() {
                break;
            }
            let slots = slots.clone();
            rayon::spawn(move || {
                slots.queued.fetch_sub(1, SeqCst);
                slots.help();
            });
        }
    }

    /// Helps with each job that is on offer and has a vacancy.
    pub(super) fn help(&self) {
        if !IS_WORKING.get() {
            as_worker(|| self.slots.iter().for_each(ScopedJob::accept));
        }
    }

    /// Whether this is a forked child's copy. The pool's threads are then gone, and one of them may
    /// have held a lock that queueing a task would wait for.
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

/// Waits for helpers by spinning, then yielding, then sleeping. Helpers usually finish within
/// microseconds, and waking from sleep can take as long as a whole call. Sleeping is for a helper
/// that was descheduled, or that has a long piece of work.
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
            let sleeps = round - SPINS - YIELDS;
            thread::sleep(Duration::from_micros(10 * sleeps.min(100)));
        }
    }
}
