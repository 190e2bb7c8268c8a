//! A few vectors of each row at a time: how a loop covers a tile, loads and stores.

use core::marker::PhantomData;

use super::step::Slot;
use super::tile::{MAX_UNROLL, Tile};
use crate::isa::vector::{Factor, Isa, LINE, Vector};

/// A way of reading. These are numbers, since a generic parameter cannot be an enum.
pub(super) type Reading = usize;
/// As many vectors of each row as the registers hold, so that each table serves the most bytes.
pub(super) const NEAR: Reading = 0;
/// The same, prefetching a later source, where they are too many for the hardware to follow.
pub(super) const CROWDED: Reading = 1;
/// Two lines of each row, with prefetching. The last-level cache is fast enough to want some
/// unrolling, where a line is only one vector.
pub(super) const SHARED: Reading = 2;
/// One line of each row, with prefetching and streaming. Memory delivers twice as much that way.
pub(super) const FAR: Reading = 3;
/// What the others leave of a tile, down to its last byte.
pub(super) const TAIL: Reading = 4;

pub(super) type VectorOf<P> = <<P as Pace>::Isa as Isa>::Vector;
pub(super) type FactorOf<P> = <<P as Pace>::Isa as Isa>::Factor;
pub(super) type TableOf<P> = <FactorOf<P> as Factor<VectorOf<P>>>::Table;
pub(super) type OperandOf<P> = <FactorOf<P> as Factor<VectorOf<P>>>::Operand;

/// A span of one row, in registers. Only its first [`Pace::VECTORS`] are used.
pub(super) type Block<P> = [VectorOf<P>; MAX_UNROLL];

/// How many vectors of each source fit the registers beside `rows` rows of as many.
pub(super) const fn unroll<I: Isa>(rows: usize) -> usize {
    let per_operand = size_of::<<I::Factor as Factor<I::Vector>>::Operand>() / I::Vector::BYTES;
    let spare = I::REGISTERS - I::FOLD * I::Factor::REGISTERS;
    let mut unroll = MAX_UNROLL;
    while unroll * (rows + I::FOLD * per_operand) > spare {
        unroll /= 2;
    }
    unroll
}

/// All that is constant about one loop's spans.
pub(super) trait Pace {
    type Isa: Isa;
    const READING: Reading;
    const VECTORS: usize;
    const BYTES: usize = Self::VECTORS * VectorOf::<Self>::BYTES;
}

/// The pace of a loop that holds `ROWS` rows in registers.
pub(super) struct Holding<I, const ROWS: usize, const READING: Reading>(PhantomData<I>);

impl<I: Isa, const ROWS: usize, const READING: Reading> Pace for Holding<I, ROWS, READING> {
    type Isa = I;
    const READING: Reading = READING;
    const VECTORS: usize = {
        let most = match READING {
            SHARED => 2 * LINE / I::Vector::BYTES,
            FAR => LINE / I::Vector::BYTES,
            TAIL => 1 + I::Vector::IS_LINE as usize,
            _ => MAX_UNROLL,
        };
        if most < unroll::<I>(ROWS) {
            most
        } else {
            unroll::<I>(ROWS)
        }
    };
}

/// The bytes that one iteration of a loop handles in each row.
pub(super) struct Span<P> {
    offset: usize,
    /// All of the vectors, except in a tail.
    len: usize,
    ahead: usize,
    streamed_slots: Slot,
    pace: PhantomData<P>,
}

impl<P> Copy for Span<P> {}

impl<P> Clone for Span<P> {
    fn clone(&self) -> Self {
        *self
    }
}

/// A row that a loop stores to.
#[derive(Clone, Copy)]
pub(super) struct Target {
    pub(super) row: *mut u8,
    pub(super) slot: Slot,
}

impl Tile<'_> {
    #[inline(always)]
    pub(super) fn target(&self, slot: Slot) -> Target {
        let row = self.row(slot);
        Target { row, slot }
    }

    /// Covers as much of the tile from `offset` on as `P` can, and says where that ends.
    #[inline(always)]
    pub(super) fn for_each_span<P: Pace>(
        &self,
        mut offset: usize,
        mut work: impl FnMut(Span<P>),
    ) -> usize {
        let least = if const { P::READING == TAIL } {
            1
        } else {
            P::BYTES
        };
        let (end, ahead, streamed_slots) = (self.end, self.ahead, self.streamed_slots);
        while end - offset >= least {
            let len = P::BYTES.min(end - offset);
            work(Span {
                offset,
                len,
                ahead,
                streamed_slots,
                pace: PhantomData,
            });
            offset += if const { P::READING == TAIL } {
                len
            } else {
                P::BYTES
            };
        }
        offset
    }
}

