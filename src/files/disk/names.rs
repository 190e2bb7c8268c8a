//! What files are called. A name is only ever a hint of what a file holds.

use alloc::format;
use alloc::vec::Vec;
use std::ffi::{OsStr, OsString};
use std::fs;
use std::path::{Path, PathBuf};

use crate::files::Error;
use crate::files::format::hash;

/// Leaves room for every suffix within the usual limit of 255 bytes.
const MAX_NAME_BYTES: usize = 224;

/// What a file's extension says of it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Shard,
    /// A shard of a new set, which counts once any shard of that set has its final name.
    Staged,
    /// Unfinished output, which never counts.
    Temporary,
    /// Held while a set is written.
    SetLock,
    /// Held while a file is decoded.
    OutputLock,
}

impl Kind {
    fn extension(self) -> &'static str {
        match self {
            Self::Shard => "maxrec",
            Self::Staged => "maxrec-new",
            Self::Temporary => "maxrec-tmp",
            Self::SetLock => "maxrec-lock",
            Self::OutputLock => "maxrec-busy",
        }
    }

    pub fn of(path: &Path) -> Option<Self> {
        [
            Self::Shard,
            Self::Staged,
            Self::Temporary,
            Self::SetLock,
            Self::OutputLock,
        ]
        .into_iter()
        .find(|kind| path.extension() == Some(kind.extension().as_ref()))
    }

    /// The file of this kind that goes with `name` in `folder`.
    pub fn named(self, folder: &Path, name: &OsStr) -> PathBuf {
        let mut name = shorten(name);
        name.extend([".", self.extension()].map(OsStr::new));
        folder.join(name)
    }

    /// The file of this kind that stands in for `path`.
    pub fn beside(self, path: &Path) -> PathBuf {
        match parse(path) {
            Some(_) => path.with_extension(self.extension()),
            None => self.named(folder_of(path), path.file_name().unwrap_or_default()),
        }
    }
}

/// `name` itself or, if it is too long to take a suffix, its beginning and its hash.
pub(super) fn shorten(name: &OsStr) -> OsString {
    if name.len() <= MAX_NAME_BYTES {
        return name.into();
    }
    let suffix = format!("~{:016x}", hash(name.as_encoded_bytes()));
    let text = name.to_string_lossy();
    let cut = (0..=MAX_NAME_BYTES - suffix.len()).rfind(|&cut| text.is_char_boundary(cut));
    format!("{}{suffix}", &text[..cut.unwrap_or(0)]).into()
}

/// `NAME.07.maxrec`, padded to sort in shard order, or `NAME.07-1.maxrec` for the first `variant`.
pub(super) fn shard_name(set: &OsStr, shard: usize, total: usize, variant: usize) -> OsString {
    let width = format!("{}", total - 1).len().max(2);
    let variant = if variant == 0 {
        "".into()
    } else {
        format!("-{variant}")
    };
    let mut name = set.to_os_string();
    name.push(format!(
        ".{shard:0width$}{variant}.{}",
        Kind::Shard.extension()
    ));
    name
}

/// The set and the shard in the name of a shard, or of a file that is to become one.
pub(super) fn parse(path: &Path) -> Option<(OsString, usize)> {
    let (Kind::Shard | Kind::Staged | Kind::Temporary) = Kind::of(path)? else {
        return None;
    };
    let numbered = Path::new(path.file_stem()?);
    let number = numbered.extension()?.to_str()?;
    let (shard, variant) = number.split_once('-').unwrap_or((number, "0"));
    let digits = |text: &str| !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
    let shard = shard
        .parse()
        .ok()
        .filter(|_| digits(shard) && digits(variant))?;
    Some((numbered.file_stem()?.into(), shard))
}

pub(super) fn folder_of(path: &Path) -> &Path {
    path.parent()
        .filter(|parent| !parent.as_os_str().is_empty())
        .unwrap_or(Path::new("."))
}

/// One spelling for each file that exists, with every link followed.
pub(super) fn resolve(path: &Path) -> PathBuf {
    fs::canonicalize(path).unwrap_or_else(|_| path.into())
}

/// Whether anything has this name, even a link that leads nowhere.
pub(super) fn is_taken(path: &Path) -> bool {
    path.symlink_metadata().is_ok()
}

/// Everything in `folder`, sorted.
pub(super) fn list(folder: &Path) -> Result<Vec<PathBuf>, Error> {
    let paths =
        fs::read_dir(folder).and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
    let mut paths: Vec<PathBuf> = paths.map_err(Error::file("list", folder))?;
    paths.sort();
    Ok(paths)
}

/// Everything in those of `folders` that exist which is named as a shard of `set`, at any stage.
pub(super) fn list_set(folders: &[PathBuf], set: &OsStr) -> Result<Vec<PathBuf>, Error> {
    let mut paths = Vec::new();
    for folder in folders.iter().filter(|folder| folder.is_dir()) {
        paths.extend(list(folder)?);
    }
    paths.retain(|path| parse(path).is_some_and(|(name, _)| name == set));
    Ok(paths)
}

/// The first spelling of each path.
pub(super) fn distinct(paths: impl IntoIterator<Item = PathBuf>) -> Vec<PathBuf> {
    let mut seen = alloc::collections::BTreeSet::new();
    paths
        .into_iter()
        .filter(|path| seen.insert(resolve(path)))
        .collect()
}

/// The file to replace so that a link at `path` survives.
pub(super) fn follow(path: &Path) -> PathBuf {
    if path.is_symlink() {
        resolve(path)
    } else {
        path.into()
    }
}
