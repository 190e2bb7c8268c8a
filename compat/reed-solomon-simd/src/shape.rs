//! The counts and the shard length of a stripe, with the checks that depend on nothing else.

use alloc::sync::Arc;

use maxrec::{RecentCodecs, Threads, WideCodec, WideFormat};

use crate::error::Error;

const FORMAT: WideFormat = WideFormat::ReedSolomonSimd;

/// Why a call to maxrec cannot fail.
pub(crate) const CHECKED: &str = "the shards were checked to be right in number and length";

/// Its counts are supported, and its length is even and not zero.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Shape {
    pub original_count: usize,
    pub recovery_count: usize,
    pub shard_bytes: usize,
}

#[inline]
pub(crate) fn check_counts(original_count: usize, recovery_count: usize) -> Result<(), Error> {
    match FORMAT.supports(original_count, recovery_count) {
        true => Ok(()),
        false => Err(Error::UnsupportedShardCount {
            original_count,
            recovery_count,
        }),
    }
}

impl Shape {
    #[inline]
    pub fn new(
        original_count: usize,
        recovery_count: usize,
        shard_bytes: usize,
    ) -> Result<Self, Error> {
        check_counts(original_count, recovery_count)?;
        if shard_bytes == 0 || !shard_bytes.is_multiple_of(2) {
            return Err(Error::InvalidShardSize { shard_bytes });
        }
        Ok(Self {
            original_count,
            recovery_count,
            shard_bytes,
        })
    }

    /// The codec for these counts, which the process shares.
    pub fn codec(self) -> Arc<WideCodec> {
        static NARROW: RecentCodecs<WideCodec, 64> = RecentCodecs::new();
        // Few of these, because each may keep tens of megabytes of working memory.
        static WIDE: RecentCodecs<WideCodec, 4> = RecentCodecs::new();
        let (data, parity) = (self.original_count, self.recovery_count);
        let make = |data, parity| {
            let codec = WideCodec::new(FORMAT, data, parity).expect("the counts are supported");
            codec.with_threads(Threads::Caller)
        };
        match data + parity {
            ..=1024 => NARROW.get(data, parity, make),
            _ => WIDE.get(data, parity, make),
        }
    }

    /// Like [`codec`](Self::codec), but first tries the one in `slot`, and leaves its answer there.
    #[inline]
    pub fn codec_in(self, slot: &mut Option<Arc<WideCodec>>) -> &WideCodec {
        let counts = (self.original_count, self.recovery_count);
        slot.take_if(|codec| (codec.data_shards(), codec.parity_shards()) != counts);
        slot.get_or_insert_with(|| self.codec())
    }

    #[inline]
    pub fn check_length(self, shard: &[u8]) -> Result<(), Error> {
        let (shard_bytes, got) = (self.shard_bytes, shard.len());
        match got == shard_bytes {
            true => Ok(()),
            false => Err(Error::DifferentShardSize { shard_bytes, got }),
        }
    }

    /// Checks an original shard for an encoder that has `received` of them so far.
    #[inline]
    pub fn check_next_original(self, received: usize, shard: &[u8]) -> Result<(), Error> {
        let original_count = self.original_count;
        match received < original_count {
            true => self.check_length(shard),
            false => Err(Error::TooManyOriginalShards { original_count }),
        }
    }

    #[inline]
    pub fn check_all_originals(self, received: usize) -> Result<(), Error> {
        match received == self.original_count {
            true => Ok(()),
            false => Err(Error::TooFewOriginalShards {
                original_count: self.original_count,
                original_received_count: received,
            }),
        }
    }
}
