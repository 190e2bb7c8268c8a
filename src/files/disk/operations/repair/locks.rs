//! The locks that a repair holds while it changes files.

use alloc::collections::BTreeMap;
use alloc::vec::Vec;
use std::ffi::{OsStr, OsString};

use crate::files::disk::commit::{Lock, remove_orphan};
use crate::files::disk::find::FileSet;
use crate::files::disk::folder::{Folder, FolderId};
use crate::files::disk::names::Extension;
use crate::files::error::Error;

/// For each folder and set name, the lock and whether it was stale, or why it cannot be had.
pub struct Locks(BTreeMap<(FolderId, OsString), Result<(Lock, bool), Error>>);

impl Locks {
    /// Locks each name in its folder, and removes the temporary files of any run that died there.
    ///
    /// A folder that cannot be locked is no error yet, because the others can still be repaired. A
    /// lock that another process holds is one.
    pub fn take(set: &FileSet, wanted: Vec<(Folder, OsString)>) -> Result<Self, Error> {
        let key = |(folder, name): (Folder, OsString)| ((folder.id.clone(), name), folder);
        let in_order: BTreeMap<_, _> = wanted.into_iter().map(key).collect();
        let mut locks = BTreeMap::new();
        for ((id, name), folder) in in_order {
            match lock(set, &folder, &name) {
                Err(error @ (Error::Busy { .. } | Error::Cancelled)) => return Err(error),
                outcome => locks.insert((id, name), outcome),
            };
        }
        Ok(Self(locks))
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// Whether the lock file was there already. It is an error if the lock is not held.
    pub fn was_stale(&self, folder: &Folder, name: &OsStr) -> Result<bool, Error> {
        let outcome = self.0[&(folder.id.clone(), name.into())].as_ref();
        outcome.map(|held| held.1).map_err(Error::repeat)
    }
}

fn lock(set: &FileSet, folder: &Folder, name: &OsStr) -> Result<(Lock, bool), Error> {
    let file_name = Extension::SetLock.after(name);
    let mut lock = Lock::take(&set.system, folder, &file_name, &set.options)?;
    let was_stale = core::mem::take(&mut lock.unfinished);
    let listed = was_stale.then(|| folder.list_set(&set.system, name));
    for name in listed.into_iter().flatten().flatten() {
        if name.extension == Extension::Temporary {
            remove_orphan(&set.system, name.within(&folder.path), true);
        }
    }
    Ok((lock, was_stale))
}
