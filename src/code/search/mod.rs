//! Greedy searches for coefficients, and a catalogue of what they found.
//!
//! Both searches add one member at a time to a [`growth`], and draw values for it until one is off
//! all the planes of its loss patterns. Their draws and their steps decide what specs mean.

mod catalogue;
mod columns;
mod growth;
mod points;
mod random;

pub(super) use catalogue::catalogued;
pub(super) use columns::ColumnSearch;
pub(super) use points::PointSearch;
pub(crate) use random::Random;
