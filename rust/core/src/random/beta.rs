//! The beta distribution: its quantiles, and draws.

use rand::Rng;
use rand_distr::Distribution as _;
use rand_xoshiro::SplitMix64;
use special::Beta as _;

use super::draws::unit;
use crate::exec::simd::vectorised;
use crate::numeric::brent;
use crate::numeric::elementary::{exp, log, moderate_exp, moderate_log};
use crate::numeric::normal;

#[derive(Clone, Copy)]
pub struct Beta {
    a: f64,
    b: f64,
    /// The logarithm of the beta function.
    scale: f64,
}

/// The share of a beta below `x`, over x^a (1 - x)^b / B(a, b), by Lentz's method (DLMF 8.17.22). It
/// is quick for x below (a + 1) / (a + b + 2).
fn continued_fraction(a: f64, b: f64, x: f64) -> f64 {
    let (mut value, mut upper, mut lower) = (1.0, 1.0, 0.0);
    for m in (0..100_000).map(f64::from) {
        let odd = -(a + m) * (a + b + m) * x / ((a + 2.0 * m) * (a + 2.0 * m + 1.0));
        let even = (m + 1.0) * (b - m - 1.0) * x / ((a + 2.0 * m + 1.0) * (a + 2.0 * m + 2.0));
        let before = value;
        for term in [odd, even] {
            lower = 1.0 / (1.0 + term * lower);
            upper = 1.0 + term / upper;
            value *= upper * lower;
        }
        if (value / before - 1.0).abs() < 1e-14 {
            break;
        }
    }
    1.0 / (a * value)
}

impl Beta {
    pub fn new(a: f64, b: f64) -> Self {
        Beta { a, b, scale: a.ln_beta(b) }
    }

    /// The log odds of a value below the one with this `logit`, and their slope in the logit.
    pub(super) fn log_odds(&self, logit: f64) -> (f64, f64) {
        if logit.is_nan() {
            // The library's series would never end.
            return (logit, logit);
        }
        let Beta { a, b, scale } = *self;
        let (x, y) = (1.0 / (1.0 + exp(-logit)), 1.0 / (1.0 + exp(logit)));
        let density = exp(a * log(x) + b * log(y) - scale);
        // The library's series takes about 36 / min(x, y) terms here, which can be seconds.
        let is_slow = a.min(b) < 0.1 && a.max(b) > 1e4 && (1e-12..1e-3).contains(&x.min(y));
        let (sign, tail) = match is_slow {
            true if x * (b + 1.0) < y * (a + 1.0) => (1.0, density * continued_fraction(a, b, x)),
            true => (-1.0, density * continued_fraction(b, a, y)),
            false if x <= 1e-6 || x <= a / (a + b) && y > 1e-6 => (1.0, x.inc_beta(a, b, scale)),
            false => (-1.0, y.inc_beta(b, a, scale)),
        };
        let rest = (1.0 - tail).max(0.0);
        (sign * log(tail / rest).clamp(-800.0, 800.0), density / (tail * rest))
    }

    /// The logit of the quantile whose probability has the log odds `target`. That scale keeps
    /// both tails precise, and is nearly straight, so Newton's method seldom needs the search.
    pub fn logit_at(&self, target: f64) -> f64 {
        let (centre, spread) = (log(self.a / self.b), (1.0 / self.a + 1.0 / self.b).sqrt());
        let z = normal::quantile(1.0 / (1.0 + exp(target.abs()))).copysign(target);
        let mut logit = centre + spread * z;
        for _ in 0..8 {
            let (found, slope) = self.log_odds(logit);
            logit -= (found - target) / slope;
            if (found - target).abs() < 1e-8 && logit.is_finite() {
                return logit;
            }
        }
        let gap = |logit| self.log_odds(logit).0 - target;
        let side = if gap(centre) < 0.0 { 1.0 } else { -1.0 };
        let place = |steps: f64| centre + side * spread * (steps - 1.0);
        place(brent::first_zero(|steps| side * gap(place(steps)), |steps| 2.0 * steps, 1e12))
    }
}

/// Trials that are judged side by side.
const TRIALS: usize = 32;
const LN_4: f64 = 2.0 * std::f64::consts::LN_2;

/// Cheng's (1978) rejection sampler. Released seeds fix its draws as those of `rand_distr`, which
/// makes one trial at a time.
pub struct Sampler {
    library: rand_distr::Beta<f64>,
    /// The shapes in the order in which the method takes them, and whether that is reversed.
    shapes: [f64; 2],
    reversed: bool,
    stretch: f64,
    power: f64,
}

