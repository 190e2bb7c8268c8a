//! The loops that run a script's steps on one tile. Each is written once for all instruction sets.
//!
//! | file | job |
//! |---|---|
//! | `tile` | What a loop works on, and the conditions that make it safe. |
//! | `step` | Runs each step of a script with the right loop. |
//! | `table` | The loops of one instruction set, as function pointers. |
//! | `pass`, `general_pass` | Matrix times rows: unrolled for each shape, and for any shape and length. |
//! | `multiply_add` | One source added to a few rows, for feeds and updates. |
//! | `group`, `butterflies`, `general_butterflies` | A few layers of an FFT, likewise. |
//! | `layers` | Finds the groups of a wide program, and pads the tails of its buffers. |
//! | `dense` | A few rows of a matrix in a wide program. |
//! | `rowwise` | One row at a time: joins, tests and derivatives. |
//! | `slices` | One slice times one byte, outside any script. |
//! | `checksum` | CRC-32C. |
//! | `span`, `addresses`, `symbols` | Shared parts: unrolling, finding rows, and 16-bit symbols in registers. |
//!
//! Every `unsafe fn` that takes a tile or a step requires the [conditions of a tile](Tile#safety), and a step that
//! belongs to that tile's script.

/// Repeats `body` with `index` as each constant below `count`. Values stay in registers only if
/// their loops are unrolled, which the compiler would not always choose to do, and does slowly.
macro_rules! unrolled {
    (vectors of $unrolling:ty, $($rest:tt)*) => {
        unrolled!([0 1 2 3] <$unrolling>::VECTORS, $($rest)*)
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

mod addresses;
mod butterflies;
mod checksum;
mod dense;
mod general_butterflies;
mod general_pass;
mod group;
mod layers;
mod multiply_add;
mod pass;
mod rowwise;
mod slices;
mod span;
mod step;
mod symbols;
mod table;
mod tile;

pub(crate) use table::{ChecksumLoops, Loops};
pub(crate) use tile::{Residence, Scratch, Tile};
