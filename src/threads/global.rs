//! The way to rayon's global pool, for callers that are in no pool.
//!
//! Rayon starts that pool on first use. If its threads cannot be started, that use and every later
//! one panics, the host's included. And in a forked child the pool may exist without its threads,
//! with a lock held for ever. So callers use it only once it is known to be alive.

use std::boxed::Box;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::mpsc::{self, Sender};
use std::vec::Vec;
use std::{io, iter, thread};

use rayon::{ThreadBuilder, ThreadPoolBuilder};

use super::lobby::Lobby;

pub(super) static LOBBY: Lobby = Lobby::new();

/// The size of the pool, or 0 until it is known to be alive.
static THREADS: AtomicUsize = AtomicUsize::new(0);
/// Whether a call has set out to reach the pool, and has not failed.
static IS_SOUGHT: AtomicBool = AtomicBool::new(false);
/// The calls that have found it unsought.
static CHANCES: AtomicUsize = AtomicUsize::new(0);

/// The size of the pool, which is started if need be.
pub(super) fn threads() -> usize {
    /// Stands in until the pool answers, and leaves few of its threads without a seat.
    const GUESS: usize = 64;

    if THREADS.load(SeqCst) == 0 && (LOBBY.is_inherited() || !seek()) {
        return 1;
    }
    match THREADS.load(SeqCst) {
        0 => GUESS,
        known => known,
    }
}

/// Asks `helpers` threads to look at [`LOBBY`]. A pool that has yet to answer will look anyway.
pub(super) fn summon(helpers: usize) {
    Lobby::summon(&&LOBBY, helpers, THREADS.load(SeqCst));
}

/// Returns whether there is hope of help. A failure may pass, so it is tried again, but seldom.
fn seek() -> bool {
    if IS_SOUGHT.swap(true, SeqCst) {
        return true;
    }
    let chance = CHANCES.fetch_add(1, SeqCst).wrapping_add(1);
    let is_due = chance.is_power_of_two() || chance.is_multiple_of(1024);
    let is_found = is_due && start_or_greet();
    IS_SOUGHT.store(is_found, SeqCst);
    is_found
}

/// Starts the pool as rayon would, unless the host has. Rayon allows one attempt, so the threads
/// are started first, and that attempt cannot fail. Returns `false` if there are none to be had.
#[cold]
fn start_or_greet() -> bool {
    let without_threads = ThreadPoolBuilder::new().spawn_handler(|_| Ok(())).build();
    let wanted = without_threads.map_or(1, |pool| pool.current_num_threads());
    let mut standbys: Vec<_> = iter::from_fn(Standby::start).take(wanted).collect();
    if standbys.len() < wanted {
        // The process is at its limit, and the host may need threads too.
        standbys.truncate(standbys.len() / 2);
    }
    if standbys.is_empty() {
        return false;
    }
    let hand_over = |worker: ThreadBuilder| standbys[worker.index()].run(|| worker.run());
    let builder = ThreadPoolBuilder::new().num_threads(standbys.len());
    if builder.spawn_handler(hand_over).build_global().is_err() {
        // The host's pool may date from before a fork. A greeting then hangs, or is never answered.
        return standbys[0].run(greet).is_ok();
    }
    THREADS.store(standbys.len(), SeqCst);
    greet();
    true
}

/// Has the pool tell its size, and join the calls that began before it did.
fn greet() {
    rayon::spawn(|| {
        let threads = rayon::current_num_threads();
        THREADS.store(threads, SeqCst);
        // A caller and this thread make two.
        if let Some(more) = threads.checked_sub(2) {
            summon(more);
            LOBBY.help();
        }
    });
}

/// A thread that runs the one task that it is given, or ends if it is given none.
struct Standby(Sender<Box<dyn FnOnce() + Send>>);

impl Standby {
    fn start() -> Option<Self> {
        let (sender, tasks) = mpsc::channel();
        let standby = Self(sender);
        let serve = move || tasks.recv().map(|task| task());
        thread::Builder::new().spawn(serve).ok().map(|_| standby)
    }

    fn run(&self, task: impl FnOnce() + Send + 'static) -> io::Result<()> {
        let sent = self.0.send(Box::new(task));
        sent.map_err(|_| io::ErrorKind::BrokenPipe.into())
    }
}
