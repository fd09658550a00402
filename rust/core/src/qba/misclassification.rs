//! Error in the recorded exposure or outcome.

use std::array::from_fn;

use super::bias::{Bias, CELLS, Classes, NOT_FINITE, ROUNDING, cells};
use crate::effects::two_by_two::Cells;
use crate::numeric::number::Number;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Variable {
    Exposure,
    Outcome,
}

/// How the accuracy is stated.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Form {
    Sensitivity,
    Predictive,
}

/// Pairs are the groups of the variable that is not misclassified.
#[derive(Debug, Clone, Copy)]
pub struct Misclassification<T> {
    pub of: Variable,
    pub form: Form,
    /// Sensitivities, or positive predictive values.
    pub positive: [T; 2],
    /// Specificities, or negative predictive values.
    pub negative: [T; 2],
}

impl<T: Copy> Misclassification<T> {
    #[inline(always)]
    pub fn map<U>(&self, mut change: impl FnMut(T) -> U) -> Misclassification<U> {
        let (positive, negative) = (self.positive.map(&mut change), self.negative.map(change));
        Misclassification { of: self.of, form: self.form, positive, negative }
    }
}

/// A group's true positives and negatives, from those recorded.
#[inline(always)]
fn by_prediction<N: Number>([yes, no]: [N; 2], [positive, negative]: [N; 2]) -> [N; 2] {
    let one = N::from(1.0);
    [positive * yes + (one - negative) * no, (one - positive) * yes + negative * no]
}

/// As [`by_prediction`].
#[inline(always)]
pub(super) fn by_sensitivity<N: Number>(
    [yes, no]: [N; 2],
    [sensitivity, specificity]: [f64; 2],
) -> [N; 2] {
    let (all, better) = (yes + no, sensitivity + specificity - 1.0);
    let found = (yes - all * (1.0 - specificity)) / better;
    let (truly, total) = (found.value(), all.value());
    let possible =
        (better > ROUNDING) & (truly >= -ROUNDING * total) & (truly <= (1.0 + ROUNDING) * total);
    let truly = if truly < ROUNDING * total { 0.0 } else { truly };
    let truly = if truly > (1.0 - ROUNDING) * total { total } else { truly };
    let truly = found.rounded_to(if possible { truly } else { f64::NAN });
    [truly, all - truly]
}

impl Misclassification<f64> {
    #[inline(always)]
    fn accuracy(&self, group: usize) -> [f64; 2] {
        [self.positive[group], self.negative[group]]
    }

    /// A group's predictive values, given or implied by what was recorded.
    #[inline(always)]
    fn predictive_values<N: Number>(&self, group: usize, recorded: [N; 2]) -> [N; 2] {
        let accuracy = self.accuracy(group);
        match self.form {
            Form::Predictive => accuracy.map(N::from),
            Form::Sensitivity => {
                let truly = by_sensitivity(recorded, accuracy);
                from_fn(|i| {
                    let share = truly[i] * accuracy[i] / recorded[i];
                    let any = recorded[i].value() > 0.0;
                    if any { share.rounded_to(share.value().min(1.0)) } else { N::from(1.0) }
                })
            }
        }
    }

    #[inline(always)]
    fn apply<N: Number>(&self, s: Classes<N>, whole: Option<Classes<N>>) -> Classes<N> {
        let split = |group: usize, pick: fn(Classes<N>, usize) -> [N; 2], i| {
            match (self.form, whole) {
                (Form::Sensitivity, None) => by_sensitivity(pick(s, i), self.accuracy(group)),
                // Sensitivity says nothing of a part, so a part goes by the whole's predictive values.
                (Form::Sensitivity, Some(_)) | (Form::Predictive, _) => {
                    let recorded = pick(whole.unwrap_or(s), i);
                    by_prediction(pick(s, i), self.predictive_values(group, recorded))
                }
            }
        };
        match self.of {
            Variable::Exposure => {
                let pick = |s: Classes<N>, i: usize| [s[i], s[i + 1]];
                let ([a, b], [c, d]) = (split(0, pick, 0), split(1, pick, 2));
                let [terminated_a, terminated_b] = split(0, pick, 4);
                [a, b, c, d, terminated_a, terminated_b]
            }
            Variable::Outcome => {
                let pick = |s: Classes<N>, g: usize| [s[g] + s[4 + g], s[2 + g]];
                let ([a, c], [b, d]) = (split(0, pick, 0), split(1, pick, 1));
                // Terminated cases are as likely as any to be real, and missed cases were not
                // terminated.
                let real = |g| self.predictive_values(g, pick(whole.unwrap_or(s), g))[0];
                let (terminated_a, terminated_b) = (s[4] * real(0), s[5] * real(1));
                [a - terminated_a, b - terminated_b, c, d, terminated_a, terminated_b]
            }
        }
    }
}

