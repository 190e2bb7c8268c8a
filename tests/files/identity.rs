//! Which set a file belongs to, where its name does not tell.

use std::fs;
use std::io::Cursor;
use std::path::{Path, PathBuf};

use maxrec::files::{
    self, BLOCK_BYTES, EncodingId, Error, FileSet, Options, Scrub, ShardSet, Skipped,
};
use tempfile::{TempDir, tempdir};

use crate::common::*;

/// Two versions of `db.sql`, of one length, each in its own folders.
struct Versions {
    _root: TempDir,
    folders: Vec<PathBuf>,
    monday: Vec<PathBuf>,
    tuesday: Vec<PathBuf>,
}

impl Versions {
    fn new(patterns: [&str; 2], count: usize, length: usize) -> Self {
        let root = tempdir().unwrap();
        let [one, other] = patterns.map(|pattern| folders(root.path(), pattern, count));
        Self {
            monday: store("4+2", &noise(length), "db.sql", &one),
            tuesday: store("4+2", &noise(length + 1)[1..], "db.sql", &other),
            folders: [one, other].concat(),
            _root: root,
        }
    }

    fn bytes(&self) -> Vec<Option<Vec<u8>>> {
        let paths = self.monday.iter().chain(&self.tuesday);
        paths.map(|path| fs::read(path).ok()).collect()
    }

    fn open(&self, id: EncodingId, force: bool) -> FileSet {
        FileSet::find(
            &self.folders,
            &Options::new().set(id.to_string()).force(force),
        )
        .unwrap()
    }
}

fn id_of(shard: &Path) -> EncodingId {
    find(&[shard]).encoding().id()
}

fn zero(path: &Path) {
    fs::write(path, vec![0; fs::read(path).unwrap().len()]).unwrap();
}

#[test]
fn a_ruined_file_goes_to_its_own_version_and_never_to_the_other() {
    let ruins: [fn(&Path); 3] = [|path| fs::write(path, "").unwrap(), zero, strip_labels];
    for (patterns, count) in [
        (["mon", "tue"], 1),
        (["d#/mon", "d#/tue"], 6),
        (["m#", "t#"], 6),
    ] {
        for ruin in ruins {
            let versions = Versions::new(patterns, count, 40_000);
            let (intact, tuesday) = (versions.bytes(), id_of(&versions.tuesday[0]));
            ruin(&versions.monday[1]);
            assert!(
                versions
                    .open(tuesday, true)
                    .repair(&[])
                    .unwrap()
                    .written
                    .is_empty()
            );
            let named_alone = [&versions.tuesday[..], &versions.monday[1..2]].concat();
            assert!(find(&named_alone).repair(&[]).unwrap().written.is_empty());
            ruin(&versions.tuesday[2]);
            assert_eq!(repair_all(&versions.folders, &Options::new()).len(), 2);
            assert!(versions.bytes() == intact, "{patterns:?}");
        }
    }
}

#[test]
fn a_folder_that_was_not_listed_is_identified_too() {
    let versions = Versions::new(["mon", "tue"], 1, 40_000);
    fs::write(&versions.monday[1], "").unwrap();
    fs::remove_file(&versions.tuesday[1]).unwrap();
    let before = versions.bytes();
    let force = Options::new().force(true);
    let named = [&versions.folders[1], &versions.monday[1]];
    let report = FileSet::find(&named, &force).unwrap().verify().unwrap();
    assert!(report.missing == [1] && report.damaged.is_empty());

    let mut tuesday = FileSet::find(&versions.folders[1..], &force).unwrap();
    let repair = tuesday.repair(&versions.folders[..1]).unwrap();
    assert_eq!(repair.in_the_way, versions.monday[1..2]);
    assert!(versions.bytes() == before);
}

#[test]
fn one_good_block_outweighs_the_neighbours() {
    // Monday needs stripe 1 of this file, which a sample of its blocks would miss.
    let length = 50 * 4 * BLOCK_BYTES;
    let versions = Versions::new(["mon", "tue"], 1, length);
    let (monday, tuesday) = (id_of(&versions.monday[0]), id_of(&versions.tuesday[0]));
    let mut bytes = fs::read(&versions.monday[1]).unwrap();
    bytes[..frame("4+2", 1)].fill(0);
    bytes[frame("4+2", 2)..].fill(0);
    fs::write(&versions.tuesday[1], &bytes).unwrap();
    fs::remove_file(&versions.monday[1]).unwrap();
    versions.monday[2..4]
        .iter()
        .for_each(|path| flip(path, frame("4+2", 1)));

    versions.open(tuesday, true).repair(&[]).unwrap();
    assert!(fs::read(&versions.tuesday[1]).unwrap() == bytes);
    assert!(content_of(versions.open(monday, false)) == noise(length));
}

#[test]
fn a_file_that_cannot_be_decided_is_never_replaced() {
    let versions = Versions::new(["m#", "t#"], 6, 40_000);
    zero(&versions.monday[1]);
    fs::remove_file(&versions.tuesday[1]).unwrap();
    let ruined = fs::read(&versions.monday[1]).unwrap();
    let set = versions.open(id_of(&versions.monday[0]), true);
    assert!(
        matches!(set.skipped(), [Skipped::Unidentified(path), ..] if *path == versions.monday[1])
    );
    assert_eq!(
        repair_all(&versions.folders, &Options::new().force(true)).len(),
        2
    );
    // The shard that now lies beside the file does not show whose the file is.
    repair_all(&versions.folders, &Options::new().force(true));
    assert!(fs::read(&versions.monday[1]).unwrap() == ruined && versions.tuesday[1].exists());
    for found in FileSet::find_all(&versions.folders, &Options::new()).unwrap() {
        assert!(found.set.unwrap().verify().unwrap().is_intact());
    }
}

