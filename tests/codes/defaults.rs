//! The codes of specs that name no construction.

use maxrec::{Construction, Field, Guarantee, Spec, Verdict, Verifier};

use crate::constructions::assert_keeps_its_guarantee;
use crate::oracle::{code, layouts};

#[test]
fn common_layouts_get_narrow_fields() {
    for (bits, specs) in [
        (
            8,
            &[
                "12+2+2", "24+2+2", "16+2+3", "20+2+3", "10+2+1", "100+6+2", "24+3+3", "16+4+3",
            ][..],
        ),
        (
            16,
            &[
                "48+4+3",
                "72+4+3",
                "24+2+4",
                "24+3+3,local=2",
                "100+3+3",
                "64+4+4",
            ],
        ),
        (32, &["72+4+4", "96+4+5", "96+4+6"]),
    ] {
        for spec in specs {
            let code = code(spec);
            assert_eq!(
                (code.field().bits(), code.guarantee()),
                (bits, Guarantee::MaximallyRecoverable),
                "{spec}"
            );
            let verdict = Verifier::new(&code).budget(1 << 23).maximally_recoverable();
            assert!(
                matches!(verdict, Verdict::Proved { .. } | Verdict::Sampled { .. }),
                "{spec}: {verdict}"
            );
        }
    }
}

/// Pins the descriptor and every coefficient of each default code, by a digest for each number of
/// globals. If this fails, what a spec means has changed.
#[test]
fn every_promised_layout_has_its_frozen_code() {
    let mut digests = [0xCBF2_9CE4_8422_2325_u64; 5];
    for layout in layouts(100, 10, 4, 4) {
        let code = Spec::from(layout).build().unwrap();
        assert_eq!(
            code.guarantee(),
            Guarantee::MaximallyRecoverable,
            "{layout}"
        );
        let (globals, descriptor) = (layout.global_parities(), code.to_string());
        if layout.local_parities() == 1 {
            assert!(code.field().bits() <= [8, 8, 8, 16, 32][globals], "{code}");
        }
        let entries = code.parity_rows().flatten().map(|entry| entry.0);
        for word in descriptor.bytes().map(u32::from).chain(entries) {
            digests[globals] = (digests[globals] ^ u64::from(word))
                .wrapping_mul(0x100_0000_01B3)
                .rotate_left(23);
        }
    }
    assert_eq!(digests.map(|digest| format!("{digest:016x}")), DIGESTS);
}

const DIGESTS: [&str; 5] = [
    "c246a5f29d759a79",
    "fb299679f826ac04",
    "f4b14c3228b31e5c",
    "1a447e27b316e00f",
    "ee3f87d33ce58810",
];

#[test]
fn shortened_catalogue_entries_stay_maximally_recoverable() {
    let mut checked = [0, 0];
    for layout in layouts(30, 10, 4, 4)
        .into_iter()
        .filter(|l| l.global_parities() > 2)
    {
        if let Ok(code) = Spec::from(layout).field(Field::Gf8).build() {
            let is_searched = code.construction() == Construction::Search;
            if is_searched || code.to_string().contains("points=") {
                assert_keeps_its_guarantee(&code);
                checked[usize::from(is_searched)] += 1;
            }
        }
    }
    assert!(checked.iter().all(|&count| count > 20), "{checked:?}");
}

#[test]
fn groups_of_up_to_257_shards_have_a_code_with_four_globals() {
    for spec in ["100+2+4,local=207", "766+254+4", "762+3+4,locality=all"] {
        assert!(code(spec).guarantee().is_maximal());
    }
    assert!(
        Spec::grouped(100, 2, 4)
            .local_parities(208)
            .build()
            .is_err()
    );
}
