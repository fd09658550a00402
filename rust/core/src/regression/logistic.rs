//! The likelihood of a weighted logistic regression.

use nalgebra::{DMatrix, DVector};

use super::design::{Column, Design, ROWS, dot, predictors};
use super::newton::Likelihood;
use crate::exec::simd::vectorised;
use crate::numeric::elementary::decay;

pub struct Logistic<'a> {
    pub design: &'a Design,
    /// For each block of rows, the weights of its cases and of its non-cases.
    pub weights: &'a [[Column; 2]],
}

/// The probabilities of the outcome and of its absence, each precise when it is small.
#[inline(always)]
pub fn chances(predictor: f64) -> (f64, f64) {
    let odds = decay(predictor.abs());
    let likely = 1.0 / (1.0 + odds);
    if predictor > 0.0 { (likely, odds * likely) } else { (odds * likely, likely) }
}

impl Likelihood for Logistic<'_> {
    fn width(&self) -> usize {
        self.design.width
    }

    fn slopes(&self, beta: &DVector<f64>) -> (DVector<f64>, DMatrix<f64>) {
        let width = self.design.width;
        let (mut gradient, mut information) = (DVector::zeros(width), DMatrix::zeros(width, width));
        vectorised(
            #[inline(always)]
            || {
                for (block, [cases, others]) in self.design.blocks.chunks(width).zip(self.weights) {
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

    fn loss(&self, beta: &DVector<f64>) -> (f64, f64) {
        let (mut loss, mut largest) = (0.0, 0.0f64);
        for (block, [cases, others]) in
            self.design.blocks.chunks(self.design.width).zip(self.weights)
        {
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
}
