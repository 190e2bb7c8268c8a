//! A prepared encode or repair, and the ways to run it.

use alloc::vec::Vec;
use core::fmt;

use maxrec_kernels::{Mode, Program};

use crate::codec::buffers::{self, gather};
use crate::codec::error::Error;
use crate::codec::range::{Cut, Symbol};
use crate::codec::runner::Runner;
use crate::matrix::Matrix;

/// A prepared way to compute some shards from others.
///
/// [`Codec::plan`](crate::Codec::plan) makes one for a repair, and
/// [`Codec::encoder`](crate::Codec::encoder) is the one for encoding. A plan serves any number of
/// stripes and threads. Run on one thread, it allocates nothing and takes no lock.
///
/// ```
/// let codec = maxrec::Codec::new("12+2+2".parse()?);
/// let shards = codec.split(b"a stripe of twelve data shards and four parities")?;
///
/// let plan = codec.plan(&[3], &[3])?;
/// assert_eq!(plan.reads(), [0, 1, 2, 4, 5, 12]);
///
/// let inputs: Vec<_> = plan.reads().iter().map(|&shard| &shards[shard]).collect();
/// let mut rebuilt = [[0; 4]];
/// plan.run(&inputs, &mut rebuilt)?;
/// assert_eq!(rebuilt[0], *shards[3]);
/// # Ok::<(), maxrec::Error>(())
/// ```
#[derive(Clone)]
pub struct Plan {
    pub(in crate::codec) runner: Runner,
    pub(in crate::codec) total_shards: usize,
    reads: Vec<usize>,
    writes: Vec<usize>,
    matrix: Matrix,
    program: Program,
    /// What the inputs must pass before any output is written.
    check: Option<Program>,
}

impl Plan {
    pub(in crate::codec) fn new(
        runner: Runner,
        total_shards: usize,
        reads: Vec<usize>,
        writes: Vec<usize>,
        matrix: Matrix,
    ) -> Self {
        let program = runner.prepare(Mode::Overwrite, &matrix);
        Self {
            runner,
            total_shards,
            reads,
            writes,
            matrix,
            program,
            check: None,
        }
    }

    pub(in crate::codec) fn checked_by(self, checks: &Matrix) -> Self {
        let check = Some(self.runner.prepare(Mode::Test, checks));
        Self { check, ..self }
    }

    /// The shards to fetch, ascending.
    pub fn reads(&self) -> &[usize] {
        &self.reads
    }

    /// The shards that the plan computes, in the order in which they were wanted.
    pub fn writes(&self) -> &[usize] {
        &self.writes
    }

    /// Computes `outputs`, in the order of [`writes`](Self::writes), from `inputs`, in the order
    /// of [`reads`](Self::reads). Whatever the outputs held is overwritten.
    ///
    /// The buffers are whole shards, or start at one offset that is a multiple of the symbol
    /// size. For other ranges, use [`run_at`](Self::run_at).
    ///
    /// # Errors
    /// If the buffers are wrong in number or length, or fail a checked plan's check.
    pub fn run(
        &self,
        inputs: &[impl AsRef<[u8]>],
        outputs: &mut [impl AsMut<[u8]>],
    ) -> Result<(), Error> {
        if self.check.is_some() {
            return self.run_checked(inputs, outputs);
        }
        let (inputs, outputs) = (
            inputs.iter().map(AsRef::as_ref),
            outputs.iter_mut().map(AsMut::as_mut),
        );
        self.runner.run(&self.program, inputs, outputs)
    }

