//! A ratio with no counts behind it, divided by what each bias has multiplied it by.

use super::plan::Plan;
use super::step::Step;
use crate::effects::estimate::{self, Scale};
use crate::effects::two_by_two::Association;
use crate::error::{Fault, Result, ensure};
use crate::exec::kernel::{BLOCK, Kernel};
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
    fn multiply(step: &Step<usize>, values: &[&[f64]], factors: &mut [f64]) {
        match step {
            Step::Confounding(bias) => bias.multiply(values, factors),
            Step::Selection(bias) => {
                let chances = bias.chances.map(|place| &values[place][..factors.len()]);
                for (i, factor) in factors.iter_mut().enumerate() {
                    *factor *= Association::OddsRatio.point(chances.map(|chance| chance[i]));
                }
            }
            Step::Misclassification(_) | Step::Ascertainment(_) => {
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
        // `true` plays no part here, so it lands where the factors will overwrite it.
        self.scale.block(inputs, &mut [point, lower, upper, factors])?;
        inputs[estimate::INPUTS..].iter().for_each(|values| prefetch_next(values));
        vectorised(
            #[inline(always)]
            || {
                factors.fill(1.0);
                for step in &self.plan.steps {
                    Self::multiply(step, &inputs[estimate::INPUTS..], factors);
                }
                for ratios in outputs {
                    ratios.iter_mut().zip(&*factors).for_each(|(ratio, factor)| *ratio /= factor);
                }
            },
        );
        Ok(())
    }

    fn is_slow(&self) -> bool {
        false
    }
}
