//! One round of a repair: some shards, rebuilt in one pass. Each succeeds or fails on its own.

use alloc::collections::BTreeMap;
use alloc::sync::Arc;
use alloc::vec::Vec;
use core::cmp::Reverse;
use core::sync::atomic::{AtomicUsize, Ordering};
use std::ffi::OsString;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use crate::files::disk::claim::{Claim, Occupant};
use crate::files::disk::commit::{Lock, Rights, TemporaryFile, hand_over, remove_orphan};
use crate::files::disk::entry::Entry;
use crate::files::disk::find::{FileSet, Repair, ShardFile};
use crate::files::disk::folder::{Folder, FolderId};
use crate::files::disk::names::{Extension, ShardName, folder_of};
use crate::files::disk::system::{Access, System};
use crate::files::error::{Error, changed};

/// Enough to outvote a file whose rights somebody has changed.
const FELLOWS_CONSULTED: usize = 5;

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
    fn name(&self, set: &FileSet) -> ShardName {
        let name = ShardName::new(set.stem(), self.shard, set.encoding().code().total_shards());
        match &self.destination {
            Destination::Over(file) => ShardName::parse(&file.target).unwrap_or(name),
            Destination::Within(_) => name,
        }
    }
}

/// A task whose file is being written. After an error it takes bytes and drops them.
struct Attempt<'a> {
    task: Task,
    claim: Claim,
    /// The stranger that has the shard's name.
    in_the_way: Option<PathBuf>,
    temporary: Result<TemporaryFile, Error>,
    /// How many attempts of the round are still alive.
    alive: &'a AtomicUsize,
}

pub struct Round<'a> {
    set: &'a mut FileSet,
    system: System,
    tasks: Vec<Task>,
    repair: &'a mut Repair,
    failed: Vec<(Task, Error)>,
    locks: Vec<Lock>,
}

impl<'a> Round<'a> {
    pub fn new(set: &'a mut FileSet, tasks: Vec<Task>, repair: &'a mut Repair) -> Self {
        Self {
            system: set.system.clone(),
            set,
            tasks,
            repair,
            failed: Vec::new(),
            locks: Vec::new(),
        }
    }

    /// Adds each file to the repair as it takes its place, and returns the tasks that failed. An
    /// error concerns them all. `by_digest` rebuilds by way of the whole content.
    pub fn run(
        mut self,
        by_digest: bool,
        outputs: &[PathBuf],
    ) -> Result<Vec<(Task, Error)>, Error> {
        let tasks = self.lock(outputs)?;
        if tasks.is_empty() {
            return Ok(self.failed);
        }
        self.check_unchanged()?;
        let alive = AtomicUsize::new(0);
        let keep = self.system.files_to_keep_open(self.locks.len());
        let mut attempts = Vec::new();
        for (task, was_stale) in tasks {
            let started = self.claim(&task).and_then(|(claim, in_the_way)| {
                let temporary =
                    self.temporary(&task, &claim, was_stale, &attempts, attempts.len() < keep)?;
                Ok((claim, in_the_way, temporary))
            });
            match started {
                Ok((claim, in_the_way, temporary)) => attempts.push(Attempt {
                    task,
                    claim,
                    in_the_way,
                    temporary: Ok(temporary),
                    alive: &alive,
                }),
                Err(error) => self.failed.push((task, error)),
            }
        }
        alive.store(attempts.len(), Ordering::Relaxed);
        self.fill(&mut attempts, by_digest)?;
        self.set.close();
        for attempt in attempts {
            self.install(attempt);
        }
        Ok(self.failed)
    }

    /// Locks the folder of each task, and any in which a dead run has left its lock, and sweeps up
    /// after such runs. Returns the tasks that can go on, each with whether its lock was stale.
    fn lock(&mut self, outputs: &[PathBuf]) -> Result<Vec<(Task, bool)>, Error> {
        let mut places: BTreeMap<(FolderId, OsString), (Folder, Vec<Task>)> = BTreeMap::new();
        for task in core::mem::take(&mut self.tasks) {
            match self.prepare_folder(&task) {
                Ok(folder) => {
                    let key = (folder.id.clone(), task.name(self.set).set);
                    places
                        .entry(key)
                        .or_insert((folder, Vec::new()))
                        .1
                        .push(task);
                }
                Err(error) => self.failed.push((task, error)),
            }
        }
        // A set that needs nothing may lie on read-only media, so it is not locked without cause.
        for home in self.set.homes().iter().chain(outputs) {
            let lock = home.join(Extension::SetLock.after(self.set.stem()));
            if let Ok(Some(_)) = self.system.examine_name(&lock)
                && let Ok(folder) = Folder::at(&self.system, home)
            {
                let key = (folder.id.clone(), self.set.stem().into());
                places.entry(key).or_insert((folder, Vec::new()));
            }
        }
        let mut ready = Vec::new();
        for ((_, name), (folder, tasks)) in places {
            let lock = Extension::SetLock.after(&name);
            match Lock::take(&self.system, &folder, &lock, &self.set.options) {
                Ok(mut lock) => {
                    let was_stale = core::mem::take(&mut lock.unfinished);
                    let listed = was_stale.then(|| folder.list_set(&self.system, &name));
                    for name in listed.into_iter().flatten().flatten() {
                        if name.extension == Extension::Temporary {
                            remove_orphan(&self.system, name.within(&folder.path), true);
                        }
                    }
                    self.locks.push(lock);
                    ready.extend(tasks.into_iter().map(|task| (task, was_stale)));
                }
                Err(error @ (Error::Busy { .. } | Error::Cancelled)) => return Err(error),
                Err(error) => self
                    .failed
                    .extend(tasks.into_iter().map(|task| (task, error.repeat()))),
            }
        }
        Ok(ready)
    }

