//! A known-answer test of every loop, for the CPU and the compiler that a user really has.
//!
//! | file | job |
//! |---|---|
//! | `ordinary` | Matrices and transforms, with and without checksums. |
//! | `wide` | Wide programs, in each layout of symbols. |
//! | `mutation` | For tests and fuzzers: changes those programs at random, to try the validator. |

#[cfg(any(test, fuzzing))]
pub(crate) mod mutation;
mod ordinary;
mod wide;

use core::fmt;

use crate::backend::Backend;
use crate::field::{Field, Gf};
use crate::reference;

/// A backend gave a wrong answer in its [self-test](Backend::self_test). Do not use it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SelfTestError {
    backend: Backend,
    /// What went wrong.
    subject: &'static str,
}

impl fmt::Display for SelfTestError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "the backend {} gave wrong {}; this CPU or the compiler that built it is at fault",
            self.backend, self.subject
        )
    }
}

impl core::error::Error for SelfTestError {}

impl Backend {
    /// Runs every loop of this backend against known answers, whatever size of call would select it.
    ///
    /// This catches a compiler or a CPU that gets an instruction wrong. It takes some tens of
    /// milliseconds on the caller's thread, so call it once, at start-up.
    ///
    /// ```
    /// maxrec_kernels::Backend::best().self_test()?;
    /// # Ok::<(), maxrec_kernels::SelfTestError>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If any answer is wrong.
    pub fn self_test(self) -> Result<(), SelfTestError> {
        let outcome = check_reference()
            .and_then(|()| {
                ordinary::trials(self)
                    .iter()
                    .try_for_each(|trial| trial.check())
            })
            .and_then(|()| {
                wide::trials(self)
                    .iter()
                    .try_for_each(|trial| trial.check())
            });
        outcome.map_err(|subject| SelfTestError {
            backend: self,
            subject,
        })
    }
}

/// All else is compared with the reference, so that is compared with constants.
fn check_reference() -> Result<(), &'static str> {
    let mut product = [0; 4];
    reference::apply(
        Field::Gf32,
        &[Gf(0x8E9A_C3F1)],
        &[b"1234"],
        &mut [&mut product],
    );
    let is_right = u32::from_le_bytes(product) == 0xA90D_8E35
        && reference::crc32c(b"123456789") == 0xE306_9283;
    is_right.then_some(()).ok_or("answers in plain Rust")
}

/// The top `bits` of a number that looks random, and is not 0 or 1.
fn scatter(seed: usize, bits: u32) -> Gf {
    let mixed = (seed as u32 + 1).wrapping_mul(0x9E37_79B9);
    Gf(((mixed ^ mixed >> 15).wrapping_mul(0x85EB_CA6B) >> (32 - bits)).max(2))
}

#[cfg(test)]
#[test]
fn the_models_pass() {
    assert_eq!(Backend::available().count(), 4);
    Backend::available().for_each(|backend| backend.self_test().unwrap());
}
