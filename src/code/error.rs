//! Why a code could not be made.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use maxrec_kernels::Field;

use super::construction::Construction;
use super::layout::{Layout, MAX_SHARDS};

/// Why a spec, a descriptor or a matrix does not give a code.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum CodeError {
    /// The spec has no text.
    #[error(
        "the spec is empty: write DATA+PARITY, as in 10+4, or DATA+GROUPS+GLOBALS, as in 12+2+2"
    )]
    Empty,
    /// Part of the spec cannot be read.
    #[error("cannot read {found:?} in the spec: expected {expected}")]
    Syntax {
        /// The start of the offending text.
        found: String,
        /// What may stand there.
        expected: String,
    },
    /// A count is zero that must not be.
    #[error("a code needs at least one {what}, and this one has 0")]
    Zero {
        /// What there is none of.
        what: &'static str,
    },
    /// The layout has more than [`MAX_SHARDS`] shards.
    #[error("too many shards: a code has at most {MAX_SHARDS}, data and parity together")]
    TooManyShards,
    /// Some group would be empty.
    #[error("{groups} groups cannot be made of {members} shards: use at most {members} groups")]
    TooManyGroups {
        /// The number of groups asked for.
        groups: usize,
        /// The number of shards to divide among them.
        members: usize,
    },
    /// An option of local codes was given to Reed-Solomon.
    #[error(
        "{option}= needs local groups: write DATA+GROUPS+GLOBALS, as in 12+2+2, or leave it out"
    )]
    NeedsGroups {
        /// The option's name.
        option: &'static str,
    },
    /// The construction does not apply to the layout, or not in this field.
    #[error("{construction} does not fit {layout}: {reason}; {}", advice(*.wider, .alternatives))]
    #[non_exhaustive]
    Unsuitable {
        /// The construction that was tried.
        construction: Construction,
        /// The layout that it was tried on.
        layout: Layout,
        /// The condition that the layout does not meet.
        reason: String,
        /// A wider field in which the construction applies.
        wider: Option<Field>,
        /// Other constructions that apply.
        alternatives: Vec<Construction>,
    },
    /// No maximally recoverable code is known for the layout, or none in the field asked for.
    #[error(
        "no maximally recoverable code is known for {layout}{}: {}add construction=split for a \
         code that guarantees a distance but recovers fewer of the larger losses",
        .field.map(|field| format!(" in {field}")).unwrap_or_default(),
        .wider.map(|wider| format!("use field={}, or ", wider.bits())).unwrap_or_default()
    )]
    #[non_exhaustive]
    NoKnownCode {
        /// The layout asked for.
        layout: Layout,
        /// The field asked for, if any.
        field: Option<Field>,
        /// A wider field that has one.
        wider: Option<Field>,
    },
    /// The text leaves a choice open, where a complete descriptor is required.
    #[error("the descriptor lacks {missing}=: give the whole text that a code prints as")]
    NotPinned {
        /// The first option that is missing.
        missing: &'static str,
    },
    /// A caller's matrix is not a code of the layout and field given.
    #[error("the matrix is not usable: {reason}")]
    Matrix {
        /// What is wrong with it.
        reason: String,
    },
}

fn advice(wider: Option<Field>, alternatives: &[Construction]) -> String {
    let wider = wider.map(|field| format!("field={}", field.bits()));
    let others = alternatives
        .iter()
        .map(|name| format!("construction={name}"));
    let options: Vec<_> = wider.into_iter().chain(others).collect();
    match options.is_empty() {
        true => "change the options, or leave them out for the default code".into(),
        false => format!("use {}", options.join(" or ")),
    }
}
