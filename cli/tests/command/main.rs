//! The command, run as a user runs it, on real files.

#![cfg(unix)]

mod cases;
mod choosing;
mod common;
mod crashes;
mod exploring;
mod folders;
mod habits;
mod harm;
mod outputs;
mod permissions;
mod rescue;
mod sites;
