//! The budget and the progress of a check, shared by its threads.

use core::ops::{ControlFlow, DerefMut};

use maxrec_kernels::Field;

/// The most steps that parsing spends on one check or one search in GF(2^8). Wider fields get
/// fewer, in proportion to their width. A step is about one multiplication in the field.
pub const MAX_PARSE_STEPS: u64 = 1 << 25;

/// Steps between two reports of progress: about a millisecond.
const REPORT_STEPS: u64 = 1 << 18;

/// How far the current pass of a check has come. A question may take several passes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// The loss patterns checked so far.
    pub checked: u64,
    /// The most that the pass has to check, or `u64::MAX` if there are more.
    pub total: u64,
}

/// The budget is spent, or the caller cancelled.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Stopped;

pub(crate) type OnProgress<'a> = dyn FnMut(Progress) -> ControlFlow<()> + Send + 'a;

pub(crate) struct Meter<'a> {
    #[cfg(feature = "rayon")]
    reading: std::sync::Mutex<MeterReading<'a>>,
    #[cfg(not(feature = "rayon"))]
    reading: core::cell::RefCell<MeterReading<'a>>,
}

struct MeterReading<'a> {
    steps_left: u64,
    until_report: u64,
    cancelled: bool,
    progress: Progress,
    report: Option<&'a mut OnProgress<'a>>,
}

impl<'a> Meter<'a> {
    pub fn new(steps: u64, report: Option<&'a mut OnProgress<'a>>) -> Self {
        let reading = MeterReading {
            steps_left: steps,
            until_report: 0,
            cancelled: false,
            progress: Progress::default(),
            report,
        };
        Self {
            reading: reading.into(),
        }
    }

    /// If a spec names no field, it gets the narrowest one in which its search ends within this
    /// budget. So changing the budget, or the steps charged, would change what stored specs mean.
    /// `tests/release/` has specs on both sides of the limit.
    pub fn for_parsing(field: Field) -> Self {
        Self::new(MAX_PARSE_STEPS / field.symbol_bytes() as u64, None)
    }

    fn reading(&self) -> impl DerefMut<Target = MeterReading<'a>> {
        #[cfg(feature = "rayon")]
        return self.reading.lock().unwrap_or_else(|e| e.into_inner());
        #[cfg(not(feature = "rayon"))]
        return self.reading.borrow_mut();
    }

    /// Starts a pass over this many patterns.
    pub fn begin(&self, total: u64) {
        let mut reading = self.reading();
        reading.progress = Progress { checked: 0, total };
        reading.until_report = 0;
    }

    /// Whether the pass is known to be long enough to be worth threads. A search never announces
    /// its passes, so it stays on one thread and counts the same steps on every machine.
    #[cfg(feature = "rayon")]
    pub fn is_long_pass(&self) -> bool {
        self.reading().progress.total > REPORT_STEPS
    }

    pub fn steps_left(&self) -> u64 {
        self.reading().steps_left
    }

    pub fn set_steps_left(&self, steps: u64) {
        self.reading().steps_left = steps;
    }

    pub fn is_cancelled(&self) -> bool {
        self.reading().cancelled
    }

    /// Records work that has been done, and says whether more may follow. No caller charges over
    /// 2³⁰ steps at a time, so a 32-bit target counts the same.
    pub fn spend(&self, steps: usize, patterns: u64) -> Result<(), Stopped> {
        let reading = &mut *self.reading();
        reading.steps_left = reading.steps_left.saturating_sub(steps as u64);
        reading.until_report = reading.until_report.saturating_sub(steps as u64);
        reading.progress.checked += patterns;
        if reading.until_report == 0
            && !reading.cancelled
            && let Some(report) = &mut reading.report
        {
            reading.until_report = REPORT_STEPS;
            // If the report panics, this stops the other threads.
            reading.cancelled = true;
            reading.cancelled = report(reading.progress).is_break();
        }
        match reading.cancelled || reading.steps_left == 0 {
            true => Err(Stopped),
            false => Ok(()),
        }
    }
}
