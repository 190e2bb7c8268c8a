//! Prepares the programs of a wide code, and runs them.
//!
//! Callers have checked the arguments: the buffers are right in number, and they share one length,
//! which is whole symbols.

use alloc::vec;
use alloc::vec::Vec;

use maxrec_kernels::internal::{Costs, Workspace};
use maxrec_kernels::{AsOutput, Backend, Field, Gf, MAX_BUFFERS, Mode, Output, Program};

use super::encode;
use super::points::Points;
use super::repair::{Repair, Term};
use super::shape::Shape;
use crate::codec::error::Error;
use crate::codec::root_products::RootProducts;
use crate::driver::{self, Threads};

/// A wide code, ready to run.
pub(super) struct Engine {
    shape: Shape,
    costs: Costs,
    points: Points,
    root_products: RootProducts,
    encoder: Program,
    /// The scratch memory that all the code's programs share.
    workspace: Workspace,
}

impl Engine {
    pub fn new(shape: Shape, backend: Backend) -> Self {
        let points = Points::new(shape.format, shape.points(), backend);
        let workspace = Workspace::default();
        Self {
            shape,
            costs: Costs::of(backend),
            root_products: RootProducts::new(points.elements.iter().copied()),
            encoder: xor_encoder(shape, backend).unwrap_or_else(|| {
                Program::wide(encode::stages(shape, &points, Mode::Overwrite), &workspace)
            }),
            points,
            workspace,
        }
    }

    /// Computes all the parity shards from all the data shards.
    #[inline]
    pub fn encode<'a, 'b>(
        &self,
        data: impl Iterator<Item = &'a [u8]>,
        parity: impl Iterator<Item = Output<'b>>,
        threads: Threads,
    ) -> Result<(), Error> {
        overwrite(&self.encoder, data, parity, threads)
    }

    /// Whether the parity among all the `shards` is what [`encode`](Self::encode) gives.
    pub fn verify(&self, shards: &[&[u8]], threads: Threads) -> Result<bool, Error> {
        let stages = encode::stages(self.shape, &self.points, Mode::Test);
        let test = |job: maxrec_kernels::Job<'_>| driver::run(job, threads).is_empty();
        let agrees = Program::wide(stages, &self.workspace).bind(shards.iter().copied(), [], test);
        agrees.map_err(Error::from_shape)
    }

    /// Computes the `wanted` shards from the first K `present` ones, which `inputs` hold.
    ///
    /// Both lists ascend, and they have no shard in common. At least one shard is wanted.
    pub fn rebuild(
        &self,
        present: &[usize],
        inputs: &[&[u8]],
        wanted: &[usize],
        outputs: &mut [Output<'_>],
        threads: Threads,
    ) -> Result<(), Error> {
        let count = self.shape.data_shards;
        let (reads, writes) = (self.terms(&present[..count]), self.terms(wanted));
        let known = reads.iter().map(|term| term.point);
        let repair = Repair {
            points: &self.points,
            inputs: &reads,
            outputs: &writes,
            logs: &self
                .root_products
                .logs(known.chain(self.shape.zero_points())),
        };
        let stages = repair.stages(repair.cheapest_layers(self.costs));
        let program = Program::wide(stages, &self.workspace);
        let outputs = outputs.iter_mut().map(AsOutput::as_output);
        overwrite(&program, inputs[..count].iter().copied(), outputs, threads)
    }

    /// The terms of some shards that ascend, in the order of their points.
    fn terms(&self, shards: &[usize]) -> Vec<Term> {
        let term = |(buffer, &shard)| Term {
            point: self.shape.point(shard),
            buffer,
        };
        let mut terms: Vec<_> = shards.iter().enumerate().map(term).collect();
        if self.shape.parity_points().start < self.shape.data_points().start {
            terms.rotate_left(shards.partition_point(|&shard| shard < self.shape.data_shards));
        }
        terms
    }
}

/// If a block is one point, there is one parity shard, which is the XOR of the data, or one data
/// shard, of which each parity is a copy. An ordinary program does that without scratch rows.
fn xor_encoder(shape: Shape, backend: Backend) -> Option<Program> {
    if shape.block > 1 || shape.total_shards() > MAX_BUFFERS {
        return None;
    }
    let (rows, columns) = (shape.parity_shards, shape.data_shards);
    let ones = vec![Gf::ONE; rows * columns];
    Program::new(backend, Field::Gf8, Mode::Overwrite, rows, columns, &ones).ok()
}

#[inline]
fn overwrite<'a, 'b>(
    program: &Program,
    inputs: impl Iterator<Item = &'a [u8]>,
    outputs: impl Iterator<Item = Output<'b>>,
    threads: Threads,
) -> Result<(), Error> {
    let done = program.bind_outputs(inputs, outputs, |job| {
        driver::run(job, threads);
    });
    done.map_err(Error::from_shape)
}
