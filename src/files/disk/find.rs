//! Finding a set among folders and files.

use alloc::collections::BTreeSet;
use alloc::string::ToString;
use alloc::vec::Vec;
use std::ffi::OsString;
use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};

use super::ShardFile;
use super::handle::Handle;
use super::names::{self, Kind};
use crate::files::select::select;
use crate::files::survey::Survey;
use crate::files::{Encoding, EncodingId, Error, Options, Report, ShardSet};

/// Something that [`FileSet::find`] passed over, and that its user may want to hear of.
/// Stray files that are plainly not shards are not listed.
#[derive(Debug)]
#[non_exhaustive]
pub enum Skipped {
    /// A shard of another encoding.
    OtherEncoding(PathBuf, EncodingId),
    /// A shard file of this later format version.
    NewerFormat(PathBuf, u16),
    /// A file or folder that could not be opened, such as a dead disk.
    Unreadable(Error),
}

/// A [`ShardSet`] in folders. See [`encode_file`](super::encode_file) for an example.
#[derive(Debug)]
pub struct FileSet {
    pub(super) set: ShardSet<Handle>,
    /// What its files are called, or would be.
    pub(super) name: OsString,
    pub(super) given: Vec<PathBuf>,
    pub(super) options: Options,
    sources: Vec<PathBuf>,
    skipped: Vec<Skipped>,
}

impl FileSet {
    /// Looks for one set in any mix of folders and files. Folders within folders are not searched.
    ///
    /// # Errors
    /// As [`ShardSet::open`]. A path that cannot be read is an error only if no shard is found.
    pub fn find(paths: &[impl AsRef<Path>], options: &Options) -> Result<Self, Error> {
        let given: Vec<PathBuf> = paths.iter().map(|path| path.as_ref().into()).collect();
        let (mut found, mut unreadable) = survey_all(&given);
        honour_switches(&mut found);
        // Files without labels are mostly strays, and should not take the places that stay open.
        found.sort_by_key(|(_, file)| file.label.is_none());
        let (sources, surveys): (Vec<PathBuf>, Vec<Survey>) = found.into_iter().unzip();
        let chosen = match select(&surveys, options.set.as_deref()) {
            Err(Error::NoShards) if !unreadable.is_empty() => Err(unreadable.swap_remove(0)),
            chosen => chosen,
        }?;

        let mut skipped: Vec<Skipped> = unreadable.into_iter().map(Skipped::Unreadable).collect();
        let (mut handles, mut rank) = (Vec::new(), 0);
        for (path, file) in sources.iter().zip(&surveys) {
            handles.push(Handle::new(path.clone(), File::options().read(true), rank));
            match (file.newer, file.id()) {
                (Some(version), _) => skipped.push(Skipped::NewerFormat(path.clone(), version)),
                (_, Some(id)) if id != chosen.id => {
                    skipped.push(Skipped::OtherEncoding(path.clone(), id))
                }
                _ => rank += 1,
            }
        }
        let set = ShardSet::assemble(&chosen, handles, &surveys, options)?;
        let name = chosen
            .name
            .unwrap_or_else(|| chosen.id.to_string()[..8].into());
        Ok(Self {
            set,
            name,
            given,
            options: options.clone(),
            sources,
            skipped,
        })
    }

    /// The code, the length and the digest.
    pub fn encoding(&self) -> &Encoding {
        self.set.encoding()
    }

    /// The files of the set, in shard order.
    pub fn files(&self) -> Vec<ShardFile> {
        let file = |(source, shard): (usize, _)| ShardFile {
            shard,
            path: self.sources[source].clone(),
        };
        self.set.files().map(file).collect()
    }

    /// The file that a [`Damage::source`](crate::files::Damage::source) of this set refers to.
    pub fn path(&self, source: usize) -> Option<&Path> {
        self.sources.get(source).map(PathBuf::as_path)
    }

    /// What was passed over.
    pub fn skipped(&self) -> &[Skipped] {
        &self.skipped
    }

    /// As [`ShardSet::report`].
    pub fn report(&self) -> Report {
        self.set.report()
    }

    /// As [`ShardSet::decode`].
    ///
    /// # Errors
    /// If the content is beyond recovery, or `output` fails.
    pub fn decode(&mut self, output: impl Write + Send) -> Result<Report, Error> {
        self.set.decode(output)
    }

    /// As [`ShardSet::verify`].
    ///
    /// # Errors
    /// If the content is beyond recovery.
    pub fn verify(&mut self) -> Result<Report, Error> {
        self.set.verify()
    }
}

/// `path` must be a regular file: opening a FIFO would wait for a writer.
pub(super) fn survey(path: &Path) -> Result<Survey, Error> {
    let mut file = File::open(path).map_err(Error::file("open", path))?;
    Ok(Survey {
        name: names::parse(path),
        ..Survey::of(&mut file)
    })
}

fn survey_all(given: &[PathBuf]) -> (Vec<(PathBuf, Survey)>, Vec<Error>) {
    let (mut paths, mut found, mut unreadable) = (Vec::new(), Vec::new(), Vec::new());
    for path in given {
        match path.metadata().map_err(Error::file("open", path)) {
            Ok(kind) if kind.is_dir() => match names::list(path) {
                Ok(entries) => paths.extend(entries),
                Err(error) => unreadable.push(error),
            },
            Ok(_) => paths.push(path.clone()),
            Err(error) => unreadable.push(error),
        }
    }
    paths.retain(|path| {
        matches!(Kind::of(path), None | Some(Kind::Shard | Kind::Staged)) && path.is_file()
    });
    // Of a file and the links to it, keep one that has a shard's name.
    paths.sort_by_key(|path| names::parse(path).is_none());
    for path in names::distinct(paths) {
        match survey(&path) {
            Ok(file) => found.push((path, file)),
            Err(error) => unreadable.push(error),
        }
    }
    (found, unreadable)
}

/// Staged files count only once one of their set has its final name, and then they outrank
/// whatever else has that set's name.
fn honour_switches(found: &mut Vec<(PathBuf, Survey)>) {
    let is_staged = |path: &Path| Kind::of(path) == Some(Kind::Staged);
    let placed = found.iter().filter(|(path, _)| !is_staged(path));
    let placed: BTreeSet<EncodingId> = placed.filter_map(|(_, file)| file.id()).collect();
    found.retain(|(path, file)| {
        !is_staged(path) || file.id().is_some_and(|id| placed.contains(&id))
    });

    let claim = |file: &Survey| Some((file.name.clone()?.0, file.id()));
    let staged = found.iter().filter(|(path, _)| is_staged(path));
    let switching: BTreeSet<_> = staged.filter_map(|(_, file)| claim(file)).collect();
    found.retain(|(_, file)| {
        claim(file).is_none_or(|claim| {
            switching.contains(&claim) || switching.iter().all(|(name, _)| *name != claim.0)
        })
    });
}
