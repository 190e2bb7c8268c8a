//! Gives each file to at most one set, before any operation runs.
//!
//! A name does not identify a set: two versions of `db.sql` have the same file names. So the
//! evidence is taken in this order.
//!
//! 1. A label of the file.
//! 2. The checksum of one of its blocks, which is bound to one shard of one encoding.
//! 3. Its neighbours, if it has a shard's name and could be what is left of that shard.

use alloc::collections::{BTreeMap, BTreeSet};
use alloc::string::String;
use alloc::sync::Arc;
use alloc::vec::Vec;
use core::cell::OnceCell;
use std::ffi::OsStr;
use std::path::Path;

use super::handle::ShardReader;
use super::scan::{Origin, Owner, Scan, ScannedFile};
use crate::files::candidate::Candidate;
use crate::files::disk::entry::Entry;
use crate::files::disk::names::{fold, folder_of, is_apple_double, shorten};
use crate::files::disk::system::System;
use crate::files::error::{Error, repeat};
use crate::files::format::{EncodingId, Geometry, Summary};
use crate::files::read::{Effort, Source, candidates, rank, select};
use crate::{Layout, MAX_SHARDS};

/// How many sets of each kind a file's blocks are tried against. To try every file against every
/// set would take quadratic time.
const SETS_TRIED: usize = 8;

/// A set, and the files whose content shows that they belong to it.
struct KnownSet {
    candidate: Candidate,
    labelled: Vec<Arc<Entry>>,
    summary: Option<Summary>,
    shards: BTreeSet<usize>,
    folders: BTreeSet<usize>,
    total_shards: OnceCell<usize>,
}

impl KnownSet {
    fn file_bytes(&self) -> Option<u64> {
        let length = self.summary?.length;
        Some(Geometry::new(self.candidate.identity, length).file_bytes())
    }

    /// From the descriptor, which is read only if a file without labels raises the question.
    fn total_shards(&self, system: &System) -> usize {
        let read = |entry: &Arc<Entry>| {
            let source = &mut Source::new(ShardReader::new(system, Arc::clone(entry), true));
            (entry.probe).descriptor(source, self.candidate.identity, self.summary)
        };
        *self.total_shards.get_or_init(|| {
            let descriptor = self.labelled.iter().find_map(read).unwrap_or_default();
            let layout = String::from_utf8_lossy(&descriptor).parse::<Layout>();
            layout.map_or(MAX_SHARDS, |layout| layout.total_shards())
        })
    }

    /// Whether a file could be what is left of `shard`: it has the exact size, or it begins as a
    /// shard does for as far as it goes.
    fn could_own(&self, system: &System, file: &Entry, shard: usize) -> bool {
        (file.probe.has_magic || self.file_bytes() == Some(file.probe.size))
            && shard < self.total_shards(system)
    }
}

/// The sets of a scan, best first, with indexes to their positions.
#[derive(Default)]
struct KnownSets {
    sets: Vec<KnownSet>,
    by_id: BTreeMap<EncodingId, usize>,
    /// By their names, without regard to case.
    by_name: BTreeMap<String, Vec<usize>>,
    by_size: BTreeMap<u64, Vec<usize>>,
}

impl KnownSets {
    fn of(scan: &Scan<'_>) -> Self {
        let mut known = Self::default();
        for candidate in candidates(&scan.probes()) {
            known.by_id.insert(candidate.id, known.sets.len());
            known.sets.push(KnownSet {
                candidate,
                labelled: Vec::new(),
                summary: None,
                shards: BTreeSet::new(),
                folders: BTreeSet::new(),
                total_shards: OnceCell::new(),
            });
        }
        for file in &scan.files {
            if let Some(Owner::ByContent(id, shard)) = file.owner
                && let Some(&position) = known.by_id.get(&id)
            {
                let set = &mut known.sets[position];
                set.shards.insert(shard);
                set.folders.insert(file.folder);
                set.summary = set.summary.or(file.entry.probe.summary());
                set.labelled
                    .extend(file.entry.probe.label.map(|_| Arc::clone(&file.entry)));
            }
        }
        for (position, set) in known.sets.iter().enumerate() {
            if let Some(name) = &set.candidate.name {
                known.by_name.entry(fold(name)).or_default().push(position);
            }
            if let Some(size) = set.file_bytes() {
                known.by_size.entry(size).or_default().push(position);
            }
        }
        known
    }

    /// The sets that have the name which `file` suggests. Those with files in its folder come first.
    fn namesakes(&self, file: &ScannedFile) -> Vec<&KnownSet> {
        let name = file.entry.set_name().map(fold);
        let mut sets: Vec<_> = self.at(name.and_then(|it| self.by_name.get(&it))).collect();
        sets.sort_by_key(|set| !set.folders.contains(&file.folder));
        sets
    }

