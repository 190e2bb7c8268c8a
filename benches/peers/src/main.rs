//! Times maxrec beside ISA-L and three Rust crates, and holds each figure against its target.

mod cell;
mod chart;
mod contenders;
mod others;
mod race;
mod shards;
mod targets;

use std::path::PathBuf;
use std::process::ExitCode;

use clap::Parser;
use maxrec::Backend;

use crate::cell::Outcome;
use crate::shards::Placement;
use crate::targets::{Row, Section, size_name};

const THREADS: &str = "Two threads against one";
const PREPARING: &str = "Preparing";

/// Times maxrec beside other erasure coders. Exits with 1 if a target is missed.
#[derive(Parser)]
struct Options {
    /// Run only the rows whose label or section title contains one of these
    filters: Vec<String>,
    /// How the shards lie in memory
    #[arg(long, value_enum, default_value_t = Placement::Spaced)]
    buffers: Placement,
    /// The least number of rounds for each cell
    #[arg(long, default_value_t = 11, value_parser = clap::value_parser!(u16).range(1..))]
    rounds: u16,
    /// Draw the first two sections as an SVG chart
    #[arg(long, value_name = "FILE")]
    chart: Option<PathBuf>,
}

impl Options {
    fn wants(&self, text: &str) -> bool {
        self.filters.is_empty() || self.filters.iter().any(|filter| text.contains(filter))
    }
}

/// Counts the targets that were missed.
#[derive(Default)]
struct Score {
    targets: usize,
    missed: usize,
}

impl Score {
    /// The mark for a figure.
    fn judge(&mut self, is_met: bool) -> &'static str {
        self.targets += 1;
        self.missed += usize::from(!is_met);
        if is_met { "" } else { " **missed**" }
    }
}

fn run_row(row: &Row, options: &Options, score: &mut Score) -> Option<Vec<Outcome>> {
    let measure = |&len| {
        row.work
            .measure(len, options.buffers, options.rounds.into())
    };
    let outcomes: Vec<_> = row.sizes.iter().map(measure).collect::<Option<_>>()?;
    let floors = row.floors.map_or(String::new(), |[small, large]| {
        format!("{small:.1}, {large:.1}")
    });
    print!("| {} | {floors} |", row.label);
    for (index, outcome) in outcomes.iter().enumerate() {
        print!(
            " {:.2}{} ({:.0}/{:.0}, {:.0} %) |",
            outcome.ratio,
            row.floors
                .map_or("", |floors| score.judge(outcome.ratio >= floors[index / 2])),
            outcome.gigabytes_per_second,
            outcome.rival_gigabytes_per_second,
            100.0 * outcome.share_of_bound,
        );
    }
    println!();
    Some(outcomes)
}

fn run_section(
    section: &Section,
    options: &Options,
    score: &mut Score,
) -> Vec<(String, Vec<Outcome>)> {
    let is_wanted = |row: &&Row| options.wants(section.title) || options.wants(&row.label);
    let rows: Vec<_> = section.rows.iter().filter(is_wanted).collect();
    let Some(first) = rows.first() else {
        return Vec::new();
    };
    println!("\n### {}\n", section.title);
    println!(
        "| work | targets | {} |",
        first.sizes.map(size_name).join(" | ")
    );
    println!("|---|---|---|---|---|---|");
    let mut results = Vec::new();
    for row in rows {
        match run_row(row, options, score) {
            Some(outcomes) => results.push((row.label.clone(), outcomes)),
            None => println!("| {} | | this CPU lacks the backend | | | |", row.label),
        }
    }
    if let Some(floor) = section
        .mean_floor
        .filter(|_| results.len() == section.rows.len())
    {
        let logs: Vec<_> = results
            .iter()
            .flat_map(|(_, row)| row)
            .map(|cell| cell.ratio.ln())
            .collect();
        let mean = (logs.iter().sum::<f64>() / logs.len() as f64).exp();
        println!(
            "\nGeometric mean: {mean:.2}{} (target {floor}).",
            score.judge(mean >= floor)
        );
    }
    results
}

fn main() -> Result<ExitCode, Box<dyn std::error::Error>> {
    let options = Options::parse();
    println!(
        "Backend {}, {:?} buffers, at least {} rounds.",
        Backend::best(),
        options.buffers,
        options.rounds
    );
    println!("A cell is the rival's time over ours (our GB/s over its, our share of the bound).");
    let mut score = Score::default();
    let sections = targets::sections();
    let results: Vec<_> = sections
        .iter()
        .map(|section| run_section(section, &options, &mut score))
        .collect();
    if options.wants(THREADS) {
        println!("\n### {THREADS}\n");
        others::threads(options.buffers, options.rounds.into(), &mut score);
    }
    if options.wants(PREPARING) {
        println!("\n### {PREPARING}\n");
        others::preparing(options.rounds.into(), &mut score);
    }
    if let Some(file) = &options.chart {
        std::fs::write(
            file,
            chart::draw(&results[..2].concat(), Backend::best().name())?,
        )?;
    }
    println!(
        "\n{} of {} targets met.",
        score.targets - score.missed,
        score.targets
    );
    Ok(ExitCode::from(u8::from(score.missed > 0)))
}
