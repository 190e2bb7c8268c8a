//! Shard files in other people's programs: cancellation, inputs that change, and small stacks.

use std::fs::{self, File};
use std::io::{self, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

use maxrec::files::{self, Error, FileSet, Options, Scrub};
use tempfile::tempdir;

use crate::common::*;

/// Cancels at the `nth` report of progress.
fn cancelling(nth: usize) -> Options {
    let (flag, reports) = (Arc::new(AtomicBool::new(false)), AtomicUsize::new(0));
    let options = Options::new().force(true).cancel(flag.clone());
    options.progress(move |_| flag.store(reports.fetch_add(1, Relaxed) >= nth, Relaxed))
}

#[test]
fn a_cancelled_operation_leaves_everything_as_it_was() {
    let (dir, content) = (tempdir().unwrap(), noise(1_500_000));
    let folder = [dir.path()];
    fs::remove_file(&store("2+1", &content, "x", &folder)[0]).unwrap();
    let before = snapshot(dir.path());
    let find = |nth| FileSet::find(&folder, &cancelling(nth)).unwrap();
    for nth in [0, 3, 6] {
        let outcomes = [
            files::encode_reader(&code("2+1"), &content[..], "x", &folder, &cancelling(nth)).err(),
            find(nth).decode_to_file(dir.path().join("out")).err(),
            find(nth).verify().err(),
            find(2 * nth).repair(&[]).err(),
            Scrub::new(&folder, &cancelling(nth))
                .unwrap()
                .find_map(Result::err),
        ];
        assert!(
            outcomes
                .iter()
                .all(|it| matches!(it, Some(Error::Cancelled))),
            "{outcomes:?}"
        );
        assert!(snapshot(dir.path()) == before);
    }
}

#[test]
fn an_input_that_changes_is_refused_and_one_that_is_only_renamed_is_not() {
    let (dir, shards) = (tempdir().unwrap(), tempdir().unwrap());
    let input = dir.path().join("x");
    store("2+1", b"old", "x", &[shards.path()]);
    let encode = |meddle: fn(&std::path::Path)| {
        fs::write(&input, noise(900_000)).unwrap();
        let (path, once) = (input.clone(), std::sync::Once::new());
        let options = Options::new()
            .force(true)
            .progress(move |_| once.call_once(|| meddle(&path)));
        files::encode_file(&code("2+1"), &input, None, &[shards.path()], &options)
    };
    let meddlings: [fn(&std::path::Path); 4] = [
        |path| fs::write(path, vec![1; 900_000]).unwrap(),
        |path| {
            File::options()
                .write(true)
                .open(path)
                .unwrap()
                .set_len(500_000)
                .unwrap()
        },
        |path| {
            File::options()
                .append(true)
                .open(path)
                .unwrap()
                .write_all(b"more")
                .unwrap()
        },
        |path| {
            let time = path.metadata().unwrap().modified().unwrap();
            let mut file = File::options().write(true).open(path).unwrap();
            file.write_all(&vec![1; 900_000]).unwrap();
            file.set_modified(time).unwrap();
        },
    ];
    for meddle in meddlings {
        assert!(encode(meddle).unwrap_err().to_string().contains("changed"));
        assert!(snapshot(shards.path()).len() == 3 && content_of(find(&[shards.path()])) == b"old");
    }
    encode(|path| fs::rename(path, path.with_extension("1")).unwrap()).unwrap();
    assert!(content_of(find(&[shards.path()])) == noise(900_000));
}

#[test]
fn an_open_set_outlasts_a_repair_but_does_not_call_a_new_set_damage() {
    // More shards than stay open.
    let (dir, content) = (tempdir().unwrap(), noise(400_000));
    let (folder, mut buffer) = ([dir.path()], vec![0; 200_000]);
    let paths = store("40+1", &content, "x", &folder);
    flip(&paths[35], frame("40+1", 0));
    let mut set = find(&folder);
    find(&folder).repair(&[]).unwrap();
    set.read_at(1, &mut buffer).unwrap();
    assert!(buffer == content[1..200_001] && set.report().is_intact());
    let force = Options::new().force(true);
    files::encode_reader(&code("40+1"), &content[..], "x", &folder, &force).unwrap();
    assert!(matches!(set.decode(io::sink()), Err(Error::File { .. })));
    assert!(set.report().damaged.is_empty());
}

/// An overflow aborts the tests.
fn on_small_stack<T: Send>(operation: impl FnOnce() -> T + Send) -> T {
    std::thread::scope(|scope| {
        let small = std::thread::Builder::new().stack_size(80 << 10);
        let thread = small.spawn_scoped(scope, operation).unwrap();
        thread.join().unwrap()
    })
}

#[test]
fn every_operation_fits_a_small_stack() {
    for spec in ["12+2+2", "96+4+5", "300+20"] {
        let (dir, content, code) = (tempdir().unwrap(), noise(3_000_000), code(spec));
        let folders = ["a", "b", "c"].map(|name| dir.path().join(name));
        let (options, output) = (
            Options::new().threads(maxrec::Threads::Caller),
            dir.path().join("out"),
        );
        let encode = || files::encode_reader(&code, &content[..], "x", &folders, &options);
        for file in &on_small_stack(|| encode().unwrap().files)[..3] {
            fs::remove_file(&file.path).unwrap();
        }
        let find = || FileSet::find_all(&folders, &options).unwrap().next();
        let set = &mut on_small_stack(find).unwrap().set.unwrap();
        assert!(
            on_small_stack(|| set.salvage_to_file(.., &output))
                .unwrap()
                .is_whole()
        );
        assert_eq!(on_small_stack(|| set.read_at(5, &mut [0; 9])).unwrap(), 9);
        assert_eq!(on_small_stack(|| set.repair(&[])).unwrap().written.len(), 3);
        let scrub = || Scrub::new(&folders, &options).unwrap().all(|it| it.is_ok());
        assert!(on_small_stack(scrub));
    }
}

#[cfg(feature = "rayon")]
#[test]
fn a_busy_pool_holds_nothing_up() {
    use std::sync::Barrier;
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(2)
        .build()
        .unwrap();
    let (barrier, has_run) = (Arc::new(Barrier::new(2)), Arc::new(AtomicBool::new(false)));
    let held = Arc::clone(&barrier);
    pool.spawn(move || (0..2).for_each(|_| _ = held.wait()));
    barrier.wait();
    pool.install(|| {
        let other = Arc::clone(&has_run);
        rayon::spawn(move || other.store(true, Relaxed));
        let content = noise(30 << 20);
        assert!(decode(&encode("40+4", &content)[4..]).unwrap() == content);
        assert!(!has_run.load(Relaxed), "another's job was run");
    });
    barrier.wait();
}
