//! The robustness value of a regression coefficient (Cinelli and Hazlett 2020).

use crate::error::{Fault, Result};
use crate::exec::inputs::{Input, Inputs, inputs};
use crate::exec::kernel::Kernel;
use crate::random::student;

inputs! {
    struct Asked { t: Input, dof: Input, q: Input, alpha: Input }
}

pub struct Robustness {
    /// Whether the question is how to make a coefficient significant, and not how to undo that.
    pub invert: bool,
}

fn value(a: f64, b: f64) -> f64 {
    if a <= b {
        0.0
    } else if a * b > 1.0 {
        // (a^2 - b^2) / (1 + a^2), in a form that cannot overflow.
        (1.0 - b / a) * (1.0 + b / a) / (1.0 + 1.0 / (a * a))
    } else {
        2.0 / (1.0 + (1.0 + 4.0 / ((a - b) * (a - b))).sqrt())
    }
}

impl Kernel for Robustness {
    fn inputs(&self) -> usize {
        Asked::COUNT
    }

    fn outputs(&self) -> usize {
        1
    }

    fn block(&self, inputs: &[&[f64]], outputs: &mut [&mut [f64]]) -> Result<(), Fault> {
        // The quantile is most of the work, and is usually the same as the last.
        let mut last = ([f64::NAN; 2], f64::NAN);
        let mut one = |Asked { t, dof, q, alpha }| {
            let dof =
                dof.refuse(|dof| dof <= 1.0 || dof.is_infinite(), "must be above 1 and finite")?;
            let q = q.refuse(|q| q < 0.0 || q.is_infinite(), "must be at least 0 and finite")?;
            let alpha = alpha.refuse(|p| p <= 0.0 || p > 1.0, "must be above 0 and at most 1")?;
            if last.0 != [dof, alpha] {
                last = ([dof, alpha], student::critical(alpha, dof - 1.0) / (dof - 1.0).sqrt());
            }
            let own = q * t.finite()?.abs() / dof.sqrt();
            Ok(if self.invert { value(last.1, own) } else { value(own, last.1) })
        };
        for (i, out) in outputs[0].iter_mut().enumerate() {
            *out = one(Asked::read(inputs, 0, i)).map_err(|fault: Fault| fault.offset(i))?;
        }
        Ok(())
    }
}
