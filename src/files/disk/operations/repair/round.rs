//! One round of a repair: some shards, written in one pass. Each succeeds or fails on its own.

use alloc::vec::Vec;
use core::sync::atomic::{AtomicUsize, Ordering};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::locks::Locks;
use super::task::{Destination, Task};
use crate::files::disk::claim::Claim;
use crate::files::disk::commit::{TemporaryFile, remove_orphan};
use crate::files::disk::entry::Entry;
use crate::files::disk::find::{FileSet, ShardFile};
use crate::files::disk::folder::Folder;
use crate::files::disk::names::{Extension, folder_of};
use crate::files::error::{Error, changed};

/// Where the bytes of the new files come from.
#[derive(Clone, Copy)]
pub enum Method {
    /// From the whole content, so that its digest confirms them.
    Reencode,
    /// From as few shards as possible, confirmed by their block checksums.
    Rebuild,
}

/// What became of the tasks of a round.
#[derive(Default)]
pub struct RoundResult {
    pub written: Vec<ShardFile>,
    pub in_the_way: Vec<PathBuf>,
    pub failed: Vec<(Task, Error)>,
}

/// A task whose file is being written. After an error it accepts bytes and drops them, so that the
/// other attempts can go on.
struct Attempt<'a> {
    task: Task,
    claim: Claim,
    /// The other file that has the shard's name.
    in_the_way: Option<PathBuf>,
    temporary: Result<TemporaryFile, Error>,
    /// How many attempts of the round have not failed.
    alive: &'a AtomicUsize,
}

impl FileSet {
    /// Writes the files of `tasks`. An error concerns them all, and means that none was written.
    /// `outputs` are the folders that the caller has given for new files.
    pub(super) fn run_round(
        &mut self,
        tasks: Vec<Task>,
        method: Method,
        outputs: &[PathBuf],
    ) -> Result<RoundResult, Error> {
        let (mut result, mut prepared) = (RoundResult::default(), Vec::new());
        for task in tasks {
            match task.prepare_folder(self) {
                Ok(folder) => prepared.push((task, folder)),
                Err(error) => result.failed.push((task, error)),
            }
        }
        let wanted = prepared
            .iter()
            .map(|(task, it)| (it.clone(), task.name(self).set));
        let stale = self.locked_folders(outputs).into_iter();
        let stale = stale.map(|folder| (folder, self.stem().into()));
        let locks = Locks::take(self, wanted.chain(stale).collect())?;
        if !prepared.is_empty() {
            self.check_unchanged()?;
        }

        let (alive, keep) = (
            AtomicUsize::new(0),
            self.system.files_to_keep_open(locks.len()),
        );
        let mut attempts = Vec::new();
        for (task, folder) in prepared {
            let started = locks
                .was_stale(&folder, &task.name(self).set)
                .and_then(|was_stale| {
                    let (claim, in_the_way) = task.claim(self)?;
                    let file = self.create_temporary(&task, &claim, was_stale, &attempts, keep)?;
                    Ok((claim, in_the_way, file))
                });
            match started {
                Ok((claim, in_the_way, file)) => attempts.push(Attempt {
                    task,
                    claim,
                    in_the_way,
                    temporary: Ok(file),
                    alive: &alive,
                }),
                Err(error) => result.failed.push((task, error)),
            }
        }
        alive.store(attempts.len(), Ordering::Relaxed);
        self.fill(&mut attempts, method)?;
        self.close();
        for attempt in attempts {
            self.install(attempt, &mut result);
        }
        Ok(result)
    }

    /// The set's folders that have a lock file, as a run leaves it when it dies. Other folders are
    /// locked only to be written, because an intact set may lie on read-only media.
    fn locked_folders(&self, outputs: &[PathBuf]) -> Vec<Folder> {
        let folders = self.usable_folders();
        let folders = folders.iter().chain(outputs);
        let locked = folders.filter(|it| self.has_lock_file(it));
        locked.flat_map(|it| Folder::at(&self.system, it)).collect()
    }

    pub(super) fn has_lock_file(&self, folder: &Path) -> bool {
        let lock = folder.join(Extension::SetLock.after(self.stem()));
        matches!(self.system.examine_name(&lock), Ok(Some(_)))
    }

    /// Refuses if another encoding has taken the set's place since it was found.
    fn check_unchanged(&self) -> Result<(), Error> {
        let (id, files) = (self.encoding().id(), self.files());
        let mut gone = 0;
        for file in &files {
            match Entry::at(&self.system, &file.path) {
                Ok(Some(now)) if now.probe.id().is_some_and(|other| other != id) => {
                    let reason = "now belongs to another encoding; start again";
                    return Err(Error::bad_path(&file.path, reason));
                }
                Ok(None) => gone += 1,
                _ => {}
            }
        }
        match files.first().filter(|_| gone == files.len()) {
            Some(file) => Err(Error::file("read", &file.path)(changed())),
            None => Ok(()),
        }
    }

    /// The files of the first `keep` attempts stay open.
    fn create_temporary(
        &self,
        task: &Task,
        claim: &Claim,
        was_stale: bool,
        others: &[Attempt<'_>],
        keep: usize,
    ) -> Result<TemporaryFile, Error> {
        let folder = folder_of(claim.path());
        let rights = task.rights(self, folder)?;
        let name = task.name(self).with_extension(Extension::Temporary);
        let file_name = name.file_name();
        let mut own_files = others.iter().flat_map(|other| &other.temporary);
        if own_files.all(|file| file.path().file_name() != Some(&file_name)) {
            remove_orphan(&self.system, name.within(folder), was_stale);
        }
        TemporaryFile::create_shard(&self.system, folder, &name, &rights, others.len() < keep)
    }

    /// Writes, syncs and closes the temporary files.
    fn fill(&mut self, attempts: &mut [Attempt<'_>], method: Method) -> Result<(), Error> {
        if attempts.is_empty() {
            return Ok(());
        }
        let shards: Vec<usize> = attempts.iter().map(|it| it.task.shard).collect();
        let filled = self.run(|set| match method {
            Method::Reencode => set.encode_again(&shards, attempts),
            Method::Rebuild => set.rebuild(&shards, attempts),
        });
        match filled {
            // The last attempt to fail ends the pass, and each has kept its own error.
            Ok(_) | Err(Error::Write { .. }) => {}
            Err(error) => return Err(error),
        }
        for attempt in attempts {
            if let Ok(file) = &mut attempt.temporary
                && let Err(error) = file.finish()
            {
                attempt.temporary = Err(error);
            }
            self.options.check_cancelled()?;
        }
        Ok(())
    }

    fn install(&self, attempt: Attempt<'_>, result: &mut RoundResult) {
        let (task, claim) = (attempt.task, attempt.claim);
        let installed = attempt.temporary.and_then(|file| {
            file.install(&claim)?;
            let path = match &task.destination {
                Destination::Over(file) => file.path.clone(),
                Destination::Within(_) => claim.path().into(),
            };
            result.written.push(ShardFile {
                shard: task.shard,
                path,
            });
            result.in_the_way.extend(attempt.in_the_way);
            self.system.sync_folder(folder_of(claim.path()))
        });
        result
            .failed
            .extend(installed.err().map(|error| (task, error)));
    }
}

impl Write for Attempt<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if let Ok(temporary) = &mut self.temporary
            && let Err(error) = temporary.write_all(bytes)
        {
            self.temporary = Err(Error::file("write", self.claim.path())(error));
            if self.alive.fetch_sub(1, Ordering::Relaxed) == 1 {
                return Err(io::ErrorKind::BrokenPipe.into());
            }
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
