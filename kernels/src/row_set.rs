//! A set of matrix rows that needs no allocation.

use core::fmt;
use core::ops::BitOrAssign;

use crate::limits::MAX_BUFFERS;

/// The rows that a [`Mode::Test`](crate::Mode::Test) program found to be non-zero.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct RowSet([u64; MAX_BUFFERS / 64]);

impl RowSet {
    /// Whether no row is in the set.
    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }

    /// Whether `row` is in the set.
    pub fn contains(&self, row: usize) -> bool {
        self.0
            .get(row / 64)
            .is_some_and(|word| word >> (row % 64) & 1 == 1)
    }

    /// The rows in the set, ascending.
    pub fn iter(&self) -> impl Iterator<Item = usize> + '_ {
        (0..MAX_BUFFERS).filter(|&row| self.contains(row))
    }

    #[inline(always)]
    pub(crate) fn insert(&mut self, row: usize) {
        // The remainder changes no row, but keeps a call to the panic handler out of the kernels.
        self.0[row % MAX_BUFFERS / 64] |= 1 << (row % 64);
    }
}

impl BitOrAssign for RowSet {
    fn bitor_assign(&mut self, other: Self) {
        for (word, other) in self.0.iter_mut().zip(other.0) {
            *word |= other;
        }
    }
}

impl fmt::Debug for RowSet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_set().entries(self.iter()).finish()
    }
}
