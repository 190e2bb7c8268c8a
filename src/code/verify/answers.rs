//! What the verifier reports.

use alloc::vec::Vec;
use core::fmt;

use crate::code::patterns::{Count, Maximal, Outcome, WalkResult};

/// The answer to whether a code has a property. Only `Proved` and `Refuted` settle it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[must_use]
pub enum Verdict {
    /// Yes: every pattern that matters was checked.
    Proved {
        /// How many there were.
        patterns: u64,
    },
    /// No.
    Refuted {
        /// Shards, in ascending order, whose loss the property covers and the code does not survive.
        lost: Vec<usize>,
    },
    /// The budget does not cover every pattern, and a random sample held no failure.
    Sampled {
        /// The size of the sample.
        patterns: u64,
    },
    /// The check ran out of budget or was cancelled, before it found any failure.
    Unfinished {
        /// How many patterns had been checked.
        patterns: u64,
    },
}

impl Verdict {
    /// Whether the property is proved.
    pub fn is_proved(&self) -> bool {
        matches!(self, Self::Proved { .. })
    }

    /// The outcome of a walk, after `earlier` patterns have passed.
    pub(super) fn of(result: WalkResult<Maximal>, earlier: u64) -> Self {
        let patterns = earlier + result.checked;
        match result.outcome {
            Outcome::Complete => Self::Proved { patterns },
            Outcome::Failure(lost) => Self::Refuted { lost },
            Outcome::Stopped => Self::Unfinished { patterns },
        }
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Proved { patterns } => write!(f, "yes, proved over {patterns} patterns"),
            Self::Refuted { lost } => write!(f, "no, it cannot recover shards {lost:?}"),
            Self::Sampled { patterns } => {
                write!(
                    f,
                    "not proved: no failure in a sample of {patterns} patterns"
                )
            }
            Self::Unfinished { patterns } => {
                write!(f, "not proved: stopped after {patterns} patterns")
            }
        }
    }
}

/// Bounds on the distance of a code: the size of the smallest loss that it does not survive.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Distance {
    /// Every smaller loss is proved to be recoverable.
    pub at_least: usize,
    /// The smallest loss that is known to be fatal, in ascending order.
    pub fatal: Vec<usize>,
}

impl Distance {
    /// The distance, if the check was finished.
    pub fn exact(&self) -> Option<usize> {
        (self.at_least == self.fatal.len()).then_some(self.at_least)
    }
}

impl fmt::Display for Distance {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.exact() {
            Some(distance) => write!(f, "{distance}"),
            None => write!(f, "between {} and {}", self.at_least, self.fatal.len()),
        }
    }
}

/// How many of the losses of one size are survived.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Survival {
    /// The number of shards lost.
    pub lost: usize,
    /// The share of such losses that are survived. It is 1 only if all of them are.
    pub share: f64,
    /// The patterns survived and the patterns in all, unless they overflow.
    pub counts: Option<(u128, u128)>,
    /// Whether the figures cover every pattern, or else only a random sample.
    pub exact: bool,
}

impl Survival {
    /// Exact figures. `all` says whether every pattern is survived, which rounded counts cannot tell.
    pub(super) fn counted(lost: usize, survived: Count, of: Count, all: bool) -> Self {
        let share = (survived.rounded / of.rounded).min(1.0_f64.next_down());
        Self {
            lost,
            share: if all { 1.0 } else { share },
            counts: survived.exact.zip(of.exact),
            exact: true,
        }
    }

    pub(super) fn sampled(lost: usize, survived: u64, of: u64) -> Self {
        Self {
            exact: false,
            ..Self::counted(lost, Count::of(survived), Count::of(of), survived == of)
        }
    }
}
