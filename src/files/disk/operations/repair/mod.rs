//! Replaces damaged shard files, makes missing ones, and moves shards to better folders.
//!
//! | file | job |
//! |---|---|
//! | `task` | The folder, the name and the rights of one new file. |
//! | `locks` | Keeps other writers out, and cleans up after those that died. |
//! | `round` | Writes the files of some tasks, in one pass. |
//! | `rescan` | Adds files to the set that the first scan did not see. |
//! | `folders` | Where the set's files lie, where new ones go, and how many folders may be lost. |
//! | `rebalance` | Copies shards to better folders, and then removes the old files. |

mod folders;
mod locks;
mod rebalance;
mod rescan;
mod round;
mod task;

use alloc::string::ToString;
use alloc::sync::Arc;
use alloc::vec;
use alloc::vec::Vec;
use std::path::PathBuf;

use crate::files::disk::find::{FileSet, Repair, Unmended};
use crate::files::disk::placement::FolderTolerance;
use crate::files::error::Error;
use crate::files::read::{Report, ShardSet};
use round::Method;
use task::{Destination, Task};

/// A shard that could not be written to `path`.
struct FailedWrite {
    shard: usize,
    path: PathBuf,
    error: Error,
}

/// What the caller has asked for.
#[derive(Clone, Copy)]
enum Goal<'a> {
    Repair,
    RepairShards(&'a [usize]),
    Rebalance,
}

impl FileSet {
    /// Verifies the set, replaces each damaged file, and makes each missing one.
    ///
    /// Missing shards go to `folders`. If that is empty, they go back among the folders that were
    /// searched. A shard whose file cannot be replaced where it lies goes to `folders` too. If a
    /// foreign file has a missing shard's name, the shard gets a variant of that name, unless
    /// [`Options::force`](crate::files::Options::force) is set. [`Self::find`] the set again to
    /// read the new files.
    ///
    /// # Errors
    /// If the content is beyond recovery, in which case nothing is changed, or the file system
    /// fails. One bad disk does not stop the rest: [`Self::latest_repair`] tells what was done.
    pub fn repair(&mut self, folders: &[PathBuf]) -> Result<Repair, Error> {
        self.run_repair(Goal::Repair, folders)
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
        self.run_repair(Goal::RepairShards(shards), folders)
    }

    /// As [`Self::repair`], and then moves shards so that as many folders as possible may be lost.
    /// It uses the folders that were searched, together with `folders`.
    ///
    /// Every new copy is written, synced and read back before any old file is removed, so the
    /// process may die at any moment. A second copy of a shard is removed too, unless fewer
    /// folders could be lost without the copies. A set that is already placed well is left alone.
    ///
    /// ```
    /// use maxrec::files::{self, FileSet, Options};
    /// # let dir = tempfile::tempdir()?;
    /// let disks = ["a", "b", "c", "d", "e", "f"].map(|name| dir.path().join(name));
    /// let options = Options::new();
    /// let stored = files::encode_reader(&"4+2".parse()?, &b"content"[..], "x", &disks[..3], &options)?;
    /// assert_eq!(stored.tolerance.survived, 1);
    ///
    /// let repair = FileSet::find(&disks[..3], &options)?.rebalance(&disks[3..])?;
    /// assert_eq!((repair.moved.len(), repair.tolerance.survived), (3, 2));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// As [`Self::repair`]. If any copy fails, no old file is removed. [`Error::BadPath`] if folders
    /// share a device, so that the set could lose fewer devices after the move than before it.
    pub fn rebalance(&mut self, folders: &[PathBuf]) -> Result<Repair, Error> {
        self.run_repair(Goal::Rebalance, folders)
    }

    /// What the latest repair found and did, whether or not it succeeded. It is `None` if that
    /// repair failed before it knew what to write.
    pub fn latest_repair(&self) -> Option<&Repair> {
        self.latest_repair.as_ref()
    }

