//! The multiple-bias bound: a product of at most four factors (Smith 2021, table 3.1).

use super::participation::{Participation, Shrink};
use crate::effects::estimate::Scale;
use crate::effects::ratios::Ratios;
use crate::error::{Fault, Result, ensure};
use crate::exec::kernel::{BLOCK, Kernel};
use crate::exec::simd::{AHEAD, LINE, prefetch, vectorised};

/// A compiled bias set. Parameters come in this order: the pairs' members, then the singles.
#[derive(Debug, Clone, Copy)]
pub struct Factors {
    /// Factors g(a, b).
    pub pairs: usize,
    /// Factors that are one parameter.
    pub singles: usize,
    /// Whether the last single is an odds ratio, which counts as the square of a risk ratio.
    pub odds: bool,
    pub participation: Option<Participation>,
}

impl Factors {
    pub fn new(pairs: usize, singles: usize, odds: bool) -> Result<Self> {
        let known = matches!((pairs, singles), (0, 1..=3) | (1, 0..=3) | (2 | 3, 0..=1));
        ensure(known && (singles > 0 || !odds), "no bias set has these factors")?;
        Ok(Factors { pairs, singles, odds, participation: None })
    }

    /// Shares of 0 change nothing, and so take the usual path.
    pub fn with(self, participation: Participation) -> Result<Self> {
        if participation.shares == [0.0; 2] || participation.factors() == 0 {
            return Ok(self);
        }
        let fits = participation.first + participation.factors() <= self.pairs + self.singles
            && participation.shares.iter().all(|share| (0.0..=1.0).contains(share));
        ensure(fits, "the participation does not fit the factors")?;
        Ok(Factors { participation: Some(participation), ..self })
    }

    /// Each factor's first parameter, its second if it has one, and what becomes of it.
    pub(super) fn each(&self) -> impl Iterator<Item = (usize, Option<usize>, Shrink)> {
        let Factors { pairs, singles, participation, .. } = *self;
        (0..pairs + singles).map(move |place| {
            let shrink = participation.map_or(Shrink::Not, |own| own.shrink(place));
            if place < pairs {
                (2 * place, Some(2 * place + 1), shrink)
            } else {
                (pairs + place, None, shrink)
            }
        })
    }

    /// When the exposed and the unexposed change places.
    pub(super) fn recoded(self) -> Self {
        Factors { participation: self.participation.map(Participation::recoded), ..self }
    }

    /// As `bounds`, for estimates of which some may be `recoded`.
    pub fn bounds_of(
        &self,
        recoded: &[bool],
        inputs: &[&[f64]],
        first: usize,
        out: &mut [f64],
    ) -> Result<(), Fault> {
        self.bounds(inputs, first, out)?;
        if self.recoded().participation != self.participation && recoded.contains(&true) {
            let others = &mut [0.0; BLOCK][..out.len()];
            self.recoded().bounds(inputs, first, others)?;
            for ((out, &mut other), &recoded) in out.iter_mut().zip(others).zip(recoded) {
                *out = if recoded { other } else { *out };
            }
        }
        Ok(())
    }

    /// With participation, a factor at a time. False if some parameter is invalid.
    #[inline(always)]
    fn shrunk(&self, inputs: &[&[f64]], out: &mut [f64]) -> bool {
        let factors = &mut [0.0; BLOCK][..out.len()];
        out.fill(1.0);
        for (first, second, shrink) in self.each() {
            factors.copy_from_slice(inputs[first]);
            if let Some(second) = second {
                factors.iter_mut().zip(inputs[second]).for_each(|(a, &b)| *a = joint(*a, b));
            }
            let pairs = out.iter_mut().zip(&*factors);
            // Each arm restates the kind, which keeps branches out of its loop.
            match shrink {
                Shrink::Not => pairs.for_each(|(out, factor)| *out *= factor),
                Shrink::Exposed(s) => {
                    pairs.for_each(|(out, &g)| *out *= Shrink::Exposed(s).apply(g))
                }
                Shrink::Unexposed(s) => {
                    pairs.for_each(|(out, &g)| *out *= Shrink::Unexposed(s).apply(g))
                }
            }
        }
        let is_valid = |values: &&[f64]| !values.iter().fold(false, |low, &x| low | (x < 1.0));
        inputs[..self.parameters()].iter().all(is_valid)
    }

