//! Every backend against the reference.

use fastrand::Rng;
use maxrec_kernels::{Backend, Field, Gf, MatrixError, Mode, Program, ShapeError, reference};

const GUARD: u8 = 0xA5;

/// A matrix with inputs, and the reference's outputs for them.
struct Case {
    field: Field,
    matrix: Vec<Gf>,
    inputs: Vec<Vec<u8>>,
    expected: Vec<Vec<u8>>,
}

impl Case {
    /// Zeros, ones and subfield constants are common, since each takes a path of its own.
    fn random(rng: &mut Rng, field: Field, rows: usize, columns: usize, len: usize) -> Self {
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

    fn new(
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

    fn program(&self, backend: Backend, mode: Mode) -> Program {
        let (rows, columns) = (self.expected.len(), self.inputs.len());
        Program::new(backend, self.field, mode, rows, columns, &self.matrix).unwrap()
    }

    /// Runs on the first `len` bytes, with buffer `i` at `offset(i)` past a cache line.
    fn check(&self, program: &Program, mode: Mode, len: usize, offset: impl Fn(usize) -> usize) {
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

    fn for_each_program(&self, mut check: impl FnMut(&Program, Mode)) {
        for backend in Backend::available() {
            for mode in [Mode::Overwrite, Mode::Accumulate, Mode::Test] {
                check(&self.program(backend, mode), mode);
            }
        }
    }
}

#[test]
fn random_matrices_match_the_reference() {
    let mut rng = Rng::with_seed(2);
    for round in 0..300 {
        let field = Field::ALL[round % 3];
        let (rows, columns) = (
            rng.usize(..if round % 5 == 0 { 45 } else { 10 }),
            rng.usize(..45),
        );
        let len = rng.usize(..700 / field.symbol_bytes()) * field.symbol_bytes();
        let case = Case::random(&mut rng, field, rows, columns, len);
        case.for_each_program(|program, mode| {
            case.check(program, mode, len, |index| index * round % 64)
        });
    }
}

#[test]
fn every_short_length_at_every_offset() {
    let mut rng = Rng::with_seed(3);
    for &field in Field::ALL {
        let any = Gf(0x9E37_79B9 >> (32 - field.bits()));
        let matrix = vec![Gf(1), Gf(1), Gf(0), any, Gf(7), any * any];
        let case = Case::new(&mut rng, field, 2, 3, matrix, 300);
        case.for_each_program(|program, mode| {
            for len in (0..=300).step_by(field.symbol_bytes()) {
                for offset in 0..64 {
                    case.check(program, mode, len, |_| offset);
                }
            }
        });
    }
}

#[test]
fn bad_matrices_are_refused() {
    let new = |rows, columns, matrix: &[Gf]| {
        Program::new(
            Backend::best(),
            Field::Gf8,
            Mode::Overwrite,
            rows,
            columns,
            matrix,
        )
        .unwrap_err()
    };
    assert_eq!(
        new(usize::MAX, 2, &[]),
        MatrixError::TooLarge {
            rows: usize::MAX,
            columns: 2
        }
    );
    assert_eq!(
        new(2, 2, &[Gf(1)]),
        MatrixError::CoefficientCount {
            expected: 4,
            found: 1
        }
    );
    assert_eq!(
        new(1, 1, &[Gf(256)]),
        MatrixError::OutsideField {
            coefficient: Gf(256),
            field: Field::Gf8
        }
    );
}

#[test]
fn bad_buffers_are_refused_before_any_is_touched() {
    let program = Program::new(
        Backend::best(),
        Field::Gf16,
        Mode::Overwrite,
        1,
        2,
        &[Gf(3); 2],
    )
    .unwrap();
    let refusal = |inputs: &[usize], outputs: &[usize]| {
        let mut outputs: Vec<_> = outputs.iter().map(|&len| vec![GUARD; len]).collect();
        let inputs = inputs.iter().map(|&len| &[1; 8][..len]);
        let error = program
            .run(inputs, outputs.iter_mut().map(Vec::as_mut_slice))
            .unwrap_err();
        assert!(outputs.concat().iter().all(|&byte| byte == GUARD));
        error
    };
    assert_eq!(
        refusal(&[4], &[4]),
        ShapeError::InputCount {
            expected: 2,
            found: 1
        }
    );
    assert_eq!(
        refusal(&[4; 5000], &[4]),
        ShapeError::InputCount {
            expected: 2,
            found: 5000
        }
    );
    assert_eq!(
        refusal(&[4, 4], &[4, 4]),
        ShapeError::OutputCount {
            expected: 1,
            found: 2
        }
    );
    assert_eq!(
        refusal(&[4, 4], &[6]),
        ShapeError::Length {
            buffer: 2,
            expected: 4,
            found: 6
        }
    );
    assert_eq!(
        refusal(&[3, 3], &[3]),
        ShapeError::PartialSymbol {
            length: 3,
            symbol_bytes: 2
        }
    );
}
