//! Checks an estimate with its interval and puts them on the risk-ratio scale.

use std::f64::consts::LN_2;

use crate::error::{Fault, Result};
use crate::exec::inputs::{Input, Inputs, inputs};
use crate::exec::kernel::{BLOCK, Kernel, pointwise};
use crate::exec::simd::vectorised;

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
    }
}
pub const INPUTS: usize = Given::COUNT;

/// A block of those of [`Given`] that the vector loops read.
struct Columns<'a> {
    est: &'a [f64],
    lo: &'a [f64],
    hi: &'a [f64],
    null: &'a [f64],
    rare: &'a [f64],
}

impl<'a> Columns<'a> {
    #[inline(always)]
    fn of(inputs: &[&'a [f64]]) -> Self {
        let &[est, lo, hi, _, null, rare, ..] = inputs else { unreachable!("`run` counts them") };
        Columns { est, lo, hi, null, rare }
    }
}

/// The normal quantile of a 95% interval.
pub const Z_95: f64 = 1.959963984540054;
/// Log risk ratio per standardised difference, and its half-interval per standard error, as
/// rounded by VanderWeele and Ding (2017).
const PER_DIFFERENCE: f64 = 0.91;
const PER_ERROR: f64 = 1.78;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Measure {
    Risk,
    Odds,
    Hazard,
    /// A difference of `est * |delta| / sd` standard deviations.
    Difference,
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
}

/// The outputs of [`Scale`]: the estimate, its limits and `true`, as risk ratios.
pub const RATIOS: usize = 4;

impl Scale {
    fn check(&self, given: Given) -> Result<(), Fault> {
        let Given { est, lo, hi, se, null, rare, sd, delta } = given;
        if self.measure != Measure::Difference && !self.log {
            for ratio in [est, lo, hi] {
                ratio
                    .refuse(|x| x < 0.0, "must not be negative (for a logarithm, pass log=True)")?;
            }
            null.refuse(|x| x <= 0.0, "must be above 0")?;
        }
        null.finite()?;
        lo.clash(hi, lo.value > hi.value, "must not be above the upper limit")?;
        lo.clash(est, lo.value > est.value, "must not be above the estimate")?;
        hi.clash(est, hi.value < est.value, "must not be below the estimate")?;
        se.refuse(|x| x < 0.0, "must not be negative")?;
        rare.refuse(|x| x != 0.0 && x != 1.0 && !x.is_nan(), "must be True or False")?;
        sd.positive()?;
        delta.finite().map(drop)
    }

    fn convert(&self, Given { est, lo, hi, se, null, rare, sd, delta }: Given) -> [f64; RATIOS] {
        let [est, lo, hi, se, null, rare, sd, delta] =
            [est, lo, hi, se, null, rare, sd, delta].map(|input| input.value);
        let from_error = self.interval == Interval::StandardError;
        if self.measure == Measure::Difference {
            let logarithm = |value| PER_DIFFERENCE * standardise(value, sd, delta);
            let (centre, half) = (logarithm(est), PER_ERROR * standardise(se, sd, delta));
            let [lo, hi] =
                if from_error { [centre - half, centre + half] } else { [lo, hi].map(logarithm) };
            return [centre, lo, hi, PER_DIFFERENCE * null].map(libm::exp);
        }
        let given = [est, lo, hi, null];
        let mut ratios = if self.log { given.map(libm::exp) } else { given };
        if from_error {
            let spread = libm::exp(Z_95 * se);
            (ratios[1], ratios[2]) = (ratios[0] / spread, ratios[0] * spread);
        }
        // abs() turns -0 into 0, whose reciprocal is +inf.
        ratios.map(|ratio| self.risk_ratio(ratio.abs(), rare))
    }

    fn risk_ratio(&self, ratio: f64, rare: f64) -> f64 {
        match self.measure {
            Measure::Odds | Measure::Hazard if rare.is_nan() => f64::NAN,
            Measure::Odds if rare == 0.0 => ratio.sqrt(),
            Measure::Hazard if rare == 0.0 => {
                libm::expm1(-LN_2 * ratio.sqrt()) / libm::expm1(-LN_2 / ratio.sqrt())
            }
            Measure::Risk | Measure::Odds | Measure::Hazard | Measure::Difference => ratio,
        }
    }

