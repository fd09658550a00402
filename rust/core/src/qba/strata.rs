//! One estimate from one table, or from the two strata of a covariate.

use super::bias::{Classes, cells};
use crate::effects::two_by_two::Association;
use crate::numeric::number::Number;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Pooling {
    /// There is one table.
    Single,
    MantelHaenszel,
    /// Standardised to the exposed.
    Exposed,
}

impl Pooling {
    pub fn strata(self) -> usize {
        if self == Pooling::Single { 1 } else { 2 }
    }

    #[inline(always)]
    pub fn point<N: Number>(self, measure: Association, strata: &[Classes<N>]) -> N {
        if self == Pooling::Single {
            return measure.point(cells(strata[0]));
        }
        // Both are weighted means of each group's risks or odds. Only the weights differ.
        let zero = N::from(0.0);
        let (mut exposed, mut unexposed, mut weights) = (zero, zero, zero);
        for &classes in strata {
            let [a, b, c, d] = cells(classes);
            let [n1, n0] = measure.denominators([a, b, c, d]);
            let (scale, other, counts) = match self {
                Pooling::Exposed => (N::from(1.0), n1 / n0, a + c),
                _ => (n0 / (a + b + c + d), n1 / (a + b + c + d), a + b + c + d),
            };
            // A stratum with nobody to weigh adds nothing.
            let kept = |term: N| if counts.value() == 0.0 { zero } else { term };
            exposed = exposed + kept(a * scale);
            unexposed = unexposed + kept(b * other);
            weights = weights + kept(n1 * scale);
        }
        if measure.is_difference() { (exposed - unexposed) / weights } else { exposed / unexposed }
    }
}
