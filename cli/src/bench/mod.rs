//! `maxrec bench`: the self-test of each backend, and the speed of each operation on it.

mod codec;
mod timing;
mod wide;

use indicatif::HumanBytes;
use maxrec::{Backend, Threads};
use serde_json::json;

use crate::args::Bench;
use crate::console::{ProgressLine, count};
use crate::outcome::{CommandFailure, CommandOutcome, ExitStatus};
use crate::table::table;

/// The largest stripe to time. It is held three times over.
const MAX_STRIPE_BYTES: usize = 1 << 30;

/// The GB/s of encode, verify, the repair of one shard, and the repair of the worst loss.
type Speeds = [f64; 4];

/// A code, with an encoded stripe to time it on.
struct Subject {
    /// For people, such as "10+4 in GF(2^8)".
    title: String,
    /// For programs: the descriptor, or `K+M` for a wide code.
    code: String,
    shard_bytes: usize,
    /// How many data shards the last repair rebuilds.
    worst_loss: usize,
    measure: Box<dyn Fn(Backend) -> Result<Speeds, CommandFailure>>,
}

pub fn run(args: &Bench, thread_count: usize) -> Result<CommandOutcome, CommandFailure> {
    let threads = match thread_count {
        1 => Threads::Caller,
        _ => Threads::Pool,
    };
    let subject = match args.wide {
        None => codec::subject(args, threads)?,
        Some(format) => wide::subject(format, args, threads)?,
    };
    for backend in Backend::available() {
        backend.self_test().map_err(|error| {
            CommandFailure::new(
                ExitStatus::Unrecoverable,
                format!("the self-test failed: {error}"),
            )
            .then("store nothing with this build, and check what it has stored with another")
        })?;
    }

    let worst = format!("repair {}", subject.worst_loss);
    let header = ["GB/s", "encode", "verify", "repair 1", &worst];
    let (mut rows, mut results) = (vec![header.map(String::from).to_vec()], Vec::new());
    let progress = ProgressLine::steps("measuring");
    progress.expect_steps(Backend::available().count() as u64);
    let advance = progress.reporter();
    for backend in Backend::available() {
        let speeds = (subject.measure)(backend)?;
        let mut row = vec![backend.name().to_string()];
        for (speed, title) in speeds.iter().zip(&header[1..]) {
            row.push(format!("{speed:0$.2}", title.len()));
        }
        row.extend((backend == Backend::best()).then(|| "(in use)".into()));
        rows.push(row);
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
        "{}, shards of {}, {}\n\n{}\n\nGB/s counts the bytes that an operation reads. \
         Every backend passed its self-test.",
        subject.title,
        HumanBytes(subject.shard_bytes as u64),
        count(thread_count, "thread"),
        table(&rows),
    );
    let mut json = json!({
        "code": subject.code,
        "shard_bytes": subject.shard_bytes,
        "threads": thread_count,
        "worst_loss": subject.worst_loss,
        "best_backend": Backend::best().name(),
        "self_test_passed": true,
        "gb_per_second": results,
    });
    if let Some(format) = args.wide {
        json["wide_format"] = format.to_string().into();
    }
    Ok(CommandOutcome::new(text, json))
}

/// The size that was asked for. Without one, the usual size, or less if the code is so large that
/// only `affordable` bytes take a reasonable time on one thread.
fn shard_bytes(
    args: &Bench,
    threads: Threads,
    total_shards: usize,
    affordable: usize,
) -> Result<usize, CommandFailure> {
    let default = match threads {
        Threads::Caller => affordable.next_power_of_two().min(64 << 10),
        _ => (8 * affordable).next_power_of_two().min(1 << 20),
    };
    let bytes = args.shard_bytes.map_or(default, |bytes| bytes as usize);
    let most = MAX_STRIPE_BYTES / total_shards;
    if bytes > most {
        let limit = HumanBytes(MAX_STRIPE_BYTES as u64);
        let message = format!(
            "{total_shards} shards of {bytes} bytes exceed the limit of {limit} for all the shards together"
        );
        return Err(CommandFailure::new(ExitStatus::Usage, message)
            .then(format!("give --shard-bytes {most} or less")));
    }
    Ok(bytes)
}

/// Bytes with no short period, to encode.
fn content(length: usize) -> Vec<u8> {
    let byte = |at: u32| (at.wrapping_mul(0x9E37_79B1) >> 24) as u8;
    (0..length as u32).map(byte).collect()
}

/// Fails unless `backend` computed the right bytes.
fn check(is_right: bool, backend: Backend) -> Result<(), CommandFailure> {
    if is_right {
        return Ok(());
    }
    let message = format!("the {backend} backend computed wrong bytes");
    Err(CommandFailure::new(ExitStatus::Unrecoverable, message)
        .then("test this machine's memory, and report a bug"))
}
