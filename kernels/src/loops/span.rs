//! How an unrolled loop covers a tile. A *span* is the bytes of each row that one iteration handles.

use core::marker::PhantomData;

use super::tile::Tile;
use crate::ir::Slot;
use crate::isa::vector::{Factor, Isa, Vector};
use crate::limits::LINE;
use crate::tuning::MAX_UNROLL;

/// A prefetch policy, which also limits the span. These are numbers, since a generic parameter
/// cannot be an enum.
pub(super) type Policy = usize;
/// For cached rows: as many vectors as the registers hold, so that each table serves the most bytes.
pub(super) const CACHED: Policy = 0;
/// For the L3 cache, with AVX-512 and GFNI: two lines of each row, with prefetching.
pub(super) const TWO_LINES: Policy = 1;
/// For memory: one line of each row in turn, with prefetching, and with streaming stores if the tile
/// asks for them. Memory delivers about twice as much in this order.
pub(super) const ONE_LINE: Policy = 2;

pub(super) type VectorOf<U> = <<U as Unrolling>::Isa as Isa>::Vector;
pub(super) type FactorOf<U> = <<U as Unrolling>::Isa as Isa>::Factor;
pub(super) type OperandOf<U> = <FactorOf<U> as Factor<VectorOf<U>>>::Operand;

/// A span of one row, in registers. Only the first [`Unrolling::VECTORS`] are used.
pub(super) type Registers<U> = [VectorOf<U>; MAX_UNROLL];

/// How many vectors of each source fit the registers beside `rows` rows of as many.
pub(super) const fn vectors_beside<I: Isa>(rows: usize) -> usize {
    let per_operand = size_of::<<I::Factor as Factor<I::Vector>>::Operand>() / I::Vector::BYTES;
    let spare = I::REGISTERS - I::SOURCES_AT_ONCE * I::Factor::REGISTERS;
    let mut vectors = MAX_UNROLL;
    while vectors * (rows + I::SOURCES_AT_ONCE * per_operand) > spare {
        vectors /= 2;
    }
    vectors
}

/// All that is constant about one loop's spans.
pub(super) trait Unrolling {
    type Isa: Isa;
    const POLICY: Policy;
    const VECTORS: usize;
    const BYTES: usize = Self::VECTORS * VectorOf::<Self>::BYTES;
}

/// The unrolling of a loop that holds `ROWS` rows in registers.
pub(super) struct Unrolled<I, const ROWS: usize, const POLICY: Policy>(PhantomData<I>);

impl<I: Isa, const ROWS: usize, const POLICY: Policy> Unrolling for Unrolled<I, ROWS, POLICY> {
    type Isa = I;
    const POLICY: Policy = POLICY;
    const VECTORS: usize = {
        let most = match POLICY {
            TWO_LINES => 2 * LINE / I::Vector::BYTES,
            ONE_LINE => LINE / I::Vector::BYTES,
            _ => MAX_UNROLL,
        };
        let fit = vectors_beside::<I>(ROWS);
        let fit = if fit < I::LEAST_UNROLL {
            I::LEAST_UNROLL
        } else {
            fit
        };
        if most < fit { most } else { fit }
    };
}

/// A row that a loop stores to.
#[derive(Clone, Copy)]
pub(super) struct Destination {
    pub(super) row: *mut u8,
    pub(super) is_buffer: bool,
}

impl Destination {
    pub(super) const NONE: Self = Self {
        row: core::ptr::null_mut(),
        is_buffer: false,
    };
}

