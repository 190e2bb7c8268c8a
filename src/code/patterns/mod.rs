//! Counts loss patterns, and checks them one by one. Every guarantee that does not come from a
//! theorem comes from here.
//!
//! A *pattern* is a set of lost shards. A code *survives* a pattern if the lost shards' columns of
//! the parity-check matrix are linearly independent. Otherwise the pattern is a *failure*. A *walk*
//! is a depth-first search over patterns, which adds one lost shard at a time and does one step of
//! Gaussian elimination for it.
//!
//! # Terms
//!
//! Each group has A local rows in the parity-check matrix, and all shards share H global rows.
//!
//! | term | meaning |
//! |---|---|
//! | ungrouped shard | A shard that is in no group, such as a global parity of `12+2+2`. |
//! | local loss | One of the first A losses in a group. It uses up one of the group's local rows. |
//! | excess loss | Any further loss in a group, or the loss of an ungrouped shard. It uses up a global row. |
//! | reduced pattern | A pattern in which every group has either no loss, or more than A. |
//! | maximal pattern | A reduced pattern that has H excess losses, and so uses up every global row. |
//! | local failure | A losses in one group that its local rows cannot solve. |
//! | step | The unit of work, about one multiplication. A [`Meter`] counts steps against a budget. |
//!
//! A search for coefficients also appends *augmented* columns to the matrix, which are never lost and
//! only record the elimination. Once a single global row is left, its entries in those columns define
//! a *hyperplane*: the set of new columns whose loss would turn the pattern into a failure.
//!
//! # Why it is enough to check maximal patterns
//!
//! Suppose that the code has no local failure. A group with at most A losses then repairs them from
//! its own local rows, which no other group touches. So removing such groups from a pattern does not
//! change whether it is survived, and what is left is a reduced pattern. Every reduced pattern that
//! the layout allows is part of a maximal one. So the code is maximally recoverable if it survives
//! every maximal pattern.
//!
//! [`PreparedCode`] looks for a local failure first. If it finds one, the argument does not hold, and
//! the code is walked as if it had no groups.
//!
//! # An example
//!
//! `4+2+2` has the groups {0, 1, 4} and {2, 3, 5}, and the ungrouped shards 6 and 7. Here is a
//! parity-check matrix for it, with its columns in the order of a walk. It is in GF(2^8), where
//! addition is XOR and 3 · 3 = 5:
//!
//! ```text
//! shard      6  7 | 0  1  4 | 2  3  5
//! local      .  . | 1  1  1 | 1  1  1     one row for each group, side by side
//! global     1  0 | 1  2  0 | 3  4  0
//! global     0  1 | 1  4  0 | 5 16  0
//! ```
//!
//! The layout allows 60 patterns of four shards, but only 24 patterns are maximal: both ungrouped
//! shards (1), one ungrouped shard and two of a group (12), a whole group (2), or two of each group
//! (9).
//!
//! A walk loses shards from left to right. For each loss it picks a row in which that column is not
//! zero, uses it to clear the column from the other rows, and drops it. The patterns with an
//! ungrouped shard come first, and all survive. The walk then goes on like this:
//!
//! ```text
//! shard                       1  4 | 2  3  5
//! lose 0, local               3  1 | 3  4  0     the group's local row is added to both
//!                             5  1 | 5 16  0
//!   lose 1, excess               2 | 0 28  0     3 times the first row is added to the second
//!     lose 4, excess             ^               not zero: {0, 1, 4} survives
//!     lose 2, local                    28  0     its entry is zero already
//!       lose 3, excess                  ^        not zero: {0, 1, 2, 3} survives
//!       lose 5, excess                     ^     zero: {0, 1, 2, 5} is a failure
//! ```
//!
//! So this code is not maximally recoverable. Patterns that start with the same losses share that
//! part of the elimination, and the last loss only tests one entry for zero. That is why a pattern
//! costs just a few steps.
//!
//! # Files
//!
//! | file | job |
//! |---|---|
//! | `count`, `allowed` | Big counts; and the number of patterns that a layout allows. |
//! | `ordered`, `prepared` | The matrix in the order of a walk; and the test for local failures. |
//! | `goals` | What a walk looks for, and what it collects. |
//! | `walker`, `rows` | The depth-first search on one thread; and its elimination. |
//! | `walk`, `share` | Starts a walk, and divides a long one among threads. |
//! | `meter` | The budget of steps, and reports of progress. |

mod allowed;
mod count;
mod goals;
mod meter;
mod ordered;
mod prepared;
mod rows;
mod share;
#[cfg(test)]
mod tests;
mod walk;
mod walker;

pub use meter::{MAX_PARSE_STEPS, Progress};

pub(super) use allowed::AllowedPatterns;
pub(crate) use count::next_choice;
pub(super) use count::{Count, binomials};
pub(super) use goals::{CountSurvivors, Goal, Hyperplanes, Maximal, PatternShape, UpTo};
pub(super) use meter::{Meter, OnProgress, Stopped};
pub(super) use ordered::OrderedChecks;
pub(super) use prepared::{PreparedCode, passes};
pub(super) use rows::MAX_SCRATCH;
pub(super) use walk::walk;
pub(super) use walker::{Outcome, WalkResult};
