//! Exhaustive checks of a whole code.

use alloc::vec::Vec;

use super::board::Board;
use super::meter::{Meter, Stopped};
use super::walker::{Findings, Goal, walk};
use crate::code::layout::Layout;
use crate::matrix::Matrix;

/// A code that is ready to be walked.
pub(crate) struct Survey {
    layout: Layout,
    board: Board,
    /// Shards that their group should mend alone, but cannot. Groups then no longer drop out, and
    /// the walk treats the code as if it had none.
    pub(crate) weak_spot: Option<Vec<usize>>,
    /// The patterns that were checked within the groups.
    pub(crate) local_patterns: u64,
}

impl Survey {
    /// Checks the local codes, on which the shape of every later walk depends.
    pub(crate) fn new(
        layout: &Layout,
        checks: &Matrix,
        meter: &Meter<'_>,
    ) -> Result<Self, Stopped> {
        let mut survey = Self {
            layout: *layout,
            board: Board::grouped(layout, checks),
            weak_spot: None,
            local_patterns: 0,
        };
        for columns in &survey.board.groups {
            let rows = Matrix::from_fn(layout.local, columns.len(), |t, j| {
                survey.board.local[(t, columns.start + j)]
            });
            let block = Board::flat(survey.board.shards[columns.clone()].into(), rows);
            let findings = walk(&block, Goal::Maximal, None, meter);
            survey.local_patterns += findings.checked;
            survey.weak_spot = findings.into_failure()?;
            if survey.weak_spot.is_some() {
                survey.board = Board::flat((0..checks.columns()).collect(), checks.clone());
                break;
            }
        }
        Ok(survey)
    }

    /// The layout whose cores a walk visits.
    pub(crate) fn walked_layout(&self) -> Layout {
        match self.weak_spot {
            None => self.layout,
            Some(_) => Layout::flat(self.layout.data, self.layout.parity_shards()),
        }
    }

    pub(crate) fn walk(&self, goal: Goal, meter: &Meter<'_>) -> Findings {
        let rule = self.weak_spot.is_some().then_some(&self.layout);
        walk(&self.board, goal, rule, meter)
    }
}

impl Findings {
    /// A failing pattern, or `None` if the walk has shown that there is none.
    pub(crate) fn into_failure(self) -> Result<Option<Vec<usize>>, Stopped> {
        match self.failure {
            None if self.stopped => Err(Stopped),
            failure => Ok(failure),
        }
    }
}

/// Whether a code survives every pattern of a goal.
pub(crate) fn passes(
    layout: &Layout,
    checks: &Matrix,
    goal: Goal,
    meter: &Meter<'_>,
) -> Result<bool, Stopped> {
    meter.spend(checks.entries().len(), 0)?;
    let findings = Survey::new(layout, checks, meter)?.walk(goal, meter);
    Ok(findings.into_failure()?.is_none())
}
