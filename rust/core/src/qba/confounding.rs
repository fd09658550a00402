//! An unmeasured confounder, which changes a measure and leaves the counts as they are.
//!
//! Its effects on the outcome are ratios or differences, as the measure is. So is its bias: what it
//! has multiplied the measure by, or added to it.

use super::bias::{Bias, Classes, NOT_FINITE, ROUNDING, cells};
use crate::effects::two_by_two::{Association, Cells};
use crate::numeric::elementary::{exp, log};
use crate::numeric::number::Number;

/// A level other than the reference. A binary confounder has one.
#[derive(Debug, Clone, Copy)]
pub struct Level<T> {
    /// Among the exposed and the unexposed.
    pub prevalence: [T; 2],
    pub effect: T,
}

/// Whose effect is wanted, where it varies with the confounder.
#[derive(Debug, Clone, Copy)]
pub enum Standard<T> {
    /// People among whom the confounder has this prevalence.
    Prevalence(T),
    Everyone,
}

/// A binary confounder with its own effect in each group. Pairs are (exposed, unexposed).
#[derive(Debug, Clone, Copy)]
pub struct Modifier<T> {
    pub prevalence: [T; 2],
    pub effects: [T; 2],
    pub standard: Standard<T>,
}

#[derive(Debug, Clone)]
pub enum Confounder<T> {
    Categorical(Vec<Level<T>>),
    /// Exposed minus unexposed, and the effect per unit (Lin, Psaty and Kronmal 1998).
    Continuous {
        mean_difference: T,
        effect: T,
    },
    Modifying(Modifier<T>),
}

#[derive(Debug, Clone)]
pub struct Confounding<T> {
    /// The measure of the confounder's effects, and the only one that can be adjusted.
    pub measure: Association,
    pub confounder: Confounder<T>,
}

/// The confounder among the exposed or the unexposed.
struct Mixture {
    /// The group's risk, odds or rate, against that of the reference level.
    mean: f64,
    /// The least and the greatest effect among the levels that anyone has.
    least: f64,
    peak: f64,
    /// The share that is not at the reference level.
    share: f64,
}

impl Mixture {
    /// Each level is a prevalence and an effect; the reference level's effect is the `null`.
    #[inline(always)]
    fn of(levels: impl Iterator<Item = [f64; 2]>, null: f64) -> Mixture {
        let mut found =
            Mixture { mean: null, least: f64::INFINITY, peak: f64::NEG_INFINITY, share: 0.0 };
        for [prevalence, effect] in levels {
            found.mean += prevalence * (effect - null);
            found.share += prevalence;
            found.include(effect, prevalence > 0.0);
        }
        found.include(null, found.share < 1.0);
        found
    }

    #[inline(always)]
    fn include(&mut self, effect: f64, occurs: bool) {
        self.least = if occurs & (effect < self.least) { effect } else { self.least };
        self.peak = if occurs & (effect > self.peak) { effect } else { self.peak };
    }

    #[inline(always)]
    fn among<T: Copy>(
        levels: &[Level<T>],
        group: usize,
        null: f64,
        value: &impl Fn(T) -> f64,
    ) -> Mixture {
        Mixture::of(
            levels.iter().map(|one| [value(one.prevalence[group]), value(one.effect)]),
            null,
        )
    }
}

#[inline(always)]
fn level_bias<T: Copy>(
    measure: Association,
    levels: &[Level<T>],
    value: &impl Fn(T) -> f64,
) -> f64 {
    let one = Mixture::among(levels, 0, measure.null(), value);
    let other = Mixture::among(levels, 1, measure.null(), value);
    let possible = (one.share <= 1.0 + ROUNDING) & (other.share <= 1.0 + ROUNDING);
    if possible { measure.compare(one.mean, other.mean) } else { f64::NAN }
}

#[inline(always)]
fn continuous_bias(measure: Association, mean_difference: f64, effect: f64) -> f64 {
    if measure.is_difference() {
        mean_difference * effect
    } else {
        exp(mean_difference * log(effect))
    }
}

