//! One set in folders, and reading it.

use alloc::collections::BTreeSet;
use alloc::string::ToString;
use alloc::sync::Arc;
use alloc::vec::Vec;
use core::ops::RangeBounds;
use std::ffi::{OsStr, OsString};
use std::io::Write;
use std::path::{Path, PathBuf};

use super::findings::{Repair, ShardFile, Skipped};
use super::handle::ShardReader;
use super::scan::{Home, Scan, Unreadable};
use crate::files::candidate::Candidate;
use crate::files::disk::claim::Takeover;
use crate::files::disk::entry::Entry;
use crate::files::disk::names::{folder_of, shorten};
use crate::files::disk::system::System;
use crate::files::encoding::Encoding;
use crate::files::error::Error;
use crate::files::options::Options;
use crate::files::read::{Probe, Report, Salvage, ShardSet, Source, select};

/// What the search for a set came upon.
#[derive(Debug)]
pub struct ScanResult {
    pub chosen: Candidate,
    /// The files of its encoding, and then those without labels.
    pub entries: Vec<Arc<Entry>>,
    pub unreadable: Vec<Arc<Unreadable>>,
    pub homes: Arc<Vec<Home>>,
    pub takeover: Takeover,
}

/// A [`ShardSet`] in folders. See [`encode_file`](crate::files::encode_file) for an example.
///
/// A file that this process may not read, or lacks the means to, is neither missing nor damaged:
/// its shard is [unread](Report::unread). An operation whose result depends on it ends with
/// [`Error::File`].
#[derive(Debug)]
pub struct FileSet {
    pub(crate) system: System,
    pub(crate) set: ShardSet<ShardReader>,
    pub(crate) scanned: ScanResult,
    pub(crate) options: Options,
    pub(crate) latest_repair: Option<Repair>,
    name: OsString,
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
        let mut scan = Scan::of(system, paths, options)?;
        scan.honour_commits(system);
        let chosen = choose(&scan, options.set.as_deref())?;
        let (mut entries, mut skipped) = (Vec::new(), Vec::new());
        for entry in scan.entries {
            let path = || entry.path.clone();
            match (entry.probe.newer, entry.probe.id()) {
                (Some(version), _) => skipped.push(Skipped::NewerFormat(path(), version)),
                (_, Some(id)) if id != chosen.id => {
                    skipped.push(Skipped::OtherEncoding(path(), id))
                }
                _ => entries.push(entry),
            }
        }
        // Files without labels are mostly strays, and should not take the places that stay open.
        entries.sort_by_key(|entry| entry.probe.label.is_none());
        let scanned = ScanResult {
            chosen,
            entries,
            unreadable: scan.unreadable,
            homes: Arc::new(scan.homes),
            takeover: if options.force {
                Takeover::OtherSetsToo
            } else {
                Takeover::Nothing
            },
        };
        let mut set = Self::assemble(system, scanned, options)?;
        set.skipped.append(&mut skipped);
        Ok(set)
    }

    pub(super) fn assemble(
        system: &System,
        scanned: ScanResult,
        options: &Options,
    ) -> Result<Self, Error> {
        let chosen = &scanned.chosen;
        let unreadable = scanned.unreadable.iter();
        let mut set = Self {
            system: system.clone(),
            set: open(system, &scanned, options)?,
            name: (chosen.name.clone()).unwrap_or_else(|| chosen.id.to_string()[..8].into()),
            skipped: unreadable
                .map(|it| Skipped::Unreadable(it.error.repeat()))
                .collect(),
            scanned,
            options: options.clone(),
            latest_repair: None,
        };
        set.set_containers_aside();
        Ok(set)
    }

    /// Takes in what has become of the set's entries.
    pub(crate) fn reassemble(&mut self) -> Result<(), Error> {
        self.close();
        self.set = open(&self.system, &self.scanned, &self.options)?;
        self.set_containers_aside();
        Ok(())
    }

    pub(super) fn entry(&self, member: usize) -> &Entry {
        &self.scanned.entries[self.set.members()[member].damage.source]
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
            path: self.scanned.entries[member.damage.source].path.clone(),
        })
        .collect()
    }

    /// The file that a [`Damage::source`](crate::files::Damage::source) of this set refers to.
    pub fn path(&self, source: usize) -> Option<&Path> {
        Some(&self.scanned.entries.get(source)?.path)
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
        match self
            .unread_error(&report.unread)
            .filter(|_| !salvage.lost.is_empty())
        {
            Some(unread_error) => Err(unread_error),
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
            error => name_source(error, &self.scanned.entries),
        })
    }

    /// Why the first of the `unread` shards is so.
    pub(crate) fn unread_error(&self, unread: &[usize]) -> Option<Error> {
        let hidden = self
            .out_of_reach(Some(*unread.first()?))
            .map(|it| it.error.repeat());
        hidden.or_else(|| Some(name_source(self.set.fault()?, &self.scanned.entries)))
    }

    /// A path that is out of reach, and may hold `shard` or, without that, any shard.
    pub(crate) fn out_of_reach(&self, shard: Option<usize>) -> Option<&Unreadable> {
        let mut unreadable = self.scanned.unreadable.iter().map(Arc::as_ref);
        unreadable.find(|it| it.is_out_of_reach() && it.may_hold(&self.name, shard))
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

    /// The files that it reads, donors too.
    pub(crate) fn entries(&self) -> Vec<&Entry> {
        (0..self.set.members().len())
            .map(|member| self.entry(member))
            .collect()
    }

    /// The folders that hold its files, and others that were given, even if they have vanished. Of
    /// those it takes no more than it has shards, since each may be the folder of another set.
    pub(crate) fn homes(&self) -> Vec<PathBuf> {
        let labelled = self.scanned.entries.iter().map(Arc::as_ref);
        let files = labelled.filter(|it| it.probe.label.is_some());
        let files = files.chain(self.entries());
        let held: BTreeSet<&Path> = files.map(|it| folder_of(&it.path)).collect();
        let (mut homes, mut spare) = (Vec::new(), 0..self.encoding().code().total_shards());
        for home in self.scanned.homes.iter() {
            if held.contains(&*home.path) || home.is_given && spare.next().is_some() {
                homes.push(home.path.clone());
            }
        }
        homes
    }

    pub(crate) fn close(&mut self) {
        for member in self.set.members_mut() {
            member.source.reader.close();
        }
    }
}

