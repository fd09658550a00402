//! The columns of a pooled model, whose model matrix is never held.
//!
//! Each column is a part that depends on the arm and period, times a part that depends on the
//! person. A pass sums the few personal parts' products within each arm and period, and only then
//! multiplies out the columns.

use std::ops::Range;
use std::sync::Arc;

use nalgebra::{DMatrix, DVector};

use super::panel::Panel;
use super::program::Program;
use crate::error::{Result, ensure};
use crate::regression::design::{Column, add_dots, column_of, product, short_dot};

/// A gradient and an information matrix.
pub type Slopes = (DVector<f64>, DMatrix<f64>);

pub struct Terms {
    /// Its outputs are the personal parts. They may vary with the period and the arm's settings.
    pub(super) personal: Arc<Program>,
    pub(super) baselines: Vec<Vec<f64>>,
    pub(super) settings: Vec<Vec<f64>>,
    /// For each arm, period by period, each column's other part.
    pub(super) shared: Vec<Vec<f64>>,
    /// Which of the program's outputs each personal part is. The `changing` ones come first: those
    /// in a column that varies with the period. The rest are lasting, and their work is done once
    /// for all of a person's periods.
    pub(super) outputs: Vec<usize>,
    pub(super) changing: usize,
    /// Whether the changing parts are the same for everyone, as in a model with no product of the
    /// time and a covariate.
    pub(super) is_separable: bool,
    /// Which personal part each column has.
    pub(super) parts: Vec<usize>,
}

impl Terms {
    /// `sources` says which of the program's outputs each column has.
    pub fn new(
        panel: &Panel,
        personal: Arc<Program>,
        baselines: Vec<Vec<f64>>,
        settings: Vec<Vec<f64>>,
        sources: &[usize],
        shared: Vec<Vec<f64>>,
    ) -> Result<Terms> {
        let width = sources.len();
        let arms = panel.arms.len();
        let fits = shared.len() == arms
            && settings.len() == arms
            && (0..arms).all(|arm| shared[arm].len() == width * panel.periods(arm))
            && sources.iter().all(|&output| output < personal.outputs.len());
        ensure(fits && width > 0, "the terms do not fit the panel")?;
        let mut lasts = Vec::from_iter((0..personal.outputs.len()).map(|i| personal.is_steady(i)));
        for table in &shared {
            for row in table.chunks(width) {
                (0..width).for_each(|j| lasts[sources[j]] &= row[j] == table[j]);
            }
        }
        let mut outputs = Vec::from_iter(0..lasts.len());
        outputs.sort_by_key(|&output| lasts[output]);
        let changing = outputs.partition_point(|&output| !lasts[output]);
        let part = |source: &usize| outputs.iter().position(|output| output == source);
        let parts = sources.iter().filter_map(part).collect();
        let is_separable = outputs[..changing].iter().all(|&output| personal.is_uniform(output));
        Ok(Terms { personal, baselines, settings, shared, outputs, changing, is_separable, parts })
    }

    /// The number of columns.
    pub(super) fn width(&self) -> usize {
        self.parts.len()
    }

    /// The number of personal parts.
    pub(super) fn size(&self) -> usize {
        self.outputs.len()
    }

    /// By period, the coefficient of each personal part in an arm.
    pub(super) fn slopes(&self, arm: usize, beta: &[f64]) -> Vec<f64> {
        let periods = self.shared[arm].chunks(self.width());
        let mut slopes = vec![0.0; self.size() * periods.len()];
        for (slopes, shared) in slopes.chunks_mut(self.size()).zip(periods) {
            (0..self.width()).for_each(|j| slopes[self.parts[j]] += beta[j] * shared[j]);
        }
        slopes
    }

    /// From an arm's `sums`, the columns' gradient and their information's upper triangle.
    pub(super) fn multiply_out(&self, arm: usize, sums: &Sums) -> Slopes {
        let mut gradient = DVector::zeros(self.width());
        let mut information = DMatrix::zeros(self.width(), self.width());
        let periods = self.shared[arm].chunks(self.width()).take(sums.residuals.len() / sums.size);
        let pairs =
            |&own: &usize| self.parts.iter().map(|&part| sums.place(0, own, part)).collect();
        let places: Vec<Vec<usize>> = self.parts.iter().map(pairs).collect();
        for (period, shared) in periods.enumerate() {
            let products = &sums.products[sums.place(period, 0, 0)..];
            for (j, &own) in self.parts.iter().enumerate().filter(|&(j, _)| shared[j] != 0.0) {
                gradient[j] += shared[j] * sums.residuals[period * sums.size + own];
                let column = &mut column_of(&mut information, j)[..=j];
                for ((sum, other), &place) in column.iter_mut().zip(shared).zip(&places[j]) {
                    *sum += shared[j] * other * products[place];
                }
            }
        }
        (gradient, information)
    }
}

/// By period: each personal part's sum with the residuals, and each pair's with the variances.
/// Lasting parts have their sums over all periods under the first.
pub(super) struct Sums {
    size: usize,
    residuals: Vec<f64>,
    products: Vec<f64>,
}

impl Sums {
    pub fn new(size: usize, periods: usize) -> Sums {
        let residuals = vec![0.0; periods * size];
        Sums { size, residuals, products: vec![0.0; periods * size * size] }
    }

    /// Where a pair of parts is among the `products`, in either order.
    #[inline(always)]
    fn place(&self, period: usize, a: usize, b: usize) -> usize {
        (period * self.size + a.min(b)) * self.size + a.max(b)
    }

    /// As [`Self::add`] for the first `count` parts, if each is the same for everyone. It needs
    /// only the residuals' and variances' `totals`, and the variances of the lanes that have any.
    #[inline(always)]
    pub fn add_shared(
        &mut self,
        period: usize,
        count: usize,
        own: &[Column],
        totals: [f64; 2],
        variances: &[f64],
    ) {
        for (part, shared) in own[..count].iter().map(|own| own[0]).enumerate() {
            self.residuals[period * self.size + part] += shared * totals[0];
            for (other, values) in own.iter().enumerate().skip(part) {
                let sum = if other < count {
                    values[0] * totals[1]
                } else {
                    short_dot(variances, values)
                };
                let place = self.place(period, part, other);
                self.products[place] += shared * sum;
            }
        }
    }

    /// Adds a block's sums for these `parts`, and for their pairs with any later part.
    #[inline(always)]
    pub fn add(
        &mut self,
        period: usize,
        parts: Range<usize>,
        own: &[Column],
        (residuals, variances): &(Column, Column),
    ) {
        let first = period * self.size + parts.start;
        add_dots(&mut self.residuals[first..], residuals, &own[parts.clone()]);
        for part in parts {
            let first = self.place(period, part, part);
            add_dots(&mut self.products[first..], &product(variances, &own[part]), &own[part..]);
        }
    }
}
