//! One set in folders, and reading it.

use alloc::string::ToString;
use alloc::sync::Arc;
use alloc::vec::Vec;
use core::ops::RangeBounds;
use std::ffi::{OsStr, OsString};
use std::io::Write;
use std::path::Path;

use super::findings::{Repair, ShardFile, Skipped};
use super::handle::ShardReader;
use super::index::{Index, ScanResult, SetFile};
use super::scan::{Owner, Scan, Unreadable};
use crate::files::candidate::Candidate;
use crate::files::disk::entry::Entry;
use crate::files::disk::names::{fold, shorten};
use crate::files::disk::system::System;
use crate::files::encoding::Encoding;
use crate::files::error::Error;
use crate::files::options::Options;
use crate::files::read::{Probe, Report, Salvage, ShardSet, Source, select};

/// A [`ShardSet`] in folders. See [`encode_file`](crate::files::encode_file) for an example.
///
/// A file that is out of reach, say for lack of permission or after a timeout, is neither missing
/// nor damaged: its shard is [unread](Report::unread). An operation whose result depends on that
/// file ends with [`Error::File`]. [`ShardSet`] lists the errors that mean damage.
#[derive(Debug)]
pub struct FileSet {
    pub(crate) system: System,
    pub(crate) set: ShardSet<ShardReader>,
    pub(crate) scanned: ScanResult,
    pub(crate) options: Options,
    pub(crate) latest_repair: Option<Repair>,
    name: OsString,
    other_versions: Vec<Candidate>,
    pub(super) skipped: Vec<Skipped>,
}

impl FileSet {
    /// Looks for one set in any mix of folders and files. Folders within folders are not searched.
    ///
    /// # Errors
    /// As [`ShardSet::open`]. A path that cannot be read is an error only if no shard is found, or
    /// if it is descriptors or memory that the process lacks.
    pub fn find(paths: &[impl AsRef<Path>], options: &Options) -> Result<Self, Error> {
        Self::find_on(&System::default(), paths, options)
    }

    pub(crate) fn find_on(
        system: &System,
        paths: &[impl AsRef<Path>],
        options: &Options,
    ) -> Result<Self, Error> {
        let scan = Scan::identified(system, paths, options)?;
        let chosen = choose(&scan)?;
        let others = scan.sets.iter().filter(|set| set.id != chosen.id);
        let leftovers = others.clone().filter(|set| set.is_leftover_beside(&chosen));
        let leftovers: Vec<_> = leftovers.map(|set| set.id).collect();
        let scanned = Index::of(&scan).result(chosen.clone(), &leftovers);
        let mut set = Self::assemble(system, scanned, options)?;

        let name = |set: &Candidate| set.name.as_deref().map(fold);
        let is_version = |set: &&Candidate| set.name.is_some() && name(set) == name(&chosen);
        set.other_versions = others.filter(is_version).cloned().collect();
        // With no other report to come, this set also lists what concerns no set, or another.
        set.skipped
            .retain(|it| !matches!(it, Skipped::Unreadable(_)));
        let unreadable = scan.unreadable.iter();
        set.skipped.splice(
            ..0,
            unreadable.map(|it| Skipped::Unreadable(it.error.repeat())),
        );
        for file in &scan.files {
            let path = || file.entry.path.clone();
            match (file.entry.probe.newer, file.owner) {
                (Some(version), _) => set.skipped.push(Skipped::NewerFormat(path(), version)),
                (_, Some(Owner::ByContent(id, _))) if id != chosen.id => {
                    set.skipped.push(Skipped::OtherEncoding(path(), id));
                }
                _ => {}
            }
        }
        Ok(set)
    }

    pub(super) fn assemble(
        system: &System,
        scanned: ScanResult,
        options: &Options,
    ) -> Result<Self, Error> {
        let chosen = &scanned.chosen;
        let unreadable = scanned.unreadable.iter().map(|it| it.error.repeat());
        let undecided = scanned.namesakes.iter().filter(|file| {
            file.owner == Some(Owner::Undecided) && file.entry.probe.newer.is_none()
        });
        let undecided = undecided.map(|file| Skipped::Unidentified(file.entry.path.clone()));
        let mut set = Self {
            other_versions: Vec::new(),
            system: system.clone(),
            set: open(system, &scanned, options)?,
            name: (chosen.name.clone()).unwrap_or_else(|| chosen.id.to_string()[..8].into()),
            skipped: unreadable
                .map(Skipped::Unreadable)
                .chain(undecided)
                .collect(),
            scanned,
            options: options.clone(),
            latest_repair: None,
        };
        set.set_containers_aside();
        Ok(set)
    }

