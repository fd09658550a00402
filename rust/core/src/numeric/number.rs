//! Arithmetic that is written once, for plain numbers and for any that carry more.

use std::ops::{Add, Div, Mul, Sub};

pub trait Number:
    Copy
    + From<f64>
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Mul<f64, Output = Self>
    + Div<f64, Output = Self>
{
    fn value(self) -> f64;

    /// With its value replaced, to correct for rounding.
    fn rounded_to(self, value: f64) -> Self;
}

impl Number for f64 {
    #[inline(always)]
    fn value(self) -> f64 {
        self
    }

    #[inline(always)]
    fn rounded_to(self, value: f64) -> f64 {
        value
    }
}