    fn at<'a>(&'a self, positions: Option<&'a Vec<usize>>) -> impl Iterator<Item = &'a KnownSet> {
        positions.into_iter().flatten().map(|&at| &self.sets[at])
    }
}

impl Scan<'_> {
    /// Sets the owner of each file that has none, and lists the sets. Files that served only as
    /// evidence are then dropped.
    pub fn identify(&mut self) -> Result<(), Error> {
        self.decide_by_content()?;
        if self.search_for_labels()? {
            self.decide_by_content()?;
        }
        self.decide_by_neighbours();
        self.files.retain(|file| file.origin != Origin::Evidence);

        let known = KnownSets::of(self).sets.into_iter();
        let with_count = |set: KnownSet| Candidate {
            shards: set.shards.len(),
            ..set.candidate
        };
        self.sets = known.map(with_count).collect();
        rank(&mut self.sets);
        Ok(())
    }

    fn decide_by_content(&mut self) -> Result<(), Error> {
        for file in &mut self.files {
            let probe = &file.entry.probe;
            let by_label = probe
                .label
                .map(|it| Owner::ByContent(it.identity.id, it.shard));
            file.owner = (file.owner.or(by_label)).or(probe.newer.map(|_| Owner::Undecided));
        }
        if self.files.iter().all(|file| file.owner.is_some()) {
            return Ok(());
        }
        let (known, probes) = (KnownSets::of(self), self.probes());
        let wanted = self.options.set.as_deref().map(shorten);
        let wanted = select(candidates(&probes), &probes, wanted.as_deref()).ok();
        let wanted = wanted.map(|set| &known.sets[known.by_id[&set.id]]);
        let system = self.system;
        self.examine_undecided(|file| {
            file.owner = recognise(system, file, &known, wanted)?;
            Ok(())
        })
    }

    /// Reads all of each file that may belong to a set of which no label has been found yet.
    /// Returns whether that found any label.
    fn search_for_labels(&mut self) -> Result<bool, Error> {
        if self.files.iter().all(|file| file.owner.is_some()) {
            return Ok(false);
        }
        let (known, system, options) = (KnownSets::of(self), self.system, self.options);
        let mut has_found = false;
        self.examine_undecided(|file| {
            // In a file of the right size, the labels lie near the end, which has been searched.
            let is_explained = match (file.entry.set_name(), &known.namesakes(file)[..]) {
                (None, _) => !known.sets.is_empty(),
                (_, [only]) => only.file_bytes() == Some(file.entry.probe.size),
                _ => false,
            };
            if !is_explained {
                file.entry = Arc::new(file.entry.search_everywhere(system, options)?);
                has_found |= file.entry.probe.label.is_some();
            }
            Ok(())
        })?;
        Ok(has_found)
    }

    /// Runs `examine` on each file that has no owner yet. A file for which it fails is unreadable.
    fn examine_undecided(
        &mut self,
        mut examine: impl FnMut(&mut ScannedFile) -> Result<(), Error>,
    ) -> Result<(), Error> {
        for mut file in core::mem::take(&mut self.files) {
            self.options.check_cancelled()?;
            match file.owner.map_or_else(|| examine(&mut file), |_| Ok(())) {
                Ok(()) => self.files.push(file),
                Err(error) => self.give_up(&file.entry.path, file.origin, error)?,
            }
        }
        Ok(())
    }

    fn decide_by_neighbours(&mut self) {
        let known = KnownSets::of(self);
        let undecided = self
            .files
            .iter()
            .enumerate()
            .filter(|it| it.1.owner.is_none());
        let clues = undecided.map(|(at, file)| (at, Clues::of(self.system, file, &known)));
        let clues: Vec<(usize, Clues<'_>)> = clues.collect();
        // Files that no known set can account for point to a set that has lost all its labels. It takes
        // one that looks like a shard, or any two. Any file of that name may then be that set's.
        let (mut seen, mut unknown_sets) = (BTreeSet::new(), BTreeSet::new());
        for (at, clues) in clues.iter().filter(|(_, clues)| clues.is_unexplained()) {
            if let Some(name) = self.files[*at].entry.set_name().map(fold)
                && (!seen.insert(name.clone()) || !clues.possible.is_empty())
            {
                unknown_sets.insert(name);
            }
        }
        // So does a neighbour that cannot be read.
        let unread = self.unreadable.iter().filter(|it| it.is_out_of_reach());
        let unread =
            unread.filter_map(|it| Some((folder_of(&it.path), fold(&it.name.as_ref()?.set))));
        let unread: BTreeSet<(&Path, String)> = unread.collect();
        for (at, clues) in clues {
            let file = &mut self.files[at];
            let name = file.entry.set_name();
            let has_unknown_set = name.map(fold).is_some_and(|name| {
                unknown_sets.contains(&name)
                    || unread.contains(&(folder_of(&file.entry.path), name))
            });
            file.owner = Some(clues.owner(&file.entry, has_unknown_set));
        }
    }
}

