//! What an operation on shards can refuse.

use alloc::string::String;
use alloc::vec::Vec;
use core::ops::Range;

use maxrec_kernels::ShapeError;

use super::wide::WideFormat;
use crate::code::CodeError;

/// Why an operation was refused. Every buffer is then as it was before the call.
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
        "{found} output buffers were given; pass {expected}, one for each shard that is written"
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
        /// Its place among the call's buffers, inputs first. In a whole stripe, its shard.
        buffer: usize,
        /// The length of the buffers that it differs from.
        expected: usize,
        /// Its length.
        found: usize,
    },

    /// The buffers end inside a symbol.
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

    /// The block of a checksum is empty, or ends inside a symbol.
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
        /// The room given.
        found: usize,
    },

    /// A buffer of a range call does not hold the range's [`span`](crate::Codec::span).
    #[error(
        "buffer {buffer} has {found} bytes; it must hold bytes {span:?} of its shard, which is \
         the range widened to whole symbols"
    )]
    Span {
        /// Its place among the call's buffers, inputs first.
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

    /// The surviving shards do not determine some wanted ones.
    #[error(
        "shards {shards:?} cannot be recovered with {missing_count} shards missing; find more \
         shards, or ask only for the recoverable ones"
    )]
    Unrecoverable {
        /// The wanted shards that are beyond repair, ascending.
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

    /// No check that survives the loss covers some shards, so an error in them would go unseen.
    #[error(
        "no spare check covers shards {shards:?}, so they cannot be confirmed; find more shards, \
         or go on without a check on these"
    )]
    Unconfirmable {
        /// The shards that no check covers, ascending.
        shards: Vec<usize>,
    },

    /// The shards that a checked plan read contradict each other.
    #[error("one or more of the shards that were read is wrong; locate it, and plan without it")]
    Inconsistent,

    /// A checked plan was asked for its shares or its feeder, which would skip the check.
    #[error("a checked plan needs all its inputs at once; plan without the check to split it")]
    CheckedPlan,

    /// Some shards are wrong, and the parity cannot tell which.
    #[error(
        "shards are wrong at byte {offset}, and the parity cannot tell which; find them by \
         checksum, and repair them as missing"
    )]
    Ambiguous {
        /// The first symbol that could not be explained.
        offset: usize,
    },

    /// Some shards are wrong, and the search for them used up its allowance of work.
    #[error(
        "the search for wrong shards reached its limit at byte {offset}; try shorter ranges, or \
         list the shards that you suspect as missing"
    )]
    WorkLimit {
        /// The symbol at which the search stopped.
        offset: usize,
    },

    /// More bytes were asked of the data shards than they hold.
    #[error("{length} bytes were asked of data shards that hold {capacity}; check the length")]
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

    /// A [`StripedRead`](crate::StripedRead) got too few or too many inputs.
    #[error("{found} input buffers were given; pass {expected}, one for each fetch of the read")]
    FetchCount {
        /// The fetches of the read.
        expected: usize,
        /// The buffers given.
        found: usize,
    },

    /// A buffer of a striped call does not have the length that the other arguments set for it.
    #[error("buffer {buffer} has {found} bytes, and the call needs it to have {expected}")]
    BufferLength {
        /// Its place among the call's buffers, inputs first. In a whole stripe, its shard.
        buffer: usize,
        /// The length that it must have.
        expected: usize,
        /// Its length.
        found: usize,
    },

    /// The cell of a striped call is empty, or ends inside a symbol.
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
    #[error("bytes {range:?} are not a range of content that has {length}")]
    OutsideContent {
        /// The range asked for. An end that overflows is given as `usize::MAX`.
        range: Range<usize>,
        /// The bytes of content.
        length: usize,
    },

    /// An update was narrowed to a shard that it does not change.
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
