//! `ScopedJob`, under the orders of events that the memory model allows.

#[path = "../src/scoped_job.rs"]
mod scoped_job;

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Arc;

use loom::cell::UnsafeCell;
use loom::thread::{self, JoinHandle};
use scoped_job::ScopedJob;

/// Without a bound on preemptions, the orders of three threads are too many.
fn model(test: impl Fn() + Send + Sync + 'static) {
    let mut builder = loom::model::Builder::new();
    builder.preemption_bound = Some(3);
    builder.check(test);
}

/// The data that the work borrows: a cell for each worker.
/// Loom fails any use that races with another.
struct Borrowed([UnsafeCell<State>; 3]);

#[derive(Clone, Copy, Debug, PartialEq)]
enum State {
    Unused,
    Used,
    Freed,
}

// SAFETY: no two threads may use a cell at once, and loom fails the test if they do.
unsafe impl Sync for Borrowed {}

impl Borrowed {
    /// Leaked, so that a helper that starts too late finds `Freed` and not freed memory.
    fn new() -> &'static Self {
        let borrowed = Box::leak(Box::new(Self([State::Freed; 3].map(UnsafeCell::new))));
        borrowed.set_all(State::Unused);
        borrowed
    }

    fn replace(&self, worker: usize, new: State) -> State {
        // SAFETY: the pointer must be exclusive, which `with_mut` checks before it lends it.
        self.0[worker].with_mut(|cell| unsafe { cell.replace(new) })
    }

    fn mark_used(&self, worker: usize) {
        assert_eq!(self.replace(worker, State::Used), State::Unused);
    }

    /// Returns how many cells were used.
    fn set_all(&self, new: State) -> usize {
        let used = (0..3).filter(|&worker| self.replace(worker, new) == State::Used);
        used.count()
    }
}

/// Returns how many helpers accepted, if the offer was made.
fn offer_work(job: &ScopedJob, vacancies: usize) -> Option<usize> {
    let borrowed = Borrowed::new();
    let work = |worker| borrowed.mark_used(worker);
    let offered = job.offer(
        vacancies,
        &work,
        || borrowed.mark_used(0),
        thread::yield_now,
    );
    borrowed
        .set_all(State::Freed)
        .checked_sub(usize::from(offered))
        .filter(|_| offered)
}

fn helper(job: &Arc<ScopedJob>) -> JoinHandle<()> {
    let job = Arc::clone(job);
    thread::spawn(move || job.accept())
}

#[test]
fn helpers_get_different_indices_and_finish_before_the_owner() {
    use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
    for vacancies in [1, 2] {
        let most = Arc::new(AtomicUsize::new(0));
        let seen = Arc::clone(&most);
        model(move || {
            let job = Arc::default();
            let helpers = [helper(&job), helper(&job)];
            seen.fetch_max(offer_work(&job, vacancies).unwrap(), Relaxed);
            for helper in helpers {
                helper.join().unwrap();
            }
        });
        assert_eq!(most.load(Relaxed), vacancies);
    }
}

#[test]
fn a_late_helper_joins_the_next_offer_or_none() {
    model(|| {
        let job = Arc::default();
        let helper = helper(&job);
        let helpers = offer_work(&job, 1).unwrap() + offer_work(&job, 1).unwrap();
        assert!(helpers <= 1);
        helper.join().unwrap();
    });
}

#[test]
fn two_owners_never_offer_at_once() {
    model(|| {
        let job = Arc::default();
        let helper = helper(&job);
        let shared = Arc::clone(&job);
        let other_owner = thread::spawn(move || offer_work(&shared, 1));
        let ours = offer_work(&job, 1);
        assert!(other_owner.join().unwrap().or(ours).is_some());
        helper.join().unwrap();
    });
}

#[test]
fn a_panic_on_either_side_still_ends_the_offer_in_order() {
    model(|| {
        let job = Arc::<ScopedJob>::default();
        let shared = Arc::clone(&job);
        let helper =
            thread::spawn(move || drop(catch_unwind(AssertUnwindSafe(|| shared.accept()))));
        let borrowed = Borrowed::new();
        let work = |worker| {
            borrowed.mark_used(worker);
            resume_unwind(Box::new(()))
        };
        let offer = || job.offer(1, &work, || work(0), thread::yield_now);
        assert!(catch_unwind(AssertUnwindSafe(offer)).is_err());
        borrowed.set_all(State::Freed);
        helper.join().unwrap();
        assert_eq!(offer_work(&job, 1), Some(0));
    });
}
