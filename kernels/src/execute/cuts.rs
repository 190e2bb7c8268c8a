//! Takes a job through its checksum blocks, and each block through its cells.

use core::fmt;
use core::ops::Range;
use core::sync::atomic::Ordering;

use super::checksums::Checksums;
use super::tiling::Tiler;
use crate::crc;
use crate::loops::ChecksumLoops;
use crate::tuning::SHORT_CELL;

/// Where a job's tiles must end.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Cuts<'a> {
    /// The bytes in a cell, if each input is in cells with a cell of every other input between two.
    pub(super) cell: Option<usize>,
    pub(crate) blocks: Option<Blocks<'a>>,
}

/// The checksums to which a job adds its part.
#[derive(Clone, Copy)]
pub(crate) struct Blocks<'a> {
    pub(super) checksums: Checksums<'a>,
    /// Where the job's buffers start in those that are checksummed. It is whole symbols, as a block is.
    pub(super) offset: usize,
    pub(crate) loops: &'static ChecksumLoops,
}

/// The parts of `range` that each lie in one unit of `size` bytes, with that unit's number.
fn parts(range: Range<usize>, size: usize) -> impl Iterator<Item = (usize, Range<usize>)> {
    let end = if range.is_empty() {
        0
    } else {
        range.end.div_ceil(size)
    };
    (range.start / size..end).map(move |unit| {
        let start = unit * size;
        (
            unit,
            start.max(range.start)..start.saturating_add(size).min(range.end),
        )
    })
}

impl Cuts<'_> {
    /// Runs `range` of the buffers.
    ///
    /// # Safety
    ///
    /// The tiler's buffers are the program's, are cut as this says, and are valid for `range`, which
    /// is whole symbols. Nothing else uses that range of the outputs. The tiler has these blocks'
    /// loops, and [`Tiler::finish`] follows.
    #[inline]
    pub(super) unsafe fn run(self, tiler: &mut Tiler<'_>, range: Range<usize>) {
        if let Some(cell @ ..=SHORT_CELL) = self.cell {
            tiler.tile.ahead = tiler.tile.ahead.next_multiple_of(cell) * tiler.tile.script.inputs;
        }
        // SAFETY: each part lies within `range`, and the tiler has its memory.
        tiler.with_memory(range.len(), |tiler| unsafe {
            let Some(blocks) = self.blocks else {
                return self.run_cells(tiler, range.clone());
            };
            let range = blocks.offset + range.start..blocks.offset + range.end;
            for (index, part) in parts(range, blocks.checksums.block) {
                self.run_block(tiler, blocks, index, part);
            }
        });
    }

    /// `range` must be within the job's, and the tiler must have its memory.
    #[inline]
    unsafe fn run_cells(self, tiler: &mut Tiler<'_>, range: Range<usize>) {
        // SAFETY: the outputs are valid for the range. An input is valid for its part of a stripe
        // once the other inputs' cells of the earlier stripes are skipped.
        unsafe {
            let Some(cell) = self.cell else {
                return tiler.run(range, 0);
            };
            for (stripe, part) in parts(range, cell) {
                tiler.run(part, stripe * (tiler.tile.script.inputs - 1) * cell);
            }
        }
    }

    /// Runs `part` of block `index`, and adds what it contributes to each buffer's checksum.
    /// `part`, less the offset, must be within the job's range, and the tiler must have its memory.
    ///
    /// A CRC is linear, so a part contributes that of its bytes among zeros. The first part also
    /// brings the two inversions. Threads can thus share a block, in any order.
    unsafe fn run_block(
        self,
        tiler: &mut Tiler<'_>,
        blocks: Blocks<'_>,
        index: usize,
        part: Range<usize>,
    ) {
        let Checksums {
            block,
            length,
            crcs,
        } = blocks.checksums;
        let whole = index * block..(index * block).saturating_add(block).min(length);
        let (residues, count) = (tiler.tile.residues, tiler.tile.buffers.len());
        let (start, inversion) = if part.start == whole.start {
            (crc::START, u32::MAX)
        } else {
            (0, 0)
        };
        // SAFETY: the tiler's memory has room for each buffer's residue, and the CPU has these loops.
        let residues = unsafe {
            (0..count).for_each(|buffer| residues.add(buffer).write(start));
            self.run_cells(tiler, part.start - blocks.offset..part.end - blocks.offset);
            let residues = core::slice::from_raw_parts_mut(residues, count);
            (blocks.loops.reduce)(residues);
            residues
        };
        let crcs = crcs[index..].iter().step_by(crcs.len() / count);
        let crcs = crcs.zip(residues.iter().map(|&crc| crc as u32));
        if part == whole {
            crcs.for_each(|(to, crc)| to.store(!crc, Ordering::Relaxed));
        } else {
            let zeros = crc::zeros(whole.end - part.end);
            #[cfg(target_has_atomic = "32")]
            for (to, crc) in crcs {
                to.fetch_xor(crc::multiply(zeros, crc) ^ inversion, Ordering::Relaxed);
            }
        }
    }
}

impl fmt::Debug for Blocks<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Blocks")
            .field("checksums", &self.checksums)
            .field("offset", &self.offset)
            .finish_non_exhaustive()
    }
}