impl Sampler {
    pub fn new(a: f64, b: f64) -> Self {
        let (small, large, sum) = (a.min(b), a.max(b), a + b);
        let library = rand_distr::Beta::new(a, b).expect("the shapes were checked");
        if small <= 1.0 {
            let (shapes, stretch) = ([large, small], 1.0 / small);
            return Sampler { library, shapes, reversed: a < b, stretch, power: sum };
        }
        let stretch = ((sum - 2.0) / (2.0 * a * b - sum)).sqrt();
        let (shapes, power) = ([small, large], small + 1.0 / stretch);
        Sampler { library, shapes, reversed: a >= b, stretch, power }
    }

    /// Each trial's value, or -1 if it is rejected. False if rounding or overflow could decide any.
    #[inline(always)]
    fn judge(&self, [firsts, seconds]: &[[f64; TRIALS]; 2], values: &mut [f64; TRIALS]) -> bool {
        let Sampler { shapes: [a, b], reversed, stretch, power, .. } = *self;
        // Separate loops let the processor overlap the long chains of dependence.
        let (mut logs, mut margins, mut clear) = ([0.0; TRIALS], [0.0; TRIALS], 0u64);
        for i in 0..TRIALS {
            logs[i] = stretch * moderate_log(firsts[i] / (1.0 - firsts[i]));
        }
        for i in 0..TRIALS {
            values[i] = a * moderate_exp(logs[i]);
        }
        for i in 0..TRIALS {
            margins[i] = power * logs[i] - LN_4 - moderate_log(firsts[i] * firsts[i] * seconds[i]);
        }
        for i in 0..TRIALS {
            let (odds, total) = (values[i], b + values[i]);
            let margin = margins[i] - (a + b) * moderate_log(total * (1.0 / (a + b)));
            let doubt = 1e-13 * (a + b + 10.0) * (1.0 + logs[i].abs());
            clear += u64::from((margin.abs() > doubt) & (logs[i].abs() < 600.0));
            let value = (if reversed { b } else { odds }) / total;
            values[i] = if margin > 0.0 { value } else { -1.0 };
        }
        clear == TRIALS as u64
    }

    pub fn fill(&self, start: SplitMix64, out: &mut [f64]) {
        let (mut random, mut filled) = (start.clone(), 0);
        while filled < out.len() {
            let (mut pairs, mut values) = ([[0.0; TRIALS]; 2], [0.0; TRIALS]);
            let clear = vectorised(
                #[inline(always)]
                || {
                    let (mut own, [firsts, seconds]) = (random.clone(), &mut pairs);
                    for (first, second) in firsts.iter_mut().zip(seconds) {
                        (*first, *second) = (unit(own.next_u64()), unit(own.next_u64()));
                    }
                    random = own;
                    self.judge(&pairs, &mut values)
                },
            );
            if !clear {
                let mut random = start;
                return out.fill_with(|| self.library.sample(&mut random));
            }
            for value in values {
                let Some(slot) = out.get_mut(filled) else { break };
                *slot = value;
                filled += usize::from(value >= 0.0);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::draws::generator;

    #[test]
    fn quantiles_match_closed_forms() {
        for p in [1e-12f64, 0.25, 0.9] {
            let quantile =
                |a, b| 1.0 / (1.0 + (-Beta::new(a, b).logit_at((p / (1.0 - p)).ln())).exp());
            assert!((quantile(2.0, 1.0) / p.sqrt() - 1.0).abs() < 1e-13);
            let arcsine = (std::f64::consts::FRAC_PI_2 * p).sin().powi(2);
            assert!((quantile(0.5, 0.5) / arcsine - 1.0).abs() < 1e-12);
        }
    }

    #[test]
    fn draws_are_the_librarys() {
        let shapes = [1e-3, 0.03, 0.3, 0.9, 1.0, 1.0001, 1.5, 4.0, 70.0, 1e5, 1e9];
        for (a, b) in shapes.iter().flat_map(|&a| shapes.map(|b| (a, b))) {
            let sampler = Sampler::new(a, b);
            for block in 0..100 {
                let (mut random, mut draws) = (generator(1, 2, block), [0.0; 256]);
                sampler.fill(random.clone(), &mut draws);
                for ours in draws {
                    let theirs = sampler.library.sample(&mut random);
                    assert!((ours - theirs).abs() <= 1e-12 * theirs + 1e-300, "{a}, {b}: {ours}");
                }
            }
        }
    }
}
