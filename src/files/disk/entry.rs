//! A regular file, and what its name and its labels say of it.

use std::ffi::OsStr;
use std::fs::Metadata;
use std::io;
use std::path::{Path, PathBuf};

use super::folder::follow;
use super::names::{Extension, ShardName};
use super::system::{Stamp, System};
use crate::files::error::{Error, repeat};
use crate::files::options::Options;
use crate::files::read::{Probe, Source};

#[derive(Debug)]
pub struct Entry {
    pub path: PathBuf,
    /// Where the file is, if `path` is a link.
    pub target: PathBuf,
    pub metadata: Metadata,
    pub probe: Probe,
    /// Why some of its labels could not be read. The probe may then have missed one.
    pub read_error: Option<io::Error>,
}

impl Entry {
    /// `metadata` must be that of a regular file: opening a pipe would wait for a writer.
    pub fn read(system: &System, path: &Path, metadata: Metadata) -> Result<Self, Error> {
        let target = follow(system, path)?;
        let file = system
            .open_to_read(path)
            .map_err(Error::file("open", path))?;
        let mut source = Source::new(file);
        let mut probe = Probe::of(&mut source);
        if let Some(fault) = source.fault() {
            return Err(Error::file("read", path)(repeat(fault)));
        }
        probe.name = ShardName::parse(path).map(ShardName::hint);
        Ok(Self {
            path: path.into(),
            target,
            metadata,
            probe,
            read_error: source.error,
        })
    }

    /// The same file, after a search of all of it for a label.
    pub fn search_everywhere(&self, system: &System, options: &Options) -> Result<Self, Error> {
        let file = system.open_to_read(&self.path);
        let mut source = Source::new(file.map_err(Error::file("open", &self.path))?);
        let mut probe = self.probe.clone();
        probe.search_everywhere(&mut source, options)?;
        if let Some(fault) = source.fault() {
            return Err(Error::file("read", &self.path)(repeat(fault)));
        }
        Ok(Self {
            path: self.path.clone(),
            target: self.target.clone(),
            metadata: self.metadata.clone(),
            probe,
            read_error: source.error.or(self.read_error.as_ref().map(repeat)),
        })
    }

    /// The set that its name suggests.
    pub fn set_name(&self) -> Option<&OsStr> {
        Some(&self.probe.name.as_ref()?.set)
    }

    /// The regular file that `path` leads to, if there is one.
    pub fn at(system: &System, path: &Path) -> Result<Option<Self>, Error> {
        let file = system.examine(path)?.filter(Metadata::is_file);
        file.map(|metadata| Self::read(system, path, metadata))
            .transpose()
    }

    pub fn stamp(&self) -> Stamp {
        Stamp::of(&self.metadata)
    }

    pub fn is_staged(&self) -> bool {
        Extension::of(&self.path) == Some(Extension::Staged)
    }
}
