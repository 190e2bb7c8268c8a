//! What released versions did, and every later one must: answers that released code gave, and the
//! auto traits of its types.
//!
//! If a test here fails, the library is wrong. A vector may be added, but never changed.

mod auto_traits;
mod plans;
mod specs;
mod vectors;
mod wide;
