//! The bound's misclassification parameter, from validation data (VanderWeele and Li 2019).

use crate::error::{Fault, check_probability};
use crate::kernel::{Kernel, Pointwise};

/// Inputs: two sensitivities, then two false-positive probabilities. With `odds` the parameter is
/// the odds ratio for a common exposure.
pub fn ratio(odds: bool) -> impl Kernel {
    Pointwise(move |values: [f64; 4]| {
        for (input, &value) in values.iter().enumerate() {
            check_probability(value, input)?;
        }
        for group in 0..2 {
            let rule = "must not be above the sensitivity (the bound assumes better than chance)";
            Fault::when(values[group + 2] > values[group], group + 2, rule)
                .map_err(|fault| fault.against(group))?;
        }
        if values.iter().any(|value| value.is_nan()) {
            return Ok([f64::NAN]);
        }
        // Equal probabilities are non-differential, even when both are 0.
        let quotient = |a: f64, b: f64| if a == b { 1.0 } else { a / b };
        let [s1, s0, f1, f0] = values;
        let positive = quotient(s1, s0).max(quotient(f1, f0));
        // The four candidate odds ratios are each positive ratio over each negative ratio.
        let negative = quotient(1.0 - s1, 1.0 - s0).min(quotient(1.0 - f1, 1.0 - f0));
        Ok([if odds { positive / negative } else { positive }.max(1.0)])
    })
}
