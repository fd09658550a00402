//! The standard normal distribution.

use std::f64::consts::SQRT_2;

use statrs::function::erf::erfc_inv;

/// The logarithm of sqrt(2 pi).
const LOG_SCALE: f64 = 0.918_938_533_204_672_8;

pub fn density(z: f64) -> f64 {
    libm::exp(-z * z / 2.0 - LOG_SCALE)
}

pub fn cdf(z: f64) -> f64 {
    libm::erfc(-z / SQRT_2) / 2.0
}

pub fn quantile(p: f64) -> f64 {
    if p.is_nan() { p } else { -SQRT_2 * erfc_inv(2.0 * p) }
}

/// The z of a two-sided interval with error rate `alpha`.
pub fn critical(alpha: f64) -> f64 {
    -quantile(alpha / 2.0)
}

/// Beyond this, probabilities are handled as logarithms, so that they cannot underflow.
const FAR: f64 = -20.0;

/// cdf(z) / density(z) for z < [`FAR`], from Laplace's continued fraction.
fn mills_ratio(z: f64) -> f64 {
    1.0 / (1..=12).rev().fold(-z, |tail, k| -z + f64::from(k) / tail)
}

fn far_log_cdf(z: f64) -> f64 {
    libm::log(mills_ratio(z)) - z * z / 2.0 - LOG_SCALE
}

/// The standard normal on a range, mirrored if need be so that the range starts below 0.
pub struct Truncated {
    mirrored: bool,
    low: f64,
    high: f64,
    /// The probability below, within and above the range.
    masses: [f64; 3],
}

impl Truncated {
    pub fn new(low: f64, high: f64) -> Self {
        let mirrored = low > 0.0;
        let (low, high) = if mirrored { (-high, -low) } else { (low, high) };
        Truncated { mirrored, low, high, masses: [cdf(low), cdf(high) - cdf(low), cdf(-high)] }
    }

    pub fn quantile(&self, p: f64) -> f64 {
        let (p, q, sign) = if self.mirrored { (1.0 - p, p, -1.0) } else { (p, 1.0 - p, 1.0) };
        let [below, within, above] = self.masses;
        sign * match below + p * within {
            _ if self.high < FAR => self.far_quantile(p, q),
            lower if lower <= 0.5 => quantile(lower),
            _ => -quantile(above + q * within),
        }
    }

    fn far_quantile(&self, p: f64, q: f64) -> f64 {
        let top = far_log_cdf(self.high);
        if top.is_infinite() {
            return self.high;
        }
        let target = top + libm::log(p + q * libm::exp(far_log_cdf(self.low) - top));
        // The logarithm is concave and nearly straight here, so Newton's method needs few steps.
        (0..8).fold(self.high, |z, _| z - (far_log_cdf(z) - target) * mills_ratio(z))
    }
}
