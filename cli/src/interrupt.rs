//! Ctrl-C and SIGTERM. While files are unfinished they cancel the work, which then cleans up.
//! At any other time they end the process at once. No thread is involved.

use std::path::Path;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, LazyLock};

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::{flag, low_level};

use crate::outcome::ExitStatus;

#[derive(Default)]
struct SignalFlags {
    is_fatal: Arc<AtomicBool>,
    cancel: Arc<AtomicBool>,
    signal: Arc<AtomicUsize>,
}

static FLAGS: LazyLock<SignalFlags> = LazyLock::new(|| {
    let flags = SignalFlags::default();
    flags.is_fatal.store(true, Ordering::SeqCst);
    let ignored = ignored_signals();
    for signal in [SIGINT, SIGTERM]
        .into_iter()
        .filter(|it| ignored >> (it - 1) & 1 == 0)
    {
        // Without a handler the signal kills, and the next run removes what is left.
        let _ = flag::register_conditional_default(signal, flags.is_fatal.clone())
            .and_then(|_| flag::register_usize(signal, flags.signal.clone(), signal as usize))
            .and_then(|_| flag::register(signal, flags.cancel.clone()));
    }
    flags
});

/// A bit for each signal that the parent has set to be ignored, as a shell does with SIGINT for a
/// background job. Only Linux tells this without `unsafe`, so elsewhere the answer is none.
fn ignored_signals() -> u128 {
    let status = std::fs::read("/proc/self/status").unwrap_or_default();
    let status = String::from_utf8_lossy(&status);
    let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
    mask.and_then(|mask| u128::from_str_radix(mask.trim(), 16).ok())
        .unwrap_or(0)
}

/// The flag that a signal raises while signals are [deferred](DeferredSignals).
pub fn cancel_flag() -> Arc<AtomicBool> {
    FLAGS.cancel.clone()
}

/// While it lives, a signal only raises the flag. Whatever runs meanwhile must never block for long.
pub struct DeferredSignals(());

impl DeferredSignals {
    pub fn begin() -> Self {
        FLAGS.is_fatal.store(false, Ordering::SeqCst);
        Self(())
    }

    /// For work on `path`, unless opening it may block: only on Linux does the library open a pipe
    /// without waiting for its other end.
    pub fn for_opening(path: &Path) -> Option<Self> {
        let may_block = !cfg!(target_os = "linux") && path.metadata().is_ok_and(|it| !it.is_file());
        (!may_block).then(Self::begin)
    }
}

impl Drop for DeferredSignals {
    fn drop(&mut self) {
        FLAGS.is_fatal.store(true, Ordering::SeqCst);
    }
}

/// The status of work that was cancelled.
pub fn status() -> ExitStatus {
    match FLAGS.signal.load(Ordering::SeqCst) == SIGTERM as usize {
        true => ExitStatus::Terminated,
        false => ExitStatus::Interrupted,
    }
}

/// Dies of the signal that `status` stands for, if any, so that a shell's loop stops too.
pub fn pass_on(status: ExitStatus) {
    let signal = match status {
        ExitStatus::Interrupted => SIGINT,
        ExitStatus::Terminated => SIGTERM,
        _ => return,
    };
    if cfg!(unix) {
        let _ = low_level::emulate_default_handler(signal);
    }
}
