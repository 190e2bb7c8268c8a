//! Counts and checks loss patterns, for the constructions and the verifier alike.

mod board;
mod census;
mod growth;
mod meter;
mod survey;
mod walk;

pub use meter::{MAX_PARSE_STEPS, Progress};

pub(super) use board::{Board, next_choice};
pub(super) use census::{Census, Count, binomials};
pub(super) use growth::{Column, Growth, dot, unit};
pub(super) use meter::{Meter, Report, Stopped};
pub(super) use survey::{Survey, passes};
pub(super) use walk::{Findings, Goal, Shape, walk};
