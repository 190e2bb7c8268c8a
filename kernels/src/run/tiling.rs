//! Takes a range of the buffers through the loops, in tiles that suit the caches.

use core::mem::MaybeUninit;
use core::ops::Range;

use crate::field::Gf;
use crate::isa::vector::LINE;
use crate::loops::{ChecksumLoops, Reach, SCRATCH_BYTES, Slot, Tile, WIDEST_SPAN, longest_tile};
use crate::prepare::Mode;
use crate::program::Program;
use crate::row_set::RowSet;

/// Fuzzers meet the edges of tiles in cases that are this many times as small.
const SHRINK: usize = if cfg!(fuzzing) { 16 } else { 1 };
/// A tile of cached buffers is short, so that its partial sums stay in the first-level cache.
const NEAR_TILE: usize = (4 << 10) / SHRINK;
/// A tile of other buffers is long, so that prefetching gets up to speed in each.
const FAR_TILE: usize = (16 << 10) / SHRINK;
/// In shorter ranges, a tile for the bytes before a line starts costs more than alignment saves.
pub(super) const MIN_ALIGNED_LEN: usize = 16 * WIDEST_SPAN / SHRINK;

/// The scratch memory that is enough for most short calls.
const LITTLE_SCRATCH_BYTES: usize = 8 << 10;

/// Memory for the scratch rows, and before them for a word that belongs to each buffer.
#[repr(align(64))]
struct Scratch<const BYTES: usize>(MaybeUninit<[u8; BYTES]>);

// A function of its own, so that only the calls that need so large a frame pay to probe it.
#[inline(never)]
fn lend<const BYTES: usize>(work: &mut dyn FnMut(*mut u8)) {
    work(
        Scratch::<BYTES>(MaybeUninit::uninit())
            .0
            .as_mut_ptr()
            .cast(),
    );
}

/// How one job's tiles are cut and read.
pub(super) struct Tiler<'a> {
    pub(super) program: &'a Program,
    /// What every tile has in common.
    pub(super) tile: Tile<'a>,
    longest: usize,
    checksums: Option<&'a ChecksumLoops>,
    failed: RowSet,
}

impl<'a> Tiler<'a> {
    #[inline]
    pub(super) fn new(
        program: &'a Program,
        buffers: &'a [*mut u8],
        reach: Reach,
        checksums: Option<&'a ChecksumLoops>,
    ) -> Self {
        let script = match &program.far {
            Some(far) if reach != Reach::Near || checksums.is_some() => far,
            _ => &program.near,
        };
        let mut tile = Tile {
            reach,
            ..Tile::near(script, buffers, 0, 0)
        };
        let folds_from = |slot| checksums.is_none_or(|loops| loops.fold_all_from(script, slot));
        if reach == Reach::Memory && program.mode == Mode::Overwrite && folds_from(program.inputs) {
            tile.streamed_slots = buffers.len() as Slot;
        }
        let longest = match reach {
            // Nothing is read twice.
            _ if script.steps.len() == 1 && folds_from(0) => usize::MAX,
            Reach::Near => NEAR_TILE,
            _ => FAR_TILE,
        };
        Self {
            program,
            tile,
            longest,
            checksums,
            failed: RowSet::default(),
        }
    }

    /// Gives the tiler scratch rows for ranges of up to `len` bytes while `work` runs, and `work`
    /// room for `words` aligned words.
    pub(super) fn with_scratch(
        &mut self,
        len: usize,
        words: usize,
        mut work: impl FnMut(&mut Self, *mut u64),
    ) {
        let (rows, taken) = (
            self.tile.script.scratch_rows,
            (8 * words).next_multiple_of(LINE),
        );
        if rows > 0 {
            let enough = len.min(FAR_TILE).next_power_of_two().max(size_of::<Gf>());
            self.longest = self
                .longest
                .min(enough)
                .min(longest_tile(SCRATCH_BYTES - taken, rows));
            self.tile.stride = self.longest;
        }
        let lend = match taken + rows * self.tile.stride {
            ..=LITTLE_SCRATCH_BYTES => lend::<LITTLE_SCRATCH_BYTES>,
            _ => lend::<SCRATCH_BYTES>,
        };
        lend(&mut |start| {
            let before = self.tile.buffers.len() * self.tile.stride;
            self.tile.scratch = start.wrapping_add(taken).wrapping_sub(before);
            work(self, start.cast());
        });
    }

    /// Runs the program on `range` of the tile's buffers.
    ///
    /// # Safety
    ///
    /// The buffers are the program's, valid for `range`, which is whole symbols, and nothing else
    /// uses that range of the outputs. This is within [`Self::with_scratch`] if the script has
    /// scratch rows, and the tile has residues if there are checksums. [`Self::finish`] follows.
    #[inline]
    pub(super) unsafe fn run(&mut self, range: Range<usize>) {
        let mut head = if range.len() >= MIN_ALIGNED_LEN {
            self.aligning_head(range.start)
        } else {
            0
        };
        let mut tile = Tile {
            end: range.start,
            ..self.tile
        };
        while tile.end < range.end {
            let len = if head > 0 { head } else { range.end - tile.end }.min(self.longest);
            (tile.start, tile.end, head) = (tile.end, tile.end + len, head.saturating_sub(len));
            // The loops add the same offset to every address, so those of scratch rows lag by it.
            tile.scratch = self.tile.scratch.wrapping_sub(tile.start);
            // SAFETY: a backend exists only if the CPU has it, and the program was prepared for this
            // one. The tile is whole symbols, and fits a scratch row.
            unsafe {
                self.program
                    .backend
                    .loops()
                    .run(&tile, self.checksums, &mut self.failed)
            };
        }
    }

    /// How many bytes to take first so that most buffers then go in whole lines, or, where the
    /// outputs are streamed, so that the last does: only aligned lines can be.
    fn aligning_head(&self, start: usize) -> usize {
        let buffers = self.tile.buffers;
        let mut heads = buffers
            .iter()
            .map(|buffer| buffer.addr().wrapping_add(start).wrapping_neg() % LINE);
        let is_streamed = self.tile.streamed_slots > 0;
        let head = if is_streamed {
            heads.next_back()
        } else {
            heads.next()
        }
        .unwrap_or(0);
        let is_useful = head != 0
            && head.is_multiple_of(self.program.field.symbol_bytes())
            && (is_streamed || 2 * heads.filter(|&other| other == head).count() >= buffers.len());
        if is_useful { head } else { 0 }
    }

    /// Completes the stores, and returns the rows that failed a test.
    #[inline]
    pub(super) fn finish(self) -> RowSet {
        if self.tile.streamed_slots > 0 {
            // SAFETY: a backend exists only if the CPU has it.
            unsafe { (self.program.backend.loops().end_streams)() };
        }
        self.failed
    }
}
