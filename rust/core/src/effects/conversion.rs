//! The formulas that turn other measures into risk ratios, none with a branch.

use std::f64::consts::LOG2_E;

use crate::numeric::elementary::{decayed, log};

/// (1 - 2^-a) / (1 - 2^-b): the ratio of the risks after `a` and `b` half-lives.
#[inline(always)]
fn after_half_lives(a: f64, b: f64) -> f64 {
    let ((top_a, bottom_a), (top_b, bottom_b)) = (decayed(a), decayed(b));
    (top_a * bottom_b) / (top_b * bottom_a)
}

/// For a common outcome (VanderWeele 2020).
#[inline(always)]
pub fn common_hazard(ratio: f64) -> f64 {
    let root = ratio.sqrt();
    after_half_lives(root, 1.0 / root)
}

/// Zhang and Yu (1998).
#[inline(always)]
pub fn known_odds(ratio: f64, baseline: f64) -> f64 {
    let ratio = if ratio > f64::MAX { f64::MAX } else { ratio };
    ratio / ((1.0 - baseline) + baseline * ratio)
}

/// (1 - (1 - baseline)^ratio) / baseline, which is exactly 1 at a ratio of 1.
#[inline(always)]
pub fn known_hazard(ratio: f64, half_lives: f64) -> f64 {
    after_half_lives(ratio * half_lives, half_lives)
}

/// The half-lives after which the risk is `risk`.
#[inline(always)]
pub fn half_lives(risk: f64) -> f64 {
    // The quotient makes up for the rounding of 1 - risk.
    let left = 1.0 - risk;
    let hazard = log(left) * (risk / (left - 1.0));
    LOG2_E * if left == 1.0 { risk } else { hazard }
}

/// A risk outside 0 to 1 is clipped.
#[inline(always)]
pub fn known_difference(difference: f64, baseline: f64) -> f64 {
    (baseline + difference).clamp(0.0, 1.0) / baseline
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_effect_stays_no_effect() {
        assert_eq!(common_hazard(1.0), 1.0);
        for baseline in (1..1000).map(|i| f64::from(i) / 1000.0) {
            assert_eq!(known_odds(1.0, baseline), 1.0);
            assert_eq!(known_hazard(1.0, half_lives(baseline)), 1.0);
            assert_eq!(known_difference(0.0, baseline), 1.0);
        }
    }

    #[test]
    fn the_ends_have_their_limits() {
        assert_eq!([0.0, f64::INFINITY].map(common_hazard), [0.0, f64::INFINITY]);
        assert_eq!([0.0, f64::INFINITY].map(|ratio| known_odds(ratio, 0.25)), [0.0, 4.0]);
        assert_eq!([0.0, f64::INFINITY].map(|ratio| known_hazard(ratio, 1.0)), [0.0, 2.0]);
    }
}
