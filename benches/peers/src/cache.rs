//! What the cache of plans costs where it cannot help, and where threads share it.

use std::time::Duration;

use fastrand::Rng;
use maxrec::{Codec, Threads};

use crate::losses::Loss;
use crate::race::{Pace, race, time};
use crate::report::{Score, print_head};
use crate::row::Track;
use crate::size::{Size, kib};

pub const TITLE: &str = "`reconstruct_in_place` with the cache of plans";
pub const SIZES: [Size; 2] = [Size(256), kib(4)];
const FLOOR: f64 = 0.9;
/// Turns that dwarf the start of a thread.
const LONG_TURN: Duration = Duration::from_millis(10);

fn codec(spec: &str, track: &Track) -> Codec {
    Codec::with_backend(spec.parse().unwrap(), track.backend).with_threads(Threads::Caller)
}

/// The speed with the default cache over that with none, with a new loss in each call.
fn new_losses(spec: &str, len: usize, track: &Track) -> f64 {
    let codecs = [codec(spec, track), codec(spec, track).with_plan_cache(0)];
    let (data, total) = (
        codecs[0].code().data_shards(),
        codecs[0].code().total_shards(),
    );
    let (mut shards, mut rng) = (codecs[0].allocate(len).unwrap(), Rng::with_seed(1));
    let laps = race(2, 0, track.pace, |codec, count| {
        let losses: Vec<_> = (0..count)
            .map(|_| Loss::random(&mut rng, data, total))
            .collect();
        time(1, || {
            for loss in &losses {
                codecs[codec]
                    .reconstruct_in_place(&mut shards, &loss.present)
                    .unwrap();
            }
        })
    });
    laps[0].speed_over(&laps[1])
}

/// The speed of two threads on one codec over that of two with a codec each, on the same loss.
fn two_threads(spec: &str, len: usize, track: &Track) -> f64 {
    let codecs = [codec(spec, track), codec(spec, track)];
    let repair = |codec: &Codec, count| {
        let mut shards = codec.allocate(len).unwrap();
        let present: Vec<_> = (0..shards.len()).map(|shard| shard >= 2).collect();
        time(count, || {
            codec.reconstruct_in_place(&mut shards, &present).unwrap()
        })
    };
    let pace = Pace {
        turn: LONG_TURN,
        ..track.pace
    };
    let laps = race(2, 0, pace, |second, count| {
        std::thread::scope(|scope| {
            let other = scope.spawn(|| repair(&codecs[second], count));
            repair(&codecs[0], count) + other.join().unwrap()
        })
    });
    laps[0].speed_over(&laps[1])
}

pub fn run(sizes: &[Size], track: &Track, score: &mut Score) {
    print_head(TITLE, &["work", "target"], sizes);
    let mut print_row = |label: String, measure: &dyn Fn(usize) -> f64| {
        print!("| {label} | {FLOOR} |");
        for size in sizes {
            let ratio = measure(size.0);
            print!(" {ratio:.2}{} |", score.judge(ratio >= FLOOR));
        }
        println!();
    };
    for spec in ["16+4", "32+32"] {
        print_row(
            format!("{spec}, a new loss in each call, against no cache"),
            &|len| new_losses(spec, len, track),
        );
    }
    for spec in ["4+2", "10+4"] {
        print_row(
            format!("{spec}, two threads, against a codec each"),
            &|len| two_threads(spec, len, track),
        );
    }
}
