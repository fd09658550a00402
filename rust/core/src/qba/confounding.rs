//! An unmeasured confounder, which changes a measure and leaves the counts as they are.

use super::bias::{Bias, Classes, NOT_FINITE, ROUNDING, cells};
use crate::effects::two_by_two::{Association, Cells};
use crate::numeric::elementary::{exp, log};
use crate::numeric::number::Number;

/// A level other than the reference. A binary confounder has one.
#[derive(Debug, Clone, Copy)]
pub struct Level<T> {
    /// Among the exposed and the unexposed.
    pub prevalence: [T; 2],
    /// With the outcome.
    pub ratio: T,
}

#[derive(Debug, Clone)]
pub enum Confounder<T> {
    Categorical(Vec<Level<T>>),
    /// Exposed minus unexposed, and the ratio per unit (Lin, Psaty and Kronmal 1998).
    Continuous {
        mean_difference: T,
        ratio: T,
    },
}

#[derive(Debug, Clone)]
pub struct Confounding<T> {
    /// The measure of the confounder's ratios, and the only one that can be adjusted.
    pub measure: Association,
    pub confounder: Confounder<T>,
}

/// The confounder among the exposed or the unexposed.
struct Mixture {
    /// How many times the group's risk or odds is that of the reference level.
    lift: f64,
    /// The greatest ratio among the levels that anyone has.
    peak: f64,
    /// The share that is not at the reference level.
    share: f64,
}

impl Mixture {
    #[inline(always)]
    fn of<T: Copy>(levels: &[Level<T>], group: usize, value: &impl Fn(T) -> f64) -> Mixture {
        let (mut lift, mut peak, mut share) = (1.0, 0.0, 0.0);
        for level in levels {
            let (prevalence, ratio) = (value(level.prevalence[group]), value(level.ratio));
            lift += prevalence * (ratio - 1.0);
            peak = if (prevalence > 0.0) & (ratio > peak) { ratio } else { peak };
            share += prevalence;
        }
        Mixture { lift, peak: if (share < 1.0) & (peak < 1.0) { 1.0 } else { peak }, share }
    }
}

#[inline(always)]
fn level_factor<T: Copy>(levels: &[Level<T>], value: &impl Fn(T) -> f64) -> f64 {
    let (one, other) = (Mixture::of(levels, 0, value), Mixture::of(levels, 1, value));
    let possible = (one.share <= 1.0 + ROUNDING) & (other.share <= 1.0 + ROUNDING);
    if possible { one.lift / other.lift } else { f64::NAN }
}

#[inline(always)]
fn power(base: f64, exponent: f64) -> f64 {
    exp(exponent * log(base))
}

impl<T: Copy> Confounding<T> {
    pub fn map<U>(&self, mut change: impl FnMut(T) -> U) -> Confounding<U> {
        let confounder = match self.confounder {
            Confounder::Categorical(ref levels) => {
                let each = |level: &Level<T>| Level {
                    prevalence: level.prevalence.map(&mut change),
                    ratio: change(level.ratio),
                };
                Confounder::Categorical(levels.iter().map(each).collect())
            }
            Confounder::Continuous { mean_difference, ratio } => Confounder::Continuous {
                mean_difference: change(mean_difference),
                ratio: change(ratio),
            },
        };
        Confounding { measure: self.measure, confounder }
    }

    /// What the confounder has multiplied the measure by, given each parameter's `value`.
    #[inline(always)]
    pub fn factor(&self, value: impl Fn(T) -> f64) -> f64 {
        match &self.confounder {
            Confounder::Categorical(levels) => level_factor(levels, &value),
            &Confounder::Continuous { mean_difference, ratio } => {
                power(value(ratio), value(mean_difference))
            }
        }
    }

    /// The highest risk that any level must have, in each group. Odds have no limit.
    #[inline(always)]
    fn peak_risks(&self, [a, b, c, d]: Cells, value: impl Fn(T) -> f64) -> [f64; 2] {
        match &self.confounder {
            Confounder::Categorical(levels) if self.measure == Association::RiskRatio => {
                let (one, other) = (Mixture::of(levels, 0, &value), Mixture::of(levels, 1, &value));
                [a * one.peak / ((a + c) * one.lift), b * other.peak / ((b + d) * other.lift)]
            }
            Confounder::Categorical(_) | Confounder::Continuous { .. } => [0.0; 2],
        }
    }

    /// 0, or NaN if no population with these cells could have the confounder.
    #[inline(always)]
    pub fn spoiler(&self, cells: Cells, value: impl Fn(T) -> f64) -> f64 {
        let [exposed, unexposed] = self.peak_risks(cells, &value);
        let excessive = (exposed > 1.0 + ROUNDING) | (unexposed > 1.0 + ROUNDING);
        if excessive || self.factor(value).is_nan() { f64::NAN } else { 0.0 }
    }
}

impl Confounding<usize> {
    /// Multiplies each of `factors` by this one's. The commonest kinds get a vector loop each.
    #[inline(always)]
    pub fn multiply(&self, values: &[&[f64]], factors: &mut [f64]) {
        let len = factors.len();
        let column = |place: usize| &values[place][..len];
        macro_rules! by_level {
            ($levels:expr) => {{
                let levels = $levels.map(|level: Level<usize>| Level {
                    prevalence: [column(level.prevalence[0]), column(level.prevalence[1])],
                    ratio: column(level.ratio),
                });
                for (i, factor) in factors.iter_mut().enumerate() {
                    *factor *= level_factor(&levels, &|column| column[i]);
                }
            }};
        }
        match self.confounder {
            Confounder::Categorical(ref levels) => match levels[..] {
                [only] => by_level!([only]),
                [first, second] => by_level!([first, second]),
                _ => {
                    for (i, factor) in factors.iter_mut().enumerate() {
                        *factor *= level_factor(levels, &|place| values[place][i]);
                    }
                }
            },
            Confounder::Continuous { mean_difference, ratio } => {
                let (difference, ratio) = (column(mean_difference), column(ratio));
                for (i, factor) in factors.iter_mut().enumerate() {
                    *factor *= power(ratio[i], difference[i]);
                }
            }
        }
    }
}

impl Bias for Confounding<f64> {
    fn undo<N: Number>(&self, classes: Classes<N>) -> Classes<N> {
        let spoiler = self.spoiler(cells(classes).map(N::value), |value| value);
        classes.map(|count| count + N::from(spoiler))
    }

    fn carry<N: Number>(&self, part: Classes<N>, _: Classes<N>) -> Classes<N> {
        part
    }

    fn impose(&self, truth: Cells) -> Option<Cells> {
        Some(truth)
    }

    fn flaw(&self, classes: Classes) -> String {
        let Confounder::Categorical(levels) = &self.confounder else { return NOT_FINITE.into() };
        let (counts, risks) = (cells(classes), self.peak_risks(cells(classes), |value| value));
        let flaw = |(group, people): (usize, &str)| {
            let share = Mixture::of(levels, group, &|value| value).share;
            if share > 1.0 + ROUNDING {
                return Some(format!("has prevalences that add to {share:.4} among the {people}"));
            }
            (risks[group] > 1.0 + ROUNDING).then(|| {
                format!(
                    "needs a risk above 1: the {people} have a risk of {:.4}, so this prevalence \
                     and risk_ratio give one level of the confounder {:.4}",
                    counts[group] / (counts[group] + counts[2 + group]),
                    risks[group],
                )
            })
        };
        ["exposed", "unexposed"].into_iter().enumerate().find_map(flaw).unwrap_or(NOT_FINITE.into())
    }
}
