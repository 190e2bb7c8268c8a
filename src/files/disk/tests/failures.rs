//! Each call of a run fails in turn, and the run is killed at each point.

use std::format;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::string::ToString;
use std::sync::{Arc, Mutex};
use std::vec::Vec;

use fastrand::Rng;
use nix::libc::{EACCES, EBADF, EIO, EMFILE, ENOMEM, ENOSPC, EROFS, ETIMEDOUT};

use super::fixture::{FOLDERS, Fixture, Node, noise, options};
use super::operation::{OWN, Operation, Outcome};
use super::seeds;
use crate::files::disk::names::folder_of;
use crate::files::disk::system::{Call, Hook};
use crate::files::{Error, FileSet};
use crate::reliability::Placement;

type Log = Vec<(Call, PathBuf)>;

/// Runs `operation` with `fail` to choose an error, given each call and its number.
fn run(
    fixture: &Fixture,
    operation: Operation,
    fail: impl Fn(usize, Call, &Path) -> Option<i32> + Send + Sync + 'static,
) -> (Outcome, Log) {
    let log = Arc::new(Mutex::new(Log::new()));
    let shared = Arc::clone(&log);
    let hook = move |call, path: &Path| {
        let mut log = shared.lock().unwrap();
        log.push((call, path.into()));
        match fail(log.len() - 1, call, path) {
            Some(code) => Err(io::Error::from_raw_os_error(code)),
            // This saves time, and is what some file systems say.
            None if matches!(call, Call::Sync | Call::Pause) => Err(ErrorKind::Unsupported.into()),
            None => Ok(()),
        }
    };
    let outcome = operation.run(fixture, Hook::new(hook));
    (outcome, log.lock().unwrap().clone())
}

fn cases(usual: u64) -> impl Iterator<Item = (Fixture, Operation, Rng)> {
    seeds(usual).map(|seed| {
        let mut rng = Rng::with_seed(seed);
        let mut fixture = Fixture::new(&mut rng);
        fixture.add_bystander("in", noise(seed, 5000));
        fixture
            .start
            .insert("a/out".into(), Node::File(b"an older output".into()));
        let encode = |spec, folders| Operation::Encode {
            input: "in",
            name: "x",
            spec,
            folders,
        };
        let operations = [
            encode("2+1", &["c", "b", "a"]),
            Operation::Repair { outputs: &[] },
            Operation::Decode { output: "a/out" },
            Operation::Verify,
            encode("3+3", OWN),
            Operation::Repair {
                outputs: &["d/new"],
            },
            Operation::Decode { output: "b/fresh" },
            Operation::Rebalance,
        ];
        fixture.reset();
        (fixture, operations[seed as usize % operations.len()], rng)
    })
}

/// The same command then succeeds, and leaves nothing behind.
fn assert_recovers(fixture: &Fixture, operation: Operation, case: &str) {
    let (again, _) = run(fixture, operation, |_, _, _| None);
    assert!(again.result.is_ok(), "{again:?} after {case}");
    assert_eq!(fixture.orphans(), Vec::<PathBuf>::new(), "after {case}");
    fixture.assert_bystanders(&fixture.tree(), case);
    if let Operation::Rebalance = operation {
        let mut set = FileSet::find(&fixture.paths(&FOLDERS), &options().set("x")).unwrap();
        assert!(set.verify().unwrap().is_intact(), "after {case}");
        let best = Placement::best(set.encoding().code(), FOLDERS.len()).unwrap();
        let found = (
            set.files().len(),
            set.tolerance().folders,
            set.tolerance().survived,
        );
        assert_eq!(
            found,
            (
                fixture.shards.len(),
                FOLDERS.len(),
                best.tolerance().domains
            ),
            "after {case}"
        );
    }
    let content = operation.new_content(fixture).unwrap_or(&fixture.old);
    assert!(fixture.decode(OWN, "x").unwrap() == content, "after {case}");
}

