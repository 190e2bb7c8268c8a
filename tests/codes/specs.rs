//! Spec strings, the builder and layouts.

use maxrec::{Code, CodeError, Construction, Field, Guarantee, Layout, Locality, Role, Spec};

use crate::oracle::{code, count, layouts, refusal, rule, subsets};

fn groups(spec: &str) -> Vec<Vec<usize>> {
    let layout: Layout = spec.parse().unwrap();
    (0..layout.groups())
        .map(|group| layout.group(group).collect())
        .collect()
}

#[test]
fn members_are_dealt_in_runs_with_the_longer_first() {
    let uneven = [
        vec![0, 1, 2, 3, 4, 13],
        vec![5, 6, 7, 8, 14],
        vec![9, 10, 11, 12, 15],
    ];
    assert_eq!(groups("13+3+2"), uneven);
    assert_eq!(code("13+3+2").guarantee(), Guarantee::MaximallyRecoverable);
    assert_eq!(groups("4+2+2,locality=all"), [[0, 1, 2, 4], [3, 5, 6, 7]]);
    assert_eq!(
        groups("1+2+2,local=2,locality=all"),
        [vec![0, 1, 2, 5], vec![3, 4, 6]]
    );
    assert!(groups("10+4").is_empty());
}

#[test]
fn roles_follow_the_shard_order() {
    let layout: Layout = "3+2+1,local=2".parse().unwrap();
    let (data, local, global) = (Role::Data, Role::LocalParity, Role::GlobalParity);
    let roles: Vec<_> = (0..9).map_while(|shard| layout.role(shard)).collect();
    assert_eq!(
        roles,
        [data, data, data, local, local, local, local, global]
    );
    assert_eq!(
        (layout.group_of(7), layout.group_of(usize::MAX)),
        (None, None)
    );
    assert_eq!(layout.group(usize::MAX).count(), 0);
    assert!(layout.allows(&[7, 7, 7]) && !layout.allows(&[8]));
}

#[test]
fn layouts_agree_with_the_counting_rule() {
    for layout in layouts(5, 3, 2, 3)
        .into_iter()
        .filter(|l| l.total_shards() <= 11)
    {
        let shards = layout.total_shards();
        assert_eq!(layout.to_string().parse(), Ok(layout));
        assert_eq!(Spec::from(layout).layout(), Ok(layout));
        for group in 0..layout.groups() {
            let by_shard = (0..shards).filter(|&shard| layout.group_of(shard) == Some(group));
            assert!(layout.group(group).eq(by_shard), "{layout}");
        }
        let patterns: Vec<_> = (0..=shards)
            .flat_map(|size| subsets(shards, size))
            .collect();
        assert!(
            patterns
                .iter()
                .all(|lost| layout.allows(lost) == rule(&layout, lost)),
            "{layout}"
        );
        let smallest = patterns.iter().find(|lost| !rule(&layout, lost)).unwrap();
        assert_eq!(layout.best_distance(), smallest.len(), "{layout}");
        for row in layout.survival() {
            let (allowed, all) = count(shards, row.lost, |lost| rule(&layout, lost));
            assert_eq!(row.counts, Some((allowed, all)), "{layout}");
            assert_eq!(row.share, allowed as f64 / all as f64, "{layout}");
        }
    }
}

#[test]
fn the_distance_bound_is_the_papers_for_equal_groups() {
    for layout in layouts(20, 6, 1, 12) {
        let (n, k, groups) = (layout.total_shards(), layout.data_shards(), layout.groups());
        if layout.locality() == Locality::All && n % groups == 0 {
            assert_eq!(
                layout.best_distance(),
                n - k + 2 - k.div_ceil(n / groups - 1),
                "{layout}"
            );
        }
    }
}

#[test]
fn counting_does_not_overflow_at_the_largest_size() {
    let mds = "512+512".parse::<Layout>().unwrap().survival();
    assert!(mds.len() == 512 && mds.iter().all(|row| row.share == 1.0));
    assert_eq!(
        (mds[1].counts, mds[511].counts),
        (Some((523_776, 523_776)), None)
    );

    let local = "900+100+24".parse::<Layout>().unwrap().survival();
    assert_eq!(local[24].share, 1.0);
    assert!((0.999_999..1.0).contains(&local[25].share));
    assert!(
        local
            .windows(2)
            .all(|rows| rows[1].share <= rows[0].share + 1e-12)
    );
    assert!(0.0 < local[123].share && local[123].share < 1e-6);
}

