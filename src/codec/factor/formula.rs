//! How some shards follow from others.

use alloc::borrow::Cow;
use alloc::vec::Vec;

use maxrec_kernels::Gf;

use super::reed_solomon::Cauchy;
use crate::matrix::Matrix;

/// The shards `writes` as a matrix times the shards `reads`, which ascend.
#[derive(Clone)]
pub(in crate::codec) struct Formula {
    pub reads: Vec<usize>,
    pub writes: Vec<usize>,
    pub weights: Weights,
}

#[derive(Clone)]
pub(in crate::codec) enum Weights {
    Dense(Matrix),
    /// In closed form, so that no entry is worked out unless it is needed.
    Cauchy(Cauchy),
}

impl Formula {
    /// The weight in the write at place `row` of the read at place `column`.
    #[inline]
    pub fn entry(&self, row: usize, column: usize) -> Gf {
        match &self.weights {
            Weights::Dense(matrix) => matrix[(row, column)],
            Weights::Cauchy(matrix) => matrix.outputs[row].entry(matrix.inputs[column]),
        }
    }

    /// All the entries.
    pub fn matrix(&self) -> Cow<'_, Matrix> {
        match &self.weights {
            Weights::Dense(matrix) => Cow::Borrowed(matrix),
            Weights::Cauchy(matrix) => Cow::Owned(matrix.dense()),
        }
    }

    pub fn heap_bytes(&self) -> usize {
        let weights = match &self.weights {
            Weights::Dense(matrix) => size_of_val(matrix.entries()),
            Weights::Cauchy(matrix) => size_of_val(&*matrix.inputs) + size_of_val(&*matrix.outputs),
        };
        weights + (self.reads.capacity() + self.writes.capacity()) * size_of::<usize>()
    }
}