    /// A folder that is made belongs to whoever owns the shards.
    fn prepare_folder(&self, task: &Task) -> Result<Folder, Error> {
        match &task.destination {
            Destination::Over(file) => Folder::at(&self.system, folder_of(&file.target)),
            Destination::Within(path) => {
                let is_new = self.system.examine(path)?.is_none();
                let folder = Folder::create(&self.system, path)?;
                if let (true, Rights::SameAs(model)) = (is_new, self.rights_of_siblings(path)?) {
                    hand_over(&self.system, path, &model)?;
                }
                Ok(folder)
            }
        }
    }

    /// Refuses if another encoding has taken the set's place since it was found.
    fn check_unchanged(&self) -> Result<(), Error> {
        let (id, files) = (self.set.encoding().id(), self.set.files());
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

    /// The name for a task's file, and the stranger that has the one it should have had.
    fn claim(&self, task: &Task) -> Result<(Claim, Option<PathBuf>), Error> {
        let (encoding, shard) = (self.set.encoding(), task.shard);
        let folder = match &task.destination {
            Destination::Over(file) => {
                let occupant = Occupant::of(&self.system, file.target.clone())?;
                let claim = occupant.claim_for_repair(file, encoding, shard);
                return Ok((
                    claim.ok_or_else(|| Error::file("replace", &file.path)(changed()))?,
                    None,
                ));
            }
            Destination::Within(folder) => folder,
        };
        let (name, set, mut in_the_way) = (task.name(self.set), self.set.entries(), None);
        let mut paths = name.variants().map(|name| name.within(folder));
        loop {
            let occupant = Occupant::of(&self.system, paths.next().unwrap_or_default())?;
            // Force names the shard's own name, and no variant of it.
            let takeover = in_the_way.is_none().then_some(self.set.scanned.takeover);
            match occupant.claim_for_missing(&set, encoding, shard, takeover.unwrap_or_default()) {
                Some(claim) => return Ok((claim, in_the_way)),
                None => in_the_way = in_the_way.or(Some(occupant.path)),
            }
        }
    }

    fn temporary(
        &self,
        task: &Task,
        claim: &Claim,
        was_stale: bool,
        others: &[Attempt<'_>],
        stays_open: bool,
    ) -> Result<TemporaryFile, Error> {
        let folder = folder_of(claim.path());
        let rights = match &task.destination {
            Destination::Over(file) if self.system.examine(&file.target)?.is_some() => {
                Rights::same_as(self.system.access(&file.target)?)
            }
            _ => self.rights_of_siblings(folder)?,
        };
        let name = task.name(self.set).with_extension(Extension::Temporary);
        let file_name = name.file_name();
        let mut staged_files = others.iter().flat_map(|other| &other.temporary);
        if staged_files.all(|temporary| temporary.path().file_name() != Some(&file_name)) {
            remove_orphan(&self.system, name.within(folder), was_stale);
        }
        TemporaryFile::create_shard(&self.system, folder, &name, &rights, stays_open)
    }

    /// Those that most files of the set have, if possible of the ones in `folder`. Of rights that
    /// are as common as each other, the narrowest.
    fn rights_of_siblings(&self, folder: &Path) -> Result<Rights, Error> {
        let mut ranks: BTreeMap<_, Vec<&Entry>> = BTreeMap::new();
        for (member, file) in self.set.set.members().iter().zip(self.set.entries()) {
            let is_elsewhere = folder_of(&file.path) != folder;
            let rank = (
                member.is_container,
                file.probe.label.is_none(),
                is_elsewhere,
            );
            ranks.entry(rank).or_default().push(file);
        }
        let mut failure = None;
        for fellows in ranks.values() {
            let mut found = Vec::new();
            for file in fellows {
                match self.system.access(&file.path) {
                    Ok(access) => found.push(access),
                    Err(error) => failure = Some(error),
                }
                if found.len() == FELLOWS_CONSULTED {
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

    fn fill(&mut self, attempts: &mut [Attempt<'_>], by_digest: bool) -> Result<(), Error> {
        if attempts.is_empty() {
            return Ok(());
        }
        let shards: Vec<usize> = attempts.iter().map(|it| it.task.shard).collect();
        let filled = self.set.run(|set| match by_digest {
            true => set.encode_again(&shards, attempts),
            false => set.rebuild(&shards, attempts),
        });
        match filled {
            // The last attempt to fail ends the pass, and each has kept its own error.
            Ok(_) | Err(Error::Write { .. }) => {}
            Err(error) => return Err(error),
        }
        for attempt in attempts {
            if let Ok(temporary) = &mut attempt.temporary
                && let Err(error) = temporary.finish()
            {
                attempt.temporary = Err(error);
            }
            self.set.options.check_cancelled()?;
        }
        Ok(())
    }

    fn install(&mut self, attempt: Attempt<'_>) {
        let Attempt {
            task,
            claim,
            in_the_way,
            temporary,
            ..
        } = attempt;
        let installed = temporary
            .and_then(|temporary| temporary.install(&claim))
            .and_then(|()| {
                let path = match &task.destination {
                    Destination::Over(file) => file.path.clone(),
                    Destination::Within(_) => claim.path().into(),
                };
                let shard = task.shard;
                self.repair.written.push(ShardFile { shard, path });
                self.repair.in_the_way.extend(in_the_way);
                self.system.sync_folder(folder_of(claim.path()))
            });
        self.failed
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
