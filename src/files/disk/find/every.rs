//! Every set in some folders, from one look at each file.

use alloc::collections::{BTreeMap, BTreeSet, VecDeque};
use alloc::sync::Arc;
use alloc::vec::Vec;
use std::ffi::OsString;
use std::path::Path;

use super::findings::Skipped;
use super::scan::{Scan, Unreadable};
use super::set::{FileSet, ScanResult};
use crate::files::disk::claim::Takeover;
use crate::files::disk::entry::Entry;
use crate::files::disk::system::System;
use crate::files::error::Error;
use crate::files::format::{EncodingId, Geometry};
use crate::files::options::Options;
use crate::files::read::{Probe, candidates};

/// The files of a set's size, with neither labels nor a shard's name, that are tried for each set.
/// Trying all of them for all sets would take quadratic time.
const NAMELESS_TRIED: usize = 8;

/// The sets that [`FileSet::find_all`] found, in order of name. Each is opened as it is taken.
#[derive(Debug)]
pub struct FoundSets {
    system: System,
    options: Options,
    pending: VecDeque<ScanResult>,
    unusable: VecDeque<FoundSet>,
    skipped: Vec<Skipped>,
}

/// One of [`FoundSets`].
#[derive(Debug)]
#[non_exhaustive]
pub struct FoundSet {
    /// The name that its files begin with, if they have kept it.
    pub name: Option<OsString>,
    /// Its encoding, if any of its labels can be read.
    pub id: Option<EncodingId>,
    /// The set, or why it cannot be opened. A given path that this process may not read is listed
    /// too, without a name, since it may hold sets.
    pub set: Result<FileSet, Error>,
}

impl FileSet {
    /// Looks for every set, in time that is linear in the files. None is passed over as debris,
    /// and the repair of one never replaces a shard of another.
    ///
    /// ```
    /// use maxrec::files::{self, FileSet, Options};
    /// # let dir = tempfile::tempdir()?;
    /// # let (folder, options) = (dir.path(), Options::new());
    /// # for name in ["a", "b"] {
    /// #     files::encode_reader(&"2+1".parse()?, &b"content"[..], name, &[folder], &options)?;
    /// # }
    ///
    /// for found in FileSet::find_all(&[folder], &options)? {
    ///     match found.set.and_then(|mut set| set.repair(&[])) {
    ///         Ok(repair) => println!("{:?}: wrote {} files", found.name, repair.written.len()),
    ///         Err(error) => println!("{:?}: {error}", found.name),
    ///     }
    /// }
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// If there is no trace of any set, or the process lacks descriptors or memory.
    pub fn find_all(paths: &[impl AsRef<Path>], options: &Options) -> Result<FoundSets, Error> {
        let system = System::default();
        let mut scan = Scan::of(&system, paths, options)?;
        scan.honour_commits(&system);
        let homes = Arc::new(core::mem::take(&mut scan.homes));
        let index = Index::of(&scan);
        let probe: Vec<&Probe> = scan.entries.iter().map(|entry| &entry.probe).collect();
        let mut sets = candidates(&probe);
        sets.sort_by(|one, other| (&one.name, one.id).cmp(&(&other.name, other.id)));
        let unusable = index.unusable(&sets.iter().filter_map(|set| set.name.as_ref()).collect());
        if sets.is_empty() && unusable.is_empty() {
            let cause = scan.unreadable.first();
            return Err(cause.map_or(Error::NoShards, |it| it.error.repeat()));
        }

        let mut pending = VecDeque::new();
        for chosen in sets {
            let named = chosen
                .name
                .as_ref()
                .and_then(|name| index.by_name.get(name));
            let size = chosen
                .length
                .map(|it| Geometry::new(chosen.identity, it).file_bytes());
            let nameless = size.and_then(|size| index.by_size.get(&size));
            let mut entries = index.by_id[&chosen.id].clone();
            entries.extend(named.iter().flat_map(|it| &it.unlabelled).cloned());
            entries.extend(nameless.into_iter().flatten().take(NAMELESS_TRIED).cloned());
            let unreadable = named.iter().flat_map(|it| &it.unreadable);
            pending.push_back(ScanResult {
                chosen,
                entries,
                unreadable: unreadable.chain(&index.hiding_any).cloned().collect(),
                homes: Arc::clone(&homes),
                takeover: if options.force {
                    Takeover::Strangers
                } else {
                    Takeover::Nothing
                },
            });
        }
        let unreadable = scan.unreadable.iter();
        Ok(FoundSets {
            system,
            options: options.clone(),
            pending,
            unusable,
            skipped: unreadable
                .map(|it| Skipped::Unreadable(it.error.repeat()))
                .collect(),
        })
    }
}

