//! Any shards of a Reed-Solomon code from any K others, with no elimination.
//!
//! Shard x is v(x) · f(x), for one polynomial f and a fixed scale v. For `backblaze` v is 1, and for
//! `cauchy` it is the inverse of the product of x + l over the other data shards l. Lagrange's formula
//! then gives shard i from the shards j that are read:
//!
//! ```text
//! d(i) = a(i) · Σ b(j) · d(j) / (i + j)      a(i) = v(i) · L(i)      b(j) = 1 / (v(j) · L(j))
//! ```
//!
//! where L(x) is the product of x + r over the shards r that are read, other than x.

use alloc::vec::Vec;

use maxrec_kernels::internal::exp;
use maxrec_kernels::{Field, Gf};

use super::points::{Points, element, over};
use crate::code::{Code, Construction};
use crate::codec::root_products::add_logs;
use crate::matrix::Matrix;

/// A shard, and the a or the b that goes with it.
#[derive(Clone, Copy)]
pub(super) struct Term {
    pub point: usize,
    pub weight: Gf,
}

/// A Cauchy matrix with scaled rows and columns. Its inputs ascend, and none is an output.
#[derive(Clone)]
pub(in crate::codec) struct Cauchy {
    pub(super) inputs: Vec<Term>,
    pub(super) outputs: Vec<Term>,
}

impl Cauchy {
    pub(super) fn dense(&self) -> Matrix {
        let mut matrix = Matrix::zero(self.outputs.len(), self.inputs.len());
        for (row, output) in self.outputs.iter().enumerate() {
            for (entry, &input) in matrix.row_mut(row).iter_mut().zip(&self.inputs) {
                *entry = output.entry(input);
            }
        }
        matrix
    }

    /// The narrowest field that has every entry.
    pub(super) fn field(&self) -> Field {
        let terms = self.inputs.iter().chain(&self.outputs);
        let is_narrow =
            |term: &Term| Field::Gf8.contains(element(term.point | term.weight.0 as usize));
        match terms.into_iter().all(is_narrow) {
            true => Field::Gf8,
            false => Field::Gf16,
        }
    }
}

impl Term {
    /// The entry of this output for an input.
    #[inline(always)]
    pub fn entry(self, input: Self) -> Gf {
        over(
            self.weight * input.weight,
            element(self.point ^ input.point),
        )
    }
}

pub(super) struct ReedSolomon {
    pub points: Points,
    /// The logarithm of 1 / v at each point.
    log_scales: Vec<u16>,
}

impl ReedSolomon {
    pub fn of(code: &Code) -> Option<Self> {
        let roots = match code.construction() {
            Construction::Cauchy => code.data_shards(),
            Construction::Backblaze => 0,
            _ => return None,
        };
        let points = Points::new(code.total_shards());
        let log_scales = points.root_products.logs(0..roots);
        Some(Self { points, log_scales })
    }

    /// The matrix from `reads`, which are K shards in ascending order, to some others.
    pub fn matrix(&self, reads: &[usize], writes: &[usize]) -> Cauchy {
        let logs = self.points.root_products.logs(reads.iter().copied());
        let term = |point: usize, is_input: bool| {
            let log = add_logs(logs[point], !self.log_scales[point]);
            Term {
                point,
                weight: exp(if is_input { !log } else { log }),
            }
        };
        Cauchy {
            inputs: reads.iter().map(|&point| term(point, true)).collect(),
            outputs: writes.iter().map(|&point| term(point, false)).collect(),
        }
    }
}
