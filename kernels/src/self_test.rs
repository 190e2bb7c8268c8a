//! A known-answer test of every loop, for the CPU and the compiler that a user really has.

use alloc::vec;
use alloc::vec::Vec;
use core::fmt;

use crate::backend::Backend;
use crate::field::{Field, Gf};
use crate::loops::{Direction, MAX_SUMS, Reach};
use crate::output::Output;
use crate::prepare::{Mode, Stages, Value};
use crate::program::Program;
use crate::reference;
use crate::run::Cuts;

/// Two of the widest spans, so that every loop turns, and then a tail.
const LEN: usize = 2 * 256 + 84;
/// Each way to load a part of a vector.
const SHORT_LENS: [usize; 8] = [1, 2, 6, 12, 20, 32, 52, 100];
/// Enough sources to crowd a pass, and an odd number, so that one is left of their folds.
const CROWD: usize = 17;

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
        let outcome =
            check_reference().and_then(|()| trials(self).iter().try_for_each(Trial::check));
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

/// A program, and the matrix that it must apply.
struct Trial {
    program: Program,
    matrix: Vec<Gf>,
}

fn trials(backend: Backend) -> Vec<Trial> {
    let limits = backend.loops().limits;
    let mut trials = Vec::new();
    let mut dense = |field, mode, rows, columns, entry: &dyn Fn(usize, usize) -> Gf| {
        let matrix: Vec<_> = (0..rows * columns)
            .map(|at| entry(at / columns, at % columns))
            .collect();
        let program = Program::new(backend, field, mode, rows, columns, &matrix);
        trials.extend(program.map(|program| Trial { program, matrix }));
    };
    let any = |row: usize, column: usize| scatter(64 * row + column, 8);
    // A row of ones is a plain sum. The first column is in no other, and the second starts the next.
    let plain = |row: usize, column: usize| match (row, column) {
        (0, _) | (1, 1) => Gf::ONE,
        (_, 0 | 1) => Gf::ZERO,
        _ => any(row, column),
    };
    let twins = |row: usize, column: usize| any(row / 2, column ^ (row % 2));
    // Only a vector that is a whole line has loops for a crowd.
    let columns = if limits.sources > CROWD { CROWD } else { 5 };
    for rows in 2..=MAX_SUMS {
        dense(Field::Gf8, Mode::Accumulate, rows, columns + 1, &twins);
    }
    for rows in 1..=MAX_SUMS {
        dense(Field::Gf8, Mode::Overwrite, rows, columns, &any);
        dense(Field::Gf8, Mode::Overwrite, rows, columns, &plain);
        dense(Field::Gf8, Mode::Accumulate, rows, 1, &any);
        dense(Field::Gf8, Mode::Accumulate, rows, 2, &any);
        dense(Field::Gf8, Mode::Accumulate, rows, 3, &plain);
    }
    for &field in &Field::ALL[1..] {
        let wide = |row: usize, column: usize| scatter(64 * row + column, field.bits());
        dense(field, Mode::Overwrite, 1, 2, &wide);
        dense(field, Mode::Test, 1, 2, &wide);
    }
    for layers in 1..=limits.layers {
        for direction in [Direction::Forward, Direction::Inverse] {
            trials.extend(
                [Field::Gf8, Field::Gf16]
                    .map(|field| transform(backend, field, direction, 1 << layers))
                    .into_iter()
                    .flatten(),
            );
        }
    }
    trials
}

/// The inputs, plus their transform, and then a multiple of the first input added to the first row.
fn transform(backend: Backend, field: Field, direction: Direction, rows: usize) -> Option<Trial> {
    let mut constants: Vec<_> = (0..2 * rows).map(|at| scatter(at, field.bits())).collect();
    constants[0] = if rows > 2 { Gf::ZERO } else { constants[0] };
    let (twiddles, weights, weight) = (
        &constants[..rows - 1],
        &constants[rows..],
        constants[rows - 1],
    );
    let mut stages = Stages::new(backend, field, rows);
    let inputs: Vec<Value> = (0..rows).map(|input| stages.input(input)).collect();
    let mut sums = inputs.clone();
    stages.add_transform(&mut sums, direction, twiddles, weights, &inputs);
    stages.add_scaled(&mut sums[0], weight, inputs[0]);

    let mut matrix = vec![Gf::ZERO; rows * rows];
    for column in 0..rows {
        let mut values: Vec<_> = (0..rows).map(|row| Gf((row == column).into())).collect();
        reference::transform(field, direction, twiddles, weights, &mut values);
        values[column] += Gf::ONE;
        (0..rows).for_each(|row| matrix[row * rows + column] = values[row]);
    }
    matrix[0] += weight;
    let program = Program::staged(&stages, Mode::Overwrite, &sums).ok()?;
    Some(Trial { program, matrix })
}

impl Trial {
    fn check(&self) -> Result<(), &'static str> {
        let Self { program, matrix } = self;
        let row = |row| {
            (0..LEN)
                .map(|at| scatter(row * LEN + at, 8).0 as u8)
                .collect()
        };
        let inputs: Vec<Vec<u8>> = (0..program.inputs).map(row).collect();
        let inputs: Vec<_> = inputs.iter().map(Vec::as_slice).collect();
        let mut products = vec![vec![0; LEN]; matrix.len() / inputs.len()];
        let mut slices: Vec<_> = products.iter_mut().map(Vec::as_mut_slice).collect();
        reference::apply(program.field, matrix, &inputs, &mut slices);

