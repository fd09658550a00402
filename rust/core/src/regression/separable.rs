//! Risks whose predictor is a person's part plus a part that many share, such as the period's.
//!
//! The odds are then a product, so each part needs one exponential, and a row needs none.

use crate::numeric::elementary::moderate_exp;

/// A shared part up to this size cannot bring a person's part back from beyond [`PERSONAL`]: the
/// risk stays within 1e-43 of 0 or 1. Their sum is the most that an exponential can take.
const SHARED: f64 = 300.0;
const PERSONAL: f64 = 400.0;

#[inline(always)]
pub fn personal_odds(predictor: f64) -> f64 {
    moderate_exp(predictor.clamp(-PERSONAL, PERSONAL))
}

/// None if it is too large, or missing. The parts must then be added.
#[inline(always)]
pub fn shared_odds(predictor: f64) -> Option<f64> {
    (predictor.abs() <= SHARED).then_some(moderate_exp(predictor))
}

/// The probabilities of the outcome and of its absence, each precise when it is small.
#[inline(always)]
pub fn chances_of_odds(odds: f64) -> (f64, f64) {
    let absence = 1.0 / (1.0 + odds);
    (odds * absence, absence)
}
