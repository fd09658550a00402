//! Checks an estimate with its interval and puts them on the risk-ratio scale.

use std::f64::consts::LN_2;

use crate::error::{Fault, Result};
use crate::kernel::{BLOCK, Kernel, Pointwise, element};
use crate::simd::vectorised;

/// A kernel that starts from an estimate takes these inputs first, in this order.
pub const INPUTS: usize = 8;
const EST: usize = 0;
const LO: usize = 1;
const HI: usize = 2;
const SE: usize = 3;
const TRUE: usize = 4;
const RARE: usize = 5;
const SD: usize = 6;
const DELTA: usize = 7;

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
    fn check(&self, values: [f64; INPUTS]) -> Result<(), Fault> {
        let [est, lo, hi, se, null, rare, sd, delta] = values;
        if self.measure != Measure::Difference && !self.log {
            for input in [EST, LO, HI] {
                let rule = "must not be negative (for a logarithm, pass log=True)";
                Fault::when(values[input] < 0.0, input, rule)?;
            }
            Fault::when(null <= 0.0, TRUE, "must be above 0")?;
        }
        Fault::when(null.is_infinite(), TRUE, "must be finite")?;
        Fault::when(lo > hi, LO, "must not be above the upper limit").map_err(|f| f.against(HI))?;
        Fault::when(lo > est, LO, "must not be above the estimate").map_err(|f| f.against(EST))?;
        Fault::when(hi < est, HI, "must not be below the estimate").map_err(|f| f.against(EST))?;
        Fault::when(se < 0.0, SE, "must not be negative")?;
        Fault::when(rare != 0.0 && rare != 1.0 && !rare.is_nan(), RARE, "must be True or False")?;
        Fault::when(sd <= 0.0 || sd == f64::INFINITY, SD, "must be above 0 and finite")?;
        Fault::when(delta.is_infinite(), DELTA, "must be finite")
    }

    fn convert(&self, [est, lo, hi, se, null, rare, sd, delta]: [f64; INPUTS]) -> [f64; RATIOS] {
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
            _ => ratio,
        }
    }

    /// For ratios that need no conversion or only a square root, which it is.
    #[inline(always)]
    fn rooted(&self, inputs: &[&[f64]]) -> Option<bool> {
        let all = |input: usize, value| inputs[input].iter().fold(true, |a, &v| a & (v == value));
        match self.measure {
            _ if self.log || self.interval == Interval::StandardError => None,
            Measure::Risk => Some(false),
            Measure::Odds | Measure::Hazard if all(RARE, 1.0) => Some(false),
            Measure::Odds if all(RARE, 0.0) => Some(true),
            _ => None,
        }
    }

    /// Writes how far each estimate is from `true`: in one pass, if it is a plain risk ratio.
    pub fn distances(&self, inputs: &[&[f64]], out: &mut [f64]) -> Result<(), Fault> {
        let plain = vectorised(
            #[inline(always)]
            || {
                let ready = self.interval == Interval::Absent && self.rooted(inputs) == Some(false);
                ready && plain_distances(inputs[EST], inputs[TRUE], out)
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
        let mut bad = false;
        for (&est, &null) in inputs[EST].iter().zip(inputs[TRUE]) {
            bad |= is_invalid(est, null);
        }
        if self.interval == Interval::Limits {
            for ((&est, &lo), &hi) in inputs[EST].iter().zip(inputs[LO]).zip(inputs[HI]) {
                bad |= (lo < 0.0) | (hi < 0.0) | (lo > est) | (hi < est) | (lo > hi);
            }
        }
        for (ratios, input) in ratios.iter_mut().zip([EST, LO, HI, TRUE]) {
            let pairs = ratios.iter_mut().zip(inputs[input]);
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
        for i in 0..inputs[EST].len() {
            let values = element(inputs, i);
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
    Pointwise(move |values: [f64; INPUTS]| {
        scale.check(values)?;
        Ok([standardise(values[EST], values[SD], values[DELTA])])
    })
}

/// How many times `ratio` and `null` differ, at least 1.
#[inline(always)]
pub fn distance(ratio: f64, null: f64) -> f64 {
    let (large, small) = if ratio > null { (ratio, null) } else { (null, ratio) };
    large / small
}
