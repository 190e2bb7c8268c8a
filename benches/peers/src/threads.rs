//! Two threads that share a call, against one thread and against two that share nothing.

use std::time::Duration;

use maxrec::{Codec, Threads};
use rayon::ThreadPoolBuilder;

use crate::race::{Pace, ROUND, race, time};
use crate::report::{Score, print_head};
use crate::row::Track;
use crate::size::{Size, kib, mib};

pub const TITLE: &str = "Two threads against one, and (against two that share nothing)";
pub const SIZES: [Size; 6] = [kib(4), kib(64), kib(128), kib(256), mib(1), mib(4)];
/// Turns in which a second thread stays awake. In a short one, it has to be woken for the call.
const STEADY_TURN: Duration = Duration::from_millis(10);

/// How many times as fast a pool of two threads encodes.
struct SpeedUp {
    over_one: f64,
    over_two_apart: f64,
}

fn measure(spec: &str, len: usize, turn: Duration, track: &mut Track) -> SpeedUp {
    let shared = Codec::with_backend(spec.parse().unwrap(), track.backend);
    let alone = shared.clone().with_threads(Threads::Caller);
    let (data, total) = (shared.code().data_shards(), shared.code().total_shards());
    let mut shards = track.memory.buffers(&vec![len; total], total);
    let encode = |codec: &Codec, shards: &mut [&mut [u8]], count| {
        let (data, parity) = shards.split_at_mut(data);
        time(count, || codec.encode(data, parity).unwrap())
    };
    let pace = Pace { turn, ..track.pace };
    let pool = ThreadPoolBuilder::new().num_threads(2).build().unwrap();
    // One thread starts the calls of all three, since one core may be slower than the other.
    let laps = pool.install(|| {
        race(3, 0, pace, |contender, count| match contender {
            0 => encode(&shared, &mut shards, count),
            1 => encode(&alone, &mut shards, count),
            _ => {
                let halves = shards
                    .iter_mut()
                    .map(|shard| shard.split_at_mut(len / 8 * 4));
                let (mut fronts, mut backs): (Vec<_>, Vec<_>) = halves.unzip();
                time(1, || {
                    rayon::join(
                        || encode(&alone, &mut fronts, count),
                        || encode(&alone, &mut backs, count),
                    );
                })
            }
        })
    });
    SpeedUp {
        over_one: laps[0].speed_over(&laps[1]),
        over_two_apart: laps[0].speed_over(&laps[2]),
    }
}

pub fn run(sizes: &[Size], track: &mut Track, score: &mut Score) {
    print_head(TITLE, &["encode"], sizes);
    for (load, turn) in [("steady", STEADY_TURN), ("in bursts", ROUND)] {
        for spec in ["12+2+2", "48+4+3"] {
            print!("| {spec}, {load} |");
            for &size in sizes {
                let SpeedUp {
                    over_one,
                    over_two_apart,
                } = measure(spec, size.0.next_multiple_of(4), turn, track);
                print!(" {over_one:.2}{}", score.judge(over_one >= 0.9));
                let must_scale = (spec, size, turn) == ("48+4+3", kib(256), STEADY_TURN);
                let mark = if must_scale {
                    score.judge(over_two_apart >= 0.85)
                } else {
                    ""
                };
                print!(" ({over_two_apart:.2}{mark}) |");
            }
            println!();
        }
    }
    println!(
        "\nTargets: 0.9 of one thread; and for steady 48+4+3 on 256 KiB, 0.85 of two that share nothing."
    );
}
