//! Which of the folders that were searched are meant for a given set.
//!
//! One command may name the folders of many sets, as in `repair --all disk*/*`. A missing shard of
//! the set in `disk*/photos` belongs in `disk4/photos`, and not in `disk2/mail`. Two things tell
//! such folders apart: which sets they hold, and what they are called.

use alloc::collections::{BTreeMap, BTreeSet};
use alloc::string::String;
use alloc::vec::Vec;
use std::ffi::{OsStr, OsString};
use std::path::{Component, Path, PathBuf};

use super::best::PlacementCache;
use crate::files::candidate::Candidate;

/// A pattern such as `disk*/*` finds this on every new disk.
const FSCK_FOLDER: &str = "lost+found";

/// A folder that was named, or that holds a file that was named.
#[derive(Clone, Debug)]
pub struct SearchedFolder {
    pub path: PathBuf,
    /// Whether it was named itself. It may then have vanished.
    pub is_named: bool,
    /// Folders that share a set, directly or through other folders, are one *cluster*. This is
    /// `None` if the folder holds no shard.
    cluster: Option<usize>,
    /// The names of the sets that have files here and can be decoded.
    sets: BTreeSet<OsString>,
    /// For a folder without shards: up to two clusters whose folders are named in the same way.
    resembles: Vec<usize>,
}

impl SearchedFolder {
    pub fn new(path: &Path) -> Self {
        Self {
            path: path.into(),
            is_named: false,
            cluster: None,
            sets: BTreeSet::new(),
            resembles: Vec::new(),
        }
    }
}

/// The folders of a scan, in the order given.
#[derive(Debug)]
pub struct SearchedFolders {
    folders: Vec<SearchedFolder>,
    pub placements: PlacementCache,
}

impl SearchedFolders {
    /// Each of the `sets` comes with the position of the folder of each of its files.
    pub fn new<'a>(
        mut folders: Vec<SearchedFolder>,
        sets: impl Iterator<Item = (&'a Candidate, Vec<usize>)>,
    ) -> Self {
        // Union-find: each folder that holds a shard points towards the root of its cluster.
        let mut parents: BTreeMap<usize, usize> = BTreeMap::new();
        let root = |parents: &BTreeMap<usize, usize>, mut folder: usize| {
            while let Some(&parent) = parents.get(&folder).filter(|&&it| it != folder) {
                folder = parent;
            }
            folder
        };
        for (set, own) in sets {
            let roots: BTreeSet<usize> = own.iter().map(|&it| root(&parents, it)).collect();
            let first = roots.first().copied().unwrap_or(0);
            parents.extend(roots.iter().chain(&own).map(|&folder| (folder, first)));
            for folder in own.into_iter().filter(|_| set.could_decode()) {
                folders[folder].sets.extend(set.name.clone());
            }
        }
        let mut clusters: BTreeMap<usize, Vec<PathBuf>> = BTreeMap::new();
        for &folder in parents.keys() {
            let cluster = root(&parents, folder);
            folders[folder].cluster = Some(cluster);
            clusters
                .entry(cluster)
                .or_default()
                .push(folders[folder].path.clone());
        }
        let patterns = clusters.iter().map(|(&at, paths)| (at, Pattern::of(paths)));
        let patterns: Vec<_> = patterns.filter(|it| it.1.is_specific()).collect();
        for folder in folders.iter_mut().filter(|it| it.cluster.is_none()) {
            let fitting = patterns.iter().filter(|it| it.1.fits(&folder.path));
            folder.resembles = fitting.map(|it| it.0).take(2).collect();
        }
        Self {
            folders,
            placements: PlacementCache::default(),
        }
    }

    pub fn len(&self) -> usize {
        self.folders.len()
    }

    /// Whether every file in `path` has been scanned.
    pub fn was_listed(&self, path: &Path) -> bool {
        self.folders.iter().any(|it| it.is_named && it.path == path)
    }

