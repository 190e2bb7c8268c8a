//! The questions that a caller can ask, each with a budget of its own.

use alloc::boxed::Box;
use alloc::vec::Vec;
use core::fmt;
use core::ops::ControlFlow;

use maxrec_kernels::Field;

use super::answers::{Distance, Survival, Verdict};
use super::{distance, maximal, partial, survival};
use crate::code::code::Code;
use crate::code::guarantee::Guarantee;
use crate::code::patterns::{Meter, OnProgress, Progress};

/// Checks a code against its layout, from its matrix alone: its guarantee is not consulted.
///
/// Each method call gets a [budget](Self::budget) of its own. If the budget runs out, the answer says
/// that it is not proved. A long check shares its work with any idle threads of rayon's current
/// pool, and finishes on the calling thread if there are none.
///
/// ```
/// use maxrec::{Code, Verdict, Verifier};
///
/// let code: Code = "17+4+3,locality=all,construction=split".parse()?;
/// let mut verifier = Verifier::new(&code);
/// assert!(verifier.partially_maximally_recoverable().is_proved());
/// assert_eq!(verifier.distance().exact(), Some(5));
///
/// let Verdict::Refuted { lost } = verifier.maximally_recoverable() else { unreachable!() };
/// assert!(code.layout().allows(&lost));
/// # Ok::<(), maxrec::CodeError>(())
/// ```
#[must_use]
pub struct Verifier<'a> {
    code: Code,
    budget: u64,
    report: Option<Box<OnProgress<'a>>>,
}

impl<'a> Verifier<'a> {
    /// The default budget: enough for 10⁹ patterns, which take some seconds.
    pub const DEFAULT_BUDGET: u64 = 1 << 32;

    /// A verifier with the default budget.
    pub fn new(code: &Code) -> Self {
        Self {
            code: code.clone(),
            budget: Self::DEFAULT_BUDGET,
            report: None,
        }
    }

    /// Sets the most steps for each question. A step is about one multiplication in the field, and
    /// a pattern takes a few.
    pub fn budget(mut self, steps: u64) -> Self {
        self.budget = steps;
        self
    }

    /// Calls `report` about every millisecond, from any thread of the check. Returning `Break`
    /// cancels the question, which is how to set a deadline.
    pub fn progress(mut self, report: impl FnMut(Progress) -> ControlFlow<()> + Send + 'a) -> Self {
        self.report = Some(Box::new(report));
        self
    }

    fn ask<T>(&mut self, question: fn(&Code, &Meter<'_>) -> T) -> T {
        let report = self.report.as_deref_mut().map(|report| report as _);
        question(&self.code, &Meter::new(self.budget, report))
    }

    /// Does the code survive every loss that its layout allows? Without groups, is it MDS?
    ///
    /// If the patterns are too many for the budget, a random sample is checked.
    pub fn maximally_recoverable(&mut self) -> Verdict {
        self.ask(maximal::ask)
    }

    /// Does the code have the best distance of its layout, and is it MDS once some choice of
    /// shards, as many in each group as its local parities, is taken out?
    ///
    /// If every choice fails, the pattern reported is that for the local parities.
    pub fn partially_maximally_recoverable(&mut self) -> Verdict {
        self.ask(partial::ask)
    }

    /// The size of the smallest loss that the code does not survive, with an example.
    pub fn distance(&mut self) -> Distance {
        self.ask(distance::ask).bounds
    }

    /// What the code survives, for each number of lost shards from 1 to the number of parities.
    ///
    /// Sizes beyond the budget are sampled. The list ends early if the check is cancelled, or the
    /// budget does not cover even that. For a code that is known to be maximally recoverable,
    /// [`Layout::survival`](crate::Layout::survival) gives the same figures at once.
    pub fn survival(&mut self) -> Vec<Survival> {
        self.ask(survival::ask)
    }

    /// Like [`survival`](Self::survival), but takes about a second at most, whatever the budget.
    ///
    /// Unlike the other questions, this trusts the code's guarantee for the losses that it covers.
    /// Only the larger losses are counted or sampled.
    pub fn quick_survival(self) -> Vec<Survival> {
        let mut rows = self.code.layout().survival();
        if !self.code.guarantee().is_maximal() {
            let distance = self.code.guaranteed_distance();
            rows.truncate(distance.map_or(0, |distance| distance - 1));
            // A multiplication in GF(2^32) takes 13 table look-ups, where GF(2^8) takes one.
            let steps = match self.code.field() {
                Field::Gf32 => 1 << 25,
                _ => 1 << 29,
            };
            let checked = self.budget(steps).survival();
            rows.extend(checked.into_iter().skip(rows.len()));
        }
        rows
    }

    /// The same code, with the strongest guarantee that it had or that can now be proved.
    ///
    /// The descriptor stays the same, so reading it back does not restore the guarantee.
    #[must_use]
    pub fn certify(&mut self) -> Code {
        let guarantee = self.strongest_guarantee();
        self.code.clone().proved(guarantee)
    }

    fn strongest_guarantee(&mut self) -> Guarantee {
        let (known, layout) = (self.code.guarantee(), *self.code.layout());
        if known.is_maximal() || self.maximally_recoverable().is_proved() {
            return Guarantee::maximal(&layout);
        }
        if known == Guarantee::PartiallyMaximallyRecoverable {
            return known;
        }
        let distance = self.distance().at_least;
        let is_best = distance == layout.best_distance();
        if is_best && self.partially_maximally_recoverable().is_proved() {
            Guarantee::PartiallyMaximallyRecoverable
        } else if distance > self.code.guaranteed_distance().unwrap_or(1) {
            Guarantee::Distance(distance)
        } else {
            known
        }
    }
}

impl fmt::Debug for Verifier<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Verifier");
        fields
            .field("code", &self.code)
            .field("budget", &self.budget);
        fields.finish_non_exhaustive()
    }
}
