//! True effects that are normal, with delta-method intervals.

use super::Direction;
use crate::bounds::root::equal_strength;
use crate::exec::inputs::{Input, inputs};
use crate::exec::kernel::{Kernel, pointwise};
use crate::numeric::normal;

inputs! {
    /// R's q, r, muB, sigB, yr, vyr, t2 and vt2.
    struct Pooled {
        threshold: Input,
        share: Input,
        bias: Input,
        bias_sd: Input,
        mean: Input,
        mean_variance: Input,
        tau2: Input,
        tau2_variance: Input,
        alpha: Input,
    }
}

/// Gives the estimate, standard error and limits of Prop, Tmin and Gmin, then the true effects'
/// mean and standard deviation.
pub fn kernel(direction: Direction) -> impl Kernel {
    pointwise(move |given: Pooled| {
        let size = |x: Input| x.finite().and(x.refuse(|x| x < 0.0, "must not be negative"));
        let (q, r) = (given.threshold.finite()?, given.share.probability()?);
        let (bias, bias_sd) = (size(given.bias)?, size(given.bias_sd)?);
        let (mean, mean_variance) = (given.mean.finite()?, size(given.mean_variance)?);
        let (tau2, tau2_variance) = (size(given.tau2)?, size(given.tau2_variance)?);
        let alpha = given.alpha.fraction()?;
        let rule = "must be above 0, as the parametric method needs heterogeneity";
        given.tau2.refuse(|tau2| tau2 == 0.0, rule)?;
        let variance = tau2 - bias_sd * bias_sd;
        let rule = "must be above sigB^2, the part of the heterogeneity that is due to bias";
        given.tau2.clash(given.bias_sd, variance <= 0.0, rule)?;

        let (sd, z, tail) = (variance.sqrt(), normal::critical(alpha), direction.tail());
        let wald = |point: f64, error: f64, least: f64, most: f64| {
            let limits = [-z, z].map(|z| (point + z * error).clamp(least, most));
            [point, error, limits[0], limits[1]]
        };
        let error = |z: f64| (mean_variance + tau2_variance * z * z / (4.0 * variance)).sqrt();

        let centre = mean + direction.correction(mean > 0.0) * bias;
        let score = tail * (centre - q) / sd;
        let share = wald(normal::cdf(score), normal::density(score) * error(score) / sd, 0.0, 1.0);

        let w = -normal::quantile(r);
        let factor = libm::exp(w * sd + tail * (mean - q));
        let needs_no_bias = factor <= 1.0 || normal::cdf(tail * (mean - q) / tau2.sqrt()) <= r;
        let (factor, spread) =
            if needs_no_bias { (1.0, f64::NAN) } else { (factor, factor * error(w)) };
        let slope = 1.0 + (2.0 * factor - 1.0) / (2.0 * (factor * (factor - 1.0)).sqrt());
        let rows = [
            share,
            wald(factor, spread, 1.0, f64::INFINITY),
            wald(equal_strength(factor), spread * slope, 1.0, f64::INFINITY),
            [centre, sd, 0.0, 0.0],
        ];
        Ok(std::array::from_fn::<_, 14, _>(|i| rows[i / 4][i % 4]))
    })
}
