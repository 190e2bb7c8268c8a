//! The time to prepare a code and a plan, which has no rival but the release.

use std::hint::black_box;

use maxrec::{WideCodec, WideFormat};

use crate::builds::{Build, Setup};
use crate::race::{race, time};
use crate::report::{Score, print_head};
use crate::row::Harness;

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

/// The seconds that one call takes, and our speed over the release's.
fn measure(
    spec: &str,
    harness: &Harness,
    calls: impl Fn(&dyn Build, usize) -> f64,
) -> (f64, Option<f64>) {
    let builds = Setup::new(spec, harness.backend).builds();
    let timings = race(builds.len(), 0, harness.schedule, |build, count| {
        calls(&*builds[build], count)
    });
    let over_release = timings.get(1).map(|release| timings[0].speed_over(release));
    (timings[0].seconds(), over_release)
}

/// The seconds that `WideCodec::new` takes.
fn wide_seconds(data: usize, parities: usize, harness: &Harness) -> f64 {
    let format = WideFormat::ReedSolomonSimd;
    let timings = race(1, 0, harness.schedule, |_, count| {
        time(count, || {
            black_box(WideCodec::with_backend(format, data, parities, harness.backend).unwrap());
        })
    });
    timings[0].seconds()
}

pub fn run(harness: &Harness, score: &mut Score) {
    print_head(TITLE, &["work", "target, µs", "time, µs"], &[]);
    let mut print_row = |work: &str, limit: f64, (seconds, over_release): (f64, Option<f64>)| {
        let micros = 1e6 * seconds;
        let mark = score.judge(micros < limit);
        let release = score.judge_release(over_release);
        println!("| {work} | {limit} | {micros:.1}{mark}{release} |");
    };
    for spec in DEFAULTS {
        let outcome = measure(spec, harness, |build, count| build.prepare(count));
        print_row(&format!("parse and prepare {spec}"), 50_000.0, outcome);
    }
    let outcome = measure("12+2+2", harness, |build, count| {
        build.plan(&[1, 4, 7, 10], count)
    });
    print_row("plan a repair of 12+2+2 with 4 lost", 10.0, outcome);
    for (data, parities, limit) in [
        (32, 32, 1000.0),
        (334, 666, 1000.0),
        (512, 512, 1000.0),
        (32_768, 32_768, 50_000.0),
    ] {
        let outcome = (wide_seconds(data, parities, harness), None);
        print_row(&format!("WideCodec::new {data}+{parities}"), limit, outcome);
    }
}
