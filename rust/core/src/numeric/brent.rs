//! The zero finder of Brent (1973), "Algorithms for Minimization without Derivatives", chapter 4.
//!
//! Written out because reproducing published digits needs exactly his steps and stopping rule.

/// A point and the function's value there.
pub type Point = (f64, f64);

/// A zero of `f` between two points at which it differs in sign, to within `tolerance`.
pub fn zero(f: impl Fn(f64) -> f64, from: Point, to: Point, tolerance: f64) -> f64 {
    // The zero always lies between `best` and `across`.
    let (mut last, mut best, mut across) = (from, to, from);
    for _ in 0..2000 {
        let previous_step = best.0 - last.0;
        if across.1.abs() < best.1.abs() {
            (last, best, across) = (best, across, best);
        }
        let least_step = 2.0 * f64::EPSILON * best.0.abs() + tolerance / 2.0;
        let mut step = (across.0 - best.0) / 2.0;
        if step.abs() <= least_step || best.1 == 0.0 {
            break;
        }
        if previous_step.abs() >= least_step && last.1.abs() > best.1.abs() {
            let (p, q) = interpolate(last, best, across);
            let inside = p < 0.75 * (across.0 - best.0) * q - (least_step * q).abs() / 2.0;
            if inside && p < (previous_step * q / 2.0).abs() {
                step = p / q;
            }
        }
        if step.abs() < least_step {
            step = if step > 0.0 { least_step } else { -least_step };
        }
        last = best;
        best = (best.0 + step, f(best.0 + step));
        if (best.1 > 0.0) == (across.1 > 0.0) {
            across = last;
        }
    }
    best.0
}

/// The least x >= 1 at which `f` rises to 0, looking at 1, `next(1)` and so on. Infinite if there
/// is none up to `limit`.
pub fn first_zero(f: impl Fn(f64) -> f64, next: impl Fn(f64) -> f64, limit: f64) -> f64 {
    let mut low = (1.0, f(1.0));
    if low.1 >= 0.0 {
        return 1.0;
    }
    while low.0 < limit {
        let x = next(low.0).min(limit);
        let high = (x, f(x));
        if high.1 >= 0.0 {
            return zero(f, low, high, 0.0);
        }
        low = high;
    }
    f64::INFINITY
}

/// The secant or inverse quadratic step from `best`, as p / q with p >= 0.
fn interpolate(last: Point, best: Point, across: Point) -> (f64, f64) {
    let (width, s) = (across.0 - best.0, best.1 / last.1);
    let (p, q) = if last.0 == across.0 {
        (width * s, 1.0 - s)
    } else {
        let (q, r) = (last.1 / across.1, best.1 / across.1);
        let p = s * (width * q * (q - r) - (best.0 - last.0) * (r - 1.0));
        (p, (q - 1.0) * (r - 1.0) * (s - 1.0))
    };
    if p > 0.0 { (p, -q) } else { (-p, q) }
}

#[cfg(test)]
mod tests {
    #[test]
    fn finds_the_square_root_of_two() {
        let root = super::zero(|x| x * x - 2.0, (0.0, -2.0), (5.0, 23.0), 0.0);
        assert!((root - std::f64::consts::SQRT_2).abs() < 1e-15);
    }
}
