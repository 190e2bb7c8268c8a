//! Shard files, in memory and in folders. The command's own tests add failing disks and kills.

mod common;
mod damage;
mod folders;
mod hostile;
mod repair;
mod specification;
mod streams;
