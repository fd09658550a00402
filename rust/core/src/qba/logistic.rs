//! An odds ratio from biased records, for fixed parameters and for each of many draws.

use nalgebra::DVector;

use super::forecast::Forecast;
use super::likelihood::Misread;
use super::patterns::Patterns;
use super::plan::Plan;
use super::weighted::Weighted;
use crate::error::{Result, ensure};
use crate::exec::runner::Runner;
use crate::regression::design::Column;
use crate::regression::newton::{Likelihood, Maximum, Stuck};

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Method {
    /// Weights, with the model's own variance. It is right only with no steps.
    Plain,
    /// Weights, with a sandwich variance clustered on the original record.
    Weighted,
    /// The likelihood of what was observed, with the observed information.
    Likelihood,
}

pub struct Analysis<'a> {
    pub patterns: &'a Patterns,
    pub method: Method,
    /// One for each stratum.
    pub plans: &'a [Plan],
    /// Times the coefficients, this is the exposure's log odds ratio.
    pub contrast: &'a [f64],
}

pub struct Fit {
    /// With its logarithm's standard error.
    pub odds_ratio: (f64, f64),
    pub coefficients: Vec<f64>,
    pub errors: Vec<f64>,
    /// Where refits start.
    pub start: Vec<f64>,
}

/// A maximum, and what its variances need.
struct Solved<'a> {
    maximum: Maximum,
    sandwich: Option<Weighted<'a>>,
}

enum Problem<'a> {
    Weighted(Weighted<'a>),
    Misread(Misread<'a>),
}

impl Solved<'_> {
    /// A linear function of the outcome's coefficients, and its standard error.
    fn estimate(&self, function: DVector<f64>) -> (f64, f64) {
        let Maximum { beta, information } = &self.maximum;
        // Scaled, so that a coefficient's square cannot overflow.
        let size = function.amax();
        let function = (function / size).resize_vertically(beta.len(), 0.0);
        let direction = information.solve(&function);
        let variance = match &self.sandwich {
            Some(weighted) => weighted.scatter(beta, &direction),
            None => function.dot(&direction),
        };
        (size * function.dot(beta), size * variance.sqrt())
    }
}

impl<'a> Analysis<'a> {
    fn check(&self) -> Result<()> {
        let fits = self.plans.len() == self.patterns.totals.len()
            && self.contrast.len() == self.patterns.outcome.width;
        ensure(fits, "each stratum needs its steps, and each column its contrast")
    }

