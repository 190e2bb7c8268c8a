//! The steps of a program.
//!
//! A script works on *rows* of bytes: its inputs, its outputs, and scratch rows. It is run once for
//! each *tile*, which is the same range of bytes in every row. Steps refer to the script's lists by
//! position, so that a script takes only a few allocations.

use alloc::borrow::Cow;
use alloc::vec::Vec;
use core::ops::Range;

use crate::tuning::MAX_SUMS;

/// A row, by number: first the inputs, then the outputs, then the scratch rows.
pub(crate) type Slot = u32;

/// Stands for the buffer of a row that has none, among the [ports](Layers::ports) of a transform.
pub(crate) const NO_BUFFER: Slot = Slot::MAX;

/// A position in a script's [`tables`](Script::tables): the map that multiplies by a byte constant.
pub(crate) type Coefficient = u8;

/// Where [`Script::tables`] has the map that changes the basis of a symbol, if there is one.
pub(crate) const BASIS_CHANGE: usize = 256;

/// Scratch rows lie side by side in aligned runs of this many.
pub(crate) const ADJACENT_ROWS: u32 = 16;

/// The bytes in a chunk of [`Layout::Chunks`].
pub(crate) const CHUNK: usize = 64;

/// What a program does with the product of its matrix and its inputs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Mode {
    /// Stores it in the outputs, whatever they held.
    Overwrite,
    /// Adds it to the outputs, by XOR.
    Accumulate,
    /// Takes no outputs, and reports which rows of it are not all zero.
    Test,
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

/// All the steps for one tile.
#[derive(Clone)]
pub(crate) struct Script {
    pub(crate) mode: Mode,
    pub(crate) inputs: usize,
    pub(crate) outputs: usize,
    pub(crate) scratch_rows: usize,
    /// Whether this is a wide program. Its scratch rows are padded to whole chunks and pairs of
    /// vectors, and hold [`Layout::Planes`].
    pub(crate) is_padded: bool,
    /// The table of each [`Coefficient`], in the backend's form, and perhaps [`BASIS_CHANGE`].
    pub(crate) tables: Cow<'static, [u8]>,
    pub(crate) steps: Vec<Step>,
    /// The sources of passes, the rows of butterflies, and the ports of layers.
    pub(crate) slots: Vec<Slot>,
    /// The coefficients of passes.
    pub(crate) coefficients: Vec<Coefficient>,
    pub(crate) runs: Vec<Run>,
    /// The twiddles and weights of butterflies, and the entries of a dense step.
    pub(crate) constants: Vec<Constant>,
}

impl Script {
    pub(crate) fn new(
        mode: Mode,
        inputs: usize,
        outputs: usize,
        tables: Cow<'static, [u8]>,
    ) -> Self {
        Self {
            mode,
            inputs,
            outputs,
            scratch_rows: 0,
            is_padded: false,
            tables,
            steps: Vec::new(),
            slots: Vec::new(),
            coefficients: Vec::new(),
            runs: Vec::new(),
            constants: Vec::new(),
        }
    }

    /// The number of inputs and outputs, which is also the slot of the first scratch row.
    #[inline(always)]
    pub(crate) fn buffers(&self) -> usize {
        self.inputs + self.outputs
    }

    pub(crate) fn is_scratch(&self, slot: Slot) -> bool {
        slot as usize >= self.buffers()
    }
}

/// Consecutive items of one of a script's lists.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct List {
    pub(crate) start: u32,
    pub(crate) len: u32,
}

impl List {
    pub(crate) fn new(range: Range<usize>) -> Self {
        Self {
            start: range.start as u32,
            len: range.len() as u32,
        }
    }

