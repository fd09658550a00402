//! Logistic regression on records that are weighted to undo their biases, and its sandwich.

use std::array::from_fn;

use nalgebra::DVector;

use super::patterns::{Patterns, Run};
use super::plan::{Plan, Transfer};
use crate::exec::simd::vectorised;
use crate::numeric::dual::Dual;
use crate::regression::design::{Column, ROWS, dot, predictors};
use crate::regression::logistic::{Logistic, chances};

pub struct Weighted<'a> {
    patterns: &'a Patterns,
    /// By stratum, with slopes in its totals.
    transfers: Vec<Transfer<Dual<6>>>,
    estimated: bool,
    weights: &'a [[Column; 2]],
}

impl<'a> Weighted<'a> {
    /// None if the values are impossible. `weights` is space to work in.
    pub fn new(
        patterns: &'a Patterns,
        plans: &[Plan],
        values: &[f64],
        weights: &'a mut Vec<[Column; 2]>,
    ) -> Option<Self> {
        let each = plans.iter().zip(&patterns.totals);
        let each = each.map(|(plan, &totals)| plan.transfer(Dual::variables(totals), values).ok());
        let transfers: Vec<_> = each.collect::<Option<_>>()?;
        weights.resize(2 * patterns.counts.len(), [[0.0; ROWS]; 2]);
        vectorised(
            #[inline(always)]
            || {
                for (block, sides) in weights.chunks_mut(2).enumerate() {
                    for Run { rows, stratum, .. } in &patterns.runs[block] {
                        for cell in 0..4 {
                            let shares: [f64; 6] = from_fn(|j| transfers[*stratum][j][cell].value);
                            let (sums, counts) =
                                (&mut sides[cell % 2][cell / 2], &patterns.counts[block]);
                            for i in rows.start..rows.end.min(ROWS) {
                                sums[i] = (0..6).fold(0.0, |sum, j| sum + shares[j] * counts[j][i]);
                            }
                        }
                    }
                }
            },
        );
        let estimated = plans.iter().any(Plan::estimates_weights);
        Some(Weighted { patterns, transfers, estimated, weights })
    }

    pub fn model(&self) -> Logistic<'_> {
        Logistic { design: &self.patterns.outcome, weights: self.weights }
    }

    /// The score along `direction` of one person in each cell, for a block of patterns.
    #[inline(always)]
    fn scores(&self, block: usize, beta: &[f64], direction: &[f64]) -> [Column; 4] {
        let mut scores = [[0.0; ROWS]; 4];
        for (side, rows) in self.patterns.sides(block).into_iter().enumerate() {
            let (fitted, along) = (predictors(rows, beta), predictors(rows, direction));
            for i in 0..ROWS {
                let (p, q) = chances(fitted[i]);
                (scores[side][i], scores[2 + side][i]) = (along[i] * q, -along[i] * p);
            }
        }
        scores
    }

    /// What one more record of each class adds to the score by changing its stratum's weights.
    fn knock_on(&self, beta: &[f64], direction: &[f64]) -> Vec<[f64; 6]> {
        let mut effects = vec![[0.0; 6]; self.transfers.len()];
        for (block, counts) in self.patterns.counts.iter().enumerate().filter(|_| self.estimated) {
            let scores = self.scores(block, beta, direction);
            for Run { rows, stratum, .. } in &self.patterns.runs[block] {
                for (counts, cells) in counts.iter().zip(&self.transfers[*stratum]) {
                    for (scores, weight) in scores.iter().zip(cells) {
                        let score: f64 = rows.clone().map(|i| counts[i] * scores[i]).sum();
                        effects[*stratum] =
                            from_fn(|j| effects[*stratum][j] + score * weight.slopes[j]);
                    }
                }
            }
        }
        effects
    }

    /// The sum over records of each one's squared score along `direction`, its copies taken
    /// together.
    pub fn scatter(&self, beta: &DVector<f64>, direction: &DVector<f64>) -> f64 {
        let (beta, direction) = (beta.as_slice(), direction.as_slice());
        let (knock_on, mut sum) = (self.knock_on(beta, direction), 0.0);
        vectorised(
            #[inline(always)]
            || {
                for (block, counts) in self.patterns.counts.iter().enumerate() {
                    let scores = self.scores(block, beta, direction);
                    for (class, counts) in counts.iter().enumerate() {
                        if self.patterns.runs[block].iter().all(|run| !run.present[class]) {
                            continue;
                        }
                        let mut squares = [0.0; ROWS];
                        for Run { rows, stratum, .. } in &self.patterns.runs[block] {
                            let shares: [f64; 4] =
                                from_fn(|j| self.transfers[*stratum][class][j].value);
                            let extra = knock_on[*stratum][class];
                            for i in rows.start..rows.end.min(ROWS) {
                                let score = (0..4).fold(extra, |s, j| s + shares[j] * scores[j][i]);
                                squares[i] = score * score;
                            }
                        }
                        sum += dot(counts, &squares);
                    }
                }
            },
        );
        sum
    }
}
