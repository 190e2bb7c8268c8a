//! The arithmetic of a walk: what is left of the matrix after each loss on the way to a core.

use alloc::vec::Vec;
use core::ops::Range;

use maxrec_kernels::Gf;

use super::board::Board;
use super::meter::Stopped;

/// The most elements that one thread holds beyond the board: 64 MiB. A deeper walk is stopped.
pub(crate) const MAX_SCRATCH: usize = 1 << 24;

/// Where on a [`RowStack`] one matrix lies: its global rows, and then any local ones.
///
/// An anchor changes only its own group's columns, so only those are written again.
#[derive(Clone, Copy)]
pub(super) struct Remainder {
    /// The start of the rows that are valid in the columns before `near_end`.
    near: usize,
    /// The start of the global rows that are valid from there on.
    far: usize,
    /// The end of the group, or of the outsiders, in which the last loss lies.
    pub near_end: usize,
    /// The start of the space that this matrix and its forebears leave free.
    free: usize,
}

/// Matrices, one on top of another. Every row is as wide as the board. Making one from a
/// [`Remainder`] overwrites all that were made from it before.
pub(super) struct RowStack<'a> {
    board: &'a Board,
    width: usize,
    entries: Vec<Gf>,
}

impl<'a> RowStack<'a> {
    pub fn new(board: &'a Board) -> Self {
        Self {
            board,
            width: board.global.columns(),
            entries: board.global.entries().into(),
        }
    }

    /// The board's global rows, before any loss.
    pub fn bottom(&self) -> Remainder {
        Remainder {
            near: 0,
            far: 0,
            near_end: self.board.outsiders().end,
            free: self.board.global.entries().len(),
        }
    }

    /// The first row's entries, from `column` to the end of its group.
    #[inline]
    pub fn first_row(&self, of: &Remainder, column: usize) -> &[Gf] {
        &self.entries[of.near + column..of.near + of.near_end]
    }

    /// The first row's entries in the probes.
    #[inline]
    pub fn probes(&self, of: &Remainder) -> &[Gf] {
        &self.entries[of.far + self.board.shards.len()..of.far + self.width]
    }

    /// The first of `rows` that is not zero in `column`.
    #[inline]
    pub fn pivot(&self, of: &Remainder, mut rows: Range<usize>, column: usize) -> Option<usize> {
        rows.find(|row| !self.entries[of.near + row * self.width + column].is_zero())
    }

    /// Moves on to a later group: puts its local rows under the `height` global ones.
    #[inline]
    pub fn open(
        &mut self,
        from: &Remainder,
        height: usize,
        group: Range<usize>,
    ) -> Result<Remainder, Stopped> {
        let (local, width) = (&self.board.local, self.width);
        let free = self.reserve(from, height + local.rows())?;
        let (below, above) = self.entries.split_at_mut(from.free);
        for row in 0..height + local.rows() {
            let source = match row.checked_sub(height) {
                None => &below[from.far + row * width..],
                Some(local_row) => local.row(local_row),
            };
            above[row * width..][group.clone()].copy_from_slice(&source[group.clone()]);
        }
        Ok(Remainder {
            near: from.free,
            far: from.far,
            near_end: group.end,
            free,
        })
    }

    /// Clears `column` with the row `pivot` and drops that row, which leaves `rows - 1`. Only the
    /// columns between `column` and `end` are computed: the rest of the group, or of the board.
    #[inline(always)]
    pub fn eliminate(
        &mut self,
        from: &Remainder,
        rows: usize,
        pivot: usize,
        column: usize,
        end: usize,
    ) -> Result<Remainder, Stopped> {
        let width = self.width;
        let free = self.reserve(from, rows - 1)?;
        let (below, above) = self.entries.split_at_mut(from.free);
        let near = |row: usize| &below[from.near + row * width..][column..from.near_end];
        let far = |row: usize| &below[from.far + row * width..][from.near_end..end];
        let inverse = near(pivot)[0].inverse().unwrap_or(Gf::ZERO);
        for to in 0..rows - 1 {
            let row = if to < pivot { to } else { to + 1 };
            let factor = near(row)[0] * inverse;
            let out = &mut above[to * width..][column + 1..end];
            let (near_out, far_out) = out.split_at_mut(near(row).len() - 1);
            add_multiple(near_out, &near(row)[1..], factor, &near(pivot)[1..]);
            if !far_out.is_empty() {
                add_multiple(far_out, far(row), factor, far(pivot));
            }
        }
        Ok(Remainder {
            near: from.free,
            far: if end == width { from.free } else { from.far },
            near_end: from.near_end,
            free,
        })
    }

    /// Makes room for `rows` on top of `from`, and returns where they end.
    #[inline]
    fn reserve(&mut self, from: &Remainder, rows: usize) -> Result<usize, Stopped> {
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
