//! Kernels that undo a plan on tables: as they were observed, or as they might have been.

use std::array::from_fn;

use rand_distr::{Distribution, Gamma};

use super::bias::{Bias, Classes, cells};
use super::misclassification::{Form, Misclassification, Variable};
use super::plan::Plan;
use super::step::{Step, with_bias};
use crate::effects::two_by_two::Association;
use crate::error::{Fault, Result};
use crate::exec::kernel::{BLOCK, Kernel};
use crate::exec::simd::vectorised;
use crate::numeric::dual::Dual;
use crate::numeric::normal;
use crate::random::draws::generator;

type Block = [[f64; BLOCK]; 6];

#[inline(always)]
fn row(classes: &Block, i: usize) -> Classes {
    from_fn(|j| classes[j][i])
}

/// From a kernel's first inputs: the cells, and the two counts of terminated cases among them.
#[inline(always)]
fn classes_of(inputs: &[&[f64]]) -> Block {
    let mut classes = [[0.0; BLOCK]; 6];
    for (class, input) in classes.iter_mut().zip(inputs) {
        class[..input.len()].copy_from_slice(input);
    }
    for (cases, terminated) in classes.iter_mut().zip(&inputs[4..6]) {
        for (cases, &terminated) in cases.iter_mut().zip(*terminated) {
            *cases = if terminated <= *cases { *cases - terminated } else { f64::NAN };
        }
    }
    classes
}

/// Inlined once for each kind of step, which makes each a vector loop.
#[inline(always)]
fn undo_each<B: Bias>(bias: impl Fn(usize) -> B, classes: &mut Block, len: usize) {
    for i in 0..len.min(BLOCK) {
        let earlier = bias(i).undo(row(classes, i));
        // Zero times anything that is not finite is NaN, which then spoils every class.
        let spoiled = 0.0 * earlier.iter().sum::<f64>();
        classes.iter_mut().zip(earlier).for_each(|(class, count)| class[i] = count + spoiled);
    }
}

#[inline(always)]
fn undo_all(step: &Step<usize>, values: &[&[f64]], classes: &mut Block, len: usize) {
    use {Form::*, Variable::*};
    let column = |place: usize| &values[place][..len];
    macro_rules! each {
        ($bias:expr) => {{
            let columns = $bias.map(column);
            undo_each(
                #[inline(always)]
                |i| columns.map(|column| column[i]),
                classes,
                len,
            )
        }};
    }
    match step {
        Step::Confounding(bias) => {
            for i in 0..len {
                let spoiler = bias.spoiler(cells(row(classes, i)), |place| values[place][i]);
                classes.iter_mut().for_each(|class| class[i] += spoiler);
            }
        }
        Step::Selection(bias) => each!(bias),
        Step::Ascertainment(bias) => each!(bias),
        // Each arm restates the kind as constants, which keeps branches out of its loop.
        Step::Misclassification(bias) => match (bias.of, bias.form) {
            (Exposure, Sensitivity) => {
                each!(Misclassification { of: Exposure, form: Sensitivity, ..*bias })
            }
            (Exposure, Predictive) => {
                each!(Misclassification { of: Exposure, form: Predictive, ..*bias })
            }
            (Outcome, Sensitivity) => {
                each!(Misclassification { of: Outcome, form: Sensitivity, ..*bias })
            }
            (Outcome, Predictive) => {
                each!(Misclassification { of: Outcome, form: Predictive, ..*bias })
            }
        },
    }
}

#[inline(always)]
fn measure_all(measure: Association, classes: &Block, out: &mut [f64]) {
    for (i, out) in out.iter_mut().enumerate().take(BLOCK) {
        *out = measure.point(cells(row(classes, i)));
    }
}

/// Writes the `measures`, and to any further outputs the cells after each step is undone.
fn adjust(
    plan: &Plan,
    measures: &[Association],
    classes: &mut Block,
    values: &[&[f64]],
    outputs: &mut [&mut [f64]],
) {
    use Association::*;
    let len = outputs[0].len();
    let (outputs, tables) = outputs.split_at_mut(measures.len());
    let mut tables = tables.chunks_mut(4);
    vectorised(
        #[inline(always)]
        || {
            for step in plan.steps.iter().rev() {
                undo_all(step, values, classes, len);
                for (cell, out) in tables.next().into_iter().flatten().enumerate() {
                    for (i, out) in out.iter_mut().enumerate() {
                        *out = cells(row(classes, i))[cell];
                    }
                }
            }
            for (&measure, out) in measures.iter().zip(outputs) {
                match measure {
                    OddsRatio => measure_all(OddsRatio, classes, out),
                    RiskRatio => measure_all(RiskRatio, classes, out),
                    RiskDifference => measure_all(RiskDifference, classes, out),
                }
                if let Some(Step::Confounding(_)) = plan.steps.first() {
                    for (i, out) in out.iter_mut().enumerate() {
                        *out /= plan.confounding(measure, |place| values[place][i]);
                    }
                }
            }
        },
    )
}

