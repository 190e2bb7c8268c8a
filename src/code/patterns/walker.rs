//! A depth-first walk over loss patterns, which shares its elimination along each path.
//!
//! A group that loses no more shards than it has local parities mends itself and drops out. So the
//! walk visits only *cores*: patterns in which each group is whole, or has lost more. The first
//! losses of a group, its *anchors*, use up the local rows. Every further loss is *excess*, and
//! uses up one global row. A pattern fails when a lost column finds no row left to use.

use alloc::collections::BTreeMap;
use alloc::vec::Vec;
use core::ops::Range;

use maxrec_kernels::Gf;

use super::board::Board;
use super::meter::{Meter, Stopped};
use crate::code::layout::Layout;

/// Steps that a thread takes between two visits to the meter.
const BATCH_STEPS: usize = 1 << 15;
/// The steps charged for entering a node, beside its arithmetic.
const NODE_STEPS: usize = 8;
/// The most elements that one thread holds along its path: 64 MiB. A deeper walk is stopped.
pub(crate) const MAX_SCRATCH: usize = 1 << 24;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Goal {
    /// Find a failure among the cores that use every global row.
    Maximal,
    /// Find a failure of at most this many shards.
    UpTo(usize),
    /// Count the cores of at most this many shards that survive.
    Tally(usize),
    /// Collect what is left of the trailing columns by each core that uses all rows but one.
    Planes,
}

/// How many of the longest groups a core touches, how many of the others, and its size.
pub(crate) type Shape = (usize, usize, usize);

#[derive(Default)]
pub(crate) struct Findings {
    pub(crate) checked: u64,
    pub(crate) stopped: bool,
    /// The first failing pattern, as ascending shards.
    pub(crate) failure: Option<Vec<usize>>,
    pub(crate) tally: BTreeMap<Shape, u64>,
    pub(crate) planes: Vec<Gf>,
}

/// Walks a board. With a `rule`, patterns that it forbids are expected to fail, and passed over.
pub(crate) fn walk(
    board: &Board,
    goal: Goal,
    rule: Option<&Layout>,
    meter: &Meter<'_>,
) -> Findings {
    let walker = |split, first| Walker {
        board,
        goal,
        rule,
        meter,
        split,
        first,
        path: Path::default(),
        findings: Findings::default(),
    };
    #[cfg(feature = "rayon")]
    if board.global.rows() > 1 && meter.share() {
        let split = if board.global.rows() > 3 { 2 } else { 1 };
        let parts = std::sync::Mutex::new(Vec::new());
        crate::threads::share(crate::threads::available(usize::MAX), &|seat| {
            let part = walker(split, seat == 0).run();
            parts.lock().unwrap().push(part);
        });
        let mut parts = parts.into_inner().unwrap();
        parts.sort_by_key(|&(subtree, _)| subtree);
        return parts
            .into_iter()
            .fold(Findings::default(), |mut all, (_, part)| {
                all.checked += part.checked;
                all.stopped |= part.stopped;
                all.failure = all.failure.or(part.failure);
                all.planes.extend(part.planes);
                for (shape, count) in part.tally {
                    *all.tally.entry(shape).or_default() += count;
                }
                all
            });
    }
    walker(0, true).run().1
}

struct Walker<'a, 'm> {
    board: &'a Board,
    goal: Goal,
    rule: Option<&'a Layout>,
    meter: &'a Meter<'m>,
    /// The excess at which threads share out the subtrees, or 0 for one thread.
    split: usize,
    /// Whether this thread counts the patterns above the split, which all of them visit.
    first: bool,
    path: Path,
    findings: Findings,
}

#[derive(Default)]
struct Path {
    lost: Vec<usize>,
    /// The longest groups touched, and the others.
    touched: [usize; 2],
    /// Buffers that deeper levels have given back.
    spare: Vec<Vec<Gf>>,
    scratch: usize,
    subtrees_seen: u64,
    ticket: Option<u64>,
    unreported_steps: usize,
    reported_patterns: u64,
}

/// What is left of the matrix: `height` global rows, and then any local ones. Rows are as wide as
/// the board. `near` is valid in the `open` columns, and `far` beyond them.
#[derive(Clone)]
struct Level<'a> {
    near: &'a [Gf],
    far: &'a [Gf],
    height: usize,
    open: Range<usize>,
    next_group: usize,
}

/// `Err` unwinds the walk, for a failure as well as for the meter.
type Flow = Result<(), Stopped>;