    /// Opens the set again, after its list of files has changed.
    pub(crate) fn reassemble(&mut self) -> Result<(), Error> {
        self.close();
        self.set = open(&self.system, &self.scanned, &self.options)?;
        self.set_containers_aside();
        Ok(())
    }

    pub(crate) fn entry(&self, member: usize) -> &Arc<Entry> {
        &self.scanned.files[self.set.members()[member].damage.source].entry
    }

    /// The code, the length and the digest.
    pub fn encoding(&self) -> &Encoding {
        self.set.encoding()
    }

    /// The name that its files begin with, if they have kept it.
    pub fn name(&self) -> Option<&OsStr> {
        self.scanned.chosen.name.as_deref()
    }

    /// The files of the set, in shard order.
    pub fn files(&self) -> Vec<ShardFile> {
        let own = self
            .set
            .members()
            .iter()
            .filter(|member| !member.is_container);
        own.map(|member| ShardFile {
            shard: member.shard(),
            path: self.scanned.files[member.damage.source].entry.path.clone(),
        })
        .collect()
    }

    /// The file that a [`Damage::source`](crate::files::Damage::source) of this set refers to.
    pub fn path(&self, source: usize) -> Option<&Path> {
        Some(&self.scanned.files.get(source)?.entry.path)
    }

    /// The other sets of the same name that [`Self::find`] passed over. One of them may be newer
    /// than this set, and have too few shards left to be chosen.
    pub fn other_versions(&self) -> &[Candidate] {
        &self.other_versions
    }

    /// What was passed over.
    pub fn skipped(&self) -> &[Skipped] {
        &self.skipped
    }

    /// As [`ShardSet::report`].
    pub fn report(&self) -> Report {
        let mut report = self.set.report();
        let is_hidden = |shard: &mut usize| self.out_of_reach(Some(*shard)).is_some();
        report
            .unread
            .extend(report.missing.extract_if(.., is_hidden));
        report.unread.sort_unstable();
        report
    }

    /// As [`ShardSet::decode`].
    ///
    /// # Errors
    /// If the content is beyond recovery, or `output` fails.
    pub fn decode(&mut self, output: impl Write + Send) -> Result<Report, Error> {
        self.run(|set| set.decode(output))?;
        Ok(self.report())
    }

    /// As [`ShardSet::decode_range`].
    ///
    /// # Errors
    /// If part of the range is beyond recovery, or `output` fails.
    pub fn decode_range(
        &mut self,
        range: impl RangeBounds<u64>,
        output: impl Write + Send,
    ) -> Result<Report, Error> {
        self.run(|set| set.decode_range(range, output))?;
        Ok(self.report())
    }

    /// As [`ShardSet::read_at`].
    ///
    /// # Errors
    /// If part of the range is beyond recovery.
    pub fn read_at(&mut self, offset: u64, buffer: &mut [u8]) -> Result<usize, Error> {
        self.run(|set| set.read_at(offset, buffer))
    }

    /// As [`ShardSet::salvage`].
    ///
    /// # Errors
    /// If `output` fails, or something is lost that an unread file might hold.
    pub fn salvage(
        &mut self,
        range: impl RangeBounds<u64>,
        output: impl Write + Send,
    ) -> Result<Salvage, Error> {
        let salvage = self.run(|set| set.salvage(range, output))?;
        let report = self.report();
        match self.out_of_reach(None).filter(|_| !salvage.lost.is_empty()) {
            Some(path) => Err(path.error.repeat()),
            None => Ok(Salvage { report, ..salvage }),
        }
    }

    /// As [`ShardSet::verify`].
    ///
    /// # Errors
    /// If the content is beyond recovery, or a shard stays unread.
    pub fn verify(&mut self) -> Result<Report, Error> {
        self.check_short_files(None)?;
        self.run(ShardSet::audit)?;
        let report = self.report();
        self.unread_error(&report.unread).map_or(Ok(report), Err)
    }

    /// Runs `work`, and puts its errors in terms of files. Nothing is called lost while a file that
    /// might hold it is out of reach.
    pub(crate) fn run<T>(
        &mut self,
        work: impl FnOnce(&mut ShardSet<ShardReader>) -> Result<T, Error>,
    ) -> Result<T, Error> {
        work(&mut self.set).map_err(|error| match error {
            Error::Lost { .. } => self
                .out_of_reach(None)
                .map_or(error, |it| it.error.repeat()),
            error => name_source(error, &self.scanned.files),
        })
    }

