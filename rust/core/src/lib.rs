//! The mathematics of `evalue`, on slices of `f64`. NaN means missing throughout.
//!
//! No result depends on the number of threads or on the instruction set: nothing fuses a multiply
//! with an add, and sums run in a fixed order.

pub mod bounds;
pub mod effects;
pub mod error;
pub mod exec;
pub mod meta;
pub mod numeric;
pub mod qba;
pub mod random;
pub mod regression;
pub mod text;
pub mod trial;
