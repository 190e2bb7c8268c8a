//! Adds files to a set that its first scan did not see.

use alloc::sync::Arc;
use alloc::vec::Vec;
use std::path::PathBuf;

use crate::files::disk::entry::Entry;
use crate::files::disk::find::{FileSet, Origin, Owner, Scan, SetFile, ShardFile};
use crate::files::disk::names::ShardName;
use crate::files::error::Error;

impl FileSet {
    /// A shard that seems missing may lie under its own name in a folder that was not listed: one
    /// of the `outputs`, or the folder of files that were named one by one.
    pub(super) fn include_unlisted(&mut self, outputs: &[PathBuf]) -> Result<(), Error> {
        let (id, total) = (self.encoding().id(), self.encoding().code().total_shards());
        let (mut folders, sought) = match outputs {
            [] => (self.folders_with_spares(0), self.report().missing),
            outputs => (outputs.to_vec(), (0..total).collect()),
        };
        folders.retain(|path| !self.scanned.folders.was_listed(path));
        if folders.is_empty() || sought.is_empty() {
            return Ok(());
        }
        // The files that have been identified keep their owners, and help to identify the others.
        // One whose folder cannot be examined now is at worst read again.
        let mut scan = Scan::new(&self.system, &self.options);
        for file in &self.scanned.files {
            let owner = Owner::ByContent(id, file.shard);
            let _ = scan.insert(Arc::clone(&file.entry), Origin::Evidence, Some(owner));
        }
        for file in self.scanned.namesakes.iter() {
            let _ = scan.insert(Arc::clone(&file.entry), Origin::Evidence, file.owner);
        }
        for (folder, shard) in folders
            .iter()
            .flat_map(|it| (0..total).map(move |at| (it, at)))
        {
            let origin = if sought.contains(&shard) {
                Origin::Listed
            } else {
                Origin::Evidence
            };
            for name in ShardName::new(self.stem(), shard, total).variants() {
                let path = name.within(folder);
                if !matches!(self.system.examine_name(&path), Ok(Some(_))) {
                    break;
                }
                scan.add(&path, origin)?;
            }
        }
        scan.identify()?;

        let (files, unreadable, known) = (scan.files, scan.unreadable, self.scanned.files.len());
        self.note_unreadable(unreadable);
        for file in files {
            if file
                .owner
                .and_then(Owner::shard)
                .is_some_and(|it| it.0 == id)
            {
                self.scanned.files.extend(SetFile::of(&file));
            } else if self.options.force && file.owner == Some(Owner::Nobody) {
                self.scanned.replaceable.push(file.entry);
            }
        }
        match self.scanned.files.len() > known {
            true => self.reassemble(),
            false => Ok(()),
        }
    }

    /// Takes in the files that a round has written, so that the next round can read them.
    pub(super) fn include_written(&mut self, written: &[ShardFile]) -> Result<(), Error> {
        let mut files: Vec<SetFile> = self.scanned.files.clone();
        for &ShardFile { shard, ref path } in written {
            let Some(entry) = Entry::at(&self.system, path)?.map(Arc::new) else {
                continue;
            };
            match files.iter_mut().find(|file| file.entry.path == *path) {
                Some(file) => file.entry = entry,
                None => files.push(SetFile { entry, shard }),
            }
        }
        self.scanned.files = files;
        self.reassemble()
    }
}
