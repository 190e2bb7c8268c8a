//! One shard that a repair is to write: its folder, its name and its access rights.

use alloc::collections::BTreeMap;
use alloc::sync::Arc;
use alloc::vec::Vec;
use core::cmp::Reverse;
use std::path::{Path, PathBuf};

use crate::files::disk::claim::{Claim, Occupant};
use crate::files::disk::commit::{Rights, hand_over};
use crate::files::disk::entry::Entry;
use crate::files::disk::find::FileSet;
use crate::files::disk::folder::{Folder, absent_folders};
use crate::files::disk::names::{ShardName, folder_of};
use crate::files::disk::system::Access;
use crate::files::error::{Error, changed};

/// Enough files to outvote one whose rights somebody has changed.
const SIBLINGS_CONSULTED: usize = 5;

pub enum Destination {
    /// In place of a damaged file.
    Over(Arc<Entry>),
    /// Under the shard's own name in a folder, which may have to be made.
    Within(PathBuf),
}

pub struct Task {
    pub shard: usize,
    pub destination: Destination,
}

impl Task {
    pub fn new(shard: usize, destination: Destination) -> Self {
        Self { shard, destination }
    }

    /// Where the shard belongs.
    pub fn path(&self, set: &FileSet) -> PathBuf {
        match &self.destination {
            Destination::Over(file) => file.path.clone(),
            Destination::Within(folder) => self.name(set).within(folder),
        }
    }

    /// A file that lies under the name of another set takes that set's lock.
    pub fn name(&self, set: &FileSet) -> ShardName {
        let name = ShardName::new(set.stem(), self.shard, set.encoding().code().total_shards());
        match &self.destination {
            Destination::Over(file) => ShardName::parse(&file.target).unwrap_or(name),
            Destination::Within(_) => name,
        }
    }

    /// The folder to write in. Any folder that has to be made goes to the owner of the shards.
    pub fn prepare_folder(&self, set: &FileSet) -> Result<Folder, Error> {
        let path = match &self.destination {
            Destination::Over(file) => return Folder::at(&set.system, folder_of(&file.target)),
            Destination::Within(path) => path,
        };
        let absent = absent_folders(&set.system, path)?;
        let folder = Folder::create(&set.system, path)?;
        if !absent.is_empty()
            && let Rights::SameAs(model) = rights_of_siblings(set, path)?
        {
            absent
                .iter()
                .try_for_each(|it| hand_over(&set.system, it, &model))?;
        }
        Ok(folder)
    }

    /// The name for the new file, and any other file that has the name which it should have had.
    pub fn claim(&self, set: &FileSet) -> Result<(Claim, Option<PathBuf>), Error> {
        let (encoding, shard) = (set.encoding(), self.shard);
        let folder = match &self.destination {
            Destination::Over(file) => {
                let occupant = Occupant::of(&set.system, file.target.clone())?;
                let claim = occupant.claim_for_repair(file, encoding, shard);
                let claim = claim.ok_or_else(|| Error::file("replace", &file.path)(changed()))?;
                return Ok((claim, None));
            }
            Destination::Within(folder) => folder,
        };
        let (name, mut replaceable) = (self.name(set), &set.scanned.replaceable[..]);
        let (mut paths, mut in_the_way) = (name.variants().map(|it| it.within(folder)), None);
        loop {
            let occupant = Occupant::of(&set.system, paths.next().unwrap_or_default())?;
            if let Some(claim) = occupant.claim_for_missing(replaceable, encoding, shard) {
                return Ok((claim, in_the_way));
            }
            // Force applies to the shard's own name, and to no variant of it.
            (replaceable, in_the_way) = (&[], in_the_way.or(Some(occupant.path)));
        }
    }

    /// The rights of the file that the new one replaces in `folder`, or else of the other shards.
    pub fn rights(&self, set: &FileSet, folder: &Path) -> Result<Rights, Error> {
        match &self.destination {
            Destination::Over(file) if set.system.examine(&file.target)?.is_some() => {
                Ok(Rights::same_as(set.system.access(&file.target)?))
            }
            _ => rights_of_siblings(set, folder),
        }
    }
}

/// The rights that most files of the set have, preferring the files in `folder`. Of rights that
/// are equally common, the narrowest win.
fn rights_of_siblings(set: &FileSet, folder: &Path) -> Result<Rights, Error> {
    let mut ranks: BTreeMap<_, Vec<&Entry>> = BTreeMap::new();
    for (member, file) in set.set.members().iter().zip(set.entries()) {
        let is_elsewhere = folder_of(&file.path) != folder;
        let rank = (
            member.is_container,
            file.probe.label.is_none(),
            is_elsewhere,
        );
        ranks.entry(rank).or_default().push(file);
    }
    let mut failure = None;
    for siblings in ranks.values() {
        let mut found = Vec::new();
        for file in siblings {
            match set.system.access(&file.path) {
                Ok(access) => found.push(access),
                Err(error) => failure = Some(error),
            }
            if found.len() == SIBLINGS_CONSULTED {
                break;
            }
        }
        let standing = |access: &&Option<Access>| {
            let alike = found.iter().filter(|other| other == access).count();
            (alike, Reverse(access.as_ref().map(|it| it.mode & 0o077)))
        };
        if let Some(model) = found.iter().max_by_key(standing) {
            return Ok(Rights::same_as(model.clone()));
        }
    }
    failure.map_or(Ok(Rights::Usual), Err)
}
