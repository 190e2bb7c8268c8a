//! Encoding into folders, in place of an older set if need be.

use alloc::collections::{BTreeMap, BTreeSet};
use alloc::vec::Vec;
use std::ffi::OsStr;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use super::input::InputFile;
use crate::Code;
use crate::files::disk::claim::OverwritePolicy;
use crate::files::disk::commit::{LockedSet, Rights, StagedShards, TemporaryFile};
use crate::files::disk::find::{Owner, Scan, ScannedFile, ShardFile};
use crate::files::disk::folder::Folder;
use crate::files::disk::names::{Extension, ShardName, fold, folder_of, shorten};
use crate::files::disk::placement::{Crowding, FolderContents, FolderTolerance, crowding, spread};
use crate::files::disk::system::{Access, OpenFile, System, holds_data, is_same_file};
use crate::files::encoding::Encoding;
use crate::files::error::Error;
use crate::files::format::Summary;
use crate::files::options::Options;
use crate::files::read::is_absent;
use crate::files::write::encode;

/// A set of shard files that has been written and synced.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Stored {
    /// Its id, code, length and digest.
    pub encoding: Encoding,
    /// One file for each shard, in order.
    pub files: Vec<ShardFile>,
    /// Where several folders were given, those that hold more shards than the code can lose.
    pub crowding: Vec<Crowding>,
    /// How many of the folders may be lost.
    pub tolerance: FolderTolerance,
    /// The length of the content of the set that this one replaced, if there was one.
    pub replaced_length: Option<u64>,
}

/// Encodes the file `input` into one file for each shard, `NAME.00.maxrec` and so on.
///
/// `name` defaults to the input's own. The shards are spread over `folders`, which are created if
/// need be, so that as many folders as possible may be lost. Where the file system keeps access
/// rights, the shards are no more widely readable than the input.
///
/// With [`Options::force`], an older set of the same name is replaced. Whenever the process dies,
/// [`FileSet`](crate::files::FileSet) finds the old set or the new one whole, and the same call succeeds.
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
/// If a file is in the way, another run is writing this name in one of the folders, the input
/// changes while it is read, or the file system fails. Nothing that was there before is lost.
pub fn encode_file(
    code: &Code,
    input: impl AsRef<Path>,
    name: Option<&OsStr>,
    folders: &[impl AsRef<Path>],
    options: &Options,
) -> Result<Stored, Error> {
    encode_file_on(
        &System::default(),
        code,
        input.as_ref(),
        name,
        folders,
        options,
    )
}

pub fn encode_file_on(
    system: &System,
    code: &Code,
    input: &Path,
    name: Option<&OsStr>,
    folders: &[impl AsRef<Path>],
    options: &Options,
) -> Result<Stored, Error> {
    if system.metadata(input).is_ok_and(|found| found.is_dir()) {
        let reason = "is a folder; pack it into one file or stream first";
        return Err(Error::bad_path(input, reason));
    }
    let file = system.open_promptly(input, File::options().read(true));
    let file = file.map_err(Error::file("open", input))?;
    let name = name.or(input.file_name()).unwrap_or_default();
    let job = EncodeJob::new(system, code, name, folders, options)?;
    job.store_file(file, Some(input))
        .map_err(|error| match error {
            Error::Read(source) => Error::file("read", input)(source),
            other => other,
        })
}

/// As [`encode_file`], for a file, pipe or device that is open already, such as standard input.
///
/// Unlike a mere reader, it is watched for changes, limits who may read the shards, and can be
/// [cancelled](Options::cancel) while it has nothing to give.
///
/// # Errors
/// As [`encode_file`].
pub fn encode_open_file(
    code: &Code,
    input: File,
    name: impl AsRef<OsStr>,
    folders: &[impl AsRef<Path>],
    options: &Options,
) -> Result<Stored, Error> {
    let system = System::default();
    let job = EncodeJob::new(&system, code, name.as_ref(), folders, options)?;
    job.store_file(system.adopt(input, Path::new("")), None)
}

