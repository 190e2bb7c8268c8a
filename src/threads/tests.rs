use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::prelude::rust_2024::*;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::{Barrier, Mutex};
use std::time::{Duration, Instant};
use std::{thread, vec};

use rayon::{ThreadPool, ThreadPoolBuilder};

use super::{OWN_SLOTS, available, share};

fn pool(threads: usize) -> ThreadPool {
    let builder = ThreadPoolBuilder::new().num_threads(threads);
    builder.build().unwrap()
}

fn wait_until(is_done: impl Fn() -> bool) {
    let start = Instant::now();
    while !is_done() {
        assert!(start.elapsed() < Duration::from_secs(60), "no help came");
        thread::sleep(Duration::from_micros(100));
    }
}

/// Work that ends only once all of `threads` are inside. Returns their worker indices.
fn meet(threads: usize, on_arrival: impl Fn(usize) + Sync) -> Vec<usize> {
    let workers = Mutex::new(Vec::new());
    share(threads, &|worker| {
        workers.lock().unwrap().push(worker);
        on_arrival(worker);
        wait_until(|| workers.lock().unwrap().len() == threads);
    });
    let mut workers = workers.into_inner().unwrap();
    workers.sort_unstable();
    workers
}

#[test]
fn every_thread_of_the_current_pool_gets_a_worker_index() {
    let pool = pool(4);
    let in_pool = |_| assert!(pool.current_thread_index().is_some());
    assert_eq!(pool.install(|| meet(4, in_pool)), [0, 1, 2, 3]);
}

#[test]
fn tasks_do_not_pile_up_in_a_blocked_pool_and_serve_a_later_call() {
    let (blocked, other) = (pool(3), pool(2));
    let (all_here, is_released) = (Barrier::new(3), AtomicBool::new(false));
    blocked.broadcast(|context| {
        all_here.wait();
        if context.index() != 0 {
            return wait_until(|| is_released.load(SeqCst));
        }
        for _ in 0..10_000 {
            share(3, &|worker| assert_eq!(worker, 0));
        }
        assert_eq!(OWN_SLOTS.with(|slots| slots.queued()), 2);
        thread::scope(|scope| {
            scope.spawn(|| assert_eq!(other.install(|| meet(2, drop)), [0, 1]));
        });
        assert_eq!(meet(3, |_| is_released.store(true, SeqCst)), [0, 1, 2]);
    });
}

#[test]
fn a_panic_on_any_thread_reaches_the_caller() {
    pool(2).install(|| {
        for panicking in [0, 1, 0, 1] {
            let arrived = AtomicUsize::new(0);
            let work = |worker| {
                arrived.fetch_add(1, SeqCst);
                wait_until(|| arrived.load(SeqCst) == 2);
                if worker == panicking {
                    resume_unwind(Box::new(worker));
                }
            };
            let payload = catch_unwind(AssertUnwindSafe(|| share(2, &work))).unwrap_err();
            assert_eq!(payload.downcast_ref(), Some(&panicking));
        }
    });
}

#[test]
fn work_that_yields_to_rayon_is_not_entered_again() {
    let is_done = AtomicBool::new(false);
    let all_here = Barrier::new(2);
    pool(2).broadcast(|context| {
        all_here.wait();
        if context.index() == 0 {
            share(2, &|worker| {
                assert_eq!(worker, 0);
                assert_eq!(rayon::yield_local(), Some(rayon::Yield::Executed));
            });
            is_done.store(true, SeqCst);
        }
        wait_until(|| is_done.load(SeqCst));
    });
}

#[test]
fn under_stress_each_task_is_done_once_before_the_call_returns() {
    let calls = |seed| {
        let mut random = fastrand::Rng::with_seed(seed);
        for _ in 0..3000 {
            let tasks = random.usize(..40);
            let fatal = random.usize(..400);
            let mut done = vec![0; tasks];
            let list = Mutex::new(done.iter_mut().enumerate());
            let next = || list.lock().unwrap().next();
            let work = |_| {
                while let Some((task, count)) = next() {
                    if task == fatal {
                        resume_unwind(Box::new(()));
                    } else if task == 7 {
                        thread::yield_now();
                    }
                    *count += 1;
                }
            };
            let threads = available(random.usize(..6));
            let outcome = catch_unwind(AssertUnwindSafe(|| share(threads, &work)));
            assert_eq!(outcome.is_err(), fatal < tasks);
            assert!(outcome.is_err() || done.iter().all(|&count| count == 1));
        }
    };
    let pool = pool(4);
    thread::scope(|scope| {
        for seed in 0..3 {
            scope.spawn(move || calls(seed));
        }
        pool.install(|| rayon::join(|| calls(3), || calls(4)));
    });
}