#[test]
fn any_call_may_fail() {
    for (seed, (fixture, operation, mut rng)) in cases(8).enumerate() {
        let (clean, calls) = run(&fixture, operation, |_, _, _| None);
        assert!(clean.result.is_ok(), "seed {seed}: {clean:?}");
        let mut noticed = 0;
        for (nth, (call, path)) in calls.iter().enumerate() {
            fixture.reset();
            let code = rng
                .choice([EIO, EIO, ENOSPC, EMFILE, ENOMEM, EACCES, ETIMEDOUT])
                .unwrap();
            let (outcome, _) = run(&fixture, operation, move |at, _, _| {
                (at == nth).then_some(code)
            });
            let case = &format!(
                "seed {seed}, {operation:?}, error {code} at {nth}, {call:?} {path:?}: {outcome:?}"
            );
            let tree = fixture.tree();
            fixture.assert_bystanders(&tree, case);
            operation.assert_truthful(&fixture, &outcome, &tree, case);
            noticed += usize::from(outcome.result.is_err());

            if [EMFILE, ENOMEM, EACCES, ETIMEDOUT].contains(&code) {
                let is_io = |error: &Error| error.io_cause().is_some();
                assert!(outcome.result.as_ref().err().is_none_or(is_io), "{case}");
                let harm = |it: &crate::files::Report| it.missing.len() + it.damaged.len();
                let found = outcome
                    .report
                    .as_ref()
                    .or(outcome.repair.as_ref().map(|it| &it.found));
                assert!(found.is_none_or(|found| harm(found) <= 2), "{case}");
            }
            let must_tell = matches!(call, Call::Write | Call::Close | Call::Rename)
                || *call == Call::Sync && code != EACCES;
            let has_told =
                outcome.result.is_err() || outcome.repair.is_some_and(|it| !it.unmended.is_empty());
            assert!(has_told || !must_tell, "{case}");
            if !fixture.orphans().is_empty() && *call != Call::Remove {
                assert_recovers(&fixture, operation, case);
            }
        }
        assert!(
            noticed > 10,
            "seed {seed}: only {noticed} failures were noticed"
        );
    }
}

#[test]
fn a_run_may_be_killed_at_any_point_and_so_may_the_next() {
    use Call::{Create, Permit, Remove, Rename, Write};
    let mut kills = 0;
    for (seed, (fixture, operation, mut rng)) in cases(16).enumerate() {
        let (_, calls) = run(&fixture, operation, |_, _, _| None);
        for (nth, (call, path)) in calls.iter().enumerate() {
            // Between two of these, one point is as good as another.
            if !matches!(call, Create | Permit | Remove | Rename | Write) {
                continue;
            }
            fixture.reset();
            let mut case = format!("seed {seed}, {operation:?}, killed at {call:?} {path:?}");
            for death in [nth, rng.usize(..calls.len())] {
                case += &format!(", call {death}");
                run(&fixture, operation, move |at, _, _| {
                    (at >= death).then_some(EIO)
                });
                let dead = Outcome {
                    result: Err(Error::Cancelled),
                    repair: None,
                    report: None,
                };
                let tree = fixture.tree();
                fixture.assert_bystanders(&tree, &case);
                match operation {
                    Operation::Repair { .. } => {
                        assert!(fixture.decode(OWN, "x").unwrap() == fixture.old)
                    }
                    _ => operation.assert_truthful(&fixture, &dead, &tree, &case),
                }
            }
            assert_recovers(&fixture, operation, &case);
            kills += 1;
        }
    }
    assert!(kills > 100, "only {kills} kills");
}

/// Between a kill in the middle of its commit and the next run, a set may have its only whole
/// copy in staged files. A run that sees just some of its folders must not remove those.
#[test]
fn a_commit_that_began_out_of_sight_survives_a_run_that_fails() {
    let (fixture, _, _) = cases(1).next().unwrap();
    let encode = |folders| Operation::Encode {
        input: "in",
        name: "x",
        spec: "3+1",
        folders,
    };
    let (_, calls) = run(&fixture, encode(OWN), |_, _, _| None);
    let renames = (0..calls.len()).filter(|&at| calls[at].0 == Call::Rename);
    for death in renames.skip(1) {
        fixture.reset();
        run(&fixture, encode(OWN), move |at, _, _| {
            (at >= death).then_some(EIO)
        });
        let full = |_, call, _: &Path| (call == Call::Write).then_some(ENOSPC);
        assert!(
            run(&fixture, encode(&["d", "b", "c"]), full)
                .0
                .result
                .is_err()
        );
        assert!(Some(&fixture.decode(OWN, "x").unwrap()[..]) == encode(OWN).new_content(&fixture));
    }
}

