//! Whether a code recovers a loss that grows and shrinks one shard at a time.

use alloc::vec::Vec;

use maxrec_kernels::Gf;

use crate::code::Code;

/// The lost shards' columns of the parity-check matrix, in echelon form. A loss is recoverable
/// exactly when they are independent.
pub(super) struct LostColumns {
    height: usize,
    /// The column of every shard, one after another.
    columns: Vec<Gf>,
    reduced: Vec<Gf>,
    /// For each reduced column, the row in which it has a 1 and all later ones have a 0.
    pivots: Vec<usize>,
}

impl LostColumns {
    pub(super) fn new(code: &Code) -> Self {
        let mut columns = Vec::new();
        for shard in 0..code.total_shards() {
            columns.extend(code.check_rows().map(|row| row[shard]));
        }
        Self {
            height: code.parity_shards(),
            columns,
            reduced: Vec::new(),
            pivots: Vec::new(),
        }
    }

    pub(super) fn len(&self) -> usize {
        self.pivots.len()
    }

    /// The most multiplications that the next [`Self::lose`] takes.
    pub(super) fn cost(&self) -> usize {
        (self.len() + 1) * self.height
    }

    /// Adds a shard to the loss if that leaves it recoverable, and says whether it does.
    pub(super) fn lose(&mut self, shard: usize) -> bool {
        let start = self.reduced.len();
        let column = &self.columns[shard * self.height..][..self.height];
        self.reduced.extend_from_slice(column);
        let (earlier, column) = self.reduced.split_at_mut(start);
        for (other, &pivot) in earlier.chunks_exact(self.height).zip(&self.pivots) {
            let factor = column[pivot];
            if !factor.is_zero() {
                for (entry, &term) in column[pivot..].iter_mut().zip(&other[pivot..]) {
                    *entry += factor * term;
                }
            }
        }
        for pivot in 0..self.height {
            if let Some(scale) = column[pivot].inverse() {
                column[pivot..].iter_mut().for_each(|entry| *entry *= scale);
                self.pivots.push(pivot);
                return true;
            }
        }
        self.reduced.truncate(start);
        false
    }

    /// Restores all but the first `count` lost shards.
    pub(super) fn truncate(&mut self, count: usize) {
        self.pivots.truncate(count);
        self.reduced.truncate(count * self.height);
    }
}
