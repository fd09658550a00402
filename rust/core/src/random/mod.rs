//! Distributions and their draws.

pub mod distribution;
pub mod draws;