impl<T: Copy> Modifier<T> {
    #[inline(always)]
    fn map<U>(&self, mut change: impl FnMut(T) -> U) -> Modifier<U> {
        Modifier {
            prevalence: self.prevalence.map(&mut change),
            effects: self.effects.map(&mut change),
            standard: match self.standard {
                Standard::Prevalence(share) => Standard::Prevalence(change(share)),
                Standard::Everyone => Standard::Everyone,
            },
        }
    }
}

impl Modifier<f64> {
    /// The prevalence among the people whose effect is wanted.
    #[inline(always)]
    fn wanted<N: Number>(&self, measure: Association, cells: [N; 4]) -> N {
        let [n1, n0] = measure.denominators(cells);
        match self.standard {
            Standard::Prevalence(share) => N::from(share),
            Standard::Everyone => (n1 * self.prevalence[0] + n0 * self.prevalence[1]) / (n1 + n0),
        }
    }

    #[inline(always)]
    fn bias<N: Number>(&self, measure: Association, cells: [N; 4]) -> N {
        let null = measure.null();
        let wanted = self.wanted(measure, cells);
        let mean = |share: N, group: usize| N::from(null) + share * (self.effects[group] - null);
        let own = |group| mean(N::from(self.prevalence[group]), group);
        let excess = |group| measure.compare(own(group), mean(wanted, group));
        measure.compare(excess(0), excess(1))
    }
}

/// Where there are no counts.
const NO_CELLS: Cells = [f64::NAN; 4];

impl<T: Copy> Confounding<T> {
    pub fn map<U>(&self, mut change: impl FnMut(T) -> U) -> Confounding<U> {
        let confounder = match self.confounder {
            Confounder::Categorical(ref levels) => {
                let each = |level: &Level<T>| Level {
                    prevalence: level.prevalence.map(&mut change),
                    effect: change(level.effect),
                };
                Confounder::Categorical(levels.iter().map(each).collect())
            }
            Confounder::Continuous { mean_difference, effect } => Confounder::Continuous {
                mean_difference: change(mean_difference),
                effect: change(effect),
            },
            Confounder::Modifying(modifier) => Confounder::Modifying(modifier.map(change)),
        };
        Confounding { measure: self.measure, confounder }
    }

    /// In a population with these `cells`, given each parameter's `value`.
    #[inline(always)]
    pub fn bias<N: Number>(&self, cells: [N; 4], value: impl Fn(T) -> f64) -> N {
        match self.confounder {
            Confounder::Categorical(ref levels) => level_bias(self.measure, levels, &value).into(),
            Confounder::Continuous { mean_difference, effect } => {
                continuous_bias(self.measure, value(mean_difference), value(effect)).into()
            }
            Confounder::Modifying(modifier) => modifier.map(value).bias(self.measure, cells),
        }
    }

    /// As `bias`. It is NaN if it needs the cells.
    pub fn bias_alone(&self, value: impl Fn(T) -> f64) -> f64 {
        self.bias(NO_CELLS, value)
    }

    /// A continuous confounder has no levels.
    #[inline(always)]
    fn mixture(&self, group: usize, cells: Cells, value: &impl Fn(T) -> f64) -> Mixture {
        let null = self.measure.null();
        match self.confounder {
            Confounder::Categorical(ref levels) => Mixture::among(levels, group, null, value),
            Confounder::Continuous { .. } => Mixture::of([].into_iter(), null),
            Confounder::Modifying(modifier) => {
                let modifier = modifier.map(value);
                let effect = modifier.effects[group];
                let mut found =
                    Mixture::of([[modifier.prevalence[group], effect]].into_iter(), null);
                // The standard's levels need a risk too, though nobody in this group has them.
                let wanted = modifier.wanted(self.measure, cells);
                found.include(effect, wanted > 0.0);
                found.include(null, wanted < 1.0);
                found
            }
        }
    }

    /// A group's risk or rate, and an impossible one that some level must then have, if any.
    #[inline(always)]
    fn stray(&self, group: usize, cells: Cells, mixture: &Mixture) -> (f64, Option<f64>) {
        let measure = self.measure;
        let risk = cells[group] / measure.denominators(cells)[group];
        let at = |effect| measure.combine(risk, measure.compare(effect, mixture.mean));
        let has_ceiling = matches!(measure, Association::RiskRatio | Association::RiskDifference);
        if has_ceiling && at(mixture.peak) > 1.0 + ROUNDING {
            return (risk, Some(at(mixture.peak)));
        }
        let is_negative = measure.is_difference() && at(mixture.least) < -ROUNDING * risk;
        (risk, is_negative.then(|| at(mixture.least)))
    }

