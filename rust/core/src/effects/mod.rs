//! Effect measures and 2x2 tables.

pub mod estimate;
pub mod two_by_two;