    /// The error that has put the first of the `unread` shards out of reach.
    pub(crate) fn unread_error(&self, unread: &[usize]) -> Option<Error> {
        let hidden = self
            .out_of_reach(Some(*unread.first()?))
            .map(|it| it.error.repeat());
        hidden.or_else(|| Some(name_source(self.set.fault()?, &self.scanned.files)))
    }

    /// A path that is out of reach, and may hold `shard` or, without that, any shard.
    pub(crate) fn out_of_reach(&self, shard: Option<usize>) -> Option<&Unreadable> {
        let doubtful = self.scanned.doubtful.iter().filter(|_| shard.is_none());
        let paths = self.scanned.unreadable.iter().chain(doubtful);
        paths
            .map(Arc::as_ref)
            .find(|it| it.is_out_of_reach() && it.may_hold(shard))
    }

    pub(crate) fn note_unreadable(&mut self, paths: Vec<Arc<Unreadable>>) {
        for path in paths {
            if self
                .scanned
                .unreadable
                .iter()
                .all(|known| known.path != path.path)
            {
                self.skipped.push(Skipped::Unreadable(path.error.repeat()));
                self.scanned.unreadable.push(path);
            }
        }
    }

    /// What its files are called, or would be.
    pub(crate) fn stem(&self) -> &OsStr {
        &self.name
    }

    /// The files that it reads, archives too, in the order of its members.
    pub(crate) fn entries(&self) -> Vec<&Entry> {
        let members = 0..self.set.members().len();
        members.map(|member| &**self.entry(member)).collect()
    }

    pub(crate) fn close(&mut self) {
        for member in self.set.members_mut() {
            member.source.reader.close();
        }
    }
}

fn choose(scan: &Scan<'_>) -> Result<Candidate, Error> {
    let wanted = scan.options.set.as_deref();
    let stem = wanted.map(shorten);
    let error = match select(scan.sets.clone(), &scan.probes(), stem.as_deref()) {
        Ok(chosen) => return Ok(chosen),
        Err(error) => error,
    };
    let mut unreadable = scan.unreadable.iter();
    let cause = match (&error, &stem) {
        (Error::NoShards, _) => unreadable.min_by_key(|it| !it.is_out_of_reach()),
        (Error::NoSuchSet { .. }, Some(stem)) => unreadable.find(|it| match &it.name {
            Some(name) => fold(&name.set) == fold(stem),
            None => it.is_out_of_reach() && it.may_hold(None),
        }),
        _ => None,
    };
    Err(match (cause, error, wanted) {
        (Some(cause), ..) => cause.error.repeat(),
        (_, Error::NoSuchSet { sets, .. }, Some(wanted)) => Error::NoSuchSet {
            wanted: wanted.into(),
            sets,
        },
        (_, error, _) => error,
    })
}

fn open(
    system: &System,
    scanned: &ScanResult,
    options: &Options,
) -> Result<ShardSet<ShardReader>, Error> {
    let files = &scanned.files;
    // A repair holds a lock file open in each folder.
    let keep = system.files_to_keep_open(scanned.folders.len().min(files.len()));
    let reader = |(rank, file): (usize, &SetFile)| {
        Source::new(ShardReader::new(
            system,
            Arc::clone(&file.entry),
            rank < keep,
        ))
    };
    let sources = files.iter().enumerate().map(reader).collect();
    let probes: Vec<&Probe> = files.iter().map(|file| &file.entry.probe).collect();
    let shard_of = |position: usize, _: &mut _, _: &_| Some(files[position].shard);
    ShardSet::assemble(&scanned.chosen, sources, &probes, shard_of, options).map_err(|error| {
        let mut unreadable = scanned.unreadable.iter();
        match unreadable.find(|it| it.is_out_of_reach()) {
            Some(path) if matches!(error, Error::BadDescriptor { source: None, .. }) => {
                path.error.repeat()
            }
            _ => name_source(error, files),
        }
    })
}

/// Puts the path of a file into an error that has only its position.
fn name_source(error: Error, files: &[SetFile]) -> Error {
    match error {
        Error::Source { input, source } => Error::file("read", &files[input].entry.path)(source),
        other => other,
    }
}