impl FoundSets {
    /// The paths that could not be read, whichever set they concern.
    pub fn skipped(&self) -> &[Skipped] {
        &self.skipped
    }

    /// The length of the content of the sets that are still to come, as far as it is known.
    pub fn content_bytes(&self) -> u64 {
        let lengths = self
            .pending
            .iter()
            .filter_map(|scanned| scanned.chosen.length);
        lengths.fold(0, u64::saturating_add)
    }
}

impl Iterator for FoundSets {
    type Item = FoundSet;

    fn next(&mut self) -> Option<FoundSet> {
        let Some(scanned) = self.pending.pop_front() else {
            return self.unusable.pop_front();
        };
        Some(FoundSet {
            name: scanned.chosen.name.clone(),
            id: Some(scanned.chosen.id),
            set: FileSet::assemble(&self.system, scanned, &self.options),
        })
    }
}

/// What has a shard's name and shows no encoding.
#[derive(Default)]
struct Namesakes {
    unlabelled: Vec<Arc<Entry>>,
    unreadable: Vec<Arc<Unreadable>>,
}

/// Each file, under the best that is known of it.
#[derive(Default)]
struct Index {
    by_id: BTreeMap<EncodingId, Vec<Arc<Entry>>>,
    by_name: BTreeMap<OsString, Namesakes>,
    by_size: BTreeMap<u64, Vec<Arc<Entry>>>,
    newer: BTreeMap<Option<OsString>, u16>,
    hiding_any: Vec<Arc<Unreadable>>,
}

impl Index {
    fn of(scan: &Scan) -> Self {
        let mut index = Self::default();
        for entry in &scan.entries {
            let probe = &entry.probe;
            let name = probe.name.as_ref().map(|name| name.set.clone());
            let files = match (probe.newer, probe.id(), name) {
                (Some(version), _, name) => {
                    index.newer.insert(name, version);
                    continue;
                }
                (_, Some(id), _) => index.by_id.entry(id).or_default(),
                (_, _, Some(name)) => &mut index.by_name.entry(name).or_default().unlabelled,
                _ => index.by_size.entry(probe.size).or_default(),
            };
            files.push(Arc::clone(entry));
        }
        for path in &scan.unreadable {
            if let Some(name) = &path.name {
                let namesakes = index.by_name.entry(name.set.clone()).or_default();
                namesakes.unreadable.push(Arc::clone(path));
            } else if path.is_given && path.is_out_of_reach() {
                index.hiding_any.push(Arc::clone(path));
            }
        }
        index
    }

    /// The traces of sets, other than those `known`, of which no label can be read.
    fn unusable(&self, known: &BTreeSet<&OsString>) -> VecDeque<FoundSet> {
        let failure = |name: Option<&OsString>, error| FoundSet {
            name: name.cloned(),
            id: None,
            set: Err(error),
        };
        let mut sets = VecDeque::new();
        for (name, files) in self
            .by_name
            .iter()
            .filter(|(name, _)| !known.contains(name))
        {
            // One stranger that is named like a shard does not make a set.
            let may_be_shard = |file: &Arc<Entry>| file.probe.has_magic || file.probe.is_blank;
            if let Some(path) = files
                .unreadable
                .iter()
                .find(|it| it.error.io_cause().is_some())
            {
                sets.push_back(failure(Some(name), path.error.repeat()));
            } else if files.unlabelled.len() > 1 || files.unlabelled.iter().any(may_be_shard) {
                sets.push_back(failure(Some(name), Error::NoShards));
            }
        }
        for (name, &version) in &self.newer {
            sets.push_back(failure(name.as_ref(), Error::NewerFormat { version }));
        }
        sets.extend(
            self.hiding_any
                .iter()
                .map(|it| failure(None, it.error.repeat())),
        );
        sets
    }
}
