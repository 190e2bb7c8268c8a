//! Settings that the operations share.

use alloc::sync::Arc;
use core::fmt;
use std::ffi::OsString;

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
}

impl Options {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// With [`Threads::Caller`], no thread is started or borrowed. By default one thread writes
    /// while the caller's reads and codes.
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
    /// first digits of its [`EncodingId`](super::EncodingId).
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
