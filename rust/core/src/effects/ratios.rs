//! Puts a block of estimates on the risk-ratio scale, a column at a time, in vector loops.

use std::hint::black_box;

use super::conversion::{common_hazard, half_lives, known_difference, known_hazard, known_odds};
use super::estimate::{
    Columns, INPUTS, Interval, Measure, Scale, Z_95, any, cannot_standardise, distance, standardise,
};
use crate::error::{Fault, Result};
use crate::exec::kernel::{BLOCK, Kernel};
use crate::exec::simd::{prefetch_next, vectorised};
use crate::numeric::elementary::{exp, moderate_exp};

/// Log risk ratio per standardised difference, and its half-interval per standard error, as
/// rounded by VanderWeele and Ding (2017).
const PER_DIFFERENCE: f64 = 0.91;
const PER_ERROR: f64 = 1.78;

/// The outputs of [`Scale`]: the estimate, its limits and `true`, as risk ratios.
pub const RATIOS: usize = 4;

/// What is left to do to a ratio, in a whole block.
#[derive(Clone, Copy, PartialEq)]
enum Rarity {
    Rare,
    Common,
    Mixed,
    Baseline,
}

/// A block of valid estimates.
pub struct Ratios<'a> {
    scale: Scale,
    given: Columns<'a>,
    rarity: Rarity,
}

#[inline(always)]
fn is_constant(values: &[f64]) -> bool {
    values.first().is_some_and(|&first| !any(values, |value| value != first))
}

/// With an `if`, the compiler may branch on each element.
#[inline(always)]
fn blend(first: bool, a: f64, b: f64) -> f64 {
    let mask = u64::from(first).wrapping_neg();
    f64::from_bits(a.to_bits() & mask | b.to_bits() & !mask)
}

#[inline(always)]
fn change(values: &mut [f64], to: impl Fn(f64) -> f64) {
    values.iter_mut().for_each(
        #[inline(always)]
        |value| *value = to(*value),
    );
}

#[inline(always)]
fn combine(values: &mut [f64], others: &[f64], to: impl Fn(f64, f64) -> f64) {
    for (value, &other) in values.iter_mut().zip(others) {
        *value = to(*value, other);
    }
}

