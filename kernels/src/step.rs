//! The steps of a program: what the scheduler writes and the kernel runs.

use alloc::vec::Vec;

/// The most sums that a pass keeps in registers. More would add much code and little speed.
pub(crate) const MAX_SUMS: usize = 6;
/// The most sources of any pass.
pub(crate) const MAX_SOURCES: usize = 64;
/// The most rows that hardware prefetchers follow at once, and that memory serves at full speed.
pub(crate) const MAX_STREAMS: usize = 16;

/// A row of bytes, as an index among a job's addresses: the inputs, the outputs, then scratch rows.
pub(crate) type Slot = u16;

#[derive(Clone, Debug)]
pub(crate) enum Step {
    Pass(Pass),
    Join(Join),
    /// Reports `row` of the matrix unless `slot` is all zero.
    Test {
        slot: Slot,
        row: usize,
    },
}

/// Reads each of its sources once, and adds it to a few sums that stay in registers.
#[derive(Clone, Debug, Default)]
pub(crate) struct Pass {
    /// The sums that weigh their sources. They last for the whole pass.
    pub(crate) sums: Vec<Sum>,
    pub(crate) sources: Vec<Slot>,
    /// One for each sparse source.
    pub(crate) terms: Vec<Terms>,
    /// These divide the sources among them, in order.
    pub(crate) runs: Vec<Run>,
    /// Whether any run has a plain sum.
    pub(crate) has_plain: bool,
    /// Where this pass's constants start: one for each sum, source by source.
    pub(crate) first_constant: usize,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Sum {
    /// What the sum starts from, if not zero.
    pub(crate) from: Option<Slot>,
    pub(crate) to: Slot,
}

/// A bit for each sum that multiplies a source, and for each that only adds it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Terms {
    pub(crate) multiplied: u8,
    pub(crate) added: u8,
}

/// Sources of a pass that share a plain sum.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Run {
    /// How many whole folds of sources come first that every sum multiplies. They need no branch.
    pub(crate) dense_folds: usize,
    /// How many sources follow them.
    pub(crate) sparse: usize,
    /// The XOR of this run's sources. Each run reuses the same registers for it.
    pub(crate) plain: Option<Sum>,
}

/// Computes `low + w·high`, where w is y for halves of one byte and z for halves of two.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Join {
    pub(crate) half_bytes: usize,
    pub(crate) low: Slot,
    pub(crate) high: Slot,
    pub(crate) to: Slot,
}

/// What an instruction set's registers can hold.
#[derive(Clone, Copy)]
pub(crate) struct Limits {
    /// The most sums in a pass, counting the plain one.
    pub(crate) sums: usize,
    /// The most sources in a pass.
    pub(crate) sources: usize,
    /// Dense sources taken at a time.
    pub(crate) fold: usize,
}
