//! The list of bias steps.
//!
//! A step is generic in its parameters: it holds their places in a list, their columns, or values.

use super::ascertainment::Ascertainment;
use super::confounding::Confounding;
use super::misclassification::Misclassification;
use super::selection::Selection;

#[derive(Debug, Clone)]
pub enum Step<T> {
    Confounding(Confounding<T>),
    Selection(Selection<T>),
    Misclassification(Misclassification<T>),
    Ascertainment(Ascertainment<T>),
}

impl<T: Copy> Step<T> {
    pub fn map<U>(&self, change: impl FnMut(T) -> U) -> Step<U> {
        match self {
            Step::Confounding(bias) => Step::Confounding(bias.map(change)),
            Step::Selection(bias) => Step::Selection(bias.map(change)),
            Step::Misclassification(bias) => Step::Misclassification(bias.map(change)),
            Step::Ascertainment(bias) => Step::Ascertainment(bias.map(change)),
        }
    }
}

/// Runs `$work` with `$bias` as whichever bias `$step` holds.
macro_rules! with_bias {
    ($step:expr, |$bias:ident| $work:expr) => {
        match $step {
            Step::Confounding($bias) => $work,
            Step::Selection($bias) => $work,
            Step::Misclassification($bias) => $work,
            Step::Ascertainment($bias) => $work,
        }
    };
}
pub(super) use with_bias;
