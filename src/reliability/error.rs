//! Why a question about reliability has no answer.

/// Why a question about reliability has no answer.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum ReliabilityError {
    /// There is nowhere to put the shards.
    #[error("there must be at least 1 failure domain")]
    NoDomains,
    /// A placement does not have one entry for each shard.
    #[error("the code has {shards} shards, and the placement lists {listed}")]
    PlacementLength {
        /// The shards of the code.
        shards: usize,
        /// The entries of the placement.
        listed: usize,
    },
}
