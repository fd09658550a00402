//! Effect measures and 2x2 tables.

pub mod contrast;
mod conversion;
pub mod estimate;
mod moved;
pub mod ratios;
pub mod two_by_two;
