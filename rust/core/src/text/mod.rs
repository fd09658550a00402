//! Between numbers and the text of tables.

pub mod cell;
pub mod csv;
pub mod figures;
pub mod split;
pub mod texts;
