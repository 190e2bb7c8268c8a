//! Prints the tables, as Markdown, and keeps the score.

use crate::row::{Harness, Outcome, Row};
use crate::size::Size;
use crate::targets::Section;

/// A cell that has less than this share of the release's speed counts as a missed target.
pub const RELEASE_FLOOR: f64 = 0.95;

/// A row that has been raced.
pub struct Line {
    pub label: String,
    pub sizes: Vec<Size>,
    pub outcomes: Vec<Outcome>,
}

#[derive(Default)]
pub struct Score {
    pub targets: usize,
    pub missed: usize,
}

impl Score {
    /// Counts one target, and returns the text to print after its figure.
    pub fn judge(&mut self, is_met: bool) -> &'static str {
        self.targets += 1;
        self.missed += usize::from(!is_met);
        if is_met { "" } else { " **missed**" }
    }

    /// Judges our speed over that of the release, if it raced, and returns the text to print.
    pub fn judge_release(&mut self, over_release: Option<f64>) -> String {
        over_release.map_or(String::new(), |ratio| {
            format!(" [{ratio:.2}{}]", self.judge(ratio >= RELEASE_FLOOR))
        })
    }
}

pub fn print_head(title: &str, first_columns: &[&str], sizes: &[Size]) {
    let mut columns: Vec<_> = first_columns.iter().map(ToString::to_string).collect();
    columns.extend(sizes.iter().map(Size::to_string));
    println!(
        "\n### {title}\n\n| {} |\n|{}",
        columns.join(" | "),
        "---|".repeat(columns.len())
    );
}

/// Races some rows of a section. A size that is not the section's has no target.
pub fn run_section(
    section: &Section,
    rows: &[&Row],
    sizes: &[Size],
    harness: &mut Harness,
    score: &mut Score,
) -> Vec<Line> {
    print_head(section.title, &["work", "target"], sizes);
    let mut lines = Vec::new();
    for row in rows {
        let taken = Vec::from_iter(sizes.iter().copied().filter(|size| size.0 <= row.longest));
        match row.measure(&taken, harness) {
            Ok(outcomes) => {
                let line = Line {
                    label: row.label.clone(),
                    sizes: taken,
                    outcomes,
                };
                print_line(section, row, sizes, &line, score);
                lines.push(line);
            }
            Err(reason) => println!(
                "| {} | not raced: {reason} |{}",
                row.label,
                " |".repeat(sizes.len())
            ),
        }
    }
    let is_whole = lines.len() == section.rows.len() && sizes == section.sizes;
    if let Some(floor) = section.mean_floor.filter(|_| is_whole) {
        let cells = lines.iter().flat_map(|line| &line.outcomes);
        let logs: Vec<_> = cells.map(|cell| cell.ratio.ln()).collect();
        let mean = (logs.iter().sum::<f64>() / logs.len() as f64).exp();
        println!(
            "\nGeometric mean: {mean:.2}{} (target {floor}).",
            score.judge(mean >= floor)
        );
    }
    lines
}

fn print_line(section: &Section, row: &Row, sizes: &[Size], line: &Line, score: &mut Score) {
    let (mut floors, mut cells) = (Vec::new(), String::new());
    for size in sizes {
        let Some(place) = line.sizes.iter().position(|other| other == size) else {
            cells += " |";
            continue;
        };
        let outcome = &line.outcomes[place];
        let column = section.sizes.iter().position(|other| other == size);
        let floor = column.and_then(|column| row.floors.get(column).or(row.floors.last()));
        floors.extend(floor.map(f64::to_string));
        let mark = floor.map_or("", |&floor| score.judge(outcome.ratio >= floor));
        let Outcome {
            ratio,
            gigabytes_per_second: ours,
            rival_gigabytes_per_second: theirs,
            rival,
            ..
        } = outcome;
        let bound = outcome
            .share_of_bound
            .map_or(String::new(), |share| format!(", {:.0} %", 100.0 * share));
        let release = score.judge_release(outcome.over_release);
        // The slower side keeps two significant digits.
        let digits = (1.0 - ours.min(*theirs).log10().floor()).clamp(1.0, 6.0) as usize;
        let speeds = format!("{ours:.digits$}/{theirs:.digits$}");
        cells += &format!(" {ratio:.2}{mark} ({speeds} {rival}{bound}){release} |");
    }
    floors.dedup();
    println!("| {} | {} |{cells}", row.label, floors.join(", "));
}
