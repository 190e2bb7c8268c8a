//! Rayon's global pool, for callers that are not in a pool.
//!
//! Rayon starts that pool on first use. If its threads cannot be started, that use and every later
//! one panics, the host's included. In a forked child the pool may exist without its threads, and
//! with a lock that is held for ever. So a caller queues tasks only once the pool is known to run.
//!
//! ```text
//! on the first large call, and on a few later ones if that fails:
//!     start one idle thread for each thread that rayon would start
//!     if none starts: give up, and leave the global pool untouched
//!     ask rayon to build the global pool on those threads
//!     if the host has built it already: let one idle thread queue the probe, and end the others
//!     otherwise: queue the probe
//! the probe, when the pool runs it:
//!     record the pool's size, and help with the calls that have started meanwhile
//! ```
//!
//! For example, a host builds the pool and then forks. The child's first large call finds the pool
//! built, and an idle thread queues the probe. No thread of the pool is left to run it, so the size
//! stays unknown, no caller ever queues a task, and each call finishes on its caller's thread.

use std::boxed::Box;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::mpsc::{self, Sender};
use std::vec::Vec;
use std::{io, iter, thread};

use rayon::{ThreadBuilder, ThreadPoolBuilder};

use super::job_slots::JobSlots;

pub(super) static SLOTS: JobSlots = JobSlots::new();

/// The size of the pool, or 0 until the pool is known to run.
static THREADS: AtomicUsize = AtomicUsize::new(0);
/// Whether some call is starting the pool, or has started or probed it.
static IS_STARTING: AtomicBool = AtomicBool::new(false);
/// How many calls have found that nobody was starting the pool.
static ATTEMPTS: AtomicUsize = AtomicUsize::new(0);

/// The size of the pool, which is started if need be.
pub(super) fn threads() -> usize {
    /// The size to assume until the probe has run. Few pools are larger.
    const GUESS: usize = 64;

    if THREADS.load(SeqCst) == 0 && (SLOTS.is_inherited() || !ensure_started()) {
        return 1;
    }
    match THREADS.load(SeqCst) {
        0 => GUESS,
        known => known,
    }
}

/// Asks `helpers` threads to look at [`SLOTS`]. Does nothing until the pool is known to run, since
/// the probe will then look at them.
pub(super) fn spawn_tasks(helpers: usize) {
    JobSlots::spawn_tasks(&&SLOTS, helpers, THREADS.load(SeqCst));
}

/// Returns whether the pool may help. A shortage of threads can be temporary, so after a failure
/// the 2nd, 4th, 8th, … call tries again, and later every 1,024th.
fn ensure_started() -> bool {
    if IS_STARTING.swap(true, SeqCst) {
        return true;
    }
    let attempt = ATTEMPTS.fetch_add(1, SeqCst).wrapping_add(1);
    let is_due = attempt.is_power_of_two() || attempt.is_multiple_of(1024);
    let is_started = is_due && start_or_probe();
    IS_STARTING.store(is_started, SeqCst);
    is_started
}

/// Starts the pool as rayon would, unless the host has. Rayon allows only one attempt, so we start
/// the threads first, and that attempt cannot fail. Returns `false` if no thread can be started.
#[cold]
fn start_or_probe() -> bool {
    let without_threads = ThreadPoolBuilder::new().spawn_handler(|_| Ok(())).build();
    let wanted = without_threads.map_or(1, |pool| pool.current_num_threads());
    let mut idle: Vec<_> = iter::from_fn(IdleThread::start).take(wanted).collect();
    if idle.len() < wanted {
        // The process is at its limit, and the host may need threads too.
        idle.truncate(idle.len() / 2);
    }
    if idle.is_empty() {
        return false;
    }
    let hand_over = |worker: ThreadBuilder| idle[worker.index()].run(|| worker.run());
    let builder = ThreadPoolBuilder::new().num_threads(idle.len());
    if builder.spawn_handler(hand_over).build_global().is_err() {
        // The host's pool may date from before a fork. Queueing a task can then hang, so the
        // caller's thread must not be the one that does it.
        return idle[0].run(probe).is_ok();
    }
    THREADS.store(idle.len(), SeqCst);
    probe();
    true
}

/// Queues a task that records the pool's size, and helps the calls that began before it ran.
fn probe() {
    rayon::spawn(|| {
        let threads = rayon::current_num_threads();
        THREADS.store(threads, SeqCst);
        // The caller and this thread already make two workers.
        if let Some(more) = threads.checked_sub(2) {
            spawn_tasks(more);
            SLOTS.help();
        }
    });
}

/// A thread that runs the one closure that it is given, or ends if it is given none.
struct IdleThread(Sender<Box<dyn FnOnce() + Send>>);

impl IdleThread {
    fn start() -> Option<Self> {
        let (sender, receiver) = mpsc::channel();
        let idle = Self(sender);
        let serve = move || receiver.recv().map(|closure| closure());
        thread::Builder::new().spawn(serve).ok().map(|_| idle)
    }

    fn run(&self, closure: impl FnOnce() + Send + 'static) -> io::Result<()> {
        let sent = self.0.send(Box::new(closure));
        sent.map_err(|_| io::ErrorKind::BrokenPipe.into())
    }
}