impl Tile<'_> {
    #[inline(always)]
    pub(super) fn destination(&self, slot: Slot) -> Destination {
        Destination {
            row: self.written_row(slot),
            is_buffer: self.is_buffer(slot),
        }
    }

    /// Calls `work` for each whole span of the tile, and returns where the last one ends.
    ///
    /// If `may_overlap`, a last span that overlaps the one before it takes the bytes that are left.
    #[inline(always)]
    pub(super) fn for_each_span<U: Unrolling>(
        &self,
        may_overlap: bool,
        mut work: impl FnMut(Span<U>),
    ) -> usize {
        let (mut offset, end) = (self.start, self.end);
        if end - offset < U::BYTES {
            return offset;
        }
        let last = end - U::BYTES;
        loop {
            work(Span {
                offset,
                unrolling: PhantomData,
            });
            offset += U::BYTES;
            if offset > last {
                if offset == end || !may_overlap {
                    return offset;
                }
                offset = last;
            }
        }
    }
}

/// A span that lies wholly within its tile. Its methods take rows of that tile.
pub(super) struct Span<U> {
    offset: usize,
    unrolling: PhantomData<U>,
}

impl<U> Copy for Span<U> {}

impl<U> Clone for Span<U> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<U: Unrolling> Span<U> {
    pub(super) const ZERO: Registers<U> = [VectorOf::<U>::ZERO; MAX_UNROLL];

    /// The address in `row` of the vector at `index`.
    #[inline(always)]
    pub(super) fn address(self, row: *mut u8, index: usize) -> *mut u8 {
        row.wrapping_add(self.offset)
            .wrapping_add(index * VectorOf::<U>::BYTES)
    }

    #[inline(always)]
    pub(super) unsafe fn load(self, row: *mut u8) -> Registers<U> {
        let mut vectors = Self::ZERO;
        // SAFETY: the row is readable within the tile, where the span lies.
        unrolled!(vectors of U, |AT| vectors[AT] = unsafe { Vector::load(self.address(row, AT)) });
        vectors
    }

    #[inline(always)]
    pub(super) unsafe fn store(self, vectors: Registers<U>, row: *mut u8) {
        // SAFETY: the row is writable within the tile, where the span lies.
        unrolled!(vectors of U, |AT| unsafe { vectors[AT].store(self.address(row, AT)) });
    }

    /// Stores past the caches if `streams`, the policy allows that, and the span is aligned.
    #[inline(always)]
    pub(super) unsafe fn store_or_stream(self, vectors: Registers<U>, row: *mut u8, streams: bool) {
        // SAFETY: the row is writable within the tile, and only aligned vectors are streamed.
        unsafe {
            if const { U::POLICY == ONE_LINE && VectorOf::<U>::PREFETCHES }
                && streams
                && self.address(row, 0).addr().is_multiple_of(U::BYTES)
            {
                unrolled!(vectors of U, |AT| vectors[AT].stream(self.address(row, AT)));
            } else {
                self.store(vectors, row);
            }
        }
    }
}

/// Adds `term` to `sum`. The CPU must have the vector.
#[inline(always)]
pub(super) unsafe fn add<U: Unrolling>(sum: &mut Registers<U>, term: Registers<U>) {
    // SAFETY: the CPU has the vector, as required.
    unrolled!(vectors of U, |AT| sum[AT] = unsafe { sum[AT].xor(term[AT]) });
}

/// Gets a span ready to be multiplied. The CPU must have the factor.
#[inline(always)]
pub(super) unsafe fn operands<U: Unrolling>(source: Registers<U>) -> [OperandOf<U>; MAX_UNROLL] {
    let mut operands = const { bytemuck::zeroed::<[OperandOf<U>; MAX_UNROLL]>() };
    // SAFETY: the CPU has the factor, as required.
    unrolled!(vectors of U, |AT| operands[AT] = unsafe { FactorOf::<U>::operand(source[AT]) });
    operands
}

/// Adds `factor` times a span to `sum`. The CPU must have the factor.
#[inline(always)]
pub(super) unsafe fn add_product<U: Unrolling>(
    sum: &mut Registers<U>,
    factor: FactorOf<U>,
    source: [OperandOf<U>; MAX_UNROLL],
) {
    // SAFETY: the CPU has the factor, as required.
    unrolled!(vectors of U, |AT| sum[AT] = unsafe { sum[AT].xor(factor.times(source[AT])) });
}
