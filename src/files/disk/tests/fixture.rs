//! Folders with a damaged set named `x` in them, among unrelated files that must never change.

use std::collections::BTreeMap;
use std::fs;
use std::os::unix::fs::{PermissionsExt, symlink};
use std::path::{Path, PathBuf};
use std::string::String;
use std::vec::Vec;
use std::{format, vec};

use fastrand::Rng;

use crate::files::disk::names::Extension;
use crate::files::disk::placement::spread;
use crate::files::{FileSet, Options, encode};
use crate::{Code, Threads};

pub const FOLDERS: [&str; 4] = ["a", "b", "c", "d"];

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Node {
    File(Vec<u8>),
    Link(PathBuf),
    Folder,
}

/// By path from the root.
pub type Tree = BTreeMap<PathBuf, Node>;

pub struct Fixture {
    pub root: tempfile::TempDir,
    pub old: Vec<u8>,
    pub shards: Vec<Vec<u8>>,
    pub start: Tree,
    pub bystanders: Vec<PathBuf>,
}

pub fn options() -> Options {
    Options::new().threads(Threads::Caller)
}

pub fn noise(seed: u64, length: usize) -> Vec<u8> {
    let mut bytes = vec![0; length];
    Rng::with_seed(seed).fill(&mut bytes);
    bytes
}

fn shards_of(code: &Code, content: &[u8]) -> Vec<Vec<u8>> {
    let mut shards = vec![Vec::new(); code.total_shards()];
    encode(code, content, &mut shards, &options()).unwrap();
    shards
}

impl Fixture {
    /// The set lies in the first three folders.
    pub fn new(rng: &mut Rng) -> Self {
        let code: Code = rng
            .choice(["1+3", "2+2", "2+3", "2+2+1"])
            .unwrap()
            .parse()
            .unwrap();
        let old = noise(rng.u64(..), rng.choice([0, 50, 9000]).unwrap());
        let shards = shards_of(&code, &old);
        let mut start: Tree = FOLDERS.iter().map(|it| (it.into(), Node::Folder)).collect();
        let mut harmed: Vec<usize> = (0..shards.len()).collect();
        rng.shuffle(&mut harmed);
        for (shard, home) in spread(&code, 3).into_iter().enumerate() {
            let mut bytes = shards[shard].clone();
            if shard == harmed[0] {
                continue;
            } else if shard == harmed[1] {
                let at = rng.usize(..bytes.len());
                match rng.u8(..3) {
                    0 => bytes[at] ^= 3,
                    1 => bytes.truncate(at),
                    _ => bytes.push(0),
                }
            }
            start.insert(
                format!("{}/x.{shard:02}.maxrec", FOLDERS[home]).into(),
                Node::File(bytes),
            );
        }

        let (lost, text) = (harmed[0], || Node::File(b"somebody's notes".into()));
        let archive = [b"!<arch>\na document", &shards[lost][..]].concat();
        let other = shards_of(&"1+1".parse().unwrap(), b"another set");
        let mut bystanders = vec![
            ("README".into(), text()),
            ("empty".into(), Node::File(Vec::new())),
            ("same-size".into(), Node::File(noise(1, shards[0].len()))),
            ("archive.a".into(), Node::File(archive)),
            (
                "appended".into(),
                Node::File([&shards[lost][..], b"a note"].concat()),
            ),
            (
                "begun".into(),
                Node::File([&shards[lost][..130], b"a note"].concat()),
            ),
            ("x.99.maxrec".into(), text()),
            ("x.98.maxrec".into(), Node::Folder),
            ("x.97.maxrec".into(), Node::Link("nowhere".into())),
            ("x.00.maxrec-new".into(), text()),
            (format!("x.{lost:02}.maxrec-tmp"), text()),
            ("x.02.maxrec-tmp".into(), Node::Link("empty".into())),
            ("out.maxrec-tmp".into(), text()),
            ("x.1.00.maxrec".into(), Node::File(other[0].clone())),
            ("X.01.maxrec".into(), Node::File(other[1].clone())),
            ("y.00.maxrec-new".into(), Node::File(other[0][..100].into())),
            ("y.maxrec-lock".into(), Node::File(Vec::new())),
        ];
        if cfg!(not(target_os = "linux")) {
            bystanders.retain(|(name, _): &(String, _)| !name.starts_with('X'));
        }
        let mut paths = Vec::new();
        for (name, item) in bystanders {
            paths.push(Path::new(FOLDERS[rng.usize(..3)]).join(name));
            start.extend(paths.last().cloned().map(|path| (path, item)));
        }
        let memory = tempfile::tempdir_in("/dev/shm");
        Self {
            root: memory.or_else(|_| tempfile::tempdir()).unwrap(),
            old,
            shards,
            start,
            bystanders: paths,
        }
    }

