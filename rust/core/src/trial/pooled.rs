//! A pooled logistic model of a panel's hazards, whose model matrix is never held.
//!
//! Each column is a part that depends on the arm and period, times a part that depends on the
//! person. A pass sums the few personal parts' products within each arm and period, and only then
//! multiplies out the columns.

use std::sync::Arc;

use nalgebra::{DMatrix, DVector};

use super::machine::{Baselines, Machine};
use super::panel::{COMPETING, EVENT, Panel, Weights};
use super::program::Program;
use crate::error::{Result, ensure};
use crate::exec::runner::Runner;
use crate::exec::simd::vectorised;
use crate::regression::basis::Basis;
use crate::regression::design::{Column, ROWS, add_dots, predictors, product};
use crate::regression::logistic::{losses, residuals};
use crate::regression::newton::{Likelihood, Loss};

pub struct Terms {
    /// Its outputs are the personal parts. They may vary with the period and the arm's settings.
    pub personal: Arc<Program>,
    pub baselines: Vec<Vec<f64>>,
    pub settings: Vec<Vec<f64>>,
    /// Which personal part each column has.
    pub parts: Vec<usize>,
    /// For each arm, period by period, each column's other part.
    pub shared: Vec<Vec<f64>>,
}

pub struct Pooled {
    panel: Arc<Panel>,
    terms: Terms,
    /// The ending that is modelled. An event's model leaves out the competing events.
    ending: u8,
    basis: Basis,
    central: DVector<f64>,
}

struct Hazards<'a> {
    panel: &'a Panel,
    terms: &'a Terms,
    ending: u8,
    weights: &'a Weights,
    to_given: &'a DMatrix<f64>,
}

impl Hazards<'_> {
    /// Calls `visit` with each period of each block of an arm: the personal parts, the predictors,
    /// and the weights of the cases and of the others.
    #[inline(always)]
    fn each(
        &self,
        arm: usize,
        beta: &[f64],
        machine: &mut Machine,
        mut visit: impl FnMut(usize, &[Column], &Column, &[Column; 2]),
    ) {
        let Terms { personal, baselines, settings, parts, shared } = self.terms;
        let (columns, size) =
            (Vec::from_iter(baselines.iter().map(Vec::as_slice)), personal.outputs.len());
        let steady = personal.outputs.iter().all(|&place| personal.natures[place].steady);
        let mut slopes = vec![0.0; size * self.panel.periods(arm)];
        for (slopes, shared) in slopes.chunks_mut(size).zip(shared[arm].chunks(parts.len())) {
            (0..parts.len()).for_each(|j| slopes[parts[j]] += beta[j] * shared[j]);
        }
        let (mut own, mut sides) = (vec![[0.0; ROWS]; size], [[0.0; ROWS]; 2]);
        let (ending, left_out) =
            (f64::from(self.ending), if self.ending == EVENT { COMPETING.into() } else { -1.0 });
        for (place, block) in self.panel.arms[arm].iter().enumerate() {
            for period in 0..block.longest {
                let number = period as f64 + 1.0;
                if period == 0 || !steady {
                    machine.step(
                        personal,
                        period,
                        &settings[arm],
                        &Baselines { columns: &columns, people: &block.people },
                    );
                    for (output, own) in own.iter_mut().enumerate() {
                        let values = machine.value(personal, output);
                        (0..ROWS).for_each(|i| {
                            own[i] = if number <= block.lengths[i] { values[i] } else { 0.0 }
                        });
                    }
                }
                let weights = self.weights.at(arm, place, period);
                for i in 0..ROWS {
                    let (weight, last) = (weights[i], number == block.lengths[i]);
                    let out = (number > block.lengths[i]) | last & (block.endings[i] == left_out);
                    sides[0][i] = if last & (block.endings[i] == ending) { weight } else { 0.0 };
                    sides[1][i] = if out { 0.0 } else { weight } - sides[0][i];
                }
                visit(period, &own, &predictors(&own, &slopes[period * size..][..size]), &sides);
            }
        }
    }

    /// In the given columns. With `plain`, every weight counts as if its residual and variance were 1.
    fn given_slopes(&self, beta: &[f64], plain: bool) -> (DVector<f64>, DMatrix<f64>) {
        let (parts, size) = (&self.terms.parts, self.terms.personal.outputs.len());
        let (width, stride, mut machine) = (parts.len(), size * (size + 1), Machine::default());
        let (mut gradient, mut information) = (DVector::zeros(width), DMatrix::zeros(width, width));
        for arm in 0..self.panel.arms.len() {
            // For each period, a row of sums with the residuals and then a triangle of products.
            let mut sums = vec![0.0; stride * self.panel.periods(arm)];
            vectorised(
                #[inline(always)]
                || {
                    self.each(
                        arm,
                        beta,
                        &mut machine,
                        #[inline(always)]
                        |period, own, predictors, sides| {
                            let (mut errors, mut variances) = residuals(predictors, sides);
                            if plain {
                                (0..ROWS).for_each(|i| errors[i] = sides[0][i] + sides[1][i]);
                                variances = errors;
                            }
                            let (firsts, seconds) =
                                sums[period * stride..][..stride].split_at_mut(size);
                            add_dots(firsts, &errors, own);
                            for (k, sums) in seconds.chunks_mut(size).enumerate() {
                                add_dots(sums, &product(&variances, &own[k]), &own[..=k]);
                            }
                        },
                    )
                },
            );
            for (sums, shared) in sums.chunks(stride).zip(self.terms.shared[arm].chunks(width)) {
                for j in (0..width).filter(|&j| shared[j] != 0.0) {
                    gradient[j] += shared[j] * sums[parts[j]];
                    let column = &mut information.as_mut_slice()[j * width..][..=j];
                    for ((sum, other), &part) in column.iter_mut().zip(shared).zip(parts) {
                        *sum += shared[j]
                            * other
                            * sums[size * (1 + part.max(parts[j])) + part.min(parts[j])];
                    }
                }
            }
        }
        information.fill_lower_triangle_with_upper_triangle();
        (gradient, information)
    }
}

