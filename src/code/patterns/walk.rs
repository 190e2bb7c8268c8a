//! Starts a walk, on several threads if it is long, and merges their results.

use super::goals::Goal;
use super::meter::Meter;
use super::ordered::OrderedChecks;
use super::share::ThreadShare;
use super::walker::{Outcome, WalkResult, Walker};

/// Walks the patterns that `goal` selects. The goal must be empty, since each thread clones it.
pub(crate) fn walk<G: Goal>(ordered: &OrderedChecks, goal: G, meter: &Meter<'_>) -> WalkResult<G> {
    let mut result = match ordered.global.rows() {
        #[cfg(feature = "rayon")]
        2.. if meter.is_long_pass() => shared::walk(ordered, goal, meter),
        _ => Walker::new(ordered, goal, meter, ThreadShare::whole()).run(),
    };
    if let Outcome::Failure(lost) = &mut result.outcome {
        *lost = ordered.shards_of(lost);
    }
    result
}

#[cfg(feature = "rayon")]
mod shared {
    use std::sync::{Mutex, MutexGuard, PoisonError};

    use super::{Goal, Meter, OrderedChecks, Outcome, ThreadShare, WalkResult, Walker};
    use crate::threads;

    pub(super) fn walk<G: Goal>(
        ordered: &OrderedChecks,
        goal: G,
        meter: &Meter<'_>,
    ) -> WalkResult<G> {
        // Split at the second excess loss if the subtrees are still large there, else at the first.
        let rows = ordered.global.rows();
        let split_at = if rows > 3 { rows - 1 } else { rows };
        let next_subtree = Mutex::new(Some(0));
        let draw = || {
            let mut next = lock(&next_subtree);
            let drawn = (*next)?;
            *next = Some(drawn + 1);
            Some(drawn)
        };
        let all = Mutex::new(WalkResult {
            goal: goal.clone(),
            checked: 0,
            outcome: Outcome::Complete,
        });
        threads::share(threads::available(usize::MAX), &|worker| {
            // Only worker 0 is sure to run, so it counts the top of the tree.
            let share = ThreadShare::new(split_at, worker == 0, &draw);
            let part = Walker::new(ordered, goal.clone(), meter, share).run();
            if let Outcome::Failure(_) = part.outcome {
                // The subtrees already drawn are still walked, since one may hold an earlier failure.
                *lock(&next_subtree) = None;
            }
            merge(&mut lock(&all), part);
        });
        all.into_inner().unwrap_or_else(PoisonError::into_inner)
    }

    /// Of two failures, keeps the one that a single thread would have met first.
    fn merge<G: Goal>(all: &mut WalkResult<G>, part: WalkResult<G>) {
        let WalkResult {
            goal,
            checked,
            outcome,
        } = part;
        all.goal.merge(goal);
        all.checked += checked;
        let replaces = match (&outcome, &all.outcome) {
            (Outcome::Failure(new), Outcome::Failure(known)) => new < known,
            (Outcome::Failure(_), _) | (_, Outcome::Complete) => true,
            _ => false,
        };
        if replaces {
            all.outcome = outcome;
        }
    }

    fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
        mutex.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
