//! 16-bit symbols in registers.
//!
//! A wide constant mixes the two bytes of a symbol, and the multiplying instructions treat all the
//! bytes of a vector alike. So symbols are held in a [`Pair`] of vectors as *planes*: the low bytes
//! in the first and the high bytes in the second. A product then takes four byte multiplications:
//!
//! ```text
//! low'  = a·low + b·high
//! high' = c·low + d·high
//! ```
//!
//! Every `unsafe fn` here requires that the CPU has `I`, and that its tables are a valid script's.

use super::tile::TableOf;
use crate::ir::{BASIS_CHANGE, CHUNK, Constant, Layout};
use crate::isa::vector::{Factor, Isa, Vector};

pub(super) type Pair<I> = [<I as Isa>::Vector; 2];

/// A [`Constant`], as the addresses of its tables. The compiler drops those that a loop never reads.
pub(super) struct Multiplier<I: Isa>([[*const TableOf<I>; 2]; 2]);

impl<I: Isa> Copy for Multiplier<I> {}

impl<I: Isa> Clone for Multiplier<I> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<I: Isa> Multiplier<I> {
    /// `tables` is the first of a script's tables.
    #[inline(always)]
    pub(super) fn new(tables: *const TableOf<I>, Constant([[a, b], [c, d]]): &Constant) -> Self {
        let table = |coefficient: &u8| tables.wrapping_add(usize::from(*coefficient));
        Self([[table(a), table(b)], [table(c), table(d)]])
    }

    /// Adds the product of a narrow constant and `source` to `sum`, in the first `VECTORS` of each.
    #[inline(always)]
    pub(super) unsafe fn add_narrow<const VECTORS: usize>(
        self,
        sum: &mut Pair<I>,
        source: Pair<I>,
    ) {
        // SAFETY: the CPU has `I`, and a valid script has a table for every coefficient.
        unsafe {
            let factor = I::Factor::load(&*self.0[0][0]);
            unrolled!([0 1] VECTORS, |AT| sum[AT] = sum[AT].xor(factor.times(I::Factor::operand(source[AT]))));
        }
    }

    /// Adds the product of any constant and the planes `source` to the planes `sum`.
    #[inline(always)]
    pub(super) unsafe fn add_wide(self, sum: &mut Pair<I>, source: Pair<I>) {
        // SAFETY: the CPU has `I`, and a valid script has a table for every coefficient.
        unsafe {
            if const { I::SOURCES_AT_ONCE == 2 } {
                let (low, high) = (I::Factor::operand(source[0]), I::Factor::operand(source[1]));
                unrolled!([0 1] 2, |PLANE| {
                    let (of_low, of_high) = (I::Factor::load(&*self.0[PLANE][0]), I::Factor::load(&*self.0[PLANE][1]));
                    sum[PLANE] = sum[PLANE].xor3(of_low.times(low), of_high.times(high));
                });
            } else {
                // One plane at a time needs fewer registers.
                unrolled!([0 1] 2, |FROM| {
                    let operand = I::Factor::operand(source[FROM]);
                    sum[0] = sum[0].xor(I::Factor::load(&*self.0[0][FROM]).times(operand));
                    sum[1] = sum[1].xor(I::Factor::load(&*self.0[1][FROM]).times(operand));
                });
            }
        }
    }
}

/// Adds `term` to `sum`, in the first `VECTORS` of each.
#[inline(always)]
pub(super) unsafe fn add<I: Isa, const VECTORS: usize>(sum: &mut Pair<I>, term: Pair<I>) {
    // SAFETY: the CPU has `I`.
    unrolled!([0 1] VECTORS, |AT| sum[AT] = unsafe { sum[AT].xor(term[AT]) });
}

/// Where the two vectors of the pair at `offset` lie in a row that starts on a chunk.
#[inline(always)]
pub(super) fn places<I: Isa>(layout: Layout, offset: usize) -> [usize; 2] {
    if const { 2 * I::Vector::BYTES < CHUNK } && layout == Layout::Chunks {
        let low = offset - offset % CHUNK / 2;
        return [low, low + CHUNK / 2];
    }
    [offset, offset + I::Vector::BYTES]
}

/// The table that changes the basis of a symbol, if a script's `tables` have one.
#[inline(always)]
pub(super) fn basis_change<I: Isa>(tables: *const [u8]) -> Option<*const TableOf<I>> {
    let has_one = tables.len() > size_of_val(I::Factor::FIELD_TABLES);
    has_one.then(|| tables.cast::<TableOf<I>>().wrapping_add(BASIS_CHANGE))
}

/// Goes between a buffer's basis and that of the scratch rows. The map is its own inverse.
#[inline(always)]
pub(super) unsafe fn change_basis<I: Isa>(planes: &mut Pair<I>, table: *const TableOf<I>) {
    // SAFETY: the CPU has `I`, and the table is a valid script's.
    unsafe {
        let term = I::Factor::load(&*table).times(I::Factor::operand(planes[1]));
        planes[0] = planes[0].xor(term);
    }
}

/// The addresses of a pair whose vectors lie side by side.
#[inline(always)]
pub(super) fn adjacent<I: Isa>(first: *mut u8) -> [*mut u8; 2] {
    [first, first.wrapping_add(I::Vector::BYTES)]
}

/// Loads the first `VECTORS` of a pair. As many addresses must be readable for a vector.
#[inline(always)]
pub(super) unsafe fn load<I: Isa, const VECTORS: usize>(from: [*mut u8; 2]) -> Pair<I> {
    let mut pair = [I::Vector::ZERO; 2];
    // SAFETY: these addresses are readable, as required.
    unrolled!([0 1] VECTORS, |AT| pair[AT] = unsafe { Vector::load(from[AT]) });
    pair
}

/// Stores the first `VECTORS` of a pair. As many addresses must be writable for a vector.
#[inline(always)]
pub(super) unsafe fn store<I: Isa, const VECTORS: usize>(pair: Pair<I>, to: [*mut u8; 2]) {
    // SAFETY: these addresses are writable, as required.
    unrolled!([0 1] VECTORS, |AT| unsafe { pair[AT].store(to[AT]) });
}
