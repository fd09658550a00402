//! Solves e^n / (2e - 1)^d = y for e >= 1.

use std::ops::{Add, Div, Mul, Sub};

use crate::exec::kernel::BLOCK;
use crate::exec::simd::vectorised;
use crate::numeric::brent;

/// Above this the single-precision steps could overflow.
const LARGE: f64 = (1u64 << 30) as f64;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Solver {
    Exact,
    /// R's bracket and tolerance, and so R's digits.
    Uniroot,
}

/// Replaces each y >= 1 of a block by its root.
pub fn solve(degrees: (usize, usize), solver: Solver, values: &mut [f64]) {
    if solver == Solver::Uniroot {
        return values.iter_mut().for_each(|y| *y = uniroot(degrees, *y));
    }
    vectorised(
        #[inline(always)]
        || match degrees {
            (1, 0) => {}
            (2, 0) => values.iter_mut().for_each(|y| *y = y.sqrt()),
            (3, 0) => iterate::<3, 0>(values),
            (4, 0) => values.iter_mut().for_each(|y| *y = y.sqrt().sqrt()),
            (2, 1) => values.iter_mut().for_each(|y| *y = equal_strength(*y)),
            (4, 2) => values.iter_mut().for_each(|y| {
                let b = y.sqrt();
                *y = from_excess(b, (*y - 1.0) / (b + 1.0));
            }),
            (6, 3) => {
                let cube_roots = &mut [0.0; BLOCK][..values.len()];
                cube_roots.copy_from_slice(values);
                iterate::<3, 0>(cube_roots);
                for (y, &mut b) in values.iter_mut().zip(cube_roots) {
                    *y = from_excess(b, (*y - 1.0) / (b * b + b + 1.0));
                }
            }
            (3, 1) => iterate::<3, 1>(values),
            (4, 1) => iterate::<4, 1>(values),
            (5, 1) => iterate::<5, 1>(values),
            (6, 1) => iterate::<6, 1>(values),
            (5, 2) => iterate::<5, 2>(values),
            (6, 2) => iterate::<6, 2>(values),
            (7, 3) => iterate::<7, 3>(values),
            (8, 3) => iterate::<8, 3>(values),
            _ => unreachable!("`Factors::new` admits no other degrees"),
        },
    )
}

pub fn solve_one(degrees: (usize, usize), y: f64) -> f64 {
    let mut values = [y];
    solve(degrees, Solver::Exact, &mut values);
    values[0]
}

/// The e with g(e, e) = b: the E-value for confounding, b + sqrt(b (b - 1)).
#[inline(always)]
pub fn equal_strength(b: f64) -> f64 {
    from_excess(b, b - 1.0)
}

/// The root is double at b = 1, so `excess`, b - 1, must come without cancellation.
#[inline(always)]
pub(super) fn from_excess(b: f64, excess: f64) -> f64 {
    if b > 1e100 { 2.0 * b } else { b + (b * excess).sqrt() }
}

/// Branch-free: a start from the exponent bits, two steps in single precision (twice the lanes)
/// and one in double. Separate loops let the processor overlap the long chains of dependence.
#[inline(always)]
fn iterate<const N: u8, const D: u8>(values: &mut [f64]) {
    let (targets, roots) = (&mut [0f32; BLOCK][..values.len()], &mut [0f32; BLOCK][..values.len()]);
    // For large y the root tends to scale * y^(1 / (n - d)); the shift makes the start exact at 1.
    let scale = 2f32.powf(f32::from(D) / f32::from(N - D));
    let one = 1f32.to_bits() as i32;
    let mut any_large = false;
    for ((&y, target), x) in values.iter().zip(&mut *targets).zip(&mut *roots) {
        any_large |= y > LARGE;
        *target = y as f32;
        let exponent = (target.to_bits() & 0x7fff_ffff) as i32 - one;
        let power = f32::from_bits((exponent / i32::from(N - D) + one) as u32);
        *x = scale * (power - 1.0) + 1.0;
    }
    for _ in 0..2 {
        for (x, &y) in roots.iter_mut().zip(&*targets) {
            *x = halley::<f32, N, D>(*x, y);
        }
    }
    let finish = |y: f64, x: f32| {
        let root = halley::<f64, N, D>(f64::from(x), y);
        if (root < 1.0) | (y == 1.0) { 1.0 } else { root }
    };
    if any_large {
        for (y, &mut x) in values.iter_mut().zip(roots) {
            *y = if *y > LARGE { large_root(N, D, *y) } else { finish(*y, x) };
        }
    } else {
        for (y, &mut x) in values.iter_mut().zip(roots) {
            *y = finish(*y, x);
        }
    }
}

