//! Starts a walk, on several threads if it is long, and puts their findings together.

use super::board::Board;
use super::goals::Goal;
use super::meter::Meter;
use super::portion::Portion;
use super::walker::{Ending, Findings, Walker};

/// Shows `goal` the cores of `board`. It must not have gathered anything yet.
pub(crate) fn walk<G: Goal>(board: &Board, goal: G, meter: &Meter<'_>) -> Findings<G> {
    let mut findings = match board.global.rows() {
        #[cfg(feature = "rayon")]
        2.. if meter.is_long_pass() => shared::walk(board, goal, meter),
        _ => Walker::new(board, goal, meter, Portion::whole()).run(),
    };
    if let Ending::Failure(lost) = &mut findings.ending {
        *lost = board.shards_of(lost);
    }
    findings
}

#[cfg(feature = "rayon")]
mod shared {
    use std::sync::{Mutex, MutexGuard, PoisonError};

    use super::{Board, Ending, Findings, Goal, Meter, Portion, Walker};
    use crate::threads;

    pub(super) fn walk<G: Goal>(board: &Board, goal: G, meter: &Meter<'_>) -> Findings<G> {
        // Subtrees begin at the second excess if that leaves them large, and never at the last.
        let rows = board.global.rows();
        let split_height = if rows > 3 { rows - 1 } else { rows };
        let next_subtree = Mutex::new(Some(0));
        let draw = || {
            let mut next = lock(&next_subtree);
            let drawn = (*next)?;
            *next = Some(drawn + 1);
            Some(drawn)
        };
        let all = Mutex::new(Findings {
            goal: goal.clone(),
            checked: 0,
            ending: Ending::Complete,
        });
        threads::share(threads::available(usize::MAX), &|seat| {
            // Only the first seat is sure to be taken.
            let portion = Portion::new(split_height, seat == 0, &draw);
            let part = Walker::new(board, goal.clone(), meter, portion).run();
            if let Ending::Failure(_) = part.ending {
                // The subtrees already drawn are still walked, for one may hold an earlier failure.
                *lock(&next_subtree) = None;
            }
            merge(&mut lock(&all), part);
        });
        all.into_inner().unwrap_or_else(PoisonError::into_inner)
    }

    /// Of two failures, keeps the one that a single thread would have met first.
    fn merge<G: Goal>(all: &mut Findings<G>, part: Findings<G>) {
        let Findings {
            goal,
            checked,
            ending,
        } = part;
        all.goal.merge(goal);
        all.checked += checked;
        let prevails = match (&ending, &all.ending) {
            (Ending::Failure(new), Ending::Failure(known)) => new < known,
            (Ending::Failure(_), _) | (_, Ending::Complete) => true,
            _ => false,
        };
        if prevails {
            all.ending = ending;
        }
    }

    fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
        mutex.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
