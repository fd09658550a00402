//! Misclassification pulls a risk ratio toward 1 without limit, which the bound B leaves out.
//!
//! Let x and t be the observed and true ratios, both inverted if x < t. What holds is
//! x <= max(L, tB), where L is the part of B that acts on the recorded variables. The kernels here
//! take L's factors and parameters, and give NaN where the usual bound needs no correction.

use crate::bounds::bound::{Factors, recoded};
use crate::bounds::tipping::{Tipping, just_below};
use crate::effects::estimate::{self, Scale};
use crate::effects::ratios::Ratios;
use crate::error::{Fault, Result};
use crate::exec::kernel::{BLOCK, Kernel};
use crate::exec::simd::vectorised;

/// Outputs: the value of the free parameters at which L reaches the estimate, and its limit.
pub struct Attenuation(pub Tipping);

/// What L must reach to give `value`, which is the estimate `ratio` or its limit, if t < 1.
#[inline(always)]
fn beyond_one(value: f64, ratio: f64, null: f64) -> f64 {
    let (x, pulled) = if ratio < null { (1.0 / value, null > 1.0) } else { (value, null < 1.0) };
    match (pulled & !ratio.is_nan(), x < 1.0) {
        (false, _) => f64::NAN,
        (_, true) => 1.0,
        _ => x,
    }
}

impl Kernel for Attenuation {
    fn inputs(&self) -> usize {
        self.0.inputs()
    }

    fn outputs(&self) -> usize {
        2
    }

    fn block(&self, inputs: &[&[f64]], outputs: &mut [&mut [f64]]) -> Result<(), Fault> {
        let (ratios, len) = (Ratios::new(self.0.scale, inputs)?, outputs[0].len());
        let [point, limit, null] = &mut [[0.0; BLOCK]; 3];
        let (point, limit, null) = (&mut point[..len], &mut limit[..len], &mut null[..len]);
        ratios.point(point);
        ratios.null(null);
        for i in 0..len {
            limit[i] = if point[i] < null[i] { 1.0 } else { -1.0 };
        }
        ratios.limit(limit);
        vectorised(
            #[inline(always)]
            || {
                for i in 0..len {
                    limit[i] = beyond_one(limit[i], point[i], null[i]);
                    point[i] = beyond_one(point[i], point[i], null[i]);
                }
            },
        );
        for (targets, found) in [point, limit].into_iter().zip(outputs) {
            match targets.iter().all(|target| target.is_nan()) {
                true => found.fill(f64::NAN),
                false => self.0.reach(targets, inputs, found)?,
            }
        }
        Ok(())
    }

    fn is_slow(&self) -> bool {
        self.0.is_slow()
    }
}

/// Output: L, where it is more than the estimate's distance from 1.
pub struct Overshoot {
    pub factors: Factors,
    pub scale: Scale,
}

impl Kernel for Overshoot {
    fn inputs(&self) -> usize {
        estimate::INPUTS + self.factors.parameters()
    }

    fn outputs(&self) -> usize {
        1
    }

    fn block(&self, inputs: &[&[f64]], outputs: &mut [&mut [f64]]) -> Result<(), Fault> {
        let found = &mut *outputs[0];
        let distances = &mut [0.0; BLOCK][..found.len()];
        self.scale.distances(inputs, distances)?;
        let recoded = recoded(&self.factors, self.scale, inputs)?;
        self.factors.bounds_of(&recoded, inputs, estimate::INPUTS, found)?;
        vectorised(
            #[inline(always)]
            || {
                for (reach, &x) in found.iter_mut().zip(&*distances) {
                    *reach = if x < just_below(*reach) { *reach } else { f64::NAN };
                }
            },
        );
        Ok(())
    }

    fn is_slow(&self) -> bool {
        false
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_move_toward_one_is_free() {
        assert_eq!(beyond_one(1.45, 1.45, 3.0), 1.0);
        assert_eq!(beyond_one(1.5, 1.5, 0.1), 1.5);
        assert_eq!(beyond_one(0.5, 0.5, 3.0), 2.0);
        assert!(beyond_one(3.0, 3.0, 1.5).is_nan());
        assert!(beyond_one(0.5, 0.5, 1.0).is_nan());
    }
}
