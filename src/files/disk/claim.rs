//! What may be replaced or removed.
//!
//! Every such question is answered here, and a yes is a [`Claim`]. Nothing else renames a file over
//! another, or removes one that the run has not made itself. A file goes only if it is known to be
//! ours, from its name and its content together, or if `--force` names it.

use alloc::sync::Arc;
use std::fs::Metadata;
use std::path::{Path, PathBuf};

use super::entry::Entry;
use super::names::{Extension, ShardName};
use super::system::{Stamp, System, is_same_file};
use crate::files::encoding::Encoding;
use crate::files::error::{Error, changed, repeat};
use crate::files::format::{EncodingId, Summary};
use crate::files::read::Probe;

/// Permission to replace or remove the file at a path. It lapses if that file changes.
#[derive(Debug)]
pub struct Claim {
    path: PathBuf,
    judged: Option<Stamp>,
}

impl Claim {
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Gives the name to the file `new`.
    pub fn install(&self, system: &System, new: &Path) -> Result<(), Error> {
        self.confirm(system, "replace")?;
        system.rename(new, &self.path)
    }

    pub fn remove(&self, system: &System) -> Result<(), Error> {
        self.confirm(system, "remove")?;
        system.remove(&self.path)
    }

    fn confirm(&self, system: &System, action: &'static str) -> Result<(), Error> {
        match system.examine_name(&self.path)? {
            Some(now) if Some(Stamp::of(&now)) != self.judged => {
                Err(Error::file(action, &self.path)(changed()))
            }
            _ => Ok(()),
        }
    }
}

/// Which older set a new one may replace.
#[derive(Clone, Copy)]
pub enum OverwritePolicy {
    Nothing,
    /// A dead run may have stored this very content, which shows only once it has been read.
    Provisional,
    /// One of the same content, as a dead run left it.
    SameContent(Summary),
    Force,
}

/// Whatever has a name now.
pub struct Occupant {
    pub path: PathBuf,
    /// Of the name itself, which may be a link. Nothing if it is free.
    name: Option<Metadata>,
    /// The regular file that it leads to.
    pub file: Option<Entry>,
}

impl Occupant {
    pub fn of(system: &System, path: PathBuf) -> Result<Self, Error> {
        let name = system.examine_name(&path)?;
        let file = match name {
            Some(_) => Entry::at(system, &path)?,
            None => None,
        };
        Ok(Self { path, name, file })
    }

    /// For a verdict that does not depend on the content, which need not be readable then.
    pub fn unread(system: &System, path: PathBuf) -> Result<Self, Error> {
        let name = system.examine_name(&path)?;
        Ok(Self {
            path,
            name,
            file: None,
        })
    }

    pub fn id(&self) -> Option<EncodingId> {
        self.probe()?.id()
    }

    pub fn probe(&self) -> Option<&Probe> {
        self.file.as_ref().map(|file| &file.probe)
    }

    /// Refuses if a failed read may have hidden what this is.
    pub fn check_known(&self) -> Result<(), Error> {
        let incomplete = self.file.as_ref().filter(|it| it.probe.summary().is_none());
        match incomplete.and_then(|file| file.read_error.as_ref()) {
            Some(error) => Err(Error::file("read", &self.path)(repeat(error))),
            None => Ok(()),
        }
    }

    /// Judged by content: a foreign file may have a shard's name.
    pub fn is_shard(&self) -> bool {
        self.probe()
            .is_some_and(|it| it.label.is_some() || it.newer.is_some() || it.size == 0)
    }

    pub fn if_vacant(&self) -> Option<Claim> {
        self.claim_if(self.name.is_none())
    }

    /// For a name that a new set needs.
    pub fn claim_for_set(&self, policy: OverwritePolicy) -> Result<Claim, Error> {
        if self.name.as_ref().is_some_and(Metadata::is_dir) {
            let reason = "is a folder, where a shard must go; move it";
            return Err(Error::bad_path(&self.path, reason));
        }
        let summary = self.probe().and_then(Probe::summary);
        let may_go = match policy {
            OverwritePolicy::Nothing => false,
            OverwritePolicy::Provisional => summary.is_some(),
            OverwritePolicy::SameContent(new) => summary == Some(new),
            OverwritePolicy::Force => true,
        };
        self.claim_if(may_go || self.name.is_none())
            .ok_or_else(|| self.exists())
    }

    /// For any other name of that set: an old shard is removed, and a foreign file stays.
    pub fn as_surplus(&self, policy: OverwritePolicy) -> Result<Option<Claim>, Error> {
        if self.id().is_none() {
            self.check_known()?;
        }
        self.is_shard()
            .then(|| self.claim_for_set(policy))
            .transpose()
    }

    /// For a name that a dead run's commit was about to take. That run was allowed to replace the
    /// old set, but a foreign file may have arrived since.
    pub fn claim_for_resumed_commit(&self, id: EncodingId) -> Option<Claim> {
        self.claim_if(self.name.is_none() || self.is_shard() && self.id() != Some(id))
    }