        for reach in [Reach::Near, Reach::Shared, Reach::Memory] {
            self.check_bytes(&inputs, &products, reach, LEN)?;
        }
        for len in SHORT_LENS {
            let len = len.next_multiple_of(program.field.symbol_bytes());
            self.check_bytes(&inputs, &products, Reach::Near, len)?;
        }
        #[cfg(target_has_atomic = "32")]
        self.check_checksums(&inputs, &products)?;
        Ok(())
    }

    fn check_bytes(
        &self,
        inputs: &[&[u8]],
        products: &[Vec<u8>],
        reach: Reach,
        len: usize,
    ) -> Result<(), &'static str> {
        const STALE: u8 = 0x5A;
        let program = &self.program;
        let mut memory = vec![STALE; room(program.outputs)];
        let inputs = inputs.iter().map(|input| &input[..len]);
        let failed = program.bind(inputs, lines(&mut memory, len), |job| job.run_at(reach));
        let kept = if program.mode == Mode::Accumulate {
            STALE
        } else {
            0
        };
        let mut is_right = lines(&mut memory, len)
            .zip(products)
            .all(|(output, product)| {
                output
                    .iter()
                    .zip(product)
                    .all(|(found, byte)| *found == byte ^ kept)
            });
        if program.mode == Mode::Test {
            let zeros = (0..program.inputs).map(|_| &[0; LEN][..len]);
            is_right &= program
                .bind(zeros, [], |job| job.run_at(reach))
                .is_ok_and(|failed| failed.is_empty());
        }
        is_right &= failed.is_ok_and(|failed| failed.is_empty() == (program.mode != Mode::Test));
        is_right.then_some(()).ok_or("bytes")
    }

    #[cfg(target_has_atomic = "32")]
    fn check_checksums(&self, inputs: &[&[u8]], products: &[Vec<u8>]) -> Result<(), &'static str> {
        let (program, products) = (&self.program, &products[..self.program.outputs]);
        let buffers = inputs
            .iter()
            .copied()
            .chain(products.iter().map(Vec::as_slice));
        let expected: Vec<_> = buffers.map(reference::crc32c).collect();
        for way in program.backend.checksums() {
            for reach in [Reach::Near, Reach::Memory] {
                let (mut memory, mut crcs) =
                    (vec![0; room(products.len())], vec![0; expected.len()]);
                let outputs = lines(&mut memory, LEN).map(Output::from);
                let ran = program.bind_with_crc32c(
                    inputs.iter().copied(),
                    outputs,
                    LEN,
                    &mut crcs,
                    |mut job| {
                        if let Cuts::Blocks { loops, .. } = &mut job.cuts {
                            *loops = way;
                        }
                        job.run_at(reach)
                    },
                );
                if ran.is_err() || crcs != expected || !lines(&mut memory, LEN).eq(products) {
                    return Err("checksums, or bytes beside them");
                }
            }
        }
        Ok(())
    }
}

const STRIDE: usize = LEN.next_multiple_of(64);

/// Enough bytes for [`lines`] to find this many buffers.
fn room(buffers: usize) -> usize {
    buffers * STRIDE + 63
}

/// Buffers that start on cache lines, since only those are streamed.
fn lines(memory: &mut [u8], len: usize) -> impl Iterator<Item = &mut [u8]> {
    let start = memory.as_ptr().addr().wrapping_neg() % 64;
    memory[start..]
        .chunks_exact_mut(STRIDE)
        .map(move |buffer| &mut buffer[..len])
}

#[cfg(test)]
mod tests {
    use alloc::collections::BTreeSet;

    use super::*;
    use crate::loops::{Butterflies, Pass, Step};

    #[test]
    fn the_models_pass() {
        assert_eq!(Backend::available().count(), 4);
        Backend::available().for_each(|backend| backend.self_test().unwrap());
    }

    #[test]
    fn a_wrong_answer_is_reported() {
        for mut trial in trials(Backend::available().next().unwrap()) {
            *trial.matrix.last_mut().unwrap() += Gf::ONE;
            assert_eq!(trial.check().is_err(), trial.program.mode != Mode::Test);
        }
    }

    #[test]
    fn the_trials_have_every_shape_of_step() {
        for backend in Backend::available() {
            let (limits, trials) = (backend.loops().limits, trials(backend));
            let [
                mut crowded,
                mut fans,
                mut twins,
                mut folding,
                mut butterflies,
            ] = [const { BTreeSet::new() }; 5];
            for Trial { program, .. } in &trials {
                for step in &program.near.steps {
                    match step {
                        Step::Pass(pass) if pass.is_fan => fans.insert(pass.weighted_sums()),
                        Step::Pass(pass) if pass.is_crowded || limits.sources < CROWD => {
                            match pass.first_twin_table {
                                Some(_) => twins.insert(pass.weighted_sums()),
                                None => crowded.insert(pass.shape),
                            }
                        }
                        Step::Butterflies(step) => butterflies.insert(Butterflies::shape_of(
                            step.layers.into(),
                            step.direction,
                            step.is_wide,
                        )),
                        _ => false,
                    };
                }
                for step in &program.far.as_ref().unwrap_or(&program.near).steps {
                    if let Step::Pass(pass) = step
                        && pass.folds
                    {
                        folding.insert(pass.shape);
                    }
                }
            }
            assert!(crowded.into_iter().eq(1..Pass::SHAPES), "{backend}");
            assert!(fans.into_iter().eq(1..=MAX_SUMS), "{backend}");
            assert!(twins.into_iter().eq(2..=MAX_SUMS), "{backend}");
            assert!(folding.into_iter().eq(1..Pass::SHAPES), "{backend}");
            assert_eq!(butterflies.len(), 4 * limits.layers, "{backend}");
        }
    }
}
