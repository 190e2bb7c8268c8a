//! Times each call of the stand-in crates against the crate that it stands in for.
//!
//! ```sh
//! cargo run --release --manifest-path compat/bench/Cargo.toml -- [WORD...]
//! ```
//!
//! It prints the rows whose names have all the words, such as `erasure 32+32`. A cell is the
//! original's time over ours, and then our time. `erasure.rs` and `simd.rs` are each compiled once
//! for the original and once for the stand-in, so both sides run the same code on the same buffers.
#![expect(clippy::duplicate_mod, reason = "one program, and two libraries")]

#[path = "."]
mod theirs {
    use {their_erasure as erasure_crate, their_simd as simd_crate};
    pub mod erasure;
    pub mod simd;
}

#[path = "."]
mod ours {
    use {our_erasure as erasure_crate, our_simd as simd_crate};
    pub mod erasure;
    pub mod simd;
}

use std::hint::black_box;
use std::time::{Duration, Instant};

const SHARD_BYTES: [usize; 5] = [2, 16, 64, 1 << 10, 64 << 10];
const ROUNDS: usize = 7;
const ROUND: Duration = Duration::from_millis(1);

/// Makes a call this many times on a stripe, and returns how long that took.
type Timer = Box<dyn FnMut(&mut [Vec<u8>], u32) -> Duration>;
/// The calls of one library for these counts and this shard length, by name.
type Calls = fn(usize, usize, usize) -> Vec<(&'static str, Timer)>;

fn timer<T>(mut call: impl FnMut(&mut [Vec<u8>]) -> T + 'static) -> Timer {
    Box::new(move |stripe, count| {
        let start = Instant::now();
        for _ in 0..count {
            black_box(call(black_box(stripe)));
        }
        start.elapsed()
    })
}

/// The seconds that each side takes for a call: the best of several rounds, taken in turns.
fn race(mut sides: [Timer; 2], stripe: &mut [Vec<u8>]) -> [f64; 2] {
    let counts = sides.each_mut().map(|side| {
        side(stripe, 1);
        let mut counts = (0..30).map(|bits| 1 << bits);
        (counts.find(|&count| side(stripe, count) >= ROUND)).unwrap_or(1 << 30)
    });
    let mut best = [f64::INFINITY; 2];
    for _ in 0..ROUNDS {
        for ((side, count), best) in sides.iter_mut().zip(counts).zip(&mut best) {
            *best = best.min(side(stripe, count).as_secs_f64() / f64::from(count));
        }
    }
    best
}

fn table(library: &str, sides: [Calls; 2], (k, m): (usize, usize), words: &[String]) {
    let name = |call| format!("{library} {k}+{m} {call}");
    let is_chosen = |name: &str| words.iter().all(|word| name.split(' ').any(|w| w == word));
    let calls = sides[1](k, m, 2).into_iter().map(|(call, _)| name(call));
    for (row, name) in calls.enumerate().filter(|(_, name)| is_chosen(name)) {
        print!("{name:54}");
        for length in SHARD_BYTES {
            let mut rng = fastrand::Rng::with_seed(1);
            let mut stripe = vec![vec![0; length]; k + m];
            stripe.iter_mut().for_each(|shard| rng.fill(shard));
            let timers = sides.map(|calls| calls(k, m, length).swap_remove(row).1);
            let [theirs, ours] = race(timers, &mut stripe);
            print!(" |{:7.2} {:9.0} ns", theirs / ours, ours * 1e9);
        }
        println!();
    }
}

/// Steps through random lists of `count` lost shards, too many for any cache of plans.
fn new_losses(total: usize, count: usize) -> impl FnMut(&mut [bool]) {
    let (mut rng, mut order) = (fastrand::Rng::with_seed(2), Vec::from_iter(0..total));
    move |is_present| {
        is_present.fill(true);
        for place in 0..count {
            order.swap(place, rng.usize(place..total));
            is_present[order[place]] = false;
        }
    }
}

/// Every shape up to `k+m`. At `20+10` they are more than a stand-in keeps, so each is prepared anew.
fn shapes_up_to(k: usize, m: usize) -> impl Iterator<Item = (usize, usize)> {
    (1..=k).flat_map(move |k| (1..=m).map(move |m| (k, m)))
}

fn main() {
    let words: Vec<_> = std::env::args().skip(1).collect();
    print!("{:54}", "bytes in a shard");
    SHARD_BYTES.iter().for_each(|bytes| print!(" |{bytes:20}"));
    println!();
    let field = [theirs::erasure::field_calls, ours::erasure::field_calls];
    table("field", field, (1, 1), &words);
    let erasure = [theirs::erasure::many_shapes, ours::erasure::many_shapes];
    table("erasure", erasure, (20, 10), &words);
    table(
        "simd",
        [theirs::simd::many_shapes, ours::simd::many_shapes],
        (20, 10),
        &words,
    );
    for shape in [(1, 1), (2, 1), (4, 2), (10, 4), (32, 32), (100, 50)] {
        let sides = [theirs::erasure::calls, ours::erasure::calls];
        table("erasure", sides, shape, &words);
    }
    for shape in [(1, 1), (2, 1), (4, 2), (10, 4), (32, 32), (334, 666)] {
        let sides = [theirs::simd::calls, ours::simd::calls];
        table("simd", sides, shape, &words);
    }
}
