//! Takes a job through the cells of its inputs, or through its blocks and their checksums.

use core::fmt;
use core::ops::Range;
use core::sync::atomic::{AtomicU32, Ordering};

use super::tiling::Tiler;
use crate::crc;
use crate::loops::ChecksumLoops;

/// Cells up to this long are prefetched a stripe ahead, since each ends before a stream gets going.
const SHORT_CELL: usize = 4 << 10;

/// Where a job's tiles must end.
#[derive(Clone, Copy)]
pub(crate) enum Cuts<'a> {
    None,
    /// Each input is in cells of this many bytes, with a cell of every other input between two.
    Cells(usize),
    /// Each `block` bytes of every buffer have a checksum, which is zero until a job adds its part.
    #[cfg_attr(
        not(target_has_atomic = "32"),
        expect(dead_code, reason = "jobs could not share them")
    )]
    Blocks {
        block: usize,
        crcs: &'a [AtomicU32],
        loops: &'static ChecksumLoops,
    },
}

/// The parts of `range` that each lie in one unit of `size` bytes, with that unit's number.
fn parts(range: Range<usize>, size: usize) -> impl Iterator<Item = (usize, Range<usize>)> {
    let units = range.start / size..if range.is_empty() {
        0
    } else {
        range.end.div_ceil(size)
    };
    units.map(move |unit| {
        let start = unit * size;
        (
            unit,
            start.max(range.start)..start.saturating_add(size).min(range.end),
        )
    })
}

impl Cuts<'_> {
    pub(super) fn checksums(self) -> Option<&'static ChecksumLoops> {
        match self {
            Self::Blocks { loops, .. } => Some(loops),
            _ => None,
        }
    }

    /// Runs `range` of buffers that are `length` long.
    ///
    /// # Safety
    ///
    /// As for [`Tiler::run`], except that this sees to scratch and residues. The buffers are cut so.
    #[inline]
    pub(super) unsafe fn run(self, tiler: &mut Tiler<'_>, range: Range<usize>, length: usize) {
        let words = if let Self::None = self {
            0
        } else {
            tiler.tile.buffers.len()
        };
        // SAFETY: the requirements are this function's own, and there is a word for each buffer.
        unsafe {
            if words + tiler.tile.script.scratch_rows == 0 {
                return tiler.run(range);
            }
            tiler.with_scratch(range.len(), words, |tiler, words| match self {
                Self::None => tiler.run(range.clone()),
                Self::Cells(cell) => run_cells(tiler, range.clone(), cell, words.cast()),
                Self::Blocks { block, crcs, loops } => {
                    tiler.tile.residues = words;
                    for (index, part) in parts(range.clone(), block) {
                        let whole =
                            index * block..(index * block).saturating_add(block).min(length);
                        let crcs = crcs[index..]
                            .iter()
                            .step_by(crcs.len() / tiler.tile.buffers.len());
                        run_block(tiler, loops, part, whole, crcs);
                    }
                }
            });
        }
    }
}

/// `addresses` is room for one for each buffer.
unsafe fn run_cells(
    tiler: &mut Tiler<'_>,
    range: Range<usize>,
    cell: usize,
    addresses: *mut *mut u8,
) {
    let (buffers, inputs) = (tiler.tile.buffers, tiler.program.inputs);
    if cell <= SHORT_CELL {
        tiler.tile.ahead = tiler.tile.ahead.next_multiple_of(cell) * inputs;
    }
    for (stripe, part) in parts(range, cell) {
        // The loops add the offset in the outputs to every address, so the inputs' make up the rest.
        let lead = stripe * (inputs - 1) * cell;
        // SAFETY: every address is written, and each input's is then valid for this one cell.
        unsafe {
            for (index, buffer) in buffers.iter().enumerate() {
                addresses
                    .add(index)
                    .write(buffer.wrapping_add(if index < inputs { lead } else { 0 }));
            }
            tiler.tile.buffers = core::slice::from_raw_parts(addresses, buffers.len());
            tiler.run(part);
        }
        tiler.tile.buffers = buffers;
    }
}

/// Runs `part` of the block `whole`, and adds what it contributes to each buffer's checksum.
///
/// A CRC is linear, so a part contributes that of its bytes among zeros. The first part also brings
/// the two inversions. Threads can thus share a block, in any order.
unsafe fn run_block<'a>(
    tiler: &mut Tiler<'_>,
    loops: &ChecksumLoops,
    part: Range<usize>,
    whole: Range<usize>,
    crcs: impl Iterator<Item = &'a AtomicU32>,
) {
    let (residues, count) = (tiler.tile.residues, tiler.tile.buffers.len());
    let (start, inversion) = if part.start == whole.start {
        (crc::START, u32::MAX)
    } else {
        (0, 0)
    };
    // SAFETY: there is room for each buffer's residue, and the CPU has these loops.
    let residues = unsafe {
        (0..count).for_each(|buffer| residues.add(buffer).write(start));
        tiler.run(part.clone());
        let residues = core::slice::from_raw_parts_mut(residues, count);
        (loops.reduce)(residues);
        residues
    };
    let crcs = crcs.zip(residues.iter().map(|&crc| crc as u32));
    if part == whole {
        crcs.for_each(|(to, crc)| to.store(!crc, Ordering::Relaxed));
    } else {
        let zeros = crc::zeros(whole.end - part.end, 8);
        #[cfg(target_has_atomic = "32")]
        for (to, crc) in crcs {
            to.fetch_xor(crc::multiply(zeros, crc) ^ inversion, Ordering::Relaxed);
        }
    }
}

impl fmt::Debug for Cuts<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::None => write!(f, "None"),
            Self::Cells(cell) => write!(f, "Cells({cell})"),
            Self::Blocks { block, .. } => write!(f, "Blocks({block})"),
        }
    }
}
