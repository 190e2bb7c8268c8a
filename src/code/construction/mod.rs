//! The names of the constructions.

pub(super) mod backblaze;
pub(super) mod cauchy;
pub(super) mod common;
pub(super) mod coset;
pub(super) mod cubic;
pub(super) mod search;
pub(super) mod skew;
pub(super) mod split;
pub(super) mod tamo_barg;
pub(super) mod two_global;

use core::fmt;

/// A way to fill in the coefficients of a layout.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Construction {
    /// Reed-Solomon with the same bytes as ISA-L's Cauchy matrix.
    Cauchy,
    /// Reed-Solomon with the same bytes as Backblaze's and Klaus Post's libraries.
    Backblaze,
    /// Maximally recoverable, with two global parities.
    TwoGlobal,
    /// Maximally recoverable, from skew polynomials. Suits wide stripes.
    Skew,
    /// Parity splitting: fits any layout with groups in a narrow field, but is seldom maximally
    /// recoverable.
    Split,
    /// The best distance, for equal groups whose size divides the field's order less one.
    TamoBarg,
    /// Maximally recoverable, for groups of two members and one parity.
    Coset,
    /// Partially maximally recoverable, with more global parities than a group has members.
    Cubic,
    /// Maximally recoverable, found by a bounded search. Suits small layouts.
    Search,
    /// A caller's own matrix.
    Custom,
}

impl Construction {
    /// Every construction.
    pub const ALL: &'static [Self] = &[
        Self::Cauchy,
        Self::Backblaze,
        Self::TwoGlobal,
        Self::Skew,
        Self::Split,
        Self::TamoBarg,
        Self::Coset,
        Self::Cubic,
        Self::Search,
        Self::Custom,
    ];

    /// The name that follows `construction=` in a spec.
    pub fn name(self) -> &'static str {
        match self {
            Self::Cauchy => "cauchy",
            Self::Backblaze => "backblaze",
            Self::TwoGlobal => "two-global",
            Self::Skew => "skew",
            Self::Split => "split",
            Self::TamoBarg => "tamo-barg",
            Self::Coset => "coset",
            Self::Cubic => "cubic",
            Self::Search => "search",
            Self::Custom => "custom",
        }
    }
}

impl fmt::Display for Construction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}
