//! The steps of a program: what preparing writes and the loops run.

use alloc::boxed::Box;
use alloc::vec::Vec;
use core::ops::Range;

use aligned_vec::{AVec, ConstAlign};

/// The most sums that a pass keeps in registers. More would add much code and little speed.
pub(crate) const MAX_SUMS: usize = 6;
/// The most sources of any pass.
pub(crate) const MAX_SOURCES: usize = 64;
/// The most rows that hardware prefetchers follow at once, and that memory serves at full speed.
pub(crate) const MAX_STREAMS: usize = 16;
/// The most layers of butterflies that are done in registers.
pub(crate) const MAX_LAYERS: usize = 4;

/// A row of bytes, by number: the inputs, the outputs, then scratch rows.
pub(crate) type Slot = u16;

/// Multiplication tables, aligned so that none straddles a cache line.
pub(crate) type Tables = AVec<u8, ConstAlign<64>>;

/// All the steps for one tile. They write each output once, and then never read it.
#[derive(Clone)]
pub(crate) struct Script {
    pub(crate) steps: Vec<Step>,
    /// The tables of the passes' constants.
    pub(crate) tables: Tables,
    /// The slots of [`Butterflies`].
    pub(crate) slots: Vec<Slot>,
    /// The constants of [`Butterflies`], which are too many to have tables of their own.
    pub(crate) constants: Vec<Constant>,
    pub(crate) scales: Vec<Scale>,
    pub(crate) scratch_rows: usize,
    /// The buffers whose checksums no pass takes, ascending.
    pub(crate) unfolded: Vec<Slot>,
}

impl Script {
    pub(crate) fn heap_bytes(&self) -> usize {
        fn of<T>(list: &Vec<T>) -> usize {
            list.capacity() * size_of::<T>()
        }
        let passes = self.steps.iter().map(|step| match step {
            Step::Pass(pass) => size_of::<Pass>() + of(&pass.sources) + of(&pass.later_runs),
            _ => 0,
        });
        let lists = of(&self.slots) + of(&self.constants) + of(&self.scales) + of(&self.unfolded);
        of(&self.steps) + passes.sum::<usize>() + self.tables.capacity() + lists
    }
}

#[derive(Clone, Debug)]
pub(crate) enum Step {
    Pass(Box<Pass>),
    Butterflies(Butterflies),
    /// Some of the script's scales, in order.
    Scales(Range<u32>),
    Join(Join),
    /// Reports `row` of the results unless `slot` is all zero.
    Test {
        slot: Slot,
        row: u16,
    },
}

/// Reads each of its sources once, and adds it to a few sums that stay in registers.
#[derive(Clone, Debug, Default)]
pub(crate) struct Pass {
    /// Which loops run it: see [`Pass::shape_of`].
    pub(crate) shape: usize,
    /// Where each weighted sum starts from, if it is `continued`, and where it goes. They last for
    /// the whole pass.
    pub(crate) from: [Slot; MAX_SUMS],
    pub(crate) to: [Slot; MAX_SUMS],
    /// A bit for each weighted sum that does not start from zero.
    pub(crate) continued: u8,
    pub(crate) sources: Vec<Slot>,
    /// The first source, if they all are inputs, and each is the one after the last.
    pub(crate) first_of_consecutive: Option<Slot>,
    /// Whether the program reads more rows at a time than hardware prefetchers follow.
    pub(crate) is_crowded: bool,
    /// Whether the sources are scratch rows, which are near wherever the buffers are.
    pub(crate) reads_scratch: bool,
    /// Whether it has one source and no plain sum, and each weighted sum goes on where it lies.
    pub(crate) is_fan: bool,
    /// If checksums are taken, whether it takes any. It then takes those of the outputs it writes.
    pub(crate) folds: bool,
    /// Whether it takes those of all its sources too.
    pub(crate) folds_sources: bool,
    /// These divide the sources among them, in order. There are later ones only with plain sums.
    pub(crate) first_run: Run,
    pub(crate) later_runs: Vec<Run>,
    /// Where this pass's tables start: one for each weighted sum, source by source.
    pub(crate) first_table: usize,
    /// Where its other tables start, if it can take its sources and its sums two by two: see
    /// `prepare::twins`. Only the main loops do, so it has the ordinary tables too.
    pub(crate) first_twin_table: Option<usize>,
}

