//! The loop of a [`Dense`] step: a few rows of a matrix, from a wide program's inputs to its outputs.
//!
//! ```text
//! for each group of 16 inputs:
//!     for each output, and each pair of vectors in the tile:
//!         sum = Σ constant(output, input) * planes(input)
//!         output = stored form of the sum, added to the output unless this is the first group
//! ```
//!
//! For example, one shard of `1000+1000` is rebuilt in 63 groups, and needs no scratch row.

use core::ops::Range;

use super::symbols::{Multiplier, Pair, add, basis_change, change_basis, places};
use super::tile::{TableOf, Tile};
use crate::ir::{CHUNK, Constant, Dense, Layout};
use crate::isa::vector::{Isa, Vector};
use crate::limits::LINE;
use crate::tuning::{BYTES_AHEAD, MAX_STREAMS, SHORT_CELL};

pub(super) unsafe fn run<I: Isa>(step: &Dense, tile: &Tile<'_>) {
    let script = tile.script;
    let (inputs, outputs) = tile.buffers.split_at(script.inputs);
    let constants = script.constants.as_ptr();
    // SAFETY: the tile's CPU has the features. The validator has checked that there is a constant for
    // each input and output, and that chunks are whole words. The tile has no output lag, so the
    // buffers are its rows. An output is read only after the first group has written it.
    unsafe {
        I::enter(
            #[inline(always)]
            move || {
                for first in (0..inputs.len()).step_by(MAX_STREAMS) {
                    let (sources, later) =
                        inputs[first..].split_at(MAX_STREAMS.min(inputs.len() - first));
                    // A short buffer ends before the hardware has begun to follow it, so the next group is
                    // prefetched. That group must have a buffer for each of these sources.
                    let is_short =
                        tile.end - tile.start <= SHORT_CELL && later.len() >= sources.len();
                    for (row, &result) in outputs.iter().enumerate() {
                        let sum = Sum::<I> {
                            layout: step.layout,
                            tables: tile.table::<I>(0),
                            basis_change: basis_change::<I>(&*script.tables),
                            constants: constants
                                .add(step.constants as usize + row * inputs.len() + first),
                            sources,
                            prefetched: if is_short { later } else { sources },
                            bytes_ahead: if is_short { 0 } else { BYTES_AHEAD },
                            result,
                            adds: first > 0,
                        };
                        sum.run(tile.start..tile.end);
                    }
                }
            },
        );
    }
}

/// What one group of inputs gives to one output.
struct Sum<'a, I: Isa> {
    layout: Layout,
    tables: *const TableOf<I>,
    basis_change: Option<*const TableOf<I>>,
    /// One for each source.
    constants: *const Constant,
    sources: &'a [*mut u8],
    /// A buffer to prefetch for each source, and how far ahead in it.
    prefetched: &'a [*mut u8],
    bytes_ahead: usize,
    result: *mut u8,
    adds: bool,
}

impl<I: Isa> Sum<'_, I> {
    /// The buffers must be valid for `range`, and the result initialised there if the sum `adds`.
    /// In chunks, the range must have an even length, or its last byte is not written.
    #[inline(always)]
    unsafe fn run(&self, range: Range<usize>) {
        let (bytes, is_chunks) = (I::Vector::BYTES, self.layout == Layout::Chunks);
        let whole = range.len() - range.len() % (2 * bytes).max(CHUNK);
        // SAFETY: whole pairs lie within whole chunks of the range, and each part of the tail is cut
        // to end with it.
        unsafe {
            for offset in (0..whole).step_by(2 * bytes) {
                let places = places::<I>(self.layout, offset).map(|place| range.start + place);
                self.run_pair::<true>(places, bytes);
            }
            // The two halves of a chunk are planes already. Any other tail goes one vector at a time,
            // as both vectors of a pair.
            let mut start = range.start + whole;
            while start < range.end {
                let len = CHUNK.min(range.end - start);
                let (half, apart) = if is_chunks {
                    (len / 2, len / 2)
                } else {
                    (len, 0)
                };
                for at in (start..start + half).step_by(bytes) {
                    self.run_pair::<false>([at, at + apart], bytes.min(start + half - at));
                }
                start += len;
            }
        }
    }

    /// The buffers must be valid for `len` bytes at both `places`, and those must fit a vector.
    #[inline(always)]
    unsafe fn run_pair<const IS_WHOLE: bool>(&self, places: [usize; 2], len: usize) {
        let is_words = self.layout == Layout::Words;
        let has_mixed_halves =
            const { IS_WHOLE && I::Vector::IS_LINE } && self.layout == Layout::Chunks;
        let mut sum: Pair<I> = [I::Vector::ZERO; 2];
        // SAFETY: the CPU has `I`, the buffers are valid at the places, the tables are a valid script's,
        // there is a constant for each source, and any address may be prefetched.
        unsafe {
            for (index, (&source, &later)) in self.sources.iter().zip(self.prefetched).enumerate() {
                let mut planes = Self::load(source, places, len);
                if const { IS_WHOLE } {
                    let later = later.wrapping_add(places[0] + self.bytes_ahead);
                    unrolled!([0 1] 2 * I::Vector::BYTES / LINE, |AT| I::Vector::prefetch(later.wrapping_add(AT * LINE)));
                }
                if is_words {
                    planes = Vector::unzip(planes);
                } else if has_mixed_halves {
                    planes = Vector::exchange_halves(planes);
                }
                if let Some(table) = self.basis_change {
                    change_basis::<I>(&mut planes, table);
                }
                let constant = &*self.constants.add(index);
                match constant.is_wide() {
                    true => Multiplier::<I>::new(self.tables, constant).add_wide(&mut sum, planes),
                    false => Multiplier::<I>::new(self.tables, constant)
                        .add_narrow::<2>(&mut sum, planes),
                }
            }
            if let Some(table) = self.basis_change {
                change_basis::<I>(&mut sum, table);
            }
            if is_words {
                sum = Vector::zip(sum);
            } else if has_mixed_halves {
                sum = Vector::exchange_halves(sum);
            }
            if self.adds {
                add::<I, 2>(&mut sum, Self::load(self.result, places, len));
            }
            unrolled!([0 1] 2, |AT| sum[AT].store_part(self.result.wrapping_add(places[AT]), len));
        }
    }

    #[inline(always)]
    unsafe fn load(buffer: *mut u8, [first, second]: [usize; 2], len: usize) -> Pair<I> {
        // SAFETY: the buffer is valid for `len` bytes at both places, as `run_pair` requires.
        unsafe {
            [
                Vector::load_part(buffer.wrapping_add(first), len),
                Vector::load_part(buffer.wrapping_add(second), len),
            ]
        }
    }
}
