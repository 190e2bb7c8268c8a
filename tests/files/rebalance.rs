//! How many folders may be lost, and moving shards so that more may be.

use std::fs;
use std::path::PathBuf;

use maxrec::files::{Error, FileSet, FolderTolerance, Options};
use maxrec::reliability::Placement;
use tempfile::tempdir;

use crate::common::*;

/// The most folders of which any choice may be lost, by the names of the files and the counting rule.
fn survived(spec: &str, disks: &[PathBuf]) -> usize {
    let code = code(spec);
    let has = |disk: &PathBuf, shard: usize| disk.join(format!("x.{shard:02}.maxrec")).exists();
    let held = |shard| {
        (0..disks.len())
            .filter(|&it| has(&disks[it], shard))
            .map(|it| 1 << it)
            .sum()
    };
    let holders: Vec<u32> = (0..code.total_shards()).map(held).collect();
    let is_fatal = |&lost: &u32| {
        let shards = (0..holders.len()).filter(|&shard| holders[shard] & !lost == 0);
        !code.layout().allows(&shards.collect::<Vec<_>>())
    };
    let fewest = (0..1 << disks.len())
        .filter(is_fatal)
        .map(u32::count_ones)
        .min();
    (fewest.unwrap() as usize).saturating_sub(1)
}

fn pair(tolerance: FolderTolerance) -> (usize, usize) {
    (tolerance.survived, tolerance.folders)
}

#[test]
fn eight_folders_lose_two_are_repaired_and_are_spread_again() {
    for lost in (0..8).flat_map(|last| (0..last).map(move |first| [first, last])) {
        let dir = tempdir().unwrap();
        let disks = folders(dir.path(), "disk#", 8);
        store("12+2+2", &noise(999), "x", &disks);
        let mut left = disks.clone();
        lost.iter()
            .rev()
            .for_each(|&it| fs::remove_dir_all(left.remove(it)).unwrap());

        let repair = find(&left).repair(&[]).unwrap();
        assert_eq!(
            (pair(repair.tolerance), survived("12+2+2", &left)),
            ((1, 6), 1)
        );
        assert_eq!(
            (repair.if_rebalanced, repair.if_replaced.map(pair)),
            (None, Some((2, 8)))
        );
        let repair = find(&disks).repair(&[]).unwrap();
        assert_eq!(
            (repair.if_rebalanced.map(pair), repair.if_replaced),
            (Some((2, 8)), None)
        );

        let repair = find(&disks).rebalance(&[]).unwrap();
        assert_eq!(
            (pair(repair.tolerance), survived("12+2+2", &disks)),
            ((2, 8), 2)
        );
        assert_eq!((repair.moved.len(), repair.removed.len()), (4, 4));
        assert!(find(&disks).verify().unwrap().is_intact());
    }
}

#[test]
fn a_rebalance_reaches_the_best_placement_and_a_later_repair_keeps_it() {
    for (spec, from, to) in [
        ("4+2", 1, 6),
        ("10+4", 5, 7),
        ("12+2+2", 4, 8),
        ("12+2+2", 7, 9),
        ("6+2+2", 3, 10),
        ("8+2+2,locality=all", 2, 7),
        ("2+1", 2, 5),
    ] {
        let dir = tempdir().unwrap();
        let disks = folders(dir.path(), "disk#", to);
        let total = store(spec, &noise(999), "x", &disks[..from]).len();
        let best = Placement::best(&code(spec), to)
            .unwrap()
            .tolerance()
            .domains;
        let repair = find(&disks[..from]).rebalance(&disks[from..]).unwrap();
        assert_eq!(
            (repair.tolerance.survived, survived(spec, &disks)),
            (best, best),
            "{spec}"
        );
        assert_eq!(find(&disks).files().len(), total);
        assert!(
            find(&disks).rebalance(&[]).unwrap().moved.is_empty(),
            "{spec}"
        );
        for disk in disks.iter().filter(|disk| disk.exists()) {
            fs::remove_dir_all(disk).unwrap();
            find(&disks).repair(&[]).unwrap();
            assert_eq!(survived(spec, &disks), best, "{spec} without {disk:?}");
        }
        assert!(content_of(find(&disks)) == noise(999));
    }
}

#[test]
fn the_figure_counts_missing_shards_and_second_copies() {
    let mut rng = fastrand::Rng::with_seed(1);
    for _ in 0..60 {
        let spec = rng.choice(["2+4", "4+2", "6+2+2"]).unwrap();
        let dir = tempdir().unwrap();
        let disks = folders(dir.path(), "disk#", rng.usize(2..9));
        let paths = store(spec, b"content", "x", &disks);
        for _ in 0..rng.usize(..12) {
            let path = rng.choice(&paths).unwrap();
            let copy = rng.choice(&disks).unwrap().join(path.file_name().unwrap());
            fs::write(copy, fs::read(path).unwrap()).unwrap();
        }
        paths
            .iter()
            .take(rng.usize(..3))
            .for_each(|it| fs::remove_file(it).unwrap());
        let (mut set, before) = (find(&disks), survived(spec, &disks));
        set.verify().unwrap();
        assert_eq!(set.tolerance().survived, before);
        let after = find(&disks).rebalance(&[]).unwrap().tolerance.survived;
        assert!(after >= before && after == survived(spec, &disks));
    }
}