    /// For a staged or temporary shard, by whoever holds its set's lock: so no live run has it.
    ///
    /// It is an orphan if it begins as a shard does, unless it is a whole staged shard, whose commit
    /// may have begun. Beside a `stale` lock it may also begin with zeros, after a loss of power.
    pub fn as_orphan(&self, stale: bool) -> Option<Claim> {
        let file = self.file.as_ref().filter(|_| self.is_plain_file())?;
        let is_whole = file.is_staged() && file.probe.summary().is_some();
        let is_ours = file.probe.has_magic || stale && file.probe.is_blank;
        self.claim_if(is_ours && !is_whole && file.read_error.is_none())
    }

    /// For a whole staged shard. A commit begins with shard 0, so while that is among the `staged`
    /// files, the run died before its commit and nothing depends on them.
    pub fn as_abandoned(&self, staged: &[Self]) -> Option<Claim> {
        let is_first = |other: &Self| {
            other.id() == self.id() && other.probe().and_then(Probe::shard) == Some(0)
        };
        self.claim_if(self.is_plain_file() && self.id().is_some() && staged.iter().any(is_first))
    }

    /// For the file of a damaged shard, which was `found` to be that shard and nothing more.
    pub fn claim_for_repair(
        &self,
        found: &Entry,
        encoding: &Encoding,
        shard: usize,
    ) -> Option<Claim> {
        let is_unchanged = |now: &Entry| {
            now.stamp() == found.stamp() && self.id().is_none_or(|id| id == encoding.id())
        };
        let is_ours = self.file.as_ref().is_some_and(is_unchanged) || self.holds(encoding, shard);
        self.claim_if(self.name.is_none() || is_ours && self.is_plain_file())
    }

    /// For the name of a missing shard. Another file gives it up only if it is one of those that
    /// the scan found `replaceable`, and has not changed since.
    pub fn claim_for_missing(
        &self,
        replaceable: &[Arc<Entry>],
        encoding: &Encoding,
        shard: usize,
    ) -> Option<Claim> {
        let is_this = |file: &Arc<Entry>| {
            self.is(file) && self.name.as_ref().map(Stamp::of) == Some(file.stamp())
        };
        let may_go = self.holds(encoding, shard) || replaceable.iter().any(is_this);
        self.claim_if(self.name.is_none() || may_go && self.is_plain_file())
    }

    /// For the output of a decode, unless it is one of the files of the `set`.
    pub fn claim_for_output(
        &self,
        set: &[&Entry],
        encoding: &Encoding,
        force: bool,
    ) -> Result<Claim, Error> {
        if self.id() == Some(encoding.id()) || set.iter().any(|file| self.is(file)) {
            let reason = "is one of the shards; choose another output";
            return Err(Error::bad_path(&self.path, reason));
        }
        self.claim_if(force || self.name.is_none())
            .ok_or_else(|| self.exists())
    }

    /// For the [unfinished output](super::names::unfinished_output) of a decode, by whoever holds
    /// its lock. Nobody else uses such a name.
    pub fn as_unfinished_output(&self) -> Option<Claim> {
        self.claim_if(self.is_plain_file())
    }

    /// A lock is an empty file. Anything else of that name is a foreign file.
    pub fn as_lock(&self) -> Result<Option<&Metadata>, Error> {
        match &self.name {
            Some(found) if !found.is_file() || found.len() > 0 => Err(Error::bad_path(
                &self.path,
                "is in the way of a lock file; move it",
            )),
            found => Ok(found.as_ref()),
        }
    }

    /// Whether this is the given shard, and nothing more.
    pub fn holds(&self, encoding: &Encoding, shard: usize) -> bool {
        self.file.as_ref().is_some_and(|file| {
            (file.probe.id(), file.probe.shard()) == (Some(encoding.id()), Some(shard))
                && is_shard_alone(file, file.set_name(), encoding, shard)
        })
    }

    fn is(&self, file: &Entry) -> bool {
        let is_same = |it| is_same_file(it, &file.metadata).unwrap_or(file.target == self.path);
        self.name.as_ref().is_some_and(is_same)
    }

    fn is_plain_file(&self) -> bool {
        self.name.as_ref().is_some_and(Metadata::is_file)
    }

    fn claim_if(&self, may_go: bool) -> Option<Claim> {
        may_go.then(|| Claim {
            path: self.path.clone(),
            judged: self.name.as_ref().map(Stamp::of),
        })
    }

    fn exists(&self) -> Error {
        let path = self.path.clone();
        Error::Exists { path }
    }
}

/// Whether `file`, which has been identified as `shard`, is that shard and nothing more.
///
/// Under the shard's own name in `set`, it is. Under any other it must have the shard's exact
/// shape, or else it may be an archive, or a shard with something of value appended.
pub fn is_shard_alone(
    file: &Entry,
    set: Option<&std::ffi::OsStr>,
    encoding: &Encoding,
    shard: usize,
) -> bool {
    let has_own_name = ShardName::parse(&file.target).is_some_and(|name| {
        (Some(&*name.set), name.shard) == (set, shard) && name.extension != Extension::Temporary
    });
    let probe = &file.probe;
    let has_shape = encoding
        .file_bytes()
        .is_none_or(|bytes| bytes == probe.size);
    // A file without labels may have been identified by the name of a link to it.
    let is_known = probe.label.is_some() || file.path == file.target;
    has_own_name || has_shape && probe.shift == 0 && is_known
}
