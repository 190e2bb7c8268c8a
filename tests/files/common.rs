//! Helpers that the tests share.

use std::collections::BTreeMap;
use std::fs;
use std::io::Cursor;
use std::path::{Path, PathBuf};

use maxrec::Code;
use maxrec::files::{self, BLOCK_BYTES, Error, FileSet, Options, Repair, ShardSet};

pub const LABEL: usize = 80;
pub const FRAME: usize = BLOCK_BYTES + 8;

pub fn code(spec: &str) -> Code {
    spec.parse().unwrap()
}

pub fn noise(length: usize) -> Vec<u8> {
    let mut bytes = vec![0; length];
    fastrand::Rng::with_seed(length as u64).fill(&mut bytes);
    bytes
}

pub fn encode(spec: &str, content: &[u8]) -> Vec<Vec<u8>> {
    let code = code(spec);
    let mut shards = vec![Vec::new(); code.total_shards()];
    files::encode(&code, content, &mut shards, &Options::new()).unwrap();
    shards
}

/// Where the frame of a stripe other than the last begins.
pub fn frame(spec: &str, stripe: usize) -> usize {
    LABEL + code(spec).to_string().len() + stripe * FRAME
}

pub fn open(shards: &[Vec<u8>]) -> Result<ShardSet<Cursor<&Vec<u8>>>, Error> {
    ShardSet::open(shards.iter().map(Cursor::new), &Options::new())
}

pub fn decode(shards: &[Vec<u8>]) -> Result<Vec<u8>, Error> {
    let mut content = Vec::new();
    open(shards)?.decode(&mut content)?;
    Ok(content)
}

/// The lost ranges, as pairs.
pub fn lost<T>(outcome: Result<T, Error>) -> Vec<(u64, u64)> {
    match outcome.err() {
        Some(Error::Lost { ranges, .. }) => ranges.iter().map(|it| (it.start, it.end)).collect(),
        other => panic!("expected a loss, got {other:?}"),
    }
}

/// `damaged` gives back the content, does not pass for intact, and rebuilds to `originals`.
#[track_caller]
pub fn assert_mendable(damaged: &[Vec<u8>], originals: &[Vec<u8>], content: &[u8]) {
    assert!(decode(damaged).unwrap() == content);
    let mut set = open(damaged).unwrap();
    assert!(!set.verify().unwrap().is_intact());
    let every: Vec<usize> = (0..originals.len()).collect();
    let mut rebuilt = vec![Vec::new(); every.len()];
    set.rebuild(&every, &mut rebuilt).unwrap();
    assert!(rebuilt == originals);
}

pub fn store(spec: &str, content: &[u8], name: &str, folders: &[impl AsRef<Path>]) -> Vec<PathBuf> {
    let stored = files::encode_reader(&code(spec), content, name, folders, &Options::new());
    stored
        .unwrap()
        .files
        .into_iter()
        .map(|file| file.path)
        .collect()
}

pub fn find(paths: &[impl AsRef<Path>]) -> FileSet {
    FileSet::find(paths, &Options::new()).unwrap()
}

pub fn content_of(mut set: FileSet) -> Vec<u8> {
    let mut content = Vec::new();
    set.decode(&mut content).unwrap();
    content
}

/// Every file in `folder`, with its bytes.
pub fn snapshot(folder: &Path) -> BTreeMap<PathBuf, Vec<u8>> {
    let paths = fs::read_dir(folder)
        .unwrap()
        .map(|entry| entry.unwrap().path());
    paths
        .map(|path| (path.clone(), fs::read(path).unwrap()))
        .collect()
}

/// Each file of the snapshot has the same bytes. Other files may have been added.
#[track_caller]
pub fn assert_still_there(snapshot: &BTreeMap<PathBuf, Vec<u8>>) {
    for (path, bytes) in snapshot {
        assert!(fs::read(path).unwrap() == *bytes, "{}", path.display());
    }
}

pub fn flip(path: &Path, offset: usize) {
    let mut bytes = fs::read(path).unwrap();
    bytes[offset] ^= 0x10;
    fs::write(path, bytes).unwrap();
}

/// Overwrites the three labels of a shard file with zeros, and leaves its blocks.
pub fn strip_labels(path: &Path) {
    let mut bytes = fs::read(path).unwrap();
    while let Some(at) = bytes.windows(8).position(|it| it == b"\x89MAXREC\n") {
        let end = bytes.len().min(at + LABEL);
        bytes[at..end].fill(0);
    }
    fs::write(path, bytes).unwrap();
}

/// `count` folders under `root`, named by `pattern` with its `#` replaced by 0, 1 and so on.
pub fn folders(root: &Path, pattern: &str, count: usize) -> Vec<PathBuf> {
    let folder = |number: usize| root.join(pattern.replace('#', &number.to_string()));
    (0..count).map(folder).collect()
}

/// Repairs every set in `paths`, and returns the repairs that succeeded.
pub fn repair_all(paths: &[PathBuf], options: &Options) -> Vec<Repair> {
    let sets = FileSet::find_all(paths, options).unwrap();
    sets.flat_map(|found| found.set?.repair(&[])).collect()
}