    #[inline(always)]
    pub(crate) fn range(self) -> Range<usize> {
        self.start as usize..(self.start as usize).saturating_add(self.len as usize)
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Step {
    Pass(Pass),
    MultiplyAdd(MultiplyAdd),
    Butterflies(Butterflies),
    Layers(Layers),
    Dense(Dense),
    Join(Join),
    Derivative(Derivative),
    /// Reports `row` of the results unless `slot` is all zero.
    Test {
        slot: Slot,
        row: u16,
    },
}

/// Reads each of its sources once, and adds multiples of it to a few sums that stay in registers.
///
/// It loads those sums first, and stores them last. In between, each [`Run`] loads and stores its
/// XOR sum.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Pass {
    /// The number of multiplied sums.
    pub(crate) sums: u8,
    /// A bit for each multiplied sum that starts from its row in `from`, and not from zero.
    pub(crate) continued: u8,
    pub(crate) from: [Slot; MAX_SUMS],
    pub(crate) to: [Slot; MAX_SUMS],
    /// Its sources, in [`Script::slots`].
    pub(crate) sources: List,
    /// The [`Script::runs`] that divide the sources among them, if the pass has any XOR sum. With
    /// no runs, every source is multiplied.
    pub(crate) runs: List,
    /// Where its coefficients start: one for each sum, for each multiplied source in turn.
    pub(crate) coefficients: u32,
    /// Where its coefficients for Karatsuba's method start, if that applies. Some loops do not use
    /// the method, so the pass has the ordinary ones too.
    pub(crate) karatsuba: Option<u32>,
    /// The validator overwrites these.
    pub(crate) hints: Hints,
}

/// Facts about a pass that let its loop take shortcuts.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Hints {
    /// Whether the sources are inputs, and each is the one after the last.
    pub(crate) has_consecutive_inputs: bool,
    /// Whether the sources are scratch rows, which are cached wherever the buffers are.
    pub(crate) reads_scratch: bool,
    /// Whether the program reads more rows at a time than hardware prefetchers follow.
    pub(crate) has_many_streams: bool,
    /// Whether it writes no row that it reads, so that running it twice on some bytes is harmless.
    pub(crate) is_repeatable: bool,
    /// If checksums are taken, whether this pass takes those of the outputs that it writes.
    pub(crate) folds: bool,
    /// Whether it takes those of all its sources too.
    pub(crate) folds_sources: bool,
}

/// Consecutive sources of a pass that share an XOR sum, such as a local parity. The runs of a pass
/// use the same registers for their sums, one after another.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Run {
    /// How many sources come first that every multiplied sum takes too.
    pub(crate) multiplied: u32,
    /// How many follow that only the XOR sum takes.
    pub(crate) only_added: u32,
    /// What the XOR sum starts from, if not zero.
    pub(crate) from: Option<Slot>,
    /// Where it goes. Sources that are in no XOR row form a run without one.
    pub(crate) to: Option<Slot>,
}

/// Adds multiples of one source to a few rows where they lie, as a feed or an update does.
#[derive(Clone, Copy, Debug)]
pub(crate) struct MultiplyAdd {
    pub(crate) source: Slot,
    /// A row to XOR with the source first, such as the old bytes of an update.
    pub(crate) other_source: Option<Slot>,
    pub(crate) sums: u8,
    pub(crate) rows: [Slot; MAX_SUMS],
    pub(crate) coefficients: [Coefficient; MAX_SUMS],
}

/// A constant of GF(2^16), as the 2 by 2 matrix that multiplies the two bytes of a symbol by it.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[repr(align(4))]
pub(crate) struct Constant(pub(crate) [[Coefficient; 2]; 2]);

impl Constant {
    pub(crate) const ONE: Self = Self([[1, 0], [0, 1]]);

    /// Whether it is outside GF(2^8). One inside multiplies both bytes of a symbol alike.
    #[inline(always)]
    pub(crate) fn is_wide(self) -> bool {
        self.0[1][0] != 0
    }

    /// The whole of a constant that is not wide.
    #[inline(always)]
    pub(crate) fn narrow(self) -> Coefficient {
        self.0[0][0]
    }
}

/// How the bytes of 16-bit symbols lie in a row.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Layout {
    /// Symbols of one byte.
    Bytes,
    /// Little-endian words.
    Words,
    /// Each 64 bytes are 32 low bytes and then 32 high ones. A shorter tail is half of each.
    Chunks,
    /// A vector of low bytes and then one of high bytes, as wide constants need them in registers.
    /// Such a row is loaded as it lies, so this also serves for any row whose constants are narrow.
    Planes,
}

/// What some groups of butterflies have in common.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Tier {
    pub(crate) direction: Direction,
    /// A group has 2^`layers` rows, and one twiddle between each two neighbours. With no layers, it
    /// only scales a row and adds it to another.
    pub(crate) layers: u8,
    /// Whether any constant may be wide.
    pub(crate) is_wide: bool,
    /// Whether a weight for each row follows a group's twiddles.
    pub(crate) has_weights: bool,
    /// Whether a row is added to each result.
    pub(crate) has_addends: bool,
    /// Whether as many forward layers follow the inverse ones and the addends, with twiddles of their
    /// own. That saves a trip through scratch memory. Only a narrow tier of planes can do so.
    pub(crate) then_forward: bool,
    /// The layout of the sources, and that of the results and addends. Unless the script is padded,
    /// the bytes past the last whole pair of vectors always stay words.
    ///
    /// If the script has a [`BASIS_CHANGE`], that is applied to words and chunks as they are loaded
    /// and stored: the map of each high byte is added to its low byte.
    pub(crate) source: Layout,
    pub(crate) result: Layout,
}

