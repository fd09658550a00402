//! The standard normal distribution.

use std::f64::consts::SQRT_2;

use super::elementary::log;
use crate::exec::kernel::BLOCK;
use crate::exec::simd::vectorised;

/// The logarithm of sqrt(2 pi).
const LOG_SCALE: f64 = 0.918_938_533_204_672_8;

pub fn density(z: f64) -> f64 {
    libm::exp(-z * z / 2.0 - LOG_SCALE)
}

pub fn cdf(z: f64) -> f64 {
    libm::erfc(-z / SQRT_2) / 2.0
}

/// The numerator and denominator of each of Wichura's (1988) approximations, lowest power first.
type Rational = [[f64; 8]; 2];
#[rustfmt::skip]
const CENTRE: Rational = [
    [3.3871328727963665, 133.14166789178438, 1971.5909503065513, 13731.69376550946,
     45921.95393154987, 67265.7709270087, 33430.57558358813, 2509.0809287301227],
    [1.0, 42.31333070160091, 687.1870074920579, 5394.196021424751,
     21213.794301586597, 39307.89580009271, 28729.085735721943, 5226.495278852854],
];
#[rustfmt::skip]
const TAIL: Rational = [
    [1.4234371107496835, 4.630337846156546, 5.769497221460691, 3.6478483247632045,
     1.2704582524523684, 0.2417807251774506, 0.022723844989269184, 0.0007745450142783414],
    [1.0, 2.053191626637759, 1.6763848301838038, 0.6897673349851,
     0.14810397642748008, 0.015198666563616457, 0.0005475938084995345, 1.0507500716444169e-9],
];
#[rustfmt::skip]
const END: Rational = [
    [6.657904643501103, 5.463784911164114, 1.7848265399172913, 0.29656057182850487,
     0.026532189526576124, 0.0012426609473880784, 2.7115555687434876e-5, 2.0103343992922881e-7],
    [1.0, 0.599832206555888, 0.1369298809227358, 0.014875361290850615,
     0.0007868691311456133, 1.8463183175100548e-5, 1.421511758316446e-7, 2.0442631033899397e-15],
];
/// How far from a half the central approximation reaches, and the share where the last begins.
const CENTRAL: f64 = 0.425;
const LAST: f64 = 1.4e-11;

#[inline(always)]
fn rational([top, bottom]: Rational, x: f64) -> f64 {
    // Pairs of terms, so that the chains of dependence are short.
    #[inline(always)]
    fn polynomial(c: [f64; 8], x: f64) -> f64 {
        let square = x * x;
        let low = (c[0] + c[1] * x) + square * (c[2] + c[3] * x);
        low + (square * square) * ((c[4] + c[5] * x) + square * (c[6] + c[7] * x))
    }
    polynomial(top, x) / polynomial(bottom, x)
}

#[inline(always)]
fn central(p: f64) -> f64 {
    (p - 0.5) * rational(CENTRE, 0.180625 - (p - 0.5) * (p - 0.5))
}

#[inline(always)]
fn outer(p: f64, piece: Rational, start: f64) -> f64 {
    let tail = if p < 0.5 { p } else { 1.0 - p };
    rational(piece, (-log(tail)).sqrt() - start).copysign(p - 0.5)
}

pub fn quantile(p: f64) -> f64 {
    match p.min(1.0 - p) {
        _ if (p - 0.5).abs() <= CENTRAL => central(p),
        0.0 => f64::INFINITY.copysign(p - 0.5),
        tail if tail < LAST => outer(p, END, 5.0),
        _ => outer(p, TAIL, 1.6),
    }
}

/// Replaces each probability by its [`quantile`]. The few in the tails are gathered, so that each
/// approximation has a vector loop.
pub fn quantiles(values: &mut [f64]) {
    const RUN: usize = 256;
    for values in values.chunks_mut(RUN) {
        let (mut places, mut tails, mut count) = ([0u8; RUN], [0.0; RUN], 0);
        for (i, &p) in values.iter().enumerate() {
            (places[count % RUN], tails[count % RUN]) = (i as u8, p);
            count += usize::from((p - 0.5).abs() > CENTRAL);
        }
        vectorised(
            #[inline(always)]
            || {
                for p in values.iter_mut() {
                    *p = central(*p);
                }
                let mut found = [0.0; RUN];
                for (z, &p) in found.iter_mut().zip(&tails[..count.next_multiple_of(8)]) {
                    *z = outer(p, TAIL, 1.6);
                }
                for ((&place, &p), &z) in places[..count].iter().zip(&tails).zip(&found) {
                    let last = (p < LAST) | (1.0 - p < LAST);
                    values[usize::from(place)] = if last { quantile(p) } else { z };
                }
            },
        );
    }
}