impl Walker<'_, '_> {
    /// Returns the subtree in which it ended, and what it found.
    fn run(mut self) -> (u64, Findings) {
        let rows = self.board.global.entries();
        let root = Level {
            near: rows,
            far: rows,
            height: self.board.global.rows(),
            open: self.board.outsiders(),
            next_group: 0,
        };
        // An early end leaves `stopped` as `report` or `buffer` set it.
        let _ = self.descend(&root);
        let stopped = self.findings.stopped;
        let _ = self.report();
        self.findings.stopped = stopped;
        (self.path.subtrees_seen, self.findings)
    }

    fn width(&self) -> usize {
        self.board.global.columns()
    }

    /// Whether `room` more excess losses and the later groups can reach the goal, if the next one
    /// takes `cost` shards.
    fn is_promising(&self, level: &Level<'_>, room: usize, cost: usize) -> bool {
        let room = room + self.board.room_from(level.next_group);
        match self.goal {
            Goal::Maximal => room >= level.height,
            Goal::Planes => room + 1 >= level.height,
            Goal::UpTo(size) | Goal::Tally(size) => self.path.lost.len() + cost <= size,
        }
    }

    /// Tries every next excess loss: in the open columns, or in a later group.
    fn descend(&mut self, level: &Level<'_>) -> Flow {
        let (board, width, local) = (self.board, self.width(), self.board.local.rows());
        match (self.goal, level.height) {
            (_, 0) => return Ok(()),
            (Goal::Planes, 1) => {
                let trailing = &level.far[board.shards.len()..width];
                self.findings.planes.extend_from_slice(trailing);
                return Ok(());
            }
            _ => self.lose_excess(level)?,
        }
        for (index, group) in board.groups.iter().enumerate().skip(level.next_group) {
            let mut next = Level {
                open: group.clone(),
                next_group: index + 1,
                ..level.clone()
            };
            if !self.is_promising(&next, group.len() - local, local + 1) {
                break;
            }
            let mut block = self.buffer(level.height + local)?;
            let globals = level.far.chunks(width).take(level.height);
            let rows = globals.chain((0..local).map(|t| board.local.row(t)));
            for (to, from) in block.chunks_mut(width).zip(rows) {
                to[group.clone()].copy_from_slice(&from[group.clone()]);
            }
            next.near = &block;
            let kind = usize::from(group.len() < board.groups[0].len());
            self.path.touched[kind] += 1;
            self.lose_anchors(&next, local)?;
            self.path.touched[kind] -= 1;
            self.path.spare.push(block);
        }
        Ok(())
    }

    fn lose_anchors(&mut self, level: &Level<'_>, anchors: usize) -> Flow {
        if anchors == 0 {
            return self.lose_excess(level);
        }
        let (rows, end) = (level.height + anchors, level.open.end);
        let mut block = self.buffer(rows - 1)?;
        for column in level.open.start..end - anchors {
            if !self.is_promising(level, end - column - anchors, anchors + 1) {
                break;
            }
            // The board promises a pivot among the local rows.
            let pivot = self
                .pivot(level.near, level.height..rows, column)
                .unwrap_or(rows - 1);
            self.eliminate(level, rows, (pivot, column), end, &mut block)?;
            let next = Level {
                near: &block,
                open: column + 1..end,
                ..level.clone()
            };
            self.path.lost.push(column);
            self.lose_anchors(&next, anchors - 1)?;
            self.path.lost.pop();
        }
        self.path.spare.push(block);
        Ok(())
    }

    fn lose_excess(&mut self, level: &Level<'_>) -> Flow {
        let (height, end) = (level.height, level.open.end);
        let excess = self.board.global.rows() - height + 1;
        if level.open.is_empty() || !self.is_promising(level, level.open.len(), 1) {
            return Ok(());
        }
        self.path.unreported_steps += level.open.len();
        // Nearly all patterns end here, and nearly all of them survive.
        if height == 1 && !level.near[level.open.clone()].contains(&Gf::ZERO) {
            self.count(level.open.len() as u64, excess);
            return Ok(());
        }
        let mut rest = self.buffer(height - 1)?;
        for column in level.open.clone() {
            if !self.is_promising(level, end - column, 1) {
                break;
            }
            if excess == self.split && !self.is_my_subtree()? {
                continue;
            }
            let Some(pivot) = self.pivot(level.near, 0..height, column) else {
                self.fail(column)?;
                continue;
            };
            self.count(1, excess);
            if height > 1 && self.is_promising(level, end - column, 2) {
                self.eliminate(level, height, (pivot, column), self.width(), &mut rest)?;
                self.path.lost.push(column);
                self.descend(&Level {
                    near: &rest,
                    far: &rest,
                    height: height - 1,
                    open: column + 1..end,
                    next_group: level.next_group,
                })?;
                self.path.lost.pop();
            }
        }
        self.path.spare.push(rest);
        Ok(())
    }

    fn pivot(&self, entries: &[Gf], mut rows: Range<usize>, column: usize) -> Option<usize> {
        rows.find(|row| !entries[row * self.width() + column].is_zero())
    }

