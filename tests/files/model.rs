//! Several sets, two with one name, in nested folders, under random damage and random commands.
//!
//! The model knows the bytes of every shard, and looks for each block in every file. No command
//! may lose a block of any set, unless it was told to replace that set. `MAXREC_SEEDS=10` tries
//! ten times as many seeds.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

use fastrand::Rng;
use maxrec::files::{self, BLOCK_BYTES, Encoding, FileSet, Options};
use maxrec::{Code, Threads};
use tempfile::TempDir;

use crate::common::*;

/// The name of each set, and its subfolder on each disk.
const SETS: [(&str, &str); 4] = [
    ("db", "mon"),
    ("db", "tue"),
    ("mail", "mail"),
    ("photos", "mail"),
];
const SUBFOLDERS: [&str; 3] = ["mail", "mon", "tue"];
const DISKS: usize = 5;
const STRIPES: usize = 2;

fn options() -> Options {
    Options::new().threads(Threads::Caller)
}

/// The bytes of some files.
type Files = BTreeMap<PathBuf, Vec<u8>>;

fn files_in(folders: &[PathBuf]) -> Files {
    let existing = folders.iter().filter(|folder| folder.exists());
    existing.flat_map(|folder| snapshot(folder)).collect()
}

/// What `--force` allows a command to replace: the files of these sets that have this name.
#[derive(Default)]
struct Forced {
    sets: Vec<usize>,
    name: &'static str,
}

impl Forced {
    /// Those of `files` whose blocks of `set` must survive.
    fn spared(&self, set: usize, mut files: Files) -> Files {
        let has_name = |path: &Path| {
            let name = path.file_name().unwrap().to_str().unwrap();
            name.split('.').next() == Some(self.name)
        };
        files.retain(|path, _| !(self.sets.contains(&set) && has_name(path)));
        files
    }
}

struct Set {
    name: &'static str,
    encoding: Encoding,
    content: Vec<u8>,
    shards: Vec<Vec<u8>>,
}

/// What is left of a set.
#[derive(Debug)]
struct Remains {
    /// The shard and the stripe of each block that some file still has.
    blocks: BTreeSet<(usize, usize)>,
    /// Whether some file has an intact tail, without which the set may be invisible.
    has_label: bool,
}

impl Set {
    fn store(rng: &mut Rng, code: &Code, name: &'static str, folders: &[PathBuf]) -> Option<Self> {
        // Sets of one code have files of one size, so that their size does not tell them apart.
        let mut content = vec![0; STRIPES * code.data_shards() * BLOCK_BYTES];
        rng.fill(&mut content);
        let stored =
            files::encode_reader(code, &content[..], name, folders, &options().force(true)).ok()?;
        Some(Self {
            name,
            content,
            shards: stored
                .files
                .iter()
                .map(|it| fs::read(&it.path).unwrap())
                .collect(),
            encoding: stored.encoding,
        })
    }

    fn remains(&self, files: &Files) -> Remains {
        let descriptor = self.encoding.code().to_string().len();
        let (mut blocks, mut has_label) = (BTreeSet::new(), false);
        for (shard, bytes) in self.shards.iter().enumerate() {
            let survives = |start: usize, length: usize| {
                let range = start..start + length;
                files
                    .values()
                    .any(|file| file.get(range.clone()) == bytes.get(range.clone()))
            };
            let start = |stripe| LABEL * (1 + (stripe + 1) / STRIPES) + descriptor + stripe * FRAME;
            let stripes = (0..STRIPES).filter(|&stripe| survives(start(stripe), FRAME));
            blocks.extend(stripes.map(|stripe| (shard, stripe)));
            has_label |= survives(bytes.len() - LABEL - descriptor, LABEL + descriptor);
        }
        Remains { blocks, has_label }
    }

    fn is_recoverable(&self, remains: &Remains) -> bool {
        let is_whole = |stripe| {
            let lost = (0..self.shards.len()).filter(|&it| !remains.blocks.contains(&(it, stripe)));
            self.encoding
                .code()
                .layout()
                .allows(&lost.collect::<Vec<_>>())
        };
        remains.has_label && (0..STRIPES).all(is_whole)
    }
}

struct Model {
    rng: Rng,
    root: TempDir,
    code: Code,
    sets: Vec<Set>,
}

impl Model {
    fn new(seed: u64) -> Self {
        let mut rng = Rng::with_seed(seed);
        let code = code(rng.choice(["2+2", "3+2", "4+2", "2+2+1"]).unwrap());
        let root = tempfile::tempdir_in("/dev/shm")
            .or_else(|_| tempfile::tempdir())
            .unwrap();
        let store = |(name, subfolder)| {
            let folders = folders(
                root.path(),
                &format!("disk#/{subfolder}"),
                rng.usize(1..=DISKS),
            );
            Set::store(&mut rng, &code, name, &folders).unwrap()
        };
        let sets = SETS.map(store).into();
        Self {
            rng,
            root,
            code,
            sets,
        }
    }

    fn folders(&self) -> Vec<PathBuf> {
        let of = |subfolder| folders(self.root.path(), &format!("disk#/{subfolder}"), DISKS);
        SUBFOLDERS.map(of).concat()
    }

    fn remains(&self, folders: &[PathBuf]) -> Vec<Remains> {
        let files = files_in(folders);
        self.sets.iter().map(|set| set.remains(&files)).collect()
    }

