//! Which losses are recovered, on real bytes.

use fastrand::Rng;
use maxrec::{Codec, Error, Field, Gf, Guarantee};

use crate::oracle::{Generator, Rule};
use crate::support::*;

/// Whether the loss is recovered. If so the bytes are right, and if not nothing is filled.
fn recovers(codec: &Codec, shards: &Stripe, lost: &[usize]) -> bool {
    let mut damaged = without(shards, lost);
    let result = codec.reconstruct(&mut damaged);
    match result {
        Ok(()) => assert_eq!(damaged, without(shards, &[]), "{codec:?} lost {lost:?}"),
        Err(Error::Unrecoverable { .. }) => assert_eq!(damaged, without(shards, lost)),
        Err(error) => panic!("{error}"),
    }
    assert_eq!(codec.can_recover(lost), Ok(result.is_ok()));
    result.is_ok()
}

fn codec_and_stripe(spec: &str) -> (Codec, Stripe) {
    let codec = codec(spec);
    let shards = stripe(&codec, 36, &mut Rng::with_seed(1));
    (codec, shards)
}

#[test]
fn exactly_the_losses_that_the_counting_rule_allows_are_recovered() {
    for (spec, rule, size, expected) in [
        ("12+2+2", Rule::new(12, 2, 2, 1, false), 3, (560, 560)),
        ("12+2+2", Rule::new(12, 2, 2, 1, false), 4, (1568, 1820)),
        ("12+2+2", Rule::new(12, 2, 2, 1, false), 5, (0, 4368)),
        ("6+2+2", Rule::new(6, 2, 2, 1, false), 4, (180, 210)),
        ("24+2+2", Rule::new(24, 2, 2, 1, false), 4, (17_745, 20_475)),
        ("13+3+2", Rule::new(13, 3, 2, 1, false), 4, (2920, 3060)),
        (
            "4+2+2,locality=all",
            Rule::new(4, 2, 2, 1, true),
            4,
            (68, 70),
        ),
    ] {
        let (codec, shards) = codec_and_stripe(spec);
        let losses = subsets(&all_shards(&codec), size);
        let mut recovered = 0;
        for lost in &losses {
            assert_eq!(
                recovers(&codec, &shards, lost),
                rule.allows(lost),
                "{spec} lost {lost:?}"
            );
            recovered += usize::from(rule.allows(lost));
        }
        assert_eq!((recovered, losses.len()), expected, "{spec}");
    }
}

/// A maximal pattern has two losses in each group and two more anywhere, which makes 26 million.
/// A group with just two mends itself, so this takes every pattern of the groups with more, and
/// fills in the other groups at random.
#[test]
fn maximal_patterns_are_recovered_with_two_local_parities() {
    let (codec, shards) = codec_and_stripe("22+4+2,local=2,locality=all");
    let rule = Rule::new(22, 4, 2, 2, true);
    let mut heavy: Vec<_> = rule
        .groups
        .iter()
        .flat_map(|group| subsets(group, 4))
        .collect();
    for pair in subsets(&[0, 1, 2, 3], 2) {
        let seconds = subsets(&rule.groups[pair[1]], 3);
        for first in subsets(&rule.groups[pair[0]], 3) {
            heavy.extend(seconds.iter().map(|second| [&first[..], second].concat()));
        }
    }
    assert_eq!(heavy.len(), 4 * 70 + 6 * 56 * 56);

    let rng = &mut Rng::with_seed(2);
    for mut lost in heavy {
        for group in &rule.groups {
            if !group.iter().any(|shard| lost.contains(shard)) {
                lost.extend(some_of(group.clone(), 2, rng));
            }
        }
        assert!(
            lost.len() == 10 && rule.allows(&lost) && recovers(&codec, &shards, &lost),
            "{lost:?}"
        );
    }
    for group in &rule.groups {
        assert!(
            subsets(group, 2)
                .iter()
                .all(|lost| recovers(&codec, &shards, lost))
        );
        assert!(
            !subsets(group, 5)
                .iter()
                .any(|lost| recovers(&codec, &shards, lost))
        );
    }
}

