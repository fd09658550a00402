//! Sensitivity of a meta-analysis to confounding (Mathur and VanderWeele 2020), on the log scale.

mod bootstrap;
pub mod calibrated;
mod jackknife;
pub mod parametric;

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
