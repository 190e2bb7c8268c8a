//! Nested domains, against every loss, against every placement, and against the repair planner.

use maxrec::reliability::{
    FailureDomains, FailureModel, Placement, Relaxation, ReliabilityError, Requirements,
};
use maxrec::{Code, Codec, PlanOptions, Spec};

use crate::oracle::{cauchy_with_xor_locals, code, layouts, powers_of_two, recovers, subsets};

fn domains(levels: &[usize], losses: &[usize]) -> FailureDomains {
    FailureDomains::new(levels)
        .unwrap()
        .survive(losses)
        .unwrap()
}

/// Every set of innermost domains that `losses` can take, as bits.
fn every_loss(levels: &[usize], losses: &[usize]) -> Vec<u64> {
    let (total, mut count): (usize, usize) = (levels.iter().product(), 1);
    let mut sets = vec![0_u64];
    for (&inside, &lost) in levels.iter().zip(losses) {
        count *= inside;
        let span = total / count;
        let bits = |domain: &usize| ((1 << span) - 1) << (domain * span);
        let more = subsets(count, lost.min(count));
        let more = Vec::from_iter(more.iter().map(|it| it.iter().map(bits).sum::<u64>()));
        sets = Vec::from_iter(
            sets.iter()
                .flat_map(|set| more.iter().map(move |it| set | it)),
        );
    }
    sets
}

fn shards_in(set: u64, domain_of: &[usize]) -> Vec<usize> {
    Vec::from_iter((0..domain_of.len()).filter(|&shard| set >> domain_of[shard] & 1 == 1))
}

fn survives(code: &Code, domain_of: &[usize], levels: &[usize], losses: &[usize]) -> bool {
    let mut sets = every_loss(levels, losses).into_iter();
    sets.all(|set| recovers(code, &shards_in(set, domain_of)))
}

fn some_codes() -> Vec<Code> {
    let specs = "2+4 7+5 4+2+2 6+3+4 5+2+5 9+3+6 7+3+5,locality=all 6+2+3,local=2 3+3+1,local=2 \
                 8+4+0 6+3+4,construction=split";
    let mut codes = Vec::from_iter(specs.split(' ').map(code));
    codes.extend([powers_of_two(6, 7), cauchy_with_xor_locals("6+2+5")]);
    codes
}

const SHAPES: [&[usize]; 6] = [&[9], &[3, 4], &[2, 5], &[6, 2], &[1, 6], &[3, 2, 2]];

fn random_losses(levels: &[usize], random: &mut fastrand::Rng) -> Vec<usize> {
    let mut losses = Vec::from_iter(levels.iter().map(|_| random.usize(..2)));
    losses[random.usize(..levels.len())] = random.usize(1..3);
    losses
}

/// Checks each claim of a placement against the code's matrix. Returns whether it survives.
#[track_caller]
fn check_claims(code: &Code, placement: &Placement, domains: &FailureDomains) -> bool {
    let (levels, at) = (domains.levels(), placement.domains());
    let context = format!("{code} on {domains:?}: {at:?}");
    let with = |sites: usize, innermost: usize| {
        let mut losses = vec![0; levels.len()];
        losses[0] += sites;
        losses[levels.len() - 1] += innermost;
        survives(code, at, levels, &losses)
    };
    let truth = survives(code, at, levels, domains.to_survive().unwrap_or(&[1]));
    assert_eq!(placement.survives(), Some(truth), "{context}");
    let racks = placement.tolerance().domains;
    assert!(with(0, racks) && !with(0, racks + 1), "{context}");
    assert_eq!(placement.sites().is_some(), levels.len() > 1);
    if let Some(report) = placement.sites() {
        let sites = report.tolerance.domains;
        assert!(with(sites, 0) && !with(sites + 1, 0), "{context}");
        assert_eq!(report.more_domains.is_some(), sites > 0, "{context}");
        if let Some(more) = report.more_domains {
            assert!(with(1, more) && !with(1, more + 1), "{context}");
        }
    }
    truth
}

#[test]
fn every_claim_agrees_with_the_matrix() {
    let (mut random, mut answers) = (fastrand::Rng::with_seed(23), [0; 2]);
    for code in some_codes() {
        for levels in SHAPES {
            for round in 0..8 {
                let domains = domains(levels, &random_losses(levels, &mut random));
                let mut at = Vec::from_iter((0..domains.count()).cycle().take(24));
                random.shuffle(&mut at[..domains.count()]);
                random.shuffle(&mut at[round..]);
                let placement = match round {
                    0 => Placement::best_in(&code, &domains),
                    _ => Placement::new_in(&code, &domains, &at[..code.total_shards()]).unwrap(),
                };
                answers[usize::from(check_claims(&code, &placement, &domains))] += 1;
            }
        }
    }
    assert!(answers.iter().all(|&count| count > 100), "{answers:?}");
}

