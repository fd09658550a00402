//! Distributions and their draws.

mod beta;
pub mod distribution;
pub mod draws;
pub mod source;
pub mod student;