/// Tries the blocks of a file without labels against the sets that it most likely belongs to.
fn recognise(
    system: &System,
    file: &ScannedFile,
    known: &KnownSets,
    wanted: Option<&KnownSet>,
) -> Result<Option<Owner>, Error> {
    let (entry, namesakes) = (&file.entry, known.namesakes(file));
    let of_its_size = known.at(known.by_size.get(&entry.probe.size));
    let mut likely: Vec<&KnownSet> = namesakes.iter().copied().chain(wanted).collect();
    likely.extend(of_its_size.take(SETS_TRIED));
    if entry.set_name().is_some() {
        likely.extend(known.sets.iter().take(SETS_TRIED));
    }
    let mut tried = BTreeSet::new();
    likely.retain(|set| tried.insert(set.candidate.id));
    // One version must not replace a file in which another version has even one good block.
    let versions = namesakes
        .iter()
        .take(if namesakes.len() > 1 { SETS_TRIED } else { 0 });
    let samples = likely.iter().map(|set| (set, Effort::Sample));
    let mut attempts = samples.chain(versions.map(|set| (set, Effort::EveryBlock)));

    let mut source = Source::new(ShardReader::new(system, Arc::clone(entry), true));
    let owner = attempts.find_map(|(set, effort)| {
        let (facts, shards) = (
            (set.candidate.identity, set.summary),
            set.total_shards(system),
        );
        let shard = entry.probe.recognise(&mut source, facts, shards, effort)?;
        Some(Owner::ByContent(set.candidate.id, shard))
    });
    match source.fault() {
        Some(fault) => Err(Error::file("read", &entry.path)(repeat(fault))),
        None => Ok(owner),
    }
}

/// What the neighbours say about a file of which nothing can be recognised.
struct Clues<'a> {
    /// The shard that its name suggests.
    shard: usize,
    has_namesakes: bool,
    /// Whether some set of its name has no file for that shard.
    is_lacked: bool,
    /// The sets of its name that it could belong to, by its size or its first bytes.
    possible: Vec<&'a KnownSet>,
    /// The sets of exactly its name that have other files in its folder.
    neighbours: Vec<EncodingId>,
}

impl<'a> Clues<'a> {
    fn of(system: &System, file: &ScannedFile, known: &'a KnownSets) -> Self {
        let (entry, mut sets) = (&file.entry, known.namesakes(file));
        let shard = entry.probe.name.as_ref().map_or(0, |name| name.shard);
        let is_neighbour = |set: &&&KnownSet| {
            set.folders.contains(&file.folder) && set.candidate.name.as_deref() == entry.set_name()
        };
        let neighbours = sets.iter().filter(is_neighbour);
        let neighbours = neighbours.map(|set| set.candidate.id).collect();
        let has_namesakes = !sets.is_empty();
        let is_lacked = sets.iter().any(|set| !set.shards.contains(&shard));
        sets.retain(|set| set.could_own(system, entry, shard));
        Self {
            shard,
            has_namesakes,
            is_lacked,
            possible: sets,
            neighbours,
        }
    }

    /// The possible sets that have no other file for the shard.
    fn lacking(&self) -> impl Iterator<Item = EncodingId> {
        let lacks = |set: &&&KnownSet| !set.shards.contains(&self.shard);
        self.possible
            .iter()
            .filter(lacks)
            .map(|set| set.candidate.id)
    }

    fn is_unexplained(&self) -> bool {
        let is_spare = match self.possible[..] {
            [] => self.has_namesakes && !self.is_lacked,
            _ => self.lacking().next().is_none(),
        };
        is_spare && self.neighbours.is_empty()
    }

    fn owner(&self, file: &Entry, has_unknown_set: bool) -> Owner {
        let mut sets: Vec<EncodingId> = self.lacking().collect();
        if !self.neighbours.is_empty() {
            // No set lacks the shard, so this may have been a second copy. If another set could own
            // it, the neighbours prove nothing: a repair may have put them here to spare this file.
            if let ([], [only], false) = (&sets[..], &self.possible[..], has_unknown_set) {
                sets.push(only.candidate.id);
            }
            sets.retain(|id| self.neighbours.contains(id));
        } else if has_unknown_set {
            sets.clear();
        }
        let is_shard_name = |name: &OsStr| self.has_namesakes || !is_apple_double(name);
        let may_be_shard = !self.possible.is_empty()
            || file.read_error.is_some()
            || has_unknown_set && self.neighbours.is_empty()
            || !self.has_namesakes && (file.probe.has_magic || file.probe.is_blank);
        match sets[..] {
            [id] => Owner::ByNeighbours(id, self.shard),
            _ if may_be_shard && file.set_name().is_some_and(is_shard_name) => Owner::Undecided,
            _ => Owner::Nobody,
        }
    }
}
