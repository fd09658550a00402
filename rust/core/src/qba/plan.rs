//! A list of biases, undone from the last to the first: on tables, and as weights for records.

use std::array::from_fn;

use super::step::{MOST, Step, Values, confounding};
use super::{Classes, cells};
use crate::error::{Fault, Result, ensure};
use crate::kernel::{BLOCK, Kernel};
use crate::simd::vectorised;
use crate::two_by_two::{Association, Cells};

/// Steps in the order in which they arose, each with its parameters' places in one list of values.
#[derive(Clone)]
pub struct Plan {
    steps: Vec<(Step, Vec<usize>)>,
    values: usize,
}

/// For each class of record, its weight in each adjusted cell.
pub type Transfer = [Cells; 6];
/// The position of a step whose parameters are impossible, and why.
pub type Flaw = (usize, String);

impl Plan {
    pub fn new(steps: Vec<(Step, Vec<usize>)>, values: usize) -> Result<Plan> {
        let fits = |(step, places): &(Step, Vec<usize>)| {
            places.len() == step.parameters() && places.iter().all(|&place| place < values)
        };
        ensure(steps.iter().all(fits), "the parameters do not fit the steps")?;
        Ok(Plan { steps, values })
    }

    pub fn transfer(&self, mut totals: Classes, values: &[f64]) -> Result<Transfer, Flaw> {
        let mut weights: [Classes; 6] = from_fn(|i| from_fn(|j| f64::from(u8::from(i == j))));
        for (position, (step, places)) in self.steps.iter().enumerate().rev() {
            let own = from_fn(|i| places.get(i).map_or(0.0, |&place| values[place]));
            let earlier = step.undo(own, totals);
            if !earlier.iter().all(|count| count.is_finite()) {
                return Err((position, step.flaw(own, totals)));
            }
            weights = weights.map(|part| step.carry(own, part, totals));
            totals = earlier;
        }
        Ok(weights.map(cells))
    }

    /// Divides any confounding out of `measure`, which becomes NaN if the step is for another.
    #[inline(always)]
    fn confounded(&self, measure: Association, values: &[&[f64]], out: &mut [f64]) {
        let Some((Step::Confounding { odds }, places)) = self.steps.first() else { return };
        if measure != if *odds { Association::OddsRatio } else { Association::RiskRatio } {
            return out.fill(f64::NAN);
        }
        let [exposed, unexposed, ratio] = from_fn(|i| &values[places[i]][..out.len()]);
        for (i, out) in out.iter_mut().enumerate() {
            *out /= confounding(exposed[i], unexposed[i], ratio[i]);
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
fn undo_all(step: Step, values: &[&[f64]; MOST], classes: &mut Block, len: usize) {
    let values = values.map(|column| &column[..len]);
    for i in 0..len.min(BLOCK) {
        let own: Values = from_fn(|j| values[j][i]);
        let earlier = step.undo(own, from_fn(|j| classes[j][i]));
        // Zero times anything that is not finite is NaN, which then spoils every class.
        let spoiled = 0.0 * earlier.iter().sum::<f64>();
        for j in 0..6 {
            classes[j][i] = earlier[j] + spoiled;
        }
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
        use {Association::*, Step::*};
        let len = outputs[0].len();
        let (measures, tables) = outputs.split_at_mut(self.measures.len());
        let mut tables = tables.chunks_mut(4);
        for (step, places) in self.plan.steps.iter().rev() {
            let own = &from_fn(|i| values[places[i.min(places.len() - 1)]]);
            let kind = |of_exposure, predictive| Misclassification { of_exposure, predictive };
            match *step {
                Confounding { .. } => {}
                Selection => undo_all(Selection, own, classes, len),
                Ascertainment => undo_all(Ascertainment, own, classes, len),
                step if step == kind(true, false) => undo_all(kind(true, false), own, classes, len),
                step if step == kind(true, true) => undo_all(kind(true, true), own, classes, len),
                step if step == kind(false, true) => undo_all(kind(false, true), own, classes, len),
                _ => undo_all(kind(false, false), own, classes, len),
            }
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
