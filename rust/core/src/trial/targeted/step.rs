//! One period's regression, and the shift that targets it.

use super::periods::{Period, Rows};
use crate::numeric::elementary::{exp, moderate_exp};
use crate::regression::design::{Column, ROWS, dot, predictors};

/// The logit of 1 - 1e-9, beyond which no prediction goes.
const FURTHEST: f64 = 20.723_265_835_946_41;

/// The people as they are, or a resample, in their places.
pub(super) struct Sample {
    pub counts: Vec<Column>,
    /// By strategy and period; 0 for someone who does not follow it.
    pub weights: Vec<Vec<Vec<Column>>>,
    /// By period, 1 over the share of rows with no event or loss that have a next row.
    pub staying: Vec<f64>,
}

/// Which regression.
#[derive(Clone, Copy)]
pub(super) struct Step {
    pub strategy: usize,
    pub period: usize,
    pub horizon: usize,
}

/// A value for each person, by block.
pub(super) struct Scratch {
    /// The risk by the horizon from the period after this one, under the strategy.
    pub values: Vec<Column>,
    responses: Vec<Column>,
    /// The weights of the residuals that must cancel; and of the fit's cases and non-cases.
    clever: Vec<Column>,
    pub sides: Vec<[Column; 2]>,
    /// The fit's odds if untreated, if treated, and as observed.
    odds: Vec<[Column; 3]>,
}

#[inline(always)]
pub(super) fn chance(odds: f64) -> f64 {
    odds / (1.0 + odds)
}

impl Scratch {
    pub(super) fn new(blocks: usize) -> Self {
        let zeros = [0.0; ROWS];
        Scratch {
            values: vec![zeros; blocks],
            responses: vec![zeros; blocks],
            clever: vec![zeros; blocks],
            sides: vec![[zeros; 2]; blocks],
            odds: vec![[zeros; 3]; blocks],
        }
    }

    #[inline(always)]
    pub(super) fn respond(&mut self, rows: &[Rows], sample: &Sample, step: Step) {
        // At the horizon nothing follows, so rows that stop there count like the rest.
        let is_last = step.period == step.horizon;
        let stops = f64::from(is_last);
        let goes_on = if is_last { 1.0 } else { sample.staying[step.period] };
        let earlier: f64 = sample.staying[..step.period].iter().product();
        for (block, rows) in rows.iter().enumerate() {
            let later = if is_last { &[0.0; ROWS] } else { &self.values[block] };
            let weights = &sample.weights[step.strategy][step.period][block];
            let counts = &sample.counts[block];
            let [cases, others] = &mut self.sides[block];
            let responses = &mut self.responses[block];
            let clever = &mut self.clever[block];
            for i in 0..ROWS {
                let weight = rows.ended[i] + rows.goes_on[i] * goes_on + rows.stops[i] * stops;
                responses[i] = rows.outcome[i] + rows.goes_on[i] * later[i];
                clever[i] = weight * weights[i] * earlier;
                cases[i] = weight * counts[i] * responses[i];
                others[i] = weight * counts[i] * (1.0 - responses[i]);
            }
        }
    }

    /// The response of all who follow the strategy, if it is the same.
    pub(super) fn constant(&self, blocks: usize) -> Option<f64> {
        let rows = self.responses.as_flattened().iter().zip(self.clever[..blocks].as_flattened());
        let mut responses = rows.filter(|row| *row.1 > 0.0).map(|row| *row.0);
        let first = responses.next()?;
        responses.all(|other| other == first).then_some(first)
    }

    #[inline(always)]
    pub(super) fn predict(&mut self, period: &Period, beta: &[f64]) {
        for (block, (rows, odds)) in period.rows.iter().zip(&mut self.odds).enumerate() {
            for (design, odds) in period.given.iter().zip(odds.iter_mut()) {
                let logits = predictors(design.block(block), beta);
                for i in 0..ROWS {
                    odds[i] = moderate_exp(logits[i].clamp(-FURTHEST, FURTHEST));
                }
            }
            let [untreated, treated, observed] = odds;
            for i in 0..ROWS {
                let (no, yes) = (untreated[i], treated[i]);
                observed[i] = if rows.treated[i] == 0.0 { no } else { yes };
            }
        }
    }

    /// What the odds must be multiplied by for the weighted residuals to cancel. Their sum falls as
    /// that grows, so Newton's steps are kept within a bracket.
    #[inline(always)]
    pub(super) fn tilt(&self, blocks: usize) -> f64 {
        const LONGEST_STEP: f64 = 4.0;
        const SETTLED: f64 = 1e-6;
        let mut shift = 0.0;
        let (mut low, mut high) = (-100.0, 100.0);
        for _ in 0..200 {
            let factor = exp(shift);
            let (mut residual, mut variance) = (0.0, 0.0);
            for block in 0..blocks {
                let [_, _, odds] = &self.odds[block];
                let responses = &self.responses[block];
                let (mut residuals, mut variances) = ([0.0; ROWS], [0.0; ROWS]);
                for i in 0..ROWS {
                    let fitted = chance(odds[i] * factor);
                    residuals[i] = responses[i] - fitted;
                    variances[i] = fitted * (1.0 - fitted);
                }
                residual += dot(&self.clever[block], &residuals);
                variance += dot(&self.clever[block], &variances);
            }
            let change = if residual == 0.0 { 0.0 } else { residual / variance };
            if change.abs() < SETTLED {
                return exp(shift + change);
            }
            *(if residual > 0.0 { &mut low } else { &mut high }) = shift;
            let next = shift + change.clamp(-LONGEST_STEP, LONGEST_STEP);
            shift = if low < next && next < high { next } else { (low + high) / 2.0 };
        }
        exp(shift)
    }

    /// Sets the `values` to the `fitted` chances under the `rule`, and adds to any `influences`.
    #[inline(always)]
    pub(super) fn update(
        &mut self,
        rule: &[Column],
        fitted: impl Fn(f64) -> f64,
        influences: &mut [f64],
    ) {
        for ((values, rule), [no, yes, _]) in self.values.iter_mut().zip(rule).zip(&self.odds) {
            for i in 0..ROWS {
                let untreated = fitted(no[i]);
                values[i] = untreated + rule[i] * (fitted(yes[i]) - untreated);
            }
        }
        for (block, out) in influences.chunks_mut(ROWS).enumerate().take(rule.len()) {
            let rows = self.responses[block].iter().zip(&self.odds[block][2]);
            for ((out, clever), (response, &odds)) in
                out.iter_mut().zip(&self.clever[block]).zip(rows)
            {
                *out += clever * (response - fitted(odds));
            }
        }
    }
}
