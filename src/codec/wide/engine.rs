//! Prepares the programs of a wide code, and runs them.
//!
//! Callers have checked the arguments: the buffers are right in number, and they share one length,
//! which is whole symbols.

use alloc::vec;
use alloc::vec::Vec;

use maxrec_kernels::internal::{Costs, WideStages, Workspace};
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
    /// For a small code: a length, and the dense matrix, which is faster on shards up to that length.
    short_encoder: Option<(usize, Program)>,
    /// The scratch memory that all the code's programs share.
    workspace: Workspace,
}

impl Engine {
    pub fn new(shape: Shape, backend: Backend) -> Self {
        let points = Points::new(shape.format, shape.points(), backend);
        let (workspace, costs) = (Workspace::default(), Costs::of(backend));
        let (data, parities) = (shape.data_shards, shape.parity_shards);
        let xor_encoder = xor_encoder(shape, backend);
        let longest = costs.longest_for_dense(data.saturating_mul(parities));
        let has_short_encoder = xor_encoder.is_none() && longest > 0;
        let mut engine = Self {
            shape,
            costs,
            root_products: RootProducts::new(points.elements.iter().copied()),
            encoder: xor_encoder.unwrap_or_else(|| {
                Program::wide(encode::stages(shape, &points, Mode::Overwrite), &workspace)
            }),
            short_encoder: None,
            points,
            workspace,
        };
        if has_short_encoder {
            let shards = Vec::from_iter(0..shape.total_shards());
            let program = engine.prepare(&shards[..data], &shards[data..], |it| it.dense());
            engine.short_encoder = Some((longest, program));
        }
        engine
    }

    /// Computes all the parity shards from all the data shards. Their `length` only chooses the route.
    #[inline]
    pub fn encode<'a, 'b>(
        &self,
        data: impl Iterator<Item = &'a [u8]>,
        parity: impl Iterator<Item = Output<'b>>,
        length: usize,
        threads: Threads,
    ) -> Result<(), Error> {
        let program = match &self.short_encoder {
            Some((longest, program)) if length <= *longest => program,
            _ => &self.encoder,
        };
        overwrite(program, data, parity, threads)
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
        let program = self.prepare(&present[..count], wanted, |it| it.cheapest(self.costs));
        let outputs = outputs.iter_mut().map(AsOutput::as_output);
        overwrite(&program, inputs[..count].iter().copied(), outputs, threads)
    }

    /// The program from K shards to some others, both ascending, with the steps that `route` gives.
    fn prepare(
        &self,
        reads: &[usize],
        writes: &[usize],
        route: impl for<'a> FnOnce(&Repair<'a>) -> WideStages<'a>,
    ) -> Program {
        let (reads, writes) = (self.terms(reads), self.terms(writes));
        let known = reads.iter().map(|term| term.point);
        let repair = Repair {
            points: &self.points,
            inputs: &reads,
            outputs: &writes,
            logs: &self
                .root_products
                .logs(known.chain(self.shape.zero_points())),
        };
        Program::wide(route(&repair), &self.workspace)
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
    let done = program.bind_outputs(
        inputs,
        outputs,
        #[inline(always)]
        |job| {
            driver::run(job, threads);
        },
    );
    done.map_err(Error::from_shape)
}
