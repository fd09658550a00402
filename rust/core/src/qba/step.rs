//! The list of bias steps.
//!
//! A step is generic in its parameters: it holds their places in a list, their columns, or values.

use super::ascertainment::Ascertainment;
use super::bias::{Bias, Classes, STRATA};
use super::confounding::Confounding;
use super::covariate::Covariate;
use super::events::Events;
use super::misclassification::Misclassification;
use super::selection::Selection;
use crate::numeric::number::Number;

#[derive(Debug, Clone)]
pub enum Step<T> {
    Confounding(Confounding<T>),
    Selection(Selection<T>),
    Misclassification(Misclassification<T>),
    Ascertainment(Ascertainment<T>),
    Events(Events<T>),
    Covariate(Covariate<T>),
}

impl<T: Copy> Step<T> {
    pub fn map<U>(&self, change: impl FnMut(T) -> U) -> Step<U> {
        match self {
            Step::Confounding(bias) => Step::Confounding(bias.map(change)),
            Step::Selection(bias) => Step::Selection(bias.map(change)),
            Step::Misclassification(bias) => Step::Misclassification(bias.map(change)),
            Step::Ascertainment(bias) => Step::Ascertainment(bias.map(change)),
            Step::Events(bias) => Step::Events(bias.map(change)),
            Step::Covariate(bias) => Step::Covariate(bias.map(change)),
        }
    }
}

/// Runs `$work` with `$bias` as whichever bias of a single table `$step` holds.
macro_rules! with_bias {
    ($step:expr, |$bias:ident| $work:expr) => {
        match $step {
            Step::Confounding($bias) => $work,
            Step::Selection($bias) => $work,
            Step::Misclassification($bias) => $work,
            Step::Ascertainment($bias) => $work,
            Step::Events($bias) => $work,
            Step::Covariate(_) => unreachable!("it acts on two strata at once"),
        }
    };
}
pub(super) use with_bias;

impl Step<f64> {
    /// One table, or two strata, as they were before this bias.
    pub fn undo<N: Number, const S: usize>(&self, strata: [Classes<N>; S]) -> [Classes<N>; S] {
        match self {
            Step::Covariate(bias) => {
                let earlier = bias.undo([strata[0], strata[S - 1]]);
                std::array::from_fn(|i| earlier[i])
            }
            _ => with_bias!(self, |bias| strata.map(|classes| bias.undo(classes))),
        }
    }

    /// Why undoing it gave no finite counts, to follow the step's name.
    pub fn flaw<const S: usize>(&self, strata: [Classes; S]) -> String {
        if let Step::Covariate(bias) = self {
            return bias.flaw([strata[0], strata[S - 1]]);
        }
        let fails = |&classes: &Classes| !is_finite(&self.undo([classes]));
        let place = strata.iter().position(fails).unwrap_or(0);
        let flaw = with_bias!(self, |bias| bias.flaw(strata[place]));
        if S == 1 { flaw } else { format!("{flaw}, where the covariate is {}", STRATA[place]) }
    }
}

pub(super) fn is_finite<N: Number>(strata: &[Classes<N>]) -> bool {
    strata.as_flattened().iter().all(|count| count.value().is_finite())
}