#[test]
fn any_loss_on_any_code_gives_the_original_bytes_or_an_error() {
    for_random_stripes(400, |rng, codec, shards| {
        let generator = Generator::of(codec);
        for _ in 0..8 {
            let (missing, wanted) = random_loss(codec.code(), rng);
            let known = survivors(codec, &missing);
            let is_determined = |shard: &usize| generator.determines(&known, &[*shard]);
            let recoverable: Vec<_> = sorted(&missing).into_iter().filter(is_determined).collect();
            assert_eq!(
                recovers(codec, shards, &missing),
                recoverable.len() == missing.len()
            );
            assert_eq!(codec.recoverable(&missing), Ok(recoverable));

            let beyond: Vec<_> = sorted(&wanted)
                .into_iter()
                .filter(|shard| !is_determined(shard))
                .collect();
            let expected = if beyond.is_empty() {
                Ok(pick(shards, &wanted))
            } else {
                Err(Error::Unrecoverable {
                    shards: beyond,
                    missing_count: missing.len(),
                })
            };
            assert_eq!(
                codec
                    .plan(&missing, &wanted)
                    .and_then(|plan| run(&plan, shards)),
                expected
            );
        }
    });
}

#[test]
fn a_vandermonde_matrix_that_is_not_mds_gives_errors_not_wrong_bytes() {
    let codec = Codec::new(from_parity(Field::Gf8, 6, 5, |i, j| {
        Gf(2).pow((i * j) as u64)
    }));
    let shards = stripe(&codec, 50, &mut Rng::with_seed(3));
    let mut failures = subsets(&all_shards(&codec), 5);
    failures.retain(|lost| !recovers(&codec, &shards, lost));
    assert_eq!(failures, [[0, 2, 5, 7, 8], [0, 3, 5, 8, 9]]);
    assert_eq!(codec.code().guarantee(), Guarantee::Unverified);
}

#[test]
fn a_loss_that_no_group_can_start_on_is_recovered() {
    let (codec, shards) = codec_and_stripe("4+2+2,locality=all");
    assert!(recovers(&codec, &shards, &[0, 1, 3, 6]));
}

#[test]
fn the_edges_of_a_stripe_are_rebuilt_on_the_narrowest_and_widest_codes() {
    for (spec, symbol_bytes) in [
        ("1+1", 1),
        ("12+2+2", 1),
        ("250+6", 1),
        ("255+1", 1),
        ("250+10", 2),
        ("1000+24", 2),
    ] {
        let (codec, shards) = codec_and_stripe(spec);
        let (data, total) = (codec.code().data_shards(), codec.code().total_shards());
        assert_eq!(codec.code().symbol_bytes(), symbol_bytes, "{spec}");
        let spread: Vec<_> = (0..total - data)
            .map(|i| i * data / (total - data))
            .collect();
        for lost in [
            vec![],
            vec![0],
            vec![total - 1],
            (data..total).collect(),
            spread,
        ] {
            assert!(recovers(&codec, &shards, &lost), "{spec} lost {lost:?}");
        }
        assert!(!recovers(&codec, &shards, &all_shards(&codec)));
    }
}

#[test]
fn nothing_is_touched_when_nothing_is_missing() {
    let codec = codec("4+2");
    // Not a codeword, so any write would show.
    let mut shards = without(&stale(6, 8), &[]);
    codec.reconstruct(&mut shards).unwrap();
    assert_eq!(shards, without(&stale(6, 8), &[]));

    let plan = codec.plan(&[], &[]).unwrap();
    assert!(plan.reads().is_empty());
    plan.run(&stale(0, 0), &mut stale(0, 0)).unwrap();
    let mut shards = stale(6, 8);
    plan.run_in_place(&mut shards).unwrap();
    assert_eq!(shards, stale(6, 8));
}

#[test]
fn reconstruct_data_fills_only_the_data() {
    let (codec, shards) = codec_and_stripe("12+2+2");
    let mut damaged = without(&shards, &[1, 7, 12, 15]);
    codec.reconstruct_data(&mut damaged).unwrap();
    assert_eq!(damaged, without(&shards, &[12, 15]));
}
