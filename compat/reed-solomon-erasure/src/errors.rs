//! The errors, with the original's variants in the original's order.

/// A mistake in the arguments of a call. No shard was overwritten.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
pub enum Error {
    /// A whole stripe was needed, and the list is too short.
    #[error("the stripe has fewer shards than the codec")]
    TooFewShards,
    /// A whole stripe was needed, and the list is too long. From `new`: over 256 shards in all.
    #[error("the stripe has more shards than the codec, or more than 256")]
    TooManyShards,
    /// The list of data shards is too short. From `new`: there are none.
    #[error("too few data shards")]
    TooFewDataShards,
    /// The list of data shards is too long.
    #[error("too many data shards")]
    TooManyDataShards,
    /// The list of parity shards is too short. From `new`: there are none.
    #[error("too few parity shards")]
    TooFewParityShards,
    /// The list of parity shards is too long.
    #[error("too many parity shards")]
    TooManyParityShards,
    /// There are fewer buffers than parity shards.
    #[error("fewer buffers than parity shards")]
    TooFewBufferShards,
    /// There are more buffers than parity shards.
    #[error("more buffers than parity shards")]
    TooManyBufferShards,
    /// The shards differ in length.
    #[error("the shards differ in length")]
    IncorrectShardSize,
    /// A repair needs as many shards as there are data shards, and fewer are present.
    #[error("too many shards are missing to rebuild them")]
    TooFewShardsPresent,
    /// A shard has no bytes.
    #[error("a shard is empty")]
    EmptyShard,
    /// No call returns this. It exists for programs that build or match it.
    #[error("there is not one flag for each shard")]
    InvalidShardFlags,
    /// The index is not that of a data shard.
    #[error("no data shard has this index")]
    InvalidIndex,
}

/// A mistake in the use of a [`ShardByShard`](crate::ShardByShard).
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
pub enum SBSError {
    /// Every data shard has been added already.
    #[error("every data shard has been added already")]
    TooManyCalls,
    /// A reset would discard a stripe that is only partly encoded.
    #[error("the stripe is only partly encoded")]
    LeftoverShards,
    /// The shards are wrong in number or length.
    #[error("{0}")]
    RSError(Error),
}
