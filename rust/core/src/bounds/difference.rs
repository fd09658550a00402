//! E-values for a risk difference (Ding and VanderWeele 2016) and for the interaction contrast.

use crate::bounds::root::equal_strength;
use crate::effects::two_by_two::Table;
use crate::error::Fault;
use crate::exec::inputs::{Input, inputs};
use crate::exec::kernel::{Kernel, pointwise};
use crate::numeric::brent;
use crate::numeric::normal;

/// Differences of probabilities that are closer than this differ only by rounding.
const ROUNDING: f64 = 4.0 * f64::EPSILON;
/// A bias factor this large has brought every bounded difference to its limit.
const LARGEST_BIAS: f64 = 1e14;

/// Pairs are (exposed, unexposed).
#[derive(Clone, Copy)]
struct Stratum {
    risks: [f64; 2],
    sizes: [f64; 2],
    /// The share that is exposed.
    share: f64,
}

impl Stratum {
    fn scale(&self, bias: f64) -> f64 {
        self.share + (1.0 - self.share) / bias
    }

    fn lowered(&self, bias: f64) -> f64 {
        (self.risks[0] - self.risks[1] * bias) * self.scale(bias)
    }

    /// The bias at which [`Self::lowered`] is `target`: the positive root of a quadratic.
    fn bias_for(&self, target: f64) -> f64 {
        let (square, constant) = (self.share * self.risks[1], (1.0 - self.share) * self.risks[0]);
        let linear = target + (1.0 - self.share) * self.risks[1] - self.share * self.risks[0];
        let root = (linear * linear + 4.0 * square * constant).sqrt();
        // Whichever form has no cancellation.
        let bias = if linear > 0.0 {
            2.0 * constant / (linear + root)
        } else {
            (root - linear) / (2.0 * square)
        };
        if bias <= LARGEST_BIAS { bias.max(1.0) } else { f64::INFINITY }
    }

    /// With the exposed called unexposed, which turns raising into lowering.
    fn relabelled(&self) -> Stratum {
        let (Stratum { risks, sizes, .. }, share) = (*self, 1.0 - self.share);
        Stratum { risks: [risks[1], risks[0]], sizes: [sizes[1], sizes[0]], share }
    }

    /// Of the lowered difference.
    fn variance(&self, bias: f64) -> f64 {
        let sampling = |i: usize| self.risks[i] * (1.0 - self.risks[i]) / self.sizes[i];
        let of_risks = sampling(0) + bias * bias * sampling(1);
        let slope = (self.risks[0] - self.risks[1] * bias) * (1.0 - 1.0 / bias);
        let of_share = self.share * (1.0 - self.share) / (self.sizes[0] + self.sizes[1]);
        of_risks * self.scale(bias).powi(2) + slope * slope * of_share
    }
}

/// How a stratum's difference is bounded. R's relabels the groups without their share, so its
/// raised bound can be too low.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Rule {
    R,
    Sharp,
}

impl Rule {
    /// The difference, lowered or `raised` as far as `bias` could, and its variance.
    fn moved(self, stratum: Stratum, raised: bool, bias: f64) -> (f64, f64) {
        let swapped = match self {
            Rule::R => Stratum { share: stratum.share, ..stratum.relabelled() },
            Rule::Sharp => stratum.relabelled(),
        };
        let varies_swapped = match self {
            Rule::R => stratum.risks[0] < stratum.risks[1],
            Rule::Sharp => raised,
        };
        let difference = if raised { -swapped.lowered(bias) } else { stratum.lowered(bias) };
        (difference.clamp(-1.0, 1.0), if varies_swapped { swapped } else { stratum }.variance(bias))
    }
}

/// The least bias factor, if it needs no search: a difference is missing, or at `target` already.
fn evident_bias(unbiased: f64, target: f64) -> Option<f64> {
    if (unbiased - target).is_nan() {
        return Some(f64::NAN);
    }
    (unbiased <= target + ROUNDING * unbiased.abs()).then_some(1.0)
}

