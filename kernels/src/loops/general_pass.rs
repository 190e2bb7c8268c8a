//! The loop that runs a [`Pass`] of any shape on any number of bytes, one vector at a time.
//!
//! It takes the tail that the unrolled loops leave, and all the products of the scalar backend. It
//! loads and stores in the same order as they do.

use super::tile::{Tile, items};
use crate::ir::{Pass, Run};
use crate::isa::vector::{Factor, Isa, Vector};
use crate::tuning::MAX_SUMS;

/// Runs a pass from the offset `start` to the end of the tile.
pub(super) unsafe fn run<I: Isa>(pass: &Pass, tile: &Tile<'_>, start: usize) {
    // SAFETY: the tile's CPU has the features, and each vector is cut to end with the tile.
    unsafe {
        I::enter(
            #[inline(always)]
            move || {
                for offset in (start..tile.end).step_by(I::Vector::BYTES) {
                    run_vector::<I>(pass, tile, offset, I::Vector::BYTES.min(tile.end - offset));
                }
            },
        );
    }
}

/// Runs a pass on `len` bytes at `offset`, which are within the tile and fit a vector.
#[inline(always)]
unsafe fn run_vector<I: Isa>(pass: &Pass, tile: &Tile<'_>, offset: usize, len: usize) {
    let (script, count) = (tile.script, usize::from(pass.sums));
    let at = |slot| tile.row(slot).wrapping_add(offset);
    let only_run = [Run {
        multiplied: pass.sources.len,
        ..Run::default()
    }];
    let mut sums = [I::Vector::ZERO; MAX_SUMS];
    // SAFETY: the validator has checked that the pass's rows hold bytes, that its runs add up to its
    // sources, and that each multiplied source has a coefficient for each sum.
    unsafe {
        let mut source = items(&script.slots, pass.sources).as_ptr();
        let mut coefficients = script.coefficients.as_ptr().add(pass.coefficients as usize);
        if pass.continued != 0 {
            unrolled!(sums below MAX_SUMS, |SUM| if pass.continued >> SUM & 1 == 1 {
                sums[SUM] = Vector::load_part(at(pass.from[SUM]), len);
            });
        }
        let runs = items(&script.runs, pass.runs);
        for run in if runs.is_empty() { &only_run } else { runs } {
            let mut xor = match run.from {
                Some(from) => Vector::load_part(at(from), len),
                None => I::Vector::ZERO,
            };
            for place in 0..run.multiplied + run.only_added {
                let vector = Vector::load_part(at(*source), len);
                (xor, source) = (xor.xor(vector), source.add(1));
                if place < run.multiplied {
                    let operand = I::Factor::operand(vector);
                    'products: {
                        unrolled!(sums below MAX_SUMS, |SUM| {
                            if SUM == count {
                                break 'products;
                            }
                            let table = tile.table::<I>((*coefficients.add(SUM)).into());
                            sums[SUM] = sums[SUM].xor(I::Factor::load(&*table).times(operand));
                        });
                    }
                    coefficients = coefficients.add(count);
                }
            }
            if let Some(to) = run.to {
                xor.store_part(at(to), len);
            }
        }
        unrolled!(sums below MAX_SUMS, |SUM| if SUM < count {
            sums[SUM].store_part(at(pass.to[SUM]), len);
        });
    }
}
