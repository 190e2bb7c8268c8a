//! Codes from a caller's matrix.

use maxrec::{Code, CodeError, Field, Gf, Guarantee, MAX_CHECKS, Verifier};

use crate::oracle::{code, layouts, powers_of_two, recovers};

fn rows<const N: usize>(rows: &[[u32; N]]) -> Vec<[Gf; N]> {
    rows.iter().map(|row| row.map(Gf)).collect()
}

#[test]
fn a_custom_code_claims_nothing_even_after_its_descriptor_is_read_back() {
    let code = powers_of_two(6, 3);
    assert_eq!(
        (code.guarantee(), code.guaranteed_distance()),
        (Guarantee::Unverified, None)
    );
    let certified = Verifier::new(&code).certify();
    assert_eq!(certified.guaranteed_distance(), Some(4));
    let read = Code::from_descriptor(&certified.to_string()).unwrap();
    assert_eq!((&read, read.guarantee()), (&code, Guarantee::Unverified));
}

#[test]
fn any_code_can_come_back_as_parity_or_as_scrambled_checks() {
    let mut random = fastrand::Rng::with_seed(5);
    for layout in layouts(5, 3, 2, 3) {
        let field = Field::ALL[random.usize(..3)];
        let original = code(&format!(
            "{layout},construction=split,field={}",
            field.bits()
        ));
        let parity: Vec<_> = original.parity_rows().collect();
        let mut checks: Vec<_> = original.check_rows().map(<[Gf]>::to_vec).collect();
        for row in 1..checks.len() {
            let (factor, above) = (Gf(random.u32(..256)), checks[row - 1].clone());
            checks[row]
                .iter_mut()
                .zip(above)
                .for_each(|(entry, term)| *entry += factor * term);
        }
        checks.push(checks[0].clone());
        random.shuffle(&mut checks);
        for given in [Some(layout), None] {
            for copy in [
                Code::from_parity(field, &parity, given),
                Code::from_checks(field, &checks, given),
            ] {
                let copy = Code::from_descriptor(&copy.unwrap().to_string()).unwrap();
                assert!(copy.parity_rows().eq(original.parity_rows()), "{copy}");
                assert_eq!(
                    copy.layout().groups(),
                    given.map_or(0, |layout| layout.groups())
                );
            }
        }
    }
}

#[test]
fn overlapping_groups_keep_their_sparse_rows() {
    // A 2 × 2 square with a parity for each row and column. The last check follows from the others.
    let checks = rows(&[
        [1, 1, 0, 0, 1, 0, 0, 0, 0],
        [0, 0, 1, 1, 0, 1, 0, 0, 0],
        [1, 0, 1, 0, 0, 0, 1, 0, 0],
        [0, 1, 0, 1, 0, 0, 0, 1, 0],
        [0, 0, 0, 0, 1, 1, 0, 0, 1],
        [0, 0, 0, 0, 0, 0, 1, 1, 1],
    ]);
    let square = code(
        &Code::from_checks(Field::Gf8, &checks, None)
            .unwrap()
            .to_string(),
    );
    assert!(square.check_rows().eq(&checks[..5]));
    assert_eq!(Verifier::new(&square).distance().exact(), Some(4));
    assert!(recovers(&square, &[0, 1, 2]) && !recovers(&square, &[0, 1, 2, 3]));
}

#[test]
fn an_unusable_matrix_is_refused_with_its_fault() {
    let (field, local) = (Field::Gf8, "4+2+0".parse().ok());
    let ragged = [vec![Gf(1); 3], vec![Gf(1); 2]];
    let none: [[Gf; 3]; 0] = [];
    let refusals: [(Result<Code, CodeError>, &str); 10] = [
        (Code::from_parity(field, &none, None), "at least one parity"),
        (
            Code::from_parity(field, &rows(&[[]]), None),
            "at least one data",
        ),
        (
            Code::from_parity(field, &ragged, None),
            "row 1 has 2 entries",
        ),
        (
            Code::from_parity(field, &rows(&[[1, 256]]), None),
            "0x100 in row 0, column 1",
        ),
        (
            Code::from_parity(field, &rows(&[[1; 1024]]), None),
            "at most 1024",
        ),
        (
            Code::from_parity(field, &rows(&[[1; 4]]), local),
            "4+2+0 has 2 of 4",
        ),
        (
            Code::from_parity(field, &rows(&[[1, 1, 0, 0], [0, 1, 1, 1]]), local),
            "shard 5 is a local parity",
        ),
        (
            Code::from_checks(field, &rows(&[[1, 1, 0]]), None),
            "do not determine shard 2",
        ),
        (
            Code::from_checks(field, &rows(&[[0; 3]]), None),
            "at least one parity",
        ),
        (
            Code::from_checks(field, &rows(&[[1; 3]; MAX_CHECKS + 1]), None),
            "the limit is 256",
        ),
    ];
    for (result, fault) in refusals {
        let message = result.expect_err(fault).to_string();
        assert!(message.contains(fault), "{message}");
    }
}
