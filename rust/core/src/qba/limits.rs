//! What can be said of a bias from only some of its parameters.

use crate::exec::inputs::{Input, inputs};
use crate::exec::kernel::{Kernel, vectorwise};

/// The furthest from 1 that two associations with a binary variable can take a ratio.
#[inline(always)]
fn joint(x: f64, y: f64) -> f64 {
    let (x, y) = (x.sqrt(), y.sqrt());
    let root = (x * y + 1.0) / (x + y);
    root * root
}

/// The `observed` ratio, and that over the `factor`, in order.
#[inline(always)]
fn between(observed: f64, factor: f64) -> [f64; 2] {
    let other = observed / factor;
    // The sum makes both limits missing if either is.
    let observed = observed + 0.0 * factor;
    if other < observed { [other, observed] } else { [observed, other] }
}

inputs! {
    /// Those that are not known hold any valid value.
    struct Partial { observed: Input, ratios: [Input; 2], prevalence: Input }
}

/// The limits of a true risk ratio (Flanders and Khoury 1990). A binary confounder has a risk ratio
/// with the outcome, an odds ratio with the exposure, and a prevalence among the unexposed. The
/// first `ratios` of its ratios are known, in either order.
pub fn confounding(ratios: usize, has_prevalence: bool) -> impl Kernel {
    vectorwise(
        #[inline(always)]
        move |Partial { observed, ratios: [x, y], prevalence }| {
            let (x, y, p) = (x.positive()?, y.positive()?, prevalence.fraction()?);
            let factor = match (ratios, has_prevalence) {
                (0, _) => 1.0 / p,
                (1, true) => x / (1.0 + p * (x - 1.0)),
                (1, false) => x,
                _ => joint(x, y),
            };
            Ok(between(observed.positive()?, factor))
        },
    )
}

inputs! {
    /// A's ratios with the exposure and the collider, and B's with the collider and the outcome.
    struct Collider { observed: Input, a: [Input; 2], b: [Input; 2] }
}

/// The limits of a true risk ratio within one level of a collider (Greenland 2003).
pub fn m_bias() -> impl Kernel {
    vectorwise(
        #[inline(always)]
        |Collider { observed, a, b }| {
            let through_a = joint(a[0].positive()?, a[1].positive()?);
            let through_b = joint(b[0].positive()?, b[1].positive()?);
            Ok(between(observed.positive()?, 1.0 / joint(through_a, through_b)))
        },
    )
}

inputs! {
    struct Margins { overall: Input, exposed: Input, odds_ratio: Input }
}

/// A confounder's prevalence among the exposed and the unexposed (Schneeweiss 2006).
pub fn prevalences() -> impl Kernel {
    vectorwise(
        #[inline(always)]
        |Margins { overall, exposed, odds_ratio }| {
            let (mean, share, ratio) =
                (overall.probability()?, exposed.fraction()?, odds_ratio.positive()?);
            // The unexposed's solves a p^2 + b p = mean. Each form of the root avoids cancelling.
            let a = (1.0 - share) * (ratio - 1.0);
            let b = 1.0 + (share - mean) * (ratio - 1.0);
            let square = b * b + 4.0 * a * mean;
            let root = if square < 0.0 { 0.0 } else { square }.sqrt();
            let p = if b > 0.0 { 2.0 * mean / (b + root) } else { (root - b) / (2.0 * a) };
            let p = if p > 1.0 { 1.0 } else { p };
            Ok([ratio * p / (ratio * p + (1.0 - p)), p])
        },
    )
}
