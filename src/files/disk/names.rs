//! What files are called. A name is only ever a hint of what a file holds.

use alloc::format;
use alloc::string::String;
use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};

use crate::files::format::hash;
use crate::files::read::NameHint;

/// Leaves room for every suffix within the usual limit of 255 bytes.
const MAX_NAME_BYTES: usize = 224;

/// What a file's extension says of it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Extension {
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

impl Extension {
    fn text(self) -> &'static str {
        match self {
            Self::Shard => "maxrec",
            Self::Staged => "maxrec-new",
            Self::Temporary => "maxrec-tmp",
            Self::SetLock => "maxrec-lock",
            Self::OutputLock => "maxrec-busy",
        }
    }

    pub fn of(path: &Path) -> Option<Self> {
        use Extension::*;
        let all = [Shard, Staged, Temporary, SetLock, OutputLock];
        // A copy through FAT or ISO 9660 may have put the names in upper case.
        let extension = path.extension()?;
        all.into_iter()
            .find(|it| extension.eq_ignore_ascii_case(it.text()))
    }

    /// Whether a reader may use a file that has it.
    pub fn can_be_shard(self) -> bool {
        matches!(self, Self::Shard | Self::Staged)
    }

    /// `name` with this extension added.
    pub fn after(self, name: &OsStr) -> OsString {
        let mut name = shorten(name);
        name.extend([".", self.text()].map(OsStr::new));
        name
    }
}

/// The name of a shard, or of a file that is to become one: `SET.07.maxrec`, `SET.07-1.maxrec-new`.
#[derive(Clone, Debug)]
pub struct ShardName {
    pub set: OsString,
    pub shard: usize,
    pub extension: Extension,
    /// The shard and the variant, as they are spelt.
    number: String,
}

impl ShardName {
    /// Padded to sort in shard order.
    pub fn new(set: &OsStr, shard: usize, total: usize) -> Self {
        let width = format!("{}", total - 1).len().max(2);
        Self {
            set: set.into(),
            shard,
            extension: Extension::Shard,
            number: format!("{shard:0width$}"),
        }
    }

    pub fn parse(path: &Path) -> Option<Self> {
        let extension = Extension::of(path)?;
        let numbered = Path::new(path.file_stem()?);
        let number = numbered.extension()?.to_str()?;
        let (shard, variant) = number.split_once('-').unwrap_or((number, "0"));
        let digits = |text: &str| !text.is_empty() && text.bytes().all(|it| it.is_ascii_digit());
        let is_lock = matches!(extension, Extension::SetLock | Extension::OutputLock);
        (!is_lock && digits(shard) && digits(variant)).then_some(Self {
            set: numbered.file_stem()?.into(),
            shard: shard.parse().ok()?,
            extension,
            number: number.into(),
        })
    }

    pub fn with_extension(self, extension: Extension) -> Self {
        Self { extension, ..self }
    }

    pub fn with_set(self, set: &OsStr) -> Self {
        let set = set.into();
        Self { set, ..self }
    }

    /// This name, and then the ones to use where it is taken.
    pub fn variants(&self) -> impl Iterator<Item = Self> {
        let shard = self.number.split('-').next().unwrap_or_default();
        (0..).map(move |variant: u64| match variant {
            0 => self.clone(),
            _ => Self {
                number: format!("{shard}-{variant}"),
                ..self.clone()
            },
        })
    }

    pub fn file_name(&self) -> OsString {
        let mut name = self.set.clone();
        name.push(format!(".{}.{}", self.number, self.extension.text()));
        name
    }

    pub fn within(&self, folder: &Path) -> PathBuf {
        folder.join(self.file_name())
    }

    pub fn hint(self) -> NameHint {
        NameHint {
            set: self.set,
            shard: self.shard,
        }
    }
}

/// The name under which `output` is decoded. Its content could be anything, so it is the hash in
/// the name that shows whose file it is, and keeps it from looking like a shard's.
pub fn unfinished_output(output: &OsStr) -> OsString {
    let mut name = shorten(output);
    let mark = hash(fold(output).as_bytes()) as u32;
    name.push(format!("~{mark:08x}.{}", Extension::Temporary.text()));
    name
}

/// `name` itself or, if it is too long to take a suffix, its beginning and its hash.
pub fn shorten(name: &OsStr) -> OsString {
    if name.len() <= MAX_NAME_BYTES {
        return name.into();
    }
    let suffix = format!("~{:016x}", hash(name.as_encoded_bytes()));
    let text = name.to_string_lossy();
    let cut = (0..=MAX_NAME_BYTES - suffix.len()).rfind(|&cut| text.is_char_boundary(cut));
    format!("{}{suffix}", &text[..cut.unwrap_or(0)]).into()
}

/// Whether `set` is what macOS makes of a set's name, when it keeps a file's attributes in a second
/// file: `._NAME.03.maxrec`.
pub fn is_apple_double(set: &OsStr) -> bool {
    set.as_encoded_bytes().starts_with(b"._")
}

/// `name` without regard to case.
pub fn fold(name: &OsStr) -> String {
    name.to_string_lossy().to_uppercase()
}

pub fn folder_of(path: &Path) -> &Path {
    path.parent()
        .filter(|parent| !parent.as_os_str().is_empty())
        .unwrap_or(Path::new("."))
}
