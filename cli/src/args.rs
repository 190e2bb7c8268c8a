//! The command line, and its help.

use std::ffi::OsString;
use std::ops::RangeInclusive;
use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, Parser, Subcommand, ValueHint, value_parser};
use maxrec::reliability::Requirements;

use crate::{shard_values, values};

const DEFAULT_CODE: &str = "12+2+2";

/// The most threads that may be asked for.
const MAX_THREADS: i64 = 1024;

/// The longest time limit that may be asked for: a year.
const MAX_SECONDS: f64 = 365.0 * 86_400.0;

/// Protect files against lost disks and damaged bytes, with erasure codes
#[derive(Parser)]
#[command(
    name = "maxrec",
    version,
    after_help = "\
Examples:
  maxrec encode photos.tar -o shards    Write 16 shards, of which any 3 may be lost
  maxrec verify shards                  Check every byte of them
  maxrec repair shards                  Rebuild damaged and missing shards
  maxrec repair disk* --rebalance       Spread them again, after adding disks
  maxrec decode shards -o restored.tar  Get the file back
  maxrec choose --max-overhead 30%      Find the best layouts within a budget
  maxrec describe 48+4+3                See what a layout costs and survives

Exit codes:
  0  success
  1  verify found damage that repair can fix, or scrub found damage
  2  bad usage, or a file is in the way
  3  beyond recovery, or no usable set of shards
  4  an I/O error, or a file cannot be read for now (a timeout, no permission)"
)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,

    /// Print the report as JSON
    #[arg(long, global = true, display_order = 90)]
    pub json: bool,

    /// Threads to compute on [default: one for each core]
    #[arg(long, global = true, value_name = "N", display_order = 91,
          value_parser = value_parser!(u16).range(1..=MAX_THREADS))]
    pub threads: Option<u16>,
}

#[derive(Subcommand)]
pub enum Command {
    /// Cut a file into shards, add parity shards, and write each to a file of its own
    Encode(EncodeArgs),
    /// Put a file back together from its shards
    Decode(DecodeArgs),
    /// Check every byte of a set: the shard files that one `encode` wrote
    Verify(VerifyArgs),
    /// Rebuild damaged and missing shards, and spread them over new disks
    Repair(RepairArgs),
    /// Check shard files one by one, by their own checksums
    Scrub(ScrubArgs),
    /// Find the best layouts for your racks, overhead and durability
    Choose(ChooseArgs),
    /// Show a code's groups, what it costs and what it survives
    Describe(Describe),
    /// Look for a maximally recoverable code in a narrower field
    Search(SearchArgs),
    /// Measure this machine, by operation and backend
    Bench(Bench),
    /// Print a completion script for a shell
    Completions(Completions),
}

#[derive(Args)]
#[command(after_help = "\
Examples:
  maxrec encode photos.tar -o shards
  maxrec encode photos.tar -o disk1 -o disk2 -o disk3 -o disk4
  tar c photos | maxrec encode - -o shards --name photos.tar --code 10+4")]
pub struct EncodeArgs {
    /// The file to protect, or - for standard input
    #[arg(value_hint = ValueHint::FilePath)]
    pub file: PathBuf,

    /// The folder for the shards; give several to spread them over disks
    #[arg(short, long, value_name = "DIR", required = true, value_hint = ValueHint::DirPath)]
    pub output: Vec<PathBuf>,

    /// The code, such as 10+4 (10 data shards, 4 parity); see `maxrec describe --help`
    #[arg(short, long, value_name = "SPEC", default_value = DEFAULT_CODE, value_parser = shard_values::spec)]
    pub code: String,

    /// The set's name, which begins each file name [default: the file's name, or "stdin"]
    #[arg(long)]
    pub name: Option<OsString>,

    /// Replace an older set of the same name
    #[arg(short, long)]
    pub force: bool,
}

#[derive(Args)]
pub struct SetArgs {
    /// Folders and shard files, in any mix
    #[arg(value_name = "PATH", required = true, value_hint = ValueHint::AnyPath)]
    pub paths: Vec<PathBuf>,

    /// Which set, if there are several: its name, or the first digits of its id
    #[arg(long, value_name = "NAME|ID", display_order = 80)]
    pub set: Option<OsString>,
}

#[derive(Args)]
#[command(after_help = "\
Examples:
  maxrec decode shards -o photos.tar
  maxrec decode disk1 disk2 disk4 -o - | tar x
  maxrec decode shards --set notes.txt -o notes.txt
  maxrec decode shards --offset 5000000 --length 1000 -o -
  maxrec decode shards --salvage -o what-is-left.tar")]
pub struct DecodeArgs {
    #[command(flatten)]
    pub shards: SetArgs,

    /// The file to write, or - for standard output
    #[arg(short, long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub output: PathBuf,