    fn damage(&mut self) {
        let paths: Vec<PathBuf> = files_in(&self.folders()).into_keys().collect();
        let [path, other] = [(); 2].map(|()| self.rng.choice(&paths).unwrap());
        let mut bytes = fs::read(path).unwrap();
        let at = self.rng.usize(..=bytes.len());
        let beside = |other: &Path| other.with_file_name(path.file_name().unwrap());
        match self.rng.u8(..11) {
            0 => bytes.clear(),
            1 => bytes.fill(0),
            2 => bytes.truncate(at),
            3 => bytes
                .iter_mut()
                .skip(at)
                .take(300)
                .for_each(|byte| *byte = 0),
            4 | 5 => return strip_labels(path),
            6 => return fs::remove_file(path).unwrap(),
            7 => return fs::remove_dir_all(path.parent().unwrap()).unwrap(),
            8 => return fs::rename(path, other).unwrap(),
            9 => return fs::rename(path, beside(other)).unwrap(),
            _ => return fs::write(beside(other), bytes).unwrap(),
        }
        fs::write(path, bytes).unwrap();
    }

    /// Runs one command. Returns what it was, and what it was allowed to replace.
    fn command(&mut self, before: &[Remains]) -> (String, Forced) {
        let (mut paths, all) = (self.folders(), 0..self.sets.len());
        self.rng.shuffle(&mut paths);
        let (chosen, force) = (self.rng.usize(all.clone()), self.rng.u8(..4) == 0);
        let (set, kind) = (&self.sets[chosen], self.rng.u8(..9));
        let is_recoverable = |&it: &usize| self.sets[it].is_recoverable(&before[it]);
        let outputs = paths[..self.rng.usize(..3) / 2].to_vec();
        let find = || {
            FileSet::find(
                &paths,
                &options().force(force).set(set.encoding.id().to_string()),
            )
        };
        let every = || {
            FileSet::find_all(&paths, &options().force(force))
                .into_iter()
                .flatten()
        };
        let case = format!("command {kind} on set {chosen}, force {force}, to {outputs:?}");
        let succeeded = match kind {
            0 | 1 => {
                every().for_each(|found| drop(found.set.and_then(|mut it| it.repair(&outputs))));
                return (case, Forced::default());
            }
            2 => {
                every().for_each(|found| drop(found.set.and_then(|mut it| it.rebalance(&[]))));
                return (case, Forced::default());
            }
            3 => {
                let (folders, name) = (&paths[..self.rng.usize(1..=DISKS)], set.name);
                let here = self.remains(folders);
                let is_replaced =
                    |&it: &usize| self.sets[it].name == name && !here[it].blocks.is_empty();
                // A set that is not recoverable here may look like a stray file under this name.
                let is_unusable = |&it: &usize| {
                    !here[it].blocks.is_empty() && !self.sets[it].is_recoverable(&here[it])
                };
                let sets = all
                    .filter(|it| is_replaced(it) || is_unusable(it))
                    .collect();
                self.sets
                    .extend(Set::store(&mut self.rng, &self.code, name, folders));
                return (case, Forced { sets, name });
            }
            4 => find()
                .and_then(|mut it| it.repair_shards(&[0, 1], &outputs))
                .is_ok(),
            5 => find().and_then(|mut it| it.rebalance(&outputs)).is_ok(),
            6 | 7 => find().and_then(|mut it| it.repair(&outputs)).is_ok(),
            _ => {
                let mut content = Vec::new();
                let decoded = find().and_then(|mut it| it.decode(&mut content)).is_ok();
                assert!(!decoded || content == set.content, "{case}");
                decoded
            }
        };
        assert!(succeeded || !is_recoverable(&chosen), "failed: {case}");
        if succeeded && (5..=7).contains(&kind) {
            let blocks = self.remains(&paths).swap_remove(chosen).blocks;
            assert_eq!(blocks.len(), set.shards.len() * STRIPES, "{case}");
        }
        // By force, one set may take its names from leftovers that cannot be decoded.
        let is_leftover = |it: &usize| force && *it != chosen && !is_recoverable(it);
        let (sets, name) = (all.filter(is_leftover).collect(), set.name);
        (case, Forced { sets, name })
    }
}

#[test]
fn no_command_loses_a_block_of_a_set_that_it_was_not_told_to_replace() {
    let times: u64 = std::env::var("MAXREC_SEEDS").map_or(1, |it| it.parse().unwrap());
    let mut blocks_regained = 0;
    for seed in 0..60 * times {
        let mut model = Model::new(seed);
        for step in 0..8 {
            (0..model.rng.usize(..5)).for_each(|_| model.damage());
            let (files, all) = (files_in(&model.folders()), model.remains(&model.folders()));
            let (case, forced) = model.command(&all);
            let after = model.remains(&model.folders());
            for (set, (before, after)) in all.iter().zip(after).enumerate() {
                blocks_regained += after.blocks.difference(&before.blocks).count();
                let before = model.sets[set].remains(&forced.spared(set, files.clone()));
                let is_kept = after.has_label && after.blocks.is_superset(&before.blocks);
                assert!(
                    is_kept || !before.has_label,
                    "seed {seed}, step {step}, {case}: set {set} went from {before:?} to {after:?}"
                );
            }
        }
    }
    assert!(
        blocks_regained > 300,
        "the commands rebuilt only {blocks_regained} blocks"
    );
}
