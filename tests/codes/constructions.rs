//! What each construction claims, against the verifier.

use maxrec::{Code, CodeError, Construction, Field, Gf, Guarantee, Spec, Verdict, Verifier};

use crate::oracle::{are_independent, code, layouts, recovers, refusal, subsets};

#[track_caller]
pub fn assert_keeps_its_guarantee(code: &Code) {
    let mut verifier = Verifier::new(code);
    let holds = match code.guarantee() {
        Guarantee::Mds | Guarantee::MaximallyRecoverable => {
            verifier.maximally_recoverable().is_proved()
        }
        Guarantee::PartiallyMaximallyRecoverable => {
            verifier.partially_maximally_recoverable().is_proved()
        }
        Guarantee::Distance(distance) => verifier.distance().at_least >= distance,
        _ => false,
    };
    assert!(holds, "{code:?}");
}

/// Checks what every constructed code promises beside its guarantee.
fn assert_well_formed(code: &Code) {
    let (layout, data) = (code.layout(), code.data_shards());
    for (index, row) in code.check_rows().enumerate() {
        assert!(
            row.iter().all(|&entry| code.field().contains(entry)),
            "{code}"
        );
        for shard in 0..data {
            let parities = code
                .parity_rows()
                .zip(&row[data..])
                .map(|(p, &weight)| p[shard] * weight);
            assert_eq!(parities.sum::<Gf>(), row[shard], "{code}");
        }
        if let Some(group) = layout
            .group_of(data + index)
            .filter(|&g| index == g * layout.local_parities())
        {
            let others = data + index + 1..data + index + layout.local_parities();
            let is_term = |shard| layout.group_of(shard) == Some(group) && !others.contains(&shard);
            let xor = (0..code.total_shards()).map(|shard| Gf(is_term(shard).into()));
            assert!(row.iter().copied().eq(xor), "{code}");
        }
    }
    let read = Code::from_descriptor(&code.to_string()).unwrap();
    assert!(read.parity_rows().eq(code.parity_rows()), "{code}");
    assert_eq!((&read, read.guarantee()), (code, code.guarantee()));
}

#[test]
fn every_construction_keeps_its_guarantee_on_small_layouts() {
    let layouts = layouts(7, 4, 3, 5);
    let ungrouped = [
        Construction::Cauchy,
        Construction::Backblaze,
        Construction::Custom,
        Construction::Zfec,
        Construction::Jerasure,
    ];
    for &construction in Construction::ALL.iter().filter(|c| !ungrouped.contains(c)) {
        let mut built = 0;
        for (index, &layout) in layouts
            .iter()
            .enumerate()
            .filter(|l| l.1.total_shards() <= 15)
        {
            let spec = Spec::from(layout).construction(construction);
            // A search that fails in the narrowest field takes its whole budget to do so.
            let field = match construction {
                Construction::Search => Field::ALL[1 + index % 2],
                _ => Field::ALL[index % 3],
            };
            let open = (construction != Construction::Search).then_some(spec);
            for spec in open.into_iter().chain([spec.field(field)]) {
                match spec.build() {
                    Ok(code) => {
                        assert_well_formed(&code);
                        assert_keeps_its_guarantee(&code);
                        built += 1;
                    }
                    Err(CodeError::Unsuitable {
                        wider,
                        alternatives,
                        ..
                    }) => {
                        assert!(wider.is_none_or(|field| spec.field(field).build().is_ok()));
                        assert!(!alternatives.is_empty() || construction == Construction::Split);
                        assert!(
                            alternatives
                                .iter()
                                .all(|&c| spec.construction(c).build().is_ok())
                        );
                    }
                    Err(error) => panic!("{spec:?}: {error}"),
                }
            }
        }
        assert!(built >= 40, "{construction} was built only {built} times");
    }
}

