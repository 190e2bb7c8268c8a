//! Runs an operation on shard files so that Ctrl-C can stop it.
//!
//! Python's signal handlers run only on the main thread, and only when it asks for them. The
//! operation cannot ask while it waits for a pipe or scans a folder, so it runs on a thread of its
//! own. The caller's thread waits for it, and meanwhile runs the handlers and the progress callback.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::time::Duration;
use std::{panic, thread};

use maxrec::files::{Error, Options};
use pyo3::prelude::*;

use crate::errors::OrRaise;

/// How long a signal may wait for its handler.
const POLL_INTERVAL: Duration = Duration::from_millis(50);

/// What the operation tells the caller's thread.
enum Event {
    /// The bytes done so far. The operation waits until the sender is dropped, so a callback that
    /// raises an exception stops it at that point.
    Progress(u64, Sender<()>),
    Finished,
}

/// Sends [`Event::Finished`] when the operation ends, even by a panic.
struct FinishGuard(Sender<Event>);

impl Drop for FinishGuard {
    fn drop(&mut self) {
        // The send fails only if the caller has stopped listening.
        let _ = self.0.send(Event::Finished);
    }
}

/// Runs `operation` with `options` that report to `progress`. If that or a signal handler raises an
/// exception, this cancels the operation, waits for it to clean up, and raises the exception.
pub(crate) fn run<T: Send>(
    py: Python<'_>,
    progress: Option<&Bound<'_, PyAny>>,
    operation: impl FnOnce(Options) -> Result<T, Error> + Send,
) -> PyResult<T> {
    let (sender, events) = mpsc::channel();
    let cancel = Arc::new(AtomicBool::new(false));
    let mut options = Options::new().cancel(Arc::clone(&cancel));
    if progress.is_some() {
        let sender = sender.clone();
        options = options.progress(move |done| {
            let (receipt, handled) = mpsc::channel();
            // Both calls fail as soon as the event is dropped, handled or not.
            let _ = sender.send(Event::Progress(done, receipt));
            let _ = handled.recv();
        });
    }
    thread::scope(|scope| {
        let worker = thread::Builder::new().spawn_scoped(scope, move || {
            let _guard = FinishGuard(sender);
            operation(options)
        })?;
        let watched = watch(py, progress, events, &cancel);
        let result = py.detach(|| worker.join());
        let result = result.unwrap_or_else(|payload| panic::resume_unwind(payload));
        watched.and_then(|()| result.or_raise(py))
    })
}

/// Handles `events` until the operation finishes, or until Python raises an exception.
fn watch(
    py: Python<'_>,
    progress: Option<&Bound<'_, PyAny>>,
    mut events: Receiver<Event>,
    cancel: &AtomicBool,
) -> PyResult<()> {
    loop {
        // A receiver is `Send` but not `Sync`, so only a unique borrow can leave the GIL.
        let events = &mut events;
        let event = py.detach(move || events.recv_timeout(POLL_INTERVAL));
        let handled = match (&event, progress) {
            (Ok(Event::Finished) | Err(RecvTimeoutError::Disconnected), _) => return Ok(()),
            (Ok(Event::Progress(done, _receipt)), Some(report)) => report.call1((done,)).map(drop),
            _ => Ok(()),
        };
        if let Err(error) = handled.and_then(|()| py.check_signals()) {
            // `event` is still alive, so the operation sees the flag as soon as it goes on.
            cancel.store(true, Ordering::Relaxed);
            return Err(error);
        }
    }
}
