//! Encoding into folders, in place of an older set if need be.

use alloc::vec::Vec;
use std::ffi::OsStr;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use super::ShardFile;
use super::find::survey;
use super::lock::Lock;
use super::names::{self, Kind};
use super::placement::spread;
use super::staging::{Staging, create_folder, remove, rename, sync_folders};
use crate::Code;
use crate::files::survey::Survey;
use crate::files::{Encoding, EncodingId, Error, Options, encode};

/// A set of shard files that has been written and synced.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Stored {
    /// Its id, code, length and digest.
    pub encoding: Encoding,
    /// One file for each shard, in order.
    pub files: Vec<ShardFile>,
}

/// Encodes the file `input` into one file for each shard, `NAME.00.maxrec` and so on.
///
/// `name` defaults to the input's own. The shards are spread over `folders`, which are created if
/// need be, with the members of a group apart. They are no more widely readable than the input.
///
/// With [`Options::force`], an older set of the same name is replaced. Whenever the process dies,
/// [`FileSet`](super::FileSet) finds the old set or the new one whole, and the same call succeeds.
///
/// ```
/// use maxrec::files::{self, FileSet, Options};
/// # let dir = tempfile::tempdir()?;
/// # let [input, shards, output] = ["in", "shards", "out"].map(|name| dir.path().join(name));
/// # std::fs::write(&input, "content")?;
///
/// let options = Options::new();
/// let stored = files::encode_file(&"12+2+2".parse()?, &input, None, &[&shards], &options)?;
/// std::fs::remove_file(&stored.files[3].path)?;
///
/// let mut set = FileSet::find(&[&shards], &options)?;
/// set.decode_to_file(&output)?;
/// assert_eq!(set.repair(&[])?.written, [stored.files[3].clone()]);
/// # assert_eq!(std::fs::read(output)?, b"content");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
/// If a file is in the way, or the file system fails. Nothing that was there before is lost.
pub fn encode_file(
    code: &Code,
    input: impl AsRef<Path>,
    name: Option<&OsStr>,
    folders: &[impl AsRef<Path>],
    options: &Options,
) -> Result<Stored, Error> {
    let input = input.as_ref();
    if input.is_dir() {
        return Err(Error::bad_path(
            input,
            "is a folder; pack it into one file or stream first",
        ));
    }
    let file = File::open(input).map_err(Error::file("open", input))?;
    let name = name.or(input.file_name()).unwrap_or_default();
    store(code, file, Some(input), name, folders, options).map_err(|error| match error {
        Error::Read(source) => Error::file("read", input)(source),
        other => other,
    })
}

/// As [`encode_file`], for content that comes from any reader.
///
/// # Errors
/// As [`encode_file`].
pub fn encode_reader(
    code: &Code,
    input: impl Read,
    name: impl AsRef<OsStr>,
    folders: &[impl AsRef<Path>],
    options: &Options,
) -> Result<Stored, Error> {
    store(code, input, None, name.as_ref(), folders, options)
}

fn store(
    code: &Code,
    input: impl Read,
    origin: Option<&Path>,
    name: &OsStr,
    folders: &[impl AsRef<Path>],
    options: &Options,
) -> Result<Stored, Error> {
    if Path::new(name).file_name() != Some(name) {
        return Err(Error::bad_path(
            name,
            "cannot name a set; give a file name without a folder",
        ));
    }
    if folders.is_empty() {
        return Err(Error::bad_path(
            name,
            "has no folder to go to; give at least one",
        ));
    }
    folders
        .iter()
        .try_for_each(|folder| create_folder(folder.as_ref()))?;
    let folders = names::distinct(folders.iter().map(|folder| folder.as_ref().into()));
    let site = Site {
        folders: &folders,
        name: &names::shorten(name),
    };
    let homes = spread(code, folders.len());
    let path = |shard: usize| {
        folders[homes[shard]].join(names::shard_name(site.name, shard, homes.len(), 0))
    };
    let targets: Vec<PathBuf> = (0..homes.len()).map(path).collect();

    let mut lock = Lock::take(Kind::SetLock.named(&folders[0], site.name))?;
    if let Some(origin) = origin.map(names::resolve)
        && let Some(path) = site
            .list()?
            .into_iter()
            .find(|path| names::resolve(path) == origin)
    {
        return Err(Error::bad_path(
            path,
            "is the input itself; choose another folder or name",
        ));
    }
    lock.unfinished |= site.settle()?;
    // An unfinished run may have stored this very content. That shows only once it has been read.
    site.check_room(&targets, |old| {
        options.force || lock.unfinished && old.seal().is_some()
    })?;

    let mut staging = Staging::create(&targets, Kind::Staged, origin)?;
    let encoding = staging.fill(|files| encode(code, input, files, options))?;
    site.check_room(&targets, |old| {
        options.force || lock.unfinished && old.seal() == encoding.seal
    })?;
    sync_folders(&targets)?;
    lock.unfinished = true;
    site.switch(&staging.keep(), encoding.id())?;
    lock.finish();

    let files = targets
        .into_iter()
        .enumerate()
        .map(|(shard, path)| ShardFile { shard, path });
    Ok(Stored {
        encoding,
        files: files.collect(),
    })
}