impl<'a> Ratios<'a> {
    pub fn new(scale: Scale, inputs: &[&'a [f64]]) -> Result<Self, Fault> {
        let given = Columns::of(inputs);
        vectorised(
            #[inline(always)]
            || {
                if scale.is_suspect(given) {
                    scale.check_each(inputs)?;
                }
                Ok(Ratios { scale, given, rarity: Self::rarity(scale, given.rare) })
            },
        )
    }

    #[inline(always)]
    fn rarity(scale: Scale, rare: &[f64]) -> Rarity {
        match () {
            () if scale.baseline => Rarity::Baseline,
            () if !scale.needs_rarity() || !any(rare, |rare| rare != 1.0) => Rarity::Rare,
            () if !any(rare, |rare| rare != 0.0) => Rarity::Common,
            () => Rarity::Mixed,
        }
    }

    /// From values on the estimate's scale, or a difference's log risk ratios, to risk ratios.
    #[allow(clippy::redundant_closure)] // A function's own name would not be inlined.
    fn finish(&self, values: &mut [f64]) {
        let Columns { rare, baseline, .. } = self.given;
        vectorised(
            #[inline(always)]
            || {
                match self.scale.measure {
                    Measure::RiskDifference => {}
                    // This turns -0 into 0, whose reciprocal is +inf.
                    _ if self.scale.is_plain_ratio() => change(values, f64::abs),
                    _ if any(values, |x| x.abs() > 700.0) => change(
                        values,
                        #[inline(always)]
                        |x| exp(x),
                    ),
                    _ => change(
                        values,
                        #[inline(always)]
                        |x| moderate_exp(x),
                    ),
                }
                match (self.scale.measure, self.rarity) {
                    (Measure::RiskDifference, _) => combine(values, baseline, known_difference),
                    (Measure::Risk | Measure::Difference, _) | (_, Rarity::Rare) => {}
                    (Measure::Odds, Rarity::Common) => change(values, f64::sqrt),
                    (Measure::Odds, Rarity::Baseline) => combine(values, baseline, known_odds),
                    (Measure::Hazard, Rarity::Common) => change(
                        values,
                        #[inline(always)]
                        |x| common_hazard(x),
                    ),
                    (Measure::Odds | Measure::Hazard, Rarity::Mixed) => {
                        let common = &mut [0.0; BLOCK][..values.len()];
                        common.copy_from_slice(values);
                        match self.scale.measure == Measure::Odds {
                            true => change(common, f64::sqrt),
                            false => change(
                                common,
                                #[inline(always)]
                                |x| common_hazard(x),
                            ),
                        }
                        for (x, (&common, &rare)) in values.iter_mut().zip(common.iter().zip(rare))
                        {
                            *x = blend(rare == 1.0, *x, blend(rare == 0.0, common, f64::NAN));
                        }
                    }
                    (Measure::Hazard, Rarity::Baseline) if is_constant(baseline) => {
                        let lives = half_lives(baseline[0]);
                        change(
                            values,
                            #[inline(always)]
                            |x| known_hazard(x, lives),
                        );
                    }
                    (Measure::Hazard, Rarity::Baseline) => {
                        combine(
                            values,
                            baseline,
                            #[inline(always)]
                            |x, risk| known_hazard(x, half_lives(risk)),
                        );
                    }
                }
            },
        );
    }

    /// From values on the estimate's scale to risk ratios.
    fn convert(&self, values: &mut [f64]) {
        if self.scale.measure == Measure::Difference {
            let each = values.iter_mut().zip(self.given.sd.iter().zip(self.given.delta));
            vectorised(
                #[inline(always)]
                || {
                    each.for_each(|(x, (&sd, &delta))| {
                        *x = PER_DIFFERENCE * standardise(*x, sd, delta)
                    })
                },
            );
        }
        self.finish(values);
    }

    pub fn point(&self, out: &mut [f64]) {
        out.copy_from_slice(self.given.est);
        prefetch_next(self.given.est);
        self.convert(out);
    }

    pub fn null(&self, out: &mut [f64]) {
        let (null, none) = (self.given.null, f64::from(u8::from(self.scale.is_plain_ratio())));
        // No effect is 1 after any conversion.
        if vectorised(
            #[inline(always)]
            || {
                out.fill(1.0);
                any(null, |null| null != none)
            },
        ) {
            out.copy_from_slice(null);
            if self.scale.measure == Measure::Difference {
                change(out, |x| PER_DIFFERENCE * x);
            }
            self.finish(out);
        }
    }

    /// Replaces each -1 by the lower limit, and each 1 by the upper.
    pub fn limit(&self, sides: &mut [f64]) {
        let Columns { est, lo, hi, se, sd, delta, .. } = self.given;
        macro_rules! each {
            ([$first:expr, $second:expr], |$side:ident, $a:ident, $b:ident| $value:expr) => {
                vectorised(
                    #[inline(always)]
                    || {
                        for (slot, (&$a, &$b)) in sides.iter_mut().zip($first.iter().zip($second)) {
                            let $side = *slot;
                            *slot = $value;
                        }
                    },
                )
            };
        }
        match self.scale.interval {
            Interval::Absent => return sides.fill(f64::NAN),
            Interval::Limits => {
                each!([lo, hi], |side, lo, hi| blend(side < 0.0, lo, hi));
                prefetch_next(lo);
                prefetch_next(hi);
                return self.convert(sides);
            }
            Interval::StandardError if self.scale.measure == Measure::Difference => {
                each!([est, se], |side, est, se| PER_DIFFERENCE * est + side * PER_ERROR * se);
                each!([sd, delta], |limit, sd, delta| standardise(limit, sd, delta));
            }
            Interval::StandardError if self.scale.is_plain_ratio() => {
                each!([est, se], |side, est, se| est * exp(side * Z_95 * se));
            }
            Interval::StandardError => each!([est, se], |side, est, se| est + side * Z_95 * se),
        }
        prefetch_next(se);
        self.finish(sides);
    }

    /// Whether an estimate has any limit.
    pub fn has_limit(&self, i: usize) -> bool {
        [self.given.lo, self.given.hi, self.given.se].iter().any(|given| !given[i].is_nan())
    }
}

impl Scale {
    /// The estimates, limits and `true`, unchecked, if they are risk ratios already.
    pub fn as_given<'a>(&self, inputs: &[&'a [f64]]) -> Option<[&'a [f64]; RATIOS]> {
        let Columns { est, lo, hi, null, rare, .. } = Columns::of(inputs);
        let plain = self.is_plain_ratio() && self.interval != Interval::StandardError;
        let ready = vectorised(
            #[inline(always)]
            || plain && Ratios::rarity(*self, rare) == Rarity::Rare,
        );
        ready.then_some([est, lo, hi, null])
    }

    /// Writes how far each estimate is from `true`: in one pass, if it is a plain risk ratio.
    pub fn distances(&self, inputs: &[&[f64]], out: &mut [f64]) -> Result<(), Fault> {
        let plain = self.as_given(inputs).filter(|_| self.interval == Interval::Absent);
        if vectorised(
            #[inline(always)]
            || match plain {
                Some([est, _, _, null]) => plain_distances(est, null, out),
                None => false,
            },
        ) {
            return Ok(());
        }
        let (ratios, null) = (Ratios::new(*self, inputs)?, &mut [0.0; BLOCK][..out.len()]);
        ratios.point(out);
        ratios.null(null);
        vectorised(
            #[inline(always)]
            || combine(out, null, distance),
        );
        Ok(())
    }
}

