//! The `maxrec` command: arguments, progress and messages around the library.

#![forbid(unsafe_code)]

mod args;
mod bench;
mod choose;
mod console;
mod describe;
mod destination;
mod domains;
mod failure;
mod interrupt;
mod outcome;
mod reliability;
mod search;
mod shard_values;
mod shards;
mod stdin;
mod table;
mod values;

use std::process::ExitCode;

use clap::{CommandFactory, Parser};
use maxrec::Threads;
use maxrec::files::Options;

use args::{Cli, Command};
use outcome::{CommandFailure, CommandOutcome};

fn main() -> ExitCode {
    let cli = Cli::parse_from(values::join_percent_signs(std::env::args_os()));
    // A report must not run into content on standard output.
    let stdout_is_taken =
        matches!(&cli.command, Command::Decode(args) if shards::writes_to_stdout(args));
    let outcome = run(&cli).unwrap_or_else(CommandOutcome::from);
    let status = outcome.status;
    let exit_code = outcome.deliver(cli.json, stdout_is_taken);
    interrupt::pass_on(status);
    exit_code
}

fn run(cli: &Cli) -> Result<CommandOutcome, CommandFailure> {
    let threads = start_threads(cli.threads);
    let options = || {
        Options::new()
            .threads(threads)
            .cancel(interrupt::cancel_flag())
    };
    match &cli.command {
        Command::Encode(args) => shards::encode(args, options()),
        Command::Decode(args) => shards::decode(args, options()),
        Command::Verify(args) => shards::verify(args, options()),
        Command::Repair(args) => shards::repair(args, options()),
        Command::Scrub(args) => shards::scrub(args, options()),
        Command::Choose(args) => choose::run(args),
        Command::Describe(args) => describe::run(args),
        Command::Search(args) => search::run(args),
        Command::Bench(args) => bench::run(args, cli.threads.map_or(1, usize::from)),
        Command::Completions(args) => {
            let mut script = Vec::new();
            clap_complete::generate(args.shell, &mut Cli::command(), "maxrec", &mut script);
            let script = String::from_utf8_lossy(&script);
            Ok(CommandOutcome::new(
                script.trim_end(),
                serde_json::json!({ "script": script }),
            ))
        }
    }
}

/// Whether there is memory for the stacks of `threads`, and `spare_bytes` more. Under a tight
/// `ulimit -v`, a thread that gets its stack and nothing else aborts the process.
fn has_room_for(threads: usize, spare_bytes: usize) -> bool {
    const STACK_BYTES: usize = 3 << 20;
    let mut trial = Vec::<u8>::new();
    let reserved = trial.try_reserve_exact(threads * STACK_BYTES + spare_bytes);
    // Otherwise the compiler may drop the allocation, and assume that it succeeded.
    std::hint::black_box(&mut trial);
    reserved.is_ok()
}

/// If the threads cannot be started, the work is done without them.
fn start_threads(count: Option<u16>) -> Threads {
    /// The default pool starts only when it is first used, after the buffers are allocated.
    const BUFFER_BYTES: usize = 64 << 20;
    let cores = || std::thread::available_parallelism().map_or(1, usize::from);
    let pool = |count: u16| rayon::ThreadPoolBuilder::new().num_threads(count.into());
    let start = |count: u16| match has_room_for(count.into(), 0) {
        true => pool(count).build_global().map_err(|it| it.to_string()),
        false => Err("there is too little memory".into()),
    };
    match count {
        None if has_room_for(cores(), BUFFER_BYTES) => return Threads::Pool,
        None | Some(1) => {}
        Some(count) => match start(count) {
            Ok(()) => return Threads::Pool,
            Err(cause) => console::say(
                "warning",
                format!("cannot start {count} threads: {cause}; going on with one"),
            ),
        },
    }
    // This thread becomes a pool of its own, for good, so that nothing looks for another.
    std::mem::forget(pool(1).use_current_thread().build());
    Threads::Caller
}
