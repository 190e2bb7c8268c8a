//! Large calls in hosts whose threads are busy, hold locks, or cannot be had. Forks are tried from
//! C, in `capi/tests/`.

use std::collections::HashSet;
use std::ops::ControlFlow;
use std::process::Command;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::{Arc, Barrier, Mutex, mpsc};
use std::time::{Duration, Instant};
use std::{env, thread};

use maxrec::{Code, Codec, Threads, Verifier};
use rayon::ThreadPoolBuilder;

const PATIENCE: Duration = Duration::from_secs(120);

/// Encodes and verifies a stripe that is worth several threads.
fn large_calls() {
    let codec = Codec::new("10+4".parse().unwrap());
    let mut content = vec![0; 10 << 19];
    fastrand::Rng::with_seed(1).fill(&mut content);
    let mut shards = codec.split(&content).unwrap();
    let (data, parity) = shards.split_at_mut(10);
    codec.encode(data, parity).unwrap();
    let alone = codec.clone().with_threads(Threads::Caller);
    assert!(alone.verify(&shards).unwrap());
    assert!(codec.verify(&shards).unwrap());
    shards[13][(1 << 19) - 1] ^= 1;
    assert!(!codec.verify(&shards).unwrap());
}

/// Runs a check that is worth several threads, and returns how many took part.
fn large_check() -> usize {
    let code: Code = "40+4+3".parse().unwrap();
    let mut threads = HashSet::new();
    let report = |_| {
        threads.insert(thread::current().id());
        ControlFlow::Continue(())
    };
    let verdict = Verifier::new(&code)
        .progress(report)
        .maximally_recoverable();
    assert!(verdict.is_proved());
    threads.len()
}

/// Whether this is a process that runs `test` alone. If not, starts one after the shell commands in
/// `setting`, and checks that it ends well.
fn in_own_process(test: &str, setting: &str) -> bool {
    if env::var_os("MAXREC_TEST_ALONE").is_some() {
        return true;
    }
    let script = format!("{setting}\nexec \"$0\" --exact {test} --test-threads 1 --nocapture");
    let output = Command::new("sh")
        .args(["-ec", &script])
        .arg(env::current_exe().unwrap())
        .env("MAXREC_TEST_ALONE", "1")
        .output()
        .unwrap();
    let passed = String::from_utf8_lossy(&output.stdout).contains(" 1 passed");
    assert!(passed && output.stderr.is_empty(), "{output:?}");
    false
}

#[test]
fn a_busy_global_pool_delays_no_call_and_collects_no_jobs() {
    let test = "a_busy_global_pool_delays_no_call_and_collects_no_jobs";
    if !in_own_process(test, "export RAYON_NUM_THREADS=3") {
        return;
    }
    let start = Instant::now();
    while large_check() == 1 {
        assert!(start.elapsed() < PATIENCE, "the global pool never helps");
    }
    let all_here = Arc::new(Barrier::new(4));
    let arrival = Arc::clone(&all_here);
    rayon::spawn_broadcast(move |_| {
        arrival.wait();
        thread::sleep(PATIENCE);
        panic!("a call waits for the pool");
    });
    all_here.wait();
    large_calls();
    assert_eq!(large_check(), 1);

    let codec = Codec::new("4+1".parse().unwrap());
    let (data, mut parity) = (vec![vec![1; 1 << 20]; 4], [vec![0; 1 << 20]]);
    let calls = || (0..300).for_each(|_| codec.encode(&data, &mut parity).unwrap());
    assert_eq!(allocation_counter::measure(calls).count_current, 0);
}

#[test]
fn a_call_on_a_pool_thread_runs_no_other_job() {
    let pool = ThreadPoolBuilder::new().num_threads(2).build().unwrap();
    let (release, released) = mpsc::channel::<()>();
    let (released, all_here) = (Mutex::new(released), Barrier::new(2));
    let is_in_call = Arc::new(AtomicBool::new(false));
    let (note, notes) = mpsc::channel();
    pool.broadcast(|context| {
        all_here.wait();
        if context.index() == 1 {
            // This thread helps with the calls, which makes the caller wait for it now and then.
            while released.lock().unwrap().try_recv().is_err() {
                rayon::yield_now();
            }
            return;
        }
        for _ in 0..10 {
            // Only thread 0 can run its part of a broadcast.
            let (seen, note) = (Arc::clone(&is_in_call), note.clone());
            is_in_call.store(true, SeqCst);
            rayon::spawn_broadcast(move |context| {
                let _ = note.send(context.index() == 0 && seen.load(SeqCst));
            });
            large_calls();
        }
        large_check();
        is_in_call.store(false, SeqCst);
        release.send(()).unwrap();
    });
    assert_eq!(notes.iter().take(20).filter(|&inside| inside).count(), 0);
}

#[test]
#[cfg(target_pointer_width = "64")]
fn calls_work_where_no_thread_starts_and_leave_the_global_pool_to_the_host() {
    let test = "calls_work_where_no_thread_starts_and_leave_the_global_pool_to_the_host";
    if !in_own_process(test, "export RUST_MIN_STACK=$((1 << 60))") {
        return;
    }
    assert!(thread::Builder::new().spawn(|| ()).is_err());
    for _ in 0..3 {
        large_calls();
        assert_eq!(large_check(), 1);
    }
    let with_less_stack = ThreadPoolBuilder::new().stack_size(1 << 20);
    with_less_stack.build_global().unwrap();
    large_calls();
}

#[test]
#[cfg(all(target_os = "linux", target_pointer_width = "64"))]
fn a_process_that_is_short_of_threads_gets_a_smaller_pool() {
    let test = "a_process_that_is_short_of_threads_gets_a_smaller_pool";
    // Room for about eight stacks of 1 GiB.
    let setting = "export RUST_MIN_STACK=$((1 << 30)) RAYON_NUM_THREADS=16; ulimit -v $((9 << 20))";
    if !in_own_process(test, setting) {
        return;
    }
    let start = Instant::now();
    while large_check() == 1 {
        assert!(start.elapsed() < PATIENCE, "the global pool never helps");
    }
    large_calls();
    assert!((2..8).contains(&rayon::current_num_threads()));
}
