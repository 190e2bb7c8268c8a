//! The time to prepare a code and a plan, which has no rival.

use std::hint::black_box;

use maxrec::Codec;

use crate::race::{Pace, race, time};
use crate::report::{Score, print_head};

pub const TITLE: &str = "Preparing";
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

fn seconds<T>(pace: Pace, work: impl Fn() -> T) -> f64 {
    race(1, 0, pace, |_, count| {
        time(count, || drop(black_box(work())))
    })[0]
        .seconds()
}

pub fn run(pace: Pace, score: &mut Score) {
    let (mut millis, mut slowest) = (0.0, "");
    for spec in DEFAULTS {
        let own = 1e3 * seconds(pace, || Codec::new(spec.parse().unwrap()));
        if own > millis {
            (millis, slowest) = (own, spec);
        }
    }
    let codec = Codec::new("12+2+2".parse().unwrap());
    let lost = [1, 4, 7, 10];
    let micros = 1e6 * seconds(pace, || codec.plan(&lost, &lost).unwrap());

    print_head(TITLE, &["work", "target", "time"], &[]);
    let (count, mark) = (DEFAULTS.len(), score.judge(millis < 50.0));
    println!(
        "| parse and prepare {slowest}, the slowest of {count} default codes | 50 ms | {millis:.1} ms{mark} |"
    );
    let mark = score.judge(micros < 10.0);
    println!("| plan a repair of 12+2+2 with 4 lost | 10 µs | {micros:.1} µs{mark} |");
}