    pub fn add_bystander(&mut self, path: &str, bytes: Vec<u8>) {
        self.start.insert(path.into(), Node::File(bytes));
        self.bystanders.push(path.into());
    }

    pub fn path(&self, path: impl AsRef<Path>) -> PathBuf {
        self.root.path().join(path)
    }

    pub fn paths(&self, folders: &[&str]) -> Vec<PathBuf> {
        folders.iter().map(|folder| self.path(folder)).collect()
    }

    /// Puts everything back as it was at the start.
    pub fn reset(&self) {
        let now = self.tree();
        for (path, item) in now
            .iter()
            .rev()
            .filter(|(at, it)| self.start.get(*at) != Some(it))
        {
            match item {
                Node::Folder => fs::remove_dir(self.path(path)).unwrap(),
                _ => fs::remove_file(self.path(path)).unwrap(),
            }
        }
        for (path, item) in self
            .start
            .iter()
            .filter(|(at, it)| now.get(*at) != Some(it))
        {
            let path = self.path(path);
            match item {
                Node::File(bytes) => {
                    fs::write(&path, bytes).unwrap();
                    fs::set_permissions(&path, fs::Permissions::from_mode(0o640)).unwrap();
                    // An input that is moments old is read twice, which would vary the calls.
                    let file = fs::File::open(path).unwrap();
                    file.set_modified(std::time::UNIX_EPOCH).unwrap();
                }
                Node::Link(target) => symlink(target, path).unwrap(),
                Node::Folder => fs::create_dir(path).unwrap(),
            }
        }
    }

    pub fn tree(&self) -> Tree {
        let (mut tree, mut folders) = (Tree::new(), vec![PathBuf::new()]);
        while let Some(folder) = folders.pop() {
            for entry in fs::read_dir(self.path(&folder))
                .unwrap()
                .map(Result::unwrap)
            {
                let (path, kind) = (folder.join(entry.file_name()), entry.file_type().unwrap());
                let item = if kind.is_dir() {
                    folders.push(path.clone());
                    Node::Folder
                } else if kind.is_symlink() {
                    Node::Link(entry.path().read_link().unwrap())
                } else {
                    Node::File(fs::read(entry.path()).unwrap())
                };
                tree.insert(path, item);
            }
        }
        tree
    }

    #[track_caller]
    pub fn assert_bystanders(&self, tree: &Tree, case: &str) {
        for path in &self.bystanders {
            assert!(
                tree.get(path) == self.start.get(path),
                "{path:?} changed: {case}"
            );
        }
    }

    /// Locks and unfinished files, other than the bystanders that look like them.
    pub fn orphans(&self) -> Vec<PathBuf> {
        let is_orphan = |path: &PathBuf| {
            Extension::of(path).is_some_and(|it| it != Extension::Shard)
                && !self.bystanders.contains(path)
        };
        self.tree().into_keys().filter(is_orphan).collect()
    }

    /// What a user gets from these folders, by the set's name.
    pub fn decode(&self, folders: &[&str], name: &str) -> Result<Vec<u8>, crate::files::Error> {
        let mut content = Vec::new();
        FileSet::find(&self.paths(folders), &options().set(name))?.decode(&mut content)?;
        Ok(content)
    }
}