impl Tier {
    /// Copies one row.
    pub(crate) const COPY: Self = Self {
        direction: Direction::Inverse,
        layers: 0,
        is_wide: false,
        has_weights: false,
        has_addends: false,
        then_forward: false,
        source: Layout::Planes,
        result: Layout::Planes,
    };

    /// The tier that does this inverse one and then `forward` on its results, if there is one.
    pub(crate) fn followed_by(self, forward: Self) -> Option<Self> {
        let plain = |direction| Self {
            direction,
            layers: self.layers,
            ..Self::COPY
        };
        let inverse = Self {
            has_weights: false,
            has_addends: false,
            ..self
        };
        let can_fuse = inverse == plain(Direction::Inverse) && forward == plain(Direction::Forward);
        can_fuse.then_some(Self {
            then_forward: true,
            ..self
        })
    }

    /// Whether it only does its layers, from planes to planes.
    #[inline(always)]
    pub(crate) fn is_plain(self) -> bool {
        let has_more = self.has_weights | self.has_addends | self.then_forward;
        !has_more & (self.source == Layout::Planes) & (self.result == Layout::Planes)
    }

    #[inline(always)]
    pub(crate) fn rows(self) -> usize {
        1 << self.layers
    }

    #[inline(always)]
    pub(crate) fn slots_per_group(self) -> usize {
        self.rows() * (2 + usize::from(self.has_addends))
    }

    #[inline(always)]
    pub(crate) fn weights(self) -> usize {
        self.rows() * usize::from(self.has_weights)
    }

    #[inline(always)]
    pub(crate) fn constants_per_group(self) -> usize {
        (self.rows() - 1) * (1 + usize::from(self.then_forward)) + self.weights()
    }
}

/// A few layers of a transform, on one group of listed rows after another. It loads all the sources
/// of a group, and then all the addends, before it stores any result.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Butterflies {
    pub(crate) tier: Tier,
    pub(crate) groups: u32,
    /// Where its slots start. Each group has the sources, the results, and then any addends.
    pub(crate) slots: u32,
    /// Where its constants start.
    pub(crate) constants: u32,
    /// Whether any source, and whether any result, is a buffer and so worth prefetching.
    pub(crate) reads_buffers: bool,
    pub(crate) writes_buffers: bool,
}

/// A few layers of a transform, on consecutive scratch rows, which therefore need no list.
///
/// The rows are `blocks` blocks of `stride` groups each. The rows of a group are `stride` apart, and
/// the groups of a block share their twiddles. The addends, if any, are the old results.
///
/// If the sources or the results are not [`Layout::Planes`], they are buffers. That is how a wide
/// program reads and writes those. The stride is then 1.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Layers {
    pub(crate) tier: Tier,
    /// The first source and the first result, counted among the scratch rows.
    pub(crate) from: u32,
    pub(crate) to: u32,
    pub(crate) stride: u32,
    pub(crate) blocks: u32,
    pub(crate) constants: u32,
    /// Where the buffer of each row is listed, if there are buffers. In place of [`NO_BUFFER`], a
    /// source is zero and a result is dropped.
    pub(crate) ports: u32,
    /// A bit for each row of a group whose source is zero, and is not read from scratch.
    pub(crate) zeros: u16,
}

/// Sets all the outputs of a wide program to a matrix times all its inputs, with no scratch rows.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Dense {
    /// That of the buffers.
    pub(crate) layout: Layout,
    /// Where the entries of the matrix start, row by row.
    pub(crate) constants: u32,
}

/// Computes `low + w·high`, where w is y for halves of one byte and z for halves of two.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Join {
    pub(crate) half_bytes: u8,
    pub(crate) low: Slot,
    pub(crate) high: Slot,
    pub(crate) to: Slot,
}

/// The formal derivative of a polynomial in a Cantor basis. Result `i` is the XOR of the sources
/// whose number is `i` with one more bit set. It may work in place.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Derivative {
    /// The first source and the first result, counted among the scratch rows.
    pub(crate) from: u32,
    pub(crate) to: u32,
    /// A power of two, and at least [`Derivative::GROUP`].
    pub(crate) rows: u32,
    /// Whether the results are added to what their rows hold.
    pub(crate) adds: bool,
}

impl Derivative {
    /// How many results are kept in registers together.
    pub(crate) const GROUP: u32 = 4;
}
