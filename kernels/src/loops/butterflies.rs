//! The loop of [`Butterflies`]: a few layers of a transform, on rows that stay in registers.

use core::hint::black_box;

use super::rowwise::times;
use super::span::{Block, Holding, NEAR, Pace, Span, TAIL, add};
use super::step::{Butterflies, Constant, MAX_LAYERS, Slot};
use super::tile::{Reach, Tile};
use crate::isa::vector::{Isa, Vector};

const MAX_ROWS: usize = 1 << MAX_LAYERS;

/// Whether a row is in the low half of every block whose half is one of these `halves`.
const fn is_low(row: usize, halves: usize) -> bool {
    row & halves == 0
}

pub(super) unsafe fn run<I: Isa, const ROWS: usize, const FORWARD: bool, const WIDE: bool>(
    step: &Butterflies,
    tile: &Tile<'_>,
) {
    // SAFETY: the requirements are this function's own.
    unsafe {
        let tail = if tile.end - tile.start < Holding::<I, ROWS, NEAR>::BYTES {
            tile.start
        } else {
            I::enter(
                #[inline(always)]
                || {
                    Rows::<Holding<I, ROWS, NEAR>, ROWS, WIDE>::run::<FORWARD>(
                        *step, *tile, tile.start,
                    )
                },
            )
        };
        if tail < tile.end {
            I::enter(
                #[inline(always)]
                || Rows::<Holding<I, ROWS, TAIL>, ROWS, WIDE>::run::<FORWARD>(*step, *tile, tail),
            );
        }
    }
}

/// The registers of a step, and its constants.
struct Rows<P: Pace, const ROWS: usize, const WIDE: bool> {
    blocks: [Block<P>; MAX_ROWS],
    constants: *const Constant,
}

impl<P: Pace, const ROWS: usize, const WIDE: bool> Rows<P, ROWS, WIDE> {
    #[inline(always)]
    unsafe fn run<const FORWARD: bool>(step: Butterflies, tile: Tile<'_>, start: usize) -> usize {
        let (script, mut end) = (tile.script, start);
        let mut slots = script.slots.as_ptr().wrapping_add(step.slots as usize);
        let mut constants = script
            .constants
            .as_ptr()
            .wrapping_add(step.constants as usize);
        for _ in 0..step.groups {
            // SAFETY: the requirements are this function's own, and the step has this many groups.
            end = unsafe { Self::run_group::<FORWARD>(step, &tile, start, slots, constants) };
            slots = slots.wrapping_add(ROWS * (2 + usize::from(step.has_addends)));
            constants = constants.wrapping_add(ROWS * (1 + usize::from(step.has_weights)) - 1);
        }
        end
    }

    #[inline(always)]
    unsafe fn run_group<const FORWARD: bool>(
        step: Butterflies,
        tile: &Tile<'_>,
        start: usize,
        slots: *const Slot,
        constants: *const Constant,
    ) -> usize {
        // The next tile's bytes are fetched during this one, as no hardware follows so many rows.
        let is_far = const { <P::Isa as Isa>::Vector::PREFETCHES } && tile.reach != Reach::Near;
        // Hidden, or every group would work out the addresses to prefetch, whether it did so or not.
        let ahead = || black_box(tile.ahead.max(tile.end - tile.start));
        let mut sources = [core::ptr::null_mut(); MAX_ROWS];
        let mut addends = [core::ptr::null_mut(); MAX_ROWS];
        let mut targets = [tile.target(0); MAX_ROWS];
        // SAFETY: the requirements are this function's own, and the group has these slots.
        unsafe {
            unrolled!(rows below ROWS, |ROW| {
                sources[ROW] = tile.row(*slots.add(ROW));
                targets[ROW] = tile.target(*slots.add(ROWS + ROW));
            });
            if step.has_addends {
                unrolled!(rows below ROWS, |ROW| addends[ROW] = tile.row(*slots.add(2 * ROWS + ROW)));
            }
            tile.for_each_span::<P>(
                start,
                #[inline(always)]
                |span| {
                    let blocks = [Span::<P>::ZERO; MAX_ROWS];
                    let mut rows = Self { blocks, constants };
                    unrolled!(rows below ROWS, |ROW| rows.blocks[ROW] = span.load(sources[ROW]));
                    if is_far && step.reads_buffers && span.starts_line() {
                        let ahead = ahead();
                        unrolled!(rows below ROWS, |ROW| span.prefetch(sources[ROW], ahead));
                    }
                    rows.transform::<FORWARD>(step.has_weights);
                    if step.has_addends {
                        unrolled!(rows below ROWS, |ROW| add::<P>(&mut rows.blocks[ROW], span.load(addends[ROW])));
                    }
                    unrolled!(rows below ROWS, |ROW| span.store(rows.blocks[ROW], targets[ROW]));
                    if is_far && step.writes_buffers && span.starts_line() {
                        let ahead = ahead();
                        unrolled!(rows below ROWS, |ROW| span.prefetch(targets[ROW].row, ahead));
                    }
                },
            )
        }
    }

    #[inline(always)]
    unsafe fn transform<const FORWARD: bool>(&mut self, has_weights: bool) {
        // SAFETY: the requirements are this function's own.
        unsafe {
            if const { FORWARD } {
                unrolled!([0 1 2 3] MAX_LAYERS, |LAYER| if const { 8 >> LAYER < ROWS } {
                    self.twiddle::<{ 8 >> LAYER }>();
                    self.spread::<{ 8 >> LAYER }>();
                });
            }
            if has_weights {
                unrolled!(rows below ROWS, |ROW| {
                    let weight = &*self.constants.add(ROWS - 1 + ROW);
                    self.blocks[ROW] = times::<P, WIDE>(weight, self.blocks[ROW]);
                });
            }
            if const { !FORWARD } {
                unrolled!([0 1 2 3] MAX_LAYERS, |LAYER| if const { 1 << LAYER < ROWS } {
                    self.spread::<{ 1 << LAYER }>();
                    self.twiddle::<{ 1 << LAYER }>();
                });
            }
        }
    }

    /// `high += low`, for every two rows that are `HALF` apart.
    #[inline(always)]
    unsafe fn spread<const HALF: usize>(&mut self) {
        unrolled!(rows below ROWS, |LOW| if const { is_low(LOW, HALF) } {
            let low = self.blocks[LOW];
            // SAFETY: the CPU has the vector.
            unsafe { add::<P>(&mut self.blocks[LOW | HALF], low) }
        });
    }

    /// `low += twiddle * high`, for the same. Of the block that starts at zero, each layer's first
    /// twiddle is zero, and those are most of a short transform.
    #[inline(always)]
    unsafe fn twiddle<const HALF: usize>(&mut self) {
        // SAFETY: there is a twiddle between each two neighbouring rows.
        unsafe {
            if WIDE || (*self.constants.add(HALF - 1)).low != 0 {
                unrolled!(rows below HALF, |LOW| self.twiddle_one(LOW, HALF));
            }
            unrolled!(rows below ROWS, |LOW| if const { is_low(LOW, HALF) && !is_low(LOW, !(HALF - 1)) } {
                self.twiddle_one(LOW, HALF);
            });
        }
    }

    #[inline(always)]
    unsafe fn twiddle_one(&mut self, low: usize, half: usize) {
        // SAFETY: there is a twiddle between each two neighbouring rows.
        unsafe {
            let twiddle = &*self.constants.add(low | (half - 1));
            let product = times::<P, WIDE>(twiddle, self.blocks[(low | half) % MAX_ROWS]);
            add::<P>(&mut self.blocks[low], product);
        }
    }
}
