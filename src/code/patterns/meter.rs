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

pub(crate) type Report<'a> = dyn FnMut(Progress) -> ControlFlow<()> + Send + 'a;

#[cfg(feature = "rayon")]
type Lock<T> = std::sync::Mutex<T>;
#[cfg(not(feature = "rayon"))]
type Lock<T> = core::cell::RefCell<T>;

pub(crate) struct Meter<'a> {
    state: Lock<State<'a>>,
}

struct State<'a> {
    steps_left: u64,
    until_report: u64,
    cancelled: bool,
    progress: Progress,
    next_ticket: u64,
    report: Option<&'a mut Report<'a>>,
}

impl<'a> Meter<'a> {
    pub(crate) fn new(steps: u64, report: Option<&'a mut Report<'a>>) -> Self {
        let state = Lock::new(State {
            steps_left: steps,
            until_report: 0,
            cancelled: false,
            progress: Progress::default(),
            next_ticket: 0,
            report,
        });
        Self { state }
    }

    /// The steps that a search is charged decide the field of a spec that names none, so neither
    /// they nor this budget may change. The known-answer vectors end with some long searches.
    pub(crate) fn for_parsing(field: Field) -> Self {
        Self::new(MAX_PARSE_STEPS / field.symbol_bytes() as u64, None)
    }

    fn state(&self) -> impl DerefMut<Target = State<'a>> {
        #[cfg(feature = "rayon")]
        return self.state.lock().unwrap_or_else(|error| error.into_inner());
        #[cfg(not(feature = "rayon"))]
        return self.state.borrow_mut();
    }

    /// Starts a pass over this many patterns. Only a pass whose size is known uses threads.
    pub(crate) fn begin(&self, total: u64) {
        let mut state = self.state();
        state.progress = Progress { checked: 0, total };
        state.until_report = 0;
    }

    pub(crate) fn steps_left(&self) -> u64 {
        self.state().steps_left
    }

    /// Sets what is left of the budget, and says whether the caller still wants an answer.
    pub(crate) fn refill(&self, steps: u64) -> bool {
        let mut state = self.state();
        state.steps_left = steps;
        !state.cancelled
    }

    /// Records work that has been done, and says whether more may follow.
    pub(crate) fn spend(&self, steps: usize, patterns: u64) -> Result<(), Stopped> {
        let state = &mut *self.state();
        let steps = steps as u64;
        state.steps_left = state.steps_left.saturating_sub(steps);
        state.progress.checked += patterns;
        state.until_report = state.until_report.saturating_sub(steps);
        if let (0, false, Some(report)) = (state.until_report, state.cancelled, &mut state.report) {
            state.until_report = REPORT_STEPS;
            state.cancelled = report(state.progress).is_break();
        }
        match state.cancelled || state.steps_left == 0 {
            true => Err(Stopped),
            false => Ok(()),
        }
    }

    /// Prepares to share the pass among threads, if it is large enough to repay them.
    #[cfg(feature = "rayon")]
    pub(super) fn share(&self) -> bool {
        let mut state = self.state();
        state.next_ticket = 0;
        state.progress.total > REPORT_STEPS
    }

    /// Hands out the numbers of the subtrees of a walk, in order.
    pub(super) fn take_ticket(&self) -> u64 {
        let mut state = self.state();
        let ticket = state.next_ticket;
        state.next_ticket = ticket.saturating_add(1);
        ticket
    }

    /// Ends a walk once the subtrees already handed out are done.
    pub(super) fn withdraw_tickets(&self) {
        self.state().next_ticket = u64::MAX;
    }
}
