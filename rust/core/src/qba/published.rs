//! An estimate with no counts behind it, rid of what each bias has multiplied it by or added to it.

use super::plan::Plan;
use super::step::Step;
use crate::effects::estimate::{self, Scale};
use crate::effects::two_by_two::Association;
use crate::error::{Fault, Result, ensure};
use crate::exec::inputs::{Input, Inputs, inputs};
use crate::exec::kernel::{BLOCK, Kernel, vectorwise};
use crate::exec::simd::{prefetch_next, vectorised};

/// Inputs: the estimate's, then the plan's values. Outputs: the ratio and its limits.
pub struct Published {
    plan: Plan,
    scale: Scale,
}

impl Published {
    pub fn new(plan: Plan, scale: Scale) -> Result<Self> {
        let has_factor = |step: &_| matches!(step, Step::Confounding(_) | Step::Selection(_));
        ensure(plan.steps.iter().all(has_factor), "a step needs counts")?;
        Ok(Published { plan, scale })
    }

    #[inline(always)]
    fn accumulate(step: &Step<usize>, values: &[&[f64]], factors: &mut [f64]) {
        match step {
            Step::Confounding(bias) => bias.accumulate_alone(values, factors),
            Step::Selection(bias) => {
                let chances = bias.chances.map(|place| &values[place][..factors.len()]);
                for (i, factor) in factors.iter_mut().enumerate() {
                    *factor *= Association::OddsRatio.point(chances.map(|chance| chance[i]));
                }
            }
            Step::Misclassification(_)
            | Step::Ascertainment(_)
            | Step::Events(_)
            | Step::Covariate(_) => {
                unreachable!("`new` refuses them")
            }
        }
    }
}

impl Kernel for Published {
    fn inputs(&self) -> usize {
        estimate::INPUTS + self.plan.values
    }

    fn outputs(&self) -> usize {
        3
    }

    fn block(&self, inputs: &[&[f64]], outputs: &mut [&mut [f64]]) -> Result<(), Fault> {
        let [point, lower, upper] = outputs else { unreachable!() };
        let factors = &mut [0.0; BLOCK][..point.len()];
        vectorised(
            #[inline(always)]
            || {
                factors.fill(1.0);
                for step in &self.plan.steps {
                    Self::accumulate(step, &inputs[estimate::INPUTS..], factors);
                }
            },
        );
        inputs[estimate::INPUTS..].iter().for_each(|values| prefetch_next(values));
        self.scale.moved(
            inputs,
            [point, lower, upper],
            factors,
            #[inline(always)]
            |value, _, factor| value / factor,
        )
    }

    fn is_slow(&self) -> bool {
        false
    }
}

inputs! {
    struct Difference { point: Input, lower: Input, upper: Input }
}

/// Inputs: a difference and its limits, then the plan's values. Outputs: those three.
pub struct PublishedDifference {
    plan: Plan,
    /// Whether it is of risks, and so from -1 to 1.
    of_risks: bool,
}

impl PublishedDifference {
    pub fn new(plan: Plan, of_risks: bool) -> Result<Self> {
        let adds =
            |step: &_| matches!(step, Step::Confounding(bias) if bias.measure.is_difference());
        ensure(plan.steps.iter().all(adds), "a step adds nothing to a difference")?;
        Ok(PublishedDifference { plan, of_risks })
    }
}

impl Kernel for PublishedDifference {
    fn inputs(&self) -> usize {
        Difference::COUNT + self.plan.values
    }

    fn outputs(&self) -> usize {
        Difference::COUNT
    }

    fn block(&self, inputs: &[&[f64]], outputs: &mut [&mut [f64]]) -> Result<(), Fault> {
        let most = if self.of_risks { 1.0 } else { f64::INFINITY };
        let checked = vectorwise(
            #[inline(always)]
            move |Difference { point, lower, upper }| {
                point.finite()?;
                point.refuse(|value| value.abs() > most, "must be from -1 to 1")?;
                lower.clash(point, lower.value > point.value, "must not be above the estimate")?;
                upper.clash(point, upper.value < point.value, "must not be below the estimate")?;
                Ok([point.value, lower.value, upper.value])
            },
        );
        checked.block(inputs, outputs)?;
        let biases = &mut [0.0; BLOCK][..inputs[0].len()];
        vectorised(
            #[inline(always)]
            || {
                for step in &self.plan.steps {
                    Published::accumulate(step, &inputs[Difference::COUNT..], biases);
                }
                for values in outputs {
                    values.iter_mut().zip(&*biases).for_each(|(value, bias)| *value -= bias);
                }
            },
        );
        Ok(())
    }

    fn is_slow(&self) -> bool {
        false
    }
}
