//! New sets take the best placement, and repair returns the shards of any set to their own folders.

use std::fs;
use std::path::PathBuf;

use maxrec::files::{self, Options};
use tempfile::{TempDir, tempdir};

use crate::common::*;

fn disks(dir: &TempDir, count: usize) -> Vec<PathBuf> {
    (0..count)
        .map(|disk| dir.path().join(disk.to_string()))
        .collect()
}

#[test]
fn nine_disks_bear_the_loss_of_any_two() {
    let dir = tempdir().unwrap();
    let disks = disks(&dir, 9);
    files::encode_reader(
        &code("12+2+2"),
        &noise(999)[..],
        "x",
        &disks,
        &Options::new(),
    )
    .unwrap();
    for (one, other) in (0..9).flat_map(|one| (0..one).map(move |other| (one, other))) {
        let mut left = disks.clone();
        left.remove(one);
        left.remove(other);
        assert_eq!(content_of(find(&left)), noise(999));
    }
}

#[test]
fn old_and_new_sets_get_their_own_folders_back() {
    for (spec, count) in [
        ("12+2+2", 9),
        ("12+2+2", 5),
        ("6+2+2", 6),
        ("8+2+2,locality=all", 7),
    ] {
        for is_old in [true, false] {
            let (dir, code) = (tempdir().unwrap(), code(spec));
            let disks = disks(&dir, count);
            let stored = files::encode_reader(&code, &b"content"[..], "x", &disks, &Options::new());
            let mut paths: Vec<PathBuf> = stored
                .unwrap()
                .files
                .into_iter()
                .map(|it| it.path)
                .collect();
            // The first release dealt them out in turn, group by group.
            let mut order: Vec<usize> = (0..paths.len()).filter(|_| is_old).collect();
            order.sort_by_key(|&shard| code.layout().group_of(shard).unwrap_or(usize::MAX));
            for (turn, shard) in order.into_iter().enumerate() {
                let dealt = disks[turn % count].join(paths[shard].file_name().unwrap());
                fs::rename(&paths[shard], &dealt).unwrap();
                paths[shard] = dealt;
            }
            let on = |disk: usize| {
                (0..paths.len())
                    .filter(|&it| paths[it].starts_with(&disks[disk]))
                    .collect::<Vec<_>>()
            };
            let shards = (0..paths.len()).map(|shard| vec![shard]);
            let pairs = (0..count).flat_map(|one| (0..one).map(move |other| [one, other]));
            let losses = shards
                .chain((0..count).map(on))
                .chain(pairs.map(|it| it.map(on).concat()));
            for loss in losses.filter(|loss| code.layout().allows(loss)) {
                loss.iter()
                    .for_each(|&shard| fs::remove_file(&paths[shard]).unwrap());
                for file in find(&disks).repair(&[]).unwrap().written {
                    assert_eq!(
                        file.path, paths[file.shard],
                        "{spec}, old: {is_old}, {loss:?}"
                    );
                }
            }
        }
    }
}

#[test]
fn several_new_disks_share_the_missing_shards() {
    let dir = tempdir().unwrap();
    let disks = disks(&dir, 8);
    files::encode_reader(
        &code("4+2"),
        &b"content"[..],
        "x",
        &disks[..6],
        &Options::new(),
    )
    .unwrap();
    let left = [1, 3, 4, 5].map(|disk| &disks[disk]);
    assert!(find(&left).repair(&disks[6..]).unwrap().crowding.is_empty());
    assert!(disks[6..].iter().all(|disk| snapshot(disk).len() == 1));
}

#[test]
fn crowding_is_judged_by_the_code_and_not_by_its_layout() {
    use maxrec::{Code, Field, Gf};
    // The layout is 2+2, but shard 2 is a copy of shard 0, and shard 3 one of shard 1.
    let rows = [[Gf::ONE, Gf::ZERO], [Gf::ZERO, Gf::ONE]];
    let copies = Code::from_parity(Field::Gf8, &rows, None).unwrap();
    let dir = tempdir().unwrap();
    let disks = disks(&dir, 3);
    let stored =
        files::encode_reader(&copies, &b"content"[..], "x", &disks, &Options::new()).unwrap();
    assert!(stored.crowding.is_empty());
    let [first, copy] = [0, 2].map(|shard| stored.files[shard].path.clone());
    fs::remove_file(&copy).unwrap();
    let repair = find(&disks)
        .repair(&[first.parent().unwrap().into()])
        .unwrap();
    assert!(repair.crowding.len() == 1 && repair.crowding[0].shards.contains(&2));
}

#[test]
fn a_vanished_folder_is_made_again_with_its_parents() {
    let dir = tempdir().unwrap();
    let disks = folders(dir.path(), "disk#/backup/2031", 6);
    let paths = store("4+2", b"content", "x", &disks);
    fs::remove_dir_all(dir.path().join("disk4/backup")).unwrap();
    let repair = find(&disks).repair(&[]).unwrap();
    assert_eq!(repair.written[0].path, paths[4]);
    // All these folders share a device, as they would if disk 4 were not mounted.
    assert_eq!(repair.crowding.len(), 1);
}

#[test]
fn each_set_keeps_to_its_own_folders() {
    for (patterns, spec, count) in [
        (["disk#/mail", "disk#/photos"], "4+2", 6),
        (["disk#/mail", "disk#/photos"], "4+2", 5),
        (["disk#/2030/photos", "disk#/2031/photos"], "6+2+2", 4),
        (["disk#/mail", "disk#/photos"], "1+1", 2),
        (["mail#", "photos#"], "4+2", 6),
        (["mail", "photos"], "2+1", 1),
    ] {
        let dir = tempdir().unwrap();
        let [mail, photos] = patterns.map(|pattern| folders(dir.path(), pattern, count));
        let paths = [("mail", &mail), ("photos", &photos)]
            .map(|(name, folders)| store(spec, b"content", name, folders));
        let mut named = [mail, photos].concat();
        named.sort();
        let shards = 0..paths[0].len();
        for (one, other) in shards
            .clone()
            .flat_map(|one| shards.clone().map(move |it| (one, it)))
        {
            let lost = [&paths[0][one], &paths[1][other]];
            lost.iter().for_each(|path| fs::remove_file(path).unwrap());
            let repairs = repair_all(&named, &Options::new());
            let written: Vec<_> = repairs.iter().map(|it| &it.written[0].path).collect();
            assert_eq!(written, lost, "{patterns:?} {spec}");
            assert!(repairs.iter().all(|it| it.if_rebalanced.is_none()));
        }
    }
}
