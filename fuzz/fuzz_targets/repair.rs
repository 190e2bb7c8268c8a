//! Encodes, loses and repairs on any layout, against the counting rule and plain linear algebra.

#![no_main]

use maxrec::{Code, Codec, Error, Plan, PlanOptions};
use maxrec_fuzz::Input;
use maxrec_fuzz::oracle::{self, determines, others, select};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let input = &mut Input::new(bytes);
    let Some(code) = input.code() else { return };
    let codec = Codec::with_backend(code.clone(), input.backend());
    let len = input.size(4, 1000 / code.total_shards()) * code.symbol_bytes();
    let data = input.buffers(code.data_shards(), len);
    let stripe = oracle::stripe(&code, &data);
    let mut parity = input.buffers(code.parity_shards(), len);
    codec.encode(&data, &mut parity).unwrap();
    assert!(parity == stripe[data.len()..], "{codec:?}");

    for _ in 0..input.size(0, 3) + 1 {
        repair(input, &codec, &stripe);
    }
});

fn repair(input: &mut Input, codec: &Codec, stripe: &[Vec<u8>]) {
    let (code, total) = (codec.code(), stripe.len());
    let lost = input.some_of(0..total, code.parity_shards() + 2);
    let wanted = input.some_of(lost.clone(), total);
    let context = (codec, &lost, &wanted);

    let survives = oracle::check_guarantee(code, &lost);
    let is_recoverable =
        |shard: &usize| lost.contains(shard) && (survives || determines(code, &lost, &[*shard]));
    let recoverable: Vec<_> = (0..total).filter(is_recoverable).collect();
    assert_eq!(codec.can_recover(&lost), Ok(survives), "{context:?}");
    assert_eq!(
        codec.recoverable(&lost).unwrap(),
        recoverable,
        "{context:?}"
    );

    let mut costs = vec![1; total];
    for shard in input.some_of(0..total, 12) {
        costs[shard] = input.pick(&[0, 2, 3, 100, u32::MAX]);
    }
    let options = PlanOptions::new().costs(&costs);
    let mut beyond = others(total, &recoverable);
    beyond.retain(|shard| wanted.contains(shard));
    let plan = match codec.plan_with(&lost, &wanted, options) {
        Ok(plan) if beyond.is_empty() => plan,
        Err(Error::Unrecoverable { shards, .. }) if shards == beyond && !beyond.is_empty() => {
            return;
        }
        outcome => panic!("{outcome:?}, with {beyond:?} beyond repair: {context:?}"),
    };
    assert_eq!(plan.writes(), wanted);
    check_bytes(input, &plan, stripe, &lost);
    check_thrift(input, code, &plan, &lost, &costs);

    // A shard can be confirmed if the other survivors determine it.
    let is_covered = |&shard: &usize| determines(code, &[&lost[..], &[shard]].concat(), &[shard]);
    match codec.plan_with(&lost, &wanted, options.checked(true)) {
        Ok(checked) => {
            check_bytes(input, &checked, stripe, &lost);
            check_alarm(input, &checked, stripe);
        }
        Err(Error::Unconfirmable { shards }) => {
            assert!(!is_covered(&input.pick(&shards)), "{context:?}");
        }
        Err(error) => panic!("{error}: {context:?}"),
    }
}

fn check_bytes(input: &mut Input, plan: &Plan, stripe: &[Vec<u8>], lost: &[usize]) {
    assert!(plan.reads().is_sorted_by(|a, b| a < b), "{plan:?}");
    assert!(!plan.reads().iter().any(|shard| lost.contains(shard)));
    let (inputs, expected) = (select(stripe, plan.reads()), select(stripe, plan.writes()));
    let mut outputs = input.buffers(expected.len(), stripe[0].len());
    plan.run(&inputs, &mut outputs).unwrap();
    assert!(outputs == expected, "{plan:?} gives wrong bytes");
}

/// No read is needless, and on a maximal code no other set of survivors is cheaper.
fn check_thrift(input: &mut Input, code: &Code, plan: &Plan, lost: &[usize], costs: &[u32]) {
    let suffices = |reads: &[usize]| determines(code, &others(costs.len(), reads), plan.writes());
    let price = |reads: &[usize]| {
        let cost: u64 = reads.iter().map(|&shard| u64::from(costs[shard])).sum();
        (cost, reads.len())
    };
    let mut fewer = plan.reads().to_vec();
    assert!(fewer.len() <= code.data_shards(), "{code}: {plan:?}");
    if !fewer.is_empty() {
        fewer.remove(input.below(fewer.len()));
        assert!(!suffices(&fewer), "{code}: {plan:?} needs only {fewer:?}");
    }
    if code.guarantee().is_maximal() && costs.len() <= 24 && input.affords(costs.len() / 4) {
        // The rival drops survivors for as long as the rest suffice.
        let mut rival = others(costs.len(), lost);
        input.rng.shuffle(&mut rival);
        for shard in rival.clone() {
            rival.retain(|&other| other != shard);
            if !suffices(&rival) {
                rival.push(shard);
            }
        }
        let is_cheapest = price(plan.reads()) <= price(&rival);
        assert!(is_cheapest, "{code}: {rival:?} beats {plan:?} at {costs:?}");
    }
}

/// A checked plan notices one wrong input, and writes nothing.
fn check_alarm(input: &mut Input, plan: &Plan, stripe: &[Vec<u8>]) {
    let mut inputs = select(stripe, plan.reads());
    if inputs.is_empty() || stripe[0].is_empty() {
        return;
    }
    let wrong = input.below(inputs.len());
    input.corrupt(&mut inputs[wrong]);
    let before = input.buffers(plan.writes().len(), stripe[0].len());
    let mut outputs = before.clone();
    assert_eq!(plan.run(&inputs, &mut outputs), Err(Error::Inconsistent));
    assert!(outputs == before, "{plan:?} wrote before it checked");
}
