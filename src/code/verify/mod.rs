//! The verifier: what a code's matrix really survives.
//!
//! Each of its four questions has a file, and is answered by walks. The `patterns` module explains
//! what a walk is, and defines the terms used here.

mod answers;
mod budget;
mod distance;
mod maximal;
mod partial;
mod sample;
mod survival;
mod verifier;

pub use answers::{Distance, Survival, Verdict};
pub use verifier::Verifier;
