//! A regression on rows that belong to people, fitted once and then to resamples of the people.

use nalgebra::{DMatrix, DVector};

use super::basis::Basis;
use super::design::{Column, Design, ROWS, add_dots, column_of, predictors, product};
use super::logistic::{Logistic, chances};
use super::multinomial::{Multinomial, shares};
use super::newton::{Likelihood, factor_loosely};
use crate::error::{Error, Failure, Result, ensure};
use crate::exec::runner::Runner;
use crate::exec::simd::vectorised;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Family {
    Linear,
    Logistic,
    /// The response counts this many levels from 0.
    Multinomial(usize),
}

pub struct Model {
    family: Family,
    /// The distinct rows.
    design: Design,
    basis: Basis,
    /// For each row, its place among those, its response and its person.
    patterns: Vec<u32>,
    response: Vec<f64>,
    people: Vec<u32>,
    central: DVector<f64>,
}

pub struct Fitted {
    beta: DVector<f64>,
    /// The coefficients, level by level. A linear model adds its residual standard deviation, and
    /// its least and greatest response.
    pub parameters: Vec<f64>,
}

/// Each row's place among the distinct rows, and where each of those first stands.
fn distinct(columns: &[&[f64]], len: usize) -> (Vec<u32>, Vec<usize>) {
    let mut hashes = vec![0u64; len];
    for column in columns {
        for (hash, value) in hashes.iter_mut().zip(*column) {
            *hash = (hash.rotate_left(23) ^ value.to_bits() ^ value.to_bits() >> 32)
                .wrapping_mul(0x9e37_79b9_7f4a_7c15);
        }
    }
    let bits = (2 * len).next_power_of_two().trailing_zeros();
    let (mut table, mut firsts) = (vec![u32::MAX; 1 << bits], Vec::<usize>::new());
    let place = |row: usize| {
        let mut slot = (hashes[row] >> (64 - bits)) as usize;
        while let Some(&first) = firsts.get(table[slot] as usize) {
            if hashes[first] == hashes[row] && columns.iter().all(|c| c[first] == c[row]) {
                return table[slot];
            }
            slot = (slot + 1) & (table.len() - 1);
        }
        table[slot] = firsts.len() as u32;
        firsts.push(row);
        table[slot]
    };
    ((0..len).map(place).collect(), firsts)
}

impl Model {
    pub fn fit(
        family: Family,
        columns: &[&[f64]],
        response: &[f64],
        people: &[u32],
        runner: &Runner,
    ) -> Result<Model> {
        let (len, width) = (response.len(), columns.len());
        let fits = columns.iter().all(|column| column.len() == len) && people.len() == len;
        ensure(fits && width > 0 && (1..1 << 31).contains(&len), "the columns do not fit")?;
        let (patterns, firsts) = distinct(columns, len);
        let mut design =
            Design { width, blocks: Vec::with_capacity(firsts.len().div_ceil(ROWS) * width) };
        for rows in firsts.chunks(ROWS) {
            let gather = |column: &&[f64]| {
                std::array::from_fn(|i| rows.get(i).map_or(0.0, |&row| column[row]))
            };
            design.blocks.extend(columns.iter().map(gather));
        }
        let basis = Basis::of(&mut design, firsts.len(), runner)?.whole()?;
        let (response, people, central) =
            (response.to_vec(), people.to_vec(), DVector::zeros(width));
        let mut model = Model { family, design, basis, patterns, response, people, central };
        let (sums, design, check) = (model.sums(None), &model.design, || runner.check(0.0));
        let (found, predictors) = match family {
            Family::Linear => {
                model.central =
                    model.least_squares(&sums).ok_or(Error::Fit(Failure::NotConverged))?;
                // Again, to remove what the ridge left.
                model.central =
                    model.least_squares(&sums).ok_or(Error::Fit(Failure::NotConverged))?;
                return Ok(model);
            }
            Family::Logistic => {
                let logistic = Logistic { design, weights: sums.as_chunks().0 };
                (logistic.fit_from(logistic.start(firsts.len()), &check)?, 1)
            }
            Family::Multinomial(levels) => {
                (Multinomial { design, levels, weights: &sums }.fit(&check)?, levels - 1)
            }
        };
        model.central = found.map_err(|stuck| model.basis.blame(stuck, predictors))?.beta;
        Ok(model)
    }