/// As [`encode_file`], for content that comes from any reader.
///
/// # Errors
/// As [`encode_file`].
pub fn encode_reader(
    code: &Code,
    mut input: impl Read,
    name: impl AsRef<OsStr>,
    folders: &[impl AsRef<Path>],
    options: &Options,
) -> Result<Stored, Error> {
    let system = System::default();
    let job = EncodeJob::new(&system, code, name.as_ref(), folders, options)?;
    job.store(&mut input, None, |_| Ok(false), |_, _| Ok(()))
}

/// What is to be stored where.
struct EncodeJob<'a> {
    system: &'a System,
    code: &'a Code,
    name: std::ffi::OsString,
    folders: Vec<&'a Path>,
    options: &'a Options,
}

impl<'a> EncodeJob<'a> {
    fn new(
        system: &'a System,
        code: &'a Code,
        name: &OsStr,
        folders: &'a [impl AsRef<Path>],
        options: &'a Options,
    ) -> Result<Self, Error> {
        if Path::new(name).file_name() != Some(name) {
            let reason = "cannot name a set; give a file name without a folder";
            return Err(Error::bad_path(name, reason));
        }
        if folders.is_empty() {
            return Err(Error::bad_path(
                name,
                "has no folder to go to; give at least one",
            ));
        }
        Ok(Self {
            system,
            code,
            name: shorten(name),
            folders: folders.iter().map(AsRef::as_ref).collect(),
            options,
        })
    }

    fn store_file(&self, file: OpenFile, path: Option<&Path>) -> Result<Stored, Error> {
        let access = file.access().map_err(Error::Read)?;
        let mut input = InputFile::new(file, self.options).map_err(Error::Read)?;
        let metadata = input.metadata.clone();
        // A nameless pipe is private as a matter of course, which says nothing of its content.
        let access =
            access.filter(|_| holds_data(&metadata) || path.is_some_and(|it| self.has_name(it)));
        let is_input = |other: &Path| {
            let Some(found) = self.system.examine(other)? else {
                return Ok(false);
            };
            let resolve = |path: &Path| self.system.resolve(path).ok();
            let has_its_path = || path.is_some_and(|path| resolve(path) == resolve(other));
            Ok(is_same_file(&found, &metadata).unwrap_or_else(has_its_path))
        };
        self.store(&mut input, access, is_input, InputFile::check_unchanged)
    }

    /// Whether `path` names a pipe or a device in the file system. The `/dev/fd/63` that a shell
    /// passes for `<(command)` names only a descriptor.
    fn has_name(&self, path: &Path) -> bool {
        match self.system.resolve(path) {
            Ok(real) => !real.starts_with("/dev/fd"),
            Err(error) => !error.io_cause().is_some_and(is_absent),
        }
    }