/// The least bias factor that brings `value` down to `target`. A confidence limit need not fall
/// steadily, so the search takes short steps.
fn least_bias(value: impl Fn(f64) -> f64, target: f64) -> f64 {
    let next = |bias: f64| bias * if bias < 100.0 { 1.05 } else { 1.5 };
    let search = || brent::first_zero(|bias| target - value(bias), next, LARGEST_BIAS);
    evident_bias(value(1.0), target).unwrap_or_else(search)
}

inputs! {
    struct Difference { table: Table, null: Input, alpha: Input }
}

/// Gives the two E-values and the observed difference.
pub fn risk_difference() -> impl Kernel {
    pointwise(|given: Difference| {
        let [a, b, c, d] = given.table.checked()?;
        let mut null = given.null.refuse(|x| x.abs() > 1.0, "must be between -1 and 1")?;
        let alpha = given.alpha.fraction()?;
        let (mut risks, mut sizes) = ([a / (a + c), b / (b + d)], [a + c, b + d]);
        let observed = risks[0] - risks[1];
        if observed < 0.0 {
            (risks, sizes, null) = ([risks[1], risks[0]], [sizes[1], sizes[0]], -null);
        }
        let beyond = null > observed.abs() + ROUNDING;
        given.null.refuse(|_| beyond, "must not lie beyond the observed risk difference")?;
        // Within rounding of the estimate is the estimate.
        let null =
            if null != 0.0 && null > observed.abs() - ROUNDING { observed.abs() } else { null };
        let stratum = Stratum { risks, sizes, share: sizes[0] / (sizes[0] + sizes[1]) };
        let point =
            evident_bias(stratum.lowered(1.0), null).unwrap_or_else(|| stratum.bias_for(null));
        let z = normal::critical(alpha);
        let limit = |bias| stratum.lowered(bias) - z * stratum.variance(bias).sqrt();
        Ok([equal_strength(point), equal_strength(least_bias(limit, null)), observed])
    })
}

inputs! {
    struct GivenStratum { risks: [Input; 2], sizes: [Input; 2], share: Input }
}

impl GivenStratum {
    fn checked(self) -> Result<Stratum, Fault> {
        let size = |n: Input| n.refuse(|n| n <= 0.0 || n.is_infinite(), "must be a group's size");
        Ok(Stratum {
            risks: [self.risks[0].probability()?, self.risks[1].probability()?],
            sizes: [size(self.sizes[0])?, size(self.sizes[1])?],
            share: self.share.probability()?,
        })
    }
}

inputs! {
    struct Contrast { first: GivenStratum, second: GivenStratum, null: Input, alpha: Input }
}

/// Gives the observed contrast, the E-value, its bias factor, the distance left, and for each
/// stratum and the contrast the biased difference, its standard error, limits and p-value.
pub fn interaction(of_limit: bool, biased: [bool; 2], rule: Rule) -> impl Kernel {
    pointwise(move |given: Contrast| {
        let (first, second) = (given.first.checked()?, given.second.checked()?);
        let null = given.null.refuse(|x| x.abs() > 2.0, "must be between -2 and 2")?;
        let alpha = given.alpha.fraction()?;
        let at = |bias: f64| {
            let [down, up] = biased.map(|is_biased| if is_biased { bias } else { 1.0 });
            let (high, low) = (rule.moved(first, false, down), rule.moved(second, true, up));
            [high, low, (high.0 - low.0, high.1 + low.1)]
        };
        let z = normal::critical(alpha);
        let value = |bias| {
            let (contrast, variance) = at(bias)[2];
            contrast - if of_limit { z * variance.sqrt() } else { 0.0 }
        };
        let (observed, _) = at(1.0)[2];
        let observed = if observed.abs() <= ROUNDING { 0.0 } else { observed };
        let bias = if observed <= null { 1.0 } else { least_bias(value, null) };
        let left = if bias.is_finite() { 0.0 } else { value(LARGEST_BIAS) - null };
        let mut outputs = [f64::NAN; 19];
        outputs[..4].copy_from_slice(&[observed, equal_strength(bias), bias, left]);
        if bias.is_finite() {
            for (row, (point, variance)) in outputs[4..].chunks_mut(5).zip(at(bias)) {
                let error = variance.sqrt();
                let p = 2.0 * normal::cdf(-(point / error).abs());
                row.copy_from_slice(&[point, error, point - z * error, point + z * error, p]);
            }
        }
        Ok(outputs)
    })
}
