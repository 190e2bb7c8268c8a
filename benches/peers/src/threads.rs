//! Two threads that share a call, against one thread and against two that share nothing.

use std::time::Duration;

use maxrec::Code;
use rayon::ThreadPoolBuilder;

use crate::builds::{Build, Setup};
use crate::race::{SHORT_TURN, Schedule, race, time};
use crate::report::{Score, print_head};
use crate::row::Harness;
use crate::size::{Size, kib, mib};
use crate::turn::Turn;

pub const TITLE: &str = "Two threads against one, and (against two that share nothing)";
pub const SIZES: [Size; 6] = [kib(4), kib(64), kib(128), kib(256), mib(1), mib(4)];
/// In a turn this long the second thread stays awake. In a short turn, the call has to wake it.
const STEADY_TURN: Duration = Duration::from_millis(10);

/// How many times as fast a pool of two threads encodes.
struct SpeedUp {
    over_one: f64,
    over_two_apart: f64,
    over_release: Option<f64>,
}

fn measure(spec: &str, len: usize, turn: Duration, harness: &mut Harness) -> SpeedUp {
    let setup = Setup::new(spec, harness.backend);
    let pooled = Setup {
        uses_pool: true,
        ..setup
    };
    let (alone, shared) = (setup.checkout(), pooled.builds());
    let width = spec.parse::<Code>().unwrap().total_shards();
    let mut shards = harness.memory.buffers(&vec![len; width], width);
    let encode = |codec: &dyn Build, buffers: &mut [&mut [u8]], repeats| {
        codec.encode(Turn {
            buffers,
            width,
            repeats,
            is_checked: false,
        })
    };
    let schedule = Schedule {
        turn,
        ..harness.schedule
    };
    let pool = ThreadPoolBuilder::new().num_threads(2).build().unwrap();
    // One thread starts the calls of every contender, since one core may be slower than the other.
    let timings = pool.install(|| {
        race(
            2 + shared.len(),
            0,
            schedule,
            |contender, count| match contender {
                2.. => encode(&*shared[contender - 2], &mut shards, count),
                0 => encode(&*alone, &mut shards, count),
                1 => {
                    let halves = shards
                        .iter_mut()
                        .map(|shard| shard.split_at_mut(len / 8 * 4));
                    let (mut fronts, mut backs): (Vec<_>, Vec<_>) = halves.unzip();
                    time(1, || {
                        rayon::join(
                            || encode(&*alone, &mut fronts, count),
                            || encode(&*alone, &mut backs, count),
                        );
                    })
                }
            },
        )
    });
    SpeedUp {
        over_one: timings[2].speed_over(&timings[0]),
        over_two_apart: timings[2].speed_over(&timings[1]),
        over_release: timings.get(3).map(|release| timings[2].speed_over(release)),
    }
}

pub fn run(sizes: &[Size], harness: &mut Harness, score: &mut Score) {
    print_head(TITLE, &["encode"], sizes);
    for (load, turn) in [("steady", STEADY_TURN), ("in bursts", SHORT_TURN)] {
        for spec in ["12+2+2", "48+4+3"] {
            print!("| {spec}, {load} |");
            for &size in sizes {
                let SpeedUp {
                    over_one,
                    over_two_apart,
                    over_release,
                } = measure(spec, size.0.next_multiple_of(4), turn, harness);
                print!(" {over_one:.2}{}", score.judge(over_one >= 0.9));
                let must_scale = (spec, size, turn) == ("48+4+3", kib(256), STEADY_TURN);
                let mark = if must_scale {
                    score.judge(over_two_apart >= 0.85)
                } else {
                    ""
                };
                let release = score.judge_release(over_release);
                print!(" ({over_two_apart:.2}{mark}){release} |");
            }
            println!();
        }
    }
    println!(
        "\nTargets: 0.9 of one thread; and for steady 48+4+3 on 256 KiB, 0.85 of two that share nothing."
    );
}
