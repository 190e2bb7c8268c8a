//! Replacing damaged shard files and making missing ones: what goes where, and what came of it.

use alloc::collections::BTreeMap;
use alloc::string::ToString;
use alloc::sync::Arc;
use alloc::vec;
use alloc::vec::Vec;
use std::path::{Path, PathBuf};

use super::round::{Destination, Round, Task};
use crate::files::disk::entry::Entry;
use crate::files::disk::find::{FileSet, Repair, Scan, Unmended};
use crate::files::disk::folder::{FolderCache, FolderId};
use crate::files::disk::names::{ShardName, folder_of};
use crate::files::disk::placement::{Crowding, FolderContents, crowding, rehome};
use crate::files::error::Error;
use crate::files::read::{Report, ShardSet};

/// A shard that could not be written to `path`.
struct FailedWrite {
    shard: usize,
    path: PathBuf,
    error: Error,
}

impl FileSet {
    /// Verifies the set, replaces each damaged file, and makes each missing one.
    ///
    /// Missing shards go to `folders` or, if that is empty, back among the folders that were
    /// searched. So does a shard whose file cannot be replaced where it lies. One whose name is
    /// taken by a stranger gets a variant of it, unless
    /// [`Options::force`](crate::files::Options::force) is set. [`Self::find`] the set again to
    /// read the new files.
    ///
    /// # Errors
    /// If the content is beyond recovery, in which case nothing is changed, or the file system
    /// fails. One bad disk does not stop the rest: [`Self::latest_repair`] tells what was done.
    pub fn repair(&mut self, folders: &[PathBuf]) -> Result<Repair, Error> {
        self.mend(None, folders)
    }

    /// As [`Self::repair`] for only these shards, reading as few others as it can. For one shard
    /// of a local code, the rest of its group is enough.
    ///
    /// # Errors
    /// If the shards are beyond recovery or out of range, or the file system fails.
    pub fn repair_shards(
        &mut self,
        shards: &[usize],
        folders: &[PathBuf],
    ) -> Result<Repair, Error> {
        self.mend(Some(shards), folders)
    }

    /// What the latest repair found and did, whether or not it succeeded. Nothing if it did not get
    /// as far as to know what to mend.
    pub fn latest_repair(&self) -> Option<&Repair> {
        self.latest_repair.as_ref()
    }

    fn mend(&mut self, only: Option<&[usize]>, outputs: &[PathBuf]) -> Result<Repair, Error> {
        self.latest_repair = None;
        self.include_unlisted(outputs)?;
        let mut repair = Repair {
            found: self.diagnose(only)?,
            written: Vec::new(),
            in_the_way: Vec::new(),
            unmended: Vec::new(),
            crowding: Vec::new(),
        };
        let (before, mut failures) = (self.holders(), Vec::new());
        let sound = self.sound_shards(&repair.found);
        let outcome = self.work(only.is_none(), outputs, &sound, &mut repair, &mut failures);

        repair.written.sort_by_key(|file| file.shard);
        repair.crowding = self.crowding_after(&before, &repair, outputs);
        failures.sort_by_key(|failure| failure.shard);
        let mut first_error = outcome.err();
        for FailedWrite { shard, path, error } in failures {
            let is_written = repair
                .written
                .iter()
                .any(|it| it.shard == shard && it.path != path);
            let has_new_home = !outputs.is_empty() && (sound[shard] || is_written);
            repair.unmended.push(Unmended {
                shard,
                path,
                reason: error.to_string(),
                has_new_home,
            });
            first_error = first_error.or((!has_new_home).then_some(error));
        }
        self.latest_repair = Some(repair.clone());
        first_error.map_or(Ok(repair), Err)
    }

    fn diagnose(&mut self, only: Option<&[usize]>) -> Result<Report, Error> {
        self.check_short_files(only)?;
        let Some(shards) = only else {
            self.run(ShardSet::audit)?;
            return Ok(self.report());
        };
        self.run(|set| set.inspect(shards))?;
        let mut found = self.report();
        found.missing.retain(|shard| shards.contains(shard));
        found.unread.retain(|shard| shards.contains(shard));
        found.damaged.retain(|it| shards.contains(&it.shard));
        Ok(found)
    }

