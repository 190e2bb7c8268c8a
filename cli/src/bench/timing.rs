//! Times one operation.

use std::time::{Duration, Instant};

use crate::outcome::CommandFailure;

/// Each figure is the median of this many rounds, or of fewer if they overrun.
const ROUNDS: u32 = 5;
const ROUND: Duration = Duration::from_millis(20);

/// In GB/s, for an operation that reads `bytes`.
pub fn speed(
    bytes: usize,
    mut operation: impl FnMut() -> Result<(), CommandFailure>,
) -> Result<f64, CommandFailure> {
    let (begun, mut speeds) = (Instant::now(), Vec::new());
    while speeds.is_empty() || begun.elapsed() < ROUND * ROUNDS {
        // Calls double between looks at the clock, which costs more than a call on tiny shards.
        let (start, mut calls) = (Instant::now(), 0_u64);
        while calls == 0 || start.elapsed() < ROUND {
            let more = calls.clamp(1, 64);
            (0..more).try_for_each(|_| operation())?;
            calls += more;
        }
        speeds.push(calls as f64 * bytes as f64 / start.elapsed().as_secs_f64() / 1e9);
    }
    speeds.sort_by(f64::total_cmp);
    Ok(speeds[speeds.len() / 2])
}
