//! A prepared encode or repair, and the ways to run it.

use alloc::boxed::Box;
use alloc::string::String;
use alloc::vec::Vec;
use core::cell::Cell;
use core::fmt;

use maxrec_kernels::{AsOutput, Mode, Output, Program};

use crate::codec::buffers::{self, gather, with_list};
use crate::codec::codec::Codec;
use crate::codec::error::Error;
use crate::codec::factor::{Algebra, Formula, Route, Weights};
use crate::codec::range::{Cut, Piece, Symbol};
use crate::codec::runner::Runner;
use crate::matrix::Matrix;

/// A prepared computation of some shards from others.
///
/// [`Codec::plan`](crate::Codec::plan) makes one for a repair, and
/// [`Codec::encoder`](crate::Codec::encoder) is the one for encoding. One plan serves any number of
/// stripes and threads. On one thread, running it allocates nothing and takes no lock.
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
    pub(in crate::codec) program: Program,
    total_shards: usize,
    formula: Formula,
    route: Route,
    check: Option<Box<Confirmation>>,
}

/// The parity checks that the inputs of a checked plan must pass before any output is written.
#[derive(Clone)]
struct Confirmation {
    /// The inputs of the formula, and the extra shards that the checks need.
    reads: Vec<usize>,
    program: Program,
}

impl Plan {
    pub(in crate::codec) fn new(runner: Runner, algebra: &Algebra, formula: Formula) -> Self {
        Self::with_check(runner, algebra, formula, None)
    }

    /// A plan that reads all of `reads`, which must pass `checks`.
    pub(in crate::codec) fn checked(
        runner: Runner,
        algebra: &Algebra,
        formula: Formula,
        reads: Vec<usize>,
        checks: &Matrix,
    ) -> Self {
        let program = runner.prepare(Mode::Test, checks);
        Self::with_check(
            runner,
            algebra,
            formula,
            Some(Box::new(Confirmation { reads, program })),
        )
    }

    fn with_check(
        runner: Runner,
        algebra: &Algebra,
        formula: Formula,
        check: Option<Box<Confirmation>>,
    ) -> Self {
        let inputs = check.as_ref().map_or(&formula.reads, |check| &check.reads);
        let (program, route) = algebra.cheapest(runner, &formula, inputs);
        Self {
            runner,
            program,
            total_shards: algebra.code.total_shards(),
            formula,
            route,
            check,
        }
    }

    /// This plan by every route that `codec` has for it, each with its name, its estimated cost and
    /// its counted cost. It serves `benches/routes.rs`, and may change in any release.
    #[doc(hidden)]
    pub fn by_every_route(&self, codec: &Codec) -> Vec<(String, [usize; 2], Self)> {
        let task = codec
            .algebra()
            .task(self.runner, &self.formula, self.reads());
        let plan = |(name, estimate, program): (String, usize, Program)| {
            (
                name,
                [estimate, program.cost()],
                Self {
                    program,
                    ..self.clone()
                },
            )
        };
        task.by_every_route().into_iter().map(plan).collect()
    }

    /// The shards to fetch, ascending.
    #[inline]
    pub fn reads(&self) -> &[usize] {
        self.check
            .as_ref()
            .map_or(&self.formula.reads, |check| &check.reads)
    }

    /// The shards that the plan computes, in the order of the `wanted` list.
    #[inline]
    pub fn writes(&self) -> &[usize] {
        &self.formula.writes
    }

    /// Computes one output for each entry of [`writes`](Self::writes), from one input for each
    /// entry of [`reads`](Self::reads). Whatever the outputs held is overwritten.
    ///
    /// The buffers are whole shards, or the same range of every shard. That range must start and
    /// end at multiples of the symbol size. For other ranges, use [`run_at`](Self::run_at).
    ///
    /// # Errors
    /// If the number or lengths of the buffers are wrong. A checked plan returns
    /// [`Error::Inconsistent`] if its inputs fail the check.
    #[inline]
    pub fn run(
        &self,
        inputs: &[impl AsRef<[u8]>],
        outputs: &mut [impl AsOutput],
    ) -> Result<(), Error> {
        if self.check.is_some() {
            return self.confirmed(inputs, outputs.len(), |inputs| {
                self.overwrite(
                    inputs.iter().copied(),
                    outputs.iter_mut().map(AsOutput::as_output),
                )
            });
        }
        self.overwrite(
            inputs.iter().map(AsRef::as_ref),
            outputs.iter_mut().map(AsOutput::as_output),
        )
    }

    /// Computes the outputs, without the check that a checked plan needs first.
    #[inline]
    pub(in crate::codec) fn overwrite<'a, 'b>(
        &self,
        inputs: impl Iterator<Item = &'a [u8]>,
        outputs: impl Iterator<Item = Output<'b>>,
    ) -> Result<(), Error> {
        self.runner.overwrite(&self.program, inputs, outputs)
    }

    /// Checks the number of buffers, runs the check of a checked plan, and then calls `work`.
    // Out of line, so that plain plans do not pay for its stack frame.
    #[inline(never)]
    pub(super) fn confirmed(
        &self,
        inputs: &[impl AsRef<[u8]>],
        outputs: usize,
        mut work: impl FnMut(&[&[u8]]) -> Result<(), Error>,
    ) -> Result<(), Error> {
        self.check_counts(inputs.len(), outputs)?;
        with_list(inputs.iter().map(AsRef::as_ref), |inputs| {
            self.confirm(inputs.iter().copied())?;
            work(inputs)
        })
    }