    /// Writes each shard where it belongs. Those that fail go to the `outputs`, round after round,
    /// until they have a file or every one of those folders has failed too.
    fn work(
        &mut self,
        is_verified: bool,
        outputs: &[PathBuf],
        sound: &[bool],
        repair: &mut Repair,
        failures: &mut Vec<FailedWrite>,
    ) -> Result<(), Error> {
        let mut tasks = Vec::new();
        for damage in &repair.found.damaged {
            let file = Arc::clone(&self.scanned.entries[damage.source]);
            tasks.push(Task::new(damage.shard, Destination::Over(file)));
        }
        let mut homeless = repair.found.missing.clone();
        for &shard in &repair.found.unread {
            let file = self.files().into_iter().find(|file| file.shard == shard);
            let path = file
                .map(|it| it.path)
                .or(self.out_of_reach(Some(shard)).map(|it| it.path.clone()));
            let (path, error) = (path.unwrap_or_default(), self.unread_error(&[shard]));
            failures.extend(error.map(|error| FailedWrite { shard, path, error }));
            homeless.extend((!outputs.is_empty() && !sound[shard]).then_some(shard));
        }
        let mut folders = if outputs.is_empty() {
            self.homes()
        } else {
            outputs.to_vec()
        };
        loop {
            tasks.extend(self.house(&homeless, &folders, repair));
            let failed = Round::new(self, tasks, repair).run(is_verified, outputs)?;
            homeless.clear();
            for (task, error) in failed {
                let (shard, path) = (task.shard, task.path(self));
                if let Destination::Within(folder) = &task.destination {
                    folders.retain(|other| other != folder);
                }
                let has_file = sound[shard] || repair.written.iter().any(|it| it.shard == shard);
                homeless.extend((!has_file && !homeless.contains(&shard)).then_some(shard));
                failures.push(FailedWrite { shard, path, error });
            }
            if outputs.is_empty() || folders.is_empty() || homeless.is_empty() {
                return Ok(());
            }
            self.look_again(repair)?;
            tasks = Vec::new();
        }
    }

    /// Chooses one of `folders` for each of the `shards`.
    fn house(&self, shards: &[usize], folders: &[PathBuf], repair: &Repair) -> Vec<Task> {
        if shards.is_empty() {
            return Vec::new();
        }
        let mut cache = FolderCache::default();
        let mut identify = |path: &Path| match cache.at(&self.system, path) {
            Ok(folder) => folder.id.clone(),
            Err(_) => FolderId::Resolved(path.into()),
        };
        let (mut paths, mut positions) = (Vec::new(), BTreeMap::new());
        for path in folders {
            positions.entry(identify(path)).or_insert_with(|| {
                paths.push(path);
                paths.len() - 1
            });
        }
        let (mut holdings, mut hold_all) = (vec![Vec::new(); paths.len()], true);
        for file in self.files().iter().chain(&repair.written) {
            match positions.get(&identify(folder_of(&file.path))) {
                Some(&folder) => holdings[folder].push(file.shard),
                None => hold_all = false,
            }
        }
        let homes = rehome(self.encoding().code(), shards, holdings, hold_all);
        let task = |(&shard, home): (&usize, usize)| {
            Task::new(shard, Destination::Within(paths[home].clone()))
        };
        shards.iter().zip(homes).map(task).collect()
    }

    /// For each shard, whether it has a file in which nothing was found wrong.
    fn sound_shards(&self, found: &Report) -> Vec<bool> {
        let mut sound = vec![false; self.encoding().code().total_shards()];
        for member in self.set.members() {
            let is_damaged = found
                .damaged
                .iter()
                .any(|it| it.source == member.damage.source);
            sound[member.shard()] |=
                !member.is_container && !is_damaged && member.source.fault().is_none();
        }
        sound
    }

