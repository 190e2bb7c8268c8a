//! What specs and descriptors mean.

use maxrec::Code;

use crate::vectors::{assert_answers, digest};

/// The descriptor, the guarantee, and digests of the parity rows and the check rows.
fn describe(code: &Code) -> String {
    let parity = digest(code.parity_rows().flatten().copied());
    let checks = digest(code.check_rows().flatten().copied());
    format!("{code} {:?} {parity} {checks}", code.guarantee())
}

fn meaning(spec: &str) -> String {
    let Ok(code) = spec.parse::<Code>() else {
        return "refused".into();
    };
    let meaning = describe(&code);
    let descriptor = code.to_string();
    if descriptor != spec {
        let stored = Code::from_descriptor(&descriptor).unwrap();
        assert_eq!(describe(&stored), meaning, "the descriptor of {spec}");
    }
    meaning.replace(spec, "~")
}

#[test]
fn specs_mean_what_they_did() {
    assert_answers(include_str!("specs.txt"), meaning);
}

#[test]
fn the_limit_on_parse_steps_falls_where_it_did() {
    assert_answers(include_str!("specs_near_the_limit.txt"), meaning);
}
