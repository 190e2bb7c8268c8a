//! The cost of the plan cache when no loss repeats, and when two threads share it.

use std::sync::Arc;
use std::time::Duration;

use crate::builds::{Build, Setup};
use crate::losses::{LossSequence, Pattern};
use crate::race::{Schedule, Timings, race};
use crate::report::{Score, print_head};
use crate::row::Harness;
use crate::size::{Size, kib};

pub const TITLE: &str = "`reconstruct_in_place` with the cache of plans";
pub const SIZES: [Size; 2] = [Size(256), kib(4)];
const FLOOR: f64 = 0.9;
/// Much longer than it takes to start a thread.
const LONG_TURN: Duration = Duration::from_millis(10);

/// The numbers of data shards and of parity shards.
type Shape = (usize, usize);

/// Races the default cache, no cache, and the release's default cache, on a new loss in each call.
fn new_losses((data, parities): Shape, len: usize, harness: &mut Harness) -> Vec<Timings> {
    let (spec, total) = (format!("{data}+{parities}"), data + parities);
    let setup = Setup::new(&spec, harness.backend);
    let uncached = Setup {
        caches_plans: false,
        ..setup
    };
    let mut codecs = setup.builds();
    codecs.insert(1, uncached.checkout());
    let mut stripe = harness.memory.buffers(&vec![len; total], total);
    let mut sequence = LossSequence::new(Pattern::Most, data, total);
    race(codecs.len(), 0, harness.schedule, |codec, count| {
        codecs[codec].reconstruct_in_place(&mut stripe, sequence.next(count))
    })
}

/// Races two threads on one codec, two with a codec each, and two on one codec of the release. The
/// loss is always the same.
fn two_threads((data, parities): Shape, len: usize, harness: &mut Harness) -> Vec<Timings> {
    let (spec, total) = (format!("{data}+{parities}"), data + parities);
    let setup = Setup::new(&spec, harness.backend);
    let shared = |codec: Arc<dyn Build>| [codec.clone(), codec];
    let mut pairs = Vec::from_iter(setup.builds().into_iter().map(shared));
    pairs.insert(1, [setup.checkout(), setup.checkout()]);
    let mut buffers = harness.memory.buffers(&vec![len; 2 * total], 2 * total);
    let (first, second) = buffers.split_at_mut(total);
    let repair = |codec: &dyn Build, stripe: &mut [&mut [u8]], count| {
        codec.reconstruct_in_place(
            stripe,
            LossSequence::new(Pattern::Same, data, total).next(count),
        )
    };
    let schedule = Schedule {
        turn: LONG_TURN,
        ..harness.schedule
    };
    race(pairs.len(), 0, schedule, |pair, count| {
        std::thread::scope(|scope| {
            let other = scope.spawn(|| repair(&*pairs[pair][1], second, count));
            repair(&*pairs[pair][0], first, count) + other.join().unwrap()
        })
    })
}

pub fn run(sizes: &[Size], harness: &mut Harness, score: &mut Score) {
    print_head(TITLE, &["work", "target"], sizes);
    let mut print_row = |label, shape: Shape, measure: fn(_, _, &mut Harness) -> Vec<Timings>| {
        print!("| {}+{}, {label} | {FLOOR} |", shape.0, shape.1);
        for size in sizes {
            let timings = measure(shape, size.0, harness);
            let ratio = timings[0].speed_over(&timings[1]);
            let mark = score.judge(ratio >= FLOOR);
            let release =
                score.judge_release(timings.get(2).map(|other| timings[0].speed_over(other)));
            print!(" {ratio:.2}{mark}{release} |");
        }
        println!();
    };
    for shape in [(16, 4), (32, 32)] {
        print_row(
            "a new loss in each call, against no cache",
            shape,
            new_losses,
        );
    }
    for shape in [(4, 2), (10, 4)] {
        print_row("two threads, against a codec each", shape, two_threads);
    }
}
