//! Checksums and cells, in jobs that are split anywhere.

use fastrand::Rng;
use maxrec_kernels::internal::{Checksums, resize_crc32c};
use maxrec_kernels::{Backend, Field, Job, Mode, Output, reference};

use super::case::{Case, GUARD, run_in_pieces};

fn random_case(rng: &mut Rng, round: usize, len: usize) -> Case {
    let (rows, columns) = (rng.usize(1..9), rng.usize(1..24));
    match round % 5 {
        0 => Case::low_rank(rng, Field::Gf16, rows, columns, len),
        1 => Case::karatsuba(rng, Field::Gf8, rows, columns, len),
        _ => Case::random(rng, Field::ALL[round % 3], rows, columns, len),
    }
}

#[test]
fn checksums_match_the_reference() {
    let mut rng = Rng::with_seed(7);
    for round in 0..60 {
        let len = 4 * rng.usize(..if round % 20 == 0 { 1500 } else { 200 });
        let case = random_case(&mut rng, round, len);
        for backend in Backend::available() {
            let program = case.program(backend, Mode::Overwrite);
            for block in [4 * rng.usize(1..200), 256, usize::MAX - 3] {
                case.check_checksums(&program, block, rng.usize(1..=2 * len + 1));
            }
        }
    }
}

#[test]
fn cells_give_the_same_outputs_and_checksums_as_whole_inputs() {
    let mut rng = Rng::with_seed(8);
    for round in 0..60 {
        let (cell, stripes) = (4 * rng.usize(1..70), rng.usize(..5));
        let case = random_case(&mut rng, round, cell * stripes);
        let mut content = Vec::new();
        for stripe in 0..stripes {
            for input in &case.inputs {
                content.extend_from_slice(&input[stripe * cell..][..cell]);
            }
        }
        for backend in Backend::available() {
            for mode in [Mode::Overwrite, Mode::Accumulate] {
                let mut found = vec![vec![GUARD; cell * stripes]; case.expected.len()];
                let outputs = found.iter_mut().map(|row| Output::from(&mut row[..]));
                let piece = rng.usize(1..600);
                case.program(backend, mode)
                    .bind_striped(&content, cell, outputs, |job| run_in_pieces(job, piece))
                    .unwrap();
                assert!(found == case.expected, "{backend}: round {round}");
            }

            let block = 4 * rng.usize(1..100);
            let buffers = case.inputs.iter().chain(&case.expected);
            let blocks = buffers.flat_map(|buffer| buffer.chunks(block));
            let expected: Vec<_> = blocks.map(reference::crc32c).collect();
            let mut crcs = vec![1; expected.len()];
            let mut found = vec![vec![GUARD; cell * stripes]; case.expected.len()];
            let buffer_count = case.inputs.len() + found.len();
            let checksums = Checksums::new(buffer_count, cell * stripes, block, &mut crcs).unwrap();
            // Two calls share the buffers, and the later part goes first.
            let (middle, piece) = (rng.usize(..=stripes), rng.usize(1..600));
            for part in [middle..stripes, 0..middle] {
                let (start, end, inputs) = (part.start * cell, part.end * cell, case.inputs.len());
                let outputs = found
                    .iter_mut()
                    .map(|row| Output::from(&mut row[start..end]));
                let run = |job: Job<'_>| run_in_pieces(job.with_checksums(checksums, start), piece);
                case.program(backend, Mode::Overwrite)
                    .bind_striped(&content[start * inputs..end * inputs], cell, outputs, run)
                    .unwrap();
            }
            assert!(found == case.expected, "{backend}: round {round}");
            assert!(crcs == expected, "{backend}: round {round}");
        }
    }
}

#[test]
fn a_checksum_gains_and_loses_trailing_zeros() {
    let mut rng = Rng::with_seed(9);
    for _ in 0..50 {
        let mut bytes = vec![0; rng.usize(..3000)];
        let (short, long) = (rng.usize(..=bytes.len()), bytes.len());
        rng.fill(&mut bytes[..short]);
        let [of_short, of_long] = [short, long].map(|length| reference::crc32c(&bytes[..length]));
        assert_eq!(resize_crc32c(of_short, short, long), of_long);
        assert_eq!(resize_crc32c(of_long, long, short), of_short);
    }
}
