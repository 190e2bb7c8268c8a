//! The loop that runs a [`Group`] of any size on any number of bytes, one vector at a time.

use core::mem::MaybeUninit;

use super::group::{Group, MAX_ROWS};
use super::symbols::{Multiplier, Pair, add};
use super::tile::TableOf;
use crate::ir::Direction;
use crate::isa::vector::{Isa, Vector};

/// Runs a group from the offset `start` on, but for any forward layers that follow inverse ones.
/// This takes the tail that the unrolled loops leave, which in a wide tier is always words.
pub(super) unsafe fn run<I: Isa>(group: &Group, start: usize) {
    // SAFETY: the CPU has the features, and each vector is cut to end with the group's rows.
    unsafe {
        I::enter(
            #[inline(always)]
            move || {
                for offset in (start..group.end).step_by(I::Vector::BYTES) {
                    run_vector::<I>(group, offset, I::Vector::BYTES.min(group.end - offset));
                }
            },
        );
    }
}

#[inline(always)]
unsafe fn run_vector<I: Isa>(group: &Group, offset: usize, len: usize) {
    let (tier, tables) = (group.tier, group.tables.cast::<TableOf<I>>());
    let (rows, is_forward) = (tier.rows(), tier.direction == Direction::Forward);
    let mut pairs = [MaybeUninit::<Pair<I>>::uninit(); MAX_ROWS];
    let pairs = pairs.as_mut_ptr().cast::<Pair<I>>();
    // SAFETY: a valid tier has at most `MAX_ROWS` rows, and the first loop writes the pair of each.
    // The group has the tier's constants and rows, which are valid for `len` bytes at `offset`.
    unsafe {
        macro_rules! add_product {
            ($sum:expr, $constant:expr, $source:expr) => {{
                let constant = Multiplier::<I>::new(tables, &*group.constants.add($constant));
                match tier.is_wide {
                    true => constant.add_wide($sum, $source),
                    false => constant.add_narrow::<1>($sum, $source),
                }
            }};
        }
        for row in 0..rows {
            let pair = [
                Vector::load_part(group.address(row, offset), len),
                I::Vector::ZERO,
            ];
            pairs.add(row).write(if tier.is_wide {
                Vector::unzip(pair)
            } else {
                pair
            });
        }
        // The weights come between the forward layers and the inverse ones.
        let (mut half, weights_at) = if is_forward { (rows / 2, 0) } else { (1, 1) };
        loop {
            if tier.has_weights && half == weights_at {
                for row in 0..rows {
                    let source = pairs.add(row).replace([I::Vector::ZERO; 2]);
                    add_product!(&mut *pairs.add(row), rows - 1 + row, source);
                }
            }
            if !(1..rows).contains(&half) {
                break;
            }
            for butterfly in 0..rows / 2 {
                let row = butterfly + (butterfly & !(half - 1));
                let (mut low, mut high) = (*pairs.add(row), *pairs.add(row + half));
                if !is_forward {
                    add::<I, 2>(&mut high, low);
                }
                add_product!(&mut low, row | (half - 1), high);
                if is_forward {
                    add::<I, 2>(&mut high, low);
                }
                (*pairs.add(row), *pairs.add(row + half)) = (low, high);
            }
            half = if is_forward { half / 2 } else { half * 2 };
        }
        for row in 0..rows {
            let pair = &mut *pairs.add(row);
            if tier.is_wide {
                *pair = Vector::zip(*pair);
            }
            if tier.has_addends {
                pair[0] = pair[0].xor(Vector::load_part(
                    group.address(2 * rows + row, offset),
                    len,
                ));
            }
        }
        for row in 0..rows {
            (*pairs.add(row))[0].store_part(group.address(rows + row, offset), len);
        }
    }
}
