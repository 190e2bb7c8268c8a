//! Times several contenders against each other.
//!
//! The speed of a shared machine changes from second to second. So a race has many short rounds, and
//! in each round every contender takes one turn. A result is the median of the ratios within a round.

use std::time::{Duration, Instant};

/// Much longer than reading the clock, but too short for the machine's speed to change in a round.
pub const SHORT_TURN: Duration = Duration::from_micros(400);
/// A rival is left out if its trial run takes this many times as long as the best rival's.
const FAR_SLOWER: f64 = 3.0;
/// A call this long moves so many bytes that what the caches held before it does not matter.
const BEYOND_CACHES: Duration = Duration::from_millis(15);

/// How long a race lasts.
#[derive(Clone, Copy)]
pub struct Schedule {
    /// The least number of rounds. Quick contenders get more, to fill the `duration`.
    pub rounds: usize,
    pub duration: Duration,
    /// The least time that a contender runs for in a round.
    pub turn: Duration,
}

/// The seconds that `count` calls of `work` take.
pub fn time(count: usize, mut work: impl FnMut()) -> f64 {
    let start = Instant::now();
    (0..count).for_each(|_| work());
    start.elapsed().as_secs_f64()
}

/// The seconds that one contender takes for a call, in each round.
pub struct Timings {
    pub contender: usize,
    calls_in_turn: usize,
    trial: f64,
    rounds: Vec<f64>,
}

impl Timings {
    /// Finds how many calls fill a turn.
    fn after_trial(contender: usize, turn: Duration, mut run: impl FnMut(usize) -> f64) -> Self {
        let (mut count, mut seconds) = (1, run(1));
        if seconds < 10.0 * BEYOND_CACHES.as_secs_f64() {
            seconds = run(1);
        }
        while seconds < turn.as_secs_f64() {
            count *= 2;
            seconds = run(count);
        }
        // An interruption in one trial must not exclude a rival, so take the best of three.
        if seconds < BEYOND_CACHES.as_secs_f64() {
            seconds = seconds.min(run(count)).min(run(count));
        }
        Self {
            contender,
            calls_in_turn: count,
            trial: seconds / count as f64,
            rounds: Vec::new(),
        }
    }

    pub fn seconds(&self) -> f64 {
        median(self.rounds.clone())
    }

    /// How many times as fast as `other`: the median of the ratios within each round.
    pub fn speed_over(&self, other: &Self) -> f64 {
        let pairs = other.rounds.iter().zip(&self.rounds);
        median(pairs.map(|(other, own)| other / own).collect())
    }
}

/// The contender with the best median.
pub fn fastest(timings: &[Timings]) -> &Timings {
    timings
        .iter()
        .min_by(|a, b| a.seconds().total_cmp(&b.seconds()))
        .expect("a contender")
}

/// Races `own` contenders and then `rivals`. `run(contender, count)` gives the seconds for `count`
/// calls. The result is in the same order, without rivals that are far slower than the best.
pub fn race(
    own: usize,
    rivals: usize,
    schedule: Schedule,
    mut run: impl FnMut(usize, usize) -> f64,
) -> Vec<Timings> {
    let mut all = Vec::new();
    for contender in 0..own + rivals {
        all.push(Timings::after_trial(contender, schedule.turn, |count| {
            run(contender, count)
        }));
    }
    let best = all[own..]
        .iter()
        .map(|timings| timings.trial)
        .fold(f64::INFINITY, f64::min);
    all.retain(|timings| timings.contender < own || timings.trial < FAR_SLOWER * best);

    let (start, contenders) = (Instant::now(), all.len());
    for round in
        (0..).take_while(|&round| round < schedule.rounds || start.elapsed() < schedule.duration)
    {
        for turn in 0..contenders {
            let timings = &mut all[(round + turn) % contenders];
            // One untimed call replaces what the previous contender left in the caches.
            if timings.trial < BEYOND_CACHES.as_secs_f64() {
                run(timings.contender, 1);
            }
            let count = timings.calls_in_turn;
            timings
                .rounds
                .push(run(timings.contender, count) / count as f64);
        }
    }
    all
}

fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}
