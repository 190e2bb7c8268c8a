//! Dense matrices over the fields of [`Gf`].

use alloc::vec::Vec;
use core::ops::{Index, IndexMut};

use maxrec_kernels::Gf;

/// A dense matrix, stored row by row. Sizes and indices are the caller's to check.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Matrix {
    rows: usize,
    columns: usize,
    entries: Vec<Gf>,
}

impl Matrix {
    pub(crate) fn from_fn(
        rows: usize,
        columns: usize,
        mut entry: impl FnMut(usize, usize) -> Gf,
    ) -> Self {
        let mut entries = Vec::with_capacity(rows * columns);
        for row in 0..rows {
            entries.extend((0..columns).map(|column| entry(row, column)));
        }
        Self {
            rows,
            columns,
            entries,
        }
    }

    pub(crate) fn zero(rows: usize, columns: usize) -> Self {
        Self::from_fn(rows, columns, |_, _| Gf::ZERO)
    }

    pub(crate) fn rows(&self) -> usize {
        self.rows
    }

    pub(crate) fn columns(&self) -> usize {
        self.columns
    }

    /// All the entries, row by row.
    pub(crate) fn entries(&self) -> &[Gf] {
        &self.entries
    }

    pub(crate) fn row(&self, row: usize) -> &[Gf] {
        &self.entries[row * self.columns..][..self.columns]
    }

    pub(crate) fn row_mut(&mut self, row: usize) -> &mut [Gf] {
        &mut self.entries[row * self.columns..][..self.columns]
    }

    /// Gauss-Jordan elimination that tries the pivot columns in the given order.
    ///
    /// Returns the columns that got a pivot. Row `i` then has a 1 in the `i`th of them, where
    /// every other row has a 0, and the later rows are zero in all of `order`.
    pub(crate) fn reduce(&mut self, order: impl IntoIterator<Item = usize>) -> Vec<usize> {
        let mut pivots = Vec::with_capacity(self.rows);
        for column in order {
            let rank = pivots.len();
            if let Some(row) = (rank..self.rows).find(|&row| !self[(row, column)].is_zero()) {
                self.swap_rows(rank, row);
                self.pivot(rank, column);
                pivots.push(column);
            }
        }
        pivots
    }

    /// Makes `column` zero but for a 1 in `row`, by row operations. A zero pivot changes nothing.
    pub(crate) fn pivot(&mut self, row: usize, column: usize) {
        let Some(scale) = self[(row, column)].inverse() else {
            return;
        };
        let (above, rest) = self.entries.split_at_mut(row * self.columns);
        let (pivot, below) = rest.split_at_mut(self.columns);
        pivot.iter_mut().for_each(|entry| *entry *= scale);
        let above = above.chunks_exact_mut(self.columns);
        for other in above.chain(below.chunks_exact_mut(self.columns)) {
            let factor = other[column];
            if !factor.is_zero() {
                for (entry, &term) in other.iter_mut().zip(&*pivot) {
                    *entry += factor * term;
                }
            }
        }
    }

    fn swap_rows(&mut self, a: usize, b: usize) {
        for column in 0..self.columns {
            self.entries
                .swap(a * self.columns + column, b * self.columns + column);
        }
    }
}

impl Index<(usize, usize)> for Matrix {
    type Output = Gf;

    fn index(&self, (row, column): (usize, usize)) -> &Gf {
        &self.row(row)[column]
    }
}

impl IndexMut<(usize, usize)> for Matrix {
    fn index_mut(&mut self, (row, column): (usize, usize)) -> &mut Gf {
        &mut self.row_mut(row)[column]
    }
}