#[test]
fn the_edges_of_each_theorem_hold() {
    for (spec, choice) in [
        // Every coset in use, and groups as large as the subgroup.
        ("238+17+2", "two-global,field=8,order=15"),
        (
            "180+15+2,local=3,locality=all,field=16",
            "two-global,field=16,order=17",
        ),
        ("168+3+2", "two-global,field=8,order=85"),
        ("248+8+2", "two-global,field=8,order=32"),
        ("112+7+2,local=2", "two-global,field=8,order=32"),
        (
            "126+8+2,local=2,locality=all",
            "two-global,field=8,order=32",
        ),
        ("253+1+2", "two-global,field=8,order=255"),
        // One shard more than the subfield has elements.
        ("32+2+3", "skew,field=16,subfield=16"),
        ("32+2+4", "skew,field=16,subfield=16"),
        ("27+2+3,local=2,locality=all", "skew,field=16,subfield=16"),
        ("8+2+6", "skew,field=8,subfield=4"),
        (
            "512+2+2,field=16,construction=skew",
            "skew,field=16,subfield=256",
        ),
        // Every class in use; globals over several classes, or sharing one.
        ("27+15+3,locality=all", "skew,field=8,subfield=16"),
        ("6+3+8", "skew,field=8,subfield=16"),
        ("24+3+3", "skew,field=8,subfield=4,points"),
        ("45+15+3", "skew,field=16,subfield=16,points"),
        // Few globals, one group, groups of one, many local parities.
        ("1020+4+0", "skew,field=8"),
        ("1000+4+1", "skew,field=8"),
        ("20+1+5,local=2", "split,field=8"),
        ("16+16+4,local=3", "skew,field=8"),
        ("4+2+3,local=40", "skew,field=16"),
    ] {
        let code = code(spec);
        assert!(code.to_string().contains(choice), "{code}");
        assert!(code.guarantee().is_maximal(), "{code:?}");
        let verdict = Verifier::new(&code).budget(1 << 25).maximally_recoverable();
        assert!(
            matches!(verdict, Verdict::Proved { .. } | Verdict::Sampled { .. }),
            "{code}: {verdict}"
        );
    }
}

#[test]
fn two_global_holds_17_groups_of_15_in_bytes_and_not_18() {
    assert_keeps_its_guarantee(&code(
        "236+17+2,locality=all,construction=two-global,field=8",
    ));
    let eighteen = refusal("250+18+2,locality=all,construction=two-global,field=8");
    assert!(
        eighteen.contains("no room for 18 groups of 15 shards; use field=16"),
        "{eighteen}"
    );
}

#[test]
fn reed_solomon_is_mds_in_every_field() {
    for name in ["cauchy", "backblaze"] {
        for rest in [
            "1+1",
            "1+9",
            "9+5",
            "6+6,field=16",
            "6+6,field=32",
            "254+2",
            "1022+2",
            "300+3",
        ] {
            let code = code(&format!("{rest},construction={name}"));
            assert_eq!(code.guarantee(), Guarantee::Mds);
            assert_keeps_its_guarantee(&code);
        }
    }
}

#[test]
fn zfec_and_jerasure_are_mds_up_to_256_shards_and_refuse_more() {
    for name in ["zfec", "jerasure"] {
        for rest in ["1+1", "1+9", "9+1", "9+5", "6+6,field=16", "254+2"] {
            let code = code(&format!("{rest},construction={name}"));
            assert_eq!(code.guarantee(), Guarantee::Mds);
            assert_keeps_its_guarantee(&code);
        }
        for rest in ["255+2", "1+256", "255+2,field=16", "255+2,field=32"] {
            let message = refusal(&format!("{rest},construction={name}"));
            assert!(message.contains("at most 256 shards"), "{message}");
        }
        assert!(refusal(&format!("4+2+2,construction={name}")).contains("no local groups"));
    }
}

