//! Weighted logistic regression by Newton's method.

use std::array::from_fn;

use nalgebra::{DMatrix, DVector};

use crate::error::Result;
use crate::simd::vectorised;

/// Rows worked on together, and the partial sums that a sum over them is kept in.
pub const ROWS: usize = 128;
const LANES: usize = 8;
pub type Column = [f64; ROWS];

/// A step this small, on standardised columns, leaves an error of about its square.
const SETTLED: f64 = 1e-5;
/// A column with less than this share of its variance its own depends on the others.
const DEPENDENT: f64 = 1e-12;

/// A model matrix in blocks of rows, each block by column. The last is padded with zeros.
pub struct Design {
    pub width: usize,
    pub blocks: Vec<Column>,
}

/// For each block of rows, the weights of its cases and of its non-cases.
pub type Weights = [[Column; 2]];

/// Why there is no fit, with the columns to blame.
#[derive(Debug, PartialEq)]
pub enum Failure {
    Collinear(usize),
    Separated(Vec<usize>),
    NotConverged,
}

#[inline(always)]
fn dot(a: &Column, b: &Column) -> f64 {
    let mut sums = [0.0; LANES];
    for (a, b) in a.as_chunks::<LANES>().0.iter().zip(b.as_chunks::<LANES>().0) {
        sums = from_fn(|i| sums[i] + a[i] * b[i]);
    }
    let halves: [f64; 4] = from_fn(|i| sums[i] + sums[i + 4]);
    (halves[0] + halves[2]) + (halves[1] + halves[3])
}

/// exp(-x) for x >= 0, to about 1e-16 and never below 1e-304. Written out because the library's has
/// branches, which keep the loop that takes most of a fit's time from being vectorised.
#[inline(always)]
fn decay(x: f64) -> f64 {
    // Adding this leaves a whole number in the low bits. ln 2 is split so that its multiples are
    // exact.
    const ROUNDER: f64 = 1.5 * (1u64 << 52) as f64;
    const LN_2: [f64; 2] = [0.693_147_180_369_123_8, 1.908_214_929_270_587_7e-10];
    let x = if x > 700.0 { 700.0 } else { x };
    let shifted = ROUNDER - x * std::f64::consts::LOG2_E;
    let r = (-x - (shifted - ROUNDER) * LN_2[0]) - (shifted - ROUNDER) * LN_2[1];
    // The Pade approximant of order 6 is (even + odd) / (even - odd).
    let square = r * r;
    let even = 665_280.0 + square * (75_600.0 + square * (840.0 + square));
    let odd = r * (332_640.0 + square * (10_080.0 + square * 42.0));
    (even + odd) / (even - odd) * f64::from_bits(shifted.to_bits().wrapping_add(1023) << 52)
}

/// The probabilities of the outcome and of its absence, each precise when it is small.
#[inline(always)]
pub fn chances(predictor: f64) -> (f64, f64) {
    let odds = decay(predictor.abs());
    let likely = 1.0 / (1.0 + odds);
    if predictor > 0.0 { (likely, odds * likely) } else { (odds * likely, likely) }
}

#[inline(always)]
pub fn predictors(block: &[Column], beta: &[f64]) -> Column {
    let mut sums = [0.0; ROWS];
    for (column, beta) in block.iter().zip(beta) {
        sums.iter_mut().zip(column).for_each(|(sum, x)| *sum += beta * x);
    }
    sums
}

impl Design {
    /// The log likelihood's gradient, and the information matrix.
    pub fn slopes(&self, weights: &Weights, beta: &DVector<f64>) -> (DVector<f64>, DMatrix<f64>) {
        let width = self.width;
        let (mut gradient, mut information) = (DVector::zeros(width), DMatrix::zeros(width, width));
        vectorised(
            #[inline(always)]
            || {
                for (block, [cases, others]) in self.blocks.chunks(width).zip(weights) {
                    let predictors = predictors(block, beta.as_slice());
                    let (mut residuals, mut variances) = ([0.0; ROWS], [0.0; ROWS]);
                    for i in 0..ROWS {
                        let (p, q) = chances(predictors[i]);
                        residuals[i] = cases[i] * q - others[i] * p;
                        variances[i] = (cases[i] + others[i]) * p * q;
                    }
                    for (j, column) in block.iter().enumerate() {
                        gradient[j] += dot(column, &residuals);
                        let mut weighted = variances;
                        weighted.iter_mut().zip(column).for_each(|(w, x)| *w *= x);
                        for (k, other) in block[..=j].iter().enumerate() {
                            information[(j, k)] += dot(&weighted, other);
                        }
                    }
                }
            },
        );
        information.fill_upper_triangle_with_lower_triangle();
        (gradient, information)
    }

