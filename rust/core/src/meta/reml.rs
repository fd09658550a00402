//! The variance between studies, by restricted maximum likelihood.

use crate::numeric::brent;
use crate::numeric::elementary::log;

/// The weighted mean, and the sum of the weights.
pub fn mean(estimates: &[f64], weights: impl Iterator<Item = f64>) -> (f64, f64) {
    let add = |(sum, total), (y, w): (&f64, f64)| (sum + w * y, total + w);
    let (sum, total) = estimates.iter().zip(weights).fold((0.0, 0.0), add);
    (sum / total, total)
}

pub fn heterogeneity(estimates: &[f64], variances: &[f64]) -> f64 {
    // The sum over studies of a term in each one's weight, residual and share of the weight.
    let sum = |between: f64, term: fn(f64, f64, f64) -> f64| {
        let weights = || variances.iter().map(move |v| 1.0 / (v + between));
        let (centre, total) = mean(estimates, weights());
        let terms = estimates.iter().zip(weights()).map(|(y, w)| term(w, y - centre, w / total));
        (terms.sum::<f64>(), total)
    };
    let score = |between| sum(between, |w, e, share| w * (w * e * e - 1.0 + share)).0;
    let likelihood = |between| {
        let (terms, total) = sum(between, |w, e, _| log(w) - w * e * e);
        terms - log(total)
    };
    let extreme =
        |values: &[f64], pick: fn(f64, f64) -> f64| values.iter().copied().fold(values[0], pick);
    let range = extreme(estimates, f64::max) - extreme(estimates, f64::min);
    let negligible = extreme(variances, f64::min) / 16.0;
    // It can have several maxima, so all are found, down from where it must be falling.
    let start = 2.0 * (range * range + extreme(variances, f64::max));
    let mut upper = (start, score(start));
    let mut best = (0.0, likelihood(0.0));
    while upper.0 > 0.0 && upper.0.is_finite() {
        let next = if upper.0 > negligible { upper.0 / 2.0 } else { 0.0 };
        let lower = (next, score(next));
        if lower.1 > 0.0 && upper.1 <= 0.0 {
            let found = brent::zero(score, lower, upper, 0.0);
            let height = likelihood(found);
            best = if height >= best.1 { (found, height) } else { best };
        }
        upper = lower;
    }
    best.0
}
