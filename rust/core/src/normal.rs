//! The standard normal distribution.

use std::f64::consts::SQRT_2;

use statrs::function::erf::erfc_inv;

pub fn quantile(p: f64) -> f64 {
    if p.is_nan() { p } else { -SQRT_2 * erfc_inv(2.0 * p) }
}

/// The z of a two-sided interval with error rate `alpha`.
pub fn critical(alpha: f64) -> f64 {
    -quantile(alpha / 2.0)
}
