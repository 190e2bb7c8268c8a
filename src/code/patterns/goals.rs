//! The four goals of a walk. Each selects some reduced patterns, and is told of those that survive.

use alloc::collections::BTreeMap;
use alloc::vec::Vec;

use maxrec_kernels::Gf;

/// A visitor of reduced patterns. Each thread of a walk has a clone of its own.
pub(crate) trait Goal: Clone + Send + Sync {
    /// Whether the first failure ends the walk. If not, the walk skips it and all that contain it.
    const ENDS_AT_FAILURE: bool = true;

    /// The most shards in a selected pattern.
    fn most_lost(&self) -> usize {
        usize::MAX
    }

    /// The most global rows that a selected pattern leaves unused.
    fn most_spare_rows(&self) -> usize {
        usize::MAX
    }

    /// Records a number of selected patterns that survive, all of one shape.
    fn visit(&mut self, _patterns: u64, _shape: PatternShape) {}

    /// Receives the hyperplane of a pattern that leaves one global row. Returning `true` tells the
    /// walk not to extend that pattern.
    fn takes_hyperplane(&mut self, _hyperplane: &[Gf]) -> bool {
        false
    }

    /// Adds what another thread's clone has gathered.
    #[cfg(feature = "rayon")]
    fn merge(&mut self, other: Self);
}

/// The facts about a reduced pattern that decide how many patterns reduce to it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct PatternShape {
    /// The groups with losses that are as long as the first group.
    pub long_groups: usize,
    /// The other groups with losses, which are one shard shorter.
    pub short_groups: usize,
    pub lost: usize,
}

/// Looks for a failure within a maximal pattern.
#[derive(Clone, Copy)]
pub(crate) struct Maximal;

impl Goal for Maximal {
    fn most_spare_rows(&self) -> usize {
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

/// Counts the surviving reduced patterns, up to a number of shards.
#[derive(Clone)]
pub(crate) struct CountSurvivors {
    most_lost: usize,
    pub survivors: BTreeMap<PatternShape, u64>,
}

impl CountSurvivors {
    pub fn up_to(most_lost: usize) -> Self {
        Self {
            most_lost,
            survivors: BTreeMap::new(),
        }
    }
}

impl Goal for CountSurvivors {
    const ENDS_AT_FAILURE: bool = false;

    fn most_lost(&self) -> usize {
        self.most_lost
    }

    fn visit(&mut self, patterns: u64, shape: PatternShape) {
        *self.survivors.entry(shape).or_default() += patterns;
    }

    #[cfg(feature = "rayon")]
    fn merge(&mut self, other: Self) {
        for (shape, patterns) in other.survivors {
            self.visit(patterns, shape);
        }
    }
}

/// Collects the coefficients of every hyperplane, one after another.
#[derive(Clone, Default)]
pub(crate) struct Hyperplanes(pub Vec<Gf>);

impl Goal for Hyperplanes {
    fn most_spare_rows(&self) -> usize {
        1
    }

    fn takes_hyperplane(&mut self, hyperplane: &[Gf]) -> bool {
        self.0.extend_from_slice(hyperplane);
        true
    }

    #[cfg(feature = "rayon")]
    fn merge(&mut self, other: Self) {
        self.0.extend(other.0);
    }
}
