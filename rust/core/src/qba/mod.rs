//! Quantitative bias analysis: estimates adjusted for biases whose parameters are known or drawn.

pub mod logistic;
mod newton;
pub mod plan;
pub mod step;
pub mod tables;

use crate::two_by_two::Cells;

/// The four cells without the terminated cases, then the exposed and unexposed terminated cases.
/// Those are apart only until incomplete ascertainment has been undone.
pub type Classes = [f64; 6];

#[inline(always)]
fn cells([a, b, c, d, terminated_a, terminated_b]: Classes) -> Cells {
    [a + terminated_a, b + terminated_b, c, d]
}