    /// Each row's pattern, response and weight.
    fn rows<'a>(&'a self, counts: Option<&'a [f64]>) -> impl Iterator<Item = (usize, f64, f64)> {
        let weight = move |person: u32| counts.map_or(1.0, |counts| counts[person as usize]);
        let rows = self.patterns.iter().zip(&self.response).zip(&self.people);
        rows.map(move |((&pattern, &response), &person)| {
            (pattern as usize, response, weight(person))
        })
    }

    /// By block of patterns: each level's weight, with the cases first if there are two; or for a
    /// linear model, the weight and the weighted response.
    fn sums(&self, counts: Option<&[f64]>) -> Vec<Column> {
        let each = if let Family::Multinomial(levels) = self.family { levels } else { 2 };
        let mut sums = vec![[0.0; ROWS]; self.design.blocks.len() / self.design.width * each];
        for (pattern, response, weight) in self.rows(counts) {
            let (first, i) = (pattern / ROWS * each, pattern % ROWS);
            match self.family {
                Family::Linear => {
                    sums[first][i] += weight;
                    sums[first + 1][i] += weight * response;
                }
                Family::Logistic => sums[first + usize::from(response == 0.0)][i] += weight,
                Family::Multinomial(_) => sums[first + response as usize][i] += weight,
            }
        }
        sums
    }

    /// As a step from the central fit, which is kept wherever the weights say nothing.
    fn least_squares(&self, sums: &[Column]) -> Option<DVector<f64>> {
        let (gradient, squares) = self.normal_equations(sums);
        Some(&self.central + factor_loosely(squares)?.solve(&gradient))
    }

    /// The columns' sums with the central fit's residuals, and their sums of products.
    fn normal_equations(&self, sums: &[Column]) -> (DVector<f64>, DMatrix<f64>) {
        let width = self.design.width;
        let (mut gradient, mut squares) = (DVector::zeros(width), DMatrix::zeros(width, width));
        vectorised(
            #[inline(always)]
            || {
                for (block, [weights, totals]) in
                    self.design.blocks.chunks(width).zip(sums.as_chunks().0)
                {
                    let mut residuals = predictors(block, self.central.as_slice());
                    (0..ROWS).for_each(|i| residuals[i] = totals[i] - weights[i] * residuals[i]);
                    add_dots(gradient.as_mut_slice(), &residuals, block);
                    for (j, column) in block.iter().enumerate() {
                        add_dots(
                            column_of(&mut squares, j),
                            &product(weights, column),
                            &block[..=j],
                        );
                    }
                }
            },
        );
        squares.fill_lower_triangle_with_upper_triangle();
        (gradient, squares)
    }

    /// How far each row moves, through the central fit, a quantity with this `gradient` in the
    /// given columns' coefficients.
    pub fn influences(&self, gradient: &[f64]) -> Result<Vec<f64>> {
        let design = &self.design;
        let known = matches!(self.family, Family::Linear | Family::Logistic);
        ensure(known && gradient.len() == design.width, "the gradient does not fit the model")?;
        let sums = self.sums(None);
        let (_, information) = match self.family {
            Family::Linear => self.normal_equations(&sums),
            _ => Logistic { design, weights: sums.as_chunks().0 }.slopes(&self.central),
        };
        let factors = information.cholesky().ok_or(Error::Fit(Failure::NotConverged))?;
        let gradient = self.basis.to_given.tr_mul(&DVector::from_column_slice(gradient));
        let leverages = self.predictors(&factors.solve(&gradient));
        let fitted = self.predictors(&self.central);
        let mean = |value| if self.family == Family::Linear { value } else { chances(value).0 };
        let influence = |(pattern, response, _): (usize, f64, f64)| {
            (response - mean(fitted[pattern])) * leverages[pattern]
        };
        Ok(self.rows(None).map(influence).collect())
    }

    /// For each distinct row.
    fn predictors(&self, beta: &DVector<f64>) -> Vec<f64> {
        let blocks = self.design.blocks.chunks(self.design.width);
        Vec::from_iter(blocks.map(|block| predictors(block, beta.as_slice()))).into_flattened()
    }

    /// The central fit, or that of a resample with `counts` of each person.
    pub fn fitted(&self, counts: Option<&[f64]>) -> Option<Fitted> {
        let (design, start) = (&self.design, &self.central);
        let beta = match (counts.map(|_| self.sums(counts)), self.family) {
            (None, _) => start.clone(),
            (Some(sums), Family::Linear) => self.least_squares(&sums)?,
            (Some(sums), Family::Logistic) => {
                Logistic { design, weights: sums.as_chunks().0 }.refit_resample(start)?
            }
            (Some(sums), Family::Multinomial(levels)) => {
                Multinomial { design, levels, weights: &sums }.refit_loosely(start)?
            }
        };
        let by_level =
            DMatrix::from_column_slice(design.width, beta.len() / design.width, beta.as_slice());
        let mut parameters: Vec<f64> = (&self.basis.to_given * by_level).data.into();
        if self.family == Family::Linear {
            let means = self.predictors(&beta);
            let (mut squares, mut size, mut least, mut most) =
                (0.0, 0.0, f64::INFINITY, f64::NEG_INFINITY);
            for (pattern, response, weight) in self.rows(counts).filter(|row| row.2 > 0.0) {
                squares += weight * (response - means[pattern]).powi(2);
                (size, least, most) = (size + weight, least.min(response), most.max(response));
            }
            parameters.extend([(squares / size).sqrt(), least, most]);
        }
        parameters.iter().all(|value| value.is_finite()).then_some(Fitted { beta, parameters })
    }

    /// The probability of each row's own response. A linear model has none.
    pub fn chances(&self, fitted: &Fitted) -> Vec<f64> {
        let levels = match self.family {
            Family::Linear => return vec![],
            Family::Logistic => 2,
            Family::Multinomial(levels) => levels,
        };
        let (width, beta) = (self.design.width, fitted.beta.as_slice());
        let mut all = vec![[0.0; ROWS]; self.design.blocks.len() / width * levels];
        vectorised(
            #[inline(always)]
            || {
                for (block, out) in self.design.blocks.chunks(width).zip(all.chunks_mut(levels)) {
                    if let [no, yes] = out {
                        let predictors = predictors(block, beta);
                        (0..ROWS).for_each(|i| (yes[i], no[i]) = chances(predictors[i]));
                    } else {
                        shares(block, beta, out);
                    }
                }
            },
        );
        let own = |(pattern, response, _): (usize, f64, f64)| {
            all[pattern / ROWS * levels + response as usize][pattern % ROWS]
        };
        self.rows(None).map(own).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_resample_without_a_level_fits_the_rest() {
        let (ones, level) = ([1.0; 6], [0.0, 0.0, 0.0, 0.0, 1.0, 1.0]);
        let (response, people) = ([0.0, 1.0, 1.0, 0.0, 0.0, 1.0], [0, 1, 2, 3, 4, 5]);
        for family in [Family::Logistic, Family::Multinomial(2)] {
            let model =
                Model::fit(family, &[&ones, &level], &response, &people, &Runner::unwatched(1));
            let (model, counts) = (model.unwrap(), [1.0, 2.0, 1.0, 0.0, 0.0, 0.0]);
            let fitted = model.fitted(Some(&counts)).unwrap();
            assert!((model.chances(&fitted)[1] - 0.75).abs() < 1e-6);
        }
    }
}
