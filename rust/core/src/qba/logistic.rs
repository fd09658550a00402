//! Logistic regression on records that are weighted to undo their biases.
//!
//! Records are collapsed to patterns of covariates. A pattern has two rows in the model matrix, as
//! exposed and as unexposed, and a count of its records in each class.

use nalgebra::{DMatrix, DVector};

use super::bias::Classes;
use super::plan::{Plan, Transfer};
use crate::error::{Result, ensure};
use crate::exec::runner::Runner;
use crate::exec::simd::vectorised;
use crate::regression::design::{Column, Design, ROWS, predictors};
use crate::regression::logistic::{Logistic, chances};
use crate::regression::newton::{Failure, Likelihood};

/// Coefficients, then their model-based and sandwich covariances, each matrix flat.
pub type Fit = (Vec<f64>, Vec<f64>, Vec<f64>);

pub struct Model {
    /// For each block of patterns, its exposed rows and then its unexposed rows.
    design: Design,
    counts: Vec<[Column; 6]>,
    /// The stratum of each run of patterns: its block, its rows there, and the stratum.
    runs: Vec<(usize, std::ops::Range<usize>, usize)>,
    totals: Vec<Classes>,
}

impl Model {
    /// `rows` are the two model matrices and `counts` the classes, by pattern. Sorted strata are
    /// fastest.
    pub fn new(rows: [&[f64]; 2], counts: &[f64], strata: &[usize]) -> Result<Model> {
        let (len, width) = (strata.len(), rows[0].len() / strata.len().max(1));
        let fits = rows.iter().all(|rows| rows.len() == len * width) && counts.len() == 6 * len;
        ensure(fits && width > 0, "the model matrices do not fit the counts")?;
        let column = |matrix: &[f64], width: usize, block: usize, j: usize| -> Column {
            std::array::from_fn(|i| *matrix.get((block * ROWS + i) * width + j).unwrap_or(&0.0))
        };
        let (mut blocks, mut by_block, mut runs) = (vec![], vec![], vec![]);
        for (block, strata) in strata.chunks(ROWS).enumerate() {
            for matrix in rows {
                blocks.extend((0..width).map(|j| column(matrix, width, block, j)));
            }
            by_block.push(std::array::from_fn(|class| column(counts, 6, block, class)));
            let mut start = 0;
            for run in strata.chunk_by(PartialEq::eq) {
                runs.push((block, start..start + run.len(), run[0]));
                start += run.len();
            }
        }
        let mut totals = vec![[0.0; 6]; strata.iter().max().map_or(0, |last| last + 1)];
        for (&stratum, counts) in strata.iter().zip(counts.chunks(6)) {
            totals[stratum].iter_mut().zip(counts).for_each(|(total, count)| *total += count);
        }
        Ok(Model { design: Design { width, blocks }, counts: by_block, runs, totals })
    }

    fn weigh(&self, transfers: &[Transfer], weights: &mut Vec<[Column; 2]>) {
        weights.clear();
        weights.resize(2 * self.counts.len(), [[0.0; ROWS]; 2]);
        vectorised(
            #[inline(always)]
            || {
                for (block, rows, stratum) in &self.runs {
                    for (counts, cells) in self.counts[*block].iter().zip(&transfers[*stratum]) {
                        for (cell, &weight) in cells.iter().enumerate().filter(|w| *w.1 != 0.0) {
                            let sums = &mut weights[2 * block + cell % 2][cell / 2][rows.clone()];
                            for (sum, count) in sums.iter_mut().zip(&counts[rows.clone()]) {
                                *sum += weight * count;
                            }
                        }
                    }
                }
            },
        );
    }

    /// The sum over records of the outer product of each one's score, its copies taken together.
    fn scatter(&self, transfers: &[Transfer], beta: &[f64]) -> DMatrix<f64> {
        let width = self.design.width;
        let (mut sum, mut score) = (DMatrix::zeros(width, width), DVector::zeros(width));
        for (block, rows, stratum) in &self.runs {
            let sides =
                [0, 1].map(|side| &self.design.blocks[(2 * block + side) * width..][..width]);
            let predictors = sides.map(|side| predictors(side, beta));
            for (counts, cells) in self.counts[*block].iter().zip(&transfers[*stratum]) {
                for i in rows.clone().filter(|&i| counts[i] > 0.0) {
                    let residuals = [0, 1].map(|side| {
                        let (p, q) = chances(predictors[side][i]);
                        cells[side] * q - cells[2 + side] * p
                    });
                    for j in 0..width {
                        score[j] = residuals[0] * sides[0][j][i] + residuals[1] * sides[1][j][i];
                    }
                    sum.ger(counts[i], &score, &score, 1.0);
                }
            }
        }
        sum
    }

    /// The fit under one transfer for each stratum.
    pub fn fit(&self, transfers: &[Transfer], runner: &Runner) -> Result<Result<Fit, Failure>> {
        ensure(transfers.len() == self.totals.len(), "each stratum needs its weights")?;
        let mut weights = vec![];
        self.weigh(transfers, &mut weights);
        let model = Logistic { design: &self.design, weights: &weights };
        Ok(model.fit(&|| runner.check(0.0))?.and_then(|beta| {
            let information = model.slopes(&beta).1;
            let plain = information.cholesky().ok_or(Failure::NotConverged)?.inverse();
            let sandwich = &plain * self.scatter(transfers, beta.as_slice()) * &plain;
            Ok((beta.data.into(), plain.data.into(), sandwich.data.into()))
        }))
    }

    /// Writes the odds ratio exp(contrast . beta) for each draw of the values, or NaN. Gives the
    /// number of draws that were possible and yet had no fit.
    pub fn refit(
        &self,
        plans: &[Plan],
        draws: &[&[f64]],
        [start, contrast]: [&[f64]; 2],
        out: &mut [f64],
        runner: &Runner,
    ) -> Result<usize> {
        ensure(plans.len() == self.totals.len(), "each stratum needs its steps")?;
        let [start, contrast] = [start, contrast].map(DVector::from_column_slice);
        let step = 64usize.div_ceil(self.counts.len());
        let failures =
            runner.map(out.chunks_mut(step).enumerate(), Vec::new, |weights, (task, out)| {
                let mut failures = 0;
                for (draw, out) in (task * step..).zip(out) {
                    let values: Vec<_> = draws.iter().map(|values| values[draw]).collect();
                    let each =
                        plans.iter().zip(&self.totals).map(|(plan, &n)| plan.transfer(n, &values));
                    *out = f64::NAN;
                    if let Ok(transfers) = each.collect::<Result<Vec<_>, _>>() {
                        self.weigh(&transfers, weights);
                        match (Logistic { design: &self.design, weights }).refit(&start) {
                            Some(beta) => *out = libm::exp(contrast.dot(&beta)),
                            None => failures += 1,
                        }
                    }
                }
                Ok(failures)
            })?;
        Ok(failures.iter().sum())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_plain_table_gives_its_odds_ratio_and_woolfs_variance() {
        let model = Model::new([&[1.0, 1.0], &[1.0, 0.0]], &[8.0, 2.0, 4.0, 5.0, 0.0, 0.0], &[0]);
        let unbiased = Plan::new(vec![], 0).unwrap().transfer([1.0; 6], &[]).unwrap();
        let (beta, plain, sandwich) =
            model.unwrap().fit(&[unbiased], &Runner::unwatched(1)).unwrap().unwrap();
        assert!((beta[1].exp() - 5.0).abs() < 1e-12);
        assert!((plain[3] - 1.075).abs() < 1e-12 && (sandwich[3] - 1.075).abs() < 1e-12);
    }
}
