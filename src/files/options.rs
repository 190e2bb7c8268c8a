//! Settings that the operations share.

use alloc::sync::Arc;
use core::fmt;
use core::sync::atomic::{AtomicBool, Ordering};
use std::ffi::OsString;

use super::error::Error;
use crate::{Code, Codec, Threads};

/// How to encode, decode, verify and repair. The defaults overwrite nothing.
///
/// ```
/// # use maxrec::files::Options;
/// let options = Options::new().force(true).progress(|done| eprintln!("{done} bytes"));
/// ```
#[derive(Clone, Default)]
#[must_use]
pub struct Options {
    pub(super) threads: Threads,
    pub(super) force: bool,
    pub(super) set: Option<OsString>,
    progress: Option<Arc<dyn Fn(u64) + Send + Sync>>,
    cancel: Option<Arc<AtomicBool>>,
}

impl Options {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// With [`Threads::Caller`], no thread is started or borrowed. By default one thread writes
    /// while the caller's reads and codes. The caller writes too, until that thread starts.
    pub fn threads(mut self, threads: Threads) -> Self {
        self.threads = threads;
        self
    }

    /// Whether files that are in the way may be replaced.
    pub fn force(mut self, force: bool) -> Self {
        self.force = force;
        self
    }

    /// Which set to read where there are several: the name that its files begin with, or the
    /// first digits of its [`EncodingId`](super::EncodingId). Where a set is named with
    /// hexadecimal digits alone, an id takes at least eight.
    pub fn set(mut self, name_or_id: impl Into<OsString>) -> Self {
        self.set = Some(name_or_id.into());
        self
    }

    /// Calls `report` with the bytes of content passed so far. A repair makes two passes, and
    /// each counts from zero.
    pub fn progress(mut self, report: impl Fn(u64) + Send + Sync + 'static) -> Self {
        self.progress = Some(Arc::new(report));
        self
    }

    /// Stops the work with [`Error::Cancelled`] soon after `flag` is raised, by another thread or
    /// a signal handler. No unfinished file is left, and a set that has begun to take an older
    /// one's place goes on to the end. A reader or writer of yours that blocks is not woken.
    ///
    /// ```
    /// use maxrec::files::{self, Error, Options};
    /// use std::io;
    /// use std::sync::{Arc, atomic::AtomicBool, atomic::Ordering};
    ///
    /// let stop = Arc::new(AtomicBool::new(false));
    /// let options = Options::new()
    ///     .cancel(stop.clone())
    ///     .progress(move |done| stop.store(done > 1_000_000, Ordering::Relaxed));
    /// let outcome = files::encode(&"2+1".parse()?, io::repeat(0), &mut [io::sink(); 3], &options);
    /// assert!(matches!(outcome, Err(Error::Cancelled)));
    /// # Ok::<(), maxrec::CodeError>(())
    /// ```
    pub fn cancel(mut self, flag: Arc<AtomicBool>) -> Self {
        self.cancel = Some(flag);
        self
    }

    pub(super) fn check_cancelled(&self) -> Result<(), Error> {
        match &self.cancel {
            Some(flag) if flag.load(Ordering::Relaxed) => Err(Error::Cancelled),
            _ => Ok(()),
        }
    }

    pub(super) fn advance(&self, done: u64) {
        if let Some(report) = &self.progress {
            report(done);
        }
    }

    pub(super) fn codec(&self, code: &Code) -> Codec {
        Codec::new(code.clone()).with_threads(self.threads)
    }
}

impl fmt::Debug for Options {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Options")
            .field("threads", &self.threads)
            .field("force", &self.force)
            .field("set", &self.set)
            .finish_non_exhaustive()
    }
}
