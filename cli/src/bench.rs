//! `maxrec bench`: the self-test of each backend, and the speed of each operation on it.

use std::time::{Duration, Instant};

use indicatif::HumanBytes;
use maxrec::{Backend, Code, Codec, Shard, Threads};
use serde_json::json;

use crate::args::Bench;
use crate::console::{ProgressLine, count};
use crate::outcome::{CommandFailure, CommandOutcome, ExitStatus};
use crate::table::table;

/// Each figure is the median of this many rounds, or of fewer if they overrun.
const ROUNDS: u32 = 5;
const ROUND: Duration = Duration::from_millis(20);

/// The largest stripe to time. It is held three times over.
const MAX_STRIPE_BYTES: usize = 1 << 30;

/// Unless a size is asked for, an encode takes about this many byte multiplications at most.
const DEFAULT_WORK: usize = 1 << 24;

pub fn run(args: &Bench, threads: usize) -> Result<CommandOutcome, CommandFailure> {
    let code: Code = args.spec.parse()?;
    let shard_bytes = shard_bytes(&code, args.shard_bytes, threads)?;
    for backend in Backend::available() {
        backend.self_test().map_err(|error| {
            CommandFailure::new(
                ExitStatus::Unrecoverable,
                format!("the self-test failed: {error}"),
            )
            .then("store nothing with this build, and check what it has stored with another")
        })?;
    }
    let content: Vec<u8> = (0..(shard_bytes * code.data_shards()) as u32)
        .map(|at| (at.wrapping_mul(0x9E37_79B1) >> 24) as u8)
        .collect();
    let codec = Codec::new(code.clone());
    let stripe = codec.split(&content)?;
    let mut worst = vec![0];
    while worst.len() < code.data_shards()
        && codec.can_recover(&[&worst[..], &[worst.len()]].concat())?
    {
        worst.push(worst.len());
    }

    let header = [
        "GB/s",
        "encode",
        "verify",
        "repair 1",
        &format!("repair {}", worst.len()),
    ];
    let (mut rows, mut results) = (vec![header.map(String::from).to_vec()], Vec::new());
    let progress = ProgressLine::steps("measuring");
    progress.expect_steps(Backend::available().count() as u64);
    let advance = progress.reporter();
    for backend in Backend::available() {
        let mode = if threads == 1 {
            Threads::Caller
        } else {
            Threads::Pool
        };
        let speeds = measure(
            &Codec::with_backend(code.clone(), backend).with_threads(mode),
            &stripe,
            &worst,
        )?;
        let cells = speeds
            .iter()
            .zip(&header[1..])
            .map(|(speed, title)| format!("{speed:0$.2}", title.len()));
        let mark = (backend.name() == codec.backend().name()).then(|| "(in use)".into());
        rows.push(
            [backend.name().into()]
                .into_iter()
                .chain(cells)
                .chain(mark)
                .collect(),
        );
        let [encode, verify, repair_one, repair_worst] = speeds;
        results.push(json!({
            "backend": backend.name(),
            "encode": encode,
            "verify": verify,
            "repair_one": repair_one,
            "repair_worst": repair_worst,
        }));
        advance(results.len() as u64);
    }
    let text = format!(
        "{} in {}, shards of {}, {}\n\n{}\n\nGB/s counts the bytes that an operation reads. \
         Every backend passed its self-test.",
        code.layout(),
        code.field(),
        HumanBytes(shard_bytes as u64),
        count(threads, "thread"),
        table(&rows),
    );
    let json = json!({
        "code": code.to_string(),
        "shard_bytes": shard_bytes,
        "threads": threads,
        "worst_loss": worst.len(),
        "best_backend": codec.backend().name(),
        "self_test_passed": true,
        "gb_per_second": results,
    });
    Ok(CommandOutcome::new(text, json))
}

fn shard_bytes(code: &Code, asked: Option<u32>, threads: usize) -> Result<usize, CommandFailure> {
    let (usual, work) = if threads == 1 {
        (64 << 10, DEFAULT_WORK)
    } else {
        (1 << 20, 8 * DEFAULT_WORK)
    };
    let affordable = (work / (code.data_shards() * code.parity_shards())).next_power_of_two();
    let bytes = asked.map_or(affordable.min(usual), |bytes| bytes as usize);
    let most = MAX_STRIPE_BYTES / code.total_shards();
    if bytes > most {
        let message = format!(
            "{} shards of {bytes} bytes are too much to hold",
            code.total_shards()
        );
        return Err(CommandFailure::new(ExitStatus::Usage, message)
            .then(format!("give --shard-bytes {most} or less")));
    }
    Ok(bytes.next_multiple_of(code.symbol_bytes()))
}

/// The speeds of encode, verify, the repair of one shard, and the repair of `worst`.
fn measure(codec: &Codec, stripe: &[Shard], worst: &[usize]) -> Result<[f64; 4], CommandFailure> {
    let wrong = || {
        let message = format!(
            "the {} backend computed wrong bytes",
            codec.backend().name()
        );
        CommandFailure::new(ExitStatus::Unrecoverable, message)
            .then("test this machine's memory, and report a bug")
    };
    let shard_bytes = stripe[0].len();
    let time_plan = |plan: &maxrec::Plan| {
        let inputs: Vec<&Shard> = plan.reads().iter().map(|&shard| &stripe[shard]).collect();
        let mut outputs = codec.allocate(shard_bytes)?;
        outputs.truncate(plan.writes().len());
        let speed = speed(inputs.len() * shard_bytes, || {
            Ok(plan.run(&inputs, &mut outputs)?)
        })?;
        let is_right = plan
            .writes()
            .iter()
            .zip(&outputs)
            .all(|(&shard, made)| stripe[shard][..] == made[..]);
        is_right.then_some(speed).ok_or_else(wrong)
    };
    Ok([
        time_plan(codec.encoder())?,
        speed(stripe.len() * shard_bytes, || {
            codec.verify(stripe)?.then_some(()).ok_or_else(wrong)
        })?,
        time_plan(&codec.plan(&[0], &[0])?)?,
        time_plan(&codec.plan(worst, worst)?)?,
    ])
}

/// In GB/s, for an operation that reads `bytes`.
fn speed(
    bytes: usize,
    mut operation: impl FnMut() -> Result<(), CommandFailure>,
) -> Result<f64, CommandFailure> {
    let (begun, mut speeds) = (Instant::now(), Vec::new());
    while speeds.is_empty() || begun.elapsed() < ROUND * ROUNDS {
        // Calls double between looks at the clock, which costs more than a call on tiny shards.
        let (start, mut calls) = (Instant::now(), 0_u64);
        while calls == 0 || start.elapsed() < ROUND {
            let more = calls.clamp(1, 64);
            (0..more).try_for_each(|_| operation())?;
            calls += more;
        }
        speeds.push(calls as f64 * bytes as f64 / start.elapsed().as_secs_f64() / 1e9);
    }
    speeds.sort_by(f64::total_cmp);
    Ok(speeds[speeds.len() / 2])
}
