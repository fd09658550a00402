//! The bound's misclassification parameter, from validation data (VanderWeele and Li 2019).

use crate::exec::inputs::{Input, inputs};
use crate::exec::kernel::{Kernel, vectorwise};

inputs! {
    /// Each is a pair, of the two groups that are compared.
    struct Accuracy { sensitivity: [Input; 2], false_positive: [Input; 2] }
}

/// With `odds` the parameter is the odds ratio for a common exposure.
pub fn ratio(odds: bool) -> impl Kernel {
    vectorwise(
        #[inline(always)]
        move |Accuracy { sensitivity, false_positive }| {
            let (s1, s0) = (sensitivity[0].probability()?, sensitivity[1].probability()?);
            let (f1, f0) = (false_positive[0].probability()?, false_positive[1].probability()?);
            for (wrong, right) in
                [(false_positive[0], sensitivity[0]), (false_positive[1], sensitivity[1])]
            {
                let rule =
                    "must not be above the sensitivity (the bound assumes better than chance)";
                wrong.clash(right, wrong.value > right.value, rule)?;
            }
            if (s1 + s0 + f1 + f0).is_nan() {
                return Ok([f64::NAN]);
            }
            // Equal probabilities are non-differential, even when both are 0.
            let quotient = |a: f64, b: f64| if a == b { 1.0 } else { a / b };
            let positive = quotient(s1, s0).max(quotient(f1, f0));
            // The four candidate odds ratios are each positive ratio over each negative ratio.
            let negative = quotient(1.0 - s1, 1.0 - s0).min(quotient(1.0 - f1, 1.0 - f0));
            Ok([if odds { positive / negative } else { positive }.max(1.0)])
        },
    )
}