    /// A shard that was not on offer may be sitting under its own name all the same: among the
    /// `outputs`, or beside files that were named one by one.
    fn include_unlisted(&mut self, outputs: &[PathBuf]) -> Result<(), Error> {
        let total = self.encoding().code().total_shards();
        let (mut folders, mut sought) = (outputs.to_vec(), (0..total).collect());
        if outputs.is_empty() {
            (folders, sought) = (self.homes(), self.report().missing);
        }
        let homes = &self.scanned.homes;
        folders.retain(|path| !homes.iter().any(|home| home.is_given && home.path == *path));
        if folders.is_empty() {
            return Ok(());
        }
        let mut scan = Scan::after(&self.system, &self.scanned.entries);
        for (folder, &shard) in folders
            .iter()
            .flat_map(|it| sought.iter().map(move |at| (it, at)))
        {
            for name in ShardName::new(self.stem(), shard, total).variants() {
                let path = name.within(folder);
                if !matches!(self.system.examine_name(&path), Ok(Some(_))) {
                    break;
                }
                scan.add(&self.system, &path, false)?;
            }
        }
        self.note_unreadable(scan.unreadable);
        let id = self.encoding().id();
        scan.entries
            .retain(|it| it.probe.newer.is_none() && it.probe.id().is_none_or(|it| it == id));
        if scan.entries.is_empty() {
            return Ok(());
        }
        self.scanned.entries.append(&mut scan.entries);
        self.reassemble()
    }

    /// Takes in the files that have been replaced, since the next round reads them.
    fn look_again(&mut self, repair: &Repair) -> Result<(), Error> {
        for entry in &mut self.scanned.entries {
            if repair.written.iter().any(|file| file.path == entry.path)
                && let Some(now) = Entry::at(&self.system, &entry.path)?
            {
                *entry = Arc::new(now);
            }
        }
        self.reassemble()
    }

    /// Each shard that has a file, with the folder in which that really lies.
    fn holders(&self) -> Vec<(usize, PathBuf)> {
        let own = self
            .set
            .members()
            .iter()
            .filter(|member| !member.is_container);
        own.map(|it| {
            (
                it.shard(),
                folder_of(&self.scanned.entries[it.damage.source].target).into(),
            )
        })
        .collect()
    }

    fn crowding_after(
        &self,
        before: &[(usize, PathBuf)],
        repair: &Repair,
        outputs: &[PathBuf],
    ) -> Vec<Crowding> {
        let is_old = |path: &Path| {
            let mut damaged = repair.found.damaged.iter();
            damaged.any(|it| self.path(it.source) == Some(path))
        };
        let new = repair.written.iter().filter(|file| !is_old(&file.path));
        let mut files: Vec<_> = new
            .map(|it| (it.shard, folder_of(&it.path), true))
            .collect();
        if files.is_empty() {
            return Vec::new();
        }
        files.splice(
            ..0,
            before
                .iter()
                .map(|(shard, folder)| (*shard, folder.as_path(), false)),
        );
        let (mut cache, mut contents) = (FolderCache::default(), Vec::<FolderContents>::new());
        for (shard, path, is_new) in files {
            let Ok(folder) = cache.at(&self.system, path) else {
                continue;
            };
            let known = contents.iter().position(|held| held.folder.id == folder.id);
            let position = known.unwrap_or_else(|| {
                contents.push(FolderContents {
                    folder: folder.clone(),
                    shards: Vec::new(),
                    has_gained: false,
                    was_empty: is_new && outputs.is_empty(),
                });
                contents.len() - 1
            });
            contents[position].shards.push(shard);
            contents[position].has_gained |= is_new;
        }
        // One folder is the user's own choice, unless this repair has gathered the set there.
        let is_spread = contents.len() > 1 || !outputs.is_empty() && self.homes().len() > 1;
        match is_spread {
            true => crowding(self.set.codec(), &contents),
            false => Vec::new(),
        }
    }
}
