//! What a loop works on: the same range of bytes in every row.

use super::step::{Script, Slot};
use crate::isa::vector::LINE;

/// The most vectors of a source that share one load of a table.
pub(super) const MAX_UNROLL: usize = 4;
/// Every loop's span divides this, so a tile that is a multiple of it has no tail.
pub(crate) const WIDEST_SPAN: usize = MAX_UNROLL * LINE;
/// How far ahead rows are prefetched from beyond the core's caches. Twice this is much slower.
pub(crate) const BYTES_AHEAD: usize = 6 * LINE;

/// Stack memory for the scratch rows of one tile: a first-level cache, and a few rows to spare.
pub(crate) const SCRATCH_BYTES: usize = 33 << 10;
/// With this many, a row still holds a few symbols when checksums have taken their part.
pub(crate) const MAX_SCRATCH_ROWS: usize = 2048;

/// The longest tile whose scratch `rows` fit `bytes`, and that leaves no tail if it can help it.
pub(crate) fn longest_tile(bytes: usize, rows: usize) -> usize {
    match bytes / rows.max(1) {
        len @ WIDEST_SPAN.. => len - len % WIDEST_SPAN,
        len => 1 << len.max(1).ilog2(),
    }
}

/// How far from the core a call's bytes are expected to be.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Reach {
    /// In the core's own caches.
    Near,
    /// In the last level if they were used lately, and else in memory.
    Shared,
    Memory,
}

/// A script, and the bytes `start..end` of each of its rows.
#[derive(Clone, Copy)]
pub(crate) struct Tile<'a> {
    pub(crate) script: &'a Script,
    /// For each input and output, the address to which an offset is added.
    pub(crate) buffers: &'a [*mut u8],
    /// The same address for a scratch row is this, plus its slot times `stride`.
    pub(crate) scratch: *mut u8,
    pub(crate) stride: usize,
    pub(crate) start: usize,
    pub(crate) end: usize,
    pub(crate) reach: Reach,
    /// How far on an input's later bytes are, to prefetch.
    pub(crate) ahead: usize,
    /// At [`Reach::Memory`], the slots below this are written past the caches.
    pub(crate) streamed_slots: Slot,
    /// If checksums are taken, the [residue](crate::crc) of each buffer up to `start`.
    pub(crate) residues: *mut u64,
}

impl<'a> Tile<'a> {
    /// A tile of cached buffers, with no scratch and no checksums.
    #[inline(always)]
    pub(crate) fn near(
        script: &'a Script,
        buffers: &'a [*mut u8],
        start: usize,
        end: usize,
    ) -> Self {
        Self {
            script,
            buffers,
            scratch: core::ptr::null_mut(),
            stride: 0,
            start,
            end,
            reach: Reach::Near,
            ahead: BYTES_AHEAD,
            streamed_slots: 0,
            residues: core::ptr::null_mut(),
        }
    }

    #[inline(always)]
    pub(super) fn row(&self, slot: Slot) -> *mut u8 {
        match self.buffers.get(usize::from(slot)) {
            Some(&buffer) => buffer,
            None => self.scratch.wrapping_add(usize::from(slot) * self.stride),
        }
    }
}