#[test]
fn the_builder_says_what_the_string_says() {
    let spec = Spec::grouped(22, 4, 2)
        .local_parities(2)
        .locality(Locality::All);
    let spec = spec.construction(Construction::Skew).field(Field::Gf16);
    let text = "22+4+2,field=16,construction=skew,locality=all,local=2";
    assert_eq!(text.parse(), Ok(spec));
    assert_eq!(spec.build(), Ok(code(text)));
    assert_eq!(Spec::reed_solomon(10, 4).build(), Ok(code("10+4")));
    assert_eq!(
        Spec::grouped(2, usize::MAX, 2).build(),
        Err(CodeError::TooManyShards)
    );
    for &construction in Construction::ALL {
        assert_eq!(construction.name().parse(), Ok(construction));
    }
}

#[test]
fn spaces_case_and_invisible_marks_do_not_matter() {
    for typed in [
        " 12 + 2 + 2 , Locality = ALL ",
        "12+2+2,locality=all\n",
        "\u{FEFF}12+2+2,\r\n\tlocality=all\r\n",
        "12\u{A0}+\u{202F}2+2,\u{200B}locality=all",
        "012+02+2,local=1,locality=all,",
        "12+2+2,LOCALITY=ALL,CONSTRUCTION=TWO-GLOBAL,FIELD=8,ORDER=15",
    ] {
        assert_eq!(code(typed), code("12+2+2,locality=all"), "{typed:?}");
    }
    let listed = code("16+2+3");
    assert_eq!(code(&listed.to_string().to_uppercase()), listed);
}

#[test]
fn refusals_name_the_cause() {
    for (spec, cause) in [
        ("", "empty"),
        (" \n", "empty"),
        ("0+2", "at least one data shard"),
        ("10+0", "at least one parity shard"),
        ("12+0+2", "at least one group"),
        ("3+5+2", "5 groups cannot be made of 3 shards"),
        ("12+2+2,local=0", "at least one local parity"),
        ("99999999999999999999+1", "at most 1024"),
        ("1000+25", "at most 1024"),
        ("4+4+4,local=4611686018427387904", "at most 1024"),
        (
            "250+10,field=8",
            "at most 256 shards, and it has 260; use field=16",
        ),
        ("10+4,local=2", "needs local groups"),
        ("10+4,locality=all", "needs local groups"),
        ("12", "DATA+PARITY"),
        ("12+2 2", "DATA+PARITY"),
        ("12+2+2+2", "DATA+PARITY"),
        ("12+-2", "DATA+PARITY"),
        ("12,2,2", "DATA+PARITY"),
        ("１２+２", "DATA+PARITY"),
        ("12+2+2 local=2", "a comma before each option"),
        ("12+2+2,local", "local=N"),
        ("12+2+2,locals=2", "local=N"),
        ("12+2+2,local=1.5", "whole number"),
        ("12+2+2,local=1,local=2", "at most once"),
        ("12+2+2,field=12", "field=8, field=16 or field=32"),
        ("12+2+2,field=4294967304", "field=8, field=16 or field=32"),
        ("12+2+2,locality=none", "locality=all"),
        ("12+2+2,construction=azure", "two-global, skew, split"),
        ("12+2+2,construction=custom", "needs a matrix"),
        ("200+4+9", "construction=split"),
        ("48+4+3,field=8", "use field=16, or add construction=split"),
    ] {
        assert!(refusal(spec).contains(cause), "{spec:?}: {}", refusal(spec));
    }
    assert!(refusal(&"x".repeat(100_000)).len() < 300);
}

#[test]
fn reed_solomon_takes_the_narrowest_field() {
    for (spec, bits) in [
        ("1+1", 8),
        ("250+6", 8),
        ("255+1", 8),
        ("256+1", 16),
        ("250+10", 16),
        ("1+1023", 16),
    ] {
        let code: Code = code(spec);
        assert_eq!(
            (code.field().bits(), code.guarantee()),
            (bits, Guarantee::Mds),
            "{spec}"
        );
    }
}
