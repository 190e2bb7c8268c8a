//! Undamaged content through readers and writers, and readers and writers that misbehave.

use std::io::{self, Cursor, Read, Write};
use std::sync::{Arc, Mutex};

use maxrec::Threads;
use maxrec::files::{self, BLOCK_BYTES, Error, Options, ShardSet};

use crate::common::*;

#[test]
fn content_comes_back_at_its_exact_length() {
    for spec in ["1+1", "4+2+2", "3+2,field=16", "3+2,field=32"] {
        let stripe = code(spec).data_shards() * BLOCK_BYTES;
        let edges = [stripe, 2 * stripe, 32 * stripe, 33 * stripe, 64 * stripe];
        for length in (0..20).chain(edges.into_iter().flat_map(|edge| edge - 1..=edge + 1)) {
            let mut content = noise(length);
            content[length - length.min(3)..].fill(0);
            let shards = encode(spec, &content);
            assert!(
                open(&shards).unwrap().verify().unwrap().is_intact(),
                "{spec} {length}"
            );
            assert_mendable(&shards[1..], &shards, &content);
        }
    }
}

#[test]
fn the_widest_code_works() {
    let content = noise(1020 * BLOCK_BYTES * 2 + 5);
    let shards = encode("1020+4", &content);
    assert!(decode(&shards[4..]).unwrap() == content);
}

#[test]
fn overhead_is_small_at_both_ends() {
    assert!(encode("12+2+2", b"x").iter().all(|shard| shard.len() < 400));
    let content = noise(1 << 20);
    let stored: usize = encode("12+2+2", &content).iter().map(Vec::len).sum();
    assert!(stored * 12 * 100 < content.len() * 16 * 101);
}

/// Gives a few bytes at a time, is often interrupted, and must not be read past its end.
struct Trickle<'a> {
    rest: Option<&'a [u8]>,
    rng: fastrand::Rng,
}

impl Read for Trickle<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let rest = self.rest.as_mut().expect("read after the end");
        if self.rng.u8(..4) == 0 {
            return Err(io::ErrorKind::Interrupted.into());
        }
        let room = self.rng.usize(1..5000).min(buffer.len());
        let bytes = rest.read(&mut buffer[..room])?;
        self.rest.take_if(|_| bytes == 0);
        Ok(bytes)
    }
}

#[test]
fn a_trickling_pipe_is_read_once_and_progress_is_reported() {
    let content = noise(700_000);
    for threads in [Threads::Pool, Threads::Caller] {
        let seen = Arc::new(Mutex::new(Vec::new()));
        let log = Arc::clone(&seen);
        let options = Options::new()
            .threads(threads)
            .progress(move |done| log.lock().unwrap().push(done));
        let input = Trickle {
            rest: Some(&content),
            rng: fastrand::Rng::with_seed(1),
        };
        let mut shards = vec![Vec::new(); 3];
        let encoding = files::encode(&code("2+1"), input, &mut shards, &options).unwrap();
        assert_eq!(encoding.file_bytes(), Some(shards[0].len() as u64));
        assert!(decode(&shards).unwrap() == content);
        let seen = seen.lock().unwrap();
        assert!(seen.len() > 1 && seen.is_sorted() && seen.last() == Some(&700_000));
    }
}

#[test]
fn a_failing_writer_is_named_and_stops_an_endless_input() {
    for threads in [Threads::Pool, Threads::Caller] {
        let mut small = [0; 200_000];
        let mut shards: [Box<dyn Write + Send>; 3] = [
            Box::new(io::sink()),
            Box::new(&mut small[..]),
            Box::new(io::sink()),
        ];
        let outcome = files::encode(
            &code("2+1"),
            io::repeat(7),
            &mut shards,
            &Options::new().threads(threads),
        );
        assert!(
            matches!(outcome, Err(Error::Write { output: 1, .. })),
            "{outcome:?}"
        );
    }
}

#[test]
fn a_failing_reader_leaves_shards_that_do_not_pass_for_whole() {
    struct Broken;
    impl Read for Broken {
        fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
            Err(io::Error::other("broken"))
        }
    }
    let mut shards = vec![Vec::new(); 3];
    let input = io::repeat(7).take(600_000).chain(Broken);
    let outcome = files::encode(&code("2+1"), input, &mut shards, &Options::new());
    assert!(matches!(outcome, Err(Error::Read(_))));
    assert_eq!(lost(decode(&shards)).last().unwrap().1, u64::MAX);
}

#[test]
fn wrong_arguments_are_refused_before_anything_is_written() {
    let mut outputs = [Vec::new(), Vec::new()];
    let outcome = files::encode(&code("2+1"), &b"x"[..], &mut outputs, &Options::new());
    assert!(matches!(
        outcome,
        Err(Error::WriterCount {
            expected: 3,
            found: 2,
            ..
        })
    ));
    let shards = encode("2+1", b"x");
    let outcome = open(&shards).unwrap().rebuild(&[0, 3], &mut outputs);
    assert!(matches!(
        outcome,
        Err(Error::Codec(maxrec::Error::NoSuchShard {
            shard: 3,
            total: 3
        }))
    ));
    assert!(outputs.iter().all(Vec::is_empty));
    assert!(matches!(
        decode(&[noise(1000), vec![]]),
        Err(Error::NoShards)
    ));
}

#[test]
fn encodings_are_never_mixed() {
    let (first, second) = (noise(30_000), noise(30_001));
    let (a, b) = (encode("4+2", &first), encode("4+2", &second));
    assert!(decode(&[&b[..1], &a[1..]].concat()).unwrap() == first);
    // Neither is enough alone, even when both are of the same content.
    let again = encode("4+2", &first);
    assert!(matches!(
        decode(&[&a[..3], &again[3..]].concat()),
        Err(Error::SeveralSets { .. })
    ));
    // A set that is one shard short may well be the one that is wanted.
    assert!(matches!(
        decode(&[&a[..], &b[3..]].concat()),
        Err(Error::SeveralSets { .. })
    ));

    let both = [&a[..], &b[..]].concat();
    assert!(matches!(decode(&both), Err(Error::SeveralSets { sets, .. }) if sets.len() == 2));
    let choose = |id: &str| ShardSet::open(both.iter().map(Cursor::new), &Options::new().set(id));
    let id = open(&b).unwrap().encoding().id().to_string();
    assert_eq!(choose(&id[..8]).unwrap().encoding().length(), Some(30_001));
    assert!(matches!(choose("neither"), Err(Error::NoSuchSet { .. })));
}
