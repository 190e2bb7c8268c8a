//! The targets that have no rival: threads, and the time to prepare.

use std::hint::black_box;

use maxrec::{Code, Codec};

use crate::Score;
use crate::race::{race, time};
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

/// Pinning matters where the scheduler packs briefly busy threads onto one core, as some guests do.
fn pool(threads: usize, is_pinned: bool) -> rayon::ThreadPool {
    let cores = core_affinity::get_core_ids()
        .filter(|_| is_pinned)
        .unwrap_or_default();
    let pin = move |thread: usize| {
        if let Some(&core) = cores.get(thread) {
            core_affinity::set_for_current(core);
        }
    };
    rayon::ThreadPoolBuilder::new()
        .num_threads(threads)
        .start_handler(pin)
        .build()
        .unwrap()
}

/// How many times as fast a pool of two threads encodes as a pool of one.
fn speed_up(spec: &str, len: usize, is_pinned: bool, placement: Placement, rounds: usize) -> f64 {
    let codec = Codec::new(spec.parse().unwrap());
    let mut memory = Shards::new(placement, codec.code().total_shards(), len);
    let mut shards = memory.slices();
    let (data, parity) = shards.split_at_mut(codec.code().data_shards());
    let pools = [1, 2].map(|threads| pool(threads, is_pinned));
    let laps = race(2, rounds, |pool, count| {
        pools[pool].install(|| time(count, || codec.encode(data, parity).unwrap()))
    });
    laps[1].speed_over(&laps[0])
}

pub fn threads(placement: Placement, rounds: usize, score: &mut Score) {
    const SIZES: [usize; 6] = [4 * KIB, 64 * KIB, 128 * KIB, 256 * KIB, MIB, 4 * MIB];
    println!("| encode | {} |", SIZES.map(size_name).join(" | "));
    println!("|---|{}", "---|".repeat(SIZES.len()));
    for (spec, is_pinned) in [true, false]
        .into_iter()
        .flat_map(|is_pinned| ["12+2+2", "48+4+3"].map(|spec| (spec, is_pinned)))
    {
        print!(
            "| {spec}, {} |",
            if is_pinned { "pinned" } else { "not pinned" }
        );
        for len in SIZES {
            let floor = if (spec, len) == ("48+4+3", 256 * KIB) {
                1.7
            } else {
                0.9
            };
            let ratio = speed_up(spec, len, is_pinned, placement, rounds);
            print!(" {ratio:.2}{} |", score.judge(ratio >= floor));
        }
        println!();
    }
    println!("\nTargets: 1.7 for 48+4+3 on 256 KiB shards, and 0.9 elsewhere.");
}

pub fn preparing(rounds: usize, score: &mut Score) {
    let seconds = |work: &dyn Fn()| race(1, rounds, |_, count| time(count, work))[0].seconds();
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
