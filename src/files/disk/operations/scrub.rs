//! Checking shard files one by one, without their sets.

use alloc::collections::VecDeque;
use alloc::sync::Arc;
use alloc::vec::Vec;
use std::path::{Path, PathBuf};

use crate::files::disk::entry::Entry;
use crate::files::disk::find::{Origin, Owner, Scan, ShardReader, Skipped, Unreadable};
use crate::files::disk::names::{Extension, is_apple_double};
use crate::files::disk::system::System;
use crate::files::error::{Error, repeat};
use crate::files::format::{EncodingId, Geometry};
use crate::files::options::Options;
use crate::files::read::{Damage, Member, Source};

/// Checks each shard file by its own checksums, whatever its set, as the iterator reaches it.
///
/// This suits one disk while the others are offline. It cannot tell what is missing or recoverable,
/// nor find wrong parity under a right checksum: [`FileSet::verify`](crate::files::FileSet::verify)
/// does. An error is a path that could not be checked, and the iterator goes on after it.
///
/// In a folder, files that are not shards are passed over. A file that is named among the paths
/// is always checked, and counts as damaged unless it is an intact shard.
///
/// ```
/// use maxrec::files::{self, Options, Scrub};
/// # let dir = tempfile::tempdir()?;
/// # let (disk, options) = (dir.path(), Options::new());
/// # files::encode_reader(&"2+1".parse()?, &b"content"[..], "x", &[disk], &options)?;
///
/// for file in Scrub::new(&[disk], &options)? {
///     let file = file?;
///     assert!(file.damage.is_none(), "{:?} is damaged", file.path);
/// }
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct Scrub {
    system: System,
    options: Options,
    unreadable: VecDeque<Arc<Unreadable>>,
    /// Each with the shard that it seems to hold.
    files: Vec<(Arc<Entry>, Option<usize>)>,
    checked: usize,
    checked_bytes: u64,
    skipped: Vec<Skipped>,
}

/// A shard file that has been checked.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Scrubbed {
    /// The file.
    pub path: PathBuf,
    /// Its encoding, unless it has lost its labels and only its name says that it is a shard.
    pub id: Option<EncodingId>,
    /// The shard that it holds, or 0 if that is unknown.
    pub shard: usize,
    /// Whether its content or its name says which shard it holds.
    pub shard_is_known: bool,
    /// What is wrong with it. The source is its position among the files checked.
    pub damage: Option<Damage>,
}

impl Scrub {
    /// Looks for shard files in any mix of folders and files. Progress counts the bytes of files.
    ///
    /// # Errors
    /// If there are none, or the process lacks descriptors or memory.
    pub fn new(paths: &[impl AsRef<Path>], options: &Options) -> Result<Self, Error> {
        let system = System::default();
        let mut scan = Scan::of(&system, paths, options)?;
        scan.identify()?;
        let (mut files, mut skipped, mut unreadable) = (Vec::new(), Vec::new(), VecDeque::new());
        for path in scan.unreadable {
            let is_shard = path
                .name
                .as_ref()
                .is_some_and(|it| !is_apple_double(&it.set));
            match path.origin == Origin::Named || is_shard {
                true => unreadable.push_back(path),
                false => skipped.push(Skipped::Unreadable(path.error.repeat())),
            }
        }
        for file in scan.files {
            let (probe, path) = (&file.entry.probe, file.entry.path.clone());
            let owned = file.owner.and_then(Owner::shard).map(|it| it.1);
            let shard = owned.or(probe.name.as_ref().map(|name| name.shard));
            let has_shards_name = file.entry.set_name().is_some_and(|it| !is_apple_double(it));
            match (probe.newer, probe.label) {
                (Some(version), _) => skipped.push(Skipped::NewerFormat(path, version)),
                _ if file.origin == Origin::Named => files.push((file.entry, shard)),
                _ if file.entry.is_staged() && probe.summary().is_none() => {}
                // Under another name, a file that is too long and begins otherwise is an archive.
                (_, Some(label))
                    if probe.name.is_none()
                        && !probe.has_magic
                        && probe.size
                            > Geometry::of(label.identity, label.summary()).file_bytes() =>
                {
                    skipped.push(Skipped::Embedded(path, label.shard));
                }
                _ if owned.is_some() || has_shards_name => files.push((file.entry, shard)),
                _ => {}
            }
        }
        // A scan never reads temporary files and locks.
        for path in paths.iter().map(AsRef::as_ref) {
            if Extension::of(path).is_some_and(|it| !it.can_be_shard())
                && let Some(entry) = Entry::at(&system, path)?
            {
                let shard = entry.probe.shard();
                files.push((Arc::new(entry), shard));
            }
        }
        if files.is_empty() && unreadable.is_empty() {
            return Err(skipped
                .into_iter()
                .find_map(|it| match it {
                    Skipped::NewerFormat(_, version) => Some(Error::NewerFormat { version }),
                    Skipped::Unreadable(error) => Some(error),
                    _ => None,
                })
                .unwrap_or(Error::NoShards));
        }
        Ok(Self {
            system,
            options: options.clone(),
            unreadable,
            files,
            checked: 0,
            checked_bytes: 0,
            skipped,
        })
    }

    /// The size of all the files to check.
    pub fn file_bytes(&self) -> u64 {
        let sizes = self.files.iter().map(|(file, _)| file.probe.size);
        sizes.fold(0, u64::saturating_add)
    }

    /// What is passed over.
    pub fn skipped(&self) -> &[Skipped] {
        &self.skipped
    }

    fn check(&self, entry: &Arc<Entry>, shard: Option<usize>) -> Result<Damage, Error> {
        self.options.check_cancelled()?;
        let probe = &entry.probe;
        let Some(label) = probe.label else {
            return Ok(Damage {
                source: self.checked,
                shard: shard.unwrap_or(0),
                bad_blocks: 0,
                bad_labels: true,
                extra_bytes: 0,
            });
        };
        let mut source = Source::new(ShardReader::new(&self.system, Arc::clone(entry), true));
        let summary = label
            .summary()
            .or_else(|| probe.search_summary(&mut source, label.identity));
        let mut file = Member::new(source, self.checked, probe, label, summary);
        let advance = |done| {
            self.options
                .advance(self.checked_bytes.saturating_add(done))
        };
        file.scrub(&self.options, advance)?;
        match file.source.fault() {
            Some(fault) => Err(Error::file("read", &entry.path)(repeat(fault))),
            None => Ok(file.damage),
        }
    }
}

impl Iterator for Scrub {
    type Item = Result<Scrubbed, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        if let Some(path) = self.unreadable.pop_front() {
            return Some(Err(path.error.repeat()));
        }
        let (entry, shard) = self.files.get(self.checked)?;
        let checked = self.check(entry, *shard).map(|damage| Scrubbed {
            path: entry.path.clone(),
            id: entry.probe.id(),
            shard: damage.shard,
            shard_is_known: shard.is_some(),
            damage: damage.is_any().then_some(damage),
        });
        self.checked_bytes = self.checked_bytes.saturating_add(entry.probe.size);
        self.checked = match checked {
            Err(Error::Cancelled) => self.files.len(),
            _ => self.checked + 1,
        };
        Some(checked)
    }
}