impl<P: Pace> Span<P> {
    pub(super) const ZERO: Block<P> = [VectorOf::<P>::ZERO; MAX_UNROLL];

    /// The address in `row` of the vector at `index`.
    #[inline(always)]
    fn address(self, row: *mut u8, index: usize) -> *mut u8 {
        row.wrapping_add(self.offset)
            .wrapping_add(index * VectorOf::<P>::BYTES)
    }

    /// How many of a tail's bytes are in the vector at `index`.
    #[inline(always)]
    fn bytes_in(self, index: usize) -> usize {
        let bytes = VectorOf::<P>::BYTES;
        self.len.saturating_sub(index * bytes).min(bytes)
    }

    #[inline(always)]
    pub(super) unsafe fn load(self, row: *mut u8) -> Block<P> {
        let mut block = Self::ZERO;
        // SAFETY: the span lies within the tile.
        unsafe {
            unrolled!(vectors of P, |AT| block[AT] = if const { P::READING == TAIL } {
                Vector::load_part(self.address(row, AT), self.bytes_in(AT))
            } else {
                Vector::load(self.address(row, AT))
            });
        }
        block
    }

    /// Whether this is one of the spans that prefetch, if one in each line's length of them is to.
    #[inline(always)]
    pub(super) fn starts_line(self) -> bool {
        P::BYTES >= LINE || self.offset % LINE < P::BYTES
    }

    /// Prefetches what lies `bytes` past the span in `row`.
    #[inline(always)]
    pub(super) unsafe fn prefetch(self, row: *mut u8, bytes: usize) {
        unrolled!(vectors of P, |AT| if const { (AT * VectorOf::<P>::BYTES).is_multiple_of(LINE) } {
            // SAFETY: the CPU has the vector.
            unsafe { VectorOf::<P>::prefetch(self.address(row, AT).wrapping_add(bytes)) }
        });
    }

    /// Loads a source, and prefetches what this way of reading does: more of it, or of a `later` one.
    #[inline(always)]
    pub(super) unsafe fn read(self, row: *mut u8, later: *mut u8) -> Block<P> {
        // SAFETY: the requirements are this function's own.
        unsafe {
            let block = self.load(row);
            if const { P::READING == CROWDED } {
                self.prefetch(later, 0);
            } else if const { P::READING == SHARED || P::READING == FAR } {
                VectorOf::<P>::prefetch(self.address(row, 0).wrapping_add(self.ahead));
            }
            if const { P::READING == SHARED && P::BYTES > LINE } {
                // The second line waits for half a turn, so that the rows still alternate.
                VectorOf::<P>::prefetch(self.address(later, 0).wrapping_add(self.ahead - LINE));
            }
            block
        }
    }

    #[inline(always)]
    pub(super) unsafe fn store(self, block: Block<P>, Target { row, slot }: Target) {
        // SAFETY: the span lies within the tile, and only aligned vectors are streamed.
        unsafe {
            if const { P::READING == TAIL } {
                unrolled!(vectors of P, |AT| block[AT].store_part(self.address(row, AT), self.bytes_in(AT)));
            } else if const { P::READING == FAR && VectorOf::<P>::PREFETCHES }
                && slot < self.streamed_slots
                && self.address(row, 0).addr().is_multiple_of(P::BYTES)
            {
                unrolled!(vectors of P, |AT| block[AT].stream(self.address(row, AT)));
            } else {
                unrolled!(vectors of P, |AT| block[AT].store(self.address(row, AT)));
            }
        }
    }
}

/// Adds `term` to `sum`.
#[inline(always)]
pub(super) unsafe fn add<P: Pace>(sum: &mut Block<P>, term: Block<P>) {
    // SAFETY: the CPU has the vector.
    unrolled!(vectors of P, |AT| sum[AT] = unsafe { sum[AT].xor(term[AT]) });
}

#[inline(always)]
pub(super) unsafe fn operands<P: Pace>(input: Block<P>) -> [OperandOf<P>; MAX_UNROLL] {
    let mut operands = const { bytemuck::zeroed::<[OperandOf<P>; MAX_UNROLL]>() };
    // SAFETY: the CPU has the vector.
    unrolled!(vectors of P, |AT| operands[AT] = unsafe { FactorOf::<P>::operand(input[AT]) });
    operands
}
