//! A job that borrows from its owner's stack, and that other threads may help with.
//!
//! `std::thread::scope` waits for every task that it spawned, even one that has not started. Here a
//! helper holds only a [`ScopedJob`], which outlives the borrowed work. So the owner waits only for
//! helpers that are running the work, and a helper that starts too late does nothing.
//!
//! ```text
//! offer(n, work):                           accept():
//!     set OFFERED, or return false              in one atomic step:
//!     store a pointer to work                       if vacancies = 0, return
//!     vacancies = n                                 index = vacancies
//!     do the owner's part                           vacancies -= 1, helpers += 1
//!     vacancies = 0                             work(index)
//!     wait until helpers = 0                    helpers -= 1
//!     clear OFFERED
//! ```
//!
//! For example, an owner offers work to two helpers. Thread A accepts, and runs `work(2)`. The owner
//! finishes its own part, cancels the remaining vacancy, and waits for A. Thread B starts only now,
//! finds no vacancy, and returns without reading the pointer.
//!
//! `kernels/loom/` checks this file with loom.

use core::sync::atomic::Ordering::{Acquire, Relaxed, Release};
#[cfg(not(loom))]
use core::{
    hint::spin_loop,
    sync::atomic::{AtomicPtr, AtomicU32},
};

#[cfg(loom)]
use loom::{
    hint::spin_loop,
    sync::atomic::{AtomicPtr, AtomicU32},
};

type Work<'a> = &'a (dyn Fn(usize) + Sync);

/// The bits of the state that count how many more helpers may accept.
const VACANCIES: u32 = (1 << 15) - 1;
/// One running helper. They are counted in the bits above the vacancies.
const HELPER: u32 = 1 << 15;
/// Set from the start of an offer until its last helper has finished.
const OFFERED: u32 = 1 << 31;

/// A reusable slot through which one thread at a time offers borrowed work to other threads.
#[derive(Debug, Default)]
pub struct ScopedJob {
    state: AtomicU32,
    /// Points to a [`Work`] on the owner's stack while there is a vacancy or a running helper.
    work: AtomicPtr<()>,
}

impl ScopedJob {
    /// A slot with no work on offer.
    #[cfg(not(loom))]
    pub const fn new() -> Self {
        Self {
            state: AtomicU32::new(0),
            work: AtomicPtr::new(core::ptr::null_mut()),
        }
    }

    /// Lets up to `helpers` threads run `work` while this thread runs `meanwhile`. Then withdraws
    /// the offer, and calls `pause` until the helpers that accepted it have finished.
    ///
    /// Returns `false`, and does nothing, if another thread's work is on offer.
    pub fn offer(
        &self,
        helpers: usize,
        work: Work<'_>,
        meanwhile: impl FnOnce(),
        mut pause: impl FnMut(),
    ) -> bool {
        let claim = self.state.compare_exchange(0, OFFERED, Acquire, Relaxed);
        if claim.is_err() {
            return false;
        }
        let offer = OfferGuard(&self.state);
        let vacancies = helpers.min(VACANCIES as usize) as u32;
        self.work
            .store((&raw const work).cast_mut().cast(), Relaxed);
        self.state.fetch_add(vacancies, Release);
        meanwhile();
        offer.withdraw(&mut pause);
        true
    }

    /// Runs the work on offer, if it has a vacancy. The work's argument is a worker index: each
    /// helper of an offer gets a different one, from 1 up to the number of helpers allowed.
    pub fn accept(&self) {
        let enter = |state| (state & VACANCIES != 0).then(|| state - 1 + HELPER);
        let Ok(state) = self.state.fetch_update(Acquire, Relaxed, enter) else {
            return;
        };
        let _helper = HelperGuard(&self.state);
        // SAFETY: the pointer must lead to live work. It was stored before the vacancies were
        // released, and `offer`, which borrows the work, neither returns nor unwinds until
        // `_helper` is dropped.
        let work = unsafe { *self.work.load(Relaxed).cast::<Work<'_>>() };
        work((state & VACANCIES) as usize);
    }
}

/// Keeps the owner's stack frame alive until its helpers have finished, even if the owner panics.
struct OfferGuard<'a>(&'a AtomicU32);

impl OfferGuard<'_> {
    fn withdraw(&self, mut pause: impl FnMut()) {
        self.0.fetch_and(!VACANCIES, Relaxed);
        while self.0.load(Acquire) != OFFERED {
            pause();
        }
    }
}

impl Drop for OfferGuard<'_> {
    fn drop(&mut self) {
        self.withdraw(spin_loop);
        self.0.store(0, Release);
    }
}

/// Counts a helper as finished when dropped, so that a panic does not keep the owner waiting.
struct HelperGuard<'a>(&'a AtomicU32);

impl Drop for HelperGuard<'_> {
    fn drop(&mut self) {
        self.0.fetch_sub(HELPER, Release);
    }
}
