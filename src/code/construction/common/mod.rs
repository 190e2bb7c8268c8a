//! What the constructions share.

pub(crate) mod choices;
pub(crate) mod form;
pub(crate) mod method;
