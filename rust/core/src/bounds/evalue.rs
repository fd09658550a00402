//! E-values for an estimate and its interval.

use crate::bounds::bound::Factors;
use crate::bounds::root::{Solver, solve};
use crate::effects::estimate::{self, Interval, RATIOS, Scale, distance};
use crate::error::{Fault, Result};
use crate::exec::kernel::Kernel;
use crate::exec::simd::vectorised;

/// Outputs: the E-values of the estimate and of the interval, then those of [`Scale`].
pub struct EValues {
    pub factors: Factors,
    pub scale: Scale,
    pub solver: Solver,
}

impl Kernel for EValues {
    fn inputs(&self) -> usize {
        estimate::INPUTS
    }

    fn outputs(&self) -> usize {
        2 + RATIOS
    }

    fn block(&self, inputs: &[&[f64]], outputs: &mut [&mut [f64]]) -> Result<(), Fault> {
        self.scale.block(inputs, &mut outputs[2..])?;
        let [point, interval, ratio, lower, upper, null] = outputs else { unreachable!() };
        let has_interval = self.scale.interval != Interval::Absent;
        vectorised(
            #[inline(always)]
            || {
                let len = point.len();
                let (ratio, null) = (&ratio[..len], &null[..len]);
                let (lower, upper, interval) = (&lower[..len], &upper[..len], &mut interval[..len]);
                for i in 0..len {
                    point[i] = distance(ratio[i], null[i]);
                }
                if !has_interval {
                    return interval.fill(f64::NAN);
                }
                for i in 0..len {
                    interval[i] = limit_distance(ratio[i], lower[i], upper[i], null[i]);
                }
            },
        );
        solve(self.factors.degrees(), self.solver, point);
        if has_interval {
            solve(self.factors.degrees(), self.solver, interval);
        }
        Ok(())
    }

    fn is_slow(&self) -> bool {
        self.solver == Solver::Uniroot
    }
}

/// The first output of [`EValues`] alone, which spares it converting what nobody asked for.
pub struct PointEValues(pub EValues);

impl Kernel for PointEValues {
    fn inputs(&self) -> usize {
        estimate::INPUTS
    }

    fn outputs(&self) -> usize {
        1
    }

    fn block(&self, inputs: &[&[f64]], outputs: &mut [&mut [f64]]) -> Result<(), Fault> {
        self.0.scale.distances(inputs, outputs[0])?;
        solve(self.0.factors.degrees(), self.0.solver, outputs[0]);
        Ok(())
    }

    fn is_slow(&self) -> bool {
        self.0.is_slow()
    }
}

/// How far the limit on the side of `null` stays from it; 1 if the interval reaches it.
#[inline(always)]
fn limit_distance(ratio: f64, lower: f64, upper: f64, null: f64) -> f64 {
    let (top, bottom) = if ratio > null { (lower, null) } else { (null, upper) };
    let quotient = top / bottom;
    let at_null = (ratio == null) & !(lower.is_nan() & upper.is_nan());
    match (ratio.is_nan(), at_null | (quotient < 1.0)) {
        (true, _) => f64::NAN,
        (_, true) => 1.0,
        _ => quotient,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_near_limit_counts() {
        assert_eq!(limit_distance(3.0, 2.0, 5.0, 1.0), 2.0);
        assert_eq!(limit_distance(0.2, 0.1, 0.5, 1.0), 2.0);
        assert_eq!(limit_distance(3.0, 0.5, 5.0, 1.0), 1.0);
        assert_eq!(limit_distance(1.0, f64::NAN, 5.0, 1.0), 1.0);
        assert!(limit_distance(3.0, f64::NAN, 5.0, 1.0).is_nan());
    }
}