    pub fn parameters(&self) -> usize {
        2 * self.pairs + self.singles
    }

    /// (n, d) such that the bound is e^n / (2e - 1)^d when every parameter has strength e.
    pub fn degrees(&self) -> (usize, usize) {
        (self.parameters() + usize::from(self.odds), self.pairs)
    }

    /// Writes the bound of each element. Faults number the parameters from `first`.
    pub fn bounds(&self, inputs: &[&[f64]], first: usize, out: &mut [f64]) -> Result<(), Fault> {
        let inputs = &inputs[first..];
        let ordinary = vectorised(
            #[inline(always)]
            || match (self.pairs, self.singles) {
                _ if self.participation.is_some() => self.shrunk(inputs, out),
                (0, 1) => fused::<0, 1>(inputs, out),
                (0, 2) => fused::<0, 2>(inputs, out),
                (0, _) => fused::<0, 3>(inputs, out),
                (1, 0) => fused::<1, 0>(inputs, out),
                (1, 1) => fused::<1, 1>(inputs, out),
                (1, 2) => fused::<1, 2>(inputs, out),
                (1, _) => fused::<1, 3>(inputs, out),
                (2, 0) => fused::<2, 0>(inputs, out),
                (2, _) => fused::<2, 1>(inputs, out),
                (_, 0) => fused::<3, 0>(inputs, out),
                (_, _) => fused::<3, 1>(inputs, out),
            },
        );
        if ordinary {
            return Ok(());
        }
        let (pairs, singles) = inputs[..self.parameters()].split_at(2 * self.pairs);
        check_parameters(&inputs[..self.parameters()], first)?;
        for (i, bound) in out.iter_mut().enumerate() {
            if !bound.is_finite() {
                let joints = pairs.chunks(2).map(|pair| joint(pair[0][i], pair[1][i]));
                *bound = joints.chain(singles.iter().map(|values| values[i])).product();
            }
        }
        Ok(())
    }
}

impl Kernel for Factors {
    fn inputs(&self) -> usize {
        self.parameters()
    }

    fn outputs(&self) -> usize {
        1
    }

    fn block(&self, inputs: &[&[f64]], outputs: &mut [&mut [f64]]) -> Result<(), Fault> {
        self.bounds(inputs, 0, outputs[0])
    }

    fn is_slow(&self) -> bool {
        false
    }
}

/// Which estimates lie below the value that they are moved to, where participation makes it matter.
pub(super) fn recoded(
    factors: &Factors,
    scale: Scale,
    inputs: &[&[f64]],
) -> Result<[bool; BLOCK], Fault> {
    let mut found = [false; BLOCK];
    if factors.recoded().participation != factors.participation {
        let ratios = Ratios::new(scale, inputs)?;
        let [point, null] = &mut [[0.0; BLOCK]; 2];
        ratios.point(&mut point[..inputs[0].len()]);
        ratios.null(&mut null[..inputs[0].len()]);
        found = std::array::from_fn(|i| point[i] < null[i]);
    }
    Ok(found)
}

pub fn check_parameter(value: f64, input: usize) -> Result<(), Fault> {
    Fault::when(value < 1.0, input, "must be at least 1")
}

/// The block's first fault, with the parameters numbered from `first`.
pub fn check_parameters(columns: &[&[f64]], first: usize) -> Result<(), Fault> {
    for i in 0..columns[0].len() {
        for (j, values) in columns.iter().enumerate() {
            check_parameter(values[i], first + j).map_err(|fault| fault.offset(i))?;
        }
    }
    Ok(())
}

/// In ulp. It keeps rounding from deciding round cases, such as g(2, 3) x 1.2 against 1.8.
pub const SLACK: u64 = 4;

/// The least bound that counts as reaching `target`.
pub fn reached(target: f64) -> f64 {
    if target.is_finite() { (0..SLACK).fold(target, |value, _| value.next_down()) } else { target }
}

