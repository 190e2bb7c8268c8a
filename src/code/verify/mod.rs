//! The verifier: what a code's matrix really survives.

mod answers;
mod proofs;
mod sample;
mod survival;
mod verifier;

pub use answers::{Distance, Survival, Verdict};
pub use verifier::Verifier;
