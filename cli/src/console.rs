//! Standard error, where notes and progress go, and the phrases that messages share.

use std::fmt::Display;
use std::io::{self, Write};
use std::path::Path;
use std::sync::Once;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use maxrec::files::printable;

/// Work that ends sooner than this shows no progress.
const PATIENCE: Duration = Duration::from_millis(400);

pub fn say(kind: &str, message: impl Display) {
    // A message may quote an argument or a file's bytes, which must not drive the terminal.
    let message = message.to_string();
    let lines: Vec<String> = message
        .lines()
        .map(|it| printable(it).to_string())
        .collect();
    // If standard error is gone, there is nobody left to tell.
    let _ = writeln!(io::stderr(), "{kind}: {}", lines.join("\n"));
}

/// A bar that appears only on a terminal and on long work, and is erased when dropped.
pub struct ProgressLine {
    bar: ProgressBar,
}

impl ProgressLine {
    /// Counts bytes, with a bar once it has a total.
    pub fn bytes(label: &'static str) -> Self {
        Self::new(label, "{prefix} {binary_bytes}  {binary_bytes_per_sec}")
    }

    /// Shows the share of some steps that is done.
    pub fn steps(label: &'static str) -> Self {
        Self::new(label, "{prefix} {wide_bar} {percent:>3}%  {elapsed}")
    }

    fn new(label: &'static str, template: &str) -> Self {
        let bar = ProgressBar::with_draw_target(None, ProgressDrawTarget::hidden());
        Self {
            bar: bar.with_prefix(label).with_style(style(template)),
        }
    }

    pub fn expect_bytes(&self, total: Option<u64>) {
        if let Some(total) = total {
            self.bar.set_length(total);
            self.bar.set_style(style(
                "{prefix} {wide_bar} {percent:>3}%  {binary_bytes_per_sec:>13}  {eta:>3} left",
            ));
        }
    }

    pub fn expect_steps(&self, total: u64) {
        self.bar.set_length(total);
    }

    /// The function to call with the amount done.
    pub fn reporter(&self) -> impl Fn(u64) + Send + Sync + use<> {
        let (bar, shown) = (self.bar.clone(), Once::new());
        move |done| {
            bar.set_position(done);
            if bar.elapsed() > PATIENCE {
                shown.call_once(|| bar.set_draw_target(ProgressDrawTarget::stderr()));
            }
        }
    }
}

impl Drop for ProgressLine {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}

fn style(template: &str) -> ProgressStyle {
    ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar())
}

/// "1 shard", "2 shards", "2 parities".
pub fn count(count: usize, noun: &str) -> String {
    match noun.strip_suffix('y') {
        _ if count == 1 => format!("1 {noun}"),
        Some(stem) => format!("{count} {stem}ies"),
        None => format!("{count} {noun}s"),
    }
}

/// Ascending numbers, with runs shortened: "0-5, 12".
pub fn runs(numbers: &[usize]) -> String {
    let run = |run: &[usize]| match run {
        [first, _, .., last] => format!("{first}-{last}"),
        _ => run
            .iter()
            .map(usize::to_string)
            .collect::<Vec<_>>()
            .join(", "),
    };
    numbers
        .chunk_by(|a, b| a + 1 == *b)
        .map(run)
        .collect::<Vec<_>>()
        .join(", ")
}

/// A few paths, or the first and a count of the rest.
pub fn paths(paths: &[impl AsRef<Path>]) -> String {
    let names: Vec<String> = paths
        .iter()
        .map(|path| printable(path.as_ref()).to_string())
        .collect();
    match names.len() {
        ..=4 => names.join(", "),
        total => format!("{} and {} more", names[0], total - 1),
    }
}
