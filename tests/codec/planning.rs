//! What plans read.

use fastrand::Rng;
use maxrec::{Backend, Codec, Field, Plan, PlanOptions};

use crate::oracle::{Generator, Rule, except};
use crate::support::*;

fn reads(codec: &Codec, missing: &[usize], wanted: &[usize]) -> Vec<usize> {
    let plan = codec.plan(missing, wanted).unwrap();
    let shards = stripe(codec, 12, &mut Rng::with_seed(1));
    assert_eq!(run(&plan, &shards), Ok(pick(&shards, wanted)));
    plan.reads().to_vec()
}

fn random_costs(codec: &Codec, rng: &mut Rng) -> Vec<u32> {
    let choices = *rng
        .choice(&[&[1][..], &[0, 1], &[1, 2, 3], &[0, 1, 10, u32::MAX]])
        .unwrap();
    all_shards(codec)
        .iter()
        .map(|_| *rng.choice(choices).unwrap())
        .collect()
}

fn price(shards: &[usize], costs: &[u32]) -> (u64, usize) {
    (
        shards.iter().map(|&shard| u64::from(costs[shard])).sum(),
        shards.len(),
    )
}

/// The least price of any of the `known` shards that determine `wanted`, by trying them all.
fn least_price(
    generator: &Generator,
    known: &[usize],
    wanted: &[usize],
    costs: &[u32],
) -> Option<(u64, usize)> {
    let mut sets: Vec<_> = (0..=known.len())
        .flat_map(|size| subsets(known, size))
        .collect();
    sets.sort_by_cached_key(|set| price(set, costs));
    sets.iter()
        .find(|set| generator.determines(set, wanted))
        .map(|set| price(set, costs))
}

#[test]
fn a_local_loss_reads_only_its_group() {
    let lrc = codec("12+2+2");
    assert_eq!(reads(&lrc, &[3], &[3]), [0, 1, 2, 4, 5, 12]);
    assert_eq!(reads(&lrc, &[13], &[13]), [6, 7, 8, 9, 10, 11]);
    assert_eq!(reads(&lrc, &[0, 1, 2, 3, 6], &[6]), [7, 8, 9, 10, 11, 13]);
    let uneven = codec("13+3+2");
    assert_eq!(
        [0, 5, 9].map(|shard| reads(&uneven, &[shard], &[shard]).len()),
        [5, 4, 4]
    );
}

#[test]
fn a_group_mends_itself_from_as_few_of_its_shards_as_it_has_members() {
    for (spec, rule, local) in [
        ("13+3+2", Rule::new(13, 3, 2, 1, false), 1),
        ("4+2+2,locality=all", Rule::new(4, 2, 2, 1, true), 1),
        ("9+2+2,local=3", Rule::new(9, 2, 2, 3, false), 3),
        (
            "22+4+2,local=2,locality=all",
            Rule::new(22, 4, 2, 2, true),
            2,
        ),
        (
            "17+4+3,locality=all,construction=split",
            Rule::new(17, 4, 3, 1, true),
            1,
        ),
    ] {
        let codec = codec(spec);
        for group in &rule.groups {
            for lost in (1..=local).flat_map(|size| subsets(group, size)) {
                let plain = reads(&codec, &lost, &lost);
                assert!(
                    plain.len() == group.len() - local
                        && plain.iter().all(|shard| group.contains(shard)),
                    "{spec} lost {lost:?}"
                );
                let all_but_the_group = [survivors(&codec, group), lost.clone()].concat();
                assert_eq!(reads(&codec, &all_but_the_group, &lost), plain);
            }
        }
    }
}

#[test]
fn a_checked_local_repair_stays_in_a_group_that_has_a_parity_to_spare() {
    let checked = |spec| {
        codec(spec)
            .plan_with(&[1], &[1], PlanOptions::new().checked(true))
            .unwrap()
    };
    assert_eq!(checked("6+2+2,local=2").reads(), [0, 2, 6, 7]);
    assert_eq!(checked("6+2+2").reads(), [0, 2, 3, 4, 5, 6, 8]);
    assert_eq!(checked("4+3").reads(), [0, 2, 3, 4, 5]);
}

