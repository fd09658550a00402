//! Moves an estimate and its limits by a factor, as a bound or a stated bias does.

use super::estimate::Scale;
use super::ratios::{RATIOS, is_refused};
use crate::error::{Fault, Result};
use crate::exec::kernel::{BLOCK, Kernel};
use crate::exec::simd::vectorised;

impl Scale {
    /// Writes the risk ratio and its limits, each moved `to(itself, the risk ratio, by)`.
    #[inline(always)]
    pub fn moved(
        &self,
        inputs: &[&[f64]],
        [point, lower, upper]: [&mut [f64]; 3],
        by: &[f64],
        to: impl Fn(f64, f64, f64) -> f64 + Copy,
    ) -> Result<(), Fault> {
        let len = by.len();
        let (point, lower, upper) = (&mut point[..len], &mut lower[..len], &mut upper[..len]);
        // Plain risk ratios are checked and moved in one pass, as they come from memory.
        if let Some([est, lo, hi, null]) = self.as_given(inputs) {
            let (est, lo, hi, null) = (&est[..len], &lo[..len], &hi[..len], &null[..len]);
            if vectorised(
                #[inline(always)]
                || all_moved([est, lo, hi, null], point, lower, upper, by, to),
            ) {
                return Ok(());
            }
        }
        self.block(inputs, &mut [point, lower, upper, &mut [0.0; BLOCK][..len]])?;
        vectorised(
            #[inline(always)]
            || {
                for i in 0..len {
                    let x = point[i];
                    (point[i], lower[i], upper[i]) =
                        (to(x, x, by[i]), to(lower[i], x, by[i]), to(upper[i], x, by[i]));
                }
            },
        );
        Ok(())
    }
}

/// As [`Scale::moved`]. False if anything is invalid.
#[inline(always)]
fn all_moved(
    [est, lo, hi, null]: [&[f64]; RATIOS],
    point: &mut [f64],
    lower: &mut [f64],
    upper: &mut [f64],
    by: &[f64],
    to: impl Fn(f64, f64, f64) -> f64,
) -> bool {
    let mut bad = 0u64;
    for i in 0..by.len() {
        let (x, lo, hi) = (est[i], lo[i], hi[i]);
        bad |= u64::from(is_refused([x, lo, hi, null[i]]));
        let [x, lo, hi] = [x.abs(), lo.abs(), hi.abs()];
        (point[i], lower[i], upper[i]) = (to(x, x, by[i]), to(lo, x, by[i]), to(hi, x, by[i]));
    }
    bad == 0
}
