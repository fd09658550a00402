//! One bias, and how to undo it. Impossible parameters give NaN, so that loops need no branches.

use std::array::from_fn;

use super::{Classes, cells};

/// The most parameters that a step has.
pub const MOST: usize = 9;
pub type Values = [f64; MOST];

/// A count this far below 0, as a share of its group, is a 0 that was rounded.
const ROUNDING: f64 = 1e-13;
const CELLS: [&str; 4] =
    ["exposed_cases", "unexposed_cases", "exposed_noncases", "unexposed_noncases"];

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Step {
    /// Values: each cell's probability of selection.
    Selection,
    /// Values: the two groups' sensitivities and then specificities, or if `predictive`, their
    /// positive and then negative predictive values.
    Misclassification { of_exposure: bool, predictive: bool },
    /// Values: the prevalence among the exposed and the unexposed, and the ratio with the outcome.
    Confounding { odds: bool },
    /// Values: those of [`ascertainment`].
    Ascertainment,
}

/// Howards et al. (2015). Values: pairs of diagnosed terminations, cases not terminated and the
/// share of those diagnosed; then P(terminated) if diagnosed and if not, and P(selected) if not
/// terminated. Gives each group's P(diagnosed) (equations 1 and 2), P(selected) if terminated
/// (equation 3), and the weights of terminated and other cases.
#[inline(always)]
pub fn ascertainment(values: Values) -> [f64; 5] {
    let [if_diagnosed, if_not, selected] = [values[6], values[7], values[8]];
    let diagnosed = [values[4], values[5]]
        .map(|p| p * (1.0 - if_not) / ((1.0 - if_diagnosed) * (1.0 - p) + p * (1.0 - if_not)));
    // The number of all cases, as the terminated ones imply it and as the others do.
    let by_terminated = |g: usize| values[g] / (diagnosed[g] * if_diagnosed);
    let by_others = |g: usize| {
        values[2 + g] / (selected * (1.0 - if_not + diagnosed[g] * (if_not - if_diagnosed)))
    };
    let share = (by_terminated(0) + by_terminated(1)) / (by_others(0) + by_others(1));
    let possible = (share > 0.0) & (share <= 1.0 + ROUNDING);
    [
        diagnosed[0],
        diagnosed[1],
        share,
        if possible { 1.0 / share } else { f64::NAN },
        1.0 / selected,
    ]
}

/// The factor by which a binary confounder has multiplied the measure.
#[inline(always)]
pub fn confounding(exposed: f64, unexposed: f64, ratio: f64) -> f64 {
    (1.0 + exposed * (ratio - 1.0)) / (1.0 + unexposed * (ratio - 1.0))
}

/// A group's true positives and negatives, from those recorded.
#[inline(always)]
fn reclassify(predictive: bool, [yes, no]: [f64; 2], [first, second]: [f64; 2]) -> [f64; 2] {
    if predictive {
        return [first * yes + (1.0 - second) * no, (1.0 - first) * yes + second * no];
    }
    let (total, better) = (yes + no, first + second - 1.0);
    let truly = (yes - (1.0 - second) * total) / better;
    let possible =
        (better > ROUNDING) & (truly >= -ROUNDING * total) & (truly <= (1.0 + ROUNDING) * total);
    let truly = if truly < ROUNDING * total { 0.0 } else { truly };
    let truly = if truly > (1.0 - ROUNDING) * total { total } else { truly };
    if possible { [truly, total - truly] } else { [f64::NAN; 2] }
}

/// A group's predictive values, given or implied by what was recorded.
#[inline(always)]
fn predictive_values(predictive: bool, recorded: [f64; 2], accuracy: [f64; 2]) -> [f64; 2] {
    if predictive {
        return accuracy;
    }
    let truly = reclassify(false, recorded, accuracy);
    from_fn(
        |i| if recorded[i] > 0.0 { (accuracy[i] * truly[i] / recorded[i]).min(1.0) } else { 1.0 },
    )
}

impl Step {
    pub fn parameters(self) -> usize {
        match self {
            Step::Confounding { .. } => 3,
            Step::Ascertainment => MOST,
            _ => 4,
        }
    }

    /// The classes as they were before this bias.
    #[inline(always)]
    pub fn undo(self, values: Values, classes: Classes) -> Classes {
        self.apply(values, classes, None)
    }