    /// Minus the log likelihood, and the largest predictor in size that carries weight.
    fn loss(&self, weights: &Weights, beta: &DVector<f64>) -> (f64, f64) {
        let (mut loss, mut largest) = (0.0, 0.0f64);
        for (block, [cases, others]) in self.blocks.chunks(self.width).zip(weights) {
            for (i, predictor) in predictors(block, beta.as_slice()).into_iter().enumerate() {
                if cases[i] + others[i] > 0.0 {
                    let against = if predictor > 0.0 { others[i] } else { cases[i] };
                    let shared = libm::log1p(libm::exp(-predictor.abs()));
                    loss += (cases[i] + others[i]) * shared + against * predictor.abs();
                    largest = largest.max(predictor.abs());
                }
            }
        }
        (loss, largest)
    }

    /// Newton's step, or the first column that depends on those before it.
    fn step(&self, weights: &Weights, beta: &DVector<f64>) -> Result<DVector<f64>, usize> {
        let (gradient, information) = self.slopes(weights, beta);
        let factor = |size: usize| {
            let factor = information.view((0, 0), (size, size)).into_owned().cholesky()?;
            let own = |j| factor.l_dirty()[(j, j)].powi(2) > DEPENDENT * information[(j, j)];
            (0..size).all(own).then_some(factor)
        };
        let solved = factor(self.width).map(|factor| factor.solve(&gradient));
        solved.ok_or_else(|| (0..self.width).take_while(|&j| factor(j + 1).is_some()).count())
    }

    /// From 0, halving any step that lowers the likelihood. `check` is called between steps.
    pub fn fit(
        &self,
        weights: &Weights,
        check: &dyn Fn() -> Result<()>,
    ) -> Result<Result<DVector<f64>, Failure>> {
        let mut beta = DVector::zeros(self.width);
        let (mut state, mut last) = (self.loss(weights, &beta), beta.clone());
        for iteration in 0..60 {
            check()?;
            last = match self.step(weights, &beta) {
                Ok(step) if step.amax() < SETTLED / 100.0 => return Ok(Ok(beta + step)),
                Ok(step) => step,
                Err(column) if iteration == 0 => return Ok(Err(Failure::Collinear(column))),
                Err(_) => break,
            };
            let mut tries = (0..30).map(|halvings| &beta + &last / f64::from(1 << halvings));
            let no_worse = |next| {
                let found = self.loss(weights, &next);
                (found.0 <= state.0 * (1.0 + 1e-10)).then_some((next, found))
            };
            let Some(next) = tries.find_map(no_worse) else { break };
            (beta, state) = next;
        }
        // Under separation the steps never shrink, and some fitted risks run off to 0 or 1.
        let running = (0..self.width).filter(|&j| last[j].abs() > 0.01 * last.amax()).collect();
        Ok(Err(if state.1 > 20.0 { Failure::Separated(running) } else { Failure::NotConverged }))
    }

    /// From a nearby fit, where plain steps almost always do.
    pub fn refit(&self, weights: &Weights, start: &DVector<f64>) -> Option<DVector<f64>> {
        let mut beta = start.clone();
        for _ in 0..8 {
            let Ok(step) = self.step(weights, &beta) else { break };
            beta += &step;
            if step.iter().all(|change| change.abs() < SETTLED) {
                return Some(beta);
            }
        }
        self.fit(weights, &|| Ok(())).ok()?.ok()
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn decay_is_the_exponential() {
        for x in (0..70_000).map(|i| f64::from(i) / 100.0) {
            assert!((super::decay(x) / libm::exp(-x) - 1.0).abs() < 1e-15, "at {x}");
        }
    }
}
