//! Prepares the programs of a wide code, and runs them.
//!
//! Callers have checked the arguments: the buffers are right in number, and they share one length,
//! which is whole symbols.

use alloc::vec::Vec;

use maxrec_kernels::internal::{Costs, Workspace};
use maxrec_kernels::{Backend, Mode, Output, Program};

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
            encoder: Program::wide(encode::stages(shape, &points, Mode::Overwrite), &workspace),
            points,
            workspace,
        }
    }

    /// Computes all the parity shards from all the data shards.
    pub fn encode(
        &self,
        data: &[&[u8]],
        parity: &mut [Output<'_>],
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
        overwrite(&program, &inputs[..count], outputs, threads)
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

fn overwrite(
    program: &Program,
    inputs: &[&[u8]],
    outputs: &mut [Output<'_>],
    threads: Threads,
) -> Result<(), Error> {
    let outputs = outputs
        .iter_mut()
        .map(|output| output.part(0..output.len()));
    let done = program.bind_outputs(inputs.iter().copied(), outputs, |job| {
        driver::run(job, threads);
    });
    done.map_err(Error::from_shape)
}
