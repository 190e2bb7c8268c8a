//! What a plan multiplies by, and the cheapest way to do so: as one matrix, or in stages.
//!
//! Every route applies the same matrix, and so gives the same bytes.
//!
//! | file | job |
//! |---|---|
//! | `formula` | The matrix from some shards to others. |
//! | `algebra` | A code, with the structure in it that routes can use. |
//! | `routes` | Chooses a route by its cost on the backend. |
//! | `reed_solomon` | The matrix of any repair of `cauchy` or `backblaze`, in closed form. |
//! | `factoring`, `transforms`, `points` | Such a matrix as additive FFTs. |
//! | `through_checks` | The repair of a local code by way of its sparse checks. |

mod algebra;
mod factoring;
mod formula;
mod points;
mod reed_solomon;
mod routes;
mod through_checks;
mod transforms;

pub(super) use algebra::Algebra;
pub(super) use formula::{Formula, Weights};
pub(super) use routes::Route;
