//! The operations that need no plan.

use std::ops::Range;

use maxrec::Error;
use maxrec_fuzz::oracle::{self, determines, others};

use crate::{Model, parts};

/// Replaces all the data.
pub fn encode(model: &mut Model) {
    let code = model.codec.code().clone();
    let mut data = model.input.buffers(code.data_shards(), model.len);
    let stripe = oracle::stripe(&code, &data);
    model.spoil(&mut data);
    let parity = model.stripe.split_off(code.data_shards());
    model.expect(parity, &stripe[code.data_shards()..], |codec, parity| {
        codec.encode(&data, parity)
    });
    model.stripe = stripe;
}

/// Replaces a range of one data shard.
pub fn update(model: &mut Model) {
    let (data_shards, total) = (model.codec.code().data_shards(), model.stripe.len());
    let shard = match model.errs() {
        true => model.input.pick(&[data_shards, total, usize::MAX]),
        false => model.input.below(data_shards),
    };
    let Some(mut update) = model.judge(model.codec.update(shard)) else {
        return;
    };
    let [range, span] = model.some_range();
    let old = model.stripe[shard][range.clone()].to_vec();
    let mut new = model.input.noise(old.len());
    let mut data = model.stripe[..data_shards].to_vec();
    data[shard][range.clone()].copy_from_slice(&new);
    let stripe = oracle::stripe(model.codec.code(), &data);
    for other in others(total, update.writes()) {
        assert!(other == shard || stripe[other] == model.stripe[other]);
    }
    if !update.writes().is_empty() && model.input.one_in(3) {
        let unwritten = model.input.pick(&others(total + 1, update.writes()));
        assert!(update.only(unwritten).is_err());
        update = update.only(model.input.pick(update.writes())).unwrap();
    }
    let [before, after] = [&model.stripe, &stripe].map(|it| parts(it, update.writes(), &span));
    if model.input.one_in(2) {
        let difference = Vec::from_iter(old.iter().zip(&new).map(|(old, new)| old ^ new));
        model.expect(before, &after, |_, parities| {
            update.run_difference_at(range.start, &difference, parities)
        });
    } else {
        if model.errs() {
            model.resize(&mut new);
        }
        model.expect(before, &after, |_, parities| {
            update.run_at(range.start, &old, &new, parities)
        });
    }
    model.stripe = stripe;
}

pub fn verify(model: &mut Model) {
    let mut shards = model.stripe.clone();
    for shard in model.input.some_of(0..shards.len(), model.len.min(3)) {
        model.input.corrupt(&mut shards[shard]);
    }
    let code = model.codec.code();
    let sums = oracle::product(code.field(), code.check_rows(), &shards, model.len);
    let expected = (0..sums.len()).filter(|&row| sums[row].iter().any(|&byte| byte != 0));
    model.spoil(&mut shards);
    let verdict = model.codec.verify(&shards).ok();
    let failed = model.judge(model.codec.failed_checks(&shards));
    assert_eq!(verdict, failed.as_ref().map(Vec::is_empty));
    assert!(failed.is_none_or(|failed| expected.eq(failed)));
}

pub fn reconstruct(model: &mut Model) {
    let (missing, only_data) = (model.some_loss(), model.input.one_in(2));
    let code = model.codec.code();
    let mut wanted = missing.clone();
    wanted.retain(|&shard| !only_data || shard < code.data_shards());
    model.is_wrong = !determines(code, &missing, &wanted);

    let mut shards: Vec<_> = model.stripe.iter().cloned().map(Some).collect();
    let mut expected = shards.clone();
    for &shard in &missing {
        shards[shard] = None;
        expected[shard].take_if(|_| !wanted.contains(&shard));
    }
    let survivors = others(shards.len(), &missing);
    if survivors.len() > 1 && model.errs() {
        let shard = model.input.pick(&survivors);
        model.resize(shards[shard].as_mut().unwrap());
    } else if model.errs() {
        shards.push(None);
    }
    let before = shards.clone();
    let outcome = match only_data {
        true => model.codec.reconstruct_data(&mut shards),
        false => model.codec.reconstruct(&mut shards),
    };
    let is_done = model.judge(outcome).is_some();
    assert!(shards == if is_done { expected } else { before });
}

/// The same loss twice, so that the second call may find its plan in the cache.
pub fn reconstruct_in_place(model: &mut Model) {
    let (missing, stripe) = (model.some_loss(), model.stripe.clone());
    let is_recoverable = determines(model.codec.code(), &missing, &missing);
    for _ in 0..2 {
        model.is_wrong = !is_recoverable;
        let mut present = Vec::from_iter((0..stripe.len()).map(|shard| !missing.contains(&shard)));
        if model.errs() {
            present.push(true);
        }
        let mut shards = stripe.clone();
        missing.iter().for_each(|&shard| shards[shard].fill(0xA5));
        model.expect(shards, &stripe, |codec, shards| {
            codec.reconstruct_in_place(shards, &present)
        });
    }
}

