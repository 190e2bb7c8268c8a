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
    /// The first source, if each of the others is the slot after the one before.
    pub(crate) first_of_consecutive: Option<Slot>,
    /// Whether the program reads more rows at a time than hardware prefetchers follow.
    pub(crate) is_crowded: bool,
    /// Whether the sources are scratch rows, which are near wherever the buffers are.
    pub(crate) reads_scratch: bool,
    /// Whether any sum, plain or not, starts from a slot.
    pub(crate) is_continued: bool,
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
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Run {
    /// How many folds of sources come first that every sum multiplies, without a branch.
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

impl Limits {
    /// What it saves to give a source with these constants a branch for each, in half instructions.
    ///
    /// A branch skips a 0 and adds a 1 by XOR. But a stray one among other constants is cheaper to
    /// multiply with the rest, above all where a fold of two sources shares each XOR.
    pub(crate) fn sparse_saving(self, constants: impl Iterator<Item = u8>) -> usize {
        const BRANCHES: usize = 4;
        let (in_fold, alone) = if self.fold == 2 { (3, 4) } else { (8, 8) };
        let (mut dense, mut sparse) = (0, BRANCHES);
        for constant in constants {
            dense += in_fold;
            sparse += [0, 2, alone][usize::from(constant.min(2))];
        }
        usize::saturating_sub(dense, sparse)
    }
}