#[test]
fn no_plan_reads_a_needless_shard_or_more_than_the_data_shards() {
    for_random_stripes(400, |rng, codec, shards| {
        let ((missing, wanted), costs) = (random_loss(codec.code(), rng), random_costs(codec, rng));
        let Ok(plan) = codec.plan_with(&missing, &wanted, PlanOptions::new().costs(&costs)) else {
            return assert!(codec.plan(&missing, &wanted).is_err());
        };
        let (generator, reads) = (Generator::of(codec), plan.reads());
        assert!(reads.is_sorted() && reads.len() <= codec.code().data_shards());
        assert!(reads.iter().all(|&shard| !missing.contains(&shard)
            && !generator.determines(&except(reads, shard), &wanted)));
        assert_eq!(
            (plan.writes(), run(&plan, shards)),
            (&wanted[..], Ok(pick(shards, &wanted)))
        );
    });
}

#[test]
fn plans_on_mds_and_mr_codes_are_the_cheapest_possible() {
    let rng = &mut Rng::with_seed(1);
    for spec in [
        "5+4",
        "6+2+2",
        "7+3+1",
        "4+2+2,locality=all",
        "5+2+2,local=2",
        "3+2+2,local=2,locality=all",
    ] {
        let codec = codec(spec);
        let generator = Generator::of(&codec);
        for _ in 0..150 {
            let ((missing, wanted), costs) =
                (random_loss(codec.code(), rng), random_costs(&codec, rng));
            let plan = codec.plan_with(&missing, &wanted, PlanOptions::new().costs(&costs));
            let least = least_price(&generator, &survivors(&codec, &missing), &wanted, &costs);
            assert_eq!(
                plan.ok().map(|plan| price(plan.reads(), &costs)),
                least,
                "{spec}: {wanted:?} of {missing:?} at {costs:?}"
            );
        }
    }
}

#[test]
fn plans_on_other_codes_beat_reading_a_whole_stripe_and_are_mostly_the_cheapest() {
    let rng = &mut Rng::with_seed(2);
    let (mut plans, mut cheapest) = (0, 0);
    while plans < 1000 {
        let codec = Codec::new(random_sparse_code(rng, Field::Gf8));
        let ((missing, wanted), costs) =
            (random_loss(codec.code(), rng), random_costs(&codec, rng));
        let Ok(plan) = codec.plan_with(&missing, &wanted, PlanOptions::new().costs(&costs)) else {
            continue;
        };
        let (generator, known) = (Generator::of(&codec), survivors(&codec, &missing));
        let paid = Some(price(plan.reads(), &costs));
        assert!(paid <= least_price(&generator, &known, &known, &costs));
        plans += 1;
        cheapest += usize::from(paid == least_price(&generator, &known, &wanted, &costs));
    }
    println!("{cheapest} of {plans} plans were the cheapest");
    assert!(cheapest > 900);
}

#[test]
fn sparse_overlapping_checks_are_used() {
    // Data 0..9 in a square, with parities 9..12 on the rows and 12..15 on the columns.
    let rows: [&[usize]; 3] = [&[0, 1, 2, 9], &[3, 4, 5, 10], &[6, 7, 8, 11]];
    let columns: [&[usize]; 3] = [&[0, 3, 6, 12], &[1, 4, 7, 13], &[2, 5, 8, 14]];
    let square = Codec::new(from_xor_checks(15, &[rows, columns].concat()));
    assert_eq!(reads(&square, &[4], &[4]), [3, 5, 10]);
    assert_eq!(reads(&square, &[3, 4], &[4]), [1, 7, 13]);
    assert_eq!(reads(&square, &[1, 3, 4], &[4]).len(), 5);
    let mut costs = [1; 15];
    costs[5] = 2;
    assert_eq!(
        square
            .plan_with(&[4], &[4], PlanOptions::new().costs(&costs))
            .unwrap()
            .reads(),
        [1, 7, 13]
    );

    // The parity 8 is the sum of all the data, but also of the two other parities.
    let implied = Codec::new(from_xor_checks(
        9,
        &[&[0, 1, 2, 6], &[3, 4, 5, 7], &[6, 7, 8]],
    ));
    assert_eq!(reads(&implied, &[8], &[8]), [6, 7]);
}