#[test]
fn a_file_is_synced_before_its_rename_and_its_folder_after() {
    let mut renames = 0;
    for (fixture, operation, _) in cases(8) {
        let (_, log) = run(&fixture, operation, |_, _, _| None);
        for (at, (_, file)) in log
            .iter()
            .enumerate()
            .filter(|(_, it)| it.0 == Call::Rename)
        {
            let is_change = |it: &&(Call, PathBuf)| it.1 == *file && it.0 != Call::Examine;
            let last: Vec<Call> = log[..at].iter().filter(is_change).map(|it| it.0).collect();
            assert!(
                last.ends_with(&[Call::Sync, Call::Close]),
                "{operation:?}: {last:?}"
            );
            assert!(
                log[at..].contains(&(Call::Sync, folder_of(file).into())),
                "{operation:?}"
            );
            renames += 1;
        }
    }
    assert!(renames > 10);
}

#[test]
fn one_bad_disk_does_not_stop_the_repair_of_the_others() {
    for (fixture, _, _) in cases(6) {
        let (whole, _) = run(&fixture, Operation::Repair { outputs: &[] }, |_, _, _| None);
        let needed = whole.repair.unwrap().written;
        for broken in [
            Call::Create,
            Call::Write,
            Call::Sync,
            Call::Close,
            Call::Rename,
        ] {
            let bad = folder_of(&needed[0].path).to_path_buf();
            let expected: Vec<_> = needed
                .iter()
                .filter(|it| !it.path.starts_with(&bad))
                .cloned()
                .collect();
            let fail = move |_, call, path: &Path| {
                (call == broken && folder_of(path) == bad).then_some(EROFS)
            };
            fixture.reset();
            let (outcome, _) = run(&fixture, Operation::Repair { outputs: &[] }, fail.clone());
            let repair = outcome.repair.unwrap();
            assert!(
                outcome.result.is_err() && repair.written == expected,
                "{broken:?}: {repair:?}"
            );
            assert_eq!(repair.unmended.len(), needed.len() - expected.len());

            fixture.reset();
            let operation = Operation::Repair { outputs: &["d"] };
            let (outcome, _) = run(&fixture, operation, fail);
            assert!(outcome.result.is_ok(), "{broken:?}: {outcome:?}");
            operation.assert_truthful(&fixture, &outcome, &fixture.tree(), "a new home");
            assert_eq!(fixture.orphans(), Vec::<PathBuf>::new());
        }
    }
}

#[test]
fn without_locks_a_lock_file_is_never_taken_over() {
    let (mut fixture, operation, _) = cases(1).next().unwrap();
    let no_locks = |_, call, _: &Path| (call == Call::Lock).then_some(nix::libc::ENOLCK);
    assert!(run(&fixture, operation, no_locks).0.result.is_ok());
    fixture.add_bystander("b/x.maxrec-lock", Vec::new());
    fixture.reset();
    assert!(matches!(
        run(&fixture, operation, no_locks).0.result,
        Err(Error::BadPath { .. })
    ));
    assert!(fixture.tree() == fixture.start);
}

/// NFS refuses to lock a file that is open only for reading, as another user's lock file may be.
#[test]
fn another_users_lock_is_writable_or_else_named() {
    use std::os::unix::fs::PermissionsExt;

    let (fixture, operation, _) = cases(1).next().unwrap();
    for (folder, mode) in [("a", 0o777), ("b", 0o775), ("c", 0o755)] {
        std::fs::set_permissions(fixture.path(folder), PermissionsExt::from_mode(mode)).unwrap();
    }
    let dies = |_, call, _: &Path| matches!(call, Call::Rename | Call::Remove).then_some(EIO);
    run(&fixture, operation, dies);
    let mode = |lock| {
        fixture
            .path(lock)
            .join("x.maxrec-lock")
            .metadata()
            .unwrap()
            .permissions()
            .mode()
    };
    assert_eq!(
        ["a", "b", "c"].map(|it| mode(it) & 0o777),
        [0o666, 0o664, 0o644]
    );

    let as_nfs = |_, call, _: &Path| (call == Call::Lock).then_some(EBADF);
    let message = run(&fixture, operation, as_nfs)
        .0
        .result
        .unwrap_err()
        .to_string();
    assert!(
        message.contains("x.maxrec-lock") && message.contains("remove it"),
        "{message}"
    );
}

