//! Guesses a draw's coefficients from those of earlier draws, which halves the steps of its fit.

use nalgebra::{DMatrix, DVector};

/// With more varying parameters than this, their products are too many to learn.
const MOST_CROSSED: usize = 8;

/// A quadratic in the parameters that vary.
pub struct Forecast<'a> {
    /// Each one's draws, and their range.
    varied: Vec<(&'a [f64], f64)>,
    /// A row for each term. It is empty until some fits have been learnt.
    weights: DMatrix<f64>,
    start: DVector<f64>,
}

impl<'a> Forecast<'a> {
    pub fn new(draws: &[&'a [f64]], start: &[f64]) -> Self {
        let range = |all: &[f64]| all.iter().take(16).fold(0.0, |r, x| (x - all[0]).abs().max(r));
        let varied = draws.iter().map(|&all| (all, range(all))).filter(|one| one.1 > 0.0).collect();
        Forecast { varied, weights: DMatrix::zeros(0, 0), start: DVector::from_column_slice(start) }
    }

    fn terms(&self, draw: usize) -> DVector<f64> {
        let values =
            Vec::from_iter(self.varied.iter().map(|(all, range)| (all[draw] - all[0]) / range));
        let mut terms = vec![1.0];
        for (i, value) in values.iter().enumerate() {
            let from = if values.len() > MOST_CROSSED { i } else { 0 };
            terms.push(*value);
            terms.extend(values[from..=i].iter().map(|other| value * other));
        }
        terms.into()
    }

    /// How many fits it should learn from.
    pub fn lessons(&self) -> usize {
        2 * self.terms(0).len() + 8
    }

    /// By least squares, with a ridge in case the fits are too few.
    pub fn learn(&mut self, fits: &[(usize, DVector<f64>)]) {
        let size = self.terms(0).len();
        let mut squares = DMatrix::identity(size, size) * 1e-6;
        let mut products = DMatrix::zeros(size, self.start.len());
        for (draw, beta) in fits {
            let terms = self.terms(*draw);
            squares.ger(1.0, &terms, &terms, 1.0);
            products.ger(1.0, &terms, &(beta - &self.start), 1.0);
        }
        if let Some(factors) = squares.cholesky() {
            self.weights = factors.solve(&products);
        }
    }

    pub fn start(&self, draw: usize) -> DVector<f64> {
        match self.weights.is_empty() {
            true => self.start.clone(),
            false => &self.start + self.weights.tr_mul(&self.terms(draw)),
        }
    }
}
