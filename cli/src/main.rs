//! The `maxrec` command: arguments, progress and messages around the library.

#![forbid(unsafe_code)]

mod args;
mod bench;
mod choose;
mod console;
mod describe;
mod failure;
mod findings;
mod outcome;
mod reliability;
mod search;
mod shards;
mod table;
mod values;

use std::process::ExitCode;

use clap::{CommandFactory, Parser};
use maxrec::Threads;

use args::{Cli, Command};
use outcome::{Failure, Outcome, Status};

fn main() -> ExitCode {
    let cli = Cli::parse_from(values::join_percent_signs(std::env::args_os()));
    // A report must not run into content on standard output.
    let stdout_is_taken =
        matches!(&cli.command, Command::Decode(args) if shards::is_stdout(&args.output));
    run(&cli)
        .unwrap_or_else(Outcome::from)
        .deliver(cli.json, stdout_is_taken)
}

fn run(cli: &Cli) -> Result<Outcome, Failure> {
    let threads = start_threads(cli.threads)?;
    match &cli.command {
        Command::Encode(args) => shards::encode(args, threads),
        Command::Decode(args) => shards::decode(args, threads),
        Command::Verify(args) => shards::verify(args, threads),
        Command::Repair(args) => shards::repair(args, threads),
        Command::Choose(args) => choose::run(args),
        Command::Describe(args) => describe::run(args),
        Command::Search(args) => search::run(args),
        Command::Bench(args) => bench::run(args, cli.threads.map_or(1, usize::from)),
        Command::Completions(args) => {
            let mut script = Vec::new();
            clap_complete::generate(args.shell, &mut Cli::command(), "maxrec", &mut script);
            let script = String::from_utf8_lossy(&script);
            Ok(Outcome::new(
                script.trim_end(),
                serde_json::json!({ "script": script }),
            ))
        }
    }
}

fn start_threads(count: Option<u16>) -> Result<Threads, Failure> {
    let Some(count) = count else {
        return Ok(Threads::Pool);
    };
    let pool = rayon::ThreadPoolBuilder::new().num_threads(count.into());
    let (pool, threads) = match count {
        1 => (pool.use_current_thread(), Threads::Caller),
        _ => (pool, Threads::Pool),
    };
    pool.build_global().map_err(|error| {
        Failure::new(Status::Io, format!("cannot start {count} threads: {error}"))
            .then("ask for fewer with --threads")
    })?;
    Ok(threads)
}
