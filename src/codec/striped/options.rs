//! What a store can tell the planners about its shards.

use super::ranges::Fetch;

/// What [`Codec::plan_read_with`](crate::Codec::plan_read_with) and
/// [`Codec::plan_repair`](crate::Codec::plan_repair) know about the shards of an object.
///
/// The lists of ranges may be in any order, and their ranges may overlap. Any part of a range that
/// lies past a shard's [stored bytes](crate::Codec::stored_length) is ignored.
#[derive(Clone, Copy, Debug, Default)]
#[must_use]
pub struct ReadOptions<'a> {
    pub(super) missing: &'a [usize],
    pub(super) unreadable: &'a [Fetch],
    pub(super) held: &'a [Fetch],
    pub(super) block: Option<usize>,
}

impl<'a> ReadOptions<'a> {
    /// Every byte of every shard can be fetched on its own, and you hold none yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Lists the shards from which nothing can be fetched, such as those on a failed disk.
    pub fn missing(self, missing: &'a [usize]) -> Self {
        Self { missing, ..self }
    }

    /// Lists ranges that cannot be used, such as blocks that failed their checksums. The plan
    /// still uses the other bytes of those shards.
    pub fn unreadable(self, unreadable: &'a [Fetch]) -> Self {
        Self { unreadable, ..self }
    }

    /// Lists ranges that you have already fetched, usually for an earlier plan that met a fault.
    ///
    /// When the plan has to rebuild bytes, it prefers these ranges as inputs.
    /// [`StripedRead::held`](crate::StripedRead::held) tells which fetches you can serve from them.
    /// A held range is used even if its shard is now [missing](Self::missing), but never where it
    /// is [unreadable](Self::unreadable). So if one block of a long fetch was bad, you can list the
    /// whole fetch here and that block as unreadable.
    pub fn held(self, held: &'a [Fetch]) -> Self {
        Self { held, ..self }
    }

    /// Makes every fetch a whole number of blocks, so that you can verify their checksums.
    ///
    /// Blocks are counted from the start of each shard, and a shard's last block ends with its
    /// [stored bytes](crate::Codec::stored_length). A block that is partly unreadable counts as
    /// unreadable, and a block counts as held only if one held range contains all of it. `block`
    /// must be a positive multiple of the symbol size. It need not divide the cell.
    pub fn block(self, block: usize) -> Self {
        Self {
            block: Some(block),
            ..self
        }
    }
}

/// What [`Codec::plan_write_with`](crate::Codec::plan_write_with) knows about the shards of an object.
#[derive(Clone, Copy, Debug, Default)]
#[must_use]
pub struct WriteOptions {
    pub(super) block: Option<usize>,
}

impl WriteOptions {
    /// Any byte of a shard can be fetched or written on its own.
    pub fn new() -> Self {
        Self::default()
    }

    /// Makes every fetch and every write a whole number of blocks, so that you can verify the old
    /// checksums and compute the new ones. Blocks are as in [`ReadOptions::block`].
    ///
    /// If only part of a block changes, the plan fetches the block and copies the rest of it.
    pub fn block(self, block: usize) -> Self {
        Self { block: Some(block) }
    }
}
