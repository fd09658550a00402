//! E-values for an estimate and its interval.

use crate::bounds::bound::{Factors, recoded};
use crate::bounds::root::{Solver, equal_strength, solve};
use crate::bounds::shrunk_root;
use crate::effects::estimate::{self, Scale, distance};
use crate::effects::ratios::{RATIOS, Ratios, is_refused};
use crate::error::{Fault, Result};
use crate::exec::kernel::{BLOCK, Kernel};
use crate::exec::simd::vectorised;

/// How many of the outputs to make, which spares converting what nobody asked for.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Extent {
    Point,
    Interval,
    Ratios,
}

/// Outputs: the E-values of the estimate and of the interval, then those of [`Scale`].
pub struct EValues {
    pub factors: Factors,
    pub scale: Scale,
    pub solver: Solver,
    pub extent: Extent,
}

/// False if any estimate is invalid, is 0, or is at `true`.
#[inline(always)]
fn confounded([est, lo, hi, null]: [&[f64]; RATIOS], point: &mut [f64], limit: &mut [f64]) -> bool {
    let len = point.len();
    let (est, lo, hi, null) = (&est[..len], &lo[..len], &hi[..len], &null[..len]);
    let (limit, mut odd) = (&mut limit[..len], 0u64);
    for i in 0..len {
        let (x, lo, hi, null) = (est[i], lo[i], hi[i], null[i]);
        odd |= u64::from(is_refused([x, lo, hi, null]) | (x == 0.0) | (x == null));
        point[i] = equal_strength(distance(x, null));
        limit[i] = equal_strength(limit_distance(x, if x > null { lo } else { hi }, null));
    }
    odd == 0
}

impl EValues {
    /// The commonest call in one pass, so that its arithmetic hides in the wait for memory.
    fn at_once(&self, inputs: &[&[f64]], point: &mut [f64], limit: &mut [f64]) -> bool {
        let closed = self.factors.degrees() == (2, 1)
            && self.factors.participation.is_none()
            && self.solver == Solver::Exact;
        let Some(given) = self.scale.as_given(inputs).filter(|_| closed) else { return false };
        vectorised(
            #[inline(always)]
            || confounded(given, point, limit),
        )
    }

    /// How far the estimate, and the limit on the side of `true`, are from `true`.
    fn distances(
        &self,
        inputs: &[&[f64]],
        point: &mut [f64],
        limit: &mut [f64],
    ) -> Result<(), Fault> {
        let (ratios, len) = (Ratios::new(self.scale, inputs)?, point.len());
        let (limit, null) = (&mut limit[..len], &mut [0.0; BLOCK][..len]);
        ratios.point(point);
        ratios.null(null);
        let any_at_null = vectorised(
            #[inline(always)]
            || {
                let mut found = false;
                for ((side, &ratio), &null) in limit.iter_mut().zip(&*point).zip(&*null) {
                    *side = if ratio > null { -1.0 } else { 1.0 };
                    found |= ratio == null;
                }
                found
            },
        );
        ratios.limit(limit);
        if any_at_null {
            // Either limit will do for these.
            let at_null = (0..len).filter(|&i| point[i] == null[i] && ratios.has_limit(i));
            at_null.for_each(|i| limit[i] = null[i]);
        }
        vectorised(
            #[inline(always)]
            || {
                for ((limit, ratio), &null) in limit.iter_mut().zip(point).zip(&*null) {
                    (*ratio, *limit) =
                        (distance(*ratio, null), limit_distance(*ratio, *limit, null));
                }
            },
        );
        Ok(())
    }
}

impl Kernel for EValues {
    fn inputs(&self) -> usize {
        estimate::INPUTS
    }

    fn outputs(&self) -> usize {
        match self.extent {
            Extent::Point => 1,
            Extent::Interval => 2,
            Extent::Ratios => 2 + RATIOS,
        }
    }

    fn block(&self, inputs: &[&[f64]], outputs: &mut [&mut [f64]]) -> Result<(), Fault> {
        let solved = match outputs {
            [point, limit, ..] => self.at_once(inputs, point, limit),
            _ => false,
        };
        if !solved {
            match outputs {
                [point, limit, ..] => self.distances(inputs, point, limit)?,
                _ => self.scale.distances(inputs, outputs[0])?,
            }
            let solved = outputs.iter_mut().take(2);
            if let Some(participation) = &self.factors.participation {
                let recoded = recoded(&self.factors, self.scale, inputs)?;
                solved
                    .for_each(|ys| shrunk_root::solve(&self.factors, participation, &recoded, ys));
            } else {
                solved.for_each(|ys| solve(self.factors.degrees(), self.solver, ys));
            }
        }
        match self.extent {
            Extent::Ratios => self.scale.block(inputs, &mut outputs[2..]),
            Extent::Point | Extent::Interval => Ok(()),
        }
    }

    fn is_slow(&self) -> bool {
        self.solver == Solver::Uniroot
    }
}

/// How far the limit on the side of `null` stays from it; 1 if it reaches it.
#[inline(always)]
fn limit_distance(ratio: f64, limit: f64, null: f64) -> f64 {
    let (top, bottom) = if ratio > null { (limit, null) } else { (null, limit) };
    let quotient = top / bottom;
    match (ratio.is_nan(), quotient < 1.0) {
        (true, _) => f64::NAN,
        (_, true) => 1.0,
        _ => quotient,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_limit_past_the_null_needs_no_bias() {
        assert_eq!(limit_distance(3.0, 2.0, 1.0), 2.0);
        assert_eq!(limit_distance(0.2, 0.5, 1.0), 2.0);
        assert_eq!(limit_distance(3.0, 0.5, 1.0), 1.0);
        assert!(limit_distance(3.0, f64::NAN, 1.0).is_nan());
    }
}