/// All that a rack relies on: the shards read, and what each is multiplied by.
fn fingerprint(plan: &Plan) -> Vec<u8> {
    let inputs: Stripe = (0..plan.reads().len())
        .map(|input| {
            (0..4 * plan.reads().len())
                .map(|byte| u8::from(byte == 4 * input))
                .collect()
        })
        .collect();
    let mut outputs = stale(plan.writes().len(), 4 * inputs.len());
    plan.run(&inputs, &mut outputs).unwrap();
    plan.reads()
        .iter()
        .map(|&shard| shard as u8)
        .chain(outputs.concat())
        .collect()
}

#[test]
fn another_process_gets_the_same_plan_from_the_descriptor() {
    let scalar = Backend::available()
        .find(|backend| backend.name() == "scalar")
        .unwrap();
    for_random_stripes(300, |rng, codec, _| {
        let other = Codec::with_backend(codec.code().to_string().parse().unwrap(), scalar);
        let ((mut missing, wanted), costs) =
            (random_loss(codec.code(), rng), random_costs(codec, rng));
        let options = PlanOptions::new().costs(&costs).checked(rng.u8(..4) == 0);
        let describe = |plan: Plan| {
            if plan.feeder().is_ok() {
                fingerprint(&plan)
            } else {
                format!("{plan:?}").into()
            }
        };
        let ours = codec.plan_with(&missing, &wanted, options).map(describe);
        rng.shuffle(&mut missing);
        assert_eq!(
            other.plan_with(&missing, &wanted, options).map(describe),
            ours
        );
    });
}

/// Racks on different versions must agree, so these answers never change. A plan's reads fix its
/// coefficients, since no shard read follows from the others.
#[test]
fn plans_are_pinned() {
    let ring: Vec<_> = (0..8)
        .map(|i| [i, (i + 1) % 8, (i + 3) % 8, 8 + i])
        .collect();
    let ring = Codec::new(from_xor_checks(
        16,
        &Vec::from_iter(ring.iter().map(|check| &check[..])),
    ));
    let codecs = [
        codec("10+4"),
        codec("12+2+2"),
        codec("9+3+2,local=2,locality=all"),
        ring,
    ];
    let digests = codecs.map(|codec| {
        // FNV-1a, which also draws the cases, so that no other crate's version matters.
        let mut digest = 0xCBF2_9CE4_8422_2325_u64;
        let mut mix = |value: usize| {
            digest = (digest ^ value as u64).wrapping_mul(0x100_0000_01B3);
            (digest >> 40) as usize
        };
        for case in 0..500 {
            let total = codec.code().total_shards();
            let mut missing = sorted(&Vec::from_iter((0..=case % 5).map(|_| mix(case) % total)));
            missing.dedup();
            let wanted = &missing[mix(case) % missing.len()..];
            let costs: Vec<_> = (0..total)
                .map(|_| (1 + mix(case) % (1 + case % 3)) as u32)
                .collect();
            let options = PlanOptions::new().costs(&costs).checked(case % 7 == 0);
            if let Ok(plan) = codec.plan_with(&missing, wanted, options) {
                plan.reads().iter().for_each(|&shard| _ = mix(shard));
            }
        }
        digest
    });
    assert_eq!(
        digests,
        [
            16787522936566612573,
            13180436632189723961,
            6769437929270436757,
            639238618192894166
        ]
    );
    assert_eq!(
        reads(&codec("10+4"), &[2, 11, 5], &[5]),
        [0, 1, 3, 4, 6, 7, 8, 9, 10, 12]
    );
    assert_eq!(reads(&codec("6+2+2"), &[0, 1], &[0]), [2, 3, 4, 5, 6, 8]);
}
