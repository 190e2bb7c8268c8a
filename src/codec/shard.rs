//! An owned buffer whose alignment suits the CPU's caches.

use alloc::vec::Vec;
use core::fmt;
use core::ops::{Deref, DerefMut};

use super::error::Error;

/// A cache line, and the widest vector.
const ALIGNMENT: usize = 64;
/// Addresses this far apart compete for the same set of a first-level cache.
const PAGE: usize = 4096;
/// Each shard starts this much further into its page than the one before. The step is an odd number
/// of cache lines, so 64 shards in a row all start on different lines.
const STAGGER: usize = 5 * ALIGNMENT;

/// An owned buffer for one shard, from [`Codec::allocate`](crate::Codec::allocate) or
/// [`Codec::split`](crate::Codec::split). Use it as a `[u8]`.
///
/// It starts on a 64-byte boundary. The shards of a stripe start at different offsets within their
/// pages, so that they do not evict each other from the cache. This takes less than 4 KiB of extra
/// memory for each shard.
pub struct Shard {
    /// Padding, and then the shard.
    bytes: Vec<u8>,
    start: usize,
}

impl Shard {
    /// Shard `index` of a stripe: `content`, then zeros up to `length`.
    pub(super) fn new(index: usize, content: &[u8], length: usize) -> Result<Self, Error> {
        let room = with_room(length.saturating_add(period(length) - 1));
        let room = room.map_err(|_| Error::OutOfMemory { bytes: length })?;
        Ok(Self::within(room, index * STAGGER, content, length))
    }

    /// Puts a shard in `room`, at an address that is `phase` modulo the period for its length.
    fn within(mut room: Vec<u8>, phase: usize, content: &[u8], length: usize) -> Self {
        let start = phase.wrapping_sub(room.as_ptr().addr()) % period(length);
        room.resize(start, 0);
        room.extend_from_slice(content);
        room.resize(start + length, 0);
        Self { bytes: room, start }
    }
}

/// The range over which start addresses are spread. It is less than a page for short shards, whose
/// padding would otherwise be much larger than they are.
fn period(length: usize) -> usize {
    length.clamp(ALIGNMENT, PAGE).next_power_of_two()
}

/// An empty vector that can take `bytes` without growing.
#[inline]
pub(super) fn with_room(bytes: usize) -> Result<Vec<u8>, Error> {
    let mut room = Vec::new();
    match room.try_reserve_exact(bytes) {
        Ok(()) => Ok(room),
        Err(_) => Err(Error::OutOfMemory { bytes }),
    }
}

impl Clone for Shard {
    fn clone(&self) -> Self {
        let room = Vec::with_capacity(self.len() + period(self.len()) - 1);
        Self::within(room, self.as_ptr().addr(), self, self.len())
    }
}

impl Deref for Shard {
    type Target = [u8];

    #[inline]
    fn deref(&self) -> &[u8] {
        &self.bytes[self.start..]
    }
}

impl DerefMut for Shard {
    #[inline]
    fn deref_mut(&mut self) -> &mut [u8] {
        &mut self.bytes[self.start..]
    }
}

impl AsRef<[u8]> for Shard {
    #[inline]
    fn as_ref(&self) -> &[u8] {
        self
    }
}

impl AsMut<[u8]> for Shard {
    #[inline]
    fn as_mut(&mut self) -> &mut [u8] {
        self
    }
}

impl PartialEq for Shard {
    fn eq(&self, other: &Self) -> bool {
        **self == **other
    }
}

impl Eq for Shard {}

impl fmt::Debug for Shard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        (**self).fmt(f)
    }
}
