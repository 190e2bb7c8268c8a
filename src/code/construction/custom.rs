//! The name and the options of a caller's own matrix. There is nothing to choose or to construct:
//! `spec/from_matrix.rs` reads and writes its descriptors.

use super::common::{Method, OptionKey};

pub(super) const METHOD: Method = Method {
    name: "custom",
    keys: &[OptionKey::List("parity"), OptionKey::List("checks")],
    searches: false,
    choose: |_, _| Err("it needs a matrix, from Code::from_parity or a descriptor".into()),
    build: |_, _, _| Err("it needs a matrix".into()),
};
