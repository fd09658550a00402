//! Weighted regression. It knows nothing of where the weights come from.

pub mod basis;
pub mod design;
pub mod logistic;
pub mod model;
mod multinomial;
pub mod newton;
pub mod separable;
