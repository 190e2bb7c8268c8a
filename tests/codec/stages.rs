//! Programs in stages give the bytes of their dense matrices, on every backend.

use fastrand::Rng;
use maxrec::{Backend, Code, Codec, Plan, PlanOptions};
use maxrec_kernels::reference;

/// A plan says which route it takes when it is printed for debugging.
fn route(plan: &Plan) -> &'static str {
    let text = format!("{plan:#?}");
    let mut routes = ["Dense", "Fft", "Checks"].into_iter();
    routes
        .find(|route| text.contains(&format!("route: {route}")))
        .unwrap()
}

/// A stripe of random data. Its parity is the reference's, from the code's own matrix.
fn stripe(code: &Code, length: usize, rng: &mut Rng) -> Vec<Vec<u8>> {
    let mut shards = vec![vec![0; length]; code.total_shards()];
    let (data, parity) = shards.split_at_mut(code.data_shards());
    data.iter_mut().for_each(|shard| rng.fill(shard));
    let matrix: Vec<_> = code.parity_rows().flatten().copied().collect();
    let data: Vec<_> = data.iter().map(Vec::as_slice).collect();
    let mut parity: Vec<_> = parity.iter_mut().map(Vec::as_mut_slice).collect();
    reference::apply(code.field(), &matrix, &data, &mut parity);
    shards
}

fn check(plan: &Plan, shards: &[Vec<u8>], what: &str) {
    let inputs: Vec<_> = plan.reads().iter().map(|&shard| &shards[shard]).collect();
    let mut outputs = vec![vec![0xEE; shards[0].len()]; plan.writes().len()];
    plan.run(&inputs, &mut outputs).unwrap();
    let expected = plan.writes().iter().map(|&shard| &shards[shard]);
    assert!(outputs.iter().eq(expected), "{what}: {plan:?}");
}

/// Checks encoding, verifying and the repair of each loss on every backend, and returns the routes
/// of those plans on the first.
fn routes(
    spec: &str,
    length: usize,
    losses: &[Vec<usize>],
    rng: &mut Rng,
) -> Vec<Vec<&'static str>> {
    let code: Code = spec.parse().unwrap();
    let shards = stripe(&code, length, rng);
    let mut routes = Vec::new();
    for backend in Backend::available() {
        let (codec, what) = (
            Codec::with_backend(code.clone(), backend),
            format!("{spec} on {backend}"),
        );
        let mut plans = vec![codec.encoder().clone()];
        plans.extend(losses.iter().map(|lost| codec.plan(lost, lost).unwrap()));
        plans.iter().for_each(|plan| check(plan, &shards, &what));
        routes.push(plans.iter().map(route).collect());

        assert!(codec.verify(&shards).unwrap(), "{what}");
        let (mut wrong, parity) = (shards.clone(), rng.usize(..code.parity_shards()));
        wrong[code.data_shards() + parity][rng.usize(..length)] ^= 4;
        let covers = |row: &[maxrec::Gf]| !row[code.data_shards() + parity].is_zero();
        let failed: Vec<_> = (0..)
            .zip(code.check_rows())
            .filter(|(_, row)| covers(row))
            .map(|(check, _)| check)
            .collect();
        assert_eq!(codec.failed_checks(&wrong).unwrap(), failed, "{what}");
    }
    routes
}

fn random_loss(total: usize, count: usize, rng: &mut Rng) -> Vec<usize> {
    let mut shards = Vec::from_iter(0..total);
    rng.shuffle(&mut shards);
    shards.truncate(count);
    shards
}

#[test]
fn many_parities_go_by_fft() {
    let mut rng = Rng::with_seed(1);
    for (data, parities, length) in [
        (64, 16, 333),
        (67, 33, 333),
        (128, 128, 141),
        (200, 56, 141),
        (342, 682, 38),
        (900, 100, 70),
    ] {
        for construction in ["cauchy", "backblaze"] {
            let spec = format!("{data}+{parities},construction={construction}");
            let worst = random_loss(data + parities, parities, &mut rng);
            for routes in routes(&spec, length, &[worst], &mut rng) {
                assert_eq!(routes[0], "Fft", "{spec}");
                assert!(routes[1] == "Fft" || parities < 56, "{spec}");
            }
        }
    }
}

#[test]
fn random_shapes_and_losses_match_the_reference() {
    let (mut rng, mut staged) = (Rng::with_seed(2), [0; 4]);
    for round in 0..60 {
        let (data, parities) = (
            rng.usize(5..[30, 90, 220][round % 3]),
            rng.usize(5..[30, 90, 120][round % 3]),
        );
        let (total, field) = (
            data + parities,
            ["", "", "", ",field=16", ",field=32"][round % 5],
        );
        let spec = format!(
            "{data}+{parities},construction={}{field}",
            ["cauchy", "backblaze"][round % 2]
        );
        let run = rng.usize(..=data);
        let losses = [
            random_loss(total, parities, &mut rng),
            random_loss(total, rng.usize(1..=parities), &mut rng),
            Vec::from_iter(run..run + parities),
        ];
        for routes in routes(&spec, 4 * rng.usize(1..30), &losses, &mut rng) {
            (0..4).for_each(|plan| staged[plan] += usize::from(routes[plan] == "Fft"));
        }
    }
    let backends = Backend::available().count();
    assert!(
        staged.iter().all(|&count| count >= 5 * backends),
        "{staged:?}"
    );
}