    /// Replace the output if it exists
    #[arg(short, long)]
    pub force: bool,

    /// Begin at this byte of the content, counted from 0; 4K means 4,096
    #[arg(long, value_name = "BYTES", value_parser = shard_values::size)]
    pub offset: Option<u64>,

    /// Write at most this many bytes, such as 500 or 1M [default: to the end]
    #[arg(long, value_name = "BYTES", value_parser = shard_values::size)]
    pub length: Option<u64>,

    /// Write what can be recovered and zeros for the rest; exits with 3 if anything is lost
    #[arg(long)]
    pub salvage: bool,
}

#[derive(Args)]
#[command(after_help = "\
Exits with 0 if all is intact, 1 if repair can fix the damage, 3 if it cannot,
and 4 if a file cannot be read for now, say after a timeout.

Examples:
  maxrec verify shards
  maxrec verify disk1 disk2 disk3 disk4 --json
  maxrec verify backups --all")]
pub struct VerifyArgs {
    #[command(flatten)]
    pub shards: SetArgs,

    /// Work on every set found; exits with the worst code, in the order 3, 4, 2, 1, 0
    #[arg(long, conflicts_with = "set")]
    pub all: bool,
}

#[derive(Args)]
#[command(after_help = "\
Examples:
  maxrec repair shards
  maxrec repair disk1 disk2 disk4 -o new-disk
  maxrec repair disk1 disk2 disk3 disk4 disk5 --rebalance
  maxrec repair shards --shard 3
  maxrec repair backups --all")]
pub struct RepairArgs {
    #[command(flatten)]
    pub shards: SetArgs,

    /// Work on every set found; exits with the worst code, in the order 3, 4, 2, 1, 0
    #[arg(long, conflicts_with = "set")]
    pub all: bool,

    /// Repair only these shards, counted from 0, such as 3 or 0,3-5; reads as little as it can
    #[arg(long, value_name = "N", value_delimiter = ',', value_parser = shard_values::shards)]
    pub shard: Vec<RangeInclusive<usize>>,

    /// After the repair, move shards so that as many of the named folders as possible may be lost
    #[arg(long, conflicts_with = "shard")]
    pub rebalance: bool,

    /// The folder for shards that are missing, or cannot be rewritten in place
    /// [default: the folder that each shard was in]
    #[arg(short, long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    pub output: Vec<PathBuf>,

    /// Replace a file that has a missing shard's name, if it is no shard at all, or is left over
    /// from a set that cannot be decoded
    #[arg(short, long)]
    pub force: bool,
}

#[derive(Args)]
#[command(after_help = "\
Each file is checked alone, so this suits one disk while the others are offline.
Exits with 1 for any damage, and with 4 if a file could not be checked.

Examples:
  maxrec scrub /mnt/disk3
  maxrec scrub shards/photos.tar.07.maxrec --json")]
pub struct ScrubArgs {
    /// Folders and shard files, in any mix
    #[arg(value_name = "PATH", required = true, value_hint = ValueHint::AnyPath)]
    pub paths: Vec<PathBuf>,
}

#[derive(Args)]
#[command(after_help = "\
Shows up to twelve layouts that meet your limits, and that trade overhead, repair
reads and durability against each other. Layouts above 200% overhead are left
out, unless you set --max-overhead or nothing else fits. If no layout meets the
limits, it says which limit to relax, and exits with 3.

Examples:
  maxrec choose --max-overhead 30% --nines 11
  maxrec choose --domains 9 --max-overhead 40% --max-reads 8
  maxrec choose --domains 3x4 --survive 1,1
  maxrec choose --max-shards 128 --nines 15 --afr 1.4% --repair-days 0.5 --json")]
pub struct ChooseArgs {
    /// The most shards in a stripe, data and parity together
    #[arg(long, value_name = "N", value_parser = values::whole_number, allow_hyphen_values = true,
          default_value_t = Requirements::DEFAULT_MAX_SHARDS)]
    pub max_shards: usize,

    /// The most parity, as a share of the data: 10+4 has 40%
    #[arg(long, value_name = "PERCENT", value_parser = values::overhead, allow_hyphen_values = true)]
    pub max_overhead: Option<f64>,

    /// The most shards read to repair a data shard
    #[arg(long, value_name = "N", value_parser = values::whole_number, allow_hyphen_values = true)]
    pub max_reads: Option<usize>,

    #[command(flatten)]
    pub domains: DomainArgs,

    /// The least durability: with 11, the chance of losing a stripe in a year is at most 1e-11
    #[arg(long, value_name = "N", value_parser = values::nines, allow_hyphen_values = true)]
    pub nines: Option<f64>,

    #[command(flatten)]
    pub rates: RateArgs,
}