/// The shards that are missing but not wanted have empty buffers. Their lengths are ignored, so only
/// the other buffers can be spoiled.
pub fn reconstruct_some(model: &mut Model) {
    let (missing, total) = (model.some_loss(), model.stripe.len());
    let mut wanted = model.input.some_of(missing.clone(), 4);
    model.is_wrong = !determines(model.codec.code(), &missing, &wanted);
    let present = Vec::from_iter((0..total).map(|shard| !missing.contains(&shard)));
    let (used, ignored): (Vec<_>, Vec<_>) =
        (0..total).partition(|&it| present[it] || wanted.contains(&it));
    let (expected, mut buffers) = (parts(&model.stripe, &used, &(0..model.len)), Vec::new());
    for (&shard, bytes) in used.iter().zip(&expected) {
        buffers.push(if present[shard] {
            bytes.clone()
        } else {
            vec![0xA5; model.len]
        });
    }
    if model.errs() {
        wanted.push(total);
    }
    model.expect(buffers, &expected, |codec, buffers| {
        let mut shards = Vec::from_iter(buffers.iter_mut().map(Vec::as_mut_slice));
        for &shard in &ignored {
            shards.insert(shard.min(shards.len()), &mut []);
        }
        codec.reconstruct_some(&mut shards, &present, &wanted)
    });
}

pub fn correct(model: &mut Model) {
    let (total, code) = (model.stripe.len(), model.codec.code().clone());
    let mut missing = model.input.some_of(0..total, 2);
    let survivors = others(total, &missing);
    let mut truth = model.stripe.clone();
    missing.iter().for_each(|&shard| truth[shard].clear());
    let mut shards = truth.clone();
    for shard in model.input.some_of(survivors.clone(), 4) {
        let [range, _] = model.some_range();
        model.input.rng.fill(&mut shards[shard][range]);
    }
    let wrong_at = |range: Range<usize>| -> Vec<usize> {
        let is_wrong = |&at: &usize| shards[at][range.clone()] != truth[at][range.clone()];
        survivors.iter().copied().filter(is_wrong).collect()
    };
    let (wrong, width) = (wrong_at(0..model.len), code.symbol_bytes());
    let symbols = (0..model.len).step_by(width);
    let worst = symbols.map(|at| wrong_at(at..at + width).len()).max();
    // Each wrong shard uses two of the distance, and each missing one uses one.
    let used = 2 * worst.unwrap_or(0) + missing.len();
    let distance = code.guaranteed_distance().unwrap_or(0);

    model.spoil_indices(&mut missing);
    let before = shards.clone();
    let located = model.codec.locate(&shards, &missing);
    let outcome = model.codec.correct(&mut shards, &missing);
    let context = (&code, &missing, &wrong, &outcome);
    assert_eq!(located, outcome, "{context:?}");
    assert!(outcome.is_ok() || shards == before, "{context:?}");
    match &outcome {
        _ if model.is_wrong => _ = model.judge(outcome),
        Ok(found) if used <= distance || wrong.is_empty() => {
            assert!(*found == wrong && shards == truth, "{context:?}");
        }
        // Heavier damage may pass for other damage, but what is left must satisfy the checks.
        Ok(found) => {
            assert!(
                others(total, found)
                    .iter()
                    .all(|&at| shards[at] == before[at])
            );
            assert_eq!(model.codec.locate(&shards, &missing), Ok(Vec::new()));
        }
        Err(Error::Unconfirmable { shards }) => {
            let lost = [&missing[..], &shards[..1]].concat();
            assert!(!determines(&code, &lost, &shards[..1]), "{context:?}");
        }
        Err(Error::Ambiguous { .. }) if used >= distance && !wrong.is_empty() => {}
        Err(Error::WorkLimit { .. }) if !wrong.is_empty() => {}
        Err(_) => panic!("{context:?}"),
    }
}

pub fn split_and_join(model: &mut Model) {
    let code = model.codec.code().clone();
    let len = model.input.within(0..=model.len * code.data_shards());
    let mut content = model.input.noise(len);
    let shards = model.codec.split(&content).unwrap();
    let mut shards: Vec<_> = shards.iter().map(|shard| shard.to_vec()).collect();
    assert!(shards == oracle::stripe(&code, &shards[..code.data_shards()]));

    let shard_len = len.div_ceil(code.data_shards());
    let capacity = shard_len.next_multiple_of(code.symbol_bytes()) * code.data_shards();
    content.resize(capacity, 0);
    if model.input.one_in(2) {
        shards.truncate(code.data_shards());
    }
    let asked = match model.errs() {
        true => model.input.pick(&[capacity + 1, usize::MAX]),
        false => model.input.within(0..=capacity),
    };
    let joined = model.judge(model.codec.join(&shards, asked));
    if let Some(joined) = &joined {
        let (mut filled, mut written) = (vec![0xA5; asked], Vec::new());
        model.codec.join_into(&shards, &mut filled).unwrap();
        model
            .codec
            .join_to_writer(&shards, asked, &mut written)
            .unwrap();
        assert!(filled == *joined && written == *joined);
    }
    assert_eq!(model.codec.shard_length(len), Ok(shards[0].len()));
    assert!(joined.is_none_or(|joined| joined == content[..asked]));
}

/// Shards of equal length that end inside a symbol.
pub fn cut_symbols(model: &mut Model) {
    let (codec, code) = (&model.codec, model.codec.code());
    if code.symbol_bytes() == 1 {
        return;
    }
    let len = model.len + model.input.within(1..=code.symbol_bytes() - 1);
    let before = model.input.buffers(code.total_shards(), len);
    let mut shards = before.clone();
    let (data, parity) = shards.split_at_mut(code.data_shards());
    let errors = [
        codec.encode(data, parity).err(),
        codec.encoder().feeder().unwrap().start(parity).err(),
        codec.encoder().run_in_place(&mut shards).err(),
        codec.verify(&shards).err(),
        codec.correct(&mut shards, &[]).err(),
        codec.allocate(len).err(),
    ];
    for error in errors {
        assert!(matches!(error, Some(Error::PartialSymbol { length, .. }) if length == len));
    }
    assert!(shards == before);
}