impl Likelihood for Hazards<'_> {
    fn width(&self) -> usize {
        self.terms.parts.len()
    }

    fn slopes(&self, beta: &DVector<f64>) -> (DVector<f64>, DMatrix<f64>) {
        let (gradient, information) = self.given_slopes((self.to_given * beta).as_slice(), false);
        (self.to_given.tr_mul(&gradient), self.to_given.tr_mul(&information) * self.to_given)
    }

    fn loss(&self, beta: &DVector<f64>) -> Loss {
        let (mut loss, beta, mut machine) =
            (Loss::default(), self.to_given * beta, Machine::default());
        vectorised(
            #[inline(always)]
            || {
                for arm in 0..self.panel.arms.len() {
                    self.each(
                        arm,
                        beta.as_slice(),
                        &mut machine,
                        #[inline(always)]
                        |_, _, predictors, sides| losses(predictors, sides, &mut loss),
                    );
                }
            },
        );
        loss
    }
}

impl Terms {
    /// The columns' means and mean products, over the rows of a model of `ending`.
    pub fn moments(
        &self,
        panel: &Panel,
        ending: u8,
        weights: &Weights,
    ) -> Result<(DVector<f64>, DMatrix<f64>)> {
        let (width, arms) = (self.parts.len(), panel.arms.len());
        let fits = self.shared.len() == arms
            && self.settings.len() == arms
            && (0..arms).all(|arm| self.shared[arm].len() == width * panel.periods(arm))
            && self.parts.iter().all(|&part| part < self.personal.outputs.len());
        ensure(fits && width > 0, "the terms do not fit the panel")?;
        let identity = DMatrix::identity(width, width);
        let given = Hazards { panel, terms: self, ending, weights, to_given: &identity };
        let (sums, products) = given.given_slopes(&vec![0.0; width], true);
        let left_out = f64::from(u8::from(ending == EVENT));
        let tallies = panel.tally(weights).into_iter().flatten();
        let total: f64 = tallies.map(|[_, _, all, _, others, ..]| all - left_out * others).sum();
        Ok((sums / total, products / total))
    }
}

impl Pooled {
    pub fn fit(
        panel: Arc<Panel>,
        terms: Terms,
        ending: u8,
        weights: &Weights,
        runner: &Runner,
    ) -> Result<Pooled> {
        let (means, products) = terms.moments(&panel, ending, weights)?;
        let basis = Basis::of_moments(&means, &products)?;
        let hazards =
            Hazards { panel: &panel, terms: &terms, ending, weights, to_given: &basis.to_given };
        let found = hazards.fit(&|| runner.check(0.0))?;
        let central = found.map_err(|stuck| basis.blame(stuck, 1))?.beta;
        Ok(Pooled { panel, terms, ending, basis, central })
    }

    /// Those of the central fit, or of a resample with other weights.
    pub fn coefficients(&self, weights: Option<&Weights>) -> Option<Vec<f64>> {
        let Pooled { panel, terms, ending, basis: Basis { to_given, .. }, central } = self;
        let beta = match weights {
            Some(weights) => Hazards { panel, terms, ending: *ending, weights, to_given }
                .refit_loosely(central)?,
            None => central.clone(),
        };
        Some((to_given * beta).data.into())
    }
}
