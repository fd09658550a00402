//! Undoes a plan on a block of tables at once, in vector loops.

use std::array::from_fn;

use super::bias::{Bias, Classes, cells};
use super::covariate::Covariate;
use super::events::Events;
use super::misclassification::{Form, Misclassification, Variable};
use super::plan::Plan;
use super::step::Step;
use super::strata::Pooling;
use crate::effects::two_by_two::{Association, with_measure};
use crate::exec::kernel::BLOCK;
use crate::exec::simd::vectorised;

/// The classes of one table or stratum, which are also as many of a kernel's inputs.
pub const CLASSES: usize = 6;
pub type Block = [[f64; BLOCK]; CLASSES];

#[inline(always)]
pub fn row(classes: &Block, i: usize) -> Classes {
    from_fn(|j| classes[j][i])
}

/// From a table's inputs: the cells, and the two counts of terminated cases among them.
#[inline(always)]
pub fn classes_of(inputs: &[&[f64]]) -> Block {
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
        Step::Events(bias) if bias.predictive => each!(Events { predictive: true, ..*bias }),
        Step::Events(bias) => each!(Events { predictive: false, ..*bias }),
        Step::Covariate(_) => unreachable!("it acts on two strata at once"),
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
fn unmix(bias: &Covariate<usize>, values: &[&[f64]], strata: &mut [Block], len: usize) {
    let columns = bias.map(|place| &values[place][..len]);
    let [present, absent] = strata else { unreachable!("a plan checks that it has two strata") };
    for i in 0..len.min(BLOCK) {
        let [yes, no] = columns.map(|column| column[i]).undo([row(present, i), row(absent, i)]);
        for class in 0..CLASSES {
            present[class][i] = yes[class];
            absent[class][i] = no[class];
        }
    }
}

/// Where any count of two strata is impossible, all are.
#[inline(always)]
fn spoil_together(strata: &mut [Block], len: usize) {
    let [present, absent] = strata else { return };
    for i in 0..len.min(BLOCK) {
        let spoiled = 0.0 * row(present, i).iter().chain(&row(absent, i)).sum::<f64>();
        for class in 0..CLASSES {
            present[class][i] += spoiled;
            absent[class][i] += spoiled;
        }
    }
}

#[inline(always)]
fn measure_all(pooling: Pooling, measure: Association, strata: &[Block], out: &mut [f64]) {
    let out = out.iter_mut().enumerate().take(BLOCK);
    let both = |i| [row(&strata[0], i), row(&strata[1], i)];
    match pooling {
        Pooling::Single => {
            for (i, out) in out {
                *out = measure.point(cells(row(&strata[0], i)));
            }
        }
        Pooling::MantelHaenszel => {
            for (i, out) in out {
                *out = Pooling::MantelHaenszel.point(measure, &both(i));
            }
        }
        Pooling::Exposed => {
            for (i, out) in out {
                *out = Pooling::Exposed.point(measure, &both(i));
            }
        }
    }
}

#[inline(always)]
fn unconfound(
    plan: &Plan,
    measure: Association,
    classes: &Block,
    values: &[&[f64]],
    out: &mut [f64],
) {
    let Some(confounder) = plan.confounder() else { return };
    if confounder.measure != measure {
        return out.fill(f64::NAN);
    }
    let biases = &mut [measure.null(); BLOCK][..out.len()];
    confounder.accumulate(values, |i| cells(row(classes, i)), biases);
    for (out, &mut bias) in out.iter_mut().zip(biases) {
        *out = measure.compare(*out, bias);
    }
}

/// Writes the `measures`, and to any further outputs each stratum's cells after each step is undone.
pub fn adjust(
    plan: &Plan,
    measures: &[Association],
    strata: &mut [Block],
    values: &[&[f64]],
    outputs: &mut [&mut [f64]],
) {
    let len = outputs[0].len();
    let (outputs, tables) = outputs.split_at_mut(measures.len());
    let mut tables = tables.chunks_mut(4);
    vectorised(
        #[inline(always)]
        || {
            for step in plan.steps.iter().rev() {
                if let Step::Covariate(bias) = step {
                    unmix(bias, values, strata, len);
                } else {
                    for classes in strata.iter_mut() {
                        undo_all(step, values, classes, len);
                    }
                }
                spoil_together(strata, len);
                for (classes, table) in strata.iter().zip(&mut tables) {
                    for (cell, out) in table.iter_mut().enumerate() {
                        for (i, out) in out.iter_mut().enumerate() {
                            *out = cells(row(classes, i))[cell];
                        }
                    }
                }
            }
            for (&measure, out) in measures.iter().zip(outputs) {
                with_measure!(measure, |MEASURE| measure_all(plan.pooling, MEASURE, strata, out));
                unconfound(plan, measure, &strata[0], values, out);
            }
        },
    )
}
