//! Which shards there are, and how they are grouped.

use alloc::vec;
use alloc::vec::Vec;
use core::fmt;
use core::ops::Range;

/// The most shards that a code can have, data and parity together.
pub const MAX_SHARDS: usize = 1024;

/// Which shards are members of the local groups.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Locality {
    /// Only the data. The global parities stand outside the groups.
    #[default]
    Data,
    /// The data and the global parities, so that every shard repairs locally.
    All,
}

/// What a shard holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Role {
    /// The caller's own bytes.
    Data,
    /// A parity of the members of one group.
    LocalParity,
    /// A parity of all the data.
    GlobalParity,
}

/// The shape of a code: its shards and their local groups, without any coefficients.
///
/// Shards are numbered data first, then the local parities group by group, then the global
/// parities. A group consists of some consecutive *members*, and the local parities that protect
/// them. Groups are as equal in size as possible, and any longer ones come first. Reed-Solomon has
/// no groups, and all its parities are global.
///
/// ```
/// use maxrec::{Layout, Role};
///
/// let layout: Layout = "13+3+2".parse()?;
/// assert!(layout.group(1).eq([5, 6, 7, 8, 14]));
/// assert_eq!(layout.role(16), Some(Role::GlobalParity));
/// assert!(layout.allows(&[0, 1, 2, 5, 9]));
/// assert!(!layout.allows(&[0, 1, 2, 3]));
/// # Ok::<(), maxrec::CodeError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Layout {
    pub(super) data: usize,
    pub(super) groups: usize,
    pub(super) local: usize,
    pub(super) global: usize,
    pub(super) locality: Locality,
}

impl Layout {
    /// A layout without groups.
    pub(super) fn flat(data: usize, global: usize) -> Self {
        Self {
            data,
            groups: 0,
            local: 0,
            global,
            locality: Locality::Data,
        }
    }

    /// The number of data shards.
    pub fn data_shards(&self) -> usize {
        self.data
    }

    /// The number of parity shards, local and global.
    pub fn parity_shards(&self) -> usize {
        self.groups * self.local + self.global
    }

    /// The number of shards, data and parity.
    pub fn total_shards(&self) -> usize {
        self.data + self.parity_shards()
    }

    /// The number of local groups.
    pub fn groups(&self) -> usize {
        self.groups
    }

    /// The number of local parities in each group, or 0 if there are no groups.
    pub fn local_parities(&self) -> usize {
        self.local
    }

    /// The number of global parities.
    pub fn global_parities(&self) -> usize {
        self.global
    }

    /// Whether the global parities are members of the groups.
    pub fn locality(&self) -> Locality {
        self.locality
    }

    /// What `shard` holds, or `None` if there is no such shard.
    pub fn role(&self, shard: usize) -> Option<Role> {
        match shard {
            _ if shard < self.data => Some(Role::Data),
            _ if shard < self.global_shards().start => Some(Role::LocalParity),
            _ if shard < self.total_shards() => Some(Role::GlobalParity),
            _ => None,
        }
    }

    /// The group of `shard`, or `None` if it is in no group.
    pub fn group_of(&self, shard: usize) -> Option<usize> {
        let member = match self.role(shard)? {
            Role::Data => shard,
            Role::LocalParity => return Some((shard - self.data) / self.local),
            Role::GlobalParity => shard - self.groups * self.local,
        };
        self.position(member).map(|position| position.group)
    }

    /// The shards of a group in ascending order, or none if there is no such group.
    pub fn group(&self, group: usize) -> impl Iterator<Item = usize> + Clone + use<> {
        let (members, parities) = match group < self.groups {
            true => (self.members_of(group), self.local_shards(group)),
            false => (0..0, 0..0),
        };
        let (data, skip) = (self.data, self.groups * self.local);
        let globals = members.start.max(data) + skip..members.end + skip;
        (members.start..members.end.min(data))
            .chain(parities)
            .chain(globals)
    }

    /// Whether any code of this layout can recover from losing these shards.
    ///
    /// This is the counting rule: each group repairs as many losses as it has local parities, and
    /// the global parities must cover all the rest. A maximally recoverable code recovers exactly
    /// these losses. A repeated index counts once, and one out of range gives `false`.
    pub fn allows(&self, lost: &[usize]) -> bool {
        let mut seen = vec![false; self.total_shards()];
        let mut spare = SpareParities::new(self);
        for &shard in lost {
            if shard >= seen.len() || !(seen[shard] || spare.spend_on(shard)) {
                return false;
            }
            seen[shard] = true;
        }
        true
    }

