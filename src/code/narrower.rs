//! The open-ended search for a code in a narrower field.

use core::ops::ControlFlow;

use maxrec_kernels::Field;

use super::code::Code;
use super::construction::Construction;
use super::error::CodeError;
use super::guarantee::Guarantee;
use super::search::random::Random;
use super::spec::Spec;
use super::spec::descriptor::{Recipe, fields};

impl Spec {
    /// Searches for a maximally recoverable code in a narrower field than the default's, for as
    /// long as `keep_going` says so. It is asked about every millisecond.
    ///
    /// Returns the narrowest code found, or `None`. The search ends early once no narrower field
    /// has any hope. If the spec names a field, only that one is tried, and if it names `skew` or
    /// `search`, only that construction. The same seed and the same answers give the same code.
    ///
    /// Keep the code's descriptor: the spec does not lead back to it.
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
        let default = Recipe::default(layout, self.field).ok();
        let mut best = match (self.field, only, default.clone()) {
            (Some(_), None, Some(known)) => return Code::new(known).map(Some),
            _ => None,
        };
        let is_gain = |field: &Field| {
            self.field.is_some() || default.as_ref().is_none_or(|d| *field < d.field)
        };
        let mut report = |_| match keep_going() {
            true => ControlFlow::Continue(()),
            false => ControlFlow::Break(()),
        };
        let mut random = Random(seed);
        for field in fields(self.field).filter(is_gain).rev() {
            match Recipe::search(layout, field, only, &mut random, &mut report) {
                Some(recipe) => best = Some(Code::new(recipe)?),
                None => break,
            }
        }
        // The search has checked every pattern, even if there are more than parsing would check.
        Ok(best.map(|mut code| {
            code.guarantee = Guarantee::MaximallyRecoverable;
            code
        }))
    }
}
