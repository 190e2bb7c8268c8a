//! The errors, with the original's variants and fields.

/// A mistake in the arguments of a call. The encoder or decoder is as it was before that call.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
pub enum Error {
    /// A shard does not have the length of the others.
    #[error("a shard has {got} bytes, and the others have {shard_bytes}")]
    DifferentShardSize {
        /// The length that was set, or that the first shard had.
        shard_bytes: usize,
        /// This shard's length.
        got: usize,
    },
    /// A decoder has this original shard already.
    #[error("original shard {index} was given twice")]
    DuplicateOriginalShardIndex {
        /// The shard's index.
        index: usize,
    },
    /// A decoder has this recovery shard already.
    #[error("recovery shard {index} was given twice")]
    DuplicateRecoveryShardIndex {
        /// The shard's index.
        index: usize,
    },
    /// No original shard has this index.
    #[error("there is no original shard {index}: the code has {original_count}")]
    InvalidOriginalShardIndex {
        /// The code's number of original shards.
        original_count: usize,
        /// The index that was given.
        index: usize,
    },
    /// No recovery shard has this index.
    #[error("there is no recovery shard {index}: the code has {recovery_count}")]
    InvalidRecoveryShardIndex {
        /// The code's number of recovery shards.
        recovery_count: usize,
        /// The index that was given.
        index: usize,
    },
    /// The length of a shard is zero, odd, or so large that a stripe does not fit in memory.
    #[error(
        "a shard cannot have {shard_bytes} bytes: the length must be even, above 0, and fit in memory"
    )]
    InvalidShardSize {
        /// The length that was given.
        shard_bytes: usize,
    },
    /// Decoding needs `original_count` shards of either kind, and got fewer.
    #[error(
        "decoding needs {original_count} shards, and got {original_received_count} original and {recovery_received_count} recovery shards"
    )]
    NotEnoughShards {
        /// The code's number of original shards.
        original_count: usize,
        /// How many original shards were given.
        original_received_count: usize,
        /// How many recovery shards were given.
        recovery_received_count: usize,
    },
    /// Encoding needs every original shard, and got fewer.
    #[error("encoding needs {original_count} original shards, and got {original_received_count}")]
    TooFewOriginalShards {
        /// The code's number of original shards.
        original_count: usize,
        /// How many were given.
        original_received_count: usize,
    },
    /// An encoder has every original shard already.
    #[error("encoding needs {original_count} original shards, and got more")]
    TooManyOriginalShards {
        /// The code's number of original shards.
        original_count: usize,
    },
    /// No code has these counts. See [`supports`](crate::ReedSolomonEncoder::supports).
    #[error("there is no code with {original_count} original and {recovery_count} recovery shards")]
    UnsupportedShardCount {
        /// The number of original shards that was asked for.
        original_count: usize,
        /// The number of recovery shards that was asked for.
        recovery_count: usize,
    },
}
