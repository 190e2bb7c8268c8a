//! A linear map, described as a chain of sparse stages.

use alloc::vec::Vec;
use core::fmt;
use core::ops::Range;

use super::matrix::{PANEL_ROWS, width_of};
use super::tiers::Tiers;
use crate::backend::Backend;
use crate::error::MatrixError;
use crate::execute::Workspace;
use crate::field::{Field, Gf};
use crate::ir::{Direction, Layout, Tier};
use crate::limits::MAX_BUFFERS;
use crate::tuning::MAX_LAYERS;

/// A row of symbols among some [`Stages`]: an input, or what a stage has made. It never changes.
///
/// It is only a number, so among other stages it means another row.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Value(pub(super) usize);

impl Value {
    /// A row of zeros, on which stages spend as little as they can.
    pub const ZERO: Self = Self(0);
}

#[derive(Clone, Copy)]
pub(super) enum Kind {
    /// Reads what each result starts from, and then the sources. The constants are a matrix.
    Products,
    /// Reads the addends, and then the sources. The constants are the twiddles and any weights.
    Butterflies(Tier),
}

/// As much of a stage as one step can do, or one panel of passes.
#[derive(Clone)]
pub(super) struct Operation {
    pub(super) kind: Kind,
    pub(super) operands: Range<usize>,
    pub(super) constants: Range<usize>,
    /// The numbers of the values that it makes.
    pub(super) results: Range<usize>,
}

/// A linear map as a chain of sparse stages, for [`Program::staged`](crate::Program::staged).
///
/// A matrix costs a multiplication for each entry, and its factors often cost far fewer. Each stage
/// adds something to some sums, by putting new [`Value`]s in their places. The program goes through
/// all the stages tile by tile, so those values stay in the first-level cache.
///
/// If a stage's arguments do not fit, it does nothing, and preparing the program reports that.
///
/// ```
/// use maxrec_kernels::{Backend, Field, Gf, Mode, Program, Stages, Value};
///
/// // 2·(a + b) and 3·(a + b), with two multiplications in place of four.
/// let mut stages = Stages::new(Backend::best(), Field::Gf8, 2);
/// let (mut sum, mut results) = ([Value::ZERO], [Value::ZERO; 2]);
/// stages.add_products(&mut sum, &[Gf(1), Gf(1)], &[stages.input(0), stages.input(1)]);
/// stages.add_products(&mut results, &[Gf(2), Gf(3)], &sum);
/// let program = Program::staged(&stages, Mode::Overwrite, &results)?;
///
/// let (mut double, mut triple) = ([0], [0]);
/// program.run([&[0x10][..], &[0x01]], [&mut double[..], &mut triple])?;
/// assert_eq!((double, triple), ([0x22], [0x33]));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct Stages {
    pub(crate) backend: Backend,
    pub(crate) field: Field,
    pub(crate) inputs: usize,
    /// How many values there are: zero, the inputs, and then the operations' results in order.
    pub(super) values: usize,
    pub(super) operations: Vec<Operation>,
    pub(super) operands: Vec<Value>,
    pub(super) constants: Vec<Gf>,
    /// The most sources of any matrix.
    pub(crate) widest: usize,
    pub(crate) workspace: Option<Workspace>,
    /// See [`Self::fuse_next_transform`].
    fuses: bool,
    error: Option<MatrixError>,
}

impl Stages {
    /// No stages yet, on `inputs` buffers of symbols in `field`.
    pub fn new(backend: Backend, field: Field, inputs: usize) -> Self {
        Self {
            backend,
            field,
            inputs,
            values: 1 + inputs.min(MAX_BUFFERS),
            operations: Vec::new(),
            operands: Vec::new(),
            constants: Vec::new(),
            widest: 0,
            workspace: None,
            fuses: false,
            error: None,
        }
    }

    /// Has the program share this workspace if it needs one, in place of making its own.
    #[doc(hidden)]
    #[must_use]
    pub fn with_workspace(mut self, workspace: &Workspace) -> Self {
        self.workspace = Some(workspace.clone());
        self
    }

    /// The input with this number.
    pub fn input(&self, index: usize) -> Value {
        Value(if index < self.inputs {
            1 + index
        } else {
            usize::MAX
        })
    }