/// Whether some placement that starts with `at` survives all of `sets`, by the counting rule.
fn any_placement(code: &Code, at: &mut Vec<usize>, count: usize, sets: &[u64]) -> bool {
    let (layout, shard) = (code.layout(), at.len());
    if !sets.iter().all(|&set| layout.allows(&shards_in(set, at))) {
        return false;
    }
    // Shards of one group are alike, so they may as well be in ascending domains.
    let alike = (0..shard).rfind(|&other| layout.group_of(other) == layout.group_of(shard));
    let first = alike.map_or(0, |other| at[other]);
    shard == code.total_shards()
        || (first..count).any(|domain| {
            at.push(domain);
            let found = any_placement(code, at, count, sets);
            at.pop();
            found
        })
}

#[test]
fn a_small_code_is_placed_if_any_placement_survives() {
    let mut small = layouts(4, 3, 2, 4);
    small.retain(|layout| layout.groups() > 1 && (6..=9).contains(&layout.total_shards()));
    let mut answers = [0; 2];
    for (turn, layout) in small.into_iter().enumerate() {
        let (levels, losses): (&[usize], &[usize]) = [
            (&[3, 2][..], &[1, 1][..]),
            (&[2, 3], &[0, 2]),
            (&[5], &[2]),
            (&[2, 3], &[1, 1]),
            (&[4, 1], &[2, 0]),
        ][turn % 5];
        let (code, domains) = (Spec::from(layout).build().unwrap(), domains(levels, losses));
        let sets = every_loss(levels, losses);
        let exists = any_placement(&code, &mut Vec::new(), domains.count(), &sets);
        let found = Placement::best_in(&code, &domains);
        assert_eq!(found.survives(), Some(exists), "{layout} on {domains:?}");
        answers[usize::from(exists)] += 1;
    }
    assert!(answers.iter().all(|&count| count > 10), "{answers:?}");
}

/// The shards that the planner reads from other sites, and the fewest other sites that will do.
fn remote_reads(codec: &Codec, site_of: &[usize], shard: usize) -> [usize; 2] {
    let costs = Vec::from_iter(
        site_of
            .iter()
            .map(|&site| u32::from(site != site_of[shard])),
    );
    let plan = codec.plan_with(&[shard], &[shard], PlanOptions::new().costs(&costs));
    let crossing = plan
        .unwrap()
        .reads()
        .iter()
        .filter(|&&it| costs[it] == 1)
        .count();
    let suffices = |&sites: &u32| {
        let is_missing = |&other: &usize| {
            other == shard || costs[other] == 1 && sites >> site_of[other] & 1 == 0
        };
        let missing = Vec::from_iter((0..site_of.len()).filter(is_missing));
        codec.recoverable(&missing).unwrap().contains(&shard)
    };
    let sites = (0..1 << 4).filter(suffices).map(u32::count_ones).min();
    [crossing, sites.unwrap() as usize]
}

#[test]
fn the_traffic_is_that_of_real_plans() {
    let mut random = fastrand::Rng::with_seed(5);
    for code in some_codes() {
        let codec = Codec::new(code.clone());
        for sites in [2, 3, 3, 4] {
            let domains = FailureDomains::new(&[sites, 4]).unwrap();
            let at = Vec::from_iter((0..code.total_shards()).map(|_| random.usize(..4 * sites)));
            let site_of = Vec::from_iter(at.iter().map(|rack| rack / 4));
            let report = Placement::new_in(&code, &domains, &at)
                .unwrap()
                .sites()
                .unwrap();
            let reads = Vec::from_iter((0..at.len()).map(|it| remote_reads(&codec, &site_of, it)));
            for (traffic, reads) in [
                (report.data_repair, &reads[..code.data_shards()]),
                (report.any_repair, &reads[..]),
            ] {
                let mean = |kind: usize| {
                    reads.iter().map(|it| it[kind]).sum::<usize>() as f64 / reads.len() as f64
                };
                let (whole, sums) = (traffic.whole_shards(), traffic.partial_sums());
                assert!(whole >= mean(0) && sums >= mean(1), "{code} {at:?}");
                if code.guarantee().is_maximal() {
                    assert_eq!(whole, mean(0), "{code} {at:?}");
                    assert!(sites > 3 || sums == mean(1), "{code} {at:?}");
                }
            }
        }
    }
}