    /// The distance bound: the size of the smallest loss that no code of this layout survives.
    ///
    /// With `locality=all` and equal groups of r members and one parity, this is the bound of
    /// Gopalan, Huang, Simitci and Yekhanin, n − k + 2 − ⌈k/r⌉.
    pub fn best_distance(&self) -> usize {
        self.smallest_fatal_loss().len()
    }

    /// A smallest loss that the counting rule forbids, in ascending order.
    pub(super) fn smallest_fatal_loss(&self) -> Vec<usize> {
        // Lose the ungrouped shards first, since no local parity protects them, and then the
        // members of the longest groups.
        let members = self.ungrouped().chain(0..self.members());
        let mut lost = Vec::new();
        for member in members.take(self.global + 1) {
            lost.push(self.shard_of(member));
            if let Some(Position { group, index: 0 }) = self.position(member) {
                lost.extend(self.local_shards(group));
            }
        }
        lost.sort_unstable();
        lost
    }

    /// The number of data and global shards. These are the columns of a code's canonical form,
    /// and the grouped ones, the members, come first.
    pub(super) fn columns(&self) -> usize {
        self.data + self.global
    }

    /// The number of columns that are members of a group.
    pub(super) fn members(&self) -> usize {
        match self.locality {
            _ if self.groups == 0 => 0,
            Locality::Data => self.data,
            Locality::All => self.columns(),
        }
    }

    /// The columns that are in no group.
    pub(super) fn ungrouped(&self) -> Range<usize> {
        self.members()..self.columns()
    }

    /// The number of shards that are in no group.
    pub(crate) fn ungrouped_shards(&self) -> usize {
        self.ungrouped().len()
    }

    /// The number of members in the longest group.
    pub(super) fn most_members(&self) -> usize {
        self.members().div_ceil(self.groups.max(1))
    }

    /// The number of shards in the longest group.
    pub(super) fn largest_group(&self) -> usize {
        self.most_members() + self.local
    }

    /// The columns that are members of an existing group.
    pub(super) fn members_of(&self, group: usize) -> Range<usize> {
        let (short, longer) = (self.members() / self.groups, self.members() % self.groups);
        let start = |group: usize| group * short + group.min(longer);
        start(group)..start(group + 1)
    }

    /// The position of a column in its group, if it is in one.
    pub(super) fn position(&self, column: usize) -> Option<Position> {
        if column >= self.members() {
            return None;
        }
        let (short, longer) = (self.members() / self.groups, self.members() % self.groups);
        let group = (column / (short + 1)).max(column.saturating_sub(longer) / short);
        let index = column - self.members_of(group).start;
        Some(Position { group, index })
    }

    /// The shard that a column stands for.
    pub(super) fn shard_of(&self, column: usize) -> usize {
        match column < self.data {
            true => column,
            false => column + self.groups * self.local,
        }
    }

    pub(super) fn local_shards(&self, group: usize) -> Range<usize> {
        let start = self.data + group * self.local;
        start..start + self.local
    }

    pub(super) fn global_shards(&self) -> Range<usize> {
        self.total_shards() - self.global..self.total_shards()
    }
}

/// A member's group, and its index among that group's members.
#[derive(Clone, Copy)]
pub(super) struct Position {
    pub group: usize,
    pub index: usize,
}

/// Applies the counting rule one loss at a time, by counting the parities that are not used up yet.
pub(super) struct SpareParities<'a> {
    layout: &'a Layout,
    local: Vec<usize>,
    global: usize,
}

impl<'a> SpareParities<'a> {
    pub fn new(layout: &'a Layout) -> Self {
        Self {
            layout,
            local: vec![layout.local; layout.groups],
            global: layout.global,
        }
    }

    /// Spends a parity on a lost shard, a local one if it can. Returns `false` if none is left for
    /// it.
    pub fn spend_on(&mut self, shard: usize) -> bool {
        match self.layout.group_of(shard) {
            Some(group) if self.local[group] > 0 => self.local[group] -= 1,
            _ if self.global > 0 => self.global -= 1,
            _ => return false,
        }
        true
    }
}

/// The layout as a spec, such as `22+4+2,local=2,locality=all`.
impl fmt::Display for Layout {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.groups == 0 {
            return write!(f, "{}+{}", self.data, self.global);
        }
        write!(f, "{}+{}+{}", self.data, self.groups, self.global)?;
        if self.local != 1 {
            write!(f, ",local={}", self.local)?;
        }
        match self.locality {
            Locality::Data => Ok(()),
            Locality::All => f.write_str(",locality=all"),
        }
    }
}