    /// Adds a matrix times `sources` to `sums`. The `coefficients` are given row by row.
    pub fn add_products(&mut self, sums: &mut [Value], coefficients: &[Gf], sources: &[Value]) {
        let (rows, columns) = (sums.len(), sources.len());
        let checked = check_size(rows, columns)
            .and_then(|()| check_constants(coefficients, rows * columns, self.field));
        if !self.admits(checked, [sums, sources]) {
            return;
        }
        let is_used = |source: &Value| *source != Value::ZERO;
        let used = sources.iter().copied().filter(is_used);
        self.widest = self.widest.max(used.clone().count());
        self.constants.reserve(coefficients.len());
        self.operands.reserve(rows + columns);
        let (mut operation, mut room) = (self.begin(Kind::Products), PANEL_ROWS);
        for (sum, row) in sums.iter_mut().zip(coefficients.chunks(columns.max(1))) {
            let terms = row
                .iter()
                .zip(sources)
                .filter(|(_, source)| is_used(source));
            if terms.clone().all(|(coefficient, _)| coefficient.is_zero()) {
                continue;
            }
            let width = width_of(row);
            if width > room {
                self.operands.extend(used.clone());
                self.end(operation);
                (operation, room) = (self.begin(Kind::Products), PANEL_ROWS);
            }
            room -= width;
            self.constants
                .extend(terms.map(|(&coefficient, _)| coefficient));
            self.add_to(sum);
        }
        if room < PANEL_ROWS {
            self.operands.extend(used);
            self.end(operation);
        }
    }

    /// Adds `weight` times `source` to `sum`. The weight is in GF(2^16) at the widest.
    ///
    /// Many of these in a row cost less to prepare than a matrix, and to run on short tiles.
    pub fn add_scaled(&mut self, sum: &mut Value, weight: Gf, source: Value) {
        let checked = check_constants(&[weight], 1, self.field.min(Field::Gf16));
        if self.admits(checked, [&[*sum], &[source]]) && !weight.is_zero() && source != Value::ZERO
        {
            let is_wide = !Field::Gf8.contains(weight);
            let layout = if is_wide {
                Layout::Words
            } else {
                Layout::Planes
            };
            let operation = self.begin(Kind::Butterflies(Tier {
                is_wide,
                has_weights: true,
                has_addends: *sum != Value::ZERO,
                source: layout,
                result: layout,
                ..Tier::COPY
            }));
            self.constants.push(weight);
            self.add_to(sum);
            self.operands.push(source);
            self.end(operation);
        }
    }

    /// Adds a transform of `sources` to as many `sums`: a network of butterflies, as in an FFT.
    ///
    /// The rows are a power of two, and at least two. A butterfly joins each row of an aligned
    /// block's low half with the same row of its high half, for blocks of every size. There is one
    /// twiddle between each two neighbouring rows, for the block whose halves meet there, and one
    /// weight for each row. All are in GF(2^16) at the widest. [`Direction`] has the formulas.
    pub fn add_transform(
        &mut self,
        sums: &mut [Value],
        direction: Direction,
        twiddles: &[Gf],
        weights: &[Gf],
        sources: &[Value],
    ) {
        let (rows, field) = (sources.len(), self.field.min(Field::Gf16));
        let checked = check_size(sums.len(), rows).and_then(|()| {
            if rows < 2 || !rows.is_power_of_two() || sums.len() != rows {
                return Err(MatrixError::TransformSize {
                    sums: sums.len(),
                    sources: rows,
                });
            }
            check_constants(twiddles, rows - 1, field).and(check_constants(weights, rows, field))
        });
        if !self.admits(checked, [sums, sources]) {
            return;
        }
        let tiers = Tiers::new(self.backend.target(), direction, twiddles, weights, false);
        let (mut values, fuses) = (sources.to_vec(), core::mem::take(&mut self.fuses));
        for (part, range) in tiers.schedule() {
            let addends = part.is_last.then_some(&*sums);
            let (stride, block) = (part.stride, part.block());
            let groups = range.step_by(block).flat_map(|start| start..start + stride);
            for first in groups {
                let places = (first..first + block).step_by(stride);
                let addend = |at: usize| addends.map_or(Value::ZERO, |sums| sums[at]);
                if places.clone().all(|at| values[at] == Value::ZERO) {
                    places.for_each(|at| values[at] = addend(at));
                    continue;
                }
                let tier = Tier {
                    has_weights: stride == 1 && places.clone().any(|at| weights[at] != Gf::ONE),
                    has_addends: places.clone().any(|at| addend(at) != Value::ZERO),
                    ..part.tier
                };
                let mut sources = [Value::ZERO; 1 << MAX_LAYERS];
                let sources = &mut sources[..tier.rows()];
                for (source, at) in sources.iter_mut().zip(places.clone()) {
                    *source = core::mem::replace(&mut values[at], addend(at));
                }
                let mut operation = self.begin(Kind::Butterflies(tier));
                if fuses
                    && part.is_first
                    && let Some((both, inverse)) = self.fusable(tier, sources)
                {
                    // The inverse operation is now needed no more, so the compiler drops it.
                    operation.kind = Kind::Butterflies(both);
                    self.constants.extend_from_within(inverse.constants);
                    let (addends, operands) =
                        self.operands[inverse.operands].split_at(sources.len());
                    places
                        .clone()
                        .zip(addends)
                        .for_each(|(at, &addend)| values[at] = addend);
                    sources.copy_from_slice(operands);
                }
                self.constants
                    .extend(part.twiddles(twiddles, first & !(block - 1)));
                if tier.has_weights {
                    self.constants.extend_from_slice(&weights[first..][..block]);
                }
                places.for_each(|at| self.add_to(&mut values[at]));
                self.operands.extend_from_slice(sources);
                self.end(operation);
            }
        }
        sums.copy_from_slice(&values);
    }

