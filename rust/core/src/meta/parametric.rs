//! True effects that are normal, with delta-method intervals.

use super::Direction;
use crate::error::{Fault, check_fraction, check_probability};
use crate::kernel::{Kernel, Pointwise};
use crate::normal;
use crate::root::equal_strength;

/// Inputs: q, r, muB, sigB, yr, vyr, t2, vt2 and alpha. Outputs: the estimate, standard error and
/// limits of Prop, Tmin and Gmin, then the true effects' mean and standard deviation.
pub fn kernel(direction: Direction) -> impl Kernel {
    Pointwise(move |values: [f64; 9]| {
        let [q, r, bias, bias_sd, mean, mean_variance, tau2, tau2_variance, alpha] = values;
        for (input, value) in values.into_iter().enumerate() {
            Fault::when(value.is_infinite(), input, "must be finite")?;
            Fault::when(value < 0.0 && !matches!(input, 0 | 4), input, "must not be negative")?;
        }
        check_probability(r, 1)?;
        check_fraction(alpha, 8)?;
        let rule = "must be above 0, as the parametric method needs heterogeneity";
        Fault::when(tau2 == 0.0, 6, rule)?;
        let variance = tau2 - bias_sd * bias_sd;
        let rule = "must be above sigB^2, the part of the heterogeneity that is due to bias";
        Fault::when(variance <= 0.0, 6, rule).map_err(|fault| fault.against(3))?;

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