/// Whether [`Ratios`] would refuse a plain risk ratio, with its limits and `true`. It has no branch,
/// for the loops that check as they read, and leave it to [`Ratios`] to name the fault.
#[inline(always)]
pub fn is_refused([x, lo, hi, null]: [f64; RATIOS]) -> bool {
    let outside = (x < 0.0) | (lo < 0.0) | (hi < 0.0) | (null <= 0.0) | (null == f64::INFINITY);
    outside | (lo > x) | (hi < x) | (lo > hi)
}

/// False if anything is invalid.
#[inline(always)]
fn plain_distances(ratios: &[f64], nulls: &[f64], out: &mut [f64]) -> bool {
    let mut bad = false;
    for (out, (&ratio, &null)) in out.iter_mut().zip(ratios.iter().zip(nulls)) {
        bad |= is_refused([ratio, f64::NAN, f64::NAN, null]);
        *out = distance(ratio.abs(), null);
    }
    !bad
}

impl Kernel for Scale {
    fn inputs(&self) -> usize {
        INPUTS
    }

    fn outputs(&self) -> usize {
        RATIOS
    }

    fn block(&self, inputs: &[&[f64]], outputs: &mut [&mut [f64]]) -> Result<(), Fault> {
        let [point, lower, upper, null] = outputs else { unreachable!() };
        let ratios = Ratios::new(*self, inputs)?;
        ratios.point(point);
        for (limits, side) in [(lower, -1.0), (upper, 1.0)] {
            limits.fill(side);
            ratios.limit(limits);
        }
        ratios.null(null);
        Ok(())
    }

    fn is_slow(&self) -> bool {
        false
    }
}

/// The estimate alone, converted.
pub enum Point {
    RiskRatio(Scale),
    Standardised(Scale),
}

impl Point {
    /// The conversions of one operation, done and checked as the values come from memory. False for
    /// the rest, and if anything is invalid.
    #[inline(always)]
    fn at_once(&self, Columns { est, sd, delta, rare, .. }: Columns, out: &mut [f64]) -> bool {
        let (pairs, mut bad) = (out.iter_mut().zip(est), 0u64);
        match *self {
            Point::Standardised(_) => {
                for ((out, &x), (&sd, &delta)) in pairs.zip(sd.iter().zip(delta)) {
                    bad += u64::from(cannot_standardise(sd, delta));
                    *out = standardise(x, sd, delta);
                }
            }
            Point::RiskRatio(scale @ Scale { measure: Measure::Odds, log: false, .. })
                if Ratios::rarity(scale, rare) == Rarity::Common =>
            {
                for (out, &x) in pairs {
                    bad += u64::from(x < 0.0);
                    *out = x.abs().sqrt();
                }
            }
            Point::RiskRatio(_) => return false,
        }
        black_box(bad) == 0
    }
}

impl Kernel for Point {
    fn inputs(&self) -> usize {
        INPUTS
    }

    fn outputs(&self) -> usize {
        1
    }

    fn block(&self, inputs: &[&[f64]], outputs: &mut [&mut [f64]]) -> Result<(), Fault> {
        let (Point::RiskRatio(scale) | Point::Standardised(scale)) = *self;
        let (given, out) = (Columns::of(inputs), &mut *outputs[0]);
        let done = vectorised(
            #[inline(always)]
            || self.at_once(given, out),
        );
        if !done {
            Ratios::new(scale, inputs)?.point(out);
        }
        Ok(())
    }

    fn is_slow(&self) -> bool {
        false
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_quick_check_refuses_what_the_full_one_does() {
        const ODD: [f64; 9] =
            [-f64::INFINITY, -1.0, -0.0, 0.0, 0.5, 1.0, 2.0, f64::INFINITY, f64::NAN];
        let scale = Scale {
            measure: Measure::Risk,
            log: false,
            interval: Interval::Limits,
            baseline: false,
        };
        for i in 0..ODD.len().pow(4) {
            let given = [0, 1, 2, 3].map(|place| ODD[i / ODD.len().pow(place) % ODD.len()]);
            let [x, lo, hi, null] = given;
            let inputs = [x, lo, hi, f64::NAN, null, 1.0, 1.0, 1.0, f64::NAN];
            let full = crate::exec::kernel::run_one(&scale, &inputs);
            assert_eq!(is_refused(given), full.is_err(), "{given:?}");
        }
    }
}
