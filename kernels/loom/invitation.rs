//! The invitation, under the orders of events that the memory model allows.

#[path = "../src/invitation.rs"]
mod invitation;

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Arc;

use invitation::Invitation;
use loom::cell::UnsafeCell;
use loom::thread::{self, JoinHandle};

/// Without a bound on preemptions, the orders of three threads are too many.
fn model(test: impl Fn() + Send + Sync + 'static) {
    let mut builder = loom::model::Builder::new();
    builder.preemption_bound = Some(3);
    builder.check(test);
}

/// What an owner lends: a cell for each seat. Loom fails any use that races with another.
struct Loan([UnsafeCell<Seat>; 3]);

#[derive(Clone, Copy, Debug, PartialEq)]
enum Seat {
    Free,
    Taken,
    Gone,
}

// SAFETY: loom checks every access.
unsafe impl Sync for Loan {}

impl Loan {
    /// Leaked, so that a guest who comes too late finds `Gone` and not freed memory.
    fn new() -> &'static Self {
        let loan = Box::leak(Box::new(Self([Seat::Gone; 3].map(UnsafeCell::new))));
        loan.set_all(Seat::Free);
        loan
    }

    fn replace(&self, seat: usize, new: Seat) -> Seat {
        // SAFETY: as above.
        self.0[seat].with_mut(|cell| unsafe { cell.replace(new) })
    }

    fn sit(&self, seat: usize) {
        assert_eq!(self.replace(seat, Seat::Taken), Seat::Free);
    }

    /// Returns how many seats were taken.
    fn set_all(&self, new: Seat) -> usize {
        let taken = (0..3).filter(|&seat| self.replace(seat, new) == Seat::Taken);
        taken.count()
    }
}

/// Returns how many guests came, if the offer was made.
fn lend(invitation: &Invitation, seats: usize) -> Option<usize> {
    let loan = Loan::new();
    let work = |seat| loan.sit(seat);
    let offered = invitation.offer(seats, &work, || loan.sit(0), thread::yield_now);
    loan.set_all(Seat::Gone)
        .checked_sub(usize::from(offered))
        .filter(|_| offered)
}

fn guest(invitation: &Arc<Invitation>) -> JoinHandle<()> {
    let invitation = Arc::clone(invitation);
    thread::spawn(move || invitation.accept())
}

#[test]
fn guests_take_different_seats_and_leave_before_the_owner() {
    use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
    for seats in [1, 2] {
        let most = Arc::new(AtomicUsize::new(0));
        let seen = Arc::clone(&most);
        model(move || {
            let invitation = Arc::default();
            let guests = [guest(&invitation), guest(&invitation)];
            seen.fetch_max(lend(&invitation, seats).unwrap(), Relaxed);
            for guest in guests {
                guest.join().unwrap();
            }
        });
        assert_eq!(most.load(Relaxed), seats);
    }
}

#[test]
fn a_late_guest_joins_the_next_offer_or_none() {
    model(|| {
        let invitation = Arc::default();
        let guest = guest(&invitation);
        let guests = lend(&invitation, 1).unwrap() + lend(&invitation, 1).unwrap();
        assert!(guests <= 1);
        guest.join().unwrap();
    });
}

#[test]
fn two_owners_never_offer_at_once() {
    model(|| {
        let invitation = Arc::default();
        let guest = guest(&invitation);
        let shared = Arc::clone(&invitation);
        let rival = thread::spawn(move || lend(&shared, 1));
        let ours = lend(&invitation, 1);
        assert!(rival.join().unwrap().or(ours).is_some());
        guest.join().unwrap();
    });
}

#[test]
fn a_panic_on_either_side_still_ends_the_offer_in_order() {
    model(|| {
        let invitation = Arc::<Invitation>::default();
        let shared = Arc::clone(&invitation);
        let guest = thread::spawn(move || drop(catch_unwind(AssertUnwindSafe(|| shared.accept()))));
        let loan = Loan::new();
        let work = |seat| {
            loan.sit(seat);
            resume_unwind(Box::new(()))
        };
        let offer = || invitation.offer(1, &work, || work(0), thread::yield_now);
        assert!(catch_unwind(AssertUnwindSafe(offer)).is_err());
        loan.set_all(Seat::Gone);
        guest.join().unwrap();
        assert_eq!(lend(&invitation, 1), Some(0));
    });
}
