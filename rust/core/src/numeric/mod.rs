//! Numerical tools: roots, order statistics and special functions.

pub mod brent;
pub mod curve;
pub mod dual;
pub mod elementary;
pub mod extent;
pub mod normal;
pub mod number;
pub mod order;