    fn run_repair(&mut self, goal: Goal<'_>, outputs: &[PathBuf]) -> Result<Repair, Error> {
        self.latest_repair = None;
        self.include_unlisted(outputs)?;
        let (only, method) = match goal {
            Goal::RepairShards(shards) => (Some(shards), Method::Rebuild),
            _ => (None, Method::Reencode),
        };
        let mut repair = Repair {
            found: self.diagnose(only)?,
            written: Vec::new(),
            in_the_way: Vec::new(),
            unmended: Vec::new(),
            crowding: Vec::new(),
            moved: Vec::new(),
            removed: Vec::new(),
            tolerance: FolderTolerance::default(),
            if_rebalanced: None,
            if_replaced: None,
        };
        let (before, mut failures) = (self.locate_files(), Vec::new());
        let mut sound = vec![false; self.encoding().code().total_shards()];
        before
            .iter()
            .for_each(|file| sound[file.shard] |= file.is_sound);
        let mut outcome = self.write_shards(method, outputs, &sound, &mut repair, &mut failures);

        repair.written.sort_by_key(|file| file.shard);
        failures.sort_by_key(|failure| failure.shard);
        for FailedWrite { shard, path, error } in failures {
            let mut written = repair.written.iter();
            let is_written = written.any(|it| it.shard == shard && it.path != path);
            let has_new_home = !outputs.is_empty() && (sound[shard] || is_written);
            repair.unmended.push(Unmended {
                shard,
                path,
                reason: error.to_string(),
                has_new_home,
            });
            outcome = outcome.and(has_new_home.then_some(()).ok_or(error));
        }
        if let (Goal::Rebalance, Ok(())) = (goal, &outcome) {
            outcome = self.move_shards(&before, outputs, &mut repair);
        }
        self.assess(&before, outputs, &mut repair);
        self.latest_repair = Some(repair.clone());
        outcome.map(|()| repair)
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
    fn write_shards(
        &mut self,
        method: Method,
        outputs: &[PathBuf],
        sound: &[bool],
        repair: &mut Repair,
        failures: &mut Vec<FailedWrite>,
    ) -> Result<(), Error> {
        let mut tasks = Vec::new();
        for damage in &repair.found.damaged {
            let file = Arc::clone(&self.scanned.files[damage.source].entry);
            tasks.push(Task::new(damage.shard, Destination::Over(file)));
        }
        let mut unplaced = repair.found.missing.clone();
        for &shard in &repair.found.unread {
            let file = self.files().into_iter().find(|file| file.shard == shard);
            let path = file
                .map(|it| it.path)
                .or(self.out_of_reach(Some(shard)).map(|it| it.path.clone()));
            let (path, error) = (path.unwrap_or_default(), self.unread_error(&[shard]));
            failures.extend(error.map(|error| FailedWrite { shard, path, error }));
            unplaced.extend((!outputs.is_empty() && !sound[shard]).then_some(shard));
        }
        let mut folders = match outputs {
            [] => self.folders_with_spares(self.report().missing.len()),
            outputs => outputs.to_vec(),
        };
        loop {
            tasks.extend(self.tasks_for_missing(&unplaced, &folders, &repair.written));
            let round = self.run_round(tasks, method, outputs)?;
            repair.written.extend(round.written);
            repair.in_the_way.extend(round.in_the_way);
            unplaced.clear();
            for (task, error) in round.failed {
                let (shard, path) = (task.shard, task.path(self));
                if let Destination::Within(folder) = &task.destination {
                    folders.retain(|other| other != folder);
                }
                let has_file = sound[shard] || repair.written.iter().any(|it| it.shard == shard);
                unplaced.extend((!has_file && !unplaced.contains(&shard)).then_some(shard));
                failures.push(FailedWrite { shard, path, error });
            }
            if outputs.is_empty() || folders.is_empty() || unplaced.is_empty() {
                return Ok(());
            }
            self.include_written(&repair.written)?;
            tasks = Vec::new();
        }
    }
}
