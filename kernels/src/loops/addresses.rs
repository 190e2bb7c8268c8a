//! Finds the addresses of a pass's rows once in each tile, instead of in every iteration of its loop.

use core::mem::MaybeUninit;

use super::span::Destination;
use super::tile::Tile;
use crate::ir::Run;
use crate::tuning::{MAX_SOURCES, MAX_STREAMS};

/// Room for the addresses of a pass's sources, and of those that it prefetches in the next span.
pub(super) type SourceList = [MaybeUninit<*mut u8>; MAX_SOURCES + MAX_STREAMS];

/// Lists the address of each source, and then those of the first `ahead` in the next span.
pub(super) fn list_sources(
    slots: &[u32],
    ahead: usize,
    span_bytes: usize,
    tile: &Tile<'_>,
    list: &mut SourceList,
) {
    let (this_span, next_span) = list.split_at_mut(slots.len().min(MAX_SOURCES));
    for (address, &slot) in this_span.iter_mut().zip(slots) {
        address.write(tile.row(slot));
    }
    for (address, &slot) in next_span.iter_mut().zip(slots).take(ahead) {
        address.write(tile.row(slot).wrapping_add(span_bytes));
    }
}

/// A [`Run`] with the addresses of its rows.
#[derive(Clone, Copy)]
pub(super) struct LocatedRun {
    pub multiplied: u32,
    pub only_added: u32,
    pub from: Option<*mut u8>,
    pub result: Option<Destination>,
}

/// Finds the rows of each run once for all the spans. A valid pass has no more runs than fit `list`.
#[inline(always)]
pub(super) fn locate<'a>(
    runs: &[Run],
    tile: &Tile<'_>,
    list: &'a mut [MaybeUninit<LocatedRun>],
) -> &'a [LocatedRun] {
    let count = runs.len().min(list.len());
    for (located, run) in list.iter_mut().zip(runs) {
        located.write(LocatedRun {
            multiplied: run.multiplied,
            only_added: run.only_added,
            from: run.from.map(|slot| tile.row(slot)),
            result: run.to.map(|slot| tile.destination(slot)),
        });
    }
    // SAFETY: the first `count` items have just been written.
    unsafe { core::slice::from_raw_parts(list.as_ptr().cast(), count) }
}
