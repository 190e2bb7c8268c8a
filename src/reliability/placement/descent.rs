//! A random descent: changes a placement a little at a time, until its score is 0.

use alloc::vec::Vec;

use super::budget::{Budget, OutOfBudget};

/// The changes that a descent may make, and the score that it lowers.
pub(super) trait Descent {
    /// Makes a random small change. Returns `false` if the one that it drew is not worth a try.
    fn change(&mut self, domain_of: &mut [usize]) -> bool;

    /// 0 if the placement meets the target. Any result above `enough` may be a partial count.
    fn score(
        &mut self,
        domain_of: &[usize],
        enough: u64,
        budget: &mut Budget,
    ) -> Result<u64, OutOfBudget>;

    /// Keeps each change that leaves the score no worse. After a long run without progress it keeps
    /// one change whatever its score, to get out of a local minimum.
    fn descend(&mut self, start: &[usize], budget: &mut Budget) -> Result<Vec<usize>, OutOfBudget> {
        let (mut current, mut changed) = (start.to_vec(), start.to_vec());
        let (mut score, mut idle) = (self.score(start, u64::MAX, budget)?, 0);
        while score > 0 {
            budget.spend(start.len())?;
            changed.copy_from_slice(&current);
            if !self.change(&mut changed) {
                continue;
            }
            idle += 1;
            let is_stuck = idle > 4 * start.len();
            let enough = if is_stuck { u64::MAX } else { score };
            let new = self.score(&changed, enough, budget)?;
            if new < score || is_stuck {
                idle = 0;
            }
            if new <= enough {
                score = new;
                current.copy_from_slice(&changed);
            }
        }
        Ok(current)
    }
}
