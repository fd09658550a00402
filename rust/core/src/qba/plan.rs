//! A list of biases, undone from the last to the first.

use std::array::from_fn;

use super::bias::{Bias, Classes, cells};
use super::confounding::Confounding;
use super::misclassification::Form;
use super::step::{Step, is_finite, with_bias};
use super::strata::Pooling;
use crate::effects::two_by_two::Cells;
use crate::error::{Result, ensure};
use crate::numeric::number::Number;

/// Steps in the order in which they arose, each with its parameters' places in one list of values.
#[derive(Clone)]
pub struct Plan {
    pub(super) steps: Vec<Step<usize>>,
    pub(super) values: usize,
    pub(super) pooling: Pooling,
}

/// For each class of record, its weight in each adjusted cell.
pub type Transfer<N = f64> = [[N; 4]; 6];
/// For each true cell, its members' chances of being observed in each cell.
pub type Fates = [Cells; 4];
/// The position of a step whose parameters are impossible, and why.
pub type Flaw = (usize, String);

fn unit<N: Number, const LEN: usize>(place: usize) -> [N; LEN] {
    from_fn(|i| N::from(f64::from(u8::from(i == place))))
}

impl Plan {
    pub fn new(steps: Vec<Step<usize>>, values: usize, pooling: Pooling) -> Result<Plan> {
        let mut fits = true;
        for step in &steps {
            step.map(|place| fits &= place < values);
            fits &= match step {
                Step::Covariate(_) => pooling != Pooling::Single,
                Step::Confounding(_) => pooling == Pooling::Single,
                _ => true,
            };
        }
        ensure(fits, "the parameters do not fit the steps")?;
        Ok(Plan { steps, values, pooling })
    }

    /// Why the values are impossible for one table or two strata, if they are.
    pub fn flaw<const S: usize>(&self, mut strata: [Classes; S], values: &[f64]) -> Option<Flaw> {
        for (position, step) in self.steps.iter().enumerate().rev() {
            let step = step.map(|place| values[place]);
            let earlier = step.undo(strata);
            if !is_finite(&earlier) {
                return Some((position, step.flaw(strata)));
            }
            strata = earlier;
        }
        None
    }

    pub fn transfer<N: Number>(
        &self,
        mut totals: Classes<N>,
        values: &[f64],
    ) -> Result<Transfer<N>, Flaw> {
        let mut weights: [Classes<N>; 6] = from_fn(unit);
        for (position, step) in self.steps.iter().enumerate().rev() {
            with_bias!(step.map(|place| values[place]), |bias| {
                let earlier = bias.undo(totals);
                if !is_finite(&[earlier]) {
                    return Err((position, bias.flaw(totals.map(N::value))));
                }
                weights = weights.map(|part| bias.carry(part, totals));
                totals = earlier;
            });
        }
        Ok(weights.map(cells))
    }

    /// Whether the transfer depends on the totals, and so shares their random error.
    pub fn estimates_weights(&self) -> bool {
        let sensitive =
            |step: &_| matches!(step, Step::Misclassification(b) if b.form == Form::Sensitivity);
        self.steps.iter().any(sensitive)
    }

    /// None if a step cannot be run forwards.
    pub fn fates(&self, values: &[f64]) -> Option<Fates> {
        let mut fates: Fates = from_fn(unit);
        for step in &self.steps {
            with_bias!(step.map(|place| values[place]), |bias| for cells in &mut fates {
                *cells = bias.impose(*cells)?;
            });
        }
        Some(fates)
    }

    pub(super) fn confounder(&self) -> Option<&Confounding<usize>> {
        match self.steps.first() {
            Some(Step::Confounding(bias)) => Some(bias),
            _ => None,
        }
    }

    /// What any confounding has multiplied an odds ratio by.
    pub(super) fn odds_bias(&self, values: &[f64]) -> f64 {
        self.confounder().map_or(1.0, |bias| bias.bias_alone(|place| values[place]))
    }
}
