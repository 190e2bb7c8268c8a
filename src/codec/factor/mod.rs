//! What a plan multiplies by, and the cheapest way to do so: as one matrix, or in stages.
//!
//! Every route applies the same matrix, and so gives the same bytes.
//!
//! | file | job |
//! |---|---|
//! | `formula` | The matrix, and the choice of a route by its cost on the backend. |
//! | `reed_solomon` | The matrix of any repair of `cauchy` or `backblaze`, in closed form. |
//! | `fft`, `points` | Such a matrix as additive FFTs. |
//! | `through_checks` | The repair of a local code by way of its sparse checks. |

mod fft;
mod formula;
mod points;
mod reed_solomon;
mod through_checks;

pub(super) use formula::{Algebra, Formula, Route, Weights};
