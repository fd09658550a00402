//! The mathematics of `evalue`, on slices of `f64`. NaN means missing throughout.
//!
//! No result depends on the number of threads or on the instruction set: nothing fuses a multiply
//! with an add, and sums run in a fixed order.

pub mod adjust;
pub mod bound;
mod brent;
pub mod cell;
pub mod csv;
pub mod difference;
pub mod distribution;
pub mod draws;
pub mod error;
pub mod estimate;
pub mod evalue;
pub mod kernel;
pub mod meta;
pub mod misclassification;
mod normal;
pub mod order;
pub mod qba;
pub mod root;
pub mod runner;
pub mod simd;
pub mod sweep;
pub mod tipping;
pub mod two_by_two;
