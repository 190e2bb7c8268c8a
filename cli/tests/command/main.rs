//! The command, run as a user runs it, on real files.

#![cfg(unix)]

mod cases;
mod common;
mod crashes;
mod exploring;
mod habits;
