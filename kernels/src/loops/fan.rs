//! The loop of a [`Pass`] that adds one source to sums where they lie, as feeds and updates do.
//!
//! With one source the tables can stay in registers, and the sums go through them in turn.

use super::span::{FAR, FactorOf, Holding, Pace, TableOf, operands};
use super::step::{MAX_SUMS, Pass};
use super::tile::Tile;
use crate::isa::vector::{Factor, Isa, Vector};

/// A line at a time. Hardware prefetchers follow so few rows.
type Line<I> = Holding<I, 1, FAR>;

/// Runs a pass that [is a fan](Pass::is_fan) for as many whole spans as the tile has from `start`,
/// and says where they end.
pub(super) unsafe fn run<I: Isa, const SUMS: usize>(
    pass: &Pass,
    tile: &Tile<'_>,
    start: usize,
) -> usize {
    // SAFETY: the requirements are this function's own, and the source has a table for each sum.
    unsafe {
        I::enter(
            #[inline(always)]
            move || {
                let tile = Tile {
                    streamed_slots: 0,
                    ..*tile
                };
                let tables = tile.script.tables.as_ptr().cast::<TableOf<Line<I>>>();
                let tables = tables.add(pass.first_table);
                let mut factors = [FactorOf::<Line<I>>::load(&*tables); MAX_SUMS];
                let mut targets = [tile.target(0); MAX_SUMS];
                unrolled!(sums below SUMS, |SUM| {
                    factors[SUM] = FactorOf::<Line<I>>::load(&*tables.add(SUM));
                    targets[SUM] = tile.target(pass.to[SUM]);
                });
                let source = tile.row(pass.sources[0]);
                tile.for_each_span::<Line<I>>(
                    start,
                    #[inline(always)]
                    |span| {
                        let source = operands::<Line<I>>(span.load(source));
                        unrolled!(sums below SUMS, |SUM| {
                            let mut sum = span.load(targets[SUM].row);
                            unrolled!(vectors of Line<I>, |AT| sum[AT] = sum[AT].xor(factors[SUM].times(source[AT])));
                            span.store(sum, targets[SUM]);
                        });
                    },
                )
            },
        )
    }
}
