//! Random programs against the reference. These also run on the models of the instruction sets.

pub mod case;
mod cuts;
mod matrices;
mod stages;