    /// The folders for the set `name`, in the order given: its `own`, and up to `spares` of the
    /// other named folders, likeliest first.
    pub fn for_set(&self, name: &OsStr, own: &BTreeSet<usize>, spares: usize) -> Vec<PathBuf> {
        let path = |&folder: &usize| self.folders[folder].path.clone();
        let own_paths: Vec<PathBuf> = own.iter().map(path).collect();
        let cluster = own.first().and_then(|&it| self.folders[it].cluster);
        let pattern = Pattern::of(&own_paths);
        // A disk that has a folder of the right name needs no other, even before the set is on it.
        let named = self.folders.iter().filter(|it| it.is_named);
        let paths = own_paths.iter().chain(named.map(|it| &it.path));
        let has_disks = own.len() > 1 && spares > 0;
        let disks = paths
            .filter(|_| has_disks)
            .filter_map(|it| pattern.disk_of(it));
        let disks: BTreeSet<PathBuf> = disks.collect();
        // `None` if the folder is meant for other sets. Otherwise the lowest is the likeliest.
        let doubt = |folder: &SearchedFolder| {
            let holds_others = folder.cluster.is_some() && folder.cluster != cluster;
            let fits = pattern.fits(&folder.path);
            let is_for_others = match fits {
                true => holds_others && (own.len() == 1 || folder.sets.contains(name)),
                false => {
                    holds_others
                        || plain(&folder.path).ancestors().any(|it| disks.contains(it))
                        || folder.resembles.iter().any(|&it| Some(it) != cluster)
                }
            };
            let is_reserved = folder.path.ends_with(FSCK_FOLDER);
            (folder.is_named && !is_for_others && !is_reserved).then_some((holds_others, !fits))
        };
        let others = (0..self.folders.len()).filter(|it| spares > 0 && !own.contains(it));
        let ranked = others.filter_map(|at| Some((doubt(&self.folders[at])?, at)));
        let ranked: BTreeSet<_> = ranked.collect();
        let mut chosen = own.clone();
        chosen.extend(ranked.into_iter().take(spares).map(|it| it.1));
        chosen.iter().map(path).collect()
    }
}

/// What the paths of some folders have in common.
enum Pattern {
    /// Most of them end in the same components, as `disk1/photos` and `disk2/photos` do. What
    /// comes before those is taken for a disk.
    Nested { ending: PathBuf },
    /// They begin with the same text, as `mail1` and `mail2` do. `in_name` says whether that text
    /// reaches into their last components. None has more than `depth` components.
    Flat {
        beginning: String,
        in_name: bool,
        depth: usize,
    },
}

impl Pattern {
    fn of(paths: &[PathBuf]) -> Self {
        let paths: Vec<PathBuf> = paths.iter().map(|path| plain(path)).collect();
        // All of a single path is "shared", so only its last component counts.
        let depths = 1..=if paths.len() == 1 { 1 } else { usize::MAX };
        let shared = depths.map_while(|depth| common_ending(&paths, depth));
        if let Some(ending) = shared.last() {
            return Self::Nested { ending };
        }
        let mut texts = paths.iter().map(|path| path.to_string_lossy());
        let first = texts.next().unwrap_or_default().into_owned();
        let common = texts.fold(first, |common, text| {
            let pairs = common.chars().zip(text.chars());
            pairs
                .map_while(|(one, other)| (one == other).then_some(one))
                .collect()
        });
        let beginning = common.trim_end_matches(|it: char| it.is_ascii_digit());
        Self::Flat {
            in_name: !beginning.is_empty() && !beginning.ends_with(std::path::is_separator),
            beginning: beginning.into(),
            depth: (paths.iter().map(|it| it.components().count()).max()).unwrap_or(0),
        }
    }

    /// Whether it says more than that the folders have one parent.
    fn is_specific(&self) -> bool {
        !matches!(self, Self::Flat { in_name: false, .. })
    }

    fn fits(&self, path: &Path) -> bool {
        match self {
            Self::Nested { ending } => path.ends_with(ending),
            Self::Flat {
                beginning, depth, ..
            } => {
                let path = plain(path);
                path.to_string_lossy().starts_with(beginning) && path.components().count() <= *depth
            }
        }
    }

    /// What comes before the ending, in a path that fits a nested pattern.
    fn disk_of(&self, path: &Path) -> Option<PathBuf> {
        let Self::Nested { ending } = self else {
            return None;
        };
        let disk = path.ancestors().nth(ending.components().count())?;
        (path.ends_with(ending) && disk.file_name().is_some()).then(|| plain(disk))
    }
}

/// The last `depth` components of more than half of the `paths`, if they have them in common.
fn common_ending(paths: &[PathBuf], depth: usize) -> Option<PathBuf> {
    let mut counts: BTreeMap<PathBuf, usize> = BTreeMap::new();
    for path in paths {
        if let Some(skipped) = path.components().count().checked_sub(depth) {
            *counts
                .entry(path.components().skip(skipped).collect())
                .or_default() += 1;
        }
    }
    let majority = counts
        .into_iter()
        .find(|(_, count)| 2 * count > paths.len());
    majority.map(|it| it.0)
}

/// Without a leading `./`, or a separator at the end.
fn plain(path: &Path) -> PathBuf {
    path.components()
        .filter(|it| *it != Component::CurDir)
        .collect()
}
