//! Finding and correcting shards that are silently wrong.

mod berlekamp_massey;
mod correct;
mod errata;
mod locator;
mod suspects;
