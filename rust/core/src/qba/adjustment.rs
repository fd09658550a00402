//! Kernels that undo a plan on tables: as they were observed, or as they might have been.
//!
//! Their inputs start with each stratum's cells and the two counts of terminated cases among them,
//! and go on to the plan's values.

use std::array::from_fn;

use rand_distr::{Distribution, Gamma};

use super::bias::{Classes, cells};
use super::blocks::{Block, CLASSES, adjust, classes_of, row};
use super::plan::Plan;
use super::step::{Step, is_finite};
use super::strata::Pooling;
use crate::effects::two_by_two::Association;
use crate::error::{Fault, Result};
use crate::exec::kernel::Kernel;
use crate::numeric::dual::Dual;
use crate::numeric::normal;
use crate::random::draws::generator;

impl Plan {
    /// How many inputs are counts.
    fn counts(&self) -> usize {
        CLASSES * self.pooling.strata()
    }

    /// Calls `work` with the strata and the values among a kernel's inputs.
    #[inline(always)]
    fn with_strata(&self, inputs: &[&[f64]], work: impl FnOnce(&mut [Block], &[&[f64]])) {
        let values = &inputs[self.counts()..];
        match self.pooling {
            Pooling::Single => work(&mut [classes_of(inputs)], values),
            _ => work(&mut [classes_of(inputs), classes_of(&inputs[CLASSES..])], values),
        }
    }
}

/// Outputs: the `measures`, and with `tables` each stratum's cells after each step is undone.
pub struct Adjustment {
    pub plan: Plan,
    pub measures: Vec<Association>,
    pub tables: bool,
}

impl Kernel for Adjustment {
    fn inputs(&self) -> usize {
        self.plan.counts() + self.plan.values
    }

    fn outputs(&self) -> usize {
        let cells = 4 * self.plan.pooling.strata() * self.plan.steps.len();
        self.measures.len() + if self.tables { cells } else { 0 }
    }

    fn block(&self, inputs: &[&[f64]], outputs: &mut [&mut [f64]]) -> Result<(), Fault> {
        let Adjustment { plan, measures, .. } = self;
        plan.with_strata(inputs, |strata, values| adjust(plan, measures, strata, values, outputs));
        Ok(())
    }

    fn is_slow(&self) -> bool {
        false
    }
}

/// Its last input is a random number. Outputs: the measure, and the measure after each count is
/// replaced by a draw from its posterior under Jeffreys's prior. Person-time is exact.
pub struct Resampling {
    pub plan: Plan,
    pub measure: Association,
}

impl Resampling {
    /// Each class has its own generator, so that a draw does not depend on how many follow it.
    fn resample(&self, strata: &mut [Block], key: u64, len: usize) {
        let split = self.plan.steps.iter().any(|step| matches!(step, Step::Ascertainment(_)));
        let priors: &[f64] = match self.measure.is_of_rates() {
            true => &[0.5; 2],
            false if split => &[0.25, 0.25, 0.5, 0.5, 0.25, 0.25],
            false => &[0.5; 4],
        };
        for (stratum, classes) in strata.iter_mut().enumerate() {
            for (class, (counts, prior)) in classes.iter_mut().zip(priors).enumerate() {
                let mut random = generator(key, class as u64, stratum as u64);
                for run in counts[..len].chunk_by_mut(PartialEq::eq) {
                    if let Ok(gamma) = Gamma::new(run[0] + prior, 1.0) {
                        run.fill_with(|| gamma.sample(&mut random));
                    }
                }
            }
        }
    }
}

impl Kernel for Resampling {
    fn inputs(&self) -> usize {
        self.plan.counts() + self.plan.values + 1
    }

    fn outputs(&self) -> usize {
        2
    }

    fn block(&self, inputs: &[&[f64]], outputs: &mut [&mut [f64]]) -> Result<(), Fault> {
        let Resampling { plan, measure } = self;
        let keys = inputs[self.inputs() - 1];
        let (systematic, total) = outputs.split_at_mut(1);
        plan.with_strata(inputs, |strata, values| {
            adjust(plan, &[*measure], strata, values, systematic)
        });
        plan.with_strata(inputs, |strata, values| {
            self.resample(strata, keys[0].to_bits(), keys.len());
            adjust(plan, &[*measure], strata, values, total);
        });
        for (total, systematic) in total[0].iter_mut().zip(&*systematic[0]) {
            *total = if systematic.is_nan() { f64::NAN } else { *total };
        }
        Ok(())
    }
}

/// Outputs: those of [`Association::wald`], with the variance from the delta method on the counts.
pub struct Interval {
    pub plan: Plan,
    pub measure: Association,
    pub alpha: f64,
}

impl Interval {
    /// The estimate and its standard error, from `S` strata with `COUNTS` classes in all.
    fn estimate<const S: usize, const COUNTS: usize>(
        &self,
        observed: [Classes; S],
        value: impl Fn(usize) -> f64,
    ) -> (f64, f64) {
        let Interval { plan, measure, .. } = self;
        let counts: [f64; COUNTS] = from_fn(|j| observed.as_flattened()[j]);
        let variables = Dual::variables(counts);
        let strata: [Classes<_>; S] = from_fn(|s| from_fn(|j| variables[s * CLASSES + j]));
        let adjusted =
            plan.steps.iter().rev().fold(strata, |later, step| step.map(&value).undo(later));
        let mut found = plan.pooling.point(*measure, &adjusted);
        if let Some(confounder) = plan.confounder() {
            found = measure.compare(found, confounder.bias(cells(adjusted[0]), &value));
        }
        let is_other = plan.confounder().is_some_and(|own| own.measure != *measure);
        let point = if is_other || !is_finite(&adjusted) { f64::NAN } else { found.value };
        let unit = if measure.is_difference() { 1.0 } else { found.value };
        // Of rates, only the cases vary.
        let random = if measure.is_of_rates() { 2 } else { COUNTS };
        let terms =
            counts[..random].iter().zip(found.slopes).map(|(n, slope)| n * (slope / unit).powi(2));
        (point, terms.sum::<f64>().sqrt())
    }
}

impl Kernel for Interval {
    fn inputs(&self) -> usize {
        self.plan.counts() + self.plan.values
    }

    fn outputs(&self) -> usize {
        4
    }

    fn block(&self, inputs: &[&[f64]], outputs: &mut [&mut [f64]]) -> Result<(), Fault> {
        let critical = normal::critical(self.alpha);
        self.plan.with_strata(inputs, |strata, values| {
            for i in 0..inputs[0].len() {
                let value = |place: usize| values[place][i];
                let (point, error) = match &*strata {
                    [one, other] => {
                        self.estimate::<2, { 2 * CLASSES }>([row(one, i), row(other, i)], value)
                    }
                    _ => self.estimate::<1, CLASSES>([row(&strata[0], i)], value),
                };
                let results = self.measure.within(point, error, critical);
                outputs.iter_mut().zip(results).for_each(|(output, result)| output[i] = result);
            }
        });
        Ok(())
    }
}
