//! Searches for coefficients.

pub(super) mod catalogue;
pub(super) mod growth;
pub(super) mod points;
pub(super) mod random;
