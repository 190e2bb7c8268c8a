//! The depth-first walk over the cores of a board, on one thread.
//!
//! A path can be a thousand losses long, so it is kept on the heap and nothing here recurses.
//! The steps that are charged, and when the meter hears of them, decide what specs mean.

use alloc::vec;
use alloc::vec::Vec;
use core::mem;
use core::ops::Range;

use maxrec_kernels::Gf;

use super::board::Board;
use super::goals::{CoreShape, Goal};
use super::meter::{Meter, Stopped};
use super::portion::Portion;
use super::rows::{Remainder, RowStack};

/// Steps that a thread takes between two visits to the meter.
const BATCH_STEPS: usize = 1 << 15;
/// The steps charged for an elimination, beside its arithmetic.
const NODE_STEPS: usize = 8;

pub(crate) struct Findings<G> {
    /// With all that it has gathered.
    pub goal: G,
    /// The wanted cores that survived.
    pub checked: u64,
    pub ending: Ending,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Ending {
    /// Every wanted core was visited.
    Complete,
    /// The first failure, ascending: as columns from a walker, and as shards from `walk`.
    Failure(Vec<usize>),
    /// The meter or the limit on memory cut the walk short. Nothing is proved.
    Stopped,
}

impl Ending {
    /// A failure, or `None` if the walk has shown that there is none.
    pub fn into_failure(self) -> Result<Option<Vec<usize>>, Stopped> {
        match self {
            Self::Complete => Ok(None),
            Self::Failure(lost) => Ok(Some(lost)),
            Self::Stopped => Err(Stopped),
        }
    }
}

impl From<Stopped> for Ending {
    fn from(Stopped: Stopped) -> Self {
        Self::Stopped
    }
}

/// The losses so far, all of which survive, and the ways to go on that are yet to be tried.
struct Branch {
    shape: CoreShape,
    matrix: Remainder,
    height: usize,
    /// The anchors that the current group must still lose before any excess.
    anchors: usize,
    /// The columns of the current group, or the outsiders, that may be lost next.
    untried: Range<usize>,
    /// The first of the later groups that is yet to be tried.
    next_group: usize,
    /// Whether the losses are a core. If not, the next one must be in the current group.
    is_core: bool,
}

pub(super) struct Walker<'a, 'm, G> {
    board: &'a Board,
    goal: G,
    meter: &'a Meter<'m>,
    portion: Portion<'a>,
    rows: RowStack<'a>,
    /// The lost columns of a branch are the first `shape.lost` of these.
    lost: Vec<usize>,
    checked: u64,
    reported_cores: u64,
    unreported_steps: usize,
}

impl<'a, 'm, G: Goal> Walker<'a, 'm, G> {
    pub fn new(board: &'a Board, goal: G, meter: &'a Meter<'m>, portion: Portion<'a>) -> Self {
        Self {
            board,
            goal,
            meter,
            portion,
            rows: RowStack::new(board),
            lost: vec![0; board.shards.len()],
            checked: 0,
            reported_cores: 0,
            unreported_steps: 0,
        }
    }

    pub fn run(mut self) -> Findings<G> {
        let ending = self.explore().err().unwrap_or(Ending::Complete);
        // The work is done, so it stands even if it took the last of the budget.
        let _ = self.report();
        Findings {
            goal: self.goal,
            checked: self.checked,
            ending,
        }
    }

