//! The targets that have no rival: threads, and the time to prepare.

use std::hint::black_box;
use std::time::Duration;

use maxrec::{Code, Codec, Threads};
use rayon::ThreadPoolBuilder;

use crate::Score;
use crate::race::{ROUND, race, time};
use crate::shards::{Placement, Shards};
use crate::targets::{KIB, MIB, size_name};

const DEFAULTS: [&str; 11] = [
    "12+2+2",
    "24+2+2",
    "16+2+3",
    "20+2+3",
    "10+2+1",
    "48+4+3",
    "72+4+3",
    "24+2+4",
    "24+3+3,local=2",
    "72+4+4",
    "96+4+5",
];

/// Turns in which a second thread stays awake. In a short one, it has to be woken for the call.
const STEADY_TURN: Duration = Duration::from_millis(10);

/// How many times as fast a pool of two threads encodes as one thread.
fn speed_up(spec: &str, len: usize, turn: Duration, placement: Placement, rounds: usize) -> f64 {
    let codec = Codec::new(spec.parse().unwrap());
    let mut memory = Shards::new(placement, codec.code().total_shards(), len);
    let mut shards = memory.slices();
    let (data, parity) = shards.split_at_mut(codec.code().data_shards());
    let codecs =
        [Threads::Caller, Threads::Pool].map(|threads| codec.clone().with_threads(threads));
    let pool = ThreadPoolBuilder::new().num_threads(2).build().unwrap();
    // One thread makes the calls of both, since one core may be slower than the other.
    let laps = pool.install(|| {
        race(2, rounds, turn, |codec, count| {
            time(count, || codecs[codec].encode(data, parity).unwrap())
        })
    });
    laps[1].speed_over(&laps[0])
}

pub fn threads(placement: Placement, rounds: usize, score: &mut Score) {
    const SIZES: [usize; 6] = [4 * KIB, 64 * KIB, 128 * KIB, 256 * KIB, MIB, 4 * MIB];
    println!("| encode | {} |", SIZES.map(size_name).join(" | "));
    println!("|---|{}", "---|".repeat(SIZES.len()));
    for (load, turn) in [("steady", STEADY_TURN), ("in bursts", ROUND)] {
        for spec in ["12+2+2", "48+4+3"] {
            print!("| {spec}, {load} |");
            for len in SIZES {
                let must_scale = (spec, len, turn) == ("48+4+3", 256 * KIB, STEADY_TURN);
                let floor = if must_scale { 1.7 } else { 0.9 };
                let ratio = speed_up(spec, len, turn, placement, rounds);
                print!(" {ratio:.2}{} |", score.judge(ratio >= floor));
            }
            println!();
        }
    }
    println!("\nTargets: 1.7 for steady 48+4+3 on 256 KiB shards, and 0.9 elsewhere.");
}

pub fn preparing(rounds: usize, score: &mut Score) {
    let seconds =
        |work: &dyn Fn()| race(1, rounds, ROUND, |_, count| time(count, work))[0].seconds();
    let prepare =
        |spec: &str| seconds(&|| drop(black_box(Codec::new(spec.parse::<Code>().unwrap()))));
    let times = DEFAULTS.map(|spec| (1e3 * prepare(spec), spec));
    let (millis, spec) = times
        .into_iter()
        .max_by(|a, b| a.0.total_cmp(&b.0))
        .unwrap();
    let codec = Codec::new("12+2+2".parse().unwrap());
    let lost = [1, 4, 7, 10];
    let micros = 1e6 * seconds(&|| drop(black_box(codec.plan(&lost, &lost).unwrap())));

    println!("| work | target | time |\n|---|---|---|");
    let (count, mark) = (DEFAULTS.len(), score.judge(millis < 50.0));
    println!(
        "| parse and prepare {spec}, the slowest of {count} default codes | 50 ms | {millis:.1} ms{mark} |"
    );
    println!(
        "| plan a repair of 12+2+2 with 4 lost | 10 µs | {micros:.1} µs{} |",
        score.judge(micros < 10.0)
    );
}
