//! Orthonormal columns for a design, so that a fit never depends on how its terms are scaled.

use nalgebra::{DMatrix, DVector};

use super::design::{Design, dot, predictors};
use super::newton::Stuck;
use crate::error::{Error, Failure, Result, ensure};
use crate::exec::runner::Runner;
use crate::exec::simd::vectorised;

/// A column depends on the others if what is left of it is this small beside the parts that
/// cancelled. Rounding leaves about 1e-16, and a raw cubic in four calendar years 1e-11.
const DEPENDENT: f64 = 1e-12;

pub struct Basis {
    /// Takes coefficients of the new columns to those of the given ones.
    pub to_given: DMatrix<f64>,
    /// The given columns that were left out, as they add nothing to those before them.
    pub dependent: Vec<usize>,
    /// Each given column's standard deviation.
    spreads: Vec<f64>,
}

/// Takes from column `j` what it shares with the first `kept`, and gives those shares.
fn project_out(design: &mut Design, kept: usize, j: usize, rows: f64) -> DVector<f64> {
    let mut shares = DVector::zeros(kept);
    vectorised(
        #[inline(always)]
        || {
            for block in design.blocks.chunks(design.width) {
                shares.iter_mut().zip(block).for_each(|(sum, x)| *sum += dot(x, &block[j]) / rows);
            }
            for block in design.blocks.chunks_mut(design.width) {
                let shared = predictors(block, shares.as_slice());
                block[j].iter_mut().zip(shared).for_each(|(x, shared)| *x -= shared);
            }
        },
    );
    shares
}

/// A column that those before it determine.
pub struct Alias {
    pub column: usize,
    /// Coefficients, 1 for that column, whose predictor is 0 on every row.
    pub recipe: DVector<f64>,
}

/// From the columns' mean products: the recipes of orthonormal columns, and the columns left out.
fn orthonormal(products: &DMatrix<f64>) -> (DMatrix<f64>, Vec<Alias>) {
    let width = products.ncols();
    let (mut to_given, mut aliases) = (DMatrix::<f64>::identity(width, width), vec![]);
    for j in 0..width {
        let earlier = to_given.columns(0, j);
        let mut recipe = to_given.column(j).into_owned();
        for _ in 0..2 {
            recipe -= earlier * earlier.tr_mul(&(products * &recipe));
        }
        let left = recipe.dot(&(products * &recipe));
        let parts = recipe.abs().dot(&products.diagonal().map(f64::sqrt));
        // Products lose twice the digits that the columns would.
        if left <= 1e-13 * parts * parts || left.is_nan() {
            to_given.column_mut(j).fill(0.0);
            aliases.push(Alias { column: j, recipe });
        } else {
            to_given.set_column(j, &(recipe / left.sqrt()));
        }
    }
    (to_given, aliases)
}

/// The columns that others determine, given the columns' mean products as a flat square.
pub fn aliases(products: &[f64]) -> Result<Vec<Alias>> {
    let width = products.len().isqrt();
    ensure(width * width == products.len(), "the products are not a square")?;
    Ok(orthonormal(&DMatrix::from_column_slice(width, width, products)).1)
}

