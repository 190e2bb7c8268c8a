//! The four reasons for a walk. Each says which cores it wants, and is shown those that survive.

use alloc::collections::BTreeMap;
use alloc::vec::Vec;

use maxrec_kernels::Gf;

/// A visitor of cores. Each thread of a walk has a clone of its own.
pub(crate) trait Goal: Clone + Send + Sync {
    /// Whether the first failure ends the walk. If not, the walk skips it and all that contain it.
    const ENDS_AT_FAILURE: bool = true;

    /// The most shards in a core that is wanted.
    fn most_lost(&self) -> usize {
        usize::MAX
    }

    /// The greatest height of a core that is wanted.
    fn most_height(&self) -> usize {
        usize::MAX
    }

    /// Is told of wanted cores that survive, all of one shape.
    fn visit(&mut self, _cores: u64, _shape: CoreShape) {}

    /// Is shown the plane of a core of height 1. If it takes it, the walk does not extend the core.
    fn takes_plane(&mut self, _plane: &[Gf]) -> bool {
        false
    }

    /// Adds what another thread's clone has gathered.
    #[cfg(feature = "rayon")]
    fn merge(&mut self, other: Self);
}

/// All that decides how many patterns have a given core.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct CoreShape {
    /// The groups with losses that are as long as the first group.
    pub long_groups: usize,
    /// The other groups with losses, which are one shard shorter.
    pub short_groups: usize,
    pub lost: usize,
}

/// Looks for a failure within a maximal core.
#[derive(Clone, Copy)]
pub(crate) struct Maximal;

impl Goal for Maximal {
    fn most_height(&self) -> usize {
        0
    }

    #[cfg(feature = "rayon")]
    fn merge(&mut self, Self: Self) {}
}

/// Looks for a failure of at most this many shards.
#[derive(Clone, Copy)]
pub(crate) struct UpTo(pub usize);

impl Goal for UpTo {
    fn most_lost(&self) -> usize {
        self.0
    }

    #[cfg(feature = "rayon")]
    fn merge(&mut self, _: Self) {}
}

/// Counts the surviving cores of at most so many shards.
#[derive(Clone)]
pub(crate) struct Tally {
    most_lost: usize,
    pub survivors: BTreeMap<CoreShape, u64>,
}

impl Tally {
    pub fn up_to(most_lost: usize) -> Self {
        Self {
            most_lost,
            survivors: BTreeMap::new(),
        }
    }
}

impl Goal for Tally {
    const ENDS_AT_FAILURE: bool = false;

    fn most_lost(&self) -> usize {
        self.most_lost
    }

    fn visit(&mut self, cores: u64, shape: CoreShape) {
        *self.survivors.entry(shape).or_default() += cores;
    }

    #[cfg(feature = "rayon")]
    fn merge(&mut self, other: Self) {
        for (shape, cores) in other.survivors {
            self.visit(cores, shape);
        }
    }
}

/// Collects every plane, end to end.
#[derive(Clone, Default)]
pub(crate) struct Planes(pub Vec<Gf>);

impl Goal for Planes {
    fn most_height(&self) -> usize {
        1
    }

    fn takes_plane(&mut self, plane: &[Gf]) -> bool {
        self.0.extend_from_slice(plane);
        true
    }

    #[cfg(feature = "rayon")]
    fn merge(&mut self, other: Self) {
        self.0.extend(other.0);
    }
}
