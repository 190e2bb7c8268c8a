//! The loops that do a few layers of an FFT on a [`Group`] of rows, which stay in registers.
//!
//! ```text
//! forward:  for half in rows/2, ..., 2, 1:      inverse:  multiply each row by its weight
//!               for each low and high row:                for half in 1, 2, ..., rows/2:
//!                   low  += twiddle * high                    for each low and high row:
//!                   high += low                                   high += low
//!           multiply each row by its weight                       low  += twiddle * high
//! ```
//!
//! A high row is `half` after its low row, and their twiddle is the one at `low | (half - 1)`. For
//! example, four rows have three twiddles. Rows 0 and 2 use twiddle 1, as do rows 1 and 3. Then rows
//! 0 and 1 use twiddle 0, and rows 2 and 3 use twiddle 2.

use core::mem::MaybeUninit;

use super::symbols::{Multiplier, Pair, add, load, store};
use super::tile::TableOf;
use crate::ir::{Constant, Direction, Tier};
use crate::isa::vector::{Isa, Vector};
use crate::limits::LINE;
use crate::tuning::MAX_LAYERS;

pub(super) const MAX_ROWS: usize = 1 << MAX_LAYERS;

/// The rows and constants of one group.
///
/// To be run, it must have a tier that is valid for the loops. The tier's sources, results and
/// addends must be listed, and be valid for the bytes `start..end` as a tile's rows are. `constants`
/// must be those of one group, and `tables` those of a valid script.
pub(super) struct Group {
    pub(super) tier: Tier,
    /// The sources, then the results, then any addends.
    pub(super) rows: [MaybeUninit<*mut u8>; 3 * MAX_ROWS],
    pub(super) start: usize,
    pub(super) end: usize,
    pub(super) constants: *const Constant,
    pub(super) tables: *const u8,
    /// How far ahead the sources, and the results, are prefetched. Zero is not at all.
    pub(super) sources_ahead: usize,
    pub(super) results_ahead: usize,
}

impl Group {
    /// The address of the byte at `offset` in the row that is listed at `index`.
    #[inline(always)]
    unsafe fn address(&self, index: usize, offset: usize) -> *mut u8 {
        debug_assert!(index < self.tier.slots_per_group());
        // SAFETY: every row of the tier is listed, as a group requires.
        unsafe {
            self.rows
                .get_unchecked(index)
                .assume_init()
                .wrapping_add(offset)
        }
    }
}

/// Runs a group of `ROWS` rows, `VECTORS` of each at a time, and returns where the whole spans end.
/// If `WIDE`, the two vectors are planes.
pub(super) unsafe fn run<
    I: Isa,
    const ROWS: usize,
    const VECTORS: usize,
    const FORWARD: bool,
    const WIDE: bool,
>(
    group: &Group,
) -> usize {
    // SAFETY: the CPU has the features, and the group's tier has this loop's shape.
    unsafe {
        I::enter(
            #[inline(always)]
            move || Rows::<I, ROWS, VECTORS, WIDE>::run::<FORWARD>(group),
        )
    }
}

/// Whether `row` is the low one of two rows that are `half` apart.
const fn is_low(row: usize, half: usize) -> bool {
    row & half == 0
}

/// A span of a group in registers, and its twiddles.
struct Rows<I: Isa, const ROWS: usize, const VECTORS: usize, const WIDE: bool> {
    pairs: [Pair<I>; MAX_ROWS],
    twiddles: [Multiplier<I>; MAX_ROWS],
    /// A bit for each `half` whose first twiddle is zero. In a transform that starts at the point
    /// zero they all are, and in a short one those are most of the multiplications.
    zero_halves: usize,
}

