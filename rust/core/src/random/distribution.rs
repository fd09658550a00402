//! Distributions for bias parameters, as quantile functions.

use special::Beta as _;

use crate::exec::inputs::Input;
use crate::exec::kernel::{Kernel, pointwise};
use crate::exec::simd::vectorised;
use crate::numeric::brent;
use crate::numeric::normal;

/// The caller checks that the arguments are in order. Uniform and triangular are trapezoids.
#[derive(Debug, Clone, Copy)]
pub enum Shape {
    Trapezoid { mode_low: f64, mode_high: f64 },
    Normal { mean: f64, sd: f64 },
    LogNormal { mean: f64, sd: f64 },
    Beta { a: f64, b: f64 },
}

/// A shape on a range: the normal ones are truncated to it, and the others stretched over it.
#[derive(Debug, Clone, Copy)]
pub struct Distribution {
    pub shape: Shape,
    pub low: f64,
    pub high: f64,
}

impl Distribution {
    /// Replaces each probability by its quantile.
    pub fn quantiles(&self, values: &mut [f64]) {
        let Distribution { shape, low, high } = *self;
        let mut each = |quantile: &dyn Fn(f64) -> f64| {
            for value in values.iter_mut() {
                *value = match *value {
                    0.0 => low,
                    1.0 => high,
                    p if p.is_nan() => p,
                    p => self.confine(quantile(p)),
                };
            }
        };
        match shape {
            Shape::Trapezoid { mode_low, mode_high } => vectorised(
                #[inline(always)]
                || self.trapezoid(mode_low, mode_high, values),
            ),
            _ if low == high => each(&|_| low),
            Shape::Normal { mean, sd } => {
                let range = normal::Truncated::new((low - mean) / sd, (high - mean) / sd);
                each(&|p| mean + sd * range.quantile(p))
            }
            Shape::LogNormal { mean, sd } => {
                let [from, to] = [low, high].map(|end| (libm::log(end) - mean) / sd);
                let range = normal::Truncated::new(from, to);
                each(&|p| libm::exp(mean + sd * range.quantile(p)))
            }
            Shape::Beta { a, b } => each(&|p| self.stretch(beta_quantile(a, b, p))),
        }
    }

    /// Rounding must not carry a value out of the range, where a bias parameter would be invalid.
    #[inline(always)]
    fn confine(&self, value: f64) -> f64 {
        let value = if value < self.low { self.low } else { value };
        if value > self.high { self.high } else { value }
    }

    /// From [0, 1] to the range.
    pub(crate) fn stretch(&self, unit: f64) -> f64 {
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

    /// From a probability to its quantile.
    pub fn kernel(self) -> impl Kernel {
        pointwise(move |share: Input| {
            let mut values = [share.probability()?];
            self.quantiles(&mut values);
            Ok(values)
        })
    }
}

/// Solved on the logit scale of both value and probability, which keeps both tails precise.
fn beta_quantile(a: f64, b: f64, p: f64) -> f64 {
    let (scale, target) = (a.ln_beta(b), libm::log(p / (1.0 - p)));
    let unit = |logit: f64| 1.0 / (1.0 + libm::exp(-logit));
    let gap = |logit: f64| {
        let (x, y) = (unit(logit), unit(-logit));
        let log_odds = |tail: f64| libm::log(tail / (1.0 - tail).max(0.0)).clamp(-800.0, 800.0);
        match x <= 1e-6 || x <= a / (a + b) && y > 1e-6 {
            true => log_odds(x.inc_beta(a, b, scale)) - target,
            false => -log_odds(y.inc_beta(b, a, scale)) - target,
        }
    };
    let (centre, spread) = (libm::log(a / b), (1.0 / a + 1.0 / b).sqrt());
    let side = if gap(centre) < 0.0 { 1.0 } else { -1.0 };
    let place = |steps: f64| centre + side * spread * (steps - 1.0);
    unit(place(brent::first_zero(|steps| side * gap(place(steps)), |steps| 2.0 * steps, 1e12)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn beta_quantiles_match_closed_forms() {
        for p in [1e-12, 0.25, 0.9] {
            assert!((beta_quantile(2.0, 1.0, p) / p.sqrt() - 1.0).abs() < 1e-13);
            let arcsine = (std::f64::consts::FRAC_PI_2 * p).sin().powi(2);
            assert!((beta_quantile(0.5, 0.5, p) / arcsine - 1.0).abs() < 1e-12);
        }
    }
}
