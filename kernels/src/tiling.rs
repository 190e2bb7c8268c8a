//! Takes a job through its buffers in tiles that suit the caches.

use core::mem::MaybeUninit;
use core::ops::Range;

use crate::MAX_BUFFERS;
use crate::cache::{Caches, Distance, LINE};
use crate::program::{Prepared, Program};
use crate::row_set::RowSet;
use crate::schedule::{MAX_SCRATCH_ROWS, Mode};
use crate::span::{MAX_UNROLL, Tile};
use crate::step::Slot;

/// Stack memory for the partial sums of one tile.
const SCRATCH_BYTES: usize = 48 << 10;
/// A tile of cached buffers is short, so that its partial sums stay in the first-level cache.
const NEAR_TILE: usize = 4 << 10;
/// A tile of other buffers is long, so that prefetching gets up to speed in each.
const FAR_TILE: usize = 16 << 10;
/// Tiles are a multiple of the widest span, so that only a job's last has a tail.
const SPAN: usize = MAX_UNROLL * LINE;
/// In shorter jobs, a tile for the bytes before a line starts costs more than alignment saves.
const MIN_ALIGNED_LEN: usize = 16 * SPAN;

#[repr(align(64))]
struct Scratch(MaybeUninit<[u8; SCRATCH_BYTES]>);

/// Runs `program` on `range`, which is part of a call on buffers of `whole_length` bytes.
///
/// # Safety
///
/// `buffers` are the program's inputs and outputs, valid for `range`, which is whole symbols.
/// Nothing else uses that range of the outputs.
pub(crate) unsafe fn run(
    program: &Program,
    buffers: &[*mut u8],
    range: Range<usize>,
    whole_length: usize,
    failed: &mut RowSet,
) {
    let distance = Caches::detect().distance(
        whole_length.saturating_mul(buffers.len()),
        program.is_crowded(),
    );
    let is_streamed = distance == Distance::Memory && program.mode == Mode::Overwrite;
    let mut rest = Tile {
        addresses: buffers,
        start: range.start,
        end: range.end,
        distance,
        streamed_slots: if is_streamed {
            buffers.len() as Slot
        } else {
            0
        },
    };
    // SAFETY: the caller vouches for the buffers, and the head is whole symbols.
    unsafe {
        if range.len() >= MIN_ALIGNED_LEN
            && let Some(head) = aligning_head(&rest)
            && head.is_multiple_of(program.field.symbol_bytes())
        {
            run_range(
                program,
                &Tile {
                    end: rest.start + head,
                    ..rest
                },
                failed,
            );
            rest.start += head;
        }
        run_range(program, &rest, failed);
        if is_streamed {
            (program.backend.engine().end_streams)();
        }
    }
}

/// How many bytes to take first so that most buffers then go in whole lines, or, where the outputs
/// are streamed, so that the last does: only aligned lines can be.
fn aligning_head(range: &Tile<'_>) -> Option<usize> {
    let buffers = range.addresses;
    let mut heads = buffers
        .iter()
        .map(|buffer| buffer.addr().wrapping_add(range.start).wrapping_neg() % LINE);
    let is_streamed = range.streamed_slots > 0;
    let head = if is_streamed {
        heads.next_back()
    } else {
        heads.next()
    }
    .filter(|&head| head != 0)?;
    (is_streamed || 2 * heads.filter(|&other| other == head).count() >= buffers.len())
        .then_some(head)
}

/// Runs a range of any length, with the requirements of [`run`]. Its addresses are the buffers.
#[inline(always)]
unsafe fn run_range(program: &Program, range: &Tile<'_>, failed: &mut RowSet) {
    let prepared = program.prepared_for(range.distance);
    // SAFETY: a backend exists only if the CPU has it, and the program was prepared for this one.
    // Without scratch, the buffers are all of the slots.
    unsafe {
        if prepared.scratch_rows == 0
            && (prepared.steps.len() == 1 || range.end - range.start <= NEAR_TILE)
        {
            (program.backend.engine().run)(&prepared.steps, &prepared.tables, range, failed);
        } else {
            run_tiles(program, prepared, range, failed);
        }
    }
}

/// A function of its own, so that programs of one pass do not pay to probe so large a stack frame.
#[inline(never)]
unsafe fn run_tiles(program: &Program, prepared: &Prepared, range: &Tile<'_>, failed: &mut RowSet) {
    let longest = if range.distance == Distance::Near {
        NEAR_TILE
    } else {
        FAR_TILE
    };
    let tile_len = longest.min(SCRATCH_BYTES / prepared.scratch_rows.max(1) / SPAN * SPAN);
    let mut scratch = Scratch(MaybeUninit::uninit());
    let scratch = scratch.0.as_mut_ptr().cast::<u8>();
    let mut addresses = [MaybeUninit::<*mut u8>::uninit(); 2 * MAX_BUFFERS + MAX_SCRATCH_ROWS];
    let addresses = &mut addresses[..range.addresses.len() + prepared.scratch_rows];
    for (address, &buffer) in addresses.iter_mut().zip(range.addresses) {
        address.write(buffer);
    }
    for start in (range.start..range.end).step_by(tile_len) {
        // The kernel adds the same offset to every address, so those of scratch rows lag by it.
        for (row, address) in addresses[range.addresses.len()..].iter_mut().enumerate() {
            address.write(scratch.wrapping_add(row * tile_len).wrapping_sub(start));
        }
        // SAFETY: as in `run_range`. Every address has been written, and the tile fits a scratch row.
        unsafe {
            let addresses = core::slice::from_raw_parts(addresses.as_ptr().cast(), addresses.len());
            let tile = Tile {
                addresses,
                start,
                end: range.end.min(start + tile_len),
                ..*range
            };
            (program.backend.engine().run)(&prepared.steps, &prepared.tables, &tile, failed);
        }
    }
}
