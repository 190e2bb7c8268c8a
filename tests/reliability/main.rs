//! Placement, durability and the choice of a layout, against brute force.

mod choice;
mod durability;
#[allow(dead_code, reason = "the tests of codes use the rest")]
#[path = "../codes/oracle.rs"]
mod oracle;
mod placement;
mod simulation;
mod sites;
