//! Repair in folders: what it replaces, what it leaves, and where new files go.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};

use maxrec::files::{FileSet, Options, Repair};
use tempfile::tempdir;

use crate::common::*;
use crate::hostile::forge_block;

#[test]
fn wrecks_under_a_shards_name_are_replaced() {
    let dir = tempdir().unwrap();
    let paths = store("2+5", &noise(30_000), "x", &[dir.path()]);
    let before = snapshot(dir.path());
    let size = before[&paths[0]].len();
    fs::write(&paths[0], "").unwrap();
    fs::write(&paths[1], &before[&paths[1]][..30]).unwrap();
    fs::write(&paths[2], vec![0; size]).unwrap();
    fs::write(&paths[3], noise(size)).unwrap();
    fs::remove_file(&paths[4]).unwrap();
    let repair = find(&[dir.path()]).repair(&[]).unwrap();
    assert_eq!(
        (repair.found.damaged.len(), repair.found.missing),
        (4, vec![4])
    );
    assert!(snapshot(dir.path()) == before);
    assert!(find(&[dir.path()]).repair(&[]).unwrap().written.is_empty());
}

#[test]
fn strays_and_other_shards_keep_their_names() {
    let (dir, other) = (tempdir().unwrap(), tempdir().unwrap());
    let paths = store("2+4", b"content", "x", &[dir.path()]);
    let intact = snapshot(dir.path());
    fs::write(&paths[0], "my notes").unwrap();
    fs::copy(
        &store("2+4", b"another", "x", &[other.path()])[1],
        &paths[1],
    )
    .unwrap();
    fs::rename(&paths[3], &paths[2]).unwrap();
    let before = snapshot(dir.path());
    let Repair {
        written,
        in_the_way,
        ..
    } = find(&[dir.path()]).repair(&[]).unwrap();
    assert_eq!(in_the_way, paths[..3]);
    let after = snapshot(dir.path());
    assert!(before.iter().all(|(path, bytes)| after[path] == *bytes));
    assert!(written.iter().map(|file| file.shard).eq([0, 1, 2]));
    assert!(
        written
            .iter()
            .all(|file| after[&file.path] == intact[&paths[file.shard]])
    );
    assert!(find(&[dir.path()]).verify().unwrap().is_intact());

    // Force replaces foreign files, but not a shard of the set itself.
    written
        .iter()
        .for_each(|file| fs::remove_file(&file.path).unwrap());
    FileSet::find(&[dir.path()], &Options::new().force(true))
        .unwrap()
        .repair(&[])
        .unwrap();
    let after = snapshot(dir.path());
    assert!(
        [0, 1, 3].map(|shard| &intact[&paths[shard]])
            == [0, 1, 2].map(|shard| &after[&paths[shard]])
    );
}

#[test]
fn a_set_beyond_recovery_is_left_as_it_is() {
    let dir = tempdir().unwrap();
    let paths = store("2+1", &noise(30_000), "x", &[dir.path()]);
    paths[..2]
        .iter()
        .for_each(|path| flip(path, frame("2+1", 1)));
    let before = snapshot(dir.path());
    assert_eq!(lost(find(&[dir.path()]).repair(&[])), [(8192, 16384)]);
    assert_eq!(
        lost(find(&[dir.path()]).repair_shards(&[0], &[])),
        [(8192, 16384)]
    );
    assert!(snapshot(dir.path()) == before);
}

#[test]
fn one_shard_is_mended_from_its_group_alone() {
    for (spec, length) in [
        ("12+2+2", 0),
        ("12+2+2", 100_000),
        ("4+2+2,locality=all", 20_000),
    ] {
        let dir = tempdir().unwrap();
        let paths = store(spec, &noise(length), "x", &[dir.path()]);
        let group: Vec<usize> = code(spec).layout().group(1).collect();
        (0..paths.len())
            .filter(|shard| !group.contains(shard))
            .for_each(|shard| fs::remove_file(&paths[shard]).unwrap());
        let before = snapshot(dir.path());
        for &shard in &group {
            fs::remove_file(&paths[shard]).unwrap();
            find(&[dir.path()]).repair_shards(&[shard], &[]).unwrap();
            flip(&paths[shard], before[&paths[shard]].len() / 4);
            find(&[dir.path()]).repair_shards(&[shard], &[]).unwrap();
            assert!(snapshot(dir.path()) == before);
            assert!(
                find(&[dir.path()])
                    .repair_shards(&[shard], &[])
                    .unwrap()
                    .written
                    .is_empty()
            );
        }
    }
}

#[test]
fn a_survivor_damaged_between_the_passes_is_not_copied() {
    let dir = tempdir().unwrap();
    let paths = store("4+2+2", &noise(100_000), "x", &[dir.path()]);
    let intact = fs::read(&paths[0]).unwrap();
    fs::remove_file(&paths[0]).unwrap();
    let (survivor, struck) = (paths[1].clone(), AtomicBool::new(false));
    let options = Options::new().progress(move |done| {
        if done == 100_000 && !struck.swap(true, Ordering::Relaxed) {
            flip(&survivor, frame("4+2+2", 2));
        }
    });
    FileSet::find(&[dir.path()], &options)
        .unwrap()
        .repair(&[])
        .unwrap();
    assert!(fs::read(&paths[0]).unwrap() == intact);
    assert!(
        find(&[dir.path()])
            .verify()
            .unwrap()
            .damaged
            .iter()
            .map(|it| it.shard)
            .eq([1])
    );
}

#[test]
fn wrong_parity_under_a_right_checksum_is_found_and_mended() {
    let dir = tempdir().unwrap();
    let paths = store("2+1", &noise(30_000), "x", &[dir.path()]);
    let before = snapshot(dir.path());
    let mut parity = before[&paths[2]].clone();
    forge_block("2+1", &mut parity, 2);
    fs::write(&paths[2], parity).unwrap();
    assert_eq!(
        find(&[dir.path()]).repair(&[]).unwrap().found.damaged[0].bad_blocks,
        1
    );
    assert!(snapshot(dir.path()) == before);
}

#[test]
fn shards_go_back_to_their_own_disks() {
    let dir = tempdir().unwrap();
    let disks = ["a", "b", "c", "d", "new"].map(|name| dir.path().join(name));
    let paths = store(
        "12+2+2",
        b"content",
        "x",
        &disks[..4]
            .iter()
            .map(PathBuf::as_path)
            .collect::<Vec<&Path>>(),
    );
    let shuffled = [&disks[2], &disks[0], &disks[3], &disks[1]];
    for path in &paths {
        fs::remove_file(path).unwrap();
        assert_eq!(find(&shuffled).repair(&[]).unwrap().written[0].path, *path);
    }
    let before = snapshot(&disks[1]);
    fs::remove_dir_all(&disks[1]).unwrap();
    find(&shuffled).repair(&[]).unwrap();
    assert!(snapshot(&disks[1]) == before);

    fs::remove_dir_all(&disks[1]).unwrap();
    for written in [4, 0] {
        assert_eq!(
            find(&shuffled).repair(&disks[4..]).unwrap().written.len(),
            written
        );
        assert!(snapshot(&disks[4]).values().eq(before.values()));
    }
}

#[test]
fn a_shard_that_was_not_listed_is_not_made_twice() {
    let dir = tempdir().unwrap();
    let paths = store("2+2", b"content", "x", &[dir.path()]);
    let before = snapshot(dir.path());
    flip(&paths[3], 0);
    assert_eq!(find(&paths[..2]).repair(&[]).unwrap().written.len(), 1);
    assert!(snapshot(dir.path()) == before);
}
