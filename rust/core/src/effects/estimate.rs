//! An estimate with its interval: what scale it is on, and what makes it valid.

use crate::error::{Fault, Result};
use crate::exec::inputs::{Input, Inputs, inputs};

inputs! {
    /// A kernel that starts from an estimate takes these inputs first.
    struct Given {
        est: Input,
        lo: Input,
        hi: Input,
        se: Input,
        null: Input,
        rare: Input,
        sd: Input,
        delta: Input,
        baseline: Input,
    }
}
pub const INPUTS: usize = Given::COUNT;

/// A block of [`Given`].
#[derive(Clone, Copy)]
pub(super) struct Columns<'a> {
    pub est: &'a [f64],
    pub lo: &'a [f64],
    pub hi: &'a [f64],
    pub se: &'a [f64],
    pub null: &'a [f64],
    pub rare: &'a [f64],
    pub sd: &'a [f64],
    pub delta: &'a [f64],
    pub baseline: &'a [f64],
}

impl<'a> Columns<'a> {
    #[inline(always)]
    pub fn of(inputs: &[&'a [f64]]) -> Self {
        let &[est, lo, hi, se, null, rare, sd, delta, baseline, ..] = inputs else {
            unreachable!("`run` counts them")
        };
        Columns { est, lo, hi, se, null, rare, sd, delta, baseline }
    }
}

/// The normal quantile of a 95% interval.
pub const Z_95: f64 = 1.959963984540054;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Measure {
    Risk,
    Odds,
    Hazard,
    /// A difference of `est * |delta| / sd` standard deviations.
    Difference,
    RiskDifference,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Interval {
    Absent,
    Limits,
    StandardError,
}

#[derive(Debug, Clone, Copy)]
pub struct Scale {
    pub measure: Measure,
    /// Whether a ratio, its limits and `true` are logarithms.
    pub log: bool,
    pub interval: Interval,
    /// Whether the risk among the unexposed is given, in place of `rare`.
    pub baseline: bool,
}

/// No early exit, which would keep the loop from being vectorised.
#[inline(always)]
pub(super) fn any(values: &[f64], test: impl Fn(f64) -> bool) -> bool {
    values.iter().fold(false, |found, &value| found | test(value))
}

#[inline(always)]
fn any_pair(first: &[f64], second: &[f64], test: impl Fn(f64, f64) -> bool) -> bool {
    first.iter().zip(second).fold(false, |found, (&a, &b)| found | test(a, b))
}

impl Scale {
    pub(super) fn is_plain_ratio(&self) -> bool {
        matches!(self.measure, Measure::Risk | Measure::Odds | Measure::Hazard) && !self.log
    }

    pub(super) fn needs_rarity(&self) -> bool {
        matches!(self.measure, Measure::Odds | Measure::Hazard) && !self.baseline
    }

    fn check(&self, given: Given) -> Result<(), Fault> {
        let Given { est, lo, hi, se, null, rare, sd, delta, baseline } = given;
        if self.is_plain_ratio() {
            for ratio in [est, lo, hi] {
                ratio
                    .refuse(|x| x < 0.0, "must not be negative (for a logarithm, pass log=True)")?;
            }
            null.refuse(|x| x <= 0.0, "must be above 0")?;
        }
        null.finite()?;
        baseline.fraction()?;
        if self.measure == Measure::RiskDifference {
            let (risk, true_risk) = (baseline.value + est.value, baseline.value + null.value);
            let rule = "must leave the risk among the exposed between 0 and 1";
            est.clash(baseline, is_no_risk(risk), rule)?;
            let rule = "must leave the risk among the exposed above 0 and at most 1";
            null.clash(baseline, is_no_risk(true_risk) || true_risk == 0.0, rule)?;
        }
        lo.clash(hi, lo.value > hi.value, "must not be above the upper limit")?;
        lo.clash(est, lo.value > est.value, "must not be above the estimate")?;
        hi.clash(est, hi.value < est.value, "must not be below the estimate")?;
        se.refuse(|x| x < 0.0, "must not be negative")?;
        rare.refuse(is_no_flag, "must be True or False")?;
        sd.positive()?;
        delta.finite().map(drop)
    }

    /// The block's first fault.
    #[cold]
    pub(super) fn check_each(&self, inputs: &[&[f64]]) -> Result<(), Fault> {
        (0..inputs[0].len())
            .try_for_each(|i| self.check(Given::read(inputs, 0, i)).map_err(|f| f.offset(i)))
    }

    /// Whether [`Self::check_each`] could fail, found in vector loops.
    #[inline(always)]
    pub(super) fn is_suspect(&self, columns: Columns) -> bool {
        let Columns { est, lo, hi, se, null, rare, sd, delta, baseline } = columns;
        let least = if self.is_plain_ratio() { 0.0 } else { f64::NEG_INFINITY };
        let mut bad = any(null, |x| (x <= least) | (x == f64::INFINITY));
        bad |= match self.interval {
            Interval::Absent => any(est, |x| x < least),
            Interval::StandardError => any_pair(est, se, |x, se| (x < least) | (se < 0.0)),
            Interval::Limits => est.iter().zip(lo).zip(hi).fold(false, |bad, ((&x, &lo), &hi)| {
                bad | (x < least) | (lo < least) | (hi < least) | (lo > x) | (hi < x) | (lo > hi)
            }),
        };
        bad |= self.needs_rarity() && any(rare, is_no_flag);
        bad |= self.baseline && any(baseline, |p| (p <= 0.0) | (p >= 1.0));
        bad | match self.measure {
            Measure::Difference => any_pair(sd, delta, |sd, delta| {
                (sd <= 0.0) | sd.is_infinite() | delta.is_infinite()
            }),
            Measure::RiskDifference => {
                any_pair(est, baseline, |x, p| is_no_risk(p + x))
                    | any_pair(null, baseline, |x, p| is_no_risk(p + x) | (p + x == 0.0))
            }
            Measure::Risk | Measure::Odds | Measure::Hazard => false,
        }
    }
}

#[inline(always)]
fn is_no_flag(x: f64) -> bool {
    (x != 0.0) & (x != 1.0) & !x.is_nan()
}

#[inline(always)]
#[allow(clippy::manual_range_contains)] // `contains` would refuse NaN.
fn is_no_risk(x: f64) -> bool {
    (x < 0.0) | (x > 1.0)
}

#[inline(always)]
pub(super) fn standardise(value: f64, sd: f64, delta: f64) -> f64 {
    value * delta.abs() / sd
}

/// How many times `ratio` and `null` differ, at least 1.
#[inline(always)]
pub fn distance(ratio: f64, null: f64) -> f64 {
    let (large, small) = if ratio > null { (ratio, null) } else { (null, ratio) };
    large / small
}
