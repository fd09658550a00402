//! An estimate with its interval: what scale it is on, and what makes it valid.

use std::hint::black_box;

use crate::error::{Error, Fault, Result};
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

/// It counts, as the compiler vectorises that more surely than a search.
#[inline(always)]
pub(super) fn any(values: &[f64], test: impl Fn(f64) -> bool) -> bool {
    any_pair(
        values,
        values,
        #[inline(always)]
        |value, _| test(value),
    )
}

#[inline(always)]
fn any_pair(first: &[f64], second: &[f64], test: impl Fn(f64, f64) -> bool) -> bool {
    let mut found = 0u64;
    for (&a, &b) in first.iter().zip(second) {
        found += u64::from(test(a, b));
    }
    black_box(found) > 0
}

impl Scale {
    /// From the names that Python and the calculator use.
    pub fn named(measure: &str, log: bool, interval: &str, baseline: bool) -> Result<Scale> {
        let unknown = |name| Error::Input(format!("unknown {name}"));
        let measure = match measure {
            "RR" => Measure::Risk,
            "OR" => Measure::Odds,
            "HR" => Measure::Hazard,
            "MD" | "OLS" => Measure::Difference,
            "RD" => Measure::RiskDifference,
            other => return Err(unknown(other)),
        };
        let interval = match interval {
            "none" => Interval::Absent,
            "limits" => Interval::Limits,
            "se" => Interval::StandardError,
            other => return Err(unknown(other)),
        };
        Ok(Scale { measure, log, interval, baseline })
    }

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
            Interval::Limits => {
                any_pair(est, lo, |x, lo| (x < least) | (lo < least) | (lo > x))
                    | any_pair(est, hi, |x, hi| (hi < least) | (hi < x))
                    | any_pair(lo, hi, |lo, hi| lo > hi)
            }
        };
        bad |= self.needs_rarity() && any(rare, is_no_flag);
        bad |= self.baseline && any(baseline, |p| (p <= 0.0) | (p >= 1.0));
        bad | match self.measure {
            Measure::Difference => any_pair(sd, delta, cannot_standardise),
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
pub(super) fn cannot_standardise(sd: f64, delta: f64) -> bool {
    (sd <= 0.0) | (sd > f64::MAX) | (delta.abs() > f64::MAX)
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
