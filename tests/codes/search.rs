//! The bounded search of parsing, and the open-ended one.

use maxrec::{Code, Construction, Field, Spec};

use crate::constructions::assert_keeps_its_guarantee;
use crate::oracle::code;

fn search(spec: &str, seed: u64, mut patience: usize) -> Option<Code> {
    let keep_going = || {
        patience
            .checked_sub(1)
            .map(|less| patience = less)
            .is_some()
    };
    spec.parse::<Spec>()
        .unwrap()
        .search_narrower(seed, keep_going)
        .unwrap()
}

#[test]
fn search_reaches_the_known_sizes() {
    let in_bytes = [
        (2, 4, 3),
        (2, 8, 3),
        (3, 3, 3),
        (3, 5, 3),
        (4, 3, 3),
        (2, 5, 4),
        (2, 6, 4),
    ];
    let wider = [(4, 6, 3), (2, 8, 4), (3, 6, 4)];
    let sizes = in_bytes
        .map(|size| (size, 8))
        .into_iter()
        .chain(wider.map(|size| (size, 16)));
    for ((groups, members, globals), bits) in sizes {
        let data = groups * members - globals;
        let field = if bits == 8 { "" } else { ",field=16" };
        let code = code(&format!(
            "{data}+{groups}+{globals},locality=all,construction=search{field}"
        ));
        assert!(
            code.field().bits() == bits && code.guarantee().is_maximal(),
            "{code:?}"
        );
        assert_keeps_its_guarantee(&code);
    }
}

#[test]
fn a_narrower_code_is_found_and_its_descriptor_keeps_the_guarantee() {
    let spec = "5+2+5,local=3,locality=all";
    assert_eq!(code(spec).field(), Field::Gf32);
    let found = search(spec, 1, 40).unwrap();
    assert!(found.field() < Field::Gf32);
    assert_keeps_its_guarantee(&found);
    assert_eq!(
        Code::from_descriptor(&found.to_string())
            .unwrap()
            .guarantee(),
        found.guarantee()
    );
    assert_eq!(search(spec, 1, 40), Some(found));
}

#[test]
fn points_for_skew_are_found_from_any_seed() {
    let found = [1, 2].map(|seed| search("40+2+3,construction=skew,field=16", seed, 1000).unwrap());
    assert_ne!(found[0], found[1]);
    for code in &found {
        assert_eq!(code.construction(), Construction::Skew);
        assert_keeps_its_guarantee(code);
        assert!(
            Code::from_descriptor(&code.to_string())
                .unwrap()
                .guarantee()
                .is_maximal()
        );
    }
}

#[test]
fn the_search_stops_when_told_or_when_it_has_no_hope() {
    assert_eq!(search("24+2+3", 0, 3), None);
    for spec in ["12+2+2", "10+4", "300+4", "48+4+3", "800+8+40"] {
        let spec: Spec = spec.parse().unwrap();
        assert_eq!(
            spec.search_narrower(0, || panic!("there is nothing to try")),
            Ok(None)
        );
    }
    assert_eq!(search("48+4+3,field=16", 0, 0), Some(code("48+4+3")));
}