    /// 0, or NaN if no population with these cells could have the confounder.
    #[inline(always)]
    pub fn spoiler(&self, cells: Cells, value: impl Fn(T) -> f64) -> f64 {
        let strays =
            |group| self.stray(group, cells, &self.mixture(group, cells, &value)).1.is_some();
        // Odds, and rates under a ratio, can have any size.
        let is_free = matches!(self.measure, Association::OddsRatio | Association::RateRatio);
        if (!is_free && (strays(0) || strays(1))) || self.bias(cells, &value).is_nan() {
            f64::NAN
        } else {
            0.0
        }
    }
}

impl Confounding<usize> {
    /// Combines each of `biases` with this one's. The commonest kinds get a vector loop each.
    #[inline(always)]
    pub fn accumulate(
        &self,
        values: &[&[f64]],
        cells: impl Fn(usize) -> Cells,
        biases: &mut [f64],
    ) {
        let len = biases.len();
        let column = |place: usize| &values[place][..len];
        // Only whether it is a difference matters to most, and a constant keeps that from the loop.
        macro_rules! each {
            (|$measure:ident, $i:ident| $bias:expr) => {
                if self.measure.is_difference() {
                    each!(Association::RiskDifference, $measure, $i, $bias)
                } else {
                    each!(Association::RiskRatio, $measure, $i, $bias)
                }
            };
            ($constant:expr, $measure:ident, $i:ident, $bias:expr) => {
                for ($i, bias) in biases.iter_mut().enumerate() {
                    let $measure = $constant;
                    *bias = $measure.combine(*bias, $bias);
                }
            };
        }
        let columns = |level: Level<usize>| Level {
            prevalence: [column(level.prevalence[0]), column(level.prevalence[1])],
            effect: column(level.effect),
        };
        match self.confounder {
            Confounder::Categorical(ref levels) => match levels[..] {
                [only] => {
                    let levels = [columns(only)];
                    each!(|measure, i| level_bias(measure, &levels, &|column| column[i]))
                }
                [first, second] => {
                    let levels = [columns(first), columns(second)];
                    each!(|measure, i| level_bias(measure, &levels, &|column| column[i]))
                }
                _ => each!(|measure, i| level_bias(measure, levels, &|place| values[place][i])),
            },
            Confounder::Continuous { mean_difference, effect } => {
                let (difference, effect) = (column(mean_difference), column(effect));
                each!(|measure, i| continuous_bias(measure, difference[i], effect[i]))
            }
            Confounder::Modifying(modifier) => {
                let columns = modifier.map(column);
                each!(|measure, i| columns.map(|column| column[i]).bias(self.measure, cells(i)))
            }
        }
    }

    /// As `accumulate`, with no counts.
    #[inline(always)]
    pub fn accumulate_alone(&self, values: &[&[f64]], biases: &mut [f64]) {
        self.accumulate(values, |_| NO_CELLS, biases)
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
        let kind = if self.measure.is_of_rates() { "rate" } else { "risk" };
        let effect = if self.measure.is_difference() { "risk_difference" } else { "risk_ratio" };
        let flaw = |(group, people): (usize, &str)| {
            let mixture = self.mixture(group, cells(classes), &|value| value);
            if mixture.share > 1.0 + ROUNDING {
                let share = mixture.share;
                return Some(format!("has prevalences that add to {share:.4} among the {people}"));
            }
            let (risk, stray) = self.stray(group, cells(classes), &mixture);
            let level = stray?;
            let limit = if level > 1.0 { "above 1" } else { "below 0" };
            Some(format!(
                "needs a {kind} {limit}: the {people} have a {kind} of {risk:.4}, so this \
                 prevalence and {effect} give one level of the confounder {level:.4}"
            ))
        };
        ["exposed", "unexposed"].into_iter().enumerate().find_map(flaw).unwrap_or(NOT_FINITE.into())
    }
}
