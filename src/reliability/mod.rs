//! How safe a stripe is, where to put its shards, and which layout to take.
//!
//! | to learn | start at |
//! |---|---|
//! | which rack each shard goes to, and how many racks may then be lost | [`Placement`] |
//! | the same for racks within sites, and the traffic between sites | [`FailureDomains`] |
//! | the chance of losing a stripe in a year | `FailureModel` |
//! | the best layouts within your limits | `Requirements` |
//!
//! The last two need logarithms, and so the `std` feature.

#[cfg(feature = "std")]
mod choice;
mod domains;
#[cfg(feature = "std")]
mod durability;
mod error;
mod lost_columns;
mod placement;

#[cfg(feature = "std")]
pub use choice::{Choice, Requirements, Shortlist};
pub use domains::FailureDomains;
#[cfg(feature = "std")]
pub use durability::{Durability, FailureModel};
pub use error::{Relaxation, ReliabilityError};
pub use placement::{Placement, SiteReport, Tolerance, Traffic};
