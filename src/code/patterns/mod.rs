//! Counts and checks loss patterns, for the constructions and the verifier alike.

mod board;
mod census;
mod code_board;
mod meter;
mod walker;

pub use meter::{MAX_PARSE_STEPS, Progress};

pub(super) use board::{Board, next_choice};
pub(super) use census::{Census, Count, binomials};
pub(super) use code_board::{Survey, passes};
pub(super) use meter::{Meter, Report, Stopped};
pub(super) use walker::{Findings, Goal, MAX_SCRATCH, Shape, walk};
