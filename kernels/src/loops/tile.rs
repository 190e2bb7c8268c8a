//! What a loop works on: the same range of bytes in every row of a script.

use core::ptr::null_mut;

use crate::ir::{ADJACENT_ROWS, CHUNK, List, Slot, ValidScript};
use crate::isa::vector::{Factor, Isa, Vector};
use crate::limits::LINE;

pub(super) type TableOf<I> = <<I as Isa>::Factor as Factor<<I as Isa>::Vector>>::Table;

/// Where a call's bytes are expected to be, which decides how they are read.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Residence {
    /// In the core's own caches.
    Core,
    /// In the last-level cache if they were used lately, and else in memory.
    LastLevel,
    Memory,
}

/// Where the scratch rows lie.
#[derive(Clone, Copy)]
pub(crate) struct Scratch {
    pub(crate) memory: *mut u8,
    /// The bytes in a row.
    pub(crate) pitch: usize,
    /// How far apart the rows of an ordinary script are.
    pub(crate) spacing: usize,
}

impl Scratch {
    /// How far into the memory a row of a padded script starts. For one past the last row, that is the
    /// memory needed.
    ///
    /// A line is left free after each [`ADJACENT_ROWS`], and one more after each 1,024 rows. A transform
    /// works on rows that are a power of two apart, which would otherwise share cache sets.
    #[inline(always)]
    pub(crate) fn padded_offset(self, row: usize) -> usize {
        row * self.pitch + LINE * (row / ADJACENT_ROWS as usize + row / 1024)
    }

    #[inline(always)]
    pub(super) fn padded_row(self, row: usize) -> *mut u8 {
        self.memory.wrapping_add(self.padded_offset(row))
    }
}

/// A script, and the bytes `start..end` of each of its rows.
///
/// # Safety
///
/// The loops may run a tile if all of this holds:
///
/// - **CPU.** It has the features of the loops, and the script was validated for their target.
/// - **Rows.** There is an address for each of the script's buffers. [`Tile::row`] of an input is
///   readable at `start..end`. That of an output or a scratch row is writable there, and nothing
///   else uses those bytes. In `Mode::Accumulate` the outputs are initialised.
/// - **Symbols.** `start..end` is whole symbols, and is no longer than the scratch's pitch. If the
///   script is padded and has scratch rows, the pitch is that length rounded up to the target's
///   padding, and is at most [`MAX_WIDE_TILE`](crate::tuning::MAX_WIDE_TILE).
/// - **Chunks.** A padded script has no output lag, and its tiles start on a chunk.
/// - **Streaming.** If `streams`, then `end_streams` is called before the outputs are next used.
/// - **Residues.** If checksums are taken, there is one residue for each buffer.
#[derive(Clone, Copy)]
pub(crate) struct Tile<'a> {
    pub(crate) script: &'a ValidScript,
    /// The address of each input and output.
    pub(crate) buffers: &'a [*mut u8],
    /// The tile's place in the inputs.
    pub(crate) start: usize,
    pub(crate) end: usize,
    /// How much earlier its place in the outputs is, where the inputs are cells of one buffer.
    pub(crate) output_lag: usize,
    pub(crate) scratch: Scratch,
    pub(crate) residence: Residence,
    /// How far on an input's later bytes are, to prefetch them. Zero is not at all.
    pub(crate) ahead: usize,
    /// Whether the outputs are stored past the caches, where they are aligned.
    pub(crate) streams: bool,
    /// The [residue](crate::crc) of each buffer up to `start`, if checksums are taken.
    pub(crate) residues: *mut u64,
}

impl<'a> Tile<'a> {
    /// A tile of cached buffers, with no scratch rows, checksums or prefetching.
    #[inline(always)]
    pub(crate) fn new(
        script: &'a ValidScript,
        buffers: &'a [*mut u8],
        start: usize,
        end: usize,
    ) -> Self {
        Self {
            script,
            buffers,
            start,
            end,
            output_lag: 0,
            scratch: Scratch {
                memory: null_mut(),
                pitch: 0,
                spacing: 0,
            },
            residence: Residence::Core,
            ahead: 0,
            streams: false,
            residues: null_mut(),
        }
    }

    /// The address to which the loops add an offset in `start..end`, to reach a row's bytes. The
    /// scratch rows of a padded script are found by [`Scratch::padded_row`] instead.
    #[inline(always)]
    pub(super) fn row(&self, slot: Slot) -> *mut u8 {
        match self.buffers.get(slot as usize) {
            Some(&input) if (slot as usize) < self.script.inputs => input,
            _ => self.written_row(slot),
        }
    }

    /// The same for an output or a scratch row.
    #[inline(always)]
    pub(super) fn written_row(&self, slot: Slot) -> *mut u8 {
        let slot = slot as usize;
        debug_assert!(slot >= self.script.inputs);
        debug_assert!(slot < self.buffers.len() || !self.script.is_padded);
        match self.buffers.get(slot) {
            Some(&output) => output.wrapping_sub(self.output_lag),
            None => (self.scratch.memory.wrapping_sub(self.start))
                .wrapping_add((slot - self.buffers.len()) * self.scratch.spacing),
        }
    }

    #[inline(always)]
    pub(super) fn is_buffer(&self, slot: Slot) -> bool {
        (slot as usize) < self.buffers.len()
    }

    /// The table at `index`: any coefficient, or the change of basis if the script has one.
    #[inline(always)]
    pub(super) fn table<I: Isa>(&self, index: usize) -> *const TableOf<I> {
        self.script
            .tables
            .as_ptr()
            .cast::<TableOf<I>>()
            .wrapping_add(index)
    }

    /// Calls `work` with the offset and length of each vector from `offset` on. Only the last one
    /// can be short, and the calls for the others are compiled knowing that.
    #[inline(always)]
    pub(super) fn for_each_vector<V: Vector>(
        &self,
        mut offset: usize,
        mut work: impl FnMut(usize, usize),
    ) {
        let end = self.end;
        while end - offset >= V::BYTES {
            work(offset, V::BYTES);
            offset += V::BYTES;
        }
        if offset < end {
            work(offset, end - offset);
        }
    }

    /// Asserts, in debug builds, those conditions that can be seen from here.
    #[inline(always)]
    pub(super) fn debug_check(&self, padding: usize) {
        let (script, len) = (self.script, self.end - self.start);
        debug_assert_eq!(self.buffers.len(), script.buffers());
        debug_assert!(script.scratch_rows == 0 || !self.scratch.memory.is_null());
        debug_assert!(script.scratch_rows == 0 || len <= self.scratch.pitch);
        debug_assert!(
            !script.is_padded || self.output_lag == 0 && self.start.is_multiple_of(CHUNK)
        );
        debug_assert!(!script.is_padded || self.scratch.pitch == len.next_multiple_of(padding));
    }
}

/// Some items of one of a script's lists.
///
/// # Safety
///
/// `list` is from a step of the valid script that has `all`.
#[inline(always)]
pub(super) unsafe fn items<T>(all: &[T], list: List) -> &[T] {
    debug_assert!(all.get(list.range()).is_some());
    // SAFETY: the validator has checked that each step's lists are within the script's.
    unsafe { core::slice::from_raw_parts(all.as_ptr().add(list.start as usize), list.len as usize) }
}
