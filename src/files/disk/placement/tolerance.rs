//! How many folders a set may lose, and which folders hold more of it than it can lose.

use alloc::collections::BTreeMap;
use alloc::vec;
use alloc::vec::Vec;
use core::cmp::Reverse;
use std::path::PathBuf;

use crate::Codec;
use crate::files::disk::folder::{Folder, FolderId};
use crate::reliability::Placement;

/// The work allowed for trying losses of folders one by one, in steps of about one multiplication.
const TRIAL_STEPS: usize = 1 << 24;

/// How many of its folders a set may lose.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct FolderTolerance {
    /// The folders that hold an intact shard.
    pub folders: usize,
    /// Any this many of them may be lost at once. Missing, damaged and unread files count as lost
    /// already. The figure is proved, and for a very wide code the true one may be higher.
    pub survived: usize,
}

impl FolderTolerance {
    /// A shard may stand in several of the `holdings`, or in none.
    pub(crate) fn of(codec: &Codec, holdings: &[Vec<usize>]) -> Self {
        let mut holdings: Vec<&[usize]> = holdings.iter().map(Vec::as_slice).collect();
        holdings.retain(|held| !held.is_empty());
        // A fatal loss is found soonest among the fullest folders.
        holdings.sort_by_key(|held| Reverse(held.len()));
        let (code, folders) = (codec.code(), holdings.len());
        let (mut copies, mut homes) = (vec![0; code.total_shards()], vec![0; code.total_shards()]);
        for (folder, held) in holdings.iter().enumerate() {
            for &shard in *held {
                (copies[shard], homes[shard]) = (copies[shard] + 1, folder);
            }
        }
        let mut survived = 0;
        if folders > 1 && !copies.contains(&0) {
            survived = Placement::new(code, &homes).map_or(0, |it| it.tolerance().domains);
        }
        // A `Placement` knows nothing of second copies or of shards that are gone.
        if copies.iter().any(|&count| count != 1) {
            let mut trials = Trials {
                codec,
                copies,
                steps: TRIAL_STEPS,
            };
            while survived + 1 < folders && trials.survives_any(&holdings, survived + 1) {
                survived += 1;
            }
        }
        Self { folders, survived }
    }
}

/// Tries losses of whole folders.
struct Trials<'a> {
    codec: &'a Codec,
    /// For each shard, its copies in the folders that are not lost.
    copies: Vec<usize>,
    steps: usize,
}

impl Trials<'_> {
    /// Whether every loss of `count` of the `holdings`, which are fullest first, is survived. It is
    /// false too once the steps have run out.
    fn survives_any(&mut self, holdings: &[&[usize]], count: usize) -> bool {
        let code = self.codec.code();
        let absent = self.copies.iter().filter(|&&copies| copies == 0).count();
        let most: usize = holdings[..count].iter().map(|held| held.len()).sum();
        if code
            .guaranteed_distance()
            .is_some_and(|it| absent + most < it)
        {
            return true;
        }
        let mut chosen: Vec<usize> = (0..count).collect();
        loop {
            let mut copies = self.copies.clone();
            let shards = chosen.iter().flat_map(|&folder| holdings[folder]);
            shards.for_each(|&shard| copies[shard] -= 1);
            let lost: Vec<usize> = (0..copies.len()).filter(|&it| copies[it] == 0).collect();
            let elimination = match code.guarantee().is_maximal() {
                true => 0,
                false => lost.len() * lost.len() * code.parity_shards(),
            };
            self.steps = self.steps.saturating_sub(8 * copies.len() + elimination);
            if self.steps == 0 || !survives(self.codec, &lost) {
                return false;
            }
            // Go on to the next choice, in lexicographic order.
            let can_grow = |&at: &usize| chosen[at] + count - at < holdings.len();
            let Some(at) = (0..count).rfind(can_grow) else {
                return true;
            };
            let first = chosen[at] + 1;
            chosen.splice(at.., first..first + count - at);
        }
    }
}

fn survives(codec: &Codec, lost: &[usize]) -> bool {
    let code = codec.code();
    match code.guarantee().is_maximal() {
        true => code.layout().allows(lost),
        false => {
            code.guaranteed_distance().is_some_and(|it| lost.len() < it)
                || codec.can_recover(lost).unwrap_or(false)
        }
    }
}

/// Shards that would be lost together, and are more than the code can lose.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Crowding {
    /// One folder, or several that share a device.
    pub folders: Vec<PathBuf>,
    /// The shards that have no file elsewhere, ascending.
    pub shards: Vec<usize>,
}

/// The shards of a set in one folder, after a run.
pub struct FolderContents {
    pub folder: Folder,
    pub shards: Vec<usize>,
    /// Whether the run has put a shard here.
    pub has_gained: bool,
    /// Whether it had lost all its shards, as a mount point does when its disk is not mounted.
    pub was_empty: bool,
}

/// The folders and devices that have gained a shard, and whose loss the set would not survive.
///
/// Folders that were all on one device from the start are taken to be so on purpose.
pub fn crowding(codec: &Codec, contents: &[FolderContents]) -> Vec<Crowding> {
    let mut copies = vec![0; codec.code().total_shards()];
    let mut devices: BTreeMap<FolderId, Vec<&FolderContents>> = BTreeMap::new();
    for held in contents.iter().filter(|held| !held.shards.is_empty()) {
        held.shards.iter().for_each(|&shard| copies[shard] += 1);
        devices.entry(held.folder.device()).or_default().push(held);
    }
    let judge = |together: &[&FolderContents]| {
        let mut held: Vec<usize> = together.iter().flat_map(|it| it.shards.clone()).collect();
        held.sort_unstable();
        let runs = held.chunk_by(|one, other| one == other);
        let shards: Vec<usize> = runs
            .filter(|run| run.len() == copies[run[0]])
            .map(|run| run[0])
            .collect();
        (!survives(codec, &shards)).then(|| Crowding {
            folders: together.iter().map(|it| it.folder.path.clone()).collect(),
            shards,
        })
    };
    let gained = contents.iter().filter(|held| held.has_gained);
    let mut found: Vec<Crowding> = gained.filter_map(|held| judge(&[held])).collect();
    for together in devices.values().filter(|together| together.len() > 1) {
        let is_news = |it: &&FolderContents| it.has_gained && (it.was_empty || devices.len() > 1);
        if together.iter().any(is_news) {
            found.extend(judge(together));
        }
    }
    found
}