fn choose(scan: &Scan, wanted: Option<&OsStr>) -> Result<Candidate, Error> {
    let probe: Vec<&Probe> = scan.entries.iter().map(|entry| &entry.probe).collect();
    let stem = wanted.map(shorten);
    let error = match select(&probe, stem.as_deref()) {
        Ok(chosen) => return Ok(chosen),
        Err(error) => error,
    };
    let mut unreadable = scan.unreadable.iter();
    let cause = match (&error, &stem) {
        (Error::NoShards, _) => unreadable.next(),
        (Error::NoSuchSet { .. }, Some(stem)) => unreadable.find(|it| {
            let is_named = it.name.as_ref().is_some_and(|name| name.set == *stem);
            is_named || it.is_out_of_reach() && it.may_hold(stem, None)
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
    let keep = system.files_to_keep_open(scanned.homes.len().min(scanned.entries.len()));
    let entries = scanned.entries.iter().enumerate();
    let sources =
        entries.map(|(rank, it)| Source::new(ShardReader::new(system, it.clone(), rank < keep)));
    let probe: Vec<&Probe> = scanned.entries.iter().map(|entry| &entry.probe).collect();
    ShardSet::assemble(&scanned.chosen, sources.collect(), &probe, options).map_err(|error| {
        let name = scanned.chosen.name.as_deref().unwrap_or_default();
        let mut unreadable = scanned.unreadable.iter();
        match unreadable.find(|it| it.is_out_of_reach() && it.may_hold(name, None)) {
            Some(hidden) if matches!(error, Error::BadDescriptor { source: None, .. }) => {
                hidden.error.repeat()
            }
            _ => name_source(error, &scanned.entries),
        }
    })
}

fn name_source(error: Error, entries: &[Arc<Entry>]) -> Error {
    match error {
        Error::Source { input, source } => Error::file("read", &entries[input].path)(source),
        other => other,
    }
}