impl<I: Isa, const ROWS: usize, const VECTORS: usize, const WIDE: bool>
    Rows<I, ROWS, VECTORS, WIDE>
{
    const SPAN: usize = VECTORS * I::Vector::BYTES;

    #[inline(always)]
    unsafe fn run<const FORWARD: bool>(group: &Group) -> usize {
        let (tier, tables, constants) = (
            group.tier,
            group.tables.cast::<TableOf<I>>(),
            group.constants,
        );
        let mut rows = Self {
            pairs: [[I::Vector::ZERO; 2]; MAX_ROWS],
            twiddles: [Multiplier::new(tables, Constant::ONE); MAX_ROWS],
            zero_halves: 0,
        };
        let (mut offset, end) = (group.start, group.end);
        // SAFETY: the group has `ROWS - 1` twiddles, and `ROWS` weights if its tier says so. Its rows
        // are valid up to `end`, and each span ends by then.
        unsafe {
            unrolled!(rows below ROWS - 1, |AT| {
                let twiddle = *constants.add(AT);
                rows.twiddles[AT] = Multiplier::new(tables, twiddle);
                if const { !WIDE && (AT + 1).is_power_of_two() } && twiddle.narrow() == 0 {
                    rows.zero_halves |= AT + 1;
                }
            });
            while end - offset >= Self::SPAN {
                unrolled!(rows below ROWS, |ROW| rows.pairs[ROW] = load::<I, VECTORS>(group.address(ROW, offset)));
                Self::prefetch(group, 0, offset, group.sources_ahead);
                if WIDE && tier.reads_words {
                    unrolled!(rows below ROWS, |ROW| rows.pairs[ROW] = Vector::unzip(rows.pairs[ROW]));
                }
                unrolled!([0 1 2 3] MAX_LAYERS, |LAYER| if const { FORWARD && 8 >> LAYER < ROWS } {
                    rows.add_high_to_low::<{ 8 >> LAYER }>();
                    rows.add_low_to_high::<{ 8 >> LAYER }>();
                });
                if tier.has_weights {
                    unrolled!(rows below ROWS, |ROW| {
                        let weight = Multiplier::new(tables, *constants.add(ROWS - 1 + ROW));
                        let source = core::mem::replace(&mut rows.pairs[ROW], [I::Vector::ZERO; 2]);
                        Self::add_product(weight, &mut rows.pairs[ROW], source);
                    });
                }
                unrolled!([0 1 2 3] MAX_LAYERS, |LAYER| if const { !FORWARD && 1 << LAYER < ROWS } {
                    rows.add_low_to_high::<{ 1 << LAYER }>();
                    rows.add_high_to_low::<{ 1 << LAYER }>();
                });
                if WIDE && tier.writes_words {
                    unrolled!(rows below ROWS, |ROW| rows.pairs[ROW] = Vector::zip(rows.pairs[ROW]));
                }
                if tier.has_addends {
                    unrolled!(rows below ROWS, |ROW| {
                        let addend = load::<I, VECTORS>(group.address(2 * ROWS + ROW, offset));
                        add::<I, VECTORS>(&mut rows.pairs[ROW], addend);
                    });
                }
                unrolled!(rows below ROWS, |ROW| store::<I, VECTORS>(rows.pairs[ROW], group.address(ROWS + ROW, offset)));
                Self::prefetch(group, ROWS, offset, group.results_ahead);
                offset += Self::SPAN;
            }
        }
        offset
    }

    /// Prefetches the next tile of the rows that are listed from `first` on. No hardware follows as
    /// many rows as a transform has.
    #[inline(always)]
    unsafe fn prefetch(group: &Group, first: usize, offset: usize, ahead: usize) {
        if const { I::Vector::PREFETCHES } && ahead != 0 && offset % LINE < Self::SPAN {
            // SAFETY: the rows are listed, and any address may be prefetched.
            unrolled!(rows below ROWS, |ROW| unsafe {
                let address = group.address(first + ROW, offset.wrapping_add(ahead));
                I::Vector::prefetch(address);
                if const { Self::SPAN > LINE } {
                    I::Vector::prefetch(address.wrapping_add(LINE));
                }
            });
        }
    }

    #[inline(always)]
    unsafe fn add_product(constant: Multiplier<I>, sum: &mut Pair<I>, source: Pair<I>) {
        // SAFETY: the CPU has `I`, and the tables are a valid script's.
        unsafe {
            if const { WIDE } {
                constant.add_wide(sum, source);
            } else {
                constant.add_narrow::<VECTORS>(sum, source);
            }
        }
    }

    /// `high += low`, for every two rows that are `HALF` apart.
    #[inline(always)]
    unsafe fn add_low_to_high<const HALF: usize>(&mut self) {
        unrolled!(rows below ROWS, |LOW| if const { is_low(LOW, HALF) } {
            let low = self.pairs[LOW];
            // SAFETY: the CPU has `I`.
            unsafe { add::<I, VECTORS>(&mut self.pairs[LOW | HALF], low) }
        });
    }

    /// `low += twiddle * high`, for every two rows that are `HALF` apart.
    #[inline(always)]
    unsafe fn add_high_to_low<const HALF: usize>(&mut self) {
        // SAFETY: the CPU has `I`, and the tables are a valid script's.
        unsafe {
            if self.zero_halves & HALF == 0 {
                unrolled!(rows below HALF, |LOW| self.twiddle(LOW, HALF));
            }
            unrolled!(rows below ROWS, |LOW| if const { is_low(LOW, HALF) && LOW / HALF != 0 } {
                self.twiddle(LOW, HALF);
            });
        }
    }

    #[inline(always)]
    unsafe fn twiddle(&mut self, low: usize, half: usize) {
        let (twiddle, high) = (
            self.twiddles[(low | (half - 1)) % MAX_ROWS],
            self.pairs[(low | half) % MAX_ROWS],
        );
        // SAFETY: the CPU has `I`, and the tables are a valid script's.
        unsafe { Self::add_product(twiddle, &mut self.pairs[low], high) }
    }
}

/// Runs any group from the offset `start` on, one vector at a time. This takes the tail that [`run`]
/// leaves, which in a wide tier is always words.
pub(super) unsafe fn run_general<I: Isa>(group: &Group, start: usize) {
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
                let constant = Multiplier::<I>::new(tables, *group.constants.add($constant));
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
