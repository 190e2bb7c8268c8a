//! The steps that work on one row at a time: scales, joins and tests.

use super::span::{Block, FAR, FactorOf, Holding, NEAR, Pace, Span, TAIL, VectorOf, add, operands};
use super::step::{Constant, Join, Scale, Slot};
use super::tile::Tile;
use crate::field::Y_TRACE;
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

#[inline(always)]
unsafe fn factor<P: Pace>(constant: u8) -> FactorOf<P> {
    // SAFETY: the CPU has the factor.
    unsafe { FactorOf::<P>::load(&FactorOf::<P>::TABLES[usize::from(constant)]) }
}

/// Multiplies by a constant, which is in GF(2^8) unless `WIDE`.
///
/// As y² = trace·y + 1, y times a symbol swaps its bytes and adds trace times its high byte there.
#[inline(always)]
pub(super) unsafe fn times<P: Pace, const WIDE: bool>(
    constant: &Constant,
    block: Block<P>,
) -> Block<P> {
    let mut product = Span::<P>::ZERO;
    // SAFETY: the CPU has the vector.
    unsafe {
        let (operands, low) = (operands::<P>(block), factor::<P>(constant.low));
        unrolled!(vectors of P, |AT| product[AT] = low.times(operands[AT]));
        if const { WIDE } {
            let [swap, mask] = const { &halves(1) };
            let (swap, mask) = (VectorOf::<P>::repeat(swap), VectorOf::<P>::repeat(mask));
            let high = factor::<P>(constant.high);
            unrolled!(vectors of P, |AT| product[AT] = product[AT].xor(high.times(operands[AT]).shuffle(swap)));
            let carry = factor::<P>(constant.carry);
            unrolled!(vectors of P, |AT| product[AT] = product[AT].xor(carry.times(operands[AT]).and(mask)));
        }
    }
    product
}

pub(super) unsafe fn scales<I: Isa>(scales: &[Scale], tile: &Tile<'_>) {
    // SAFETY: the requirements are this function's own.
    unsafe {
        I::enter(
            #[inline(always)]
            || {
                let tile = *tile;
                for &step in scales {
                    if step.weight.high == 0 {
                        let tail = scale::<Holding<I, 1, NEAR>, false>(step, &tile, tile.start);
                        scale::<Holding<I, 1, TAIL>, false>(step, &tile, tail);
                    } else {
                        let tail = scale::<Holding<I, 2, NEAR>, true>(step, &tile, tile.start);
                        scale::<Holding<I, 2, TAIL>, true>(step, &tile, tail);
                    }
                }
            },
        );
    }
}

#[inline(always)]
unsafe fn scale<P: Pace, const WIDE: bool>(step: Scale, tile: &Tile<'_>, start: usize) -> usize {
    let (addend, source, to) = (
        tile.row(step.addend),
        tile.row(step.source),
        tile.target(step.to),
    );
    tile.for_each_span::<P>(
        start,
        #[inline(always)]
        // SAFETY: the requirements are this function's own.
        |span| unsafe {
            let mut sum = times::<P, WIDE>(&step.weight, span.load(source));
            add::<P>(&mut sum, span.load(addend));
            span.store(sum, to);
        },
    )
}

pub(super) unsafe fn join<I: Isa>(step: &Join, tile: &Tile<'_>) {
    // SAFETY: the requirements are this function's own.
    unsafe {
        I::enter(
            #[inline(always)]
            || {
                let tail = if const { I::Vector::PREFETCHES } && step.to < tile.streamed_slots {
                    join_from::<Holding<I, 1, FAR>>(*step, tile, tile.start)
                } else {
                    join_from::<Holding<I, 1, NEAR>>(*step, tile, tile.start)
                };
                join_from::<Holding<I, 1, TAIL>>(*step, tile, tail);
            },
        );
    }
}

/// Where w² = trace·w + 1, w·(l + h·w) is (h + l·w) + trace·(h·w). The trace of z is y.
#[inline(always)]
unsafe fn join_from<P: Pace>(step: Join, tile: &Tile<'_>, start: usize) -> usize {
    let ([y_swap, y_high], [z_swap, z_high]) = const { (&halves(1), &halves(2)) };
    let (low, high, to) = (
        tile.row(step.low),
        tile.row(step.high),
        tile.target(step.to),
    );
    tile.for_each_span::<P>(
        start,
        #[inline(always)]
        // SAFETY: the requirements are this function's own.
        |span| unsafe {
            let (mut sum, high) = (span.load(low), span.load(high));
            unrolled!(vectors of P, |AT| {
                let mut term = high[AT];
                if step.half_bytes == 2 {
                    sum[AT] = sum[AT].xor(term.shuffle(Vector::repeat(z_swap)));
                    term = term.and(Vector::repeat(z_high));
                }
                let top = FactorOf::<P>::operand(term.and(Vector::repeat(y_high)));
                let carry = factor::<P>(Y_TRACE).times(top);
                sum[AT] = sum[AT].xor3(term.shuffle(Vector::repeat(y_swap)), carry);
            });
            span.store(sum, to);
        },
    )
}

pub(super) unsafe fn is_zero<I: Isa>(slot: Slot, tile: &Tile<'_>) -> bool {
    // SAFETY: the requirements are this function's own.
    unsafe {
        I::enter(
            #[inline(always)]
            || {
                let (row, mut any) = (tile.row(slot), I::Vector::ZERO);
                let tail = gather_bits::<Holding<I, 0, NEAR>>(row, tile, tile.start, &mut any);
                gather_bits::<Holding<I, 0, TAIL>>(row, tile, tail, &mut any);
                any.is_zero()
            },
        )
    }
}

#[inline(always)]
unsafe fn gather_bits<P: Pace>(
    row: *mut u8,
    tile: &Tile<'_>,
    start: usize,
    any: &mut VectorOf<P>,
) -> usize {
    tile.for_each_span::<P>(
        start,
        #[inline(always)]
        // SAFETY: the requirements are this function's own.
        |span| unsafe {
            let block = span.load(row);
            let mut bits = VectorOf::<P>::ZERO;
            unrolled!(vectors of P, |AT| bits = bits.or(block[AT]));
            *any = any.or(bits);
        },
    )
}
