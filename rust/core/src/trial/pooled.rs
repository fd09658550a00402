//! A pooled logistic model of a panel's hazards, fitted once and then to resamples.

use std::sync::Arc;

use nalgebra::{DMatrix, DVector};

use super::hazards::{Hazards, Passes};
use super::panel::{EVENT, Panel};
use super::rows::Weigh;
use super::terms::Terms;
use super::weights::Weights;
use crate::error::{Result, ensure};
use crate::exec::runner::Runner;
use crate::exec::simd::vectorised;
use crate::regression::basis::Basis;
use crate::regression::newton::{Likelihood, Maximum, flat_start};

pub struct Pooled {
    panel: Arc<Panel>,
    terms: Terms,
    /// The ending that is modelled. An event's model leaves out the competing events.
    ending: u8,
    basis: Basis,
    central: Maximum,
}

pub struct Moments {
    pub means: DVector<f64>,
    pub products: DMatrix<f64>,
    /// The share of the weight that is the cases'.
    share: f64,
}

/// The columns' means and mean products, over the rows of a model of `ending`.
pub fn moments(
    panel: &Panel,
    terms: &Terms,
    ending: u8,
    weights: &Weights,
    runner: &Runner,
) -> Moments {
    let to_given = &DMatrix::identity(terms.width(), terms.width());
    let hazards = Hazards { panel, terms, ending, weights, to_given };
    let passes = Passes { hazards, runner: runner.quietly() };
    let (sums, products) = passes.sums(&vec![0.0; terms.width()], Weigh::Plain);
    let (mut total, mut cases) = (0.0, 0.0);
    for tally in panel.tally(weights).into_iter().flatten() {
        total += if ending == EVENT { tally.weight - tally.of_competing } else { tally.weight };
        cases += if ending == EVENT { tally.of_events } else { tally.of_competing };
    }
    Moments { means: sums / total, products: products / total, share: cases / total }
}

impl Pooled {
    pub fn fit(
        panel: Arc<Panel>,
        terms: Terms,
        ending: u8,
        weights: &Weights,
        runner: &Runner,
    ) -> Result<Pooled> {
        let Moments { means, products, share } = moments(&panel, &terms, ending, weights, runner);
        let basis = Basis::of_moments(&means, &products)?;
        let hazards =
            Hazards { panel: &panel, terms: &terms, ending, weights, to_given: &basis.to_given };
        let start = flat_start(basis.to_given.tr_mul(&means), share);
        let passes = Passes { hazards, runner: runner.quietly() };
        let found = passes.fit_from(start, &|| runner.check(0.0))?;
        let central = found.map_err(|stuck| basis.blame(stuck, 1))?;
        Ok(Pooled { panel, terms, ending, basis, central })
    }

    fn hazards<'a>(&'a self, weights: &'a Weights) -> Hazards<'a> {
        let Pooled { panel, terms, ending, basis, .. } = self;
        Hazards { panel, terms, ending: *ending, weights, to_given: &basis.to_given }
    }

    /// Those of the central fit, or of a resample with other weights.
    pub fn coefficients(&self, weights: Option<&Weights>) -> Option<Vec<f64>> {
        let beta = match weights {
            Some(weights) => {
                let drawn = self.panel.only_drawn(weights);
                let (panel, weights) =
                    drawn.as_ref().map_or((&*self.panel, weights), |own| (&own.0, &own.1));
                let hazards = Hazards { panel, ..self.hazards(weights) };
                // Each resample has a thread of its own.
                Passes { hazards, runner: Runner::alone() }.refit_loosely(&self.central.beta)?
            }
            None => self.central.beta.clone(),
        };
        Some((&self.basis.to_given * beta).data.into())
    }

    /// How far each owner of the panel's people moves the central fit's coefficients, owner by
    /// owner: the inverse information times their summed score. The `weights` are the central ones.
    pub fn influences(&self, weights: &Weights, owners: &[u32]) -> Result<Vec<f64>> {
        ensure(owners.len() == self.panel.people, "each person needs an owner")?;
        let count = owners.iter().max().map_or(0, |&last| last as usize + 1);
        let to_given = &self.basis.to_given;
        let beta = to_given * &self.central.beta;
        let scores = vectorised(
            #[inline(always)]
            || self.hazards(weights).scores(beta.as_slice(), owners, count),
        );
        Ok((to_given * self.central.information.solve(&to_given.tr_mul(&scores))).data.into())
    }
}
