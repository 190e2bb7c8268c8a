//! Timing that holds up on a machine whose speed swings: short alternating rounds, and medians.

use std::time::{Duration, Instant};

/// Long enough to dwarf the clock, and short enough that all contenders meet the same machine.
pub const ROUND: Duration = Duration::from_micros(400);
/// Quick contenders get more than the least number of rounds, to fill this time.
const RACE: Duration = Duration::from_millis(600);
/// A call this long moves so many bytes that what the caches held before it does not matter.
const BEYOND_CACHES: Duration = Duration::from_millis(15);

/// The seconds that `count` calls of `work` take.
pub fn time(count: usize, mut work: impl FnMut()) -> f64 {
    let start = Instant::now();
    (0..count).for_each(|_| work());
    start.elapsed().as_secs_f64()
}

/// One contender's seconds for a call, round by round.
#[derive(Clone)]
pub struct Laps(Vec<f64>);

impl Laps {
    pub fn seconds(&self) -> f64 {
        median(self.0.clone())
    }

    /// How many times as fast as `other`: the median of the ratios within each round.
    pub fn speed_over(&self, other: &Self) -> f64 {
        median(
            other
                .0
                .iter()
                .zip(&self.0)
                .map(|(other, own)| other / own)
                .collect(),
        )
    }
}

/// The contender with the best median.
pub fn fastest(laps: &[Laps]) -> &Laps {
    laps.iter()
        .min_by(|a, b| a.seconds().total_cmp(&b.seconds()))
        .expect("a contender")
}

/// Races contenders for at least `rounds`, in which each runs for at least `turn_time`.
/// `run(contender, count)` gives the seconds for `count` calls.
pub fn race(
    contenders: usize,
    rounds: usize,
    turn_time: Duration,
    mut run: impl FnMut(usize, usize) -> f64,
) -> Vec<Laps> {
    let batches: Vec<_> = (0..contenders)
        .map(|contender| {
            let mut count = 1;
            loop {
                match run(contender, count) {
                    seconds if seconds < turn_time.as_secs_f64() => count *= 2,
                    seconds => break (count, seconds / count as f64),
                }
            }
        })
        .collect();
    let mut laps = vec![Laps(Vec::new()); contenders];
    let start = Instant::now();
    for round in (0..).take_while(|&round| round < rounds || start.elapsed() < RACE) {
        for turn in 0..contenders {
            let contender = (round + turn) % contenders;
            let (count, seconds) = batches[contender];
            // An untimed call, so that nobody inherits the caches as another left them.
            if seconds < BEYOND_CACHES.as_secs_f64() {
                run(contender, 1);
            }
            laps[contender].0.push(run(contender, count) / count as f64);
        }
    }
    laps
}

fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}
