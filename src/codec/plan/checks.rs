//! Gaussian elimination on parity checks, for planning repairs and for locating errors.

use alloc::vec::Vec;

use maxrec_kernels::Gf;

use crate::matrix::Matrix;

/// Parity checks, with a column for each shard. Solving for a shard uses up one check as its pivot.
///
/// A pivot row expresses its shard in terms of the shards that are not solved yet. The other rows
/// are spare: they span every check that involves no solved shard.
#[derive(Clone, Debug)]
pub(in crate::codec) struct Checks {
    matrix: Matrix,
    /// The rows that are not pivots yet, in the order in which to try them.
    spare: Vec<usize>,
}

impl Checks {
    pub fn new(matrix: Matrix) -> Self {
        let spare = (0..matrix.rows()).collect();
        Self { matrix, spare }
    }

    /// Makes the first spare check that covers `shard` its pivot, and returns that row, if any.
    pub fn solve(&mut self, shard: usize) -> Option<usize> {
        let covers = |&row: &usize| !self.matrix[(row, shard)].is_zero();
        let row = self.spare.remove(self.spare.iter().position(covers)?);
        self.matrix.pivot(row, shard);
        Some(row)
    }

    /// Solves for `shard` and drops its row, so that later steps need not keep it up to date.
    pub fn erase(&mut self, shard: usize) {
        if let Some(row) = self.solve(shard) {
            self.matrix.row_mut(row).fill(Gf::ZERO);
        }
    }

    pub fn spare(&self) -> &[usize] {
        &self.spare
    }

    pub fn row(&self, row: usize) -> &[Gf] {
        self.matrix.row(row)
    }

    /// The shards that a row covers, ascending.
    pub fn support(&self, row: usize) -> impl Iterator<Item = usize> {
        support(self.row(row))
    }

    /// The coefficients of `shards` in `rows`.
    pub fn select(&self, rows: &[usize], shards: &[usize]) -> Matrix {
        Matrix::from_fn(rows.len(), shards.len(), |row, column| {
            self.matrix[(rows[row], shards[column])]
        })
    }
}

/// The columns in which `row` is not zero, ascending.
pub(in crate::codec) fn support(row: &[Gf]) -> impl Iterator<Item = usize> {
    (0..row.len()).filter(|&column| !row[column].is_zero())
}

/// A basis of the checks that involve none of `shards`.
pub(in crate::codec) fn puncture(matrix: &Matrix, shards: &[usize]) -> Matrix {
    let mut checks = Checks::new(matrix.clone());
    for &shard in shards {
        checks.erase(shard);
    }
    checks.select(checks.spare(), &Vec::from_iter(0..matrix.columns()))
}

/// The shards that are in none of these checks, ascending.
pub(in crate::codec) fn uncovered(matrix: &Matrix) -> Vec<usize> {
    let is_covered = |shard| (0..matrix.rows()).any(|row| !matrix[(row, shard)].is_zero());
    (0..matrix.columns())
        .filter(|&shard| !is_covered(shard))
        .collect()
}