    /// For ratios that need no conversion or only a square root, which it is.
    #[inline(always)]
    fn rooted(&self, inputs: &[&[f64]]) -> Option<bool> {
        let all = |value| Columns::of(inputs).rare.iter().fold(true, |a, &v| a & (v == value));
        match self.measure {
            _ if self.log || self.interval == Interval::StandardError => None,
            Measure::Risk => Some(false),
            Measure::Odds | Measure::Hazard if all(1.0) => Some(false),
            Measure::Odds if all(0.0) => Some(true),
            Measure::Odds | Measure::Hazard | Measure::Difference => None,
        }
    }

    /// Writes how far each estimate is from `true`: in one pass, if it is a plain risk ratio.
    pub fn distances(&self, inputs: &[&[f64]], out: &mut [f64]) -> Result<(), Fault> {
        let plain = vectorised(
            #[inline(always)]
            || {
                let ready = self.interval == Interval::Absent && self.rooted(inputs) == Some(false);
                let Columns { est, null, .. } = Columns::of(inputs);
                ready && plain_distances(est, null, out)
            },
        );
        if !plain {
            let mut ratios = [[0.0; BLOCK]; RATIOS];
            self.block(inputs, &mut ratios.each_mut().map(|ratios| &mut ratios[..out.len()]))?;
            let pairs = out.iter_mut().zip(ratios[0].iter().zip(&ratios[3]));
            vectorised(
                #[inline(always)]
                || pairs.for_each(|(out, (&ratio, &null))| *out = distance(ratio, null)),
            );
        }
        Ok(())
    }

    /// Those ratios, in vector loops. False if the block is of another kind or holds anything invalid.
    #[inline(always)]
    fn convert_plain(&self, inputs: &[&[f64]], ratios: &mut [&mut [f64]]) -> bool {
        let Some(rooted) = self.rooted(inputs) else { return false };
        let Columns { est, lo, hi, null, .. } = Columns::of(inputs);
        let mut bad = false;
        for (&est, &null) in est.iter().zip(null) {
            bad |= is_invalid(est, null);
        }
        if self.interval == Interval::Limits {
            for ((&est, &lo), &hi) in est.iter().zip(lo).zip(hi) {
                bad |= (lo < 0.0) | (hi < 0.0) | (lo > est) | (hi < est) | (lo > hi);
            }
        }
        for (ratios, input) in ratios.iter_mut().zip([est, lo, hi, null]) {
            let pairs = ratios.iter_mut().zip(input);
            match rooted {
                true => pairs.for_each(|(ratio, value)| *ratio = value.abs().sqrt()),
                false => pairs.for_each(|(ratio, value)| *ratio = value.abs()),
            }
        }
        !bad
    }
}

impl Kernel for Scale {
    fn inputs(&self) -> usize {
        INPUTS
    }

    fn outputs(&self) -> usize {
        RATIOS
    }

    fn block(&self, inputs: &[&[f64]], outputs: &mut [&mut [f64]]) -> Result<(), Fault> {
        let plain = vectorised(
            #[inline(always)]
            || self.convert_plain(inputs, outputs),
        );
        if plain {
            return Ok(());
        }
        for i in 0..outputs[0].len() {
            let values = Given::read(inputs, 0, i);
            self.check(values).map_err(|fault| fault.offset(i))?;
            outputs.iter_mut().zip(self.convert(values)).for_each(|(out, ratio)| out[i] = ratio);
        }
        Ok(())
    }

    fn is_slow(&self) -> bool {
        false
    }
}

#[inline(always)]
fn is_invalid(ratio: f64, null: f64) -> bool {
    (ratio < 0.0) | (null <= 0.0) | (null == f64::INFINITY)
}

/// False if anything is invalid.
#[inline(always)]
fn plain_distances(ratios: &[f64], nulls: &[f64], out: &mut [f64]) -> bool {
    let mut bad = false;
    for (out, (&ratio, &null)) in out.iter_mut().zip(ratios.iter().zip(nulls)) {
        bad |= is_invalid(ratio, null);
        *out = distance(ratio.abs(), null);
    }
    !bad
}

fn standardise(value: f64, sd: f64, delta: f64) -> f64 {
    value * delta.abs() / sd
}

/// From the estimate's inputs to its standardised mean difference.
pub fn standardised() -> impl Kernel {
    let scale = Scale { measure: Measure::Difference, log: false, interval: Interval::Absent };
    pointwise(move |given: Given| {
        scale.check(given)?;
        Ok([standardise(given.est.value, given.sd.value, given.delta.value)])
    })
}

/// How many times `ratio` and `null` differ, at least 1.
#[inline(always)]
pub fn distance(ratio: f64, null: f64) -> f64 {
    let (large, small) = if ratio > null { (ratio, null) } else { (null, ratio) };
    large / small
}