    /// Says that the polynomial of the next forward transform has no other use. Its first layers may
    /// then be done together with the last layers of the inverse transform that made the polynomial.
    #[doc(hidden)]
    pub fn fuse_next_transform(&mut self) {
        self.fuses = true;
    }

    /// The operation that made just these `sources`, if `forward` layers can follow in its loop.
    fn fusable(&self, forward: Tier, sources: &[Value]) -> Option<(Tier, Operation)> {
        let maker = self
            .operations
            .partition_point(|operation| operation.results.end <= sources[0].0);
        let operation = self.operations.get(maker)?;
        let Kind::Butterflies(inverse) = operation.kind else {
            return None;
        };
        let is_same = sources
            .iter()
            .map(|source| source.0)
            .eq(operation.results.clone());
        Some((
            inverse.followed_by(forward).filter(|_| is_same)?,
            operation.clone(),
        ))
    }

    /// The first thing that was wrong with the stages, or that is with these `results`.
    pub(crate) fn check(&self, results: &[Value]) -> Result<(), MatrixError> {
        check_size(results.len(), self.inputs)?;
        // The compiler numbers the operations in 32 bits.
        if self.operations.len() >= u32::MAX as usize {
            return Err(MatrixError::TooManyValues);
        }
        self.error.map_or(self.check_values(results), Err)
    }

    fn check_values(&self, values: &[Value]) -> Result<(), MatrixError> {
        match values.iter().all(|value| value.0 < self.values) {
            true => Ok(()),
            false => Err(MatrixError::UnknownValue),
        }
    }

    /// Whether a stage can be added. If not, the first reason is kept.
    fn admits(&mut self, checked: Result<(), MatrixError>, [sums, sources]: [&[Value]; 2]) -> bool {
        let checked = checked
            .and(self.check_values(sums))
            .and(self.check_values(sources));
        self.error = self.error.or(checked.err());
        self.error.is_none()
    }

    fn begin(&self, kind: Kind) -> Operation {
        Operation {
            kind,
            operands: self.operands.len()..0,
            constants: self.constants.len()..0,
            results: self.values..0,
        }
    }

    /// Makes `sum` an operand, and puts the operation's next result in its place.
    fn add_to(&mut self, sum: &mut Value) {
        self.operands
            .push(core::mem::replace(sum, Value(self.values)));
        self.values += 1;
    }

    fn end(&mut self, mut operation: Operation) {
        operation.operands.end = self.operands.len();
        operation.constants.end = self.constants.len();
        operation.results.end = self.values;
        self.operations.push(operation);
    }
}

pub(crate) fn check_size(rows: usize, columns: usize) -> Result<(), MatrixError> {
    if rows.max(columns) > MAX_BUFFERS {
        return Err(MatrixError::TooLarge { rows, columns });
    }
    Ok(())
}

fn check_constants(constants: &[Gf], expected: usize, field: Field) -> Result<(), MatrixError> {
    let found = constants.len();
    if found != expected {
        return Err(MatrixError::CoefficientCount { expected, found });
    }
    match constants
        .iter()
        .find(|&&constant| !field.contains(constant))
    {
        Some(&coefficient) => Err(MatrixError::OutsideField { coefficient, field }),
        None => Ok(()),
    }
}

impl fmt::Debug for Stages {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Stages")
            .field("backend", &self.backend)
            .field("field", &self.field)
            .field("inputs", &self.inputs)
            .finish_non_exhaustive()
    }
}
