//! The likelihood of records that were selected and misclassified (Lyles and Lin 2010).
//!
//! A pattern's true cells are P(E | C) P(D | E, C). The steps take them linearly to the observed
//! cells, so its log likelihood is a weighted sum of logarithms of linear forms: each observed cell
//! with its count, and each total that is conditioned on with minus its count.

use std::array::from_fn;

use nalgebra::{DMatrix, DVector};

use super::patterns::{Patterns, Run};
use super::plan::{Fates, Plan};
use crate::effects::two_by_two::Cells;
use crate::exec::simd::vectorised;
use crate::numeric::elementary::log;
use crate::regression::design::{Column, ROWS, add_dots, column_of, predictors, product};
use crate::regression::logistic::chances;
use crate::regression::newton::{Likelihood, Loss};

/// A sum of observed cells, and whether it is conditioned on.
struct Term {
    cells: Cells,
    sign: f64,
}

/// Coefficients are the outcome's, then the exposure's. With none of the latter, the likelihood is
/// conditional on the exposure.
pub struct Misread<'a> {
    patterns: &'a Patterns,
    fates: Vec<Fates>,
    terms: Vec<Term>,
}

/// A block's predictors, of the outcome if exposed and if unexposed and of the exposure, and the
/// probabilities for and against each.
struct Fitted {
    predictors: [Column; 3],
    yes: [Column; 3],
    no: [Column; 3],
}

impl Fitted {
    /// The value of a linear `form` in the true cells, and its slope in each predictor.
    #[inline(always)]
    fn form(&self, [a, b, c, d]: Cells, i: usize) -> (f64, [f64; 3]) {
        let ([p1, p0, e], [q1, q0, f]) = (from_fn(|j| self.yes[j][i]), from_fn(|j| self.no[j][i]));
        let (exposed, unexposed) = (a * p1 + c * q1, b * p0 + d * q0);
        let slopes = [e * p1 * q1 * (a - c), f * p0 * q0 * (b - d), e * f * (exposed - unexposed)];
        ((e * exposed + f * unexposed) + f64::MIN_POSITIVE, slopes)
    }
}

impl<'a> Misread<'a> {
    /// None if the values are impossible.
    pub fn new(patterns: &'a Patterns, plans: &[Plan], values: &[f64]) -> Option<Self> {
        let fates = plans.iter().map(|plan| plan.fates(values)).collect::<Option<_>>()?;
        let given: &[Cells] = match patterns.propensity.width {
            0 => &[[1.0, 0.0, 1.0, 0.0], [0.0, 1.0, 0.0, 1.0]],
            _ => &[[1.0; 4]],
        };
        let cell = |j| Term { cells: from_fn(|k| f64::from(u8::from(j == k))), sign: 1.0 };
        let terms = (0..4).map(cell).chain(given.iter().map(|&cells| Term { cells, sign: -1.0 }));
        Some(Misread { patterns, fates, terms: terms.collect() })
    }

    #[inline(always)]
    fn fitted(&self, block: usize, beta: &DVector<f64>) -> Fitted {
        let (outcome, exposure) = beta.as_slice().split_at(self.patterns.outcome.width);
        let [exposed, unexposed] = self.patterns.sides(block);
        let predictors = [
            predictors(exposed, outcome),
            predictors(unexposed, outcome),
            predictors(self.patterns.propensity.block(block), exposure),
        ];
        let (mut yes, mut no) = ([[0.0; ROWS]; 3], [[0.0; ROWS]; 3]);
        for j in 0..3 {
            for i in 0..ROWS {
                (yes[j][i], no[j][i]) = chances(predictors[j][i]);
            }
        }
        Fitted { predictors, yes, no }
    }

    /// Calls `visit` with each row of a block, for each term, with its weight and its form.
    #[inline(always)]
    fn each_term(&self, block: usize, mut visit: impl FnMut(usize, f64, Cells)) {
        let counts = &self.patterns.counts[block];
        for Run { rows, stratum, present } in &self.patterns.runs[block] {
            for &Term { cells, sign } in &self.terms {
                if (0..4).all(|k| cells[k] == 0.0 || !present[k]) {
                    continue;
                }
                let fates = &self.fates[*stratum];
                let form = from_fn(|j| (0..4).map(|k| cells[k] * fates[j][k]).sum());
                #[allow(clippy::needless_range_loop)] // `i` is a row, across the classes.
                for i in rows.start..rows.end.min(ROWS) {
                    visit(i, sign * (0..4).fold(0.0, |sum, k| sum + cells[k] * counts[k][i]), form);
                }
            }
        }
    }

    /// Adds the dot products of the first `len` exposed and unexposed columns with their `weights`.
    #[inline(always)]
    fn add_sides(&self, sums: &mut [f64], block: usize, len: usize, weights: [&Column; 2]) {
        let (sides, shared) = (self.patterns.sides(block), self.patterns.shared);
        add_dots(sums, &sum(weights[0], weights[1]), &sides[0][..shared]);
        for (side, weights) in sides.into_iter().zip(weights) {
            add_dots(&mut sums[shared..], weights, &side[shared..len]);
        }
    }

