//! A limit on work, in steps of about one multiplication or comparison.

/// The steps that are left.
pub(super) struct Budget(pub(super) u64);

/// The work was stopped before it had an answer.
pub(super) struct OutOfBudget;

impl Budget {
    pub(super) fn spend(&mut self, steps: usize) -> Result<(), OutOfBudget> {
        let left = self.0.checked_sub(steps as u64);
        self.0 = left.unwrap_or(0);
        left.map(drop).ok_or(OutOfBudget)
    }

    /// Lets `work` spend up to half of what is left.
    pub(super) fn with_half<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let mut half = Self(self.0 / 2);
        self.0 -= half.0;
        let result = work(&mut half);
        self.0 += half.0;
        result
    }
}
