//! The depth-first walk over reduced patterns, on one thread.
//!
//! A path can be a thousand losses long, so it is kept on the heap and nothing here recurses.
//!
//! The walk counts its work against a budget. Do not change how many steps it counts, or when it counts
//! them. [`Meter::for_parsing`] explains why.

use alloc::vec;
use alloc::vec::Vec;
use core::mem;
use core::ops::Range;

use maxrec_kernels::Gf;

use super::goals::{Goal, PatternShape};
use super::meter::{Meter, Stopped};
use super::ordered::OrderedChecks;
use super::rows::{Frame, RowStack};
use super::share::ThreadShare;

/// Steps that a thread takes between two updates of the meter.
const BATCH_STEPS: usize = 1 << 15;
/// The steps charged for an elimination, beside its arithmetic.
const NODE_STEPS: usize = 8;

pub(crate) struct WalkResult<G> {
    /// The goal, with all that it has collected.
    pub goal: G,
    /// The number of selected patterns that survived.
    pub checked: u64,
    pub outcome: Outcome,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Outcome {
    /// Every selected pattern was visited.
    Complete,
    /// The first failure, ascending: as columns from a walker, and as shards from `walk`.
    Failure(Vec<usize>),
    /// The meter or the limit on memory cut the walk short. Nothing is proved.
    Stopped,
}

impl Outcome {
    /// A failure, or `None` if the walk has shown that there is none.
    pub fn into_failure(self) -> Result<Option<Vec<usize>>, Stopped> {
        match self {
            Self::Complete => Ok(None),
            Self::Failure(lost) => Ok(Some(lost)),
            Self::Stopped => Err(Stopped),
        }
    }
}

impl From<Stopped> for Outcome {
    fn from(Stopped: Stopped) -> Self {
        Self::Stopped
    }
}

/// A node of the search: the losses so far, which survive, and the next losses still to try.
struct Branch {
    shape: PatternShape,
    matrix: Frame,
    /// The global rows that are not used up yet.
    spare_rows: usize,
    /// The local losses that the current group still needs before any excess loss.
    local_losses: usize,
    /// The columns of the current group, or the ungrouped columns, that may be lost next.
    untried: Range<usize>,
    /// The first of the later groups that is yet to be tried.
    next_group: usize,
    /// Whether the losses are a reduced pattern. If not, the next one must be in the current group.
    is_reduced: bool,
}

pub(super) struct Walker<'a, 'm, G> {
    ordered: &'a OrderedChecks,
    goal: G,
    meter: &'a Meter<'m>,
    share: ThreadShare<'a>,
    rows: RowStack<'a>,
    /// The lost columns of a branch are the first `shape.lost` of these.
    lost: Vec<usize>,
    checked: u64,
    reported: u64,
    unreported_steps: usize,
}

impl<'a, 'm, G: Goal> Walker<'a, 'm, G> {
    pub fn new(
        ordered: &'a OrderedChecks,
        goal: G,
        meter: &'a Meter<'m>,
        share: ThreadShare<'a>,
    ) -> Self {
        Self {
            ordered,
            goal,
            meter,
            share,
            rows: RowStack::new(ordered),
            lost: vec![0; ordered.shards.len()],
            checked: 0,
            reported: 0,
            unreported_steps: 0,
        }
    }

    pub fn run(mut self) -> WalkResult<G> {
        let outcome = self.explore().err().unwrap_or(Outcome::Complete);
        // The work is done, so it stands even if it took the last of the budget.
        let _ = self.report();
        WalkResult {
            goal: self.goal,
            checked: self.checked,
            outcome,
        }
    }

    fn explore(&mut self) -> Result<(), Outcome> {
        let mut root = Branch {
            shape: PatternShape::default(),
            matrix: self.rows.bottom(),
            spare_rows: self.ordered.global.rows(),
            local_losses: 0,
            untried: self.ordered.ungrouped(),
            next_group: 0,
            is_reduced: true,
        };
        if root.spare_rows == 0 || !self.enter(&mut root) {
            return Ok(());
        }
        let mut path = vec![root];
        while let Some(branch) = path.last_mut() {
            let mut child = match branch.untried.next() {
                Some(column) if branch.local_losses > 0 => self.lose_local(branch, column)?,
                Some(column) => match self.lose_excess(branch, column)? {
                    Some(child) => child,
                    None => continue,
                },
                None if self.may_open_group(branch) => self.open_group(branch)?,
                None => {
                    path.pop();
                    continue;
                }
            };
            if self.enter(&mut child) {
                path.push(child);
            }
        }
        Ok(())
    }

    /// Narrows a new branch to the columns that lead to a selected pattern. If the next loss is the
    /// last, it tests them all at once. Returns whether anything is left to try.
    #[inline(always)]
    fn enter(&mut self, branch: &mut Branch) -> bool {
        let Range { start, end } = branch.untried;
        let has_hyperplane = branch.is_reduced && branch.spare_rows == 1;
        if has_hyperplane
            && self
                .goal
                .takes_hyperplane(self.rows.augmented(&branch.matrix))
        {
            return false;
        }

        // The current group must supply its local losses, and any excess that later groups cannot.
        let later_excess = self.ordered.most_excess_from(branch.next_group);
        let excess = self
            .excess_needed(branch)
            .saturating_sub(later_excess)
            .max(1);
        branch.untried.end = match self.may_lose(branch, branch.local_losses + 1) {
            true => (end + 1).saturating_sub(branch.local_losses + excess),
            false => start,
        };

        if branch.local_losses == 0 && !branch.untried.is_empty() {
            self.unreported_steps += end - start;
            // Nearly all patterns end here, and nearly all of them survive.
            if branch.spare_rows == 1
                && !self
                    .rows
                    .first_row(&branch.matrix, start)
                    .contains(&Gf::ZERO)
            {
                self.count(branch, (end - start) as u64);
                branch.untried.end = start;
            }
        }
        branch.is_reduced || !branch.untried.is_empty()
    }

