//! Every set in some folders, from one look at each file.

use alloc::collections::{BTreeMap, BTreeSet, VecDeque};
use alloc::string::String;
use alloc::vec::Vec;
use std::ffi::{OsStr, OsString};
use std::path::Path;

use super::findings::Skipped;
use super::index::{Index, Namesakes, ScanResult};
use super::scan::{Origin, Owner, Scan, ScannedFile};
use super::set::FileSet;
use crate::files::disk::names::{fold, is_apple_double};
use crate::files::disk::system::System;
use crate::files::error::Error;
use crate::files::format::EncodingId;
use crate::files::options::Options;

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
    /// Looks for every set, in time that is linear in the files. None is passed over as a
    /// leftover, and the repair of one never replaces a shard of another.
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
        let scan = Scan::identified(&system, paths, options)?;
        let index = Index::of(&scan);
        let unusable = unusable_sets(&scan, &index);
        if scan.sets.is_empty() && unusable.is_empty() {
            let cause = scan.unreadable.first();
            return Err(cause.map_or(Error::NoShards, |it| it.error.repeat()));
        }
        let mut sets = scan.sets;
        sets.sort_by(|one, other| (&one.name, one.id).cmp(&(&other.name, other.id)));
        let pending = sets.into_iter().map(|set| index.result(set, &[])).collect();
        let unreadable = scan.unreadable.iter();
        Ok(FoundSets {
            system: system.clone(),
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

/// The traces of sets of which no label can be read.
fn unusable_sets(scan: &Scan<'_>, index: &Index) -> VecDeque<FoundSet> {
    let failure = |name: Option<&OsStr>, error| FoundSet {
        name: name.map(OsString::from),
        id: None,
        set: Err(error),
    };
    let mut data_shards: BTreeMap<String, usize> = BTreeMap::new();
    for set in &scan.sets {
        data_shards.extend(
            set.name
                .as_deref()
                .map(|it| (fold(it), set.identity.data_shards)),
        );
    }
    let mut sets = VecDeque::new();
    for (name, namesakes) in &index.by_name {
        let trace = trace_of_set(namesakes, data_shards.get(name).copied());
        let trace = trace.filter(|(name, _)| !is_apple_double(name));
        sets.extend(trace.map(|(name, error)| failure(Some(name), error)));
    }
    let entries = scan.files.iter().map(|file| &file.entry);
    let newer = entries.filter_map(|it| Some((it.set_name(), it.probe.newer?)));
    for (name, version) in newer.collect::<BTreeMap<_, _>>() {
        sets.push_back(failure(name, Error::NewerFormat { version }));
    }
    let named = index
        .out_of_reach
        .iter()
        .filter(|it| it.origin == Origin::Named);
    sets.extend(named.map(|it| failure(None, it.error.repeat())));
    sets
}

/// The name of the set that some `namesakes` are the remains of, and why it cannot be opened.
/// `data_shards` is that of a set which has this name and can be opened, if there is one.
fn trace_of_set(namesakes: &Namesakes, data_shards: Option<usize>) -> Option<(&OsStr, Error)> {
    let is_stray = |file: &&ScannedFile| {
        file.owner.and_then(Owner::shard).is_none() && file.entry.probe.newer.is_none()
    };
    let strays: Vec<&ScannedFile> = namesakes.files.iter().filter(is_stray).collect();
    let undecided = strays
        .iter()
        .filter(|file| file.owner == Some(Owner::Undecided));
    let undecided = undecided.filter_map(|file| Some(file.entry.probe.name.as_ref()?.shard));
    let undecided = undecided.collect::<BTreeSet<usize>>().len();
    let mut unreadable = namesakes.unreadable.iter().map(|it| &it.0);
    let is_set = match (
        data_shards,
        unreadable.find(|it| it.error.io_cause().is_some()),
    ) {
        // Fewer files than make a whole version may be the remains of the known set.
        (Some(data_shards), _) => undecided > data_shards,
        (None, Some(path)) => return Some((&path.name.as_ref()?.set, path.error.repeat())),
        // One foreign file that is named like a shard does not make a set.
        (None, None) => undecided > 0 || strays.len() > 1,
    };
    is_set.then_some((strays.first()?.entry.set_name()?, Error::NoShards))
}
