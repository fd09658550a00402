//! The likelihood of a weighted logistic regression.

use nalgebra::{DMatrix, DVector};

use super::design::{Column, Design, ROWS, add_dots, column_of, dot, predictors, product};
use super::newton::{Likelihood, Loss, flat_start};
use crate::exec::simd::vectorised;
use crate::numeric::elementary::{decay, log};

/// From this many columns on, their products are most of the work of a pass.
const WIDE: usize = 10;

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

/// Each row's weighted residual and variance, from the weights of its cases and non-cases.
#[inline(always)]
pub fn residuals(predictors: &Column, [cases, others]: &[Column; 2]) -> (Column, Column) {
    let (mut residuals, mut variances) = ([0.0; ROWS], [0.0; ROWS]);
    for i in 0..ROWS {
        let (p, q) = chances(predictors[i]);
        residuals[i] = cases[i] * q - others[i] * p;
        variances[i] = (cases[i] + others[i]) * p * q;
    }
    (residuals, variances)
}

/// Adds those rows to `loss`.
#[inline(always)]
pub fn losses(predictors: &Column, [cases, others]: &[Column; 2], loss: &mut Loss) {
    let (mut losses, mut sizes) = ([0.0; ROWS], [0.0; ROWS]);
    for i in 0..ROWS {
        let (size, all) = (predictors[i].abs(), cases[i] + others[i]);
        let (case, other) = (cases[i], others[i]);
        let against = if predictors[i] > 0.0 { other } else { case };
        // log(1 + odds), with what the sum rounded away put back.
        let odds = decay(size);
        let shared = log(1.0 + odds) + (odds - ((1.0 + odds) - 1.0));
        losses[i] = all * shared + against * size;
        sizes[i] = if all > 0.0 { size } else { 0.0 };
    }
    loss.add(&losses, &sizes);
}

impl Logistic<'_> {
    /// For orthonormal columns over that many `rows`.
    pub fn start(&self, rows: usize) -> DVector<f64> {
        let ones = &[1.0; ROWS];
        let mut sums = DVector::zeros(self.width());
        for block in self.design.blocks.chunks(self.width()) {
            add_dots(sums.as_mut_slice(), ones, block);
        }
        let total = |side: usize| self.weights.iter().map(|own| dot(&own[side], ones)).sum::<f64>();
        flat_start(sums / rows as f64, total(0) / (total(0) + total(1)))
    }

    /// As `refit_loosely`. A third of a resample's rows have no weight, and it pays to copy the rest
    /// if their products are many.
    pub fn refit_resample(&self, start: &DVector<f64>) -> Option<DVector<f64>> {
        let width = self.width();
        if width < WIDE {
            return self.refit_loosely(start);
        }
        let mut rows = vec![(0, 0); self.weights.len() * ROWS + 1];
        let mut count = 0;
        for (block, [cases, others]) in self.weights.iter().enumerate() {
            for lane in 0..ROWS {
                // Always written, as a branch would be mispredicted.
                rows[count] = (block, lane);
                count += usize::from(cases[lane] + others[lane] > 0.0);
            }
        }
        let gather = |columns: &[Column], width: usize| {
            let mut found = vec![[0.0; ROWS]; count.div_ceil(ROWS) * width];
            for (out, rows) in found.chunks_mut(width).zip(rows[..count].chunks(ROWS)) {
                for (j, out) in out.iter_mut().enumerate() {
                    for (out, &(block, lane)) in out.iter_mut().zip(rows) {
                        *out = columns[block * width + j][lane % ROWS];
                    }
                }
            }
            found
        };
        let design = &Design { width, blocks: gather(&self.design.blocks, width) };
        let weights = gather(self.weights.as_flattened(), 2);
        Logistic { design, weights: weights.as_chunks().0 }.refit_loosely(start)
    }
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
                for (block, weights) in self.design.blocks.chunks(width).zip(self.weights) {
                    let (errors, variances) =
                        residuals(&predictors(block, beta.as_slice()), weights);
                    add_dots(gradient.as_mut_slice(), &errors, block);
                    for (j, column) in block.iter().enumerate() {
                        add_dots(
                            column_of(&mut information, j),
                            &product(&variances, column),
                            &block[..=j],
                        );
                    }
                }
            },
        );
        information.fill_lower_triangle_with_upper_triangle();
        (gradient, information)
    }

    fn cheap_gradient(&self, beta: &DVector<f64>) -> Option<DVector<f64>> {
        if self.width() < WIDE {
            return None;
        }
        let mut gradient = DVector::zeros(self.design.width);
        vectorised(
            #[inline(always)]
            || {
                for (block, weights) in self.design.blocks.chunks(self.width()).zip(self.weights) {
                    let (errors, _) = residuals(&predictors(block, beta.as_slice()), weights);
                    add_dots(gradient.as_mut_slice(), &errors, block);
                }
            },
        );
        Some(gradient)
    }

    fn loss(&self, beta: &DVector<f64>) -> Loss {
        let mut loss = Loss::default();
        vectorised(
            #[inline(always)]
            || {
                for (block, weights) in
                    self.design.blocks.chunks(self.design.width).zip(self.weights)
                {
                    losses(&predictors(block, beta.as_slice()), weights, &mut loss);
                }
            },
        );
        loss
    }
}
