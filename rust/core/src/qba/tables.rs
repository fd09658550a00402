//! What is computed from tables beside adjusting them: pooled estimates and selection fractions.

use crate::effects::two_by_two::{Association, Cells};
use crate::exec::inputs::{Input, inputs};
use crate::exec::kernel::{Kernel, pointwise};

/// The Mantel-Haenszel estimate and the rest of [`Association::wald`]. The variances are those of
/// Robins, Breslow and Greenland (OR), Greenland and Robins (RR) and Sato (RD).
pub fn mantel_haenszel(measure: Association, strata: &[Cells], alpha: f64) -> [f64; 4] {
    let sum = |term: &dyn Fn(Cells, f64) -> f64| -> f64 {
        let sized = strata.iter().map(|&cells| (cells, cells.iter().sum::<f64>()));
        sized.filter(|stratum| stratum.1 != 0.0).map(|(cells, n)| term(cells, n) / n).sum()
    };
    let (point, variance) = match measure {
        Association::OddsRatio => {
            let (r, s) = (sum(&|[a, _, _, d], _| a * d), sum(&|[_, b, c, _], _| b * c));
            let spread =
                |[a, b, c, d]: Cells, n| ((a + d) / r + (b + c) / s) * (a * d / r + b * c / s) / n;
            (r / s, sum(&spread) / 2.0)
        }
        Association::RiskRatio => {
            let (r, s) = (sum(&|[a, b, _, d], _| a * (b + d)), sum(&|[a, b, c, _], _| b * (a + c)));
            let spread = |[a, b, c, d]: Cells, n| (a + b) * (a + c) * (b + d) / n - a * b;
            (r / s, sum(&spread) / (r * s))
        }
        Association::RateRatio | Association::RateDifference => (f64::NAN, f64::NAN),
        Association::RiskDifference => {
            let weight = sum(&|[a, b, c, d], _| (a + c) * (b + d));
            let point = sum(&|[a, b, c, d], _| a * d - b * c) / weight;
            let spread = |[a, b, c, d]: Cells, n| {
                let (n1, n0) = (a + c, b + d);
                let lean = (n1 * n1 * b - n0 * n0 * a + n1 * n0 * (n0 - n1) / 2.0) / n;
                point * lean + (a * d + b * c) / 2.0
            };
            (point, sum(&spread) / (weight * weight))
        }
    };
    measure.wald(point, variance.sqrt(), alpha)
}

inputs! {
    struct Scenario {
        cells: [Input; 4],
        /// Of cases and of non-cases.
        participation: [Input; 2],
        /// The true prevalence of exposure among non-cases.
        prevalence: Input,
        /// The true odds ratio, or else the prevalence among cases.
        truth: Input,
    }
}

/// Gives each cell's selection fraction, which is above 1 if the scenario is impossible.
pub fn selection_fractions(from_odds_ratio: bool) -> impl Kernel {
    pointwise(move |Scenario { cells, participation, prevalence, truth }| {
        for count in cells {
            count.refuse(|n| n == 0.0, "must be above 0 to have a selection fraction")?;
        }
        for rate in participation {
            rate.refuse(|p| p <= 0.0 || p > 1.0, "must be above 0 and at most 1")?;
        }
        let [a, b, c, d] = cells.map(|count| count.value);
        let [cases, noncases] = participation.map(|rate| rate.value);
        let prevalence = prevalence.fraction()?;
        let in_cases = if from_odds_ratio {
            let ratio = truth.positive()?;
            ratio * prevalence / (1.0 - prevalence + ratio * prevalence)
        } else {
            truth.fraction()?
        };
        let (cases, noncases) = (cases / (a + b), noncases / (c + d));
        let fractions = [
            cases * a / in_cases,
            cases * b / (1.0 - in_cases),
            noncases * c / prevalence,
            noncases * d / (1.0 - prevalence),
        ];
        Ok(fractions.map(|fraction| if (fraction - 1.0).abs() < 1e-14 { 1.0 } else { fraction }))
    })
}