    /// Clears `column` with the pivot's row, and writes the other rows to `out`, from the next
    /// column up to `end`.
    fn eliminate(
        &mut self,
        level: &Level<'_>,
        rows: usize,
        (pivot, column): (usize, usize),
        end: usize,
        out: &mut [Gf],
    ) -> Flow {
        let width = self.width();
        let inverse = level.near[pivot * width + column]
            .inverse()
            .unwrap_or(Gf::ZERO);
        let parts = [
            (level.near, column + 1..level.open.end),
            (level.far, level.open.end..end),
        ];
        for (to, row) in (0..rows).filter(|&row| row != pivot).enumerate() {
            let factor = level.near[row * width + column] * inverse;
            for (entries, columns) in parts.iter().filter(|part| !part.1.is_empty()) {
                let of = |row: usize| &entries[row * width..][columns.clone()];
                let out = &mut out[to * width..][columns.clone()];
                for ((out, &entry), &term) in out.iter_mut().zip(of(row)).zip(of(pivot)) {
                    *out = entry + factor * term;
                }
            }
        }
        self.path.unreported_steps += NODE_STEPS + (rows - 1) * (end - column);
        match self.path.unreported_steps < BATCH_STEPS {
            true => Ok(()),
            false => self.report(),
        }
    }

    fn buffer(&mut self, rows: usize) -> Result<Vec<Gf>, Stopped> {
        let mut buffer = self.path.spare.pop().unwrap_or_default();
        let length = buffer.len().max(rows * self.width());
        self.path.scratch += length - buffer.len();
        if self.path.scratch > MAX_SCRATCH {
            self.findings.stopped = true;
            return Err(Stopped);
        }
        buffer.resize(length, Gf::ZERO);
        Ok(buffer)
    }

    /// Records surviving patterns, each the current path and one more shard.
    fn count(&mut self, patterns: u64, excess: usize) {
        if excess < self.split && !self.first {
            return;
        }
        if self.goal != Goal::Maximal || excess == self.board.global.rows() {
            self.findings.checked += patterns;
        }
        if let Goal::Tally(_) = self.goal {
            let [longest, others] = self.path.touched;
            let shape = (longest, others, self.path.lost.len() + 1);
            *self.findings.tally.entry(shape).or_default() += patterns;
        }
    }

    fn fail(&mut self, column: usize) -> Flow {
        if let Goal::Tally(_) = self.goal {
            return Ok(());
        }
        let columns = self.path.lost.iter().chain([&column]);
        let mut lost: Vec<_> = columns.map(|&column| self.board.shards[column]).collect();
        if self.rule.is_some_and(|rule| !rule.allows(&lost)) {
            self.path.unreported_steps += self.width();
            return Ok(());
        }
        lost.sort_unstable();
        self.findings.failure = Some(lost);
        self.meter.withdraw_tickets();
        Err(Stopped)
    }

    fn is_my_subtree(&mut self) -> Result<bool, Stopped> {
        let ticket = *self
            .path
            .ticket
            .get_or_insert_with(|| self.meter.take_ticket());
        if ticket == u64::MAX {
            return Err(Stopped);
        }
        let mine = ticket == self.path.subtrees_seen;
        self.path.subtrees_seen += 1;
        self.path.ticket = self.path.ticket.filter(|_| !mine);
        Ok(mine)
    }

    fn report(&mut self) -> Flow {
        let steps = core::mem::take(&mut self.path.unreported_steps);
        let patterns = self.findings.checked - self.path.reported_patterns;
        self.path.reported_patterns = self.findings.checked;
        let flow = self.meter.spend(steps, patterns);
        self.findings.stopped |= flow.is_err();
        flow
    }
}

#[cfg(all(test, feature = "rayon"))]
mod tests {
    use super::*;
    use crate::matrix::Matrix;

    #[test]
    fn threads_find_every_plane() {
        let (rows, shards) = (4, 40);
        let cauchy = Matrix::from_fn(rows, shards + 1, |i, j| {
            (Gf(i as u32) + Gf((rows + j) as u32)).inverse().unwrap()
        });
        let board = Board::flat((0..shards).collect(), cauchy);
        let planes = |patterns| {
            let meter = Meter::new(u64::MAX, None);
            meter.begin(patterns);
            let mut planes = walk(&board, Goal::Planes, None, &meter).planes;
            planes.sort_unstable();
            planes
        };
        let pool = rayon::ThreadPoolBuilder::new().num_threads(3).build();
        let shared = pool.unwrap().install(|| planes(u64::MAX));
        assert_eq!(shared.len(), 40 * 39 * 38 / 6);
        assert_eq!(shared, planes(0));
    }
}
