//! Layouts, specs, constructions and the verifier.

mod bytes;
mod constructions;
mod custom;
mod defaults;
mod descriptors;
mod formulas;
mod hosts;
mod manual;
mod oracle;
mod paper;
mod search;
mod specs;
mod vectors;
mod verifier;

#[path = "../../examples/paper/binary_field.rs"]
mod binary_field;
#[path = "../../examples/paper/results.rs"]
mod results;