#[test]
fn groups_stay_in_one_site_unless_the_loss_forbids_it() {
    for (spec, losses, stay) in [
        ("12+2+2", [0, 1], true),
        ("12+2+2", [0, 2], false),
        ("12+3+6", [1, 0], true),
        ("12+6+6", [1, 0], true),
        ("9+3+3,locality=all", [1, 0], false),
        ("7+3+5,locality=all", [1, 1], true),
    ] {
        let (code, domains) = (code(spec), domains(&[3, 4], &losses));
        let placement = Placement::best_in(&code, &domains);
        assert!(check_claims(&code, &placement, &domains), "{spec}");
        let traffic = placement.sites().unwrap().data_repair;
        assert_eq!(traffic.whole_shards() == 0.0, stay, "{spec} {losses:?}");
    }
}

#[test]
fn with_no_loss_named_it_survives_sites_or_else_racks() {
    let domains = FailureDomains::new(&[3, 4]).unwrap();
    for (spec, sites, racks) in [("2+4", 2, 4), ("8+4", 1, 4), ("12+2+2", 0, 2)] {
        let placement = Placement::best_in(&code(spec), &domains);
        check_claims(&code(spec), &placement, &domains);
        assert_eq!(placement.sites().unwrap().tolerance.domains, sites);
        assert_eq!(placement.tolerance().domains, racks);
    }
}

#[test]
fn each_layout_chosen_survives_and_each_relaxation_works() {
    let (mut random, mut refused) = (fastrand::Rng::with_seed(7), 0);
    let model = FailureModel::default();
    for levels in SHAPES.repeat(2) {
        let losses = random_losses(levels, &mut random);
        let overhead = random.choice([0.3, 0.8, 1.5]).unwrap();
        let domains = domains(levels, &losses);
        let needs = Requirements::new().max_shards(12).max_overhead(overhead);
        let needs = needs.failure_domains(domains);
        match needs.recommend(&model) {
            Ok(shortlist) => {
                for choice in shortlist.choices {
                    let placement = Placement::best_in(&choice.code, &domains);
                    assert!(check_claims(&choice.code, &placement, &domains));
                }
            }
            Err(ReliabilityError::NothingFits { ways }) => {
                let relax = |needs: Requirements, change| match change {
                    Relaxation::Overhead(overhead) => needs.max_overhead(overhead),
                    Relaxation::Shards(shards) => needs.max_shards(shards),
                    Relaxation::Domains(sites) => {
                        let levels = [&[sites], &levels[1..]].concat();
                        needs.failure_domains(self::domains(&levels, &losses))
                    }
                    other => panic!("{other} was not limited"),
                };
                assert!(!ways.is_empty());
                for way in ways {
                    let relaxed = way.into_iter().fold(needs, relax);
                    assert!(relaxed.choose(&model).is_ok(), "{needs:?} to {relaxed:?}");
                }
                refused += 1;
            }
            Err(error) => panic!("{error}"),
        }
    }
    assert!((2..=10).contains(&refused), "{refused}");
}

#[test]
fn huge_numbers_of_domains_cost_nothing() {
    for levels in [&[usize::MAX, 1][..], &[2000, 1000, 1000], &[2, 1_000_000]] {
        let domains = domains(levels, &[1, 1]);
        let placement = Placement::best_in(&code("2+2+3"), &domains);
        assert_eq!(placement.survives(), Some(true), "{levels:?}");
    }
}

#[test]
fn bad_domains_are_named() {
    let new = FailureDomains::new;
    let three_by_four = new(&[3, 4]).unwrap();
    for (result, phrase) in [
        (new(&[]), "from 1 to 4, not 0"),
        (new(&[2; 5]), "from 1 to 4, not 5"),
        (new(&[3, 0]), "at least 1 failure domain"),
        (new(&[3, 1001, 1000]), "at most 1,000,000, not 3x1001x1000"),
        (new(&[usize::MAX, 2]), "few enough to number"),
        (
            three_by_four.survive(&[1, 1, 1]),
            "3 numbers; give at most 2",
        ),
        (three_by_four.survive(&[0, 0]), "from 1 to 1023, not 0"),
        (three_by_four.survive(&[usize::MAX, 1]), "from 1 to 1023"),
    ] {
        let error = result.unwrap_err().to_string();
        assert!(error.contains(phrase), "{error}");
    }
    let (domain, count) = (12, 12);
    assert_eq!(
        Placement::new_in(&code("1+1"), &three_by_four, &[0, 12]),
        Err(ReliabilityError::NoSuchDomain { domain, count })
    );
}
