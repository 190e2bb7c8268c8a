//! Trials of matrices and transforms, against the reference.

use alloc::vec;
use alloc::vec::Vec;

use super::scatter;
use crate::backend::Backend;
use crate::compile::{Stages, Value};
use crate::field::{Field, Gf};
use crate::ir::{Direction, Mode};
use crate::loops::Residence;
use crate::program::Program;
use crate::reference;
use crate::tuning::MAX_SUMS;

/// Two of the widest spans, so that every loop turns, and then a tail.
const LEN: usize = 2 * 256 + 84;
/// Each way to load a part of a vector, and calls that are shorter than the widest span.
const SHORT_LENS: [usize; 9] = [1, 2, 6, 12, 20, 32, 52, 100, 200];
/// More sources than prefetchers follow. The number is odd, since some loops take two at a time.
const MANY_SOURCES: usize = 17;

/// A program, and the matrix that it must apply.
pub(super) struct Trial {
    pub(super) program: Program,
    matrix: Vec<Gf>,
}

pub(super) fn trials(backend: Backend) -> Vec<Trial> {
    let target = backend.target();
    let mut trials = Vec::new();
    let mut dense = |field, mode, rows, columns, entry: &dyn Fn(usize, usize) -> Gf| {
        let matrix: Vec<_> = (0..rows * columns)
            .map(|at| entry(at / columns, at % columns))
            .collect();
        let program = Program::new(backend, field, mode, rows, columns, &matrix);
        trials.extend(program.map(|program| Trial { program, matrix }));
    };
    let any = |row: usize, column: usize| scatter(64 * row + column, 8);
    // Row 0 is an XOR row, and the only row that uses column 0. Row 1 starts from column 1.
    let with_xor = |row: usize, column: usize| match (row, column) {
        (0, _) | (1, 1) => Gf::ONE,
        (_, 0 | 1) => Gf::ZERO,
        _ => any(row, column),
    };
    let karatsuba = |row: usize, column: usize| any(row / 2, column ^ (row % 2));
    // Only a vector that is a whole line takes many sources in one pass.
    let columns = if target.sources > MANY_SOURCES {
        MANY_SOURCES
    } else {
        5
    };
    for rows in 2..=MAX_SUMS {
        dense(Field::Gf8, Mode::Accumulate, rows, columns + 1, &karatsuba);
    }
    for rows in 1..=MAX_SUMS {
        dense(Field::Gf8, Mode::Overwrite, rows, columns, &any);
        dense(Field::Gf8, Mode::Overwrite, rows, columns, &with_xor);
        dense(Field::Gf8, Mode::Accumulate, rows, 1, &any);
        dense(Field::Gf8, Mode::Accumulate, rows, 2, &any);
        dense(Field::Gf8, Mode::Accumulate, rows, 2, &|row, _| any(row, 0));
        dense(Field::Gf8, Mode::Accumulate, rows, 3, &with_xor);
    }
    for &field in &Field::ALL[1..] {
        let wide = |row: usize, column: usize| scatter(64 * row + column, field.bits());
        dense(field, Mode::Overwrite, 1, 2, &wide);
        dense(field, Mode::Test, 1, 2, &wide);
    }
    for layers in 1..=target.narrow_layers {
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
/// An inverse transform has a forward one after it, which joins its loop if it is narrow.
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
    let ones = vec![Gf::ONE; rows];
    if direction == Direction::Inverse {
        let polynomial = core::mem::replace(&mut sums, vec![Value::ZERO; rows]);
        stages.fuse_next_transform();
        stages.add_transform(
            &mut sums,
            Direction::Forward,
            &weights[1..],
            &ones,
            &polynomial,
        );
    }
    stages.add_scaled(&mut sums[0], weight, inputs[0]);

    let mut matrix = vec![Gf::ZERO; rows * rows];
    for column in 0..rows {
        let mut values: Vec<_> = (0..rows).map(|row| Gf((row == column).into())).collect();
        reference::transform(field, direction, twiddles, weights, &mut values);
        values[column] += Gf::ONE;
        if direction == Direction::Inverse {
            reference::transform(field, Direction::Forward, &weights[1..], &ones, &mut values);
        }
        (0..rows).for_each(|row| matrix[row * rows + column] = values[row]);
    }
    matrix[0] += weight;
    let program = Program::staged(&stages, Mode::Overwrite, &sums).ok()?;
    Some(Trial { program, matrix })
}

impl Trial {
    pub(super) fn check(&self) -> Result<(), &'static str> {
        let Self { program, matrix } = self;
        let row = |row| {
            (0..LEN)
                .map(|at| scatter(row * LEN + at, 8).0 as u8)
                .collect()
        };
        let inputs: Vec<Vec<u8>> = (0..program.inputs()).map(row).collect();
        let inputs: Vec<_> = inputs.iter().map(Vec::as_slice).collect();
        let mut products = vec![vec![0; LEN]; matrix.len() / inputs.len()];
        let mut slices: Vec<_> = products.iter_mut().map(Vec::as_mut_slice).collect();
        reference::apply(program.executable.field, matrix, &inputs, &mut slices);

        for residence in [Residence::Core, Residence::LastLevel, Residence::Memory] {
            self.check_bytes(&inputs, &products, residence, LEN)?;
        }
        for len in SHORT_LENS {
            let len = len.next_multiple_of(program.executable.field.symbol_bytes());
            self.check_bytes(&inputs, &products, Residence::Core, len)?;
        }
        #[cfg(target_has_atomic = "32")]
        self.check_checksums(&inputs, &products)?;
        Ok(())
    }

    fn check_bytes(
        &self,
        inputs: &[&[u8]],
        products: &[Vec<u8>],
        residence: Residence,
        len: usize,
    ) -> Result<(), &'static str> {
        const STALE: u8 = 0x5A;
        let program = &self.program;
        let mut memory = vec![STALE; room(program.outputs())];
        let inputs = inputs.iter().map(|input| &input[..len]);
        let failed = program.bind(inputs, lines(&mut memory, len), |job| job.run_at(residence));
        let kept = if program.executable.cached().mode == Mode::Accumulate {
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
        if program.executable.cached().mode == Mode::Test {
            let zeros = (0..program.inputs()).map(|_| &[0; LEN][..len]);
            is_right &= program
                .bind(zeros, [], |job| job.run_at(residence))
                .is_ok_and(|failed| failed.is_empty());
        }
        is_right &= failed.is_ok_and(|failed| {
            failed.is_empty() == (program.executable.cached().mode != Mode::Test)
        });
        is_right.then_some(()).ok_or("bytes")
    }

    #[cfg(target_has_atomic = "32")]
    fn check_checksums(&self, inputs: &[&[u8]], products: &[Vec<u8>]) -> Result<(), &'static str> {
        let (program, products) = (&self.program, &products[..self.program.outputs()]);
        let buffers = inputs
            .iter()
            .copied()
            .chain(products.iter().map(Vec::as_slice));
        let expected: Vec<_> = buffers.map(reference::crc32c).collect();
        for way in program.executable.backend().checksums() {
            for residence in [Residence::Core, Residence::Memory] {
                let (mut memory, mut crcs) =
                    (vec![0; room(products.len())], vec![0; expected.len()]);
                let outputs = lines(&mut memory, LEN).map(crate::Output::from);
                let ran = program.bind_with_crc32c(
                    inputs.iter().copied(),
                    outputs,
                    LEN,
                    &mut crcs,
                    |mut job| {
                        if let Some(blocks) = &mut job.cuts.blocks {
                            blocks.loops = way;
                        }
                        job.run_at(residence)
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
    use crate::ir::Step;

    #[test]
    fn a_wrong_answer_is_reported() {
        for mut trial in trials(Backend::available().next().unwrap()) {
            *trial.matrix.last_mut().unwrap() += Gf::ONE;
            let is_test = trial.program.executable.cached().mode == Mode::Test;
            assert_eq!(trial.check().is_err(), !is_test);
        }
    }

    #[test]
    fn the_trials_have_every_shape_of_step() {
        for backend in Backend::available().skip(1) {
            let [mut passes, mut folding] = [const { BTreeSet::new() }; 2];
            let [mut karatsuba, mut multiply_adds] = [const { BTreeSet::new() }; 2];
            let (mut tiers, mut fused) = (BTreeSet::new(), BTreeSet::new());
            for Trial { program, .. } in trials(backend) {
                let executable = &program.executable;
                let scripts = executable
                    .uncached()
                    .into_iter()
                    .chain([executable.cached()]);
                for step in scripts.flat_map(|script| &script.steps) {
                    match step {
                        Step::Pass(pass) => {
                            let shape = (pass.sums, pass.runs.len > 0);
                            folding.extend(pass.hints.folds.then_some(shape));
                            match pass.karatsuba {
                                Some(_) => karatsuba.insert(pass.sums),
                                None => passes.insert(shape),
                            }
                        }
                        Step::MultiplyAdd(step) => multiply_adds.insert(step.sums),
                        Step::Butterflies(step) => {
                            let is_forward = step.tier.direction == Direction::Forward;
                            fused.extend(step.tier.then_forward.then_some(step.tier.layers));
                            tiers.insert((step.tier.layers, step.tier.is_wide, is_forward))
                        }
                        _ => false,
                    };
                }
            }
            let target = backend.target();
            assert_eq!(passes.len(), 2 * MAX_SUMS, "{backend}");
            assert_eq!(folding.len(), 2 * MAX_SUMS, "{backend}");
            assert_eq!(karatsuba.len(), MAX_SUMS - 1, "{backend}");
            assert_eq!(multiply_adds.len(), MAX_SUMS, "{backend}");
            let layers = target.narrow_layers + target.wide_layers;
            // A tier of no layers is narrow or wide, but has no direction.
            assert_eq!(tiers.len(), 2 * layers + 2, "{backend}");
            assert_eq!(fused.len(), target.narrow_layers, "{backend}");
        }
    }
}