    /// Like [`run`](Self::run), but takes one buffer for every shard of the stripe. A buffer that
    /// the plan neither reads nor writes is ignored, and may be empty.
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
        let used = self.reads().iter().chain(self.writes());
        buffers::common_length(used.map(|&shard| (shard, shards[shard].len())))?;
        self.confirm(self.reads().iter().map(|&shard| &*shards[shard]))?;
        self.overwrite_in_place(shards)
    }

    /// Like `run_in_place`, but without any check. It takes the slices out of the list.
    #[inline]
    pub(in crate::codec) fn overwrite_in_place(
        &self,
        shards: &mut [&mut [u8]],
    ) -> Result<(), Error> {
        let shards = Cell::from_mut(shards).as_slice_of_cells();
        let inputs = self.reads().iter().map(|&shard| &*shards[shard].take());
        self.overwrite(
            inputs,
            self.writes()
                .iter()
                .map(|&shard| shards[shard].take().into()),
        )
    }

    /// Computes only a byte range of the wanted shards, for a degraded read.
    ///
    /// The range starts at `offset`, and is as long as the `outputs`. It may start or end inside a
    /// symbol. Each input must hold the range's [`span`](crate::Codec::span).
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
        outputs: &mut [impl AsOutput],
    ) -> Result<(), Error> {
        self.check_counts(inputs.len(), outputs.len())?;
        with_list(inputs.iter().map(AsRef::as_ref), |inputs| {
            let outputs = outputs.iter_mut().map(AsOutput::as_output);
            with_list(outputs, |outputs| self.run_cut(offset, inputs, outputs))
        })
    }

    fn run_cut(
        &self,
        offset: usize,
        inputs: &[&[u8]],
        outputs: &mut [Output<'_>],
    ) -> Result<(), Error> {
        let length = buffers::common_length((inputs.len()..).zip(outputs.iter().map(Output::len)))?;
        let cut = Cut::new(offset, length, self.runner.field);
        cut.check_spans(inputs.iter().map(|input| input.len()).enumerate())?;
        self.confirm(inputs.iter().copied())?;

        for Piece {
            in_range,
            in_span,
            in_symbol,
        } in cut.pieces()
        {
            let sources = || inputs.iter().map(|input| &input[in_span.clone()]);
            let Some(part) = in_symbol else {
                let targets = outputs
                    .iter_mut()
                    .map(|output| output.part(in_range.clone()));
                self.overwrite(sources(), targets)?;
                continue;
            };
            with_list(self.writes().iter().map(|_| Symbol::default()), |symbols| {
                let targets = symbols
                    .iter_mut()
                    .map(|symbol| Output::from(&mut symbol[..in_span.len()]));
                self.overwrite(sources(), targets)?;
                for (output, symbol) in outputs.iter_mut().zip(symbols) {
                    output
                        .part(in_range.clone())
                        .copy_from_slice(&symbol[part.clone()]);
                }
                Ok(())
            })?;
        }
        Ok(())
    }

    /// The plan for a partial sum: the part of this plan that a rack can compute from its own
    /// `shards`.
    ///
    /// The share reads those of `shards` that this plan reads, and has the same outputs. Put each
    /// input of this plan in exactly one share. The [XOR](crate::Codec::xor) of the shares' outputs
    /// is then this plan's output.
    ///
    /// Each rack can make its own share. A plan depends only on the code's descriptor and on the
    /// arguments, so it is the same on every CPU and in every version of maxrec.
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
        let reads = self.reads();
        let columns: Vec<_> = (0..reads.len())
            .filter(|&column| is_held[reads[column]])
            .collect();
        let matrix = self.columns(&columns)?;
        Ok(Self {
            runner: self.runner,
            program: self.runner.prepare(Mode::Overwrite, &matrix),
            total_shards: self.total_shards,
            formula: Formula {
                reads: columns.iter().map(|&column| reads[column]).collect(),
                writes: self.writes().to_vec(),
                weights: Weights::Dense(matrix),
            },
            route: Route::Dense,
            check: None,
        })
    }

    /// The coefficients of the inputs with these indices, with a row for each output.
    pub(super) fn columns(&self, columns: &[usize]) -> Result<Matrix, Error> {
        match self.check {
            Some(_) => Err(Error::CheckedPlan),
            None => Ok(Matrix::from_fn(
                self.writes().len(),
                columns.len(),
                |row, column| self.formula.entry(row, columns[column]),
            )),
        }
    }

    /// The bytes that an unchecked plan has allocated.
    pub(in crate::codec) fn heap_bytes(&self) -> usize {
        self.formula.heap_bytes() + self.program.heap_bytes()
    }

    fn check_counts(&self, inputs: usize, outputs: usize) -> Result<(), Error> {
        buffers::input_count(self.reads().len(), inputs)?;
        buffers::output_count(self.writes().len(), outputs)
    }

    fn confirm<'a>(&self, inputs: impl Iterator<Item = &'a [u8]>) -> Result<(), Error> {
        match &self.check {
            Some(check) if !self.runner.test(&check.program, inputs)?.is_empty() => {
                Err(Error::Inconsistent)
            }
            _ => Ok(()),
        }
    }
}

/// `{:?}` is the same on every machine. `{:#?}` adds the route, which depends on the backend.
impl fmt::Debug for Plan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let is_detailed = f.alternate();
        let mut fields = f.debug_struct("Plan");
        fields
            .field("reads", &self.reads())
            .field("writes", &self.writes())
            .field("checked", &self.check.is_some());
        if is_detailed {
            fields.field("route", &self.route);
        }
        fields.finish_non_exhaustive()
    }
}