/// One loss in each group, and as many more as there are global parities in the first two.
fn worst_loss(code: &Code) -> Vec<usize> {
    let layout = code.layout();
    let extra = |group| match group {
        0 => layout.global_parities().div_ceil(2),
        1 => layout.global_parities() / 2,
        _ => 0,
    };
    let lost = |group| {
        layout
            .group(group)
            .skip(1)
            .take(layout.local_parities() + extra(group))
    };
    (0..layout.groups()).flat_map(lost).collect()
}

#[test]
fn an_fft_that_saves_little_is_not_taken() {
    for spec in ["8+6", "10+6", "12+6"] {
        let codec = Codec::new(spec.parse().unwrap());
        assert_eq!(route(codec.encoder()), "Dense", "{spec}");
    }
}

#[test]
fn the_worst_repair_of_a_wide_local_code_goes_through_its_checks() {
    let mut rng = Rng::with_seed(3);
    for spec in [
        "48+4+3",
        "24+2+4",
        "72+4+4",
        "96+4+5",
        "45+4+3,locality=all",
    ] {
        let lost = worst_loss(&spec.parse().unwrap());
        for routes in routes(spec, 1204, &[lost], &mut rng) {
            assert_eq!(routes[1], "Checks", "{spec}");
        }
    }
}

#[test]
fn random_repairs_of_local_codes_match_the_reference() {
    let (mut rng, mut staged) = (Rng::with_seed(4), 0);
    for spec in [
        "12+2+2",
        "48+4+3",
        "30+3+2,local=2",
        "22+4+2,local=2,locality=all",
        "48+4+3,construction=split",
        "40+8+3",
    ] {
        let code: Code = spec.parse().unwrap();
        let shards = stripe(&code, 100, &mut rng);
        for backend in Backend::available() {
            let codec = Codec::with_backend(code.clone(), backend);
            for round in 0..40 {
                let missing =
                    random_loss(shards.len(), rng.usize(2..=code.parity_shards()), &mut rng);
                let mut wanted = codec.recoverable(&missing).unwrap();
                rng.shuffle(&mut wanted);
                wanted.truncate(wanted.len().saturating_sub(round % 2));
                let costs: Vec<_> = shards
                    .iter()
                    .map(|_| rng.u32(1..=1 + round as u32 % 3))
                    .collect();
                for is_checked in [false, true] {
                    let options = PlanOptions::new().costs(&costs).checked(is_checked);
                    match codec.plan_with(&missing, &wanted, options) {
                        Ok(plan) => {
                            check(&plan, &shards, spec);
                            staged += usize::from(route(&plan) == "Checks");
                        }
                        Err(error) => assert!(is_checked, "{spec}: {error}"),
                    }
                }
            }
        }
    }
    assert!(staged >= 20 * Backend::available().count(), "{staged}");
}

/// A share of all the shards is the same matrix, dense.
#[test]
fn a_staged_plan_runs_long_shards_ranges_and_checksums() {
    let mut rng = Rng::with_seed(5);
    for (spec, lost) in [
        ("32+32", Vec::from_iter(0..32)),
        ("250+40", Vec::from_iter(0..40)),
        ("24+2+4", vec![0, 1, 2, 12, 13, 14]),
    ] {
        let codec = Codec::new(spec.parse().unwrap());
        let (plan, total) = (
            codec.plan(&lost, &lost).unwrap(),
            codec.code().total_shards(),
        );
        let dense = plan.share(&Vec::from_iter(0..total)).unwrap();
        assert!(
            route(&plan) != "Dense" && route(&dense) == "Dense",
            "{spec}"
        );
        // The longer call is shared among threads.
        for length in [4100, (5 << 20) / total / 4 * 4] {
            let mut inputs = vec![vec![0; length]; plan.reads().len()];
            inputs.iter_mut().for_each(|input| rng.fill(input));
            let [staged, dense] = [&plan, &dense].map(|plan| {
                let (mut outputs, mut cut) = (
                    vec![vec![0; length]; lost.len()],
                    vec![vec![0; length - 2]; lost.len()],
                );
                let mut crcs = vec![0; (inputs.len() + lost.len()) * length.div_ceil(3000)];
                plan.run_with_crc32c(&inputs, &mut outputs, 3000, &mut crcs)
                    .unwrap();
                let spans: Vec<_> = inputs
                    .iter()
                    .map(|input| &input[codec.span(1..length - 1)])
                    .collect();
                plan.run_at(1, &spans, &mut cut).unwrap();
                (outputs, cut, crcs)
            });
            assert!(staged == dense, "{spec} on {length} bytes");
        }
    }
}
