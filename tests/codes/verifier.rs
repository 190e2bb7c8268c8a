//! The verifier, against the rank of every pattern and against published counts.

use std::ops::ControlFlow;

use maxrec::{Code, Field, Gf, Guarantee, Layout, Spec, Verdict, Verifier};

use crate::oracle::{
    cauchy_with_xor_locals, code, count, layouts, powers_of_two, recovers, rule, subsets,
};

/// A code whose entries are drawn from so few values that it fails in every possible way.
fn random_code(layout: Layout, random: &mut fastrand::Rng) -> Code {
    let least = u32::from(random.bool());
    let values = least..[3, 8, 256][random.usize(..3)];
    let locals = layout.groups() * layout.local_parities();
    let grouped = (0..layout.total_shards())
        .filter(|&shard| layout.group_of(shard).is_some())
        .count();
    let length = layout.local_parities() * (grouped - locals)
        + layout.global_parities() * layout.data_shards();
    let entries: String = (0..length)
        .map(|_| format!("{:02x}", random.u32(values.clone())))
        .collect();
    code(&format!(
        "{layout},construction=custom,field=8,parity={entries}"
    ))
}

/// Whether some choice of shards from each group leaves an MDS code.
fn can_be_punctured(code: &Code) -> bool {
    let layout = code.layout();
    let (shards, locals) = (
        code.total_shards(),
        layout.groups() * layout.local_parities(),
    );
    let maximal = subsets(shards, code.parity_shards());
    let failing: Vec<_> = maximal
        .into_iter()
        .filter(|lost| !recovers(code, lost))
        .collect();
    subsets(shards, locals).iter().any(|chosen| {
        let taken = |group| {
            layout
                .group(group)
                .filter(|shard| chosen.contains(shard))
                .count()
        };
        (0..layout.groups()).all(|group| taken(group) == layout.local_parities())
            && !failing
                .iter()
                .any(|lost| chosen.iter().all(|shard| lost.contains(shard)))
    })
}

#[test]
fn every_answer_matches_brute_force() {
    let mut random = fastrand::Rng::with_seed(3);
    let mut layouts = layouts(6, 3, 2, 4);
    layouts.extend(
        (1..=5).flat_map(|k| (1..=5).map(move |m| Spec::reed_solomon(k, m).layout().unwrap())),
    );
    let mut seen = std::collections::BTreeSet::new();
    for &layout in layouts
        .iter()
        .chain(&layouts)
        .filter(|l| l.total_shards() <= 11)
    {
        let code = random_code(layout, &mut random);
        let (shards, mut verifier) = (code.total_shards(), Verifier::new(&code));
        let counts: Vec<_> = (1..=shards)
            .map(|size| count(shards, size, |lost| recovers(&code, lost)))
            .collect();
        let survival = verifier.survival();
        assert_eq!(survival.len(), code.parity_shards());
        for (row, &(survived, all)) in survival.iter().zip(&counts) {
            assert_eq!(
                (row.counts, row.exact),
                (Some((survived, all)), true),
                "{code}"
            );
            assert_eq!(row.share, survived as f64 / all as f64, "{code}");
        }

        let distance = verifier.distance();
        let expected = 1 + counts
            .iter()
            .take_while(|(survived, all)| survived == all)
            .count();
        assert_eq!(distance.exact(), Some(expected), "{code}");
        assert!(!recovers(&code, &distance.fatal), "{code}");

        let size = code.parity_shards();
        let maximal = counts[size - 1] == count(shards, size, |lost| rule(&layout, lost));
        let partial = expected == layout.best_distance() && can_be_punctured(&code);
        let verdicts = [
            verifier.maximally_recoverable(),
            verifier.partially_maximally_recoverable(),
        ];
        for (verdict, truth) in verdicts.into_iter().zip([maximal, partial]) {
            match verdict {
                Verdict::Proved { .. } => assert!(truth, "{code}"),
                Verdict::Refuted { lost } => assert!(
                    !truth && rule(&layout, &lost) && !recovers(&code, &lost),
                    "{code}"
                ),
                unsettled => panic!("{code}: {unsettled}"),
            }
        }
        let certified = verifier.certify();
        assert_eq!(certified.guarantee().is_maximal(), maximal, "{code}");
        assert_eq!(
            certified.guarantee() == Guarantee::PartiallyMaximallyRecoverable,
            partial && !maximal
        );
        assert_eq!(
            certified.guaranteed_distance().unwrap_or(1),
            expected,
            "{code}"
        );
        seen.insert((maximal, partial, expected == layout.best_distance()));
    }
    assert_eq!(
        seen.len(),
        4,
        "every kind of code should have come up: {seen:?}"
    );
}

#[test]
fn maximally_recoverable_codes_survive_the_known_counts() {
    for (spec, lost, survived, all) in [
        ("6+2+2", 4, 180, 210),
        ("12+2+2", 3, 560, 560),
        ("12+2+2", 4, 1568, 1820),
        ("24+2+2", 4, 17_745, 20_475),
        ("13+3+2", 4, 2920, 3060),
        ("16+2+3", 5, 18_765, 20_349),
        ("48+4+3", 5, 3_461_289, 3_478_761),
        ("4+2+2,locality=all", 4, 68, 70),
    ] {
        let code = code(spec);
        let checked = Verifier::new(&code).survival();
        assert_eq!(checked[lost - 1].counts, Some((survived, all)), "{spec}");
        assert_eq!(checked, code.layout().survival(), "{spec}");
    }
}

