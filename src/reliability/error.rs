//! Why a question about reliability has no answer.

use alloc::string::String;
use alloc::vec::Vec;
use core::fmt;

/// Why a question about reliability has no answer.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum ReliabilityError {
    /// There is nowhere to put the shards.
    #[error("there must be at least 1 failure domain")]
    NoDomains,
    /// A placement does not have one entry for each shard.
    #[error("the code has {shards} shards, and the placement lists {listed}")]
    PlacementLength {
        /// The shards of the code.
        shards: usize,
        /// The entries of the placement.
        listed: usize,
    },
    /// A rate, a time or a limit is out of range.
    #[error("{what} must be {range}, not {value}")]
    OutOfRange {
        /// What is out of range, in words.
        what: &'static str,
        /// The values that it may take, in words.
        range: &'static str,
        /// The value given.
        value: String,
    },
    /// No layout meets all the limits.
    #[error("no layout meets the limits; one would with {}", Alternatives(.ways))]
    NothingFits {
        /// Alternative ways to relax the limits; there is at least one. Each changes a single limit,
        /// unless no single change is enough.
        ways: Vec<Vec<Relaxation>>,
    },
    /// The loss to survive has more numbers than the domains have levels.
    #[error(
        "the loss to survive has {listed} numbers; give at most {levels}, one for each level of domains"
    )]
    SurviveLength {
        /// The levels of domains.
        levels: usize,
        /// The numbers given.
        listed: usize,
    },
    /// A placement names a domain that does not exist.
    #[error("the placement uses domain {domain}, and there are only {count}, numbered from 0")]
    NoSuchDomain {
        /// The domain named.
        domain: usize,
        /// The number of innermost domains.
        count: usize,
    },
}

/// A new value for one of the limits on a layout. It is rounded so that the layout still fits.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Relaxation {
    /// Allow this many shards.
    Shards(usize),
    /// Allow this overhead, as a fraction with three decimals.
    Overhead(f64),
    /// Allow this many reads.
    Reads(usize),
    /// Provide this many domains. If they are nested, this is the number of sites.
    Domains(usize),
    /// Ask for only this many nines, to one decimal.
    Nines(f64),
}

impl fmt::Display for Relaxation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Shards(shards) => write!(f, "{shards} shards"),
            Self::Overhead(overhead) => write!(f, "{:.1}% overhead", 100.0 * overhead),
            Self::Reads(reads) => write!(f, "{reads} reads"),
            Self::Domains(domains) => write!(f, "{domains} domains"),
            Self::Nines(nines) => write!(f, "{nines} nines"),
        }
    }
}

struct Alternatives<'a>(&'a [Vec<Relaxation>]);

impl fmt::Display for Alternatives<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut joint = "";
        for way in self.0 {
            for change in way {
                write!(f, "{joint}{change}")?;
                joint = " and ";
            }
            joint = ", or with ";
        }
        Ok(())
    }
}
