//! Measures of association in a 2x2 table, with Wald intervals.

use crate::error::{Fault, Result, check_fraction};
use crate::kernel::{Kernel, Pointwise};
use crate::normal;

/// Exposed cases, unexposed cases, exposed non-cases, unexposed non-cases.
pub type Cells = [f64; 4];

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Association {
    OddsRatio,
    RiskRatio,
    RiskDifference,
}

impl Association {
    #[inline(always)]
    pub fn point(self, [a, b, c, d]: Cells) -> f64 {
        match self {
            Self::OddsRatio => (a * d) / (b * c),
            Self::RiskRatio => (a * (b + d)) / (b * (a + c)),
            Self::RiskDifference => a / (a + c) - b / (b + d),
        }
    }

    /// The standard error, of the logarithm for a ratio.
    pub fn standard_error(self, [a, b, c, d]: Cells) -> f64 {
        let variance = match self {
            Self::OddsRatio => 1.0 / a + 1.0 / b + 1.0 / c + 1.0 / d,
            Self::RiskRatio => c / (a * (a + c)) + d / (b * (b + d)),
            Self::RiskDifference => a * c / (a + c).powi(3) + b * d / (b + d).powi(3),
        };
        variance.sqrt()
    }

    /// Point, lower, upper and standard error. A zero cell can leave the limits missing.
    pub fn wald(self, point: f64, error: f64, alpha: f64) -> [f64; 4] {
        let half = if error.is_finite() { normal::critical(alpha) * error } else { f64::NAN };
        match self {
            Self::RiskDifference => [point, point - half, point + half, error],
            _ => [point, point * libm::exp(-half), point * libm::exp(half), error],
        }
    }

    /// Inputs: the cells and alpha. Outputs: those of [`Self::wald`].
    pub fn kernel(self) -> impl Kernel {
        Pointwise(move |[a, b, c, d, alpha]: [f64; 5]| {
            let cells = [a, b, c, d];
            check_counts(&cells)?;
            check_groups(cells)?;
            check_fraction(alpha, 4)?;
            Ok(self.wald(self.point(cells), self.standard_error(cells), alpha))
        })
    }
}

/// For counts that are a kernel's first inputs.
pub fn check_counts(counts: &[f64]) -> Result<(), Fault> {
    counts.iter().enumerate().try_for_each(|(input, &count)| {
        Fault::when(count < 0.0 || count.is_infinite(), input, "must be a finite count, at least 0")
    })
}

pub fn check_groups(cells: Cells) -> Result<(), Fault> {
    (0..2).try_for_each(|group| {
        Fault::when(
            cells[group] + cells[group + 2] == 0.0,
            group,
            "leaves its exposure group empty",
        )
        .map_err(|fault| fault.against(group + 2))
    })
}
