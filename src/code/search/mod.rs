//! Greedy searches for coefficients, and a catalogue of what they found.
//!
//! Both searches add one member at a time to a [`partial_code`]. For each member they draw random
//! values until one survives every loss pattern. Some specs are resolved by a search, so changing the
//! draws or the steps charged would change what those specs mean.

mod catalogue;
mod columns;
mod partial_code;
mod points;
mod random;

pub(super) use catalogue::catalogued;
pub(super) use columns::ColumnSearch;
pub(super) use points::PointSearch;
pub(crate) use random::Random;
