//! The loops that run a script's steps on one tile, each written once for every instruction set.
//!
//! Every `unsafe fn` in this folder requires what [`Loops::run`] does.

/// Repeats `body` with `index` as each constant below `count`. Values stay in registers only if
/// their loops are unrolled, which the compiler would not always choose to do, and does slowly.
macro_rules! unrolled {
    (vectors of $pace:ty, $($rest:tt)*) => {
        unrolled!([0 1 2 3] <$pace>::VECTORS, $($rest)*)
    };
    (sums below $($rest:tt)*) => {
        unrolled!([0 1 2 3 4 5] $($rest)*)
    };
    (rows below $($rest:tt)*) => {
        unrolled!([0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15] $($rest)*)
    };
    ([$($value:literal)+] $count:expr, |$index:ident| $body:expr) => {{
        const { assert!($count <= [$($value),+].len()) };
        $(if const { $value < $count } {
            const $index: usize = $value;
            $body;
        })+
    }};
}

mod butterflies;
mod checksum;
mod fan;
mod pass;
mod rowwise;
mod span;
mod step;
mod table;
mod tile;

pub use step::Direction;
pub(crate) use step::*;
pub(crate) use table::{ChecksumLoops, Loops};
pub(crate) use tile::{MAX_SCRATCH_ROWS, Reach, SCRATCH_BYTES, Tile, WIDEST_SPAN, longest_tile};
