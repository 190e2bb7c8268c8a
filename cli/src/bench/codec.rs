//! The operations of a `Codec` that are timed.

use maxrec::{Code, Codec, Plan, Shard, Threads};

use super::timing::speed;
use super::{Speeds, Subject, check, content, shard_bytes};
use crate::args::Bench;
use crate::outcome::CommandFailure;

/// Unless a size is asked for, an encode takes about this many byte multiplications at most.
const DEFAULT_WORK: usize = 1 << 24;

pub fn subject(args: &Bench, threads: Threads) -> Result<Subject, CommandFailure> {
    let code: Code = args.spec.parse()?;
    let affordable = DEFAULT_WORK / (code.data_shards() * code.parity_shards());
    let shard_bytes = shard_bytes(args, threads, code.total_shards(), affordable)?
        .next_multiple_of(code.symbol_bytes());
    let codec = Codec::new(code.clone());
    let stripe = codec.split(&content(shard_bytes * code.data_shards()))?;
    let mut worst = vec![0];
    while worst.len() < code.data_shards()
        && codec.can_recover(&[&worst[..], &[worst.len()]].concat())?
    {
        worst.push(worst.len());
    }
    Ok(Subject {
        title: format!("{} in {}", code.layout(), code.field()),
        code: code.to_string(),
        shard_bytes,
        worst_loss: worst.len(),
        measure: Box::new(move |backend| {
            let codec = Codec::with_backend(code.clone(), backend).with_threads(threads);
            measure(&codec, &stripe, &worst)
        }),
    })
}

fn measure(codec: &Codec, stripe: &[Shard], worst: &[usize]) -> Result<Speeds, CommandFailure> {
    let shard_bytes = stripe[0].len();
    let time_plan = |plan: &Plan| {
        let inputs: Vec<&Shard> = plan.reads().iter().map(|&shard| &stripe[shard]).collect();
        let mut outputs = codec.allocate(shard_bytes)?;
        outputs.truncate(plan.writes().len());
        let speed = speed(inputs.len() * shard_bytes, || {
            Ok(plan.run(&inputs, &mut outputs)?)
        })?;
        let expected = plan.writes().iter().map(|&shard| &stripe[shard]);
        check(expected.eq(&outputs), codec.backend()).map(|()| speed)
    };
    Ok([
        time_plan(codec.encoder())?,
        speed(stripe.len() * shard_bytes, || {
            check(codec.verify(stripe)?, codec.backend())
        })?,
        time_plan(&codec.plan(&[0], &[0])?)?,
        time_plan(&codec.plan(worst, worst)?)?,
    ])
}