/// The z of a two-sided interval with error rate `alpha`.
pub fn critical(alpha: f64) -> f64 {
    -quantile(alpha / 2.0)
}

/// Beyond this, probabilities are handled as logarithms, so that they cannot underflow.
const FAR: f64 = -20.0;

/// cdf(z) / density(z) for z < [`FAR`], from Laplace's continued fraction.
fn mills_ratio(z: f64) -> f64 {
    1.0 / (1..=12).rev().fold(-z, |tail, k| -z + f64::from(k) / tail)
}

fn far_log_cdf(z: f64) -> f64 {
    libm::log(mills_ratio(z)) - z * z / 2.0 - LOG_SCALE
}

/// The probabilities below and above a point.
#[inline(always)]
fn sides(p: f64, mirrored: bool) -> (f64, f64) {
    if mirrored { (1.0 - p, p) } else { (p, 1.0 - p) }
}

/// The standard normal on a range, mirrored if need be so that the range starts below 0.
pub struct Truncated {
    mirrored: bool,
    low: f64,
    high: f64,
    /// The probability below, within and above the range.
    masses: [f64; 3],
}

impl Truncated {
    pub fn new(low: f64, high: f64) -> Self {
        let mirrored = low > 0.0;
        let (low, high) = if mirrored { (-high, -low) } else { (low, high) };
        Truncated { mirrored, low, high, masses: [cdf(low), cdf(high) - cdf(low), cdf(-high)] }
    }

    /// Replaces each of a block of probabilities by its quantile.
    pub fn quantiles(&self, values: &mut [f64]) {
        if self.high < FAR {
            let sign = if self.mirrored { -1.0 } else { 1.0 };
            return values
                .iter_mut()
                .for_each(|p| *p = sign * self.far_quantile(sides(*p, self.mirrored)));
        }
        // Each is found from its nearer tail, which keeps its digits.
        let signs = &mut [0.0; BLOCK][..values.len()];
        #[inline(always)]
        fn fold(
            values: &mut [f64],
            signs: &mut [f64],
            mirrored: bool,
            [below, within, above]: [f64; 3],
        ) {
            for (value, sign) in values.iter_mut().zip(signs) {
                let (p, q) = sides(*value, mirrored);
                let (lower, upper) = (below + p * within, above + q * within);
                *value = if lower <= 0.5 { lower } else { upper };
                *sign = if (lower <= 0.5) != mirrored { 1.0 } else { -1.0 };
            }
        }
        vectorised(
            #[inline(always)]
            || fold(values, signs, self.mirrored, self.masses),
        );
        quantiles(values);
        values.iter_mut().zip(signs).for_each(|(value, sign)| *value *= *sign);
    }

    fn far_quantile(&self, (p, q): (f64, f64)) -> f64 {
        let top = far_log_cdf(self.high);
        if top.is_infinite() {
            return self.high;
        }
        let target = top + libm::log(p + q * libm::exp(far_log_cdf(self.low) - top));
        // The logarithm is concave and nearly straight here, so Newton's method needs few steps.
        (0..8).fold(self.high, |z, _| z - (far_log_cdf(z) - target) * mills_ratio(z))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quantiles_invert_the_distribution_function() {
        let scores = Vec::from_iter((0..3700).map(|i| f64::from(-i) / 100.0));
        let mut found = Vec::from_iter(scores.iter().map(|&z| cdf(z)));
        quantiles(&mut found);
        for (z, found) in scores.into_iter().zip(found) {
            assert!((found - z).abs() < 2e-15 * (0.2 - z), "at {z}: {found}");
            assert_eq!(found, quantile(cdf(z)));
        }
        assert_eq!([0.0, 1.0].map(quantile), [f64::NEG_INFINITY, f64::INFINITY]);
        assert!(quantile(f64::NAN).is_nan());
    }
}