/// The place of a set: the files of one name in some folders.
struct Site<'a> {
    folders: &'a [PathBuf],
    name: &'a OsStr,
}

impl Site<'_> {
    fn list(&self) -> Result<Vec<PathBuf>, Error> {
        names::list_set(self.folders, self.name)
    }

    fn surveys(&self, kind: Kind) -> Result<Vec<(PathBuf, Survey)>, Error> {
        let paths = self
            .list()?
            .into_iter()
            .filter(|path| Kind::of(path) == Some(kind));
        let inspect = |path: PathBuf| {
            let found = if path.is_file() {
                survey(&path)?
            } else {
                Survey::default()
            };
            Ok((path, found))
        };
        paths.map(inspect).collect()
    }

    /// Completes a switch that a dead run began, and sweeps up its litter. True if there was one.
    fn settle(&self) -> Result<bool, Error> {
        let (placed, staged) = (self.surveys(Kind::Shard)?, self.surveys(Kind::Staged)?);
        let is_placed = |id: &EncodingId| placed.iter().any(|(_, file)| file.id() == Some(*id));
        let begun = staged
            .iter()
            .filter_map(|(_, file)| file.id())
            .find(is_placed);
        if let Some(id) = begun {
            let rest = staged.into_iter().filter(|(_, file)| file.id() == begun);
            self.switch(&rest.map(|(path, _)| path).collect::<Vec<_>>(), id)?;
        }
        let litter = self
            .list()?
            .into_iter()
            .filter(|path| Kind::of(path) != Some(Kind::Shard));
        litter.into_iter().try_for_each(|path| remove(&path))?;
        Ok(begun.is_some())
    }

    /// Refuses if the new set would replace a file that `may_go` does not give up.
    fn check_room(
        &self,
        targets: &[PathBuf],
        may_go: impl Fn(&Survey) -> bool,
    ) -> Result<(), Error> {
        for (path, old) in self.surveys(Kind::Shard)? {
            let is_target = targets.contains(&path);
            if is_target && path.is_dir() {
                return Err(Error::bad_path(
                    path,
                    "is a folder, where a shard must go; move it",
                ));
            }
            if (is_target || is_old_shard(&path, &old)) && !may_go(&old) {
                return Err(Error::Exists { path });
            }
        }
        Ok(())
    }

    /// Puts the `staged` files of encoding `id`, whole and synced, in place of the old set.
    ///
    /// The first rename decides: from then until the last, readers count the staged files and
    /// pass over the old set. So what is left of the old set must go before the last rename.
    fn switch(&self, staged: &[PathBuf], id: EncodingId) -> Result<(), Error> {
        let targets: Vec<PathBuf> = staged.iter().map(|path| Kind::Shard.beside(path)).collect();
        for (position, (from, to)) in staged.iter().zip(&targets).enumerate() {
            if position + 1 == staged.len() {
                let mut left = self.surveys(Kind::Shard)?;
                left.retain(|(path, old)| old.id() != Some(id) && is_old_shard(path, old));
                let left: Vec<PathBuf> = left.into_iter().map(|(path, _)| path).collect();
                left.iter().try_for_each(|path| remove(path))?;
                sync_folders(&[&left[..], &targets].concat())?;
            }
            rename(from, to)?;
            if position == 0 || position + 1 == staged.len() {
                sync_folders(core::slice::from_ref(to))?;
            }
        }
        Ok(())
    }
}

/// A stranger's file is not an old shard merely for being named like one.
fn is_old_shard(path: &Path, file: &Survey) -> bool {
    file.label.is_some() || file.newer.is_some() || file.size == 0 && path.is_file()
}
