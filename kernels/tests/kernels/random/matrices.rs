//! Random matrices, in every mode.

use fastrand::Rng;
use maxrec_kernels::Field;

use super::case::Case;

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
fn low_rank_groups_match_the_reference() {
    let mut rng = Rng::with_seed(4);
    for round in 0..60 {
        let (rows, columns) = (rng.usize(1..10), rng.usize(1..130));
        let case = Case::low_rank(&mut rng, Field::ALL[1 + round % 2], rows, columns, 324);
        case.for_each_program(|program, mode| case.check(program, mode, 324, |index| index % 64));
    }
}

#[test]
fn karatsuba_pairs_and_their_near_misses_match_the_reference() {
    let mut rng = Rng::with_seed(5);
    for round in 0..100 {
        let pairs = rng.usize(1..if round % 10 == 0 { 40 } else { 10 });
        let (rows, columns) = (rng.usize(2..15), 2 * pairs + usize::from(round % 7 == 6));
        let case = Case::karatsuba(&mut rng, Field::ALL[round % 3], rows, columns, 324);
        case.for_each_program(|program, mode| case.check(program, mode, 324, |index| index % 64));
    }
}