impl Bias for Misclassification<f64> {
    #[inline(always)]
    fn undo<N: Number>(&self, classes: Classes<N>) -> Classes<N> {
        self.apply(classes, None)
    }

    fn carry<N: Number>(&self, part: Classes<N>, whole: Classes<N>) -> Classes<N> {
        self.apply(part, Some(whole))
    }

    fn impose(&self, [a, b, c, d]: Cells) -> Option<Cells> {
        let record = |group: usize, yes: f64, no: f64| {
            let [sensitivity, specificity] = self.accuracy(group);
            let positive = sensitivity * yes + (1.0 - specificity) * no;
            let negative = (1.0 - sensitivity) * yes + specificity * no;
            (sensitivity + specificity - 1.0 > ROUNDING).then_some([positive, negative])
        };
        match (self.form, self.of) {
            (Form::Predictive, _) => None,
            (Form::Sensitivity, Variable::Exposure) => {
                let ([a, b], [c, d]) = (record(0, a, b)?, record(1, c, d)?);
                Some([a, b, c, d])
            }
            (Form::Sensitivity, Variable::Outcome) => {
                let ([a, c], [b, d]) = (record(0, a, c)?, record(1, b, d)?);
                Some([a, b, c, d])
            }
        }
    }

    fn flaw(&self, classes: Classes) -> String {
        let [a, b, c, d] = cells(classes);
        let groups = match self.of {
            Variable::Exposure => vec![
                (0, [a, b], [0, 1], "cases"),
                (1, [c, d], [2, 3], "non-cases"),
                (0, [classes[4], classes[5]], [0, 1], "terminated cases"),
                (0, [classes[0], classes[1]], [0, 1], "cases not terminated"),
            ],
            Variable::Outcome => {
                vec![(0, [a, c], [0, 2], "exposed"), (1, [b, d], [1, 3], "unexposed")]
            }
        };
        let flaw = |(group, recorded, places, people): (usize, [f64; 2], [usize; 2], &str)| {
            misfit(recorded, self.accuracy(group), places.map(|place| CELLS[place]), people)
        };
        let flaws = (self.form == Form::Sensitivity).then(|| groups.into_iter().find_map(flaw));
        flaws.flatten().unwrap_or(NOT_FINITE.to_owned())
    }
}

/// Why a sensitivity and specificity cannot have given these `people` their `recorded` positives and
/// negatives, which have those `names`.
pub(super) fn misfit(
    recorded: [f64; 2],
    accuracy: [f64; 2],
    names: [&str; 2],
    people: &str,
) -> Option<String> {
    if accuracy[0] + accuracy[1] - 1.0 <= ROUNDING {
        let [first, second] = accuracy;
        return Some(format!(
            "needs sensitivity + specificity above 1; among the {people} they are {first} and {second}"
        ));
    }
    by_sensitivity(recorded, accuracy)[0].is_nan().then(|| {
        let shares = recorded.map(|count| count / (recorded[0] + recorded[1]));
        let low = usize::from(accuracy[1] < shares[1]);
        format!(
            "makes {} negative: among the {people}, {} must be from {:.4} to 1; got {}",
            names[1 - low],
            ["sensitivity", "specificity"][low],
            (shares[low] * 1e4).ceil() / 1e4,
            accuracy[low],
        )
    })
}