impl Pass {
    pub(crate) const SHAPES: usize = 2 * MAX_SUMS + 1;

    /// The shape that has this many weighted sums, and perhaps a plain one.
    pub(crate) const fn shape_of(weighted_sums: usize, has_plain: bool) -> usize {
        2 * weighted_sums + has_plain as usize
    }

    pub(crate) fn weighted_sums(&self) -> usize {
        self.shape / 2
    }

    pub(crate) fn runs(&self) -> impl Iterator<Item = &Run> {
        core::iter::once(&self.first_run).chain(&self.later_runs)
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Sum {
    /// What the sum starts from, if not zero.
    pub(crate) from: Option<Slot>,
    pub(crate) to: Slot,
}

/// Sources of a pass that share a plain sum.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Run {
    /// How many sources come first that every weighted sum multiplies.
    pub(crate) weighted: usize,
    /// How many follow that only the plain sum takes.
    pub(crate) unweighted: usize,
    /// The XOR of this run's sources. Each run reuses the same registers for it.
    pub(crate) plain: Option<Sum>,
}

/// Which way a transform goes. Each undoes the other, if it has the same twiddles and no weights.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    /// From coefficients to values. The widest butterflies come first, and each does
    /// `low += twiddle * high; high += low`. The weights multiply the results.
    Forward,
    /// From values to coefficients. The weights multiply the sources, and then the narrowest
    /// butterflies come first. Each does `high += low; low += twiddle * high`.
    Inverse,
}

/// A few layers of a transform, on one group of 2^`layers` rows after another. It loads all the rows
/// of a group before it stores any.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Butterflies {
    pub(crate) direction: Direction,
    pub(crate) layers: u8,
    pub(crate) groups: u32,
    /// Where its slots start. Each group has the sources, the targets, and then any addends.
    pub(crate) slots: u32,
    /// Where its constants start. Each group has the twiddles, and then any weights.
    pub(crate) constants: u32,
    /// Whether any constant is outside GF(2^8).
    pub(crate) is_wide: bool,
    pub(crate) has_weights: bool,
    pub(crate) has_addends: bool,
    pub(crate) reads_buffers: bool,
    pub(crate) writes_buffers: bool,
}

impl Butterflies {
    pub(crate) const SHAPES: usize = 4 * MAX_LAYERS;

    pub(crate) const fn shape_of(layers: usize, direction: Direction, is_wide: bool) -> usize {
        4 * (layers - 1) + 2 * direction as usize + is_wide as usize
    }
}

/// An element low + high·y of GF(2^16), as the bytes that it takes to multiply by it.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Constant {
    pub(crate) low: u8,
    pub(crate) high: u8,
    /// `high` times the trace of y.
    pub(crate) carry: u8,
}

/// Computes `addend + weight·source`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Scale {
    pub(crate) addend: Slot,
    pub(crate) source: Slot,
    pub(crate) to: Slot,
    pub(crate) weight: Constant,
}

/// Computes `low + w·high`, where w is y for halves of one byte and z for halves of two.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Join {
    pub(crate) half_bytes: u8,
    pub(crate) low: Slot,
    pub(crate) high: Slot,
    pub(crate) to: Slot,
}

/// What an instruction set's registers can hold, and what its work costs.
#[derive(Clone, Copy)]
pub(crate) struct Limits {
    /// The most sources in a pass.
    pub(crate) sources: usize,
    /// The most layers in one step of butterflies.
    pub(crate) layers: usize,
    pub(crate) vector_bytes: usize,
    /// The instructions that get a source ready to be multiplied.
    pub(crate) operand_cost: usize,
    /// The instructions that add one product to a sum.
    pub(crate) product_cost: usize,
}