#[test]
fn split_claims_only_what_it_has() {
    for (spec, guarantee, distance) in [
        (
            "17+4+3,locality=all",
            Guarantee::PartiallyMaximallyRecoverable,
            5,
        ),
        ("48+4+3", Guarantee::PartiallyMaximallyRecoverable, 5),
        (
            "12+3+2,local=2",
            Guarantee::PartiallyMaximallyRecoverable,
            5,
        ),
        ("8+4+4,locality=all", Guarantee::Distance(6), 6),
    ] {
        let code = code(&format!("{spec},construction=split"));
        assert_eq!((code.field(), code.guarantee()), (Field::Gf8, guarantee));
        assert_eq!(code.guaranteed_distance(), Some(distance));
        assert_keeps_its_guarantee(&code);
        let Verdict::Refuted { lost } = Verifier::new(&code).maximally_recoverable() else {
            panic!("{code} is not maximally recoverable");
        };
        assert!(code.layout().allows(&lost) && !recovers(&code, &lost));
    }
    assert_eq!(code("250+10+5,construction=split").field(), Field::Gf8);
    assert_eq!(code("251+10+5,construction=split").field(), Field::Gf16);
}

#[test]
fn the_split_example_misses_about_one_maximal_pattern_in_200() {
    let code = code("17+4+3,locality=all,construction=split");
    let survived = Verifier::new(&code).survival()[6].counts.unwrap().0;
    let allowed = code.layout().survival()[6].counts.unwrap().0;
    assert!((0.003..0.007).contains(&(1.0 - survived as f64 / allowed as f64)));
}

#[test]
fn coset_finds_the_known_cosets() {
    let leaders = [0, 1, 2, 3, 4, 17, 56]
        .map(|i| format!("{:02x}", Gf(2).pow(i).0))
        .concat();
    assert!(
        code("5+7+9,locality=all,construction=coset")
            .to_string()
            .ends_with(&leaders)
    );
    for counts in ["5+5+5", "5+7+9", "7+6+5", "3+12+21"] {
        let code = code(&format!("{counts},locality=all,construction=coset"));
        assert_eq!(
            (code.field(), code.guarantee()),
            (Field::Gf8, Guarantee::MaximallyRecoverable)
        );
    }
}

#[test]
fn the_canonical_form_has_an_mds_block() {
    for spec in [
        "8+3+3,locality=all,construction=split",
        "4+3+5,locality=all,construction=cubic",
        "7+2+3,local=2",
    ] {
        let code = code(spec);
        let (form, locals) = (code.canonical_form(), code.canonical_form().local.len());
        let rows = form.local.iter().chain(&form.global);
        for (index, (row, check)) in rows.zip(code.check_rows()).enumerate() {
            let whole = (0..locals)
                .map(|j| Gf((j == index).into()))
                .chain(row.iter().copied());
            assert!(
                whole.eq(form.shards.iter().map(|&shard| check[shard])),
                "{spec}"
            );
        }
        for chosen in subsets(form.global[0].len(), form.global.len()) {
            let minor = form
                .global
                .iter()
                .map(|row| chosen.iter().map(|&j| row[j]).collect());
            assert!(are_independent(minor.collect()), "{spec}");
        }
    }
}

#[test]
fn a_construction_that_does_not_apply_says_why_and_which_would() {
    for (spec, why, which) in [
        (
            "12+2+2,construction=cauchy",
            "no local groups",
            "two-global",
        ),
        ("10+4,construction=split", "needs local groups", "cauchy"),
        (
            "12+2+3,construction=two-global",
            "exactly 2 global parities, not 3",
            "skew",
        ),
        ("12+2+2,construction=cubic", "locality=all", "two-global"),
        (
            "12+2+2,construction=coset",
            "at most 2 members",
            "two-global",
        ),
        ("6+4+2,locality=all,construction=coset", "odd", "tamo-barg"),
        (
            "9+3+4,locality=all,construction=tamo-barg",
            "equal groups",
            "split",
        ),
        (
            "6+3+3,locality=all,construction=tamo-barg",
            "4 shards of a group must divide",
            "skew",
        ),
        ("200+4+9,construction=skew", "degree 9", "split"),
        (
            "96+4+4,construction=search",
            "too many loss patterns",
            "skew",
        ),
        (
            "500+250+250,construction=skew",
            "at most 52 global parities",
            "split",
        ),
    ] {
        let message = refusal(spec);
        assert!(
            message.contains(why) && message.contains(&format!("construction={which}")),
            "{message}"
        );
    }
}
