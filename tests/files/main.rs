//! Shard files, in memory and in folders. The command's own tests add failing disks and kills.

mod common;
mod damage;
mod folders;
mod guest;
mod hostile;
mod identity;
mod model;
mod placement;
mod ranges;
mod reach;
mod rebalance;
mod repair;
mod specification;
mod streams;
