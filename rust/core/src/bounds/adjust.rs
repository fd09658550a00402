//! An estimate moved toward the null by as much as a bound allows.

use crate::bounds::bound::{Factors, recoded};
use crate::effects::estimate::{self, Scale};
use crate::error::{Fault, Result};
use crate::exec::kernel::Kernel;
use crate::exec::simd::vectorised;

/// Moves `value`, which belongs to the estimate `ratio`, by `bound`.
#[inline(always)]
pub fn shift(value: f64, ratio: f64, bound: f64) -> f64 {
    let (raised, lowered) = (value * bound, value / bound);
    let moved = if ratio < 1.0 { raised } else { lowered };
    if ratio.is_nan() { ratio } else { moved }
}

/// From a bound to this risk ratio moved by it.
pub struct Shift(pub f64);

impl Kernel for Shift {
    fn inputs(&self) -> usize {
        1
    }

    fn outputs(&self) -> usize {
        1
    }

    fn block(&self, inputs: &[&[f64]], outputs: &mut [&mut [f64]]) -> Result<(), Fault> {
        let pairs = outputs[0].iter_mut().zip(inputs[0]);
        vectorised(
            #[inline(always)]
            || pairs.for_each(|(out, &bound)| *out = shift(self.0, self.0, bound)),
        );
        Ok(())
    }

    fn is_slow(&self) -> bool {
        false
    }
}

/// Inputs: the estimate's, then the parameters. Outputs: estimate, lower, upper and bound.
pub struct Adjust {
    pub factors: Factors,
    pub scale: Scale,
}

impl Kernel for Adjust {
    fn inputs(&self) -> usize {
        estimate::INPUTS + self.factors.parameters()
    }

    fn outputs(&self) -> usize {
        4
    }

    fn block(&self, inputs: &[&[f64]], outputs: &mut [&mut [f64]]) -> Result<(), Fault> {
        let [point, lower, upper, bound] = outputs else { unreachable!() };
        let recoded = recoded(&self.factors, self.scale, inputs)?;
        let bounded = self.factors.bounds_of(&recoded, inputs, estimate::INPUTS, bound);
        // A fault in the estimate is the one to tell of.
        #[allow(clippy::redundant_closure)] // A function's own name would not be inlined.
        self.scale.moved(
            inputs,
            [point, lower, upper],
            bound,
            #[inline(always)]
            |value, ratio, bound| shift(value, ratio, bound),
        )?;
        bounded
    }

    fn is_slow(&self) -> bool {
        false
    }
}