/// Inputs: the cells, the two counts of terminated cases among them, and the plan's values.
/// Outputs: the `measures`, and with `tables` the cells after each step is undone.
pub struct Adjustment {
    pub plan: Plan,
    pub measures: Vec<Association>,
    pub tables: bool,
}

impl Kernel for Adjustment {
    fn inputs(&self) -> usize {
        6 + self.plan.values
    }

    fn outputs(&self) -> usize {
        self.measures.len() + if self.tables { 4 * self.plan.steps.len() } else { 0 }
    }

    fn block(&self, inputs: &[&[f64]], outputs: &mut [&mut [f64]]) -> Result<(), Fault> {
        adjust(&self.plan, &self.measures, &mut classes_of(inputs), &inputs[6..], outputs);
        Ok(())
    }

    fn is_slow(&self) -> bool {
        false
    }
}

/// Inputs: those of [`Adjustment`], then a random number. Outputs: the measure, and the measure
/// after each count is replaced by a draw from its posterior under Jeffreys's prior.
pub struct Resampling {
    pub plan: Plan,
    pub measure: Association,
}

impl Resampling {
    /// Each class has its own generator, so that a draw does not depend on how many follow it.
    fn resample(&self, classes: &mut Block, key: u64, len: usize) {
        let split = self.plan.steps.iter().any(|step| matches!(step, Step::Ascertainment(_)));
        let priors: &[f64] = if split { &[0.25, 0.25, 0.5, 0.5, 0.25, 0.25] } else { &[0.5; 4] };
        for (class, (counts, prior)) in classes.iter_mut().zip(priors).enumerate() {
            let mut random = generator(key, class as u64, 0);
            for run in counts[..len].chunk_by_mut(PartialEq::eq) {
                if let Ok(gamma) = Gamma::new(run[0] + prior, 1.0) {
                    run.fill_with(|| gamma.sample(&mut random));
                }
            }
        }
    }
}

impl Kernel for Resampling {
    fn inputs(&self) -> usize {
        7 + self.plan.values
    }

    fn outputs(&self) -> usize {
        2
    }

    fn block(&self, inputs: &[&[f64]], outputs: &mut [&mut [f64]]) -> Result<(), Fault> {
        let (mut observed, keys) = (classes_of(inputs), inputs[6 + self.plan.values]);
        let mut resampled = observed;
        self.resample(&mut resampled, keys[0].to_bits(), keys.len());
        let (systematic, total) = outputs.split_at_mut(1);
        adjust(&self.plan, &[self.measure], &mut observed, &inputs[6..], systematic);
        adjust(&self.plan, &[self.measure], &mut resampled, &inputs[6..], total);
        for (total, systematic) in total[0].iter_mut().zip(&*systematic[0]) {
            *total = if systematic.is_nan() { f64::NAN } else { *total };
        }
        Ok(())
    }
}

/// Inputs: those of [`Adjustment`]. Outputs: those of [`Association::wald`], with the variance
/// from the delta method on the counts.
pub struct Interval {
    pub plan: Plan,
    pub measure: Association,
    pub alpha: f64,
}

impl Kernel for Interval {
    fn inputs(&self) -> usize {
        6 + self.plan.values
    }

    fn outputs(&self) -> usize {
        4
    }

    fn block(&self, inputs: &[&[f64]], outputs: &mut [&mut [f64]]) -> Result<(), Fault> {
        let (classes, critical) = (classes_of(inputs), normal::critical(self.alpha));
        for i in 0..inputs[0].len() {
            let (counts, value) = (row(&classes, i), |place: usize| inputs[6 + place][i]);
            let undo = |later, step: &Step<usize>| with_bias!(step.map(value), |b| b.undo(later));
            let adjusted = self.plan.steps.iter().rev().fold(Dual::variables(counts), undo);
            let found = self.measure.point(cells(adjusted));
            let unit = if self.measure == Association::RiskDifference { 1.0 } else { found.value };
            let terms =
                counts.iter().zip(found.slopes).map(|(n, slope)| n * (slope / unit).powi(2));
            let spoiler = 0.0 * adjusted.iter().map(|count| count.value).sum::<f64>();
            let point = (found.value + spoiler) / self.plan.confounding(self.measure, value);
            let results = self.measure.within(point, terms.sum::<f64>().sqrt(), critical);
            outputs.iter_mut().zip(results).for_each(|(output, result)| output[i] = result);
        }
        Ok(())
    }
}
