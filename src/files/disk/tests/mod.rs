//! Runs the operations while the file system fails, kills them, or interleaves two of them.
//!
//! A seed makes a `fixture`: an old set, its damage, and bystanders of many sorts. Whatever then
//! happens to an `operation`, each bystander is unchanged, the old or the new content decodes, and
//! what is reported is true. `MAXREC_SEEDS=10` tries ten times as many.

mod concurrency;
mod failures;
mod fixture;
mod operation;

fn seeds(usual: u64) -> core::ops::Range<u64> {
    let asked = std::env::var("MAXREC_SEEDS").ok();
    0..asked.map_or(usual, |count| usual * count.parse::<u64>().unwrap())
}