    /// The fewest further excess losses that make a selected pattern.
    fn excess_needed(&self, branch: &Branch) -> usize {
        branch
            .spare_rows
            .saturating_sub(self.goal.most_spare_rows())
    }

    fn may_lose(&self, branch: &Branch, more: usize) -> bool {
        branch.shape.lost + more <= self.goal.most_lost()
    }

    fn may_open_group(&self, branch: &Branch) -> bool {
        branch.is_reduced
            && branch.next_group < self.ordered.groups.len()
            && self.ordered.most_excess_from(branch.next_group) >= self.excess_needed(branch)
            && self.may_lose(branch, self.ordered.local.rows() + 1)
    }

    /// Stops adding losses to the current group, and starts on the next untried one.
    fn open_group(&mut self, branch: &mut Branch) -> Result<Branch, Stopped> {
        let group = self.ordered.groups[branch.next_group].clone();
        branch.next_group += 1;
        let mut shape = branch.shape;
        match group.len() < self.ordered.groups[0].len() {
            true => shape.short_groups += 1,
            false => shape.long_groups += 1,
        }
        Ok(Branch {
            shape,
            matrix: self
                .rows
                .open(&branch.matrix, branch.spare_rows, group.clone())?,
            local_losses: self.ordered.local.rows(),
            untried: group,
            is_reduced: false,
            ..*branch
        })
    }

    /// A local loss cannot fail, since local failures have been ruled out.
    fn lose_local(&mut self, branch: &Branch, column: usize) -> Result<Branch, Stopped> {
        let rows = branch.spare_rows + branch.local_losses;
        let pivot = self
            .rows
            .pivot(&branch.matrix, branch.spare_rows..rows, column);
        let pivot = pivot.unwrap_or(rows - 1);
        Ok(Branch {
            local_losses: branch.local_losses - 1,
            is_reduced: false,
            ..self.lose(branch, pivot, column, branch.matrix.group_end)?
        })
    }

    /// Checks one reduced pattern. Returns it if the walk should go on to extend it.
    fn lose_excess(&mut self, branch: &Branch, column: usize) -> Result<Option<Branch>, Outcome> {
        if !self.share.tries(branch.spare_rows)? {
            return Ok(None);
        }
        let Some(pivot) = self
            .rows
            .pivot(&branch.matrix, 0..branch.spare_rows, column)
        else {
            self.fail(branch, column)?;
            return Ok(None);
        };
        self.count(branch, 1);
        if branch.spare_rows == 1 || !self.may_lose(branch, 2) {
            return Ok(None);
        }
        Ok(Some(Branch {
            spare_rows: branch.spare_rows - 1,
            is_reduced: true,
            ..self.lose(branch, pivot, column, self.ordered.global.columns())?
        }))
    }

    /// Adds `column` to the losses, and uses up the row `pivot` in the columns before `end`.
    #[inline(always)]
    fn lose(
        &mut self,
        branch: &Branch,
        pivot: usize,
        column: usize,
        end: usize,
    ) -> Result<Branch, Stopped> {
        let rows = branch.spare_rows + branch.local_losses;
        let matrix = self
            .rows
            .eliminate(&branch.matrix, rows, pivot, column, end)?;
        self.unreported_steps += NODE_STEPS + (rows - 1) * (end - column);
        if self.unreported_steps >= BATCH_STEPS {
            self.report()?;
        }
        self.lost[branch.shape.lost] = column;
        Ok(Branch {
            shape: one_more(branch.shape),
            matrix,
            untried: column + 1..matrix.group_end,
            ..*branch
        })
    }

    /// Records surviving patterns, each of which is `branch` plus one excess loss.
    fn count(&mut self, branch: &Branch, patterns: u64) {
        if self.excess_needed(branch) <= 1 && self.share.counts(branch.spare_rows) {
            self.checked += patterns;
            self.goal.visit(patterns, one_more(branch.shape));
        }
    }

    /// Ends the walk, unless this failure is of no interest.
    fn fail(&mut self, branch: &Branch, column: usize) -> Result<(), Outcome> {
        if !G::ENDS_AT_FAILURE {
            return Ok(());
        }
        self.lost[branch.shape.lost] = column;
        let columns = &self.lost[..=branch.shape.lost];
        if let Some(layout) = &self.ordered.real_layout
            && !layout.allows(&self.ordered.shards_of(columns))
        {
            self.unreported_steps += self.ordered.global.columns();
            return Ok(());
        }
        Err(Outcome::Failure(columns.into()))
    }

    fn report(&mut self) -> Result<(), Stopped> {
        let patterns = self.checked - mem::replace(&mut self.reported, self.checked);
        self.meter
            .spend(mem::take(&mut self.unreported_steps), patterns)
    }
}

fn one_more(shape: PatternShape) -> PatternShape {
    PatternShape {
        lost: shape.lost + 1,
        ..shape
    }
}
