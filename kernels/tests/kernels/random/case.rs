//! A matrix with inputs, and the check of a program against the reference.

use fastrand::Rng;
use maxrec_kernels::{Backend, Field, Gf, Job, Mode, Output, Program, reference};

pub const GUARD: u8 = 0xA5;

/// Runs a job as threads might: in pieces, and the last one first.
pub fn run_in_pieces(mut job: Job<'_>, piece: usize) {
    let mut pieces = Vec::new();
    while !job.is_empty() {
        pieces.push(job.take_front(piece));
    }
    pieces.into_iter().rev().for_each(|job| _ = job.run());
}

/// A matrix with inputs, and the reference's outputs for them.
pub struct Case {
    field: Field,
    matrix: Vec<Gf>,
    pub inputs: Vec<Vec<u8>>,
    pub expected: Vec<Vec<u8>>,
}

impl Case {
    /// Zeros, ones and subfield constants are common, since each takes a path of its own.
    pub fn random(rng: &mut Rng, field: Field, rows: usize, columns: usize, len: usize) -> Self {
        let mut matrix = Vec::new();
        for _ in 0..rows {
            let (style, group) = (rng.u8(..6), rng.usize(..=columns));
            matrix.extend((0..columns).map(|column| {
                let any = rng.u32(..) >> (32 - field.bits());
                Gf(match style {
                    0 => u32::from((group..group + 6).contains(&column)),
                    1 => any & 0xFF,
                    2 => [0, 1, any, any & 0xFFFF, any & !0xFF][rng.usize(..5)],
                    3 if rng.u8(..8) != 0 => 0,
                    _ => any,
                })
            }));
        }
        Self::new(rng, field, rows, columns, matrix, len)
    }

    /// Groups of columns whose weights span few dimensions, as in a code built over a subfield.
    pub fn low_rank(rng: &mut Rng, field: Field, rows: usize, columns: usize, len: usize) -> Self {
        let (group, rank) = (rng.usize(6..30), rng.usize(1..7));
        let mut random = |count: usize, bits: u32| -> Vec<Gf> {
            (0..count).map(|_| Gf(rng.u32(..) >> (32 - bits))).collect()
        };
        let basis = random(columns * rank, 8);
        let groups = columns.div_ceil(group);
        let mut matrix: Vec<_> = (0..groups * columns)
            .map(|at| Gf(u32::from(at % columns / group == at / columns)))
            .collect();
        for _ in 0..rows {
            let weights = random(groups * rank, field.bits());
            matrix.extend((0..columns).map(|column| {
                (0..rank)
                    .map(|t| weights[column / group * rank + t] * basis[column * rank + t])
                    .sum::<Gf>()
            }));
        }
        Self::new(rng, field, groups + rows, columns, matrix, len)
    }

    /// Blocks of two by two bytes that add up to zero, as in Reed-Solomon. Half the time one does not.
    pub fn karatsuba(rng: &mut Rng, field: Field, rows: usize, columns: usize, len: usize) -> Self {
        let mut matrix: Vec<_> = (0..rows * columns).map(|_| Gf(rng.u32(..256))).collect();
        for row in (1..rows).step_by(2) {
            for at in (row * columns + 1..(row + 1) * columns).step_by(2) {
                matrix[at] = matrix[at - 1] + matrix[at - columns] + matrix[at - columns - 1];
            }
        }
        matrix[rng.usize(..rows * columns)] += Gf(rng.u32(..2));
        Self::new(rng, field, rows, columns, matrix, len)
    }

    pub fn new(
        rng: &mut Rng,
        field: Field,
        rows: usize,
        columns: usize,
        matrix: Vec<Gf>,
        len: usize,
    ) -> Self {
        let mut inputs = vec![vec![0; len]; columns];
        inputs.iter_mut().for_each(|input| rng.fill(input));
        let mut expected = vec![vec![0; len]; rows];
        reference::apply(
            field,
            &matrix,
            &inputs.iter().map(Vec::as_slice).collect::<Vec<_>>(),
            &mut expected
                .iter_mut()
                .map(Vec::as_mut_slice)
                .collect::<Vec<_>>(),
        );
        Self {
            field,
            matrix,
            inputs,
            expected,
        }
    }

    pub fn program(&self, backend: Backend, mode: Mode) -> Program {
        let (rows, columns) = (self.expected.len(), self.inputs.len());
        Program::new(backend, self.field, mode, rows, columns, &self.matrix).unwrap()
    }

    /// Runs on the first `len` bytes, with buffer `i` at `offset(i)` past a cache line.
    pub fn check(
        &self,
        program: &Program,
        mode: Mode,
        len: usize,
        offset: impl Fn(usize) -> usize,
    ) {
        let mut buffers: Vec<_> = (0..self.inputs.len() + self.expected.len())
            .map(|index| {
                let buffer = vec![GUARD; len + 256];
                let start = 64 + buffer.as_ptr().addr().wrapping_neg() % 64 + offset(index);
                (buffer, start..start + len)
            })
            .collect();
        let (inputs, outputs) = buffers.split_at_mut(self.inputs.len());
        for ((buffer, range), input) in inputs.iter_mut().zip(&self.inputs) {
            buffer[range.clone()].copy_from_slice(&input[..len]);
        }
        let written = if mode == Mode::Test { 0 } else { outputs.len() };
        let failed = program
            .run(
                inputs.iter().map(|(buffer, range)| &buffer[range.clone()]),
                outputs[..written]
                    .iter_mut()
                    .map(|(buffer, range)| &mut buffer[range.clone()]),
            )
            .unwrap();
        for (row, ((buffer, range), expected)) in outputs.iter().zip(&self.expected).enumerate() {
            let mut whole = vec![GUARD; buffer.len()];
            match mode {
                Mode::Overwrite => whole[range.clone()].copy_from_slice(&expected[..len]),
                Mode::Accumulate => whole[range.clone()]
                    .iter_mut()
                    .zip(expected)
                    .for_each(|(a, b)| *a ^= b),
                _ => {}
            }
            assert!(
                *buffer == whole,
                "{program:?}: row {row}, {len} bytes at {}",
                offset(0)
            );
            let fails = mode == Mode::Test && expected[..len].iter().any(|&byte| byte != 0);
            assert_eq!(
                failed.contains(row),
                fails,
                "{program:?}: row {row}, {len} bytes"
            );
        }
    }

    /// Runs a program that overwrites, in pieces, with a checksum for each `block`.
    pub fn check_checksums(&self, program: &Program, block: usize, piece: usize) {
        let buffers = self.inputs.iter().chain(&self.expected);
        let blocks = buffers.flat_map(|buffer| buffer.chunks(block));
        let expected: Vec<_> = blocks.map(reference::crc32c).collect();
        let mut crcs = vec![1; expected.len()];
        let mut found = vec![vec![GUARD; self.inputs[0].len()]; self.expected.len()];
        let inputs = self.inputs.iter().map(Vec::as_slice);
        let outputs = found.iter_mut().map(|row| Output::from(&mut row[..]));
        let run = |job: Job<'_>| run_in_pieces(job, piece);
        program
            .bind_with_crc32c(inputs, outputs, block, &mut crcs, run)
            .unwrap();
        assert!(found == self.expected, "{program:?}: pieces of {piece}");
        assert!(crcs == expected, "{program:?}: {block}, pieces of {piece}");
    }

    pub fn for_each_program(&self, mut check: impl FnMut(&Program, Mode)) {
        for backend in Backend::available() {
            for mode in [Mode::Overwrite, Mode::Accumulate, Mode::Test] {
                check(&self.program(backend, mode), mode);
            }
        }
    }
}