#[test]
fn whole_copies_of_a_set_are_kept() {
    let dir = tempdir().unwrap();
    let disks = folders(dir.path(), "disk#", 2);
    fs::create_dir(&disks[1]).unwrap();
    for path in store("4+2", b"content", "x", &disks[..1]) {
        fs::copy(&path, disks[1].join(path.file_name().unwrap())).unwrap();
    }
    let repair = find(&disks).rebalance(&[]).unwrap();
    assert!(repair.removed.is_empty() && pair(repair.tolerance) == (1, 2));
}

#[test]
fn nested_sets_are_spread_over_their_own_folders() {
    let dir = tempdir().unwrap();
    let [mail, photos] = ["disk#/mail", "disk#/photos"].map(|it| folders(dir.path(), it, 6));
    store("4+2", b"mail", "x", &mail[..3]);
    store("4+2", b"photos", "x", &photos[..3]);
    for found in FileSet::find_all(&[&mail[..], &photos].concat(), &Options::new()).unwrap() {
        found.set.unwrap().rebalance(&[]).unwrap();
    }
    assert_eq!([survived("4+2", &mail), survived("4+2", &photos)], [2, 2]);
    assert_eq!(content_of(find(&photos)), b"photos");
}

#[test]
#[cfg(unix)]
fn a_shard_is_never_taken_for_a_copy_of_itself() {
    let dir = tempdir().unwrap();
    let disk = dir.path().join("disk");
    store("2+2", b"content", "x", &[&disk]);
    let before = snapshot(&disk);
    let outcome = find(&[&disk]).rebalance(&[dir.path().join("new/../disk")]);
    assert!(matches!(outcome, Err(Error::BadPath { .. })));
    assert!(snapshot(&disk) == before);
}

#[test]
#[cfg(unix)]
fn a_second_path_to_an_old_folder_does_not_lower_the_figure() {
    let dir = tempdir().unwrap();
    let disks = folders(dir.path(), "disk#", 3);
    store("4+2", b"content", "x", &disks);
    let outcome = find(&disks).rebalance(&[dir.path().join("new/../disk0")]);
    assert!(matches!(outcome, Err(Error::BadPath { .. })));
    assert_eq!(survived("4+2", &disks), 1);
}

#[test]
#[cfg(target_os = "linux")]
fn a_move_that_makes_a_device_fatal_is_refused() {
    use std::os::unix::fs::MetadataExt;
    let roots = [
        tempdir().unwrap(),
        tempfile::tempdir_in("/dev/shm").unwrap(),
    ];
    let [one, other] = roots
        .each_ref()
        .map(|it| it.path().metadata().unwrap().dev());
    if one == other {
        return eprintln!("skipped: the temporary folder is on the device of /dev/shm");
    }
    let disks = roots.each_ref().map(|root| root.path().join("disk"));
    store("2+2", b"content", "x", &disks);
    let unmounted = ["a", "b"].map(|name| roots[0].path().join(name).join("shards"));
    assert_eq!(find(&disks).repair(&unmounted).unwrap().if_rebalanced, None);
    let outcome = find(&disks).rebalance(&unmounted);
    assert!(matches!(outcome, Err(Error::BadPath { path, .. }) if unmounted.contains(&path)));
    assert_eq!(survived("2+2", &disks), 1);
    assert!(!unmounted.iter().any(|folder| folder.exists()));

    let one_on_each = roots.each_ref().map(|root| root.path().join("new"));
    assert_eq!(find(&disks).rebalance(&one_on_each).unwrap().moved.len(), 2);
}

#[test]
fn force_lets_no_move_replace_a_file() {
    let dir = tempdir().unwrap();
    let disks = folders(dir.path(), "disk#", 3);
    store("4+2", b"content", "x", &disks[..2]);
    // Every name is taken in the new folder, so a shard that goes there must take another.
    fs::create_dir(&disks[2]).unwrap();
    for shard in 0..6 {
        fs::write(disks[2].join(format!("x.{shard:02}.maxrec")), "foreign").unwrap();
    }
    let (before, force) = (snapshot(&disks[2]), Options::new().force(true));
    let mut set = FileSet::find(&disks[..2], &force).unwrap();
    assert_eq!(set.rebalance(&disks[2..]).unwrap().moved.len(), 2);
    assert_still_there(&before);
}

#[test]
fn shards_move_only_to_folders_that_are_meant_for_them() {
    for (own, others) in [
        ("disk#/photos", &["disk3/lost+found", "disk3/tmp"][..]),
        ("disk#/photos", &["disk4/lost+found", "disk5/lost+found"]),
        ("disk#", &["disk0/old", "disk1/old", "disk2/old"]),
    ] {
        let dir = tempdir().unwrap();
        let disks = folders(dir.path(), own, 4);
        let others = Vec::from_iter(others.iter().map(|it| dir.path().join(it)));
        store("4+2", b"content", "x", &disks[..3]);
        others.iter().for_each(|it| fs::create_dir_all(it).unwrap());
        if own == "disk#" {
            store("4+2", b"older", "y", &others);
        }
        let mut set = FileSet::find(&[&disks[..], &others].concat(), &Options::new().set("x"));
        let moved = set.as_mut().unwrap().rebalance(&[]).unwrap().moved;
        assert!(!moved.is_empty() && moved.iter().all(|it| it.path.parent() == Some(&disks[3])));
    }
}

#[test]
fn a_set_is_not_split_if_no_folder_could_be_lost_afterwards() {
    let dir = tempdir().unwrap();
    let disks = folders(dir.path(), "disk#", 2);
    store("4+2", b"content", "x", &disks[..1]);
    assert!(find(&disks).rebalance(&[]).unwrap().moved.is_empty());
}
