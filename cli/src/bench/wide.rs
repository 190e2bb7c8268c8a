//! The operations of a `WideCodec` that are timed.

use maxrec::{Threads, WideCodec, WideFormat};

use super::timing::speed;
use super::{Speeds, Subject, check, content, shard_bytes};
use crate::args::Bench;
use crate::outcome::{CommandFailure, ExitStatus};

/// Unless a size is asked for, a stripe on one thread has about this many bytes at most.
const DEFAULT_STRIPE_BYTES: usize = 8 << 20;

pub fn subject(
    format: WideFormat,
    args: &Bench,
    threads: Threads,
) -> Result<Subject, CommandFailure> {
    let (data, parities) = parse_counts(&args.spec).ok_or_else(|| {
        let message = format!("{:?} is not a wide code", args.spec);
        CommandFailure::new(ExitStatus::Usage, message)
            .then("give its data and parity shards, such as 334+666")
    })?;
    let codec = WideCodec::new(format, data, parities)?.with_threads(threads);
    let total = codec.total_shards();
    let shard_bytes = shard_bytes(args, threads, total, DEFAULT_STRIPE_BYTES / total)?
        .next_multiple_of(format.symbol_bytes());
    let content = content(total * shard_bytes);
    let mut stripe: Vec<_> = content.chunks(shard_bytes).map(Vec::from).collect();
    let (inputs, parity) = stripe.split_at_mut(data);
    codec.encode(inputs, parity)?;
    let worst_loss = data.min(parities);
    Ok(Subject {
        title: format!("{data}+{parities} as {format}"),
        code: format!("{data}+{parities}"),
        shard_bytes,
        worst_loss,
        measure: Box::new(move |backend| {
            let codec = WideCodec::with_backend(format, data, parities, backend)?;
            measure(&codec.with_threads(threads), &stripe, worst_loss)
        }),
    })
}

/// Reads `K+M`.
fn parse_counts(spec: &str) -> Option<(usize, usize)> {
    let (data, parities) = spec.split_once('+')?;
    data.trim().parse().ok().zip(parities.trim().parse().ok())
}

fn measure(
    codec: &WideCodec,
    stripe: &[Vec<u8>],
    worst_loss: usize,
) -> Result<Speeds, CommandFailure> {
    let (data, shard_bytes) = (codec.data_shards(), stripe[0].len());
    let time_encode = || {
        let mut parity = vec![vec![0; shard_bytes]; codec.parity_shards()];
        let speed = speed(data * shard_bytes, || {
            Ok(codec.encode(&stripe[..data], &mut parity)?)
        })?;
        check(parity == stripe[data..], codec.backend()).map(|()| speed)
    };
    // Rebuilds the first shards from the next K. A wide code keeps no plans, so this times planning.
    let time_repair = |lost: usize| {
        let (reads, wanted) = (lost..lost + data, Vec::from_iter(0..lost));
        let present = Vec::from_iter((0..stripe.len()).map(|shard| reads.contains(&shard)));
        let (inputs, mut outputs) = (&stripe[reads], vec![vec![0; shard_bytes]; lost]);
        let speed = speed(data * shard_bytes, || {
            Ok(codec.reconstruct_some_into(&present, inputs, &wanted, &mut outputs)?)
        })?;
        check(outputs == stripe[..lost], codec.backend()).map(|()| speed)
    };
    Ok([
        time_encode()?,
        speed(stripe.len() * shard_bytes, || {
            check(codec.verify(stripe)?, codec.backend())
        })?,
        time_repair(1)?,
        time_repair(worst_loss)?,
    ])
}
