//! Standard errors and BCa intervals (Efron 1987) from a statistic's resampled values.

use crate::error::Result;
use crate::exec::runner::Runner;
use crate::numeric::normal;
use crate::numeric::order;

/// The limits, or why there are none.
pub type Interval = std::result::Result<[f64; 2], &'static str>;

/// The mean squared and cubed distances from the mean, or None if the values differ only by
/// rounding.
fn moments(values: &[f64]) -> Option<(f64, f64)> {
    let len = values.len() as f64;
    let mean = values[0] + values.iter().map(|value| value - values[0]).sum::<f64>() / len;
    let gaps = values.iter().map(|value| value - mean);
    let (squares, cubes) =
        gaps.fold((0.0, 0.0), |(s, c), gap| (s + gap * gap, c + gap * gap * gap));
    ((squares / len).sqrt() > 1e-12 * mean.abs()).then_some((squares / len, cubes / len))
}

pub fn standard_error(resampled: &[f64]) -> f64 {
    let len = resampled.len() as f64;
    moments(resampled).map_or(f64::NAN, |(variance, _)| (variance * len / (len - 1.0)).sqrt())
}

pub fn interval(
    estimate: f64,
    resampled: &[f64],
    jackknifed: &[f64],
    alpha: f64,
    runner: &Runner,
) -> Result<Interval> {
    let len = resampled.len() as f64;
    let is_below = |value: &&f64| **value < estimate * (1.0 - 1e-12);
    let below = resampled.iter().filter(is_below).count() as f64;
    let acceleration = moments(jackknifed).map_or(0.0, |(variance, skew)| {
        -skew / (6.0 * variance * (variance * jackknifed.len() as f64).sqrt())
    });
    let bias = normal::quantile(below / len);
    let scores = [-1.0, 1.0].map(|side| bias + side * normal::critical(alpha));
    Ok(Err(if resampled.iter().all(|value| (value - resampled[0]).abs() <= 1e-12 * value) {
        "every resample gave the same value"
    } else if (len + 1.0) * alpha < 2.0 {
        "R is too few resamples for this CI_level"
    } else if below == 0.0 {
        "no resample gave less than the estimate, so the bias correction is infinite"
    } else if below == len {
        "every resample gave less than the estimate, so the bias correction is infinite"
    } else if scores.iter().any(|score| acceleration * score >= 1.0) {
        "the resamples are too skewed for a BCa interval at this CI_level"
    } else {
        let shares = scores.map(|score| normal::cdf(bias + score / (1.0 - acceleration * score)));
        let limits = order::quantiles(resampled, &shares, runner)?;
        return Ok(Ok([limits[0], limits[1]]));
    }))
}