impl Basis {
    /// Replaces the columns, in order, by orthogonal ones with a mean square of 1 over `rows`.
    pub fn of(design: &mut Design, rows: usize, runner: &Runner) -> Result<Basis> {
        let (width, rows) = (design.width, rows as f64);
        let size = |design: &Design, j: usize| {
            let squares = design.blocks.chunks(width).map(|block| dot(&block[j], &block[j]));
            (squares.sum::<f64>() / rows).sqrt()
        };
        let mut to_given = DMatrix::<f64>::zeros(width, width);
        let (mut sizes, mut spreads, mut dependent) = (DVector::zeros(width), vec![], vec![]);
        for j in 0..width {
            runner.check(j as f64 / width as f64)?;
            // An exact power of 2 first, so that no square overflows or underflows.
            let values = || design.blocks.chunks(width).flat_map(|block| &block[j]);
            let largest = values().fold(f64::MIN_POSITIVE, |most, x| most.max(x.abs()));
            let unit = libm::scalbn(1.0, -libm::ilogb(largest));
            let mean = values().map(|x| x * unit).sum::<f64>() / rows;
            let kept = j - dependent.len();
            for block in design.blocks.chunks_mut(width) {
                block[kept] = block[j].map(|x| x * unit);
            }
            let whole = size(design, kept);
            sizes[j] = whole / unit;
            spreads.push((whole * whole - mean * mean).max(0.0).sqrt() / unit);
            // The second pass removes what rounding left in the first.
            let shares =
                project_out(design, kept, kept, rows) + project_out(design, kept, kept, rows);
            let mut recipe = -(to_given.columns(0, kept) * shares);
            recipe[j] = unit;
            let left = size(design, kept);
            if left <= DEPENDENT * recipe.abs().dot(&sizes) {
                dependent.push(j);
                continue;
            }
            for block in design.blocks.chunks_mut(width) {
                block[kept].iter_mut().for_each(|x| *x /= left);
            }
            to_given.set_column(kept, &(recipe / left));
        }
        design.width -= dependent.len();
        let mut places = (0..width).cycle();
        design.blocks.retain(|_| places.next() < Some(design.width));
        Ok(Basis { to_given: to_given.resize_horizontally(design.width, 0.0), dependent, spreads })
    }

    /// For a design that is never held: from its columns' means and mean products.
    pub fn of_moments(means: &DVector<f64>, products: &DMatrix<f64>) -> Result<Basis> {
        let (width, (to_given, aliases)) = (means.len(), orthonormal(products));
        if let Some(alias) = aliases.first() {
            return Err(Error::Fit(Failure::Collinear(alias.column)));
        }
        let spread =
            |j: usize| (products[(j, j)] * (1.0 - 1e-12) - means[j].powi(2)).max(0.0).sqrt();
        Ok(Basis { to_given, dependent: vec![], spreads: (0..width).map(spread).collect() })
    }

    /// Fails if any column was left out.
    pub fn whole(self) -> Result<Basis> {
        match self.dependent.first() {
            Some(&column) => Err(Error::Fit(Failure::Collinear(column))),
            None => Ok(self),
        }
    }

    /// The failure in terms of the given columns. They have coefficients in the first few `predictors`.
    pub fn blame(&self, stuck: Stuck, predictors: usize) -> Error {
        Error::Fit(match stuck {
            Stuck::Collinear(column) => {
                let mut kept = (0..self.spreads.len()).filter(|j| !self.dependent.contains(j));
                kept.nth(column).map_or(Failure::NotConverged, Failure::Collinear)
            }
            Stuck::Running(direction) => {
                let size = self.to_given.ncols();
                let moves = |j: &usize| {
                    let mut parts = direction.as_slice().chunks_exact(size).take(predictors);
                    let row = self.to_given.row(*j);
                    parts.any(|part| {
                        let given: f64 = row.iter().zip(part).map(|(a, b)| a * b).sum();
                        given.abs() * self.spreads[*j] > 0.01 * direction.norm()
                    })
                };
                Failure::Unbounded((0..self.spreads.len()).filter(moves).collect())
            }
            Stuck::Lost => Failure::NotConverged,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_raw_cubic_is_kept_and_a_sum_is_not() {
        let row = |year: f64| [1.0, year, 3.0 * year + 0.1, year * year, year.powi(3)];
        let rows: Vec<_> = (0..300).flat_map(|i| row(f64::from(2018 + i % 5))).collect();
        let mut design = Design::interleaved(&[&rows], 5);
        let basis = Basis::of(&mut design, 300, &Runner::unwatched(1)).unwrap();
        assert_eq!(basis.dependent, [2]);
        for (j, k) in (0..16).map(|i| (i / 4, i % 4)) {
            let sum: f64 = design.blocks.chunks(4).map(|block| dot(&block[j], &block[k])).sum();
            assert!((sum / 300.0 - f64::from(u8::from(j == k))).abs() < 1e-12);
        }
    }
}