/// g(a, b) as a fraction. Subtracting first is exact, so g is symmetric and g(1, b) is exactly 1.
#[inline(always)]
fn fraction(a: f64, b: f64) -> (f64, f64) {
    (a * b, (a - 1.0) + b)
}

/// g(a, b) = ab / (a + b - 1), without overflow and with g(inf, b) = b.
#[inline(always)]
pub fn joint(a: f64, b: f64) -> f64 {
    let (top, bottom) = fraction(a, b);
    if top != f64::INFINITY {
        return top / bottom;
    }
    let (small, large) = (a.min(b), a.max(b));
    if small == f64::INFINITY { small } else { small / (1.0 + (small - 1.0) / large) }
}

/// One pass and one division. False if some element is invalid or may have overflowed.
#[inline(always)]
fn fused<const PAIRS: usize, const SINGLES: usize>(inputs: &[&[f64]], out: &mut [f64]) -> bool {
    let firsts: [&[f64]; PAIRS] = std::array::from_fn(|j| inputs[2 * j]);
    let seconds: [&[f64]; PAIRS] = std::array::from_fn(|j| inputs[2 * j + 1]);
    let singles: [&[f64]; SINGLES] = std::array::from_fn(|j| inputs[2 * PAIRS + j]);
    let (lines, rest) = out.as_chunks_mut::<LINE>();
    let (mut ordinary, ahead) = (true, *AHEAD);
    for (i, line) in lines.iter_mut().enumerate() {
        prefetch(line, ahead);
        ordinary &= lanes(firsts, seconds, singles, i * LINE, ahead, line);
    }
    for (i, one) in rest.iter_mut().enumerate() {
        let at = lines.len() * LINE + i;
        ordinary &= lanes(firsts, seconds, singles, at, ahead, std::array::from_mut(one));
    }
    ordinary
}

#[inline(always)]
fn lanes<const PAIRS: usize, const SINGLES: usize, const N: usize>(
    firsts: [&[f64]; PAIRS],
    seconds: [&[f64]; PAIRS],
    singles: [&[f64]; SINGLES],
    at: usize,
    ahead: usize,
    out: &mut [f64; N],
) -> bool {
    let mut least = [1.0; N];
    let mut load = |values: &[f64]| {
        prefetch(values, at + ahead);
        let lanes: [f64; N] = values[at..at + N].try_into().unwrap();
        least = std::array::from_fn(|i| if lanes[i] < least[i] { lanes[i] } else { least[i] });
        lanes
    };
    let (mut top, mut bottom) = ([1.0; N], [1.0; N]);
    for j in 0..PAIRS {
        let (a, b) = (load(firsts[j]), load(seconds[j]));
        for i in 0..N {
            let (product, sum) = fraction(a[i], b[i]);
            (top[i], bottom[i]) = (top[i] * product, bottom[i] * sum);
        }
    }
    let mut bounds: [f64; N] = std::array::from_fn(|i| top[i] / bottom[i]);
    for values in singles {
        let single = load(values);
        bounds = std::array::from_fn(|i| bounds[i] * single[i]);
    }
    *out = bounds;
    (0..N).fold(true, |ordinary, i| ordinary & (least[i] >= 1.0) & (top[i] < f64::INFINITY))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::exec::kernel::run_one;

    #[test]
    fn matches_the_published_hiv_bound() {
        let factors = Factors::new(2, 0, false).unwrap();
        let bound = run_one(&factors, &[2.3, 2.5, 3.0, 2.0]).unwrap()[0];
        assert!((bound - 2.269737).abs() < 5e-7);
    }

    #[test]
    fn extremes_give_their_limits() {
        assert_eq!(joint(f64::INFINITY, 3.0), 3.0);
        assert_eq!(joint(1e300, 1e300), 5e299);
        assert_eq!(joint(f64::INFINITY, f64::INFINITY), f64::INFINITY);
        assert_eq!(joint(1.0, 1.1), 1.0);
        assert!(joint(f64::INFINITY, f64::NAN).is_nan());
    }
}
