//! Counts loss patterns, and walks them. Every guarantee that is not a theorem rests on this.
//!
//! # The words
//!
//! A *pattern* is a set of lost shards. A code *survives* it if the lost columns of its
//! parity-check matrix are independent, and otherwise the pattern is a *failure*.
//!
//! | word | meaning |
//! |---|---|
//! | board | The matrix, with its columns in the order of a walk: the outsiders, then group by group. |
//! | outsider | A shard that is in no group. |
//! | anchor | One of a group's first losses, as many as it has local rows. Each uses up a local row. |
//! | excess | Any further loss, or a lost outsider. Each uses up a global row. |
//! | core | A pattern in which each group is whole, or has excess. |
//! | maximal | Said of a core that uses up every global row. |
//! | height | The number of global rows that a core leaves unused. |
//! | room | The most excess that some columns can hold. |
//! | weak spot | Anchors whose columns are dependent in their local rows. |
//! | probe | A column after the shards', which is never lost and only follows the elimination. |
//! | plane | What a core of height 1 leaves of the probes. A search must avoid its zeros. |
//! | census | A count of the patterns or cores that a layout allows, made without listing them. |
//! | step | The unit of work, about one multiplication. A meter holds a budget of them. |
//!
//! # Why cores are enough
//!
//! Suppose there is no weak spot. A group that has lost only anchors mends them from its local
//! rows, which no other column touches. So a pattern survives exactly if its core does: the pattern
//! without such groups. And every allowed core is part of a maximal one, so a code is maximally
//! recoverable if its maximal cores survive. [`CodeBoard`] looks for weak spots first. If it finds
//! one, it has the code walked as if it had no groups, so that every pattern is a core.
//!
//! # One layout, worked through
//!
//! `4+2+2` has the groups {0, 1, 4} and {2, 3, 5}, and the outsiders 6 and 7. Here is a board for
//! it, in GF(2^8), where adding is XOR and 3 · 3 = 5:
//!
//! ```text
//! shard      6  7 | 0  1  4 | 2  3  5
//! local      .  . | 1  1  1 | 1  1  1     one row for each group, side by side
//! global     1  0 | 1  2  0 | 3  4  0
//! global     0  1 | 1  4  0 | 5 16  0
//! ```
//!
//! The layout allows 60 patterns of four shards, but has only 24 maximal cores: both outsiders (1),
//! one outsider and two of a group (12), a whole group (2), or two of each group (9).
//!
//! A walk loses shards from left to right, depth first. At each loss it takes a row in which that
//! column is not zero, clears the column from the other rows with it, and drops it. Once the cores
//! with an outsider have survived, it goes on like this:
//!
//! ```text
//! shard                       1  4 | 2  3  5
//! lose 0, an anchor           3  1 | 3  4  0     the group's local row is added to both
//!                             5  1 | 5 16  0
//!   lose 1, excess               2 | 0 28  0     3 times the first row is added to the second
//!     lose 4, excess             ^               not zero: {0, 1, 4} survives
//!     lose 2, an anchor                28  0     its entry is zero already
//!       lose 3, excess                  ^        not zero: {0, 1, 2, 3} survives
//!       lose 5, excess                     ^     zero: {0, 1, 2, 5} is a failure
//! ```
//!
//! So this code is not maximally recoverable. Cores that begin alike share their elimination, and
//! the last loss costs only a look at one entry, which is why a core takes just a few steps.
//!
//! # The files
//!
//! [`walker`] is the walk, and knows nothing of why it walks. That is up to one of the four
//! [`goals`]. [`mod@walk`] starts it, on several threads if it is long.

mod board;
mod census;
mod code_board;
mod count;
mod goals;
mod meter;
mod portion;
mod rows;
#[cfg(test)]
mod tests;
mod walk;
mod walker;

pub use meter::{MAX_PARSE_STEPS, Progress};

pub(super) use board::Board;
pub(super) use census::Census;
pub(super) use code_board::{CodeBoard, passes};
pub(crate) use count::next_choice;
pub(super) use count::{Count, binomials};
pub(super) use goals::{CoreShape, Goal, Maximal, Planes, Tally, UpTo};
pub(super) use meter::{Meter, OnProgress, Stopped};
pub(super) use rows::MAX_SCRATCH;
pub(super) use walk::walk;
pub(super) use walker::{Ending, Findings};
