//! An estimate for one unit of an exposure, as that for another contrast.

use crate::exec::inputs::{Input, inputs};
use crate::exec::kernel::{Kernel, pointwise};

inputs! {
    struct Given {
        est: f64,
        lo: f64,
        hi: f64,
        se: f64,
        null: f64,
        per: Input,
        /// 1 for a ratio, which is raised to `per`. A logarithm or a difference is multiplied.
        is_ratio: f64,
    }
}

/// Gives the first five inputs for a change of `per` units. A negative one swaps the limits.
pub fn kernel() -> impl Kernel {
    pointwise(|Given { est, lo, hi, se, null, per, is_ratio }| {
        let per = per.refuse(|x| x == 0.0 || x.is_infinite(), "must be finite, and not 0")?;
        // The platform's own power, so that `per=10` is exactly what typing `x**10` gives.
        let scaled = |x: f64| if is_ratio == 1.0 { x.powf(per) } else { x * per };
        let (lo, hi) = if per < 0.0 { (hi, lo) } else { (lo, hi) };
        Ok([scaled(est), scaled(lo), scaled(hi), se * per.abs(), scaled(null)])
    })
}
