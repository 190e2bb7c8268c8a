//! Making a plan, and each way to run it.

use maxrec::{Error, Plan, PlanOptions};
use maxrec_fuzz::oracle::{checksums, determines, others, select};

use crate::{Model, parts};

/// The encoder or a repair, unless it was rightly refused.
fn some_plan(model: &mut Model, checked: bool) -> Option<Plan> {
    if model.input.one_in(4) {
        return Some(model.codec.encoder().clone());
    }
    let total = model.stripe.len();
    let mut missing = model.some_loss();
    let mut wanted = model.input.some_of(missing.clone(), total);
    let mut costs: Vec<_> = (0..total).map(|_| model.input.rng.u32(..4)).collect();
    model.is_wrong = !determines(model.codec.code(), &missing, &wanted);
    if missing.len() < total && model.errs() {
        wanted.push(model.input.pick(&others(total, &missing)));
    }
    if model.errs() {
        costs.resize(model.input.pick(&[0, total - 1, total + 1]), 1);
    }
    model.spoil_indices(&mut missing);
    model.spoil_indices(&mut wanted);
    let options = PlanOptions::new().costs(&costs).checked(checked);
    match model.codec.plan_with(&missing, &wanted, options) {
        Err(Error::Unconfirmable { .. }) if checked && !model.is_wrong => None,
        outcome => model.judge(outcome),
    }
}

fn any_plan(model: &mut Model) -> Option<Plan> {
    let checked = model.input.one_in(3);
    some_plan(model, checked)
}

pub fn run(model: &mut Model) {
    if let Some(plan) = any_plan(model) {
        let mut inputs = select(&model.stripe, plan.reads());
        model.spoil(&mut inputs);
        let expected = select(&model.stripe, plan.writes());
        let outputs = model.input.buffers(expected.len(), model.len);
        model.expect(outputs, &expected, |_, outputs| plan.run(&inputs, outputs));
    }
}

pub fn run_with_crc32c(model: &mut Model) {
    let Some(plan) = any_plan(model) else { return };
    let width = model.codec.code().symbol_bytes();
    let symbols = model.len / width;
    let block = model.input.within(1 + symbols / 8..=symbols + 2) * width;
    let (mut inputs, expected) = (
        select(&model.stripe, plan.reads()),
        select(&model.stripe, plan.writes()),
    );
    let right = checksums(&[&inputs[..], &expected].concat(), block);
    let (block, mut crcs) = (model.spoil_size(block), vec![7; right.len()]);
    if model.errs() {
        crcs.push(7);
    }
    model.spoil(&mut inputs);
    let outputs = model.stale(expected.len(), model.len);
    model.expect(outputs, &expected, |_, outputs| {
        let outcome = plan.run_with_crc32c(&inputs, outputs, block, &mut crcs);
        match outcome {
            Ok(()) => assert!(crcs == right, "{plan:?}: blocks of {block}"),
            Err(_) => assert!(crcs.iter().all(|&crc| crc == 7), "{plan:?}"),
        }
        outcome
    });
}

pub fn run_in_place(model: &mut Model) {
    let Some(plan) = any_plan(model) else { return };
    let mut used = [plan.reads(), plan.writes()].concat();
    used.sort_unstable();
    let mut expected = model.stripe.clone();
    for shard in others(expected.len(), &used) {
        let len = model.input.rng.usize(..3);
        expected[shard] = model.input.noise(len);
    }
    let mut shards = expected.clone();
    for &shard in plan.writes() {
        shards[shard] = model.input.noise(model.len);
    }
    if used.len() > 1 && model.errs() {
        let shard = model.input.pick(&used);
        model.resize(&mut shards[shard]);
    } else if model.errs() {
        shards.pop();
    }
    let before = shards.clone();
    let is_done = model.judge(plan.run_in_place(&mut shards)).is_some();
    assert!(
        shards == if is_done { expected } else { before },
        "{plan:?}"
    );
}

pub fn run_at(model: &mut Model) {
    let Some(plan) = any_plan(model) else { return };
    let [range, span] = model.some_range();
    let mut inputs = parts(&model.stripe, plan.reads(), &span);
    model.spoil(&mut inputs);
    let expected = parts(&model.stripe, plan.writes(), &range);
    let outputs = model.input.buffers(expected.len(), range.len());
    // Only the offset's place in its symbol matters, however far into a shard it is.
    let offset = range.start + model.input.pick(&[0, 1 << 20, usize::MAX - 0xF_FFFF]);
    model.expect(outputs, &expected, |_, outputs| {
        plan.run_at(offset, &inputs, outputs)
    });
}

pub fn feed(model: &mut Model) {
    let Some(plan) = some_plan(model, false) else {
        return;
    };
    let feeder = plan.feeder().unwrap();
    let mut outputs = model.input.buffers(plan.writes().len(), model.len);
    model.spoil(&mut outputs);
    let before = outputs.clone();
    let Some(mut feed) = model.judge(feeder.start(&mut outputs)) else {
        return assert!(outputs == before, "{plan:?}");
    };
    let mut pending = plan.reads().to_vec();
    while !pending.is_empty() {
        assert!(feed.pending().eq(pending.iter().copied()));
        let mut shard = model.input.pick(&pending);
        let mut bytes = model.stripe[shard].clone();
        if model.errs() {
            assert!(matches!(feed.finish(), Err(Error::Unfinished { .. })));
            shard = model.input.pick(&others(model.stripe.len() + 1, &pending));
        } else if model.errs() {
            model.resize(&mut bytes);
        }
        if model.judge(feed.add(shard, &bytes)).is_some() {
            pending.retain(|&other| other != shard);
        }
    }
    feed.finish().unwrap();
    assert!(outputs == select(&model.stripe, plan.writes()), "{plan:?}");
}

pub fn share(model: &mut Model) {
    let Some(plan) = some_plan(model, false) else {
        return;
    };
    let total = model.stripe.len();
    let rack = model.input.some_of(0..total, total);
    let [range, span] = model.some_range();
    let mut sums = vec![vec![0; range.len()]; plan.writes().len()];
    for mut held in [others(total, &rack), rack] {
        model.spoil_indices(&mut held);
        let Some(share) = model.judge(plan.share(&held)) else {
            return;
        };
        assert!(share.reads().iter().all(|shard| held.contains(shard)));
        let inputs = parts(&model.stripe, share.reads(), &span);
        let mut outputs = model.input.buffers(sums.len(), range.len());
        share.run_at(range.start, &inputs, &mut outputs).unwrap();
        for (output, sum) in outputs.iter().zip(&mut sums) {
            model.codec.xor(output, sum).unwrap();
            let longer = model.input.noise(sum.len() + 1);
            assert!(model.codec.xor(&longer, sum).is_err());
        }
    }
    let expected = parts(&model.stripe, plan.writes(), &range);
    assert!(sums == expected, "{plan:?}");
}