    /// What becomes of `part` of the classes when the bias is undone on the `whole`.
    pub fn carry(self, values: Values, part: Classes, whole: Classes) -> Classes {
        self.apply(values, part, Some(whole))
    }

    #[inline(always)]
    fn apply(self, v: Values, s: Classes, whole: Option<Classes>) -> Classes {
        let accuracy = |group: usize| [v[group], v[2 + group]];
        // Sensitivity says nothing of a part, so a part goes by the whole's predictive values.
        let split = |predictive: bool, group: usize, pick: fn(Classes, usize) -> [f64; 2], i| {
            let Some(whole) = whole else {
                return reclassify(predictive, pick(s, i), accuracy(group));
            };
            reclassify(
                true,
                pick(s, i),
                predictive_values(predictive, pick(whole, i), accuracy(group)),
            )
        };
        match self {
            Step::Confounding { .. } => s,
            Step::Selection => from_fn(|i| s[i] / v[i % 4]),
            Step::Ascertainment => {
                let [.., terminated, other] = ascertainment(v);
                let cases = |g: usize| s[g] * other + s[4 + g] * terminated;
                [cases(0), cases(1), s[2], s[3], 0.0, 0.0]
            }
            Step::Misclassification { of_exposure: true, predictive } => {
                let pick = |s: Classes, i: usize| [s[i], s[i + 1]];
                let [a, b] = split(predictive, 0, pick, 0);
                let [c, d] = split(predictive, 1, pick, 2);
                let [terminated_a, terminated_b] = split(predictive, 0, pick, 4);
                [a, b, c, d, terminated_a, terminated_b]
            }
            Step::Misclassification { of_exposure: false, predictive } => {
                let pick = |s: Classes, g: usize| [s[g] + s[4 + g], s[2 + g]];
                let ([a, c], [b, d]) =
                    (split(predictive, 0, pick, 0), split(predictive, 1, pick, 1));
                // Terminated cases are as likely as any to be real, and missed cases were not
                // terminated.
                let real =
                    |g| predictive_values(predictive, pick(whole.unwrap_or(s), g), accuracy(g))[0];
                let (terminated_a, terminated_b) = (s[4] * real(0), s[5] * real(1));
                [a - terminated_a, b - terminated_b, c, d, terminated_a, terminated_b]
            }
        }
    }

    /// Why undoing this step gave no finite counts, to follow its name.
    pub fn flaw(self, values: Values, classes: Classes) -> String {
        if self == Step::Ascertainment {
            return format!(
                "implies that a terminated case is selected with probability {:.4}, which must be \
                 above 0 and at most 1",
                ascertainment(values)[2]
            );
        }
        let Step::Misclassification { of_exposure, .. } = self else {
            return "gives a count that is not finite".to_owned();
        };
        let [a, b, c, d] = cells(classes);
        let groups = match of_exposure {
            true => vec![
                (0, [a, b], [0, 1], "cases"),
                (1, [c, d], [2, 3], "non-cases"),
                (0, [classes[4], classes[5]], [0, 1], "terminated cases"),
                (0, [classes[0], classes[1]], [0, 1], "cases not terminated"),
            ],
            false => vec![(0, [a, c], [0, 2], "exposed"), (1, [b, d], [1, 3], "unexposed")],
        };
        let flaw = |(group, recorded, places, people): (usize, [f64; 2], [usize; 2], &str)| {
            let accuracy = [values[group], values[2 + group]];
            if accuracy[0] + accuracy[1] - 1.0 <= ROUNDING {
                let [first, second] = accuracy;
                return Some(format!(
                    "needs sensitivity + specificity above 1; among the {people} they are {first} \
                     and {second}"
                ));
            }
            reclassify(false, recorded, accuracy)[0].is_nan().then(|| {
                let shares = recorded.map(|count| count / (recorded[0] + recorded[1]));
                let low = usize::from(accuracy[1] < shares[1]);
                format!(
                    "makes {} negative: among the {people}, {} must be from {:.4} to 1; got {}",
                    CELLS[places[1 - low]],
                    ["sensitivity", "specificity"][low],
                    (shares[low] * 1e4).ceil() / 1e4,
                    accuracy[low],
                )
            })
        };
        groups.into_iter().find_map(flaw).unwrap_or("gives a count that is not finite".to_owned())
    }
}
