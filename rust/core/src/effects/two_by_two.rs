//! Measures of association in a 2x2 table, with Wald intervals.

use super::estimate::any;
use crate::error::{Fault, Result};
use crate::exec::inputs::{Input, Inputs, inputs};
use crate::exec::kernel::{Kernel, vectorwise};
use crate::exec::simd::vectorised;
use crate::numeric::elementary::exp;
use crate::numeric::normal;
use crate::numeric::number::Number;

/// Exposed cases, unexposed cases, exposed non-cases, unexposed non-cases. For rates, the last two
/// are person-time.
pub type Cells = [f64; 4];

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Association {
    OddsRatio,
    RiskRatio,
    RiskDifference,
    RateRatio,
    RateDifference,
}

/// Runs `$work` with `$constant` as the `$measure`, so that each gets a loop with no branch.
macro_rules! with_measure {
    ($measure:expr, |$constant:ident| $work:expr) => {
        $crate::effects::two_by_two::with_measure!($measure, $constant, $work;
            OddsRatio RiskRatio RiskDifference RateRatio RateDifference)
    };
    ($measure:expr, $constant:ident, $work:expr; $($each:ident)+) => {
        match $measure {
            $(Association::$each => {
                const $constant: Association = Association::$each;
                $work
            })+
        }
    };
}
pub(crate) use with_measure;

impl Association {
    #[inline(always)]
    pub fn is_difference(self) -> bool {
        matches!(self, Self::RiskDifference | Self::RateDifference)
    }

    #[inline(always)]
    pub fn is_of_rates(self) -> bool {
        matches!(self, Self::RateRatio | Self::RateDifference)
    }

    /// Its value when there is no association.
    #[inline(always)]
    pub fn null(self) -> f64 {
        if self.is_difference() { 0.0 } else { 1.0 }
    }

    /// One over the other, or less the other.
    #[inline(always)]
    pub fn compare<N: Number>(self, one: N, other: N) -> N {
        if self.is_difference() { one - other } else { one / other }
    }

    /// What `compare` undoes.
    #[inline(always)]
    pub fn combine(self, one: f64, other: f64) -> f64 {
        if self.is_difference() { one + other } else { one * other }
    }

    /// What each of the exposed and the unexposed has its cases divided by.
    #[inline(always)]
    pub fn denominators<N: Number>(self, [a, b, c, d]: [N; 4]) -> [N; 2] {
        match self {
            Self::RiskRatio | Self::RiskDifference => [a + c, b + d],
            Self::OddsRatio | Self::RateRatio | Self::RateDifference => [c, d],
        }
    }

    #[inline(always)]
    pub fn point<N: Number>(self, [a, b, c, d]: [N; 4]) -> N {
        match self {
            Self::OddsRatio | Self::RateRatio => (a * d) / (b * c),
            Self::RateDifference => a / c - b / d,
            Self::RiskRatio => (a * (b + d)) / (b * (a + c)),
            Self::RiskDifference => a / (a + c) - b / (b + d),
        }
    }

    /// The standard error, of the logarithm for a ratio.
    #[inline(always)]
    pub fn standard_error(self, [a, b, c, d]: Cells) -> f64 {
        let variance = match self {
            Self::OddsRatio => 1.0 / a + 1.0 / b + 1.0 / c + 1.0 / d,
            Self::RateRatio => 1.0 / a + 1.0 / b,
            Self::RateDifference => a / (c * c) + b / (d * d),
            Self::RiskRatio => c / (a * (a + c)) + d / (b * (b + d)),
            Self::RiskDifference => a * c / (a + c).powi(3) + b * d / (b + d).powi(3),
        };
        variance.sqrt()
    }

    /// Point, lower, upper and standard error. A zero cell can leave the limits missing.
    pub fn wald(self, point: f64, error: f64, alpha: f64) -> [f64; 4] {
        self.within(point, error, normal::critical(alpha))
    }

    /// As [`Self::wald`], with limits `critical` standard errors away.
    #[inline(always)]
    pub fn within(self, point: f64, error: f64, critical: f64) -> [f64; 4] {
        let half = if error.is_finite() { critical * error } else { f64::NAN };
        match self {
            Self::RiskDifference | Self::RateDifference => {
                [point, point - half, point + half, error]
            }
            Self::OddsRatio | Self::RiskRatio | Self::RateRatio => {
                let spread = exp(half);
                [point, point / spread, point * spread, error]
            }
        }
    }

    /// Gives the outputs of [`Self::wald`].
    pub fn kernel(self) -> impl Kernel {
        Wald(self)
    }
}

struct Wald(Association);

impl Kernel for Wald {
    fn inputs(&self) -> usize {
        Asked::COUNT
    }

    fn outputs(&self) -> usize {
        4
    }

    fn block(&self, inputs: &[&[f64]], outputs: &mut [&mut [f64]]) -> Result<(), Fault> {
        macro_rules! each {
            ($measure:expr) => {
                vectorwise(
                    #[inline(always)]
                    |Asked { table, alpha }| {
                        let cells = table.checked()?;
                        Ok([
                            $measure.point(cells),
                            alpha.fraction()? / 2.0,
                            $measure.standard_error(cells),
                        ])
                    },
                )
            };
        }
        let [point, lower, upper, error] = outputs else { unreachable!() };
        let first: &mut [&mut [f64]] = &mut [point, lower, error];
        with_measure!(self.0, |MEASURE| each!(MEASURE).block(inputs, first))?;
        // The lower limits' place holds each tail, and then its z, which is seldom more than one.
        match vectorised(
            #[inline(always)]
            || !any(lower, |tail| tail != lower[0]),
        ) {
            true => {
                let z = normal::quantile(lower[0]);
                lower.fill(z);
            }
            false => normal::quantiles(lower),
        }
        let each = lower.iter_mut().zip(&mut **upper).zip(point.iter().zip(&**error));
        let measure = self.0;
        vectorised(
            #[inline(always)]
            move || {
                with_measure!(measure, |MEASURE| for ((lower, upper), (&point, &error)) in each {
                    [_, *lower, *upper, _] = MEASURE.within(point, error, -*lower);
                })
            },
        );
        Ok(())
    }

    fn is_slow(&self) -> bool {
        false
    }
}

inputs! {
    /// Each pair is (exposed, unexposed).
    pub struct Table { cases: [Input; 2], noncases: [Input; 2] }
}

inputs! {
    struct Asked { table: Table, alpha: Input }
}

impl Table {
    #[inline(always)]
    pub fn checked(self) -> Result<Cells, Fault> {
        let ([a, b], [c, d]) = (self.cases, self.noncases);
        let cells = [a.count()?, b.count()?, c.count()?, d.count()?];
        for (cases, others) in [(a, c), (b, d)] {
            let empty = cases.value + others.value == 0.0;
            cases.clash(others, empty, "leaves its exposure group empty")?;
        }
        Ok(cells)
    }
}
