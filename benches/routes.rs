//! Times every route through the algebra, and shows where the cost model picks a slow one.
//!
//! `cargo bench --bench routes -- [--all] [--backend NAME] [SPEC…]`. With `--all`, it lists each
//! route with its estimated cost, its counted cost and its time, which is how to tune the model.

use std::error::Error;
use std::time::{Duration, Instant};

use maxrec::{Backend, Codec, Plan};

const SPECS: &str = "10+4 12+6 17+3 20+10 16+16 32+8 32+32 64+16 100+20 100+50 128+128 200+56 \
    250+40 342+682 500+24 900+100 12+2+2 24+2+4 48+4+3 72+4+4 96+4+5";
const LENGTHS: [usize; 2] = [1 << 10, 32 << 10];
const LINE: usize = 64;
/// The chosen route should take at most this many times as long as the best.
const TARGET: f64 = 1.15;
/// Routes whose cost is this many times the lowest are not worth timing.
const HOPELESS: usize = 3;

fn main() -> Result<(), Box<dyn Error>> {
    let (mut lists_all, mut backend, mut specs) = (false, Backend::best(), Vec::new());
    let mut arguments = std::env::args().skip(1);
    while let Some(argument) = arguments.next() {
        match argument.as_str() {
            "--bench" => {}
            "--all" => lists_all = true,
            "--backend" => {
                let name = arguments.next().ok_or("--backend needs a name")?;
                let named = Backend::available().find(|backend| backend.name() == name);
                backend = named.ok_or("this CPU has no such backend")?;
            }
            _ => specs.push(argument),
        }
    }
    if specs.is_empty() {
        specs.extend(SPECS.split_whitespace().map(String::from));
    }
    let (mut cells, mut misses) = (0, 0);
    for spec in specs {
        let codec = Codec::with_backend(spec.parse()?, backend);
        for (work, plan) in plans(&codec)? {
            let mut routes = plan.by_every_route(&codec);
            let lowest = routes.iter().map(|(_, [_, cost], _)| *cost).min();
            routes.retain(|(_, [_, cost], _)| Some(cost / HOPELESS) <= lowest);
            // A factoring that finds no block worth a transform is the dense matrix once more.
            let dense = routes
                .first()
                .filter(|(name, ..)| name == "dense")
                .map(|(_, [_, cost], _)| *cost);
            routes.retain(|(name, [_, cost], _)| name == "dense" || Some(*cost) != dense);
            for length in LENGTHS {
                let plans = routes.iter().map(|(_, _, plan)| plan);
                let times = race(&Vec::from_iter(plans.chain([&plan])), length)?;
                let timed = || routes.iter().zip(&times);
                let ((name, ..), best) =
                    timed().min_by_key(|(_, time)| **time).ok_or("no route")?;
                let ratio = times[routes.len()].div_duration_f64(*best);
                let mark = if ratio > TARGET { "  MISSED" } else { "" };
                println!("{spec:9} {work:10} {length:6} B: {ratio:.2} of {name}{mark}");
                (cells, misses) = (cells + 1, misses + usize::from(ratio > TARGET));
                for ((name, [estimate, cost], _), time) in timed().filter(|_| lists_all) {
                    println!(
                        "    {name:24} {estimate:7} {cost:7} {:9} ns",
                        time.as_nanos()
                    );
                }
            }
        }
    }
    println!("{misses} of {cells} chosen routes took over {TARGET} times as long as the best");
    Ok(())
}

/// Encoding, and repairs of few and of many shards that are scattered.
fn plans(codec: &Codec) -> Result<Vec<(String, Plan)>, maxrec::Error> {
    let mut plans = vec![("encode".to_string(), codec.encoder().clone())];
    let (mut rng, parities) = (fastrand::Rng::with_seed(1), codec.code().parity_shards());
    let mut counts = vec![1, parities / 8, parities / 4, parities / 2, parities];
    counts.retain(|&count| count > 0);
    counts.dedup();
    for count in counts {
        let plan = std::iter::repeat_with(|| {
            let lost = rng.choose_multiple(0..codec.code().total_shards(), count);
            codec.plan(&lost, &lost)
        });
        let plan = plan.take(1000).find_map(Result::ok);
        plans.extend(plan.map(|plan| (format!("lose {count}"), plan)));
    }
    Ok(plans)
}

/// The shortest time of each plan. They take turns, so that all meet the same noise.
fn race(plans: &[&Plan], length: usize) -> Result<Vec<Duration>, maxrec::Error> {
    // Each buffer starts on a cache line, and in another place in its page than the last.
    let (reads, pitch) = (plans[0].reads().len(), length + LINE);
    let mut memory = vec![0x5A; (reads + plans[0].writes().len()) * pitch + LINE];
    let start = memory.as_ptr().align_offset(LINE);
    let buffers = memory[start..]
        .chunks_exact_mut(pitch)
        .map(|buffer| &mut buffer[..length]);
    let mut inputs = Vec::from_iter(buffers.take(reads + plans[0].writes().len()));
    let mut outputs = inputs.split_off(reads);
    let calls = (1 << 20) / (length * inputs.len()) as u32 + 1;
    let mut times = vec![Duration::MAX; plans.len()];
    for _ in 0..7 {
        for (plan, time) in plans.iter().zip(&mut times) {
            let start = Instant::now();
            for _ in 0..calls {
                plan.run(&inputs, &mut outputs)?;
            }
            *time = (start.elapsed() / calls).min(*time);
        }
    }
    Ok(times)
}
