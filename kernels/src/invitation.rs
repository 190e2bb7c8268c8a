//! Borrowed work that other threads may join, and that its owner can withdraw.
//!
//! A scope must wait for every task that it spawned, even one that has not started. Here a task
//! holds only an [`Invitation`], which outlives the work, so the owner waits for none but the
//! guests that are inside. `kernels/loom/` checks this file with loom.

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

/// The bits of the state that count the free seats.
const SEATS: u32 = (1 << 15) - 1;
/// One guest, in the bits above those.
const GUEST: u32 = 1 << 15;
/// Set from the start of an offer until its last guest has left.
const OFFERED: u32 = 1 << 31;

/// A place where one thread at a time offers work to others.
#[derive(Debug, Default)]
pub struct Invitation {
    state: AtomicU32,
    /// Points to a [`Work`] on the owner's stack while there is a free seat or a guest.
    work: AtomicPtr<()>,
}

impl Invitation {
    /// An invitation with nothing on offer.
    #[cfg(not(loom))]
    pub const fn new() -> Self {
        Self {
            state: AtomicU32::new(0),
            work: AtomicPtr::new(core::ptr::null_mut()),
        }
    }

    /// Lets up to `seats` guests run `work` while this thread runs `meanwhile`. Then withdraws the
    /// offer, and calls `pause` until the guests have left.
    ///
    /// Returns `false`, and does nothing, if another offer stands.
    pub fn offer(
        &self,
        seats: usize,
        work: Work<'_>,
        meanwhile: impl FnOnce(),
        mut pause: impl FnMut(),
    ) -> bool {
        let claim = self.state.compare_exchange(0, OFFERED, Acquire, Relaxed);
        if claim.is_err() {
            return false;
        }
        let offer = Offer(&self.state);
        let seats = seats.min(SEATS as usize) as u32;
        self.work
            .store((&raw const work).cast_mut().cast(), Relaxed);
        self.state.fetch_add(seats, Release);
        meanwhile();
        offer.withdraw(&mut pause);
        true
    }

    /// Runs the work on offer, if a seat is free. Its argument is the seat: each guest of an offer
    /// has a different one, from 1 up to the number of seats.
    pub fn accept(&self) {
        let enter = |state| (state & SEATS != 0).then(|| state - 1 + GUEST);
        let Ok(state) = self.state.fetch_update(Acquire, Relaxed, enter) else {
            return;
        };
        let _guest = Guest(&self.state);
        // SAFETY: the pointer was stored before the seats were released. `offer` borrows the work,
        // and neither returns nor unwinds until `_guest` is dropped.
        let work = unsafe { *self.work.load(Relaxed).cast::<Work<'_>>() };
        work((state & SEATS) as usize);
    }
}

/// Keeps the owner's frame alive for its guests, through a panic too.
struct Offer<'a>(&'a AtomicU32);

impl Offer<'_> {
    fn withdraw(&self, mut pause: impl FnMut()) {
        self.0.fetch_and(!SEATS, Relaxed);
        while self.0.load(Acquire) != OFFERED {
            pause();
        }
    }
}

impl Drop for Offer<'_> {
    fn drop(&mut self) {
        self.withdraw(spin_loop);
        self.0.store(0, Release);
    }
}

/// Leaves when dropped, so that work that panics does not keep its owner waiting.
struct Guest<'a>(&'a AtomicU32);

impl Drop for Guest<'_> {
    fn drop(&mut self) {
        self.0.fetch_sub(GUEST, Release);
    }
}