    /// `check_input` may refuse the content once it has been read.
    fn store<R: Read>(
        &self,
        input: &mut R,
        access: Option<Access>,
        is_input: impl Fn(&Path) -> Result<bool, Error>,
        check_input: impl FnOnce(&mut R, Summary) -> Result<(), Error>,
    ) -> Result<Stored, Error> {
        let (system, options) = (self.system, self.options);
        let folders = self.create_folders()?;
        let homes = spread(self.code, folders.len());
        let name = |shard: usize| ShardName::new(&self.name, shard, homes.len());
        let path = |shard: usize| name(shard).within(&folders[homes[shard]].path);
        let targets: Vec<PathBuf> = (0..homes.len()).map(path).collect();

        let mut locked = LockedSet::lock(system, &folders, &self.name, options)?;
        let listed = locked.list()?;
        for path in &listed {
            if is_input(path)? {
                let reason = "is the input itself; choose another folder or name";
                return Err(Error::bad_path(path, reason));
            }
        }
        locked.recover(listed)?;
        let policy = |summary: Option<Summary>| match (options.force, locked.is_unfinished()) {
            (true, _) => OverwritePolicy::Force,
            (_, true) => summary.map_or(OverwritePolicy::Provisional, OverwritePolicy::SameContent),
            _ => OverwritePolicy::Nothing,
        };
        let found = locked.claim_names(&targets, &[], policy(None))?;
        if found.has_strays() {
            self.check_strays()?;
        }
        let old = found
            .old
            .map(|path| system.access(&path))
            .transpose()?
            .flatten();
        let rights = Rights::succeeding(access, old);

        let (mut staged_files, keep) = (
            StagedShards::default(),
            system.files_to_keep_open(folders.len()),
        );
        for (shard, target) in targets.iter().enumerate() {
            let (folder, name) = (
                folder_of(target),
                name(shard).with_extension(Extension::Staged),
            );
            (staged_files.0).push(TemporaryFile::create_shard(
                system,
                folder,
                &name,
                &rights,
                shard < keep,
            )?);
        }
        let encoded = encode(self.code, &mut *input, &mut staged_files.0, options);
        // Whatever stopped us may also have ended the input, or made it fail.
        options.check_cancelled()?;
        let paths: Vec<&Path> = staged_files.0.iter().map(TemporaryFile::path).collect();
        let encoding = encoded.map_err(|error| error.writing(&paths))?;
        encoding
            .summary
            .map_or(Ok(()), |summary| check_input(input, summary))?;
        for temporary in &mut staged_files.0 {
            temporary.finish()?;
            options.check_cancelled()?;
        }
        let replacement =
            locked.claim_names(&targets, &staged_files.0, policy(encoding.summary))?;
        locked.commit(staged_files, &replacement)?;

        let held_by = |folder| (0..homes.len()).filter(|&it| homes[it] == folder).collect();
        let holdings: Vec<Vec<usize>> = (0..folders.len()).map(held_by).collect();
        let codec = options.codec(self.code);
        let tolerance = FolderTolerance::of(&codec, &holdings);
        let contents = folders
            .iter()
            .zip(holdings)
            .map(|(folder, shards)| FolderContents {
                folder: folder.clone(),
                shards,
                has_gained: true,
                was_empty: false,
            });
        let files = targets.into_iter().enumerate();
        Ok(Stored {
            encoding,
            files: files
                .map(|(shard, path)| ShardFile { shard, path })
                .collect(),
            crowding: match self.folders.len() {
                1 => Vec::new(),
                _ => crowding(&codec, &contents.collect::<Vec<_>>()),
            },
            tolerance,
            replaced_length: replacement.old_length,
        })
    }

    /// Force replaces the set of this name. A shard of some other set that has been given one of
    /// its names is not part of that. If a set's files have several names, ours must be the commonest.
    fn check_strays(&self) -> Result<(), Error> {
        let scan = Scan::identified(self.system, &self.folders, self.options)?;
        let is_ours = |name: &OsStr| fold(name) == fold(&self.name);
        // For each set, its shards under other names and those under ours.
        let mut shards: BTreeMap<_, [BTreeSet<usize>; 2]> = BTreeMap::new();
        for file in &scan.files {
            let owner = file.owner.and_then(Owner::shard);
            if let (Some((id, shard)), Some(name)) = (owner, file.entry.set_name()) {
                shards.entry(id).or_default()[usize::from(is_ours(name))].insert(shard);
            }
        }
        shards.retain(|_, [other, ours]| other.len() >= ours.len());
        let is_misnamed = |file: &&ScannedFile| {
            file.entry.set_name() == Some(&self.name)
                && matches!(file.owner, Some(Owner::ByContent(id, _)) if shards.contains_key(&id))
        };
        let reason = "is a shard of a set with another name; rename or move it";
        let misnamed = scan.files.iter().find(is_misnamed);
        misnamed.map_or(Ok(()), |file| {
            Err(Error::bad_path(&file.entry.path, reason))
        })
    }

    /// Each folder once, however it is spelt.
    fn create_folders(&self) -> Result<Vec<Folder>, Error> {
        let mut folders: Vec<Folder> = Vec::new();
        for path in &self.folders {
            let folder = Folder::create(self.system, path)?;
            if folders.iter().all(|known| known.id != folder.id) {
                folders.push(folder);
            }
        }
        Ok(folders)
    }
}
