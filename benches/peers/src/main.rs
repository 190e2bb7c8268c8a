//! Times maxrec beside ISA-L, four Rust crates and its own last release, and compares each
//! figure with its target.

mod builds;
mod cache;
mod chart;
mod coders;
mod losses;
mod memory;
mod preparing;
mod race;
mod report;
mod row;
mod size;
mod targets;
mod tasks;
mod threads;
mod turn;

use std::error::Error;
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Duration;

use clap::{Parser, ValueEnum};
use maxrec::{Backend, WideFormat};
use maxrec_peers::Kernels;

use crate::coders::Rival;
use crate::memory::{Memory, Placement};
use crate::race::{SHORT_TURN, Schedule};
use crate::report::{RELEASE_FLOOR, Score};
use crate::row::{Harness, Row};
use crate::size::{Size, kib};
use crate::targets::{Section, Targets};
use crate::tasks::Task;

/// Times maxrec beside other erasure coders. Exits with 1 if a target is missed.
#[derive(Parser)]
struct Options {
    /// Run only the rows that match a filter, such as `short`, `10+4` or "uncached 4+2". Each word
    /// of the filter must be a word of the row's label or the key of its section
    #[arg(conflicts_with = "code")]
    filters: Vec<String>,
    /// List the sections and their rows
    #[arg(long)]
    list: bool,
    /// Race this code in place of the tables; may be repeated
    #[arg(long, value_name = "SPEC")]
    code: Vec<String>,
    /// What to race on each --code
    #[arg(
        long,
        value_enum,
        value_delimiter = ',',
        default_value = "encode",
        requires = "code"
    )]
    task: Vec<Task>,
    /// Race each --code, given as K+M, on a `WideCodec` of this format
    #[arg(long, value_name = "FORMAT", requires = "code")]
    wide: Option<WideFormat>,
    /// Cycle each --code through 512 MiB of stripes, so that none is cached
    #[arg(long, requires = "code")]
    uncached: bool,
    /// The lengths of a shard, in place of each table's own: 200,4K,1M
    #[arg(long, value_delimiter = ',')]
    sizes: Vec<Size>,
    /// Race only these rivals
    #[arg(long, value_enum, value_delimiter = ',', default_values = ["isal", "rusty", "erasure", "simd", "tape"])]
    rivals: Vec<Rival>,
    /// Limit maxrec and ISA-L to AVX2, and leave out crates that may use newer instructions
    #[arg(long)]
    avx2: bool,
    /// Also time the loads and stores of encodes and prepared repairs alone, as an upper bound
    #[arg(long)]
    bound: bool,
    /// How the shards lie in memory
    #[arg(long, value_enum, default_value_t = Placement::Spaced)]
    buffers: Placement,
    /// Take a rough look: 3 rounds and 50 ms for each cell
    #[arg(long, short)]
    quick: bool,
    /// The least number of rounds for each cell
    #[arg(long, default_value_t = 11, default_value_if("quick", "true", "3"), value_parser = clap::value_parser!(u16).range(1..))]
    rounds: u16,
    /// The least time for each cell, in milliseconds
    #[arg(long, default_value_t = 300, default_value_if("quick", "true", "50"))]
    millis: u64,
    /// Draw the rows that have the sizes of the first as an SVG chart
    #[arg(long, value_name = "FILE")]
    chart: Option<PathBuf>,
}

impl Options {
    fn wants(&self, key: &str, label: &str) -> bool {
        let has = |word| word == key || label.split(' ').any(|own| own == word);
        self.filters.is_empty()
            || self
                .filters
                .iter()
                .any(|filter| filter.split_whitespace().all(has))
    }

    fn sizes_or<'a>(&'a self, sizes: &'a [Size]) -> &'a [Size] {
        if self.sizes.is_empty() {
            sizes
        } else {
            &self.sizes
        }
    }

    fn harness(&self) -> Result<Harness, &'static str> {
        let avx2 = Backend::available().find(|backend| backend.name() == "avx2");
        let (backend, kernels) = match self.avx2 {
            true => (avx2.ok_or("this CPU lacks AVX2")?, Kernels::Avx2),
            false => (Backend::best(), Kernels::Best),
        };
        Ok(Harness {
            backend,
            kernels,
            rivals: self.rivals.clone(),
            with_bound: self.bound,
            schedule: Schedule {
                rounds: self.rounds.into(),
                duration: Duration::from_millis(self.millis),
                turn: SHORT_TURN,
            },
            memory: Memory::new(self.buffers),
        })
    }

    /// The rows named by `--code` and `--task`.
    fn own_section(&self) -> Section {
        let mut rows = Vec::new();
        for &task in &self.task {
            let name = task.to_possible_value().expect("every task has a name");
            for spec in &self.code {
                let label = format!("{} {spec}", name.get_name());
                rows.push(Row {
                    format: self.wide,
                    is_uncached: self.uncached,
                    ..Row::new(label, task, spec, Rival::ALL)
                });
            }
        }
        Section::new("", "Against the best rival", &[kib(1), kib(32)], rows)
    }
}

fn list(sections: &[Section]) {
    for section in sections {
        println!("{}: {}", section.key, section.title);
        section
            .rows
            .iter()
            .for_each(|row| println!("    {}", row.label));
    }
    println!("threads: {}", threads::TITLE);
    println!("cache: {}", cache::TITLE);
    println!("preparing: {}", preparing::TITLE);
}

fn main() -> Result<ExitCode, Box<dyn Error>> {
    let options = Options::parse();
    let mut harness = options.harness()?;
    let has_gfni = harness.backend.name().contains("gfni");
    let is_tables = options.code.is_empty();
    let sections = match is_tables {
        true => Targets { has_gfni }.sections(),
        false => vec![options.own_section()],
    };
    if options.list {
        list(&sections);
        return Ok(ExitCode::SUCCESS);
    }

    let gfni = if has_gfni { "with" } else { "without" };
    println!(
        "Backend {}, {:?} buffers, targets for a CPU {gfni} GFNI.",
        harness.backend, options.buffers
    );
    println!("A cell is the best rival's time over ours (our GB/s over its, and its name).");
    match cfg!(feature = "release") {
        true => println!("[In brackets] is the release's time over ours; target {RELEASE_FLOOR}."),
        false => {
            println!("The race against the last release is skipped. benches/peers/run includes it.")
        }
    }
    let (mut score, mut lines) = (Score::default(), Vec::new());
    for section in &sections {
        let rows: Vec<_> = section
            .rows
            .iter()
            .filter(|row| options.wants(section.key, &row.label))
            .collect();
        if !rows.is_empty() {
            let sizes = options.sizes_or(&section.sizes);
            lines.extend(report::run_section(
                section,
                &rows,
                sizes,
                &mut harness,
                &mut score,
            ));
        }
    }
    if is_tables && options.wants("threads", "") {
        threads::run(options.sizes_or(&threads::SIZES), &mut harness, &mut score);
    }
    if is_tables && options.wants("cache", "") {
        cache::run(options.sizes_or(&cache::SIZES), &mut harness, &mut score);
    }
    if is_tables && options.wants("preparing", "") {
        preparing::run(&harness, &mut score);
    }
    if lines.is_empty() && score.targets == 0 {
        return Err("nothing was raced; --list shows the rows".into());
    }
    if let Some(file) = &options.chart {
        std::fs::write(file, chart::draw(&lines, harness.backend.name())?)?;
    }
    if score.targets > 0 {
        println!(
            "\n{} of {} targets met.",
            score.targets - score.missed,
            score.targets
        );
    }
    Ok(ExitCode::from(u8::from(score.missed > 0)))
}
