//! The constructions, one to a file. Each is a [`Method`], and has a line in the list below.

mod backblaze;
mod cauchy;
mod common;
mod coset;
mod cubic;
mod custom;
mod jerasure;
pub(super) mod search;
pub(super) mod skew;
pub(super) mod split;
mod tamo_barg;
mod two_global;
mod zfec;

use core::fmt;

pub use common::MAX_SOLVE_STEPS;
pub(super) use common::{Choices, Form, Matrices, Method, OptionKey};
pub use coset::CosetBound;

macro_rules! register {
    ($($(#[$doc:meta])+ $variant:ident => $module:ident,)+) => {
        /// A way to fill in the coefficients of a layout.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Construction {
            $($(#[$doc])+ $variant,)+
        }

        impl Construction {
            /// Every construction.
            pub const ALL: &'static [Self] = &[$(Self::$variant),+];

            pub(super) fn method(self) -> &'static Method {
                match self {
                    $(Self::$variant => &$module::METHOD,)+
                }
            }
        }
    };
}

// Programs can see this order, so a new line goes last.
register! {
    /// Reed-Solomon with the same bytes as ISA-L's Cauchy matrix.
    Cauchy => cauchy,
    /// Reed-Solomon with the same bytes as Backblaze's and Klaus Post's libraries.
    Backblaze => backblaze,
    /// Maximally recoverable, with two global parities.
    TwoGlobal => two_global,
    /// Maximally recoverable, from skew polynomials. Suits wide stripes.
    Skew => skew,
    /// Parity splitting: fits any layout with groups in a narrow field, but is seldom maximally
    /// recoverable.
    Split => split,
    /// Has the best distance. The groups must be equal, and their size must divide q − 1, where q is
        /// the number of elements in the field.
    TamoBarg => tamo_barg,
    /// Maximally recoverable, for groups of two members and one parity.
    Coset => coset,
    /// Partially maximally recoverable, with more global parities than a group has members.
    Cubic => cubic,
    /// Maximally recoverable, found by a bounded search. Suits small layouts.
    Search => search,
    /// A caller's own matrix.
    Custom => custom,
    /// Reed-Solomon with the same bytes as zfec, which Tahoe-LAFS uses. At most 256 shards.
    Zfec => zfec,
    /// Reed-Solomon with the same bytes as Jerasure's `reed_sol_van` with w = 8. At most 256 shards.
    Jerasure => jerasure,
}

impl Construction {
    /// The name that follows `construction=` in a spec.
    pub fn name(self) -> &'static str {
        self.method().name
    }
}

impl fmt::Display for Construction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}
