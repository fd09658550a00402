//! The likelihood of a weighted multinomial logistic regression, against its first level.

use nalgebra::{DMatrix, DVector};

use super::design::{Column, Design, ROWS, add_dots, column_of, predictors, product};
use super::newton::{Likelihood, Loss};
use crate::exec::simd::vectorised;
use crate::numeric::elementary::{decay, log};

pub struct Multinomial<'a> {
    pub design: &'a Design,
    pub levels: usize,
    /// For each block of rows, the weights of each level.
    pub weights: &'a [Column],
}

/// Writes each level's probability, and gives the size of the largest predictor.
#[inline(always)]
pub fn shares(block: &[Column], beta: &[f64], out: &mut [Column]) -> Column {
    out[0] = [0.0; ROWS];
    for (out, beta) in out[1..].iter_mut().zip(beta.chunks(block.len())) {
        *out = predictors(block, beta);
    }
    let (mut top, mut sizes, mut sums) = ([0.0f64; ROWS], [0.0f64; ROWS], [0.0; ROWS]);
    for level in out.iter() {
        for i in 0..ROWS {
            (top[i], sizes[i]) = (top[i].max(level[i]), sizes[i].max(level[i].abs()));
        }
    }
    for level in out.iter_mut() {
        for i in 0..ROWS {
            level[i] = decay(top[i] - level[i]);
            sums[i] += level[i];
        }
    }
    for level in out {
        level.iter_mut().zip(&sums).for_each(|(share, sum)| *share /= sum);
    }
    sizes
}

#[inline(always)]
fn totals(weights: &[Column]) -> Column {
    let mut sums = [0.0; ROWS];
    for level in weights {
        sums.iter_mut().zip(level).for_each(|(sum, weight)| *sum += weight);
    }
    sums
}

impl Likelihood for Multinomial<'_> {
    fn width(&self) -> usize {
        self.design.width * (self.levels - 1)
    }

    fn slopes(&self, beta: &DVector<f64>) -> (DVector<f64>, DMatrix<f64>) {
        let (width, size) = (self.width(), self.design.width);
        let (mut gradient, mut information) = (DVector::zeros(width), DMatrix::zeros(width, width));
        let (mut fitted, mut scratch) = (vec![[0.0; ROWS]; self.levels], [0.0; ROWS]);
        vectorised(
            #[inline(always)]
            || {
                for (block, weights) in
                    self.design.blocks.chunks(size).zip(self.weights.chunks(self.levels))
                {
                    shares(block, beta.as_slice(), &mut fitted);
                    let all = totals(weights);
                    for a in 1..self.levels {
                        let expected = product(&all, &fitted[a]);
                        (0..ROWS).for_each(|i| scratch[i] = weights[a][i] - expected[i]);
                        add_dots(&mut gradient.as_mut_slice()[(a - 1) * size..], &scratch, block);
                        for (b, other) in fitted.iter().enumerate().take(a + 1).skip(1) {
                            let same = f64::from(u8::from(a == b));
                            (0..ROWS).for_each(|i| scratch[i] = expected[i] * (same - other[i]));
                            for (j, column) in block.iter().enumerate() {
                                let sums = column_of(&mut information, (a - 1) * size + j);
                                add_dots(
                                    &mut sums[(b - 1) * size..],
                                    &product(&scratch, column),
                                    block,
                                );
                            }
                        }
                    }
                }
            },
        );
        information.fill_lower_triangle_with_upper_triangle();
        (gradient, information)
    }

    fn loss(&self, beta: &DVector<f64>) -> Loss {
        let (mut loss, mut fitted) = (Loss::default(), vec![[0.0; ROWS]; self.levels]);
        vectorised(
            #[inline(always)]
            || {
                for (block, weights) in self.weights.chunks(self.levels).enumerate() {
                    let sizes = shares(self.design.block(block), beta.as_slice(), &mut fitted);
                    let mut losses = [0.0; ROWS];
                    for (weights, shares) in weights.iter().zip(&fitted) {
                        (0..ROWS).for_each(|i| losses[i] -= weights[i] * log(shares[i]));
                    }
                    loss.add(&losses, &sizes);
                }
            },
        );
        loss
    }
}