#[test]
fn a_version_that_has_lost_every_label_is_reported_and_left_alone() {
    let cut_both_ends = |path: &Path| {
        let mut bytes = fs::read(path).unwrap();
        bytes[..200].fill(0);
        fs::write(path, &bytes[..bytes.len() - 5000]).unwrap();
    };
    let ruins: [fn(&Path); 2] = [strip_labels, cut_both_ends];
    let places = [(["mon", "tue"], 1), (["m#", "t#"], 6)];
    for (ruin, (patterns, count)) in ruins
        .into_iter()
        .flat_map(|ruin| places.map(|it| (ruin, it)))
    {
        let versions = Versions::new(patterns, count, 40_000);
        let intact = fs::read(&versions.tuesday[1]).unwrap();
        versions.monday.iter().for_each(|path| ruin(path));
        fs::remove_file(&versions.tuesday[1]).unwrap();
        let mut expected = versions.bytes();
        expected[7] = Some(intact);
        let sets = FileSet::find_all(&versions.folders, &Options::new()).unwrap();
        let outcomes: Vec<_> = sets.map(|it| it.set?.repair(&[])).collect();
        assert!(matches!(outcomes[..], [Ok(_), Err(Error::NoShards)]));
        assert!(versions.bytes() == expected);
    }
}

#[test]
fn an_unfinished_encode_hides_only_the_version_that_it_replaces() {
    let versions = Versions::new(["mon", "tue"], 1, 9);
    let last = &versions.tuesday[5];
    fs::rename(last, last.with_extension("maxrec-new")).unwrap();
    assert_eq!(repair_all(&versions.folders, &Options::new()).len(), 2);
}

#[test]
fn force_spares_a_shard_of_another_set() {
    let dir = tempdir().unwrap();
    let [x, y] = ["x", "y"].map(|name| store("2+1", name.as_bytes(), name, &[dir.path()]));
    fs::rename(&y[1], &x[1]).unwrap();
    let (before, force) = (snapshot(dir.path()), Options::new().force(true).set("x"));
    let outcome = files::encode_reader(&code("2+1"), &b"new"[..], "x", &[dir.path()], &force);
    assert!(matches!(outcome, Err(Error::BadPath { path, .. }) if path == x[1]));
    FileSet::find(&[dir.path()], &force)
        .unwrap()
        .repair(&[])
        .unwrap();
    assert_still_there(&before);
}

#[test]
fn force_spares_a_misnamed_shard_even_if_the_labelled_files_are_evenly_split() {
    for has_copy in [false, true] {
        let dir = tempdir().unwrap();
        let y = store("2+1", &noise(20_000), "y", &[dir.path()]);
        let x = ["x.00.maxrec", "x.01.maxrec"].map(|name| dir.path().join(name));
        fs::rename(&y[0], &x[0]).unwrap();
        match has_copy {
            true => drop(fs::copy(&x[0], &x[1]).unwrap()),
            false => strip_labels(&y[1]),
        }
        let (before, force) = (snapshot(dir.path()), Options::new().force(true));
        let outcome = files::encode_reader(&code("2+1"), &b"new"[..], "x", &[dir.path()], &force);
        assert!(matches!(outcome, Err(Error::BadPath { .. })));
        assert!(snapshot(dir.path()) == before);
    }
}

#[test]
fn a_label_is_found_anywhere_in_a_file() {
    let mut content = noise(500_000);
    for (prefix, keeps_name) in [(0, true), (0, false), (512, true)] {
        let dir = tempdir().unwrap();
        let paths = store("4+2", &noise(500_000), "x", &[dir.path()]);
        for (shard, path) in paths.iter().enumerate() {
            let mut bytes = [vec![0; prefix], fs::read(path).unwrap()].concat();
            bytes[..4096].fill(0);
            bytes.resize(1 << 20, 0);
            fs::write(path, bytes).unwrap();
            if !keeps_name {
                fs::rename(path, dir.path().join(format!("rescued{shard}"))).unwrap();
            }
        }
        content[..4 * BLOCK_BYTES].fill(0);
        let mut output = Vec::new();
        let salvage = find(&[dir.path()]).salvage(.., &mut output).unwrap();
        assert!(
            output == content && salvage.lost.len() == 1,
            "{prefix} {keeps_name}"
        );
        if prefix == 0 {
            let streams = snapshot(dir.path()).into_values().map(Cursor::new);
            let mut set = ShardSet::open(streams, &Options::new()).unwrap();
            assert_eq!(set.salvage(.., std::io::sink()).unwrap().lost, salvage.lost);
        }
    }
}

#[test]
fn a_set_whose_name_begins_as_macos_attributes_do_is_still_a_set() {
    let dir = tempdir().unwrap();
    let paths = store("2+1", b"content", "._x", &[dir.path()]);
    fs::write(&paths[0], "").unwrap();
    let scrub = Scrub::new(&[dir.path()], &Options::new()).unwrap();
    assert_eq!(scrub.filter_map(|file| file.unwrap().damage).count(), 1);
    assert_eq!(
        find(&[dir.path()]).repair(&[]).unwrap().written[0].path,
        paths[0]
    );
}
