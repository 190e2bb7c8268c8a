//! The loops of a [`MultiplyAdd`]. With only one source, its tables can stay in registers.

use core::ptr::null_mut;

use super::span::{ONE_LINE, Span, Unrolled, add, add_product, operands};
use super::tile::Tile;
use crate::ir::MultiplyAdd;
use crate::isa::vector::{Factor, Isa, Vector};
use crate::tuning::MAX_SUMS;

/// A line at a time. Hardware prefetchers follow so few rows.
type Line<I> = Unrolled<I, 1, ONE_LINE>;

/// Runs a step with `SUMS` rows on the tile's whole spans, and returns where they end.
pub(super) unsafe fn run<I: Isa, const SUMS: usize>(step: &MultiplyAdd, tile: &Tile<'_>) -> usize {
    // A load that follows a store to the same place in another page has to wait for it, and
    // buffers often start alike. So where the registers allow, all the loads come first.
    let loads_first = const { I::Factor::REGISTERS <= 2 || I::Vector::IS_LINE };
    // SAFETY: the tile's CPU has the features. The validator has checked that the sources and the
    // first `SUMS` rows hold bytes, and that those rows are writable.
    unsafe {
        I::enter(
            #[inline(always)]
            move || {
                let mut factors = [I::Factor::load(&*tile.table::<I>(0)); MAX_SUMS];
                let mut rows = [null_mut(); MAX_SUMS];
                unrolled!(sums below SUMS, |SUM| {
                    factors[SUM] = I::Factor::load(&*tile.table::<I>(step.coefficients[SUM].into()));
                    rows[SUM] = tile.written_row(step.rows[SUM]);
                });
                let (source, other) = (
                    tile.row(step.source),
                    step.other_source.map(|slot| tile.row(slot)),
                );
                tile.for_each_span::<Line<I>>(
                    false,
                    #[inline(always)]
                    |span| {
                        let mut source = span.load(source);
                        if let Some(other) = other {
                            add::<Line<I>>(&mut source, span.load(other));
                        }
                        let (source, mut sums) = (
                            operands::<Line<I>>(source),
                            [Span::<Line<I>>::ZERO; MAX_SUMS],
                        );
                        unrolled!(sums below SUMS, |SUM| {
                            sums[SUM] = span.load(rows[SUM]);
                            add_product::<Line<I>>(&mut sums[SUM], factors[SUM], source);
                            if !loads_first {
                                span.store(sums[SUM], rows[SUM]);
                            }
                        });
                        if loads_first {
                            unrolled!(sums below SUMS, |SUM| span.store(sums[SUM], rows[SUM]));
                        }
                    },
                )
            },
        )
    }
}

/// Runs a step with any number of rows, from the offset `start` to the end of the tile.
pub(super) unsafe fn run_general<I: Isa>(step: &MultiplyAdd, tile: &Tile<'_>, start: usize) {
    // SAFETY: the tile's CPU has the features, and each vector is cut to end with the tile. The
    // validator has checked that the sources and the rows hold bytes, and that the rows are writable.
    unsafe {
        I::enter(
            #[inline(always)]
            move || {
                for offset in (start..tile.end).step_by(I::Vector::BYTES) {
                    let len = I::Vector::BYTES.min(tile.end - offset);
                    let at = |slot| tile.row(slot).wrapping_add(offset);
                    let mut source = I::Vector::load_part(at(step.source), len);
                    if let Some(other) = step.other_source {
                        source = source.xor(Vector::load_part(at(other), len));
                    }
                    let source = I::Factor::operand(source);
                    for (&row, &coefficient) in step
                        .rows
                        .iter()
                        .zip(&step.coefficients)
                        .take(step.sums.into())
                    {
                        let product =
                            I::Factor::load(&*tile.table::<I>(coefficient.into())).times(source);
                        product
                            .xor(Vector::load_part(at(row), len))
                            .store_part(at(row), len);
                    }
                }
            },
        );
    }
}
