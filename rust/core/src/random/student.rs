//! Student's t, whose square over its degrees of freedom is the odds of a beta.

use super::beta::Beta;
use crate::numeric::elementary::{exp, log};
use crate::numeric::normal;

/// Beyond this many degrees of freedom a series in their inverse is exact, and the beta is slow.
const MANY: f64 = 3000.0;

/// The size that t exceeds with probability `alpha`.
pub fn critical(alpha: f64, df: f64) -> f64 {
    if alpha.is_nan() || df.is_nan() {
        return f64::NAN;
    }
    if alpha == 1.0 {
        return 0.0;
    }
    if df <= MANY {
        return df.sqrt()
            * exp(Beta::new(0.5, df / 2.0).logit_at(log((1.0 - alpha) / alpha)) / 2.0);
    }
    // Abramowitz and Stegun, 26.7.5.
    let z = normal::critical(alpha);
    let s = z * z;
    let terms = [
        (s + 1.0) / 4.0,
        ((5.0 * s + 16.0) * s + 3.0) / 96.0,
        (((3.0 * s + 19.0) * s + 17.0) * s - 15.0) / 384.0,
        ((((79.0 * s + 776.0) * s + 1482.0) * s - 1920.0) * s - 945.0) / 92160.0,
    ];
    z * (1.0 + terms.iter().rev().fold(0.0, |later, term| (term + later) / df))
}

/// The probability of a size beyond that of `t`.
pub fn two_sided(t: f64, df: f64) -> f64 {
    if df == f64::INFINITY {
        return 2.0 * normal::cdf(-t.abs());
    }
    if df.is_nan() {
        return df;
    }
    1.0 / (1.0 + exp(Beta::new(0.5, df / 2.0).log_odds(log(t * t / df)).0))
}