    /// By row, the gradient in the three predictors and the lower triangle of their information.
    #[inline(always)]
    fn by_predictor(&self, block: usize, fitted: &Fitted) -> ([Column; 3], [Column; 6]) {
        let (mut gradient, mut information) = ([[0.0; ROWS]; 3], [[0.0; ROWS]; 6]);
        self.each_term(
            block,
            #[inline(always)]
            |i, weight, form| {
                let (value, slopes) = fitted.form(form, i);
                let inverse = 1.0 / value;
                let [x, y, z] = [slopes[0] * inverse, slopes[1] * inverse, slopes[2] * inverse];
                let (wx, wy, wz) = (weight * x, weight * y, weight * z);
                gradient.iter_mut().zip([wx, wy, wz]).for_each(|(sum, part)| sum[i] += part);
                let parts = [wx * x, wy * x, wy * y, wz * x, wz * y, wz * z];
                information.iter_mut().zip(parts).for_each(|(sum, part)| sum[i] += part);
            },
        );
        // Each second derivative of a form is a multiple of a first one.
        let Fitted { yes, no, .. } = fitted;
        for i in 0..ROWS {
            for (j, place) in [0, 2, 5].into_iter().enumerate() {
                information[place][i] -= gradient[j][i] * (no[j][i] - yes[j][i]);
            }
            information[3][i] -= no[2][i] * gradient[0][i];
            information[4][i] += yes[2][i] * gradient[1][i];
        }
        (gradient, information)
    }
}

#[inline(always)]
fn sum(a: &Column, b: &Column) -> Column {
    let mut sums = [0.0; ROWS];
    for i in 0..ROWS {
        sums[i] = a[i] + b[i];
    }
    sums
}

impl Likelihood for Misread<'_> {
    const CONCAVE: bool = false;

    fn width(&self) -> usize {
        self.patterns.outcome.width + self.patterns.propensity.width
    }

    fn slopes(&self, beta: &DVector<f64>) -> (DVector<f64>, DMatrix<f64>) {
        let (width, shared) = (self.width(), self.patterns.shared);
        let (mut gradient, mut information) = (DVector::zeros(width), DMatrix::zeros(width, width));
        let mut across =
            DMatrix::zeros(self.patterns.propensity.width, self.patterns.outcome.width);
        vectorised(
            #[inline(always)]
            || {
                for block in 0..self.patterns.counts.len() {
                    let ([g1, g0, ge], [i11, i10, i00, i1e, i0e, iee]) =
                        &self.by_predictor(block, &self.fitted(block, beta));
                    let ([x1, x0], z) =
                        (self.patterns.sides(block), self.patterns.propensity.block(block));
                    let (of_outcome, of_exposure) = gradient.as_mut_slice().split_at_mut(x1.len());
                    add_dots(of_exposure, ge, z);
                    self.add_sides(of_outcome, block, x1.len(), [g1, g0]);
                    let (from1, from0, from_e) = (sum(i11, i10), sum(i10, i00), sum(i1e, i0e));
                    let from_both = sum(&from1, &from0);
                    for j in 0..shared {
                        add_dots(
                            column_of(&mut information, j),
                            &product(&from_both, &x1[j]),
                            &x1[..=j],
                        );
                    }
                    for j in shared..x1.len() {
                        let w1 = sum(&product(i11, &x1[j]), &product(i10, &x0[j]));
                        let w0 = sum(&product(i10, &x1[j]), &product(i00, &x0[j]));
                        self.add_sides(column_of(&mut information, j), block, j + 1, [&w1, &w0]);
                    }
                    // The exposure's columns, against the outcome's and against each other.
                    for k in 0..x1.len() {
                        let weighted = match k < shared {
                            true => product(&from_e, &x1[k]),
                            false => sum(&product(i1e, &x1[k]), &product(i0e, &x0[k])),
                        };
                        add_dots(column_of(&mut across, k), &weighted, z);
                    }
                    for (j, own) in z.iter().enumerate() {
                        let sums = &mut column_of(&mut information, x1.len() + j)[x1.len()..];
                        add_dots(sums, &product(iee, own), &z[..=j]);
                    }
                }
            },
        );
        information
            .view_mut((0, across.ncols()), (across.ncols(), across.nrows()))
            .tr_copy_from(&across);
        information.fill_lower_triangle_with_upper_triangle();
        (gradient, information)
    }

    fn loss(&self, beta: &DVector<f64>) -> Loss {
        let mut loss = Loss::default();
        vectorised(
            #[inline(always)]
            || {
                for block in 0..self.patterns.counts.len() {
                    let (fitted, mut losses) = (self.fitted(block, beta), [0.0; ROWS]);
                    self.each_term(
                        block,
                        #[inline(always)]
                        |i, weight, form| losses[i] -= weight * log(fitted.form(form, i).0),
                    );
                    let [x, y, z] = &fitted.predictors;
                    loss.add(&losses, &from_fn(|i| x[i].abs().max(y[i].abs()).max(z[i].abs())));
                }
            },
        );
        loss
    }
}