/// Halley's step for the equation's logarithm in log x, with log and exp replaced by their Pade
/// approximants. It converges cubically and divides once.
#[inline(always)]
fn halley<T, const N: u8, const D: u8>(x: T, y: T) -> T
where
    T: Copy + From<u8> + Add<Output = T> + Sub<Output = T> + Mul<Output = T> + Div<Output = T>,
{
    let twice = x + x;
    let base = twice - T::from(1);
    let (p, q) = (power(x, N), y * power(base, D));
    let slope = T::from(N - D) * twice - T::from(N);
    let gap = p - q;
    let a = (p + q) * (slope * slope) - gap * (T::from(D) * twice);
    let b = gap * (base * slope);
    x - twice * b / (a + b)
}

#[inline(always)]
fn power<T: Copy + From<u8> + Mul<Output = T>>(x: T, exponent: u8) -> T {
    let bit = |mask: u8, value: T| if exponent & mask == 0 { T::from(1) } else { value };
    let square = x * x;
    let fourth = square * square;
    bit(1, x) * bit(2, square) * bit(4, fourth) * bit(8, fourth * fourth)
}

/// Iterates x = (y (2 - 1/x)^d)^(1 / (n - d)), which contracts fast when x is large.
#[cold]
fn large_root(n: u8, d: u8, y: f64) -> f64 {
    if y == f64::INFINITY {
        return y;
    }
    let k = f64::from(n - d);
    // 1/k is rounded, which costs digits in a huge power; one Newton step restores them.
    let rough = libm::pow(y, 1.0 / k);
    let scale = rough - (rough - y / power(rough, n - d - 1)) / k;
    (0..7).fold(scale, |x, _| scale * libm::pow(2.0 - 1.0 / x, f64::from(d) / k))
}

fn uniroot(degrees: (usize, usize), y: f64) -> f64 {
    let (n, d) = (degrees.0 as f64, degrees.1 as f64);
    let f = |e: f64| libm::pow(e, n) / libm::pow(2.0 * e - 1.0, d) - y;
    let (lower, mut upper, mut push) = (1.0 - 1e-9, y, 0.01 * y);
    while f(upper) < 0.0 {
        upper += push;
        push *= 2.0;
    }
    if y == 1.0 || !f(upper).is_finite() {
        // Where the powers overflow, R has no digits to match.
        return solve_one(degrees, y);
    }
    brent::zero(f, (lower, f(lower)), (upper, f(upper)), 1.0 / 8192.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn inverts_the_bound() {
        for (n, d) in [(3, 0), (2, 1), (3, 1), (6, 1), (4, 2), (5, 2), (6, 3), (7, 3), (8, 3)] {
            for step in 1..4000 {
                let e = 1.01f64.powi(step) + 0.05;
                let y = e.powi(n) / (2.0 * e - 1.0).powi(d);
                let root = solve_one((n as usize, d as usize), y);
                assert!((root / e - 1.0).abs() < 1e-14, "n {n}, d {d}, e {e}: {root}");
            }
        }
    }

    #[test]
    fn keeps_the_special_values() {
        for degrees in [(3, 0), (4, 2), (6, 3), (7, 3)] {
            assert_eq!(solve_one(degrees, 1.0), 1.0);
            assert_eq!(solve_one(degrees, f64::INFINITY), f64::INFINITY);
            assert!(solve_one(degrees, f64::NAN).is_nan());
        }
    }

    #[test]
    fn uniroot_gives_the_published_digits() {
        assert!((uniroot((7, 3), 4.0) - 1.888478).abs() < 5e-7);
    }
}
