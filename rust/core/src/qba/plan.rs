//! A list of biases, undone from the last to the first: on tables, and as weights for records.

use std::array::from_fn;

use super::bias::{Bias, Classes, cells};
use super::misclassification::{Form, Misclassification, Variable};
use super::step::{Step, with_bias};
use crate::effects::two_by_two::{Association, Cells};
use crate::error::{Fault, Result, ensure};
use crate::exec::kernel::{BLOCK, Kernel};
use crate::exec::simd::vectorised;

/// Steps in the order in which they arose, each with its parameters' places in one list of values.
#[derive(Clone)]
pub struct Plan {
    steps: Vec<Step<usize>>,
    values: usize,
}

/// For each class of record, its weight in each adjusted cell.
pub type Transfer = [Cells; 6];
/// The position of a step whose parameters are impossible, and why.
pub type Flaw = (usize, String);

impl Plan {
    pub fn new(steps: Vec<Step<usize>>, values: usize) -> Result<Plan> {
        let mut fits = true;
        for step in &steps {
            step.map(|place| fits &= place < values);
        }
        ensure(fits, "the parameters do not fit the steps")?;
        Ok(Plan { steps, values })
    }

    pub fn transfer(&self, mut totals: Classes, values: &[f64]) -> Result<Transfer, Flaw> {
        let mut weights: [Classes; 6] = from_fn(|i| from_fn(|j| f64::from(u8::from(i == j))));
        for (position, step) in self.steps.iter().enumerate().rev() {
            with_bias!(step.map(|place| values[place]), |bias| {
                let earlier = bias.undo(totals);
                if !earlier.iter().all(|count| count.is_finite()) {
                    return Err((position, bias.flaw(totals)));
                }
                weights = weights.map(|part| bias.carry(part, totals));
                totals = earlier;
            });
        }
        Ok(weights.map(cells))
    }

    /// Divides any confounding out of `measure`, which becomes NaN if the step is for another.
    #[inline(always)]
    fn confounded(&self, measure: Association, values: &[&[f64]], out: &mut [f64]) {
        let Some(Step::Confounding(bias)) = self.steps.first() else { return };
        if measure != bias.measure {
            return out.fill(f64::NAN);
        }
        let columns = bias.map(|place| &values[place][..out.len()]);
        for (i, out) in out.iter_mut().enumerate() {
            *out /= columns.map(|column| column[i]).factor();
        }
    }
}

/// Inputs: the cells, the two counts of terminated cases among them, and the plan's values.
/// Outputs: the `measures`, and with `tables` the cells after each step is undone.
pub struct Adjustment {
    pub plan: Plan,
    pub measures: Vec<Association>,
    pub tables: bool,
}

type Block = [[f64; BLOCK]; 6];

/// Inlined once for each kind of step, which makes each a vector loop.
#[inline(always)]
#[allow(clippy::needless_range_loop)] // `i` is a row, across the classes.
fn undo_each<B: Bias>(bias: impl Fn(usize) -> B, classes: &mut Block, len: usize) {
    for i in 0..len.min(BLOCK) {
        let earlier = bias(i).undo(from_fn(|j| classes[j][i]));
        // Zero times anything that is not finite is NaN, which then spoils every class.
        let spoiled = 0.0 * earlier.iter().sum::<f64>();
        for j in 0..6 {
            classes[j][i] = earlier[j] + spoiled;
        }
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
        Step::Confounding(_) => {}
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
        *out = measure.point(cells(from_fn(|j| classes[j][i])));
    }
}

impl Adjustment {
    #[inline(always)]
    fn adjust(&self, classes: &mut Block, values: &[&[f64]], outputs: &mut [&mut [f64]]) {
        use Association::*;
        let len = outputs[0].len();
        let (measures, tables) = outputs.split_at_mut(self.measures.len());
        let mut tables = tables.chunks_mut(4);
        for step in self.plan.steps.iter().rev() {
            undo_all(step, values, classes, len);
            for (cell, out) in tables.next().into_iter().flatten().enumerate() {
                for (i, out) in out.iter_mut().enumerate() {
                    *out = cells(from_fn(|j| classes[j][i]))[cell];
                }
            }
        }
        for (&measure, out) in self.measures.iter().zip(measures) {
            match measure {
                OddsRatio => measure_all(OddsRatio, classes, out),
                RiskRatio => measure_all(RiskRatio, classes, out),
                RiskDifference => measure_all(RiskDifference, classes, out),
            }
            self.plan.confounded(measure, values, out);
        }
    }
}

impl Kernel for Adjustment {
    fn inputs(&self) -> usize {
        6 + self.plan.values
    }

    fn outputs(&self) -> usize {
        self.measures.len() + if self.tables { 4 * self.plan.steps.len() } else { 0 }
    }

    fn block(&self, inputs: &[&[f64]], outputs: &mut [&mut [f64]]) -> Result<(), Fault> {
        let mut classes = [[0.0; BLOCK]; 6];
        vectorised(
            #[inline(always)]
            || {
                for (class, input) in classes.iter_mut().zip(inputs) {
                    class[..input.len()].copy_from_slice(input);
                }
                for (cases, terminated) in classes.iter_mut().zip(&inputs[4..6]) {
                    for (cases, &terminated) in cases.iter_mut().zip(*terminated) {
                        *cases = if terminated <= *cases { *cases - terminated } else { f64::NAN };
                    }
                }
                self.adjust(&mut classes, &inputs[6..], outputs)
            },
        );
        Ok(())
    }

    fn is_slow(&self) -> bool {
        false
    }
}
