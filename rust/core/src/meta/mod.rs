//! Sensitivity of a meta-analysis to confounding and to publication bias (Mathur and VanderWeele 2020).

mod bootstrap;
pub mod calibrated;
mod jackknife;
pub mod parametric;
pub mod publication;
mod reml;
mod robust;

use crate::effects::estimate::Z_95;
use crate::exec::inputs::Input;
use crate::exec::kernel::{Kernel, pointwise};

/// From a ratio and its 95% limits, its logarithm and the variance of that.
pub fn on_log_scale() -> impl Kernel {
    pointwise(|[ratio, lo, hi]: [Input; 3]| {
        let logs = [ratio.positive()?, lo.positive()?, hi.positive()?].map(libm::log);
        lo.clash(hi, lo.value >= hi.value, "must be below the upper limit")?;
        let is_outside = ratio.value < lo.value || ratio.value > hi.value;
        ratio.refuse(|_| is_outside, "must lie between its limits")?;
        let error = (logs[2] - logs[1]) / (2.0 * Z_95);
        Ok([logs[0], error * error])
    })
}

/// Which effects count, and which way bias has moved them.
#[derive(Debug, Clone, Copy)]
pub struct Direction {
    /// Whether effects above the threshold count, or those below.
    pub above: bool,
    pub bias_toward_null: bool,
}

impl Direction {
    /// Multiplying by this makes the tail the upper one.
    fn tail(self) -> f64 {
        if self.above { 1.0 } else { -1.0 }
    }

    /// The sign of the correction for bias, given that of the centre.
    #[inline(always)]
    fn correction(self, positive_centre: bool) -> f64 {
        if positive_centre == self.bias_toward_null { 1.0 } else { -1.0 }
    }
}
