//! The elimination of a walk: a stack with the matrix that is left after each loss so far.

use alloc::vec::Vec;
use core::ops::Range;

use maxrec_kernels::Gf;

use super::meter::Stopped;
use super::ordered::OrderedChecks;

/// The most elements that one thread holds beyond the original matrix: 64 MiB. A deeper walk is
/// stopped.
pub(crate) const MAX_SCRATCH: usize = 1 << 24;

/// Where on a [`RowStack`] one matrix lies: its global rows, and then any local ones.
///
/// A local loss changes only its own group's columns, so only those are copied. The later columns
/// are read from an earlier frame.
#[derive(Clone, Copy)]
pub(super) struct Frame {
    /// The start of the rows that are valid in the columns before `group_end`.
    current: usize,
    /// The start of the global rows that are valid from there on.
    later: usize,
    /// The end of the group, or of the ungrouped columns, in which the last loss lies.
    pub group_end: usize,
    /// The start of the space that is free above this frame.
    free: usize,
}

/// A stack of matrices, whose rows are all as wide as the original. Pushing a matrix on top of a
/// [`Frame`] overwrites any that were above it.
pub(super) struct RowStack<'a> {
    ordered: &'a OrderedChecks,
    width: usize,
    entries: Vec<Gf>,
}

impl<'a> RowStack<'a> {
    pub fn new(ordered: &'a OrderedChecks) -> Self {
        Self {
            ordered,
            width: ordered.global.columns(),
            entries: ordered.global.entries().into(),
        }
    }

    /// The global rows, before any loss.
    pub fn bottom(&self) -> Frame {
        Frame {
            current: 0,
            later: 0,
            group_end: self.ordered.ungrouped().end,
            free: self.ordered.global.entries().len(),
        }
    }

    /// The first row's entries, from `column` to the end of its group.
    #[inline]
    pub fn first_row(&self, of: &Frame, column: usize) -> &[Gf] {
        &self.entries[of.current + column..of.current + of.group_end]
    }

    /// The first row's entries in the augmented columns.
    #[inline]
    pub fn augmented(&self, of: &Frame) -> &[Gf] {
        &self.entries[of.later + self.ordered.shards.len()..of.later + self.width]
    }

    /// The first of `rows` that is not zero in `column`.
    #[inline]
    pub fn pivot(&self, of: &Frame, mut rows: Range<usize>, column: usize) -> Option<usize> {
        rows.find(|row| !self.entries[of.current + row * self.width + column].is_zero())
    }

    /// Moves on to a later group: puts its local rows under the `spare_rows` global ones.
    #[inline]
    pub fn open(
        &mut self,
        from: &Frame,
        spare_rows: usize,
        group: Range<usize>,
    ) -> Result<Frame, Stopped> {
        let (local, width) = (&self.ordered.local, self.width);
        let free = self.reserve(from, spare_rows + local.rows())?;
        let (below, above) = self.entries.split_at_mut(from.free);
        for row in 0..spare_rows + local.rows() {
            let source = match row.checked_sub(spare_rows) {
                None => &below[from.later + row * width..],
                Some(local_row) => local.row(local_row),
            };
            above[row * width..][group.clone()].copy_from_slice(&source[group.clone()]);
        }
        Ok(Frame {
            current: from.free,
            later: from.later,
            group_end: group.end,
            free,
        })
    }

    /// Clears `column` with the row `pivot` and drops that row, which leaves `rows - 1`. Only the
    /// columns between `column` and `end` are computed: the rest of the group, or of the matrix.
    #[inline(always)]
    pub fn eliminate(
        &mut self,
        from: &Frame,
        rows: usize,
        pivot: usize,
        column: usize,
        end: usize,
    ) -> Result<Frame, Stopped> {
        let width = self.width;
        let free = self.reserve(from, rows - 1)?;
        let (below, above) = self.entries.split_at_mut(from.free);
        let current = |row: usize| &below[from.current + row * width..][column..from.group_end];
        let later = |row: usize| &below[from.later + row * width..][from.group_end..end];
        let inverse = current(pivot)[0].inverse().unwrap_or(Gf::ZERO);
        for to in 0..rows - 1 {
            let row = if to < pivot { to } else { to + 1 };
            let factor = current(row)[0] * inverse;
            let out = &mut above[to * width..][column + 1..end];
            let (current_out, later_out) = out.split_at_mut(current(row).len() - 1);
            add_multiple(
                current_out,
                &current(row)[1..],
                factor,
                &current(pivot)[1..],
            );
            if !later_out.is_empty() {
                add_multiple(later_out, later(row), factor, later(pivot));
            }
        }
        Ok(Frame {
            current: from.free,
            later: if end == width { from.free } else { from.later },
            group_end: from.group_end,
            free,
        })
    }

    /// Makes room for `rows` on top of `from`, and returns where they end.
    #[inline]
    fn reserve(&mut self, from: &Frame, rows: usize) -> Result<usize, Stopped> {
        let end = from.free + rows * self.width;
        if end > self.entries.len() {
            self.grow(end)?;
        }
        Ok(end)
    }

    #[cold]
    fn grow(&mut self, length: usize) -> Result<(), Stopped> {
        let most = self.bottom().free + MAX_SCRATCH;
        if length > most {
            return Err(Stopped);
        }
        if length > self.entries.capacity() {
            let capacity = most.min(2 * length);
            self.entries.reserve_exact(capacity - self.entries.len());
        }
        self.entries.resize(length, Gf::ZERO);
        Ok(())
    }
}

#[inline(always)]
fn add_multiple(out: &mut [Gf], entries: &[Gf], factor: Gf, terms: &[Gf]) {
    for ((out, &entry), &term) in out.iter_mut().zip(entries).zip(terms) {
        *out = entry + factor * term;
    }
}
