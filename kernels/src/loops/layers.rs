//! Runs the [`Layers`] of a wide program: finds the rows of each group, and pads the tails of buffers.

use core::mem::MaybeUninit;

use super::group::{Group, MAX_ROWS};
use super::table::Loops;
use super::tile::{Residence, Tile};
use crate::ir::{ADJACENT_ROWS, CHUNK, Layers, Layout, Slot};
use crate::limits::LINE;
use crate::tuning::{MAX_WIDE_TILE, PORTS_AHEAD};

#[repr(align(64))]
struct Lines<T>(T);

/// The source of a row that is zero, or of as many as lie side by side.
static ZEROS: Lines<[u8; 4 * MAX_WIDE_TILE]> = Lines([0; _]);

/// Room for the tail of each buffer in a group, which needs a pair of vectors for each row.
type Tails = Lines<[[MaybeUninit<u8>; 2 * LINE]; MAX_ROWS / 2]>;

impl Loops {
    /// Groups that lie side by side and share their twiddles are run as one, with longer rows.
    // Out of line, so that ordinary programs do not pay for its stack frame.
    #[inline(never)]
    pub(super) unsafe fn run_layers(&self, step: &Layers, tile: &Tile<'_>) {
        let (tier, scratch) = (step.tier, tile.scratch);
        if tier.source != Layout::Planes || tier.result != Layout::Planes {
            // SAFETY: the step is one of the tile's script, and has ports.
            return unsafe { self.run_ports(step, tile) };
        }
        let (rows, stride) = (tier.rows(), step.stride as usize);
        let (unrolled, mut group) = (
            self.butterflies(tier),
            Group::first(tier, step.constants, tile),
        );
        let fit = ZEROS.0.len() >> scratch.pitch.next_power_of_two().ilog2();
        let merged = fit.min(step.stride.min(ADJACENT_ROWS) as usize);
        (group.start, group.end) = (0, merged * scratch.pitch);
        for block in (0..step.blocks as usize).map(|block| block * rows * stride) {
            for first in (block..block + stride).step_by(merged) {
                for row in 0..rows.min(MAX_ROWS) {
                    let result = scratch.padded_row(step.to as usize + first + row * stride);
                    let source = match step.from == step.to {
                        _ if step.zeros >> row & 1 == 1 => ZEROS.0.as_ptr().cast_mut(),
                        true => result,
                        false => scratch.padded_row(step.from as usize + first + row * stride),
                    };
                    group.list(row, source, result);
                }
                // SAFETY: the validator has checked that the rows exist and hold bytes, and that the
                // merged ones are adjacent. As many rows of the tile fit `ZEROS`, which is only read.
                // The pitch is whole pairs of vectors, so there is no tail.
                let end = unsafe { unrolled(&group) };
                debug_assert_eq!(end, group.end);
            }
            group.constants = group.constants.wrapping_add(tier.constants_per_group());
        }
    }

    /// Runs layers whose sources or results are buffers. The loops take only whole chunks and pairs
    /// of vectors, so the bytes after those go through a padded copy.
    unsafe fn run_ports(&self, step: &Layers, tile: &Tile<'_>) {
        let (tier, scratch, len) = (step.tier, tile.scratch, tile.end - tile.start);
        let (rows, reads) = (tier.rows().min(MAX_ROWS / 2), tier.result == Layout::Planes);
        let (unrolled, mut group) = (
            self.butterflies(tier),
            Group::first(tier, step.constants, tile),
        );
        let mut dropped = MaybeUninit::<Lines<[u8; MAX_WIDE_TILE]>>::uninit();
        let (first_row, layout, missing) = match reads {
            true => (step.to, tier.source, ZEROS.0.as_ptr().cast_mut()),
            false => (step.from, tier.result, dropped.as_mut_ptr().cast()),
        };
        // The ports are listed in the order of their use, and the next tile starts them again.
        let (slots, mut later) = (&tile.script.slots[..], step.ports as usize + PORTS_AHEAD);
        group.prefetched_lists = usize::from(tile.residence != Residence::Core);
        let whole = len & !(self.target.padding() - 1);
        let mut tails: Tails = Lines([[MaybeUninit::uninit(); _]; _]);
        if reads && whole < len {
            // Each buffer's tail then goes to the same places, so the rest stays zero.
            tails.0[..rows].fill([MaybeUninit::new(0); _]);
        }
        let tails = tails.0.as_mut_ptr();
        let tail = |row: usize| tails.wrapping_add(row).cast::<u8>();
        let buffer = |slot: Slot| match tile.buffers.get(slot as usize) {
            Some(buffer) => buffer.wrapping_add(tile.start),
            None => missing,
        };
        let groups = slots[step.ports as usize..].chunks_exact(rows);
        for (ports, first) in groups
            .take(step.blocks as usize)
            .zip((first_row as usize..).step_by(rows))
        {
            if group.prefetched_lists > 0 {
                for address in &mut group.prefetched[..rows] {
                    address.write(match slots.get(later) {
                        Some(&slot) => buffer(slot),
                        None => buffer(slots[later % slots.len()]).wrapping_add(len),
                    });
                    later += 1;
                }
            }
            let first = scratch.padded_row(first);
            let list = |group: &mut Group, row: usize, port| match first
                .wrapping_add(row * scratch.pitch)
            {
                own if reads => group.list(row, port, own),
                own => group.list(row, own, port),
            };
            // SAFETY: the validator has checked that the scratch rows exist and are adjacent, and that
            // the sources hold bytes and the results are writable. `whole` is within the tile, which
            // fits `ZEROS` and `dropped`, and the rest of the pitch fits a row of `tails`. Both parts
            // are whole chunks. Only bytes within the tile are copied.
            unsafe {
                if whole > 0 {
                    (0..)
                        .zip(ports)
                        .for_each(|(row, &slot)| list(&mut group, row, buffer(slot)));
                    (group.start, group.end) = (0, whole);
                    unrolled(&group);
                }
                if whole < len {
                    (0..rows).for_each(|row| list(&mut group, row, tail(row).wrapping_sub(whole)));
                    (group.start, group.end) = (whole, scratch.pitch);
                    if !reads {
                        unrolled(&group);
                    }
                    for (row, &slot) in ports.iter().enumerate() {
                        copy_tail(
                            buffer(slot).add(whole),
                            tail(row),
                            len - whole,
                            layout,
                            reads,
                        );
                    }
                    if reads {
                        unrolled(&group);
                    }
                }
            }
            group.constants = group.constants.wrapping_add(tier.constants_per_group());
        }
    }
}

/// Copies the last `len` bytes of a buffer to their `padded` places if it `reads`, and else back. A
/// short chunk has its high bytes right after its low ones, and a whole chunk in its second half.
///
/// The buffer must be valid for `len` bytes, and `padded` for as many rounded up to whole chunks.
#[inline(always)]
unsafe fn copy_tail(buffer: *mut u8, padded: *mut u8, len: usize, layout: Layout, reads: bool) {
    let high = if layout == Layout::Chunks {
        len % CHUNK / 2
    } else {
        0
    };
    let places = [
        (0, 0, len - high),
        (len - high, len - len % CHUNK + CHUNK / 2, high),
    ];
    for (in_buffer, in_padded, len) in places {
        let (buffer, padded) = (
            buffer.wrapping_add(in_buffer),
            padded.wrapping_add(in_padded),
        );
        let (from, to) = if reads {
            (buffer, padded)
        } else {
            (padded, buffer)
        };
        if len > 0 {
            // SAFETY: both places are within the bytes that are required to be valid.
            unsafe { core::ptr::copy_nonoverlapping(from, to, len) };
        }
    }
}
