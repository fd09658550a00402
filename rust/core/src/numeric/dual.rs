//! Numbers that carry their derivatives, for the delta method.

use std::array::from_fn;
use std::ops::{Add, Div, Mul, Sub};

use super::number::Number;

/// A value and its slopes with respect to `N` variables.
#[derive(Debug, Clone, Copy)]
pub struct Dual<const N: usize> {
    pub value: f64,
    pub slopes: [f64; N],
}

impl<const N: usize> Dual<N> {
    #[inline(always)]
    pub fn variables(values: [f64; N]) -> [Self; N] {
        from_fn(|i| Dual { value: values[i], slopes: from_fn(|j| f64::from(u8::from(i == j))) })
    }
}

impl<const N: usize> From<f64> for Dual<N> {
    #[inline(always)]
    fn from(value: f64) -> Self {
        Dual { value, slopes: [0.0; N] }
    }
}

/// An operator, from its slope given the operands and one slope of each.
macro_rules! operator {
    ($kind:ident, $name:ident, |$a:ident, $b:ident, $da:ident, $db:ident| $slope:expr) => {
        impl<const N: usize> $kind for Dual<N> {
            type Output = Self;

            #[inline(always)]
            fn $name(self, other: Self) -> Self {
                let ($a, $b) = (self.value, other.value);
                let slope = |$da: f64, $db: f64| $slope;
                let slopes = from_fn(|i| slope(self.slopes[i], other.slopes[i]));
                Dual { value: $a.$name($b), slopes }
            }
        }
    };
}
operator!(Add, add, |a, b, da, db| da + db);
operator!(Sub, sub, |a, b, da, db| da - db);
operator!(Mul, mul, |a, b, da, db| da * b + a * db);
operator!(Div, div, |a, b, da, db| (da - a / b * db) * b.recip());

impl<const N: usize> Mul<f64> for Dual<N> {
    type Output = Self;

    #[inline(always)]
    fn mul(self, factor: f64) -> Self {
        Dual { value: self.value * factor, slopes: self.slopes.map(|slope| slope * factor) }
    }
}

impl<const N: usize> Div<f64> for Dual<N> {
    type Output = Self;

    #[inline(always)]
    fn div(self, divisor: f64) -> Self {
        (self * divisor.recip()).rounded_to(self.value / divisor)
    }
}

impl<const N: usize> Number for Dual<N> {
    #[inline(always)]
    fn value(self) -> f64 {
        self.value
    }

    #[inline(always)]
    fn rounded_to(self, value: f64) -> Self {
        Dual { value, ..self }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn slopes_follow_the_rules_of_calculus() {
        let [x, y] = Dual::variables([3.0, 2.0]);
        let found = (x * x - y * 4.0) / y + x / 4.0;
        assert_eq!((found.value, found.slopes), (1.25, [3.25, -2.25]));
    }
}
