//! The loops of joins, tests and derivatives.

use super::symbols::{self, Pair, adjacent};
use super::tile::Tile;
use crate::field::Y_TRACE;
use crate::ir::{Derivative, Join, Slot};
use crate::isa::vector::{Factor, Isa, Vector};

/// For halves of `half_bytes`: the shuffle that swaps the halves of each symbol, and the mask of
/// its high half.
const fn halves(half_bytes: u8) -> [[u8; 16]; 2] {
    let (mut swap, mut high) = ([0; 16], [0; 16]);
    let mut index = 0;
    while index < 16 {
        swap[index as usize] = index ^ half_bytes;
        if index & half_bytes != 0 {
            high[index as usize] = 0xFF;
        }
        index += 1;
    }
    [swap, high]
}

/// Where w² = trace·w + 1, w·(l + h·w) is (h + l·w) + trace·(h·w). The trace of z is y.
pub(super) unsafe fn join<I: Isa>(step: &Join, tile: &Tile<'_>) {
    let ([y_swap, y_high], [z_swap, z_high]) = const { (&halves(1), &halves(2)) };
    // SAFETY: the tile's CPU has the features, and each vector is within the tile. The validator has
    // checked that both halves hold bytes and that the result is writable. Only aligned vectors are
    // streamed.
    unsafe {
        I::enter(
            #[inline(always)]
            move || {
                let (low, high, to) = (tile.row(step.low), tile.row(step.high), tile.row(step.to));
                let (is_z, trace) = (
                    step.half_bytes == 2,
                    I::Factor::load(&*tile.table::<I>(Y_TRACE.into())),
                );
                let streams = tile.streams
                    && tile.is_buffer(step.to)
                    && to
                        .wrapping_add(tile.start)
                        .addr()
                        .is_multiple_of(I::Vector::BYTES);
                tile.for_each_vector::<I::Vector>(
                    tile.start,
                    #[inline(always)]
                    |offset, len| {
                        let mut sum = I::Vector::load_part(low.wrapping_add(offset), len);
                        let mut term = I::Vector::load_part(high.wrapping_add(offset), len);
                        if is_z {
                            sum = sum.xor(term.shuffle(Vector::repeat(z_swap)));
                            term = term.and(Vector::repeat(z_high));
                        }
                        let carry =
                            trace.times(I::Factor::operand(term.and(Vector::repeat(y_high))));
                        sum = sum.xor3(term.shuffle(Vector::repeat(y_swap)), carry);
                        if streams && len == I::Vector::BYTES {
                            sum.stream(to.wrapping_add(offset));
                        } else {
                            sum.store_part(to.wrapping_add(offset), len);
                        }
                    },
                );
            },
        );
    }
}

/// Whether a row is all zeros within the tile.
pub(super) unsafe fn is_zero<I: Isa>(slot: Slot, tile: &Tile<'_>) -> bool {
    // The planes of a short tile reach into the padding.
    let (row, start, end) = match tile.script.is_padded {
        true => (
            tile.scratch.padded_row(slot as usize - tile.buffers.len()),
            0,
            tile.scratch.pitch,
        ),
        false => (tile.row(slot), tile.start, tile.end),
    };
    let bytes = I::Vector::BYTES;
    // SAFETY: the tile's CPU has the features. The validator has checked that the row holds bytes, up
    // to the pitch if the script is padded, and every load ends by `end`.
    unsafe {
        I::enter(
            #[inline(always)]
            move || {
                let (mut any, mut offset) = (I::Vector::ZERO, start);
                while end - offset >= 4 * bytes {
                    let [a, b] = symbols::load::<I, 2>(adjacent::<I>(row.wrapping_add(offset)));
                    let [c, d] =
                        symbols::load::<I, 2>(adjacent::<I>(row.wrapping_add(offset + 2 * bytes)));
                    (any, offset) = (any.or(a.or(b).or(c.or(d))), offset + 4 * bytes);
                }
                for offset in (offset..end).step_by(bytes) {
                    any = any.or(Vector::load_part(
                        row.wrapping_add(offset),
                        bytes.min(end - offset),
                    ));
                }
                any.is_zero()
            },
        )
    }
}

/// Makes the results in ascending groups of four. A group needs only its own sources and later ones,
/// so this works in place too.
pub(super) unsafe fn derivative<I: Isa>(step: &Derivative, tile: &Tile<'_>) {
    const GROUP: usize = Derivative::GROUP as usize;
    let (step, scratch) = (*step, tile.scratch);
    let (rows, pitch) = (step.rows as usize, scratch.pitch);
    // SAFETY: the tile's CPU has the features, and the pitch is whole pairs of vectors. The validator
    // has checked that the rows exist and hold bytes, and that each group is aligned, so adjacent.
    unsafe {
        I::enter(
            #[inline(always)]
            move || {
                for first in (0..rows).step_by(GROUP) {
                    let (own, to) = (
                        scratch.padded_row(step.from as usize + first),
                        scratch.padded_row(step.to as usize + first),
                    );
                    let mut later = [own; u32::BITS as usize];
                    let (mut count, mut unset) = (0, (rows - GROUP) & !first);
                    while unset != 0 {
                        later[count % later.len()] = scratch
                            .padded_row(step.from as usize + first + (1 << unset.trailing_zeros()));
                        (count, unset) = (count + 1, unset & (unset - 1));
                    }
                    for offset in (0..pitch).step_by(2 * I::Vector::BYTES) {
                        let at = |group: *mut u8, row: usize| {
                            adjacent::<I>(group.wrapping_add(row * pitch + offset))
                        };
                        let last = symbols::load::<I, 2>(at(own, 3));
                        let mut sums: [Pair<I>; GROUP] = [
                            symbols::load::<I, 2>(at(own, 1)),
                            last,
                            last,
                            [Vector::ZERO; 2],
                        ];
                        symbols::add::<I, 2>(&mut sums[0], symbols::load::<I, 2>(at(own, 2)));
                        for &group in later.iter().take(count).chain(step.adds.then_some(&to)) {
                            unrolled!([0 1 2 3] GROUP, |ROW| symbols::add::<I, 2>(&mut sums[ROW], symbols::load::<I, 2>(at(group, ROW))));
                        }
                        unrolled!([0 1 2 3] GROUP, |ROW| symbols::store::<I, 2>(sums[ROW], at(to, ROW)));
                    }
                }
            },
        );
    }
}
