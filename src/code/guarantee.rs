//! What is established about a code.

use core::fmt;

use super::layout::Layout;

/// Which losses a code is known to survive, by a theorem or by a completed check.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Guarantee {
    /// Maximum distance separable: a code without groups that survives as many lost shards as it
    /// has parities.
    Mds,
    /// Survives every loss that its layout [allows](Layout::allows).
    MaximallyRecoverable,
    /// Has the [best distance](Layout::best_distance) of its layout, and is MDS once as many
    /// shards as a group has local parities are taken out of each group.
    PartiallyMaximallyRecoverable,
    /// Survives every loss of fewer than this many shards.
    Distance(usize),
    /// Nothing is established. Repairs still give the right bytes or an error.
    Unverified,
}

impl Guarantee {
    /// Whether the code survives exactly the losses that its layout allows.
    pub fn is_maximal(self) -> bool {
        matches!(self, Self::Mds | Self::MaximallyRecoverable)
    }

    /// The name for surviving every loss that `layout` allows.
    pub(super) fn maximal(layout: &Layout) -> Self {
        match layout.groups {
            0 => Self::Mds,
            _ => Self::MaximallyRecoverable,
        }
    }
}

impl fmt::Display for Guarantee {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Mds => f.write_str("MDS"),
            Self::MaximallyRecoverable => f.write_str("maximally recoverable"),
            Self::PartiallyMaximallyRecoverable => f.write_str("partially maximally recoverable"),
            Self::Distance(distance) => write!(f, "distance at least {distance}"),
            Self::Unverified => f.write_str("unverified"),
        }
    }
}
