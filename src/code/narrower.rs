//! The open-ended search for a code in a narrower field.

use alloc::vec::Vec;
use core::ops::ControlFlow;

use maxrec_kernels::Field;

use super::code::Code;
use super::construction::{Construction, search, skew};
use super::error::CodeError;
use super::guarantee::Guarantee;
use super::layout::Layout;
use super::patterns::{Meter, OnProgress, Stopped};
use super::search::{ColumnSearch, PointSearch, Random};
use super::spec::{Descriptor, Spec, fields};

/// The searches run in turns. This is the budget of a first turn, which doubles in each later round.
const FIRST_TURN: u64 = 1 << 26;

impl Spec {
    /// Searches for a maximally recoverable code in a narrower field than the default's, for as
    /// long as `keep_going` says so. It is called about once a millisecond.
    ///
    /// Returns the narrowest code found, or `None`. The search ends early once no narrower field
    /// is worth trying. If the spec names a field, only that one is tried, and if it names `skew` or
    /// `search`, only that construction. The same seed and the same answers give the same code.
    ///
    /// Store the code's descriptor, because parsing the spec does not give this code again.
    ///
    /// ```
    /// use std::time::{Duration, Instant};
    /// use maxrec::{Construction, Field, Spec};
    ///
    /// let spec = Spec::grouped(12, 3, 3).construction(Construction::Search).field(Field::Gf8);
    /// let deadline = Instant::now() + Duration::from_secs(60);
    /// let code = spec.search_narrower(7, || Instant::now() < deadline)?.expect("an easy layout");
    /// assert!(code.guarantee().is_maximal());
    /// # Ok::<(), maxrec::CodeError>(())
    /// ```
    pub fn search_narrower(
        &self,
        seed: u64,
        mut keep_going: impl FnMut() -> bool + Send,
    ) -> Result<Option<Code>, CodeError> {
        let layout = self.layout()?;
        let only = self
            .construction
            .filter(|c| matches!(c, Construction::Skew | Construction::Search));
        let default = Descriptor::default(layout, self.field).ok();
        let mut gains: Vec<_> = fields(self.field).collect();
        if let Some(default) = default {
            match (self.field, only) {
                (Some(_), None) => return Code::new(default).map(Some),
                (Some(_), Some(_)) => {}
                (None, _) => gains.retain(|&field| field < default.field),
            }
        }

        let mut report = |_| match keep_going() {
            true => ControlFlow::Continue(()),
            false => ControlFlow::Break(()),
        };
        let (mut random, mut best) = (Random(seed), None);
        for field in gains.into_iter().rev() {
            let Some(found) = take_turns(layout, field, only, &mut random, &mut report) else {
                break;
            };
            // The search has checked every pattern, even if there are more than parsing would.
            best = Some(Code::new(found)?.proved(Guarantee::MaximallyRecoverable));
        }
        Ok(best)
    }
}

/// A search that takes turns with others.
enum Searcher {
    Skew(PointSearch),
    General(ColumnSearch),
}

/// Gives turns to each promising search, until one succeeds or `report` cancels.
fn take_turns(
    layout: Layout,
    field: Field,
    only: Option<Construction>,
    random: &mut Random,
    report: &mut OnProgress<'_>,
) -> Option<Descriptor> {
    let mut searchers = Vec::new();
    if only != Some(Construction::Search) {
        let searches = skew::promising_searches(&layout, field);
        searchers.extend(searches.into_iter().map(Searcher::Skew));
    }
    if only != Some(Construction::Skew) {
        searchers.extend(search::promising_search(&layout, field).map(Searcher::General));
    }
    for (turn, searcher) in searchers.iter().cycle().enumerate() {
        let round = (turn / searchers.len()).min(32);
        let meter = Meter::new(FIRST_TURN << round, Some(&mut *report));
        match searcher.run(layout, random, &meter) {
            Ok(found) => return Some(found),
            Err(Stopped) if meter.is_cancelled() => break,
            Err(Stopped) => {}
        }
    }
    None
}

impl Searcher {
    fn run(
        &self,
        layout: Layout,
        random: &mut Random,
        meter: &Meter<'_>,
    ) -> Result<Descriptor, Stopped> {
        Ok(match self {
            Self::Skew(points) => {
                let choices = skew::choices(points.subfield, points.find(random, meter)?);
                Descriptor::new(layout, Construction::Skew, points.field, choices)
            }
            Self::General(columns) => {
                let choices = search::choices(columns.find(random, meter)?);
                Descriptor::new(layout, Construction::Search, columns.field, choices)
            }
        })
    }
}
