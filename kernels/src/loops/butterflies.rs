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
//! 0 and 1 use twiddle 0, and rows 2 and 3 use twiddle 2. A group of one row only has its weight.

use core::hint::black_box;

use super::group::{Group, MAX_ROWS};
use super::symbols::{Multiplier, Pair, add, basis_change, change_basis, load, places, store};
use super::tile::TableOf;
use crate::ir::{Constant, Layout, Tier};
use crate::isa::vector::{Factor, Isa, Vector};
use crate::limits::LINE;
use crate::tuning::MAX_LAYERS;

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

/// A span of a group in registers.
struct Rows<I: Isa, const ROWS: usize, const VECTORS: usize, const WIDE: bool> {
    pairs: [Pair<I>; MAX_ROWS],
    tables: *const TableOf<I>,
}

impl<I: Isa, const ROWS: usize, const VECTORS: usize, const WIDE: bool>
    Rows<I, ROWS, VECTORS, WIDE>
{
    const SPAN: usize = VECTORS * I::Vector::BYTES;

    #[inline(always)]
    unsafe fn run<const FORWARD: bool>(group: &Group) -> usize {
        // Most groups only do their layers. Without GFNI, testing for more in each span costs a tenth.
        let is_worthwhile =
            const { ROWS > 1 && I::Vector::PREFETCHES && I::Factor::OPERAND_COST > 0 };
        // SAFETY: the group's tier has `ROWS` rows, and `PLAIN` is chosen only for a plain tier.
        unsafe {
            match is_worthwhile && group.tier.is_plain() {
                true => Self::run_spans::<FORWARD, true>(group),
                false => Self::run_spans::<FORWARD, false>(group),
            }
        }
    }

    #[inline(always)]
    unsafe fn run_spans<const FORWARD: bool, const PLAIN: bool>(group: &Group) -> usize {
        let (mut offset, end) = (group.start, group.end);
        while end - offset >= Self::SPAN {
            // A larger group's addresses do not fit the registers. Unless they are hidden, the compiler
            // first copies them all to its own stack, which takes as long as a few spans.
            let group = if ROWS > if PLAIN { 4 } else { 2 } {
                black_box(group)
            } else {
                group
            };
            // SAFETY: the span ends by `end`, as does any chunk that it lies in.
            unsafe { Self::run_span::<FORWARD, PLAIN>(group, offset) };
            offset += Self::SPAN;
        }
        offset
    }

    #[inline(always)]
    unsafe fn run_span<const FORWARD: bool, const PLAIN: bool>(group: &Group, offset: usize) {
        let tier = if PLAIN { &Tier::COPY } else { &group.tier };
        let tables = group.tables.cast::<TableOf<I>>();
        let basis_change = basis_change::<I>(group.tables);
        let converts = |layout| VECTORS == 2 && matches!(layout, Layout::Words | Layout::Chunks);
        let mut rows = Self {
            pairs: [[I::Vector::ZERO; 2]; MAX_ROWS],
            tables,
        };
        // SAFETY: the group has `ROWS - 1` twiddles, and then the weights and the forward twiddles that
        // its tier says. Its rows are valid for the span.
        unsafe {
            let (places, mut constants) = (
                Self::places(tier.source, offset),
                group.constants.add(ROWS - 1),
            );
            unrolled!(rows below ROWS, |ROW| rows.pairs[ROW] = load::<I, VECTORS>(group.addresses(ROW, places)));
            Self::prefetch(group, offset);
            if converts(tier.source) {
                rows.make_planes(tier.source, basis_change);
            }
            if const { FORWARD } {
                rows.forward(group.constants);
            }
            if tier.has_weights {
                unrolled!(rows below ROWS, |ROW| {
                    let source = core::mem::replace(&mut rows.pairs[ROW], [I::Vector::ZERO; 2]);
                    Self::add_product(Multiplier::new(tables, &*constants.add(ROW)), &mut rows.pairs[ROW], source);
                });
                constants = constants.add(ROWS);
            }
            if const { !FORWARD } {
                rows.inverse(group.constants);
            }
            if converts(tier.result) {
                rows.undo_planes(tier.result, basis_change);
            }
            let places = Self::places(tier.result, offset);
            if tier.has_addends {
                unrolled!(rows below ROWS, |ROW| {
                    add::<I, VECTORS>(&mut rows.pairs[ROW], load::<I, VECTORS>(group.addresses(2 * ROWS + ROW, places)));
                });
            }
            if const { !FORWARD && !WIDE } && tier.then_forward {
                rows.forward(constants);
            }
            unrolled!(rows below ROWS, |ROW| store::<I, VECTORS>(rows.pairs[ROW], group.addresses(ROWS + ROW, places)));
        }
    }

    /// Where the two vectors of the span at `offset` lie in a row.
    #[inline(always)]
    fn places(layout: Layout, offset: usize) -> [usize; 2] {
        places::<I>(if VECTORS == 2 { layout } else { Layout::Planes }, offset)
    }

    /// Turns words or chunks into planes, in the basis of the scratch rows.
    #[inline(always)]
    unsafe fn make_planes(&mut self, layout: Layout, basis_change: Option<*const TableOf<I>>) {
        // SAFETY: the CPU has `I`, and the table is a valid script's.
        unsafe {
            if layout == Layout::Words {
                unrolled!(rows below ROWS, |ROW| self.pairs[ROW] = Vector::unzip(self.pairs[ROW]));
            } else if const { I::Vector::IS_LINE } {
                unrolled!(rows below ROWS, |ROW| self.pairs[ROW] = Vector::exchange_halves(self.pairs[ROW]));
            }
            if let Some(table) = basis_change {
                unrolled!(rows below ROWS, |ROW| change_basis::<I>(&mut self.pairs[ROW], table));
            }
        }
    }

    /// The reverse of [`Self::make_planes`].
    #[inline(always)]
    unsafe fn undo_planes(&mut self, layout: Layout, basis_change: Option<*const TableOf<I>>) {
        // SAFETY: the CPU has `I`, and the table is a valid script's.
        unsafe {
            if let Some(table) = basis_change {
                unrolled!(rows below ROWS, |ROW| change_basis::<I>(&mut self.pairs[ROW], table));
            }
            if layout == Layout::Words {
                unrolled!(rows below ROWS, |ROW| self.pairs[ROW] = Vector::zip(self.pairs[ROW]));
            } else if const { I::Vector::IS_LINE } {
                unrolled!(rows below ROWS, |ROW| self.pairs[ROW] = Vector::exchange_halves(self.pairs[ROW]));
            }
        }
    }

    #[inline(always)]
    unsafe fn forward(&mut self, twiddles: *const Constant) {
        unrolled!([0 1 2 3] MAX_LAYERS, |LAYER| if const { 8 >> LAYER < ROWS } {
            // SAFETY: the CPU has `I`, the tables are a valid script's, and the group has these twiddles.
            unsafe {
                self.add_high_to_low::<{ 8 >> LAYER }>(twiddles);
                self.add_low_to_high::<{ 8 >> LAYER }>();
            }
        });
    }

    #[inline(always)]
    unsafe fn inverse(&mut self, twiddles: *const Constant) {
        unrolled!([0 1 2 3] MAX_LAYERS, |LAYER| if const { 1 << LAYER < ROWS } {
            // SAFETY: the CPU has `I`, the tables are a valid script's, and the group has these twiddles.
            unsafe {
                self.add_low_to_high::<{ 1 << LAYER }>();
                self.add_high_to_low::<{ 1 << LAYER }>(twiddles);
            }
        });
    }

    #[inline(always)]
    unsafe fn prefetch(group: &Group, offset: usize) {
        if const { I::Vector::PREFETCHES }
            && group.prefetched_lists != 0
            && offset % LINE < Self::SPAN
        {
            let (lists, _) = group.prefetched.as_chunks::<ROWS>();
            for list in lists.iter().take(group.prefetched_lists.min(2)) {
                // SAFETY: the list has an address for each row, and any address may be prefetched.
                unrolled!(rows below ROWS, |ROW| unsafe {
                    let address = list[ROW].assume_init().wrapping_add(offset);
                    I::Vector::prefetch(address);
                    if const { Self::SPAN > LINE } {
                        I::Vector::prefetch(address.wrapping_add(LINE));
                    }
                });
            }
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
    unsafe fn add_high_to_low<const HALF: usize>(&mut self, twiddles: *const Constant) {
        // SAFETY: the CPU has `I`, the tables are a valid script's, and there is a twiddle between
        // each two rows.
        unsafe {
            // In a transform that starts at the point zero, the first twiddle of each layer is zero. In
            // a short transform, those are most of the multiplications.
            if WIDE || (*twiddles.add(HALF - 1)).narrow() != 0 {
                unrolled!(rows below HALF, |LOW| self.twiddle(twiddles, LOW, HALF));
            }
            unrolled!(rows below ROWS, |LOW| if const { is_low(LOW, HALF) && LOW / HALF != 0 } {
                self.twiddle(twiddles, LOW, HALF);
            });
        }
    }

    #[inline(always)]
    unsafe fn twiddle(&mut self, twiddles: *const Constant, low: usize, half: usize) {
        let high = self.pairs[(low | half) % MAX_ROWS];
        // SAFETY: the CPU has `I`, the tables are a valid script's, and there is a twiddle between
        // each two rows.
        unsafe {
            let twiddle = Multiplier::new(self.tables, &*twiddles.add(low | (half - 1)));
            Self::add_product(twiddle, &mut self.pairs[low], high);
        }
    }
}