#[derive(Args)]
pub struct DomainArgs {
    /// The failure domains to spread the shards over: 9 racks, or 3x4 for 3 sites of 4 racks
    #[arg(long, value_name = "N|NxN", value_parser = crate::domains::levels, allow_hyphen_values = true)]
    pub domains: Option<crate::domains::Counts>,

    /// The domains that may be lost together: 2 for any two, or 1,1 for a site and then a rack
    /// [default: 1]
    #[arg(long, value_name = "N|N,N", value_parser = crate::domains::losses, allow_hyphen_values = true,
          requires = "domains")]
    pub survive: Option<crate::domains::Counts>,
}

#[derive(Args)]
pub struct RateArgs {
    /// The share of disks that fail in a year [default: 2%]
    #[arg(long, value_name = "PERCENT", value_parser = values::rate, allow_hyphen_values = true)]
    pub afr: Option<f64>,

    /// The days from a failure to the end of its repair [default: 2]
    #[arg(long, value_name = "DAYS", value_parser = values::days, allow_hyphen_values = true)]
    pub repair_days: Option<f64>,
}

#[derive(Args)]
#[command(after_help = "\
Specs:
  10+4                Reed-Solomon: 10 data shards and 4 parities
  12+2+2              12 data shards in 2 groups, 1 parity in each, 2 global parities
  ,local=A            A local parities in each group
  ,locality=all       the global parities join the groups
  ,field=8|16|32      bits in a symbol
  ,construction=NAME  two-global, skew, search, coset, tamo-barg, split, cubic,
                      cauchy, backblaze, zfec or jerasure

With --afr or --repair-days, it adds the chance of losing a stripe in a year.
With --domains, it places the shards and shows how many domains may be lost.

Examples:
  maxrec describe 12+2+2
  maxrec describe 17+3 --afr 0.405% --repair-days 6.5
  maxrec describe 12+2+2 --domains 8
  maxrec describe 9+3+6 --domains 3x4 --survive 1,1
  maxrec describe 17+4+3,locality=all,construction=split --check")]
pub struct Describe {
    /// The code, such as 10+4 or 12+2+2
    #[arg(value_parser = shard_values::spec)]
    pub spec: String,

    #[command(flatten)]
    pub rates: RateArgs,

    #[command(flatten)]
    pub domains: DomainArgs,

    /// Check the code's guarantee against its matrix, loss by loss
    #[arg(long)]
    pub check: bool,

    /// How long each of the three checks may take
    #[arg(long, value_name = "SECONDS", default_value = "20", value_parser = seconds, requires = "check")]
    pub time_limit: Duration,
}

#[derive(Args)]
#[command(after_help = "\
A narrower field is faster. This prints the descriptor of the narrowest code that
it finds in the time limit, or of the default code; pass that to --code. If the
spec has field=, it searches only that field.

Examples:
  maxrec search 9+3+5
  maxrec search 12+3+4 --time-limit 60 --seed 7")]
pub struct SearchArgs {
    /// The layout, such as 9+3+5
    #[arg(value_parser = shard_values::spec)]
    pub spec: String,

    /// How long to look
    #[arg(long, value_name = "SECONDS", default_value = "10", value_parser = seconds)]
    pub time_limit: Duration,

    /// The random seed; a different one tries different candidates
    #[arg(long, value_name = "N", default_value_t = 0)]
    pub seed: u64,
}

#[derive(Args)]
#[command(after_help = "\
Runs on one thread unless --threads asks for more.

Examples:
  maxrec bench
  maxrec bench 48+4+3 --shard-bytes 1048576 --threads 2
  maxrec bench 334+666 --wide reed-solomon-simd")]
pub struct Bench {
    /// The code
    #[arg(default_value = DEFAULT_CODE, value_parser = shard_values::spec)]
    pub spec: String,

    /// The size of each shard [default: 65536; more on several threads, less for huge codes]
    #[arg(long, value_name = "BYTES", value_parser = shard_values::bench_shard_size)]
    pub shard_bytes: Option<u32>,

    /// Time SPEC, given as K+M, as a wide code: reed-solomon-simd, leopard16, leopard8 or jam
    #[arg(long, value_name = "FORMAT", requires = "spec")]
    pub wide: Option<maxrec::WideFormat>,
}

#[derive(Args)]
#[command(after_help = "\
Examples:
  source <(maxrec completions bash)
  maxrec completions fish > ~/.config/fish/completions/maxrec.fish")]
pub struct Completions {
    /// The shell
    pub shell: clap_complete::Shell,
}

fn seconds(text: &str) -> Result<Duration, String> {
    let seconds = text
        .parse()
        .ok()
        .filter(|seconds| (0.0..=MAX_SECONDS).contains(seconds));
    seconds
        .map(Duration::from_secs_f64)
        .ok_or(format!("give seconds, from 0 to {MAX_SECONDS}"))
}