#[test]
fn cauchy_globals_over_xor_locals_fall_short() {
    for (layout, lost, survived) in [
        ("12+2+2", 4, 1555),
        ("24+2+2", 4, 17_691),
        ("16+2+3", 5, 18_674),
    ] {
        let code = cauchy_with_xor_locals(layout);
        let mut verifier = Verifier::new(&code);
        assert_eq!(verifier.survival()[lost - 1].counts.unwrap().0, survived);
        assert!(matches!(
            verifier.maximally_recoverable(),
            Verdict::Refuted { .. }
        ));
    }
}

#[test]
fn powers_of_two_are_not_mds_at_6_and_5() {
    let code = powers_of_two(6, 5);
    let mut verifier = Verifier::new(&code);
    assert_eq!(
        verifier.maximally_recoverable(),
        Verdict::Refuted {
            lost: vec![0, 2, 5, 7, 8]
        }
    );
    assert_eq!(verifier.survival()[4].counts, Some((460, 462)));
    assert_eq!(verifier.certify().guarantee(), Guarantee::Distance(5));
    assert_eq!(
        Verifier::new(&powers_of_two(6, 3)).certify().guarantee(),
        Guarantee::Mds
    );
}

#[test]
fn a_wide_code_is_proved_in_full_with_progress() {
    // Three groups with two lost, one with three and one with two, one with four, and the globals.
    let (two, three, four) = (171, 969, 3876);
    let patterns = 4 * two * two * two
        + 12 * three * two
        + 4 * four
        + 3 * (6 * two * two + 4 * three)
        + 3 * 4 * two
        + 1;
    let mut reports = Vec::new();
    let verifier = Verifier::new(&code("72+4+3")).progress(|progress| {
        reports.push((progress.checked, progress.total));
        ControlFlow::Continue(())
    });
    assert_eq!(
        { verifier }.maximally_recoverable(),
        Verdict::Proved { patterns }
    );
    reports.retain(|&(_, total)| total == patterns);
    assert!(
        reports.len() > 10 && reports.is_sorted() && reports[reports.len() - 1].0 > patterns / 2
    );
}

#[test]
fn a_sample_or_a_cancelled_check_is_never_a_proof() {
    let code = code("48+4+3");
    let mut poor = Verifier::new(&code).budget(1 << 20);
    assert!(matches!(
        poor.maximally_recoverable(),
        Verdict::Sampled { patterns: 100.. }
    ));
    let survival = poor.survival();
    assert!(survival[2].exact && !survival[6].exact);
    assert!((survival[6].share - code.layout().survival()[6].share).abs() < 0.1);

    let penniless = Verifier::new(&code).budget(0);
    let cancelled = Verifier::new(&code).progress(|_| ControlFlow::Break(()));
    for mut verifier in [penniless, cancelled] {
        assert!(matches!(
            verifier.maximally_recoverable(),
            Verdict::Unfinished { .. }
        ));
        assert!(matches!(
            verifier.partially_maximally_recoverable(),
            Verdict::Unfinished { .. }
        ));
        assert!(verifier.survival().is_empty());
    }

    let rows: Vec<_> = code.parity_rows().collect();
    let copy = Code::from_parity(code.field(), &rows, Some(*code.layout())).unwrap();
    assert!(
        !Verifier::new(&copy)
            .budget(1 << 20)
            .certify()
            .guarantee()
            .is_maximal()
    );
    assert!(Verifier::new(&copy).certify().guarantee().is_maximal());
}

#[test]
fn a_sample_can_refute() {
    let code = code("96+4+5,construction=split");
    let Verdict::Refuted { lost } = Verifier::new(&code).maximally_recoverable() else {
        panic!("split fails about one maximal pattern in 256");
    };
    assert!(rule(code.layout(), &lost) && !recovers(&code, &lost));
}

#[test]
fn the_largest_codes_get_an_answer_within_the_budget() {
    for spec in ["512+512", "2+1022", "400+2+2,local=300", "100+100+100"] {
        let mut verifier = Verifier::new(&code(spec)).budget(1 << 22);
        assert!(!matches!(
            verifier.maximally_recoverable(),
            Verdict::Proved { .. } | Verdict::Refuted { .. }
        ));
        assert_eq!(verifier.distance().exact(), None, "{spec}");
    }
}

#[test]
fn one_wrong_coefficient_is_found_by_any_number_of_threads() {
    let sound = code("48+4+3");
    let mut rows: Vec<_> = sound.parity_rows().map(<[Gf]>::to_vec).collect();
    rows[6][47] += Gf::ONE;
    let code = Code::from_parity(Field::Gf16, &rows, Some(*sound.layout())).unwrap();
    let verdict = Verifier::new(&code).maximally_recoverable();
    assert!(
        matches!(&verdict, Verdict::Refuted { lost } if !recovers(&code, lost)),
        "{verdict}"
    );
    #[cfg(feature = "rayon")]
    for threads in [1, 5] {
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .unwrap();
        assert_eq!(
            pool.install(|| Verifier::new(&code).maximally_recoverable()),
            verdict
        );
    }
}
