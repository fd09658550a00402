//! Between numbers and the text of tables.

pub mod cell;
pub mod csv;