    /// Runs a plan that has no check, on buffers that are in no list.
    #[inline]
    pub(in crate::codec) fn run_unconfirmed<'a>(
        &self,
        inputs: impl Iterator<Item = &'a [u8]>,
        outputs: impl Iterator<Item = &'a mut [u8]>,
    ) -> Result<(), Error> {
        debug_assert!(self.check.is_none());
        self.runner.run(&self.program, inputs, outputs)
    }

    /// No less than the bytes that a plan with no check holds on the heap.
    pub(in crate::codec) fn heap_bytes(&self) -> usize {
        let (rows, columns) = (self.writes.len(), self.reads.len());
        let byte_rows = rows * self.runner.field.symbol_bytes();
        1024 + 128 * (byte_rows + 1) * (columns + 4)
    }

    // Out of line, so that plain plans do not pay for its stack frame.
    #[inline(never)]
    fn run_checked(
        &self,
        inputs: &[impl AsRef<[u8]>],
        outputs: &mut [impl AsMut<[u8]>],
    ) -> Result<(), Error> {
        self.check_counts(inputs.len(), outputs.len())?;
        gather!(inputs = inputs.iter().map(AsRef::as_ref));
        self.confirm(inputs.iter().copied())?;
        self.runner.run(
            &self.program,
            inputs.iter().copied(),
            outputs.iter_mut().map(AsMut::as_mut),
        )
    }

    /// Runs on a whole stripe, with a buffer for every shard. Those that the plan neither reads
    /// nor writes are ignored, and may be empty.
    ///
    /// ```
    /// let codec = maxrec::Codec::new("4+2".parse()?);
    /// let mut shards = [[1], [2], [3], [4], [0], [0]];
    /// codec.encoder().run_in_place(&mut shards)?;
    ///
    /// (shards[1], shards[5]) = ([0], [0]);
    /// codec.plan(&[1, 5], &[1])?.run_in_place(&mut shards)?;
    /// assert_eq!((shards[1], shards[5]), ([2], [0]));
    /// # Ok::<(), maxrec::Error>(())
    /// ```
    ///
    /// # Errors
    /// As for [`run`](Self::run).
    pub fn run_in_place(&self, shards: &mut [impl AsMut<[u8]>]) -> Result<(), Error> {
        buffers::shard_count(self.total_shards, shards.len())?;
        gather!(shards = shards.iter_mut().map(AsMut::as_mut));
        let used = self.reads.iter().chain(&self.writes);
        buffers::common_length(used.map(|&shard| (shard, shards[shard].len())))?;

        let take = |&shard: &usize| core::mem::take(&mut shards[shard]);
        gather!(outputs = self.writes.iter().map(take));
        let inputs = self.reads.iter().map(|&shard| &*shards[shard]);
        self.confirm(inputs.clone())?;
        self.runner.run(
            &self.program,
            inputs,
            outputs.iter_mut().map(|output| &mut **output),
        )
    }

    /// A degraded read: computes the bytes of the wanted shards that start at `offset`, as many as
    /// `outputs` hold. The range may cut symbols; `inputs` hold its [`span`](crate::Codec::span).
    ///
    /// ```
    /// let codec = maxrec::Codec::new("2+1,field=16".parse()?);
    /// let shards = codec.split(b"degraded reading")?;
    /// let plan = codec.plan(&[0], &[0])?;
    ///
    /// let span = codec.span(3..7);
    /// assert_eq!(span, 2..8);
    /// let inputs = [&shards[1][span.clone()], &shards[2][span]];
    /// let mut output = [[0; 4]];
    /// plan.run_at(3, &inputs, &mut output)?;
    /// assert_eq!(&output[0], b"rade");
    /// # Ok::<(), maxrec::Error>(())
    /// ```
    ///
    /// # Errors
    /// As for [`run`](Self::run), and [`Error::Span`] if an input is not as long as the span.
    pub fn run_at(
        &self,
        offset: usize,
        inputs: &[impl AsRef<[u8]>],
        outputs: &mut [impl AsMut<[u8]>],
    ) -> Result<(), Error> {
        self.check_counts(inputs.len(), outputs.len())?;
        gather!(inputs = inputs.iter().map(AsRef::as_ref));
        gather!(outputs = outputs.iter_mut().map(AsMut::as_mut));
        self.run_cut(offset, inputs, outputs)
    }

    fn run_cut(
        &self,
        offset: usize,
        inputs: &[&[u8]],
        outputs: &mut [&mut [u8]],
    ) -> Result<(), Error> {
        let length = buffers::common_length(
            (inputs.len()..).zip(outputs.iter().map(|output| output.len())),
        )?;
        let cut = Cut::new(offset, length, self.runner.field);
        cut.check_spans(inputs.iter().map(|input| input.len()).enumerate())?;
        self.confirm(inputs.iter().copied())?;

        for piece in cut.pieces() {
            let sources = || inputs.iter().map(|input| &input[piece.in_span.clone()]);
            let Some(part) = piece.in_symbol else {
                let targets = outputs
                    .iter_mut()
                    .map(|output| &mut output[piece.in_range.clone()]);
                self.runner.run(&self.program, sources(), targets)?;
                continue;
            };
            gather!(symbols = self.writes.iter().map(|_| Symbol::default()));
            let scratch = symbols
                .iter_mut()
                .map(|symbol| &mut symbol[..piece.in_span.len()]);
            self.runner.run(&self.program, sources(), scratch)?;
            for (output, symbol) in outputs.iter_mut().zip(symbols) {
                output[piece.in_range.clone()].copy_from_slice(&symbol[part.clone()]);
            }
        }
        Ok(())
    }

    /// The part of this plan that the holder of `shards` can compute alone: a partial sum.
    ///
    /// The share reads those of `shards` that this plan reads, and has the same outputs. If each
    /// shard read is in exactly one share, the [XOR](crate::Codec::xor) of the shares' outputs is
    /// this plan's output. Each holder can make its own share: a plan depends only on the code's
    /// descriptor and the arguments, on any backend and in any version.
    ///
    /// ```
    /// let codec = maxrec::Codec::new("4+2".parse()?);
    /// let shards = codec.split(b"sums")?;
    /// let plan = codec.plan(&[0], &[0])?;
    ///
    /// let mut sum = [0];
    /// for rack in [[0, 1, 2], [3, 4, 5]] {
    ///     let share = plan.share(&rack)?;
    ///     let inputs: Vec<_> = share.reads().iter().map(|&shard| &shards[shard]).collect();
    ///     let mut part = [[0]];
    ///     share.run(&inputs, &mut part)?;
    ///     codec.xor(&part[0], &mut sum)?;
    /// }
    /// assert_eq!(&sum, b"s");
    /// # Ok::<(), maxrec::Error>(())
    /// ```
    ///
    /// # Errors
    /// If an index is out of range or given twice, or the plan is a checked one.
    pub fn share(&self, shards: &[usize]) -> Result<Self, Error> {
        let is_held = buffers::mask(shards, self.total_shards)?;
        let columns: Vec<_> = (0..self.reads.len())
            .filter(|&column| is_held[self.reads[column]])
            .collect();
        let matrix = self.columns(&columns)?;
        let reads = columns.iter().map(|&column| self.reads[column]).collect();
        Ok(Self::new(
            self.runner,
            self.total_shards,
            reads,
            self.writes.clone(),
            matrix,
        ))
    }

    /// What the inputs at these places contribute to the outputs.
    pub(in crate::codec) fn columns(&self, columns: &[usize]) -> Result<Matrix, Error> {
        if self.check.is_some() {
            return Err(Error::CheckedPlan);
        }
        Ok(Matrix::from_fn(
            self.writes.len(),
            columns.len(),
            |row, column| self.matrix[(row, columns[column])],
        ))
    }

    fn check_counts(&self, inputs: usize, outputs: usize) -> Result<(), Error> {
        buffers::input_count(self.reads.len(), inputs)?;
        buffers::output_count(self.writes.len(), outputs)
    }

    fn confirm<'a>(&self, inputs: impl Iterator<Item = &'a [u8]>) -> Result<(), Error> {
        match &self.check {
            Some(check) if !self.runner.test(check, inputs)?.is_empty() => Err(Error::Inconsistent),
            _ => Ok(()),
        }
    }
}

impl fmt::Debug for Plan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Plan")
            .field("reads", &self.reads)
            .field("writes", &self.writes)
            .field("checked", &self.check.is_some())
            .finish_non_exhaustive()
    }
}
