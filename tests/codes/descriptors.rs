//! Descriptors are pinned, and never believed.

use maxrec::{Code, CodeError, Guarantee, Verdict, Verifier};

use crate::constructions::assert_keeps_its_guarantee;
use crate::oracle::{code, refusal};

#[test]
fn stored_text_must_pin_every_choice() {
    for (text, missing) in [
        ("12+2+2", "construction"),
        ("10+4,construction=cauchy", "field"),
        ("12+2+2,construction=two-global,field=8", "order"),
        ("48+4+3,construction=skew,field=16", "subfield"),
        ("12+3+3,construction=search,field=8", "columns"),
        ("5+5+5,locality=all,construction=coset,field=8", "cosets"),
        ("4+3+5,locality=all,construction=cubic,field=16", "points"),
        ("2+1,construction=custom,field=8", "parity"),
    ] {
        assert_eq!(
            Code::from_descriptor(text),
            Err(CodeError::NotPinned { missing })
        );
    }
}

#[test]
fn premises_are_checked_again() {
    for (text, fault) in [
        (
            "12+2+2,construction=two-global,field=8,order=5",
            "no subgroup of order 5",
        ),
        (
            "12+2+2,construction=two-global,field=8,order=7",
            "no subgroup of order 7",
        ),
        (
            "12+2+2,construction=two-global,field=8,order=0",
            "no subgroup of order 0",
        ),
        (
            "12+2+2,construction=two-global,field=8,order=255",
            "no subgroup of order 255",
        ),
        ("48+4+3,construction=skew,field=16,subfield=256", "degree 3"),
        (
            "48+4+3,construction=skew,field=16,subfield=4",
            "no subfield of order 4",
        ),
        (
            "4+2+2,construction=skew,field=8,subfield=16,points=01",
            "2 elements, not 1",
        ),
        (
            "4+2+2,construction=skew,field=8,subfield=16,points=010",
            "2 hexadecimal digits",
        ),
        (
            "2+1,construction=custom,field=8,parity=+1+1",
            "2 hexadecimal digits",
        ),
        (
            "2+1,construction=custom,field=8,parity=01",
            "2 coefficients, and it has 1",
        ),
        (
            "10+4,construction=cauchy,field=8,order=15",
            "only the options of the construction",
        ),
        ("300+4,construction=cauchy,field=8", "at most 256"),
    ] {
        assert!(refusal(text).contains(fault), "{}", refusal(text));
    }
}

#[test]
fn points_that_break_the_theorem_claim_nothing() {
    // 1, 2 and 3 lie in a plane with 0.
    let code = code("8+2+3,construction=skew,field=8,subfield=4,points=01020304");
    assert_eq!(code.guarantee(), Guarantee::Unverified);
    assert!(matches!(
        Verifier::new(&code).maximally_recoverable(),
        Verdict::Refuted { .. }
    ));
}

#[test]
fn a_check_too_long_for_parsing_claims_nothing() {
    let mut random = fastrand::Rng::with_seed(2);
    let points: String = (0..200)
        .map(|_| format!("{:08x}", random.u32(..)))
        .collect();
    let code = code(&format!(
        "400+2+4,construction=skew,field=32,subfield=4,points={points}"
    ));
    assert_eq!(code.guarantee(), Guarantee::Unverified);
}

#[test]
fn a_damaged_descriptor_is_refused_or_claims_only_the_truth() {
    let mut random = fastrand::Rng::with_seed(9);
    let (mut refused, mut unverified, mut sound) = (0, 0, 0);
    for spec in [
        "6+2+2",
        "14+2+3",
        "9+3+3,construction=skew,field=16",
        "15+3+3",
        "9+3+3,construction=search",
        "4+2+3,local=2,locality=all,construction=search",
        "5+5+5,locality=all,construction=coset",
        "4+3+5,locality=all,construction=cubic",
    ] {
        let descriptor = code(spec).to_string();
        for _ in 0..300 {
            let mut text = descriptor.clone().into_bytes();
            for _ in 0..random.usize(1..3) {
                let at = random.usize(..text.len());
                // The counts stay small enough to verify.
                if at > 1 && text[at] != b'+' {
                    text[at] = *random.choice(b"0012345678abcdef,=").unwrap();
                }
            }
            match Code::from_descriptor(&String::from_utf8(text).unwrap()) {
                Err(_) => refused += 1,
                Ok(code) if code.guarantee() == Guarantee::Unverified => unverified += 1,
                Ok(code) => {
                    assert_keeps_its_guarantee(&code);
                    sound += 1;
                }
            }
        }
    }
    assert!(
        refused > 100 && unverified > 100 && sound > 100,
        "{refused} {unverified} {sound}"
    );
}
