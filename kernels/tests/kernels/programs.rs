//! Every backend against the reference.

use fastrand::Rng;
use maxrec_kernels::{Backend, Field, Gf, MAX_BUFFERS, MatrixError, Mode, Program, ShapeError};

use crate::random::case::{Case, GUARD};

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

/// One program has a single pass, and one has scratch rows, so its tiles are shorter.
#[test]
fn lengths_around_tile_edges_at_every_offset() {
    let mut rng = Rng::with_seed(5);
    let cases = [
        Case::random(&mut rng, Field::Gf8, 2, 3, 8500),
        Case::low_rank(&mut rng, Field::Gf16, 3, 24, 8500),
    ];
    for case in cases {
        case.for_each_program(|program, mode| {
            // Tiles are multiples of 256 bytes, and may start after a head that aligns them.
            for edge in (256..8400).step_by(256) {
                for offset in (edge / 256 % 8..64).step_by(if edge % 4096 == 0 { 1 } else { 8 }) {
                    let len =
                        edge + [0, 2, 64, (64 - offset) & !1][offset / 8 % 4] - 2 * (offset % 2);
                    case.check(program, mode, len, |_| offset);
                }
            }
        });
    }
}

#[test]
fn the_largest_matrices_work() {
    let mut rng = Rng::with_seed(6);
    for (rows, columns) in [(MAX_BUFFERS, 3), (3, MAX_BUFFERS), (0, 0), (0, 5), (5, 0)] {
        let case = Case::random(&mut rng, Field::Gf16, rows, columns, 70);
        case.for_each_program(|program, mode| case.check(program, mode, 70, |_| 0));
    }
}

/// A test must find one wrong bit wherever it is, and blame only the rows that it enters.
#[test]
fn a_test_finds_a_single_bit() {
    for backend in Backend::available() {
        let matrix = [Gf(0x1234), Gf(0), Gf(0), Gf(1)];
        let program = Program::new(backend, Field::Gf16, Mode::Test, 2, 2, &matrix).unwrap();
        for at in (0..4600).step_by(7) {
            let mut inputs = [[0; 4600]; 2];
            inputs[at % 2][at] = 1 << (at % 8);
            let failed = program
                .run(inputs.iter().map(|input| &input[..]), [])
                .unwrap();
            assert!(failed.iter().eq([at % 2]), "{backend} at {at}");
        }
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
