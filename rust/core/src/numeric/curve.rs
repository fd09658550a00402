//! A smooth but slow function, replaced by polynomials on short pieces, each fitted on first use.

use std::array::from_fn;
use std::f64::consts::PI;
use std::sync::OnceLock;

const TERMS: usize = 10;
const PER_UNIT: f64 = 4.0;
/// The most by which a polynomial may miss the function, midway between its nodes.
const TOLERANCE: f64 = 2e-11;

pub struct Curve<F> {
    function: F,
    reach: f64,
    /// None for a piece that no polynomial fits.
    pieces: Vec<OnceLock<Option<[f64; TERMS]>>>,
}

#[inline(always)]
fn polynomial(c: &[f64; TERMS], t: f64) -> f64 {
    let square = t * t;
    (0..TERMS / 2).rev().fold(0.0, |sum, i| sum * square + (c[2 * i] + c[2 * i + 1] * t))
}

impl<F: Fn(f64) -> f64> Curve<F> {
    /// The pieces run from `-reach` to `reach`. Beyond them the function itself is called.
    pub fn new(function: F, reach: f64) -> Self {
        Curve { function, reach, pieces: vec![OnceLock::new(); (2.0 * reach * PER_UNIT) as usize] }
    }

    /// Interpolates at Chebyshev's nodes, with the piece stretched from -1 to 1.
    #[cold]
    fn fit(&self, piece: usize) -> Option<[f64; TERMS]> {
        let at = |t: f64| (self.function)((piece as f64 + (t + 1.0) / 2.0) / PER_UNIT - self.reach);
        let node = |i: f64| libm::cos(PI * i / TERMS as f64);
        let nodes: [f64; TERMS] = from_fn(|i| node(i as f64 + 0.5));
        let mut terms = nodes.map(at);
        // Newton's divided differences, and then their products multiplied out.
        for order in 1..TERMS {
            for i in (order..TERMS).rev() {
                terms[i] = (terms[i] - terms[i - 1]) / (nodes[i] - nodes[i - order]);
            }
        }
        for first in (0..TERMS - 1).rev() {
            for i in first..TERMS - 1 {
                terms[i] -= nodes[first] * terms[i + 1];
            }
        }
        let close = |t| (polynomial(&terms, t) - at(t)).abs() < TOLERANCE;
        [0.0, 3.0, 6.0, TERMS as f64].map(node).into_iter().all(close).then_some(terms)
    }

    #[inline]
    pub fn at(&self, x: f64) -> f64 {
        let place = (x + self.reach) * PER_UNIT;
        let whole = place as u32;
        let piece = self.pieces.get(whole as usize).filter(|_| place >= 0.0);
        match piece.map(|piece| piece.get_or_init(|| self.fit(whole as usize))) {
            Some(Some(terms)) => polynomial(terms, 2.0 * (place - f64::from(whole)) - 1.0),
            _ => (self.function)(x),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn follows_smooth_and_kinked_functions() {
        for function in [f64::sin, |x: f64| (x - 0.1).abs()] {
            let curve = Curve::new(function, 2.0);
            for x in (-300..300).map(|i| f64::from(i) / 101.0) {
                assert!((curve.at(x) - function(x)).abs() < 1e-13, "at {x}");
            }
            assert!(curve.pieces[0].get().is_some_and(Option::is_some));
        }
    }
}