/// A fixture whose set is intact, in three of its four folders.
fn repaired() -> Fixture {
    let (mut fixture, ..) = cases(1).next().unwrap();
    run(&fixture, Operation::Repair { outputs: &[] }, |_, _, _| None)
        .0
        .result
        .unwrap();
    fixture.start = fixture.tree();
    fixture
}

#[test]
fn a_rebalance_removes_a_file_only_after_it_has_synced_and_read_the_copy() {
    let fixture = repaired();
    let (outcome, log) = run(&fixture, Operation::Rebalance, |_, _, _| None);
    let repair = outcome.repair.unwrap();
    assert!(!repair.moved.is_empty());
    let is_removal = |it: &(Call, PathBuf)| {
        it.0 == Call::Remove && repair.removed.iter().any(|file| file.path == it.1)
    };
    let before_removal = &log[..log.iter().position(is_removal).unwrap()];
    for copy in &repair.moved {
        let synced = before_removal
            .iter()
            .position(|it| *it == (Call::Sync, copy.path.clone()));
        let after_sync = &before_removal[synced.unwrap()..];
        assert!(after_sync.contains(&(Call::Read, copy.path.clone())));
        assert!(after_sync.contains(&(Call::Sync, folder_of(&copy.path).into())));
    }

    // The disk takes the copy, and gives back other bytes.
    fixture.reset();
    let copy = repair.moved[0].path.clone();
    let corrupts = move |_, call, path: &Path| {
        if call == Call::Sync && path == copy {
            let mut bytes = std::fs::read(path).unwrap();
            let middle = bytes.len() / 2;
            bytes[middle] ^= 3;
            std::fs::write(path, bytes).unwrap();
        }
        None
    };
    let (outcome, _) = run(&fixture, Operation::Rebalance, corrupts);
    assert!(outcome.result.is_err());
    assert!(repair.removed.iter().all(|file| file.path.exists()));
}

#[test]
fn a_rebalance_stops_if_a_copy_vanishes_with_its_old_file() {
    let fixture = repaired();
    let (outcome, _) = run(&fixture, Operation::Rebalance, |_, _, _| None);
    let repair = outcome.repair.unwrap();
    let old = repair.removed[0].clone();
    let copy = repair.moved.into_iter().find(|it| it.shard == old.shard);
    let copy = copy.unwrap().path;
    fixture.reset();
    let as_union_mount = move |_, call, path: &Path| {
        if call == Call::Remove && path == old.path {
            std::fs::remove_file(&copy).unwrap();
        }
        None
    };
    let (outcome, _) = run(&fixture, Operation::Rebalance, as_union_mount);
    assert!(matches!(outcome.result, Err(Error::BadPath { .. })));
    assert_eq!(outcome.repair.unwrap().removed.len(), 1);
    assert!(fixture.decode(&FOLDERS, "x").unwrap() == fixture.old);
}

#[test]
fn a_rebalance_removes_nothing_if_its_folders_share_one_lock_file() {
    let fixture = repaired();
    let (outcome, _) = run(&fixture, Operation::Rebalance, |_, _, _| None);
    let repair = outcome.repair.unwrap();
    fixture.reset();
    let (copy, folders) = (repair.moved[0].path.clone(), fixture.paths(&FOLDERS));
    let as_mounts_of_one_share = move |_, call, _: &Path| {
        for folder in folders
            .iter()
            .filter(|_| call == Call::Lock && copy.exists())
        {
            std::fs::write(folder.join("x.maxrec-lock"), "").unwrap();
        }
        None
    };
    let (outcome, _) = run(&fixture, Operation::Rebalance, as_mounts_of_one_share);
    assert!(matches!(outcome.result, Err(Error::BadPath { .. })));
    assert!(repair.removed.iter().all(|file| file.path.exists()));
}
