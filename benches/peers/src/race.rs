//! Timing that holds up on a machine whose speed swings: short alternating rounds, and medians.

use std::time::{Duration, Instant};

/// Long enough to dwarf the clock, and short enough that all contenders meet the same machine.
pub const ROUND: Duration = Duration::from_micros(400);
/// A rival that takes this many times as long as another, in trials, is left out of the race.
const HOPELESS: f64 = 3.0;
/// A call this long moves so many bytes that what the caches held before it does not matter.
const BEYOND_CACHES: Duration = Duration::from_millis(15);

/// How long a race lasts.
#[derive(Clone, Copy)]
pub struct Pace {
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

/// One contender's seconds for a call, round by round.
pub struct Laps {
    pub contender: usize,
    calls_in_turn: usize,
    trial: f64,
    rounds: Vec<f64>,
}

impl Laps {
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
        // An interruption in one trial must not put a rival out.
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
pub fn fastest(laps: &[Laps]) -> &Laps {
    laps.iter()
        .min_by(|a, b| a.seconds().total_cmp(&b.seconds()))
        .expect("a contender")
}

/// Races `own` contenders and then `rivals`. `run(contender, count)` gives the seconds for `count`
/// calls. The result is in the same order, without the hopeless rivals.
pub fn race(
    own: usize,
    rivals: usize,
    pace: Pace,
    mut run: impl FnMut(usize, usize) -> f64,
) -> Vec<Laps> {
    let mut field = Vec::new();
    for contender in 0..own + rivals {
        field.push(Laps::after_trial(contender, pace.turn, |count| {
            run(contender, count)
        }));
    }
    let best = field[own..]
        .iter()
        .map(|laps| laps.trial)
        .fold(f64::INFINITY, f64::min);
    field.retain(|laps| laps.contender < own || laps.trial < HOPELESS * best);

    let (start, contenders) = (Instant::now(), field.len());
    for round in (0..).take_while(|&round| round < pace.rounds || start.elapsed() < pace.duration) {
        for turn in 0..contenders {
            let laps = &mut field[(round + turn) % contenders];
            // An untimed call, so that nobody inherits the caches as another left them.
            if laps.trial < BEYOND_CACHES.as_secs_f64() {
                run(laps.contender, 1);
            }
            let count = laps.calls_in_turn;
            laps.rounds.push(run(laps.contender, count) / count as f64);
        }
    }
    field
}

fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}