    /// None if the values are impossible.
    fn problem(&self, values: &[f64], space: &'a mut Vec<[Column; 2]>) -> Option<Problem<'a>> {
        let Analysis { patterns, plans, .. } = *self;
        Some(match self.method {
            _ if plans[0].odds_bias(values).is_nan() => {
                return None;
            }
            Method::Likelihood => Problem::Misread(Misread::new(patterns, plans, values)?),
            Method::Plain | Method::Weighted => {
                Problem::Weighted(Weighted::new(patterns, plans, values, space)?)
            }
        })
    }

    fn solved(&self, problem: Problem<'a>, maximum: Maximum) -> Result<Solved<'a>, Stuck> {
        match problem {
            Problem::Weighted(weighted) => {
                Ok(Solved { maximum, sandwich: (self.method != Method::Plain).then_some(weighted) })
            }
            Problem::Misread(_) => {
                // On the boundary the gradient can round to 0, which passes for a maximum.
                let people: f64 = self.patterns.totals.iter().flatten().sum();
                let covariance = maximum.information.inverse();
                let (loosest, variance) = covariance.diagonal().argmax();
                match variance > 1e4 && variance * people > 1e8 {
                    true => Err(Stuck::Running(covariance.column(loosest).into())),
                    false => Ok(Solved { maximum, sandwich: None }),
                }
            }
        }
    }

    fn odds_ratio(&self, solved: &Solved, values: &[f64]) -> (f64, f64) {
        let contrast = DVector::from_column_slice(self.contrast);
        let (log, error) = solved.estimate(self.patterns.basis.to_given.tr_mul(&contrast));
        let confounding = self.plans[0].odds_bias(values);
        (libm::exp(log) / confounding, error)
    }

    /// None if the values are impossible.
    pub fn fit(&self, values: &[f64], runner: &Runner) -> Result<Option<Fit>> {
        self.check()?;
        let (basis, mut space, check) = (&self.patterns.basis, vec![], || runner.check(0.0));
        let Some(problem) = self.problem(values, &mut space) else { return Ok(None) };
        let found = match &problem {
            Problem::Weighted(weighted) => weighted.model().fit(&check)?,
            Problem::Misread(model) => model.fit(&check)?,
        };
        let solved = found.and_then(|maximum| self.solved(problem, maximum));
        let solved = solved.map_err(|stuck| basis.blame(stuck, 1))?;
        let each = (basis.to_given.row_iter())
            .map(|row| check().map(|()| solved.estimate(row.transpose())));
        let (coefficients, errors) = each.collect::<Result<_>>()?;
        let odds_ratio = self.odds_ratio(&solved, values);
        Ok(Some(Fit { odds_ratio, coefficients, errors, start: solved.maximum.beta.data.into() }))
    }

    /// Writes the odds ratio and its logarithm's standard error for each draw of the values, or
    /// NaN. Gives the number of draws that were possible and yet had no fit.
    pub fn refit(
        &self,
        draws: &[&[f64]],
        start: &[f64],
        [ratios, errors]: [&mut [f64]; 2],
        runner: &Runner,
    ) -> Result<usize> {
        self.check()?;
        let mut forecast = Forecast::new(draws, start);
        let (step, lessons) = (64usize.div_ceil(self.patterns.counts.len()), forecast.lessons());
        let mut failures = 0;
        for part in [0..lessons.min(ratios.len()), lessons.min(ratios.len())..ratios.len()] {
            let outputs =
                ratios[part.clone()].chunks_mut(step).zip(errors[part.clone()].chunks_mut(step));
            let done =
                runner.map(part.step_by(step).zip(outputs), Vec::new, |space, (first, out)| {
                    let (mut failures, mut fits) = (0, vec![]);
                    for (draw, (ratio, error)) in (first..).zip(out.0.iter_mut().zip(out.1)) {
                        let values: Vec<_> = draws.iter().map(|values| values[draw]).collect();
                        (*ratio, *error) = (f64::NAN, f64::NAN);
                        let Some(problem) = self.problem(&values, space) else { continue };
                        let Some(solved) = self.solve_near(problem, &forecast.start(draw)) else {
                            failures += 1;
                            continue;
                        };
                        (*ratio, *error) = self.odds_ratio(&solved, &values);
                        fits.extend((draw < lessons).then_some((draw, solved.maximum.beta)));
                    }
                    Ok((failures, fits))
                })?;
            failures += done.iter().map(|task| task.0).sum::<usize>();
            forecast.learn(&Vec::from_iter(done.into_iter().flat_map(|task| task.1)));
        }
        Ok(failures)
    }

    fn solve_near(&self, problem: Problem<'a>, start: &DVector<f64>) -> Option<Solved<'a>> {
        let maximum = match &problem {
            Problem::Weighted(weighted) => weighted.model().refit(start)?,
            Problem::Misread(model) => model.refit(start)?,
        };
        self.solved(problem, maximum).ok()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::qba::patterns::Rows;

    #[test]
    fn each_method_gives_a_plain_tables_odds_ratio_and_woolfs_variance() {
        let (runner, counts) = (Runner::unwatched(1), &[8.0, 2.0, 4.0, 5.0, 0.0, 0.0]);
        let (exposed, unexposed) = (&[1.0, 1.0], &[1.0, 0.0]);
        let rows = Rows { exposed, unexposed, propensity: &[1.0], counts, strata: &[0] };
        let patterns = &Patterns::new(rows, &runner).unwrap();
        let plans = &[Plan::new(vec![], 0, crate::qba::strata::Pooling::Single).unwrap()];
        for method in [Method::Plain, Method::Weighted, Method::Likelihood] {
            let analysis = Analysis { patterns, method, plans, contrast: &[0.0, 1.0] };
            let (ratio, error) = analysis.fit(&[], &runner).unwrap().unwrap().odds_ratio;
            assert!((ratio - 5.0).abs() < 1e-12 && (error * error - 1.075).abs() < 1e-12);
        }
    }
}