    fn explore(&mut self) -> Result<(), Ending> {
        let mut root = Branch {
            shape: CoreShape::default(),
            matrix: self.rows.bottom(),
            height: self.board.global.rows(),
            anchors: 0,
            untried: self.board.outsiders(),
            next_group: 0,
            is_core: true,
        };
        if root.height == 0 || !self.enter(&mut root) {
            return Ok(());
        }
        let mut path = vec![root];
        while let Some(branch) = path.last_mut() {
            let mut child = match branch.untried.next() {
                Some(column) if branch.anchors > 0 => self.lose_anchor(branch, column)?,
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

    /// Narrows a new branch to the columns that lead to a wanted core, and settles them at once if
    /// it can. Returns whether anything is left to try.
    #[inline(always)]
    fn enter(&mut self, branch: &mut Branch) -> bool {
        let Range { start, end } = branch.untried;
        let has_plane = branch.is_core && branch.height == 1;
        if has_plane && self.goal.takes_plane(self.rows.probes(&branch.matrix)) {
            return false;
        }

        // The current group needs its anchors, and whatever excess the later ones have no room for.
        let later_room = self.board.room_from(branch.next_group);
        let excess = self.excess_needed(branch).saturating_sub(later_room).max(1);
        branch.untried.end = match self.may_lose(branch, branch.anchors + 1) {
            true => (end + 1).saturating_sub(branch.anchors + excess),
            false => start,
        };

        if branch.anchors == 0 && !branch.untried.is_empty() {
            self.unreported_steps += end - start;
            // Nearly all cores end here, and nearly all of them survive.
            if branch.height == 1
                && !self
                    .rows
                    .first_row(&branch.matrix, start)
                    .contains(&Gf::ZERO)
            {
                self.count(branch, (end - start) as u64);
                branch.untried.end = start;
            }
        }
        branch.is_core || !branch.untried.is_empty()
    }

    /// The least further excess that makes a wanted core.
    fn excess_needed(&self, branch: &Branch) -> usize {
        branch.height.saturating_sub(self.goal.most_height())
    }

    fn may_lose(&self, branch: &Branch, more: usize) -> bool {
        branch.shape.lost + more <= self.goal.most_lost()
    }

    fn may_open_group(&self, branch: &Branch) -> bool {
        branch.is_core
            && branch.next_group < self.board.groups.len()
            && self.board.room_from(branch.next_group) >= self.excess_needed(branch)
            && self.may_lose(branch, self.board.local.rows() + 1)
    }

    /// Leaves the current group as it is, for the next of the later ones.
    fn open_group(&mut self, branch: &mut Branch) -> Result<Branch, Stopped> {
        let group = self.board.groups[branch.next_group].clone();
        branch.next_group += 1;
        let mut shape = branch.shape;
        match group.len() < self.board.groups[0].len() {
            true => shape.short_groups += 1,
            false => shape.long_groups += 1,
        }
        Ok(Branch {
            shape,
            matrix: self
                .rows
                .open(&branch.matrix, branch.height, group.clone())?,
            anchors: self.board.local.rows(),
            untried: group,
            is_core: false,
            ..*branch
        })
    }

    /// An anchor cannot fail, since the board has no weak spot.
    fn lose_anchor(&mut self, branch: &Branch, column: usize) -> Result<Branch, Stopped> {
        let rows = branch.height + branch.anchors;
        let pivot = self.rows.pivot(&branch.matrix, branch.height..rows, column);
        let pivot = pivot.unwrap_or(rows - 1);
        Ok(Branch {
            anchors: branch.anchors - 1,
            is_core: false,
            ..self.lose(branch, pivot, column, branch.matrix.near_end)?
        })
    }

    /// Checks one core. Returns it if larger ones are to be built on it.
    fn lose_excess(&mut self, branch: &Branch, column: usize) -> Result<Option<Branch>, Ending> {
        if !self.portion.tries(branch.height)? {
            return Ok(None);
        }
        let Some(pivot) = self.rows.pivot(&branch.matrix, 0..branch.height, column) else {
            self.fail(branch, column)?;
            return Ok(None);
        };
        self.count(branch, 1);
        if branch.height == 1 || !self.may_lose(branch, 2) {
            return Ok(None);
        }
        Ok(Some(Branch {
            height: branch.height - 1,
            is_core: true,
            ..self.lose(branch, pivot, column, self.board.global.columns())?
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
        let rows = branch.height + branch.anchors;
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
            untried: column + 1..matrix.near_end,
            ..*branch
        })
    }

    /// Records surviving cores, each of which is `branch` and one more excess.
    fn count(&mut self, branch: &Branch, cores: u64) {
        if self.excess_needed(branch) <= 1 && self.portion.counts(branch.height) {
            self.checked += cores;
            self.goal.visit(cores, one_more(branch.shape));
        }
    }

    /// Ends the walk, unless this failure is of no interest.
    fn fail(&mut self, branch: &Branch, column: usize) -> Result<(), Ending> {
        if !G::ENDS_AT_FAILURE {
            return Ok(());
        }
        self.lost[branch.shape.lost] = column;
        let columns = &self.lost[..=branch.shape.lost];
        if let Some(layout) = &self.board.hidden_layout
            && !layout.allows(&self.board.shards_of(columns))
        {
            self.unreported_steps += self.board.global.columns();
            return Ok(());
        }
        Err(Ending::Failure(columns.into()))
    }

    fn report(&mut self) -> Result<(), Stopped> {
        let cores = self.checked - mem::replace(&mut self.reported_cores, self.checked);
        self.meter
            .spend(mem::take(&mut self.unreported_steps), cores)
    }
}

fn one_more(shape: CoreShape) -> CoreShape {
    CoreShape {
        lost: shape.lost + 1,
        ..shape
    }
}
