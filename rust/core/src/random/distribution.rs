//! Distributions for bias parameters, as quantile functions.

use super::beta::Beta;
use crate::error::{Fault, Result};
use crate::exec::inputs::{Input, Inputs};
use crate::exec::kernel::{BLOCK, Kernel};
use crate::exec::simd::vectorised;
use crate::numeric::elementary::{exp, log};
use crate::numeric::normal;

/// The caller checks that the arguments are in order. Uniform and triangular are trapezoids.
#[derive(Debug, Clone, Copy)]
pub enum Shape {
    Trapezoid {
        mode_low: f64,
        mode_high: f64,
    },
    Normal {
        mean: f64,
        sd: f64,
    },
    LogNormal {
        mean: f64,
        sd: f64,
    },
    Beta {
        a: f64,
        b: f64,
    },
    /// Its logit is normal, or else logistic.
    Logit {
        location: f64,
        scale: f64,
        is_normal: bool,
    },
}

/// A shape on a range: the normal and the lognormal are truncated to it, and the others stretched over it.
#[derive(Debug, Clone, Copy)]
pub struct Distribution {
    pub shape: Shape,
    pub low: f64,
    pub high: f64,
}

impl Distribution {
    /// Replaces each of a block of probabilities by its quantile.
    pub fn quantiles(&self, values: &mut [f64]) {
        let Distribution { shape, low, high } = *self;
        if let Shape::Trapezoid { mode_low, mode_high } = shape {
            return vectorised(
                #[inline(always)]
                || self.trapezoid(mode_low, mode_high, values),
            );
        }
        let shares = &mut [0.0; BLOCK][..values.len()];
        shares.copy_from_slice(values);
        let truncated = |mean: f64, sd: f64, [from, to]: [f64; 2]| {
            normal::Truncated::new((from - mean) / sd, (to - mean) / sd)
        };
        match shape {
            Shape::Trapezoid { .. } => unreachable!("it is done above"),
            _ if low == high => values.fill(low),
            Shape::Normal { mean, sd } => truncated(mean, sd, [low, high]).quantiles(values),
            Shape::LogNormal { mean, sd } => {
                truncated(mean, sd, [low, high].map(libm::log)).quantiles(values);
            }
            Shape::Logit { is_normal: true, .. } => normal::quantiles(values),
            Shape::Logit { .. } => vectorised(
                #[inline(always)]
                || values.iter_mut().for_each(|p| *p = log(*p / (1.0 - *p))),
            ),
            Shape::Beta { a, b } => {
                let (beta, inner) = (Beta::new(a, b), |p: &&mut f64| 0.0 < **p && **p < 1.0);
                values
                    .iter_mut()
                    .filter(inner)
                    .for_each(|p| *p = beta.logit_at(log(*p / (1.0 - *p))));
            }
        }
        self.place(values);
        vectorised(
            #[inline(always)]
            || {
                for (value, &mut p) in values.iter_mut().zip(shares) {
                    let inner = if p.is_nan() { p } else { *value };
                    let inner = if p == 0.0 { low } else { inner };
                    *value = if p == 1.0 { high } else { inner };
                }
            },
        );
    }

    /// From a shape's own scores to values: from z for the normal ones, and a beta's logit.
    pub(super) fn place(self, scores: &mut [f64]) {
        macro_rules! each {
            (|$score:ident| $value:expr) => {
                for score in scores {
                    let $score = *score;
                    *score = self.confine($value);
                }
            };
        }
        vectorised(
            #[inline(always)]
            move || match self.shape {
                Shape::Normal { mean, sd } => each!(|z| mean + sd * z),
                Shape::LogNormal { mean, sd } => each!(|z| exp(mean + sd * z)),
                Shape::Beta { .. } => each!(|logit| self.stretch(1.0 / (1.0 + exp(-logit)))),
                Shape::Logit { location, scale, .. } => {
                    each!(|z| self.stretch(1.0 / (1.0 + exp(-location - scale * z))))
                }
                Shape::Trapezoid { .. } => {}
            },
        );
    }

    /// Rounding must not carry a value out of the range, where a bias parameter would be invalid.
    #[inline(always)]
    fn confine(&self, value: f64) -> f64 {
        let value = if value < self.low { self.low } else { value };
        if value > self.high { self.high } else { value }
    }

    /// From [0, 1] to the range.
    #[inline(always)]
    pub(super) fn stretch(&self, unit: f64) -> f64 {
        self.confine(self.low + (self.high - self.low) * unit)
    }

    /// Takes everything by value: the loop is vectorised only if its stores cannot change them.
    #[inline(always)]
    fn trapezoid(self, mode_low: f64, mode_high: f64, values: &mut [f64]) {
        let Distribution { low, high, .. } = self;
        // Areas are in units of the height, so the whole is `width`.
        let (rise, fall) = (mode_low - low, high - mode_high);
        let width = (rise + fall) / 2.0 + (mode_high - mode_low);
        if rise == 0.0 && fall == 0.0 {
            return values.iter_mut().for_each(|p| *p = self.confine(low + *p * width));
        }
        for p in values {
            let (left, right) = (*p * width, (1.0 - *p) * width);
            let (rising, falling) = (left < rise / 2.0, right < fall / 2.0);
            let run = (2.0 * if rising { left * rise } else { right * fall }).sqrt();
            let later = if falling { high - run } else { mode_low + (left - rise / 2.0) };
            *p = self.confine(if rising { low + run } else { later });
        }
    }
}

/// From a probability to its quantile.
impl Kernel for Distribution {
    fn inputs(&self) -> usize {
        1
    }

    fn outputs(&self) -> usize {
        1
    }

    fn block(&self, inputs: &[&[f64]], outputs: &mut [&mut [f64]]) -> Result<(), Fault> {
        for i in 0..inputs[0].len() {
            Input::read(inputs, 0, i).probability().map_err(|fault| fault.offset(i))?;
        }
        outputs[0].copy_from_slice(inputs[0]);
        self.quantiles(outputs[0]);
        Ok(())
    }

    fn is_slow(&self) -> bool {
        matches!(self.shape, Shape::Beta { .. })
    }
}
