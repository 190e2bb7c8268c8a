//! The errors of operations on shards.

use alloc::string::String;
use alloc::vec::Vec;
use core::ops::Range;

use maxrec_kernels::{CutError, ShapeError};

use super::wide::WideFormat;
use crate::code::CodeError;

/// Why an operation failed. After any of these errors, every buffer is as it was before the call.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The code could not be built.
    #[error(transparent)]
    Code(#[from] CodeError),

    /// The call got too few or too many input buffers.
    #[error("{found} input buffers were given; pass {expected}, one for each shard that is read")]
    InputCount {
        /// How many the call needs.
        expected: usize,
        /// How many it got.
        found: usize,
    },

    /// The call got too few or too many output buffers.
    #[error(
        "{found} output buffers were given; pass {expected}, one for each shard or range to write"
    )]
    OutputCount {
        /// How many the call needs.
        expected: usize,
        /// How many it got.
        found: usize,
    },

    /// A call on a whole stripe got too few or too many shards.
    #[error("{found} shards were given; pass all {expected}, in shard order")]
    ShardCount {
        /// How many the call needs.
        expected: usize,
        /// How many it got.
        found: usize,
    },

    /// The list of costs is too short or too long.
    #[error("{found} costs were given; pass {expected}, one for each shard, missing or not")]
    CostCount {
        /// The shards of the code.
        expected: usize,
        /// The costs given.
        found: usize,
    },

    /// The buffers differ in length.
    #[error("buffer {buffer} has {found} bytes and another has {expected}; make them equal")]
    Length {
        /// Its index among the call's buffers, inputs first. In a whole stripe, this is its shard.
        buffer: usize,
        /// The length of the buffers that it differs from.
        expected: usize,
        /// Its length.
        found: usize,
    },

    /// The length of the buffers is not a multiple of the symbol size.
    #[error(
        "shard lengths must be multiples of this code's {symbol_bytes}-byte symbol, and {length} \
         is not; the next good length is {}",
        (*length as u128).next_multiple_of(*symbol_bytes as u128)
    )]
    PartialSymbol {
        /// The length of the buffers.
        length: usize,
        /// The bytes in a symbol.
        symbol_bytes: usize,
    },

    /// The size of a checksum block is 0, or is not a multiple of the symbol size.
    #[error(
        "a block must be a positive multiple of this code's {symbol_bytes}-byte symbol, and {block} is not"
    )]
    Block {
        /// The bytes in a block.
        block: usize,
        /// The bytes in a symbol.
        symbol_bytes: usize,
    },

    /// The list of checksums is too short or too long.
    #[error(
        "room for {found} checksums was given; pass {expected}, one for each block of each buffer"
    )]
    ChecksumCount {
        /// The blocks in all the inputs and outputs.
        expected: usize,
        /// The length of the list.
        found: usize,
    },

    /// A buffer must hold the [`span`](crate::Codec::span) of a range, and has another length.
    #[error(
        "buffer {buffer} has {found} bytes; it must hold bytes {span:?} of its shard, which is \
         the range widened to whole symbols"
    )]
    Span {
        /// Its index among the call's buffers, inputs first.
        buffer: usize,
        /// The bytes of the shard that it must hold.
        span: Range<usize>,
        /// Its length.
        found: usize,
    },

    /// The code has no shard with this index.
    #[error("there is no shard {shard}; the code's {total} shards are numbered from 0")]
    NoSuchShard {
        /// The index given.
        shard: usize,
        /// The shards of the code.
        total: usize,
    },

    /// A shard was listed or fed twice.
    #[error("shard {shard} was given twice; give each shard once")]
    Duplicate {
        /// The shard.
        shard: usize,
    },

    /// A wanted shard is not among the missing ones.
    #[error("shard {shard} is wanted but not missing; read it, or list it as missing too")]
    NotMissing {
        /// The shard.
        shard: usize,
    },

    /// An update was asked for a parity shard.
    #[error("shard {shard} is a parity; only the {data_shards} data shards can be updated")]
    NotData {
        /// The shard.
        shard: usize,
        /// The data shards of the code.
        data_shards: usize,
    },

    /// Too many shards are missing to rebuild some of the wanted ones.
    #[error(
        "shards {shards:?} cannot be recovered with {missing_count} shards missing; find more \
         shards, or ask only for the recoverable ones"
    )]
    Unrecoverable {
        /// The wanted shards that cannot be rebuilt, ascending.
        shards: Vec<usize>,
        /// How many shards are missing in all.
        missing_count: usize,
    },

    /// A shard was fed to a plan that does not read it.
    #[error("the plan does not read shard {shard}; feed only the shards that it lists")]
    NotRead {
        /// The shard.
        shard: usize,
    },

    /// A [`Feed`](crate::Feed) was finished early.
    #[error("shards {pending:?} have not been fed; feed them, then finish")]
    Unfinished {
        /// The shards still to come, ascending.
        pending: Vec<usize>,
    },

    /// So many shards are missing that no parity check covers some of the others. An error in those
    /// would go unnoticed.
    #[error(
        "no spare check covers shards {shards:?}, so they cannot be confirmed; find more shards, \
         or go on without a check on these"
    )]
    Unconfirmable {
        /// The shards that no check covers, ascending.
        shards: Vec<usize>,
    },

    /// The shards that a checked plan read contradict each other.
    #[error(
        "at least one of the shards that were read has wrong bytes; locate it, and list it as missing"
    )]
    Inconsistent,

    /// [`share`](crate::Plan::share) or [`feeder`](crate::Plan::feeder) was called on a checked
    /// plan. Either would skip the check.
    #[error(
        "a checked plan needs all its inputs at once; to use shares or a feeder, plan without the check"
    )]
    CheckedPlan,

    /// Some shards are wrong, and the parity cannot tell which.
    #[error(
        "shards are wrong at byte {offset}, and the parity cannot tell which; find them by \
         checksum, and repair them as missing"
    )]
    Ambiguous {
        /// The offset of the first symbol at which the wrong shards could not be identified.
        offset: usize,
    },

    /// Some shards are wrong, and the search for them reached
    /// [`MAX_LOCATE_WORK`](crate::Codec::MAX_LOCATE_WORK).
    #[error(
        "the search for wrong shards reached its limit at byte {offset}; try shorter ranges, or \
         list the shards that you suspect as missing"
    )]
    WorkLimit {
        /// The symbol at which the search stopped.
        offset: usize,
    },

    /// The length to join is more than the data shards hold.
    #[error(
        "cannot join {length} bytes, because the data shards hold only {capacity}; check the length"
    )]
    JoinLength {
        /// The length given.
        length: usize,
        /// The bytes in all the data shards.
        capacity: usize,
    },

    /// The allocator refused a buffer.
    #[error("a buffer of {bytes} bytes could not be allocated; work in shorter stripes")]
    OutOfMemory {
        /// The size of the buffer.
        bytes: usize,
    },

    /// The list of which shards are present is too short or too long.
    #[error("{found} flags were given; pass {expected}, one for each shard, present or not")]
    FlagCount {
        /// The shards of the code.
        expected: usize,
        /// The flags given.
        found: usize,
    },

    /// A read, overwrite or repair of a striped object got too few or too many inputs.
    #[error("{found} input buffers were given; pass {expected}, one for each fetch of the plan")]
    FetchCount {
        /// The number of fetches in the plan.
        expected: usize,
        /// The buffers given.
        found: usize,
    },

    /// A buffer of a striped call does not have the length that the other arguments set for it.
    #[error("buffer {buffer} has {found} bytes, and the call needs it to have {expected}")]
    BufferLength {
        /// Its index among the call's buffers, inputs first. In a whole stripe, this is its shard.
        buffer: usize,
        /// The length that it must have.
        expected: usize,
        /// Its length.
        found: usize,
    },

    /// The size of a cell is 0, or is not a multiple of the symbol size.
    #[error(
        "a cell must be a positive multiple of this code's {symbol_bytes}-byte symbol, and {cell} is not"
    )]
    Cell {
        /// The bytes in a cell.
        cell: usize,
        /// The bytes in a symbol.
        symbol_bytes: usize,
    },

    /// A stripe or a padded shard would have more bytes than a `usize` can count.
    #[error(
        "{length} bytes in cells of {cell} on {data_shards} data shards need a size that \
         overflows; use shorter cells or less content"
    )]
    StripeOverflow {
        /// The bytes of content.
        length: usize,
        /// The bytes in a cell.
        cell: usize,
        /// The data shards of the code.
        data_shards: usize,
    },

    /// A range is backwards, or reaches past the content's end.
    #[error("the range {range:?} is not within the content, which has {length} bytes")]
    OutsideContent {
        /// The range asked for. An end that overflows is given as `usize::MAX`.
        range: Range<usize>,
        /// The bytes of content.
        length: usize,
    },

    /// [`Update::only`](crate::Update::only) got a shard that the update does not change.
    #[error("the update does not write shard {shard}; choose one of the parities that it lists")]
    NotWritten {
        /// The shard.
        shard: usize,
    },

    /// No [`WideFormat`] has this name.
    #[error("there is no wide format {name:?}; use reed-solomon-simd, leopard16, leopard8 or jam")]
    UnknownWideFormat {
        /// The name given.
        name: String,
    },

    /// A wide format does not [support](WideFormat::supports) these numbers of shards.
    #[error(
        "{format} has no code with {data_shards} data shards and {parity_shards} parity shards; \
         both counts must be at least 1, and {}",
        format.shape_rule()
    )]
    WideShape {
        /// The format.
        format: WideFormat,
        /// The data shards asked for.
        data_shards: usize,
        /// The parity shards asked for.
        parity_shards: usize,
    },

    /// A [`WideCodec`](crate::WideCodec) has too few shards to rebuild any of the others.
    #[error("{present} shards are present, and a repair needs {needed}; find more shards")]
    TooFewShards {
        /// How many shards a repair needs, which is the number of data shards.
        needed: usize,
        /// How many are present.
        present: usize,
    },

    /// In one stripe of an object, too many shards are missing or unreadable at the same offset.
    #[error(
        "stripe {stripe} cannot be recovered: {missing_count} shards are missing or unreadable at \
         one offset, and the others do not determine shards {shards:?}; find more shards, or leave \
         this stripe out"
    )]
    UnrecoverableStripe {
        /// The first such stripe, counted from 0. It starts at byte `stripe * cell` of each shard.
        stripe: usize,
        /// The wanted shards that cannot be rebuilt at that offset, ascending.
        shards: Vec<usize>,
        /// How many shards are missing or unreadable at that offset.
        missing_count: usize,
    },

    /// A range of a shard ends before it starts.
    #[error("the range {range:?} of shard {shard} ends before it starts")]
    BackwardsRange {
        /// The shard.
        shard: usize,
        /// The range given.
        range: Range<usize>,
    },
}

impl Error {
    /// For a call that takes checksums of `block` bytes, and has no cells or has checked them.
    #[cold]
    pub(super) fn from_cut(error: CutError, block: usize, symbol_bytes: usize) -> Self {
        match error {
            CutError::Shape(error) => Self::from_shape(error),
            CutError::ChecksumCount { expected, found } => Self::ChecksumCount { expected, found },
            _ => Self::Block {
                block,
                symbol_bytes,
            },
        }
    }

    // Not `From`, which would make the kernels' error a part of this crate's API.
    #[cold]
    pub(super) fn from_shape(error: ShapeError) -> Self {
        match error {
            ShapeError::InputCount { expected, found } => Self::InputCount { expected, found },
            ShapeError::OutputCount { expected, found } => Self::OutputCount { expected, found },
            ShapeError::Length {
                buffer,
                expected,
                found,
            } => Self::Length {
                buffer,
                expected,
                found,
            },
            ShapeError::PartialSymbol {
                length,
                symbol_bytes,
            } => Self::PartialSymbol {
                length,
                symbol_bytes,
            },
        }
    }
}
