//! Plans, and the operations on bytes. Each is a small matrix handed to the driver.

mod buffers;
mod checks;
mod coder;
mod correct;
mod engine;
mod error;
mod feed;
mod locator;
mod plan;
mod planner;
mod range;
mod reed_solomon;
mod repair;
mod shard;
mod suspects;
mod update;

pub use coder::Codec;
pub use error::Error;
pub use feed::{Feed, Feeder};
pub use plan::Plan;
pub use repair::PlanOptions;
pub use shard::Shard;
pub use update::Update;
