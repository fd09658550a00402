//! The bound's misclassification parameter, from validation data (VanderWeele and Li 2019).

use crate::exec::inputs::{Input, inputs};
use crate::exec::kernel::{Kernel, vectorwise};

inputs! {
    /// Each is a pair, of the two groups that are compared.
    struct Accuracy { sensitivity: [Input; 2], false_positive: [Input; 2] }
}

/// Equal probabilities are non-differential, even when both are 0.
#[inline(always)]
fn quotient(a: f64, b: f64) -> f64 {
    // It always divides, so that the loop has no branch.
    let equal = f64::from(u8::from(a == b));
    (a + equal) / (b + equal)
}

/// With `odds` the parameter is the odds ratio for a common exposure.
pub fn ratio(odds: bool) -> impl Kernel {
    vectorwise(
        #[inline(always)]
        move |Accuracy { sensitivity, false_positive }| {
            let (s1, s0) = (sensitivity[0].probability()?, sensitivity[1].probability()?);
            let (f1, f0) = (false_positive[0].probability()?, false_positive[1].probability()?);
            let rule = "must not be above the sensitivity (the bound assumes better than chance)";
            false_positive[0].clash(sensitivity[0], f1 > s1, rule)?;
            false_positive[1].clash(sensitivity[1], f0 > s0, rule)?;
            let positive = quotient(s1, s0).max(quotient(f1, f0));
            // The four candidate odds ratios are each positive ratio over each negative ratio.
            let negative = quotient(1.0 - s1, 1.0 - s0).min(quotient(1.0 - f1, 1.0 - f0));
            let ratio = (positive / if odds { negative } else { 1.0 }).max(1.0);
            Ok([if (s1 + s0 + f1 + f0).is_nan() { f64::NAN } else { ratio }])
        },
    )
}
