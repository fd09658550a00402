//! An unmeasured confounder, which changes a measure and leaves the counts as they are.

use super::bias::{Bias, Classes};
use crate::effects::two_by_two::Association;
use crate::numeric::number::Number;

#[derive(Debug, Clone, Copy)]
pub struct Confounding<T> {
    /// The measure of `ratio`, and the only one that can be adjusted.
    pub measure: Association,
    /// Among the exposed and the unexposed.
    pub prevalence: [T; 2],
    /// With the outcome.
    pub ratio: T,
}

impl<T: Copy> Confounding<T> {
    #[inline(always)]
    pub fn map<U>(&self, mut change: impl FnMut(T) -> U) -> Confounding<U> {
        let prevalence = self.prevalence.map(&mut change);
        Confounding { measure: self.measure, prevalence, ratio: change(self.ratio) }
    }
}

impl Confounding<f64> {
    /// How many times a group's risk or odds is that of its members without the confounder.
    #[inline(always)]
    fn lift(&self, group: usize) -> f64 {
        1.0 + self.prevalence[group] * (self.ratio - 1.0)
    }

    /// What the confounder has multiplied the measure by.
    #[inline(always)]
    pub fn factor(&self) -> f64 {
        self.lift(0) / self.lift(1)
    }
}

impl Bias for Confounding<f64> {
    #[inline(always)]
    fn undo<N: Number>(&self, classes: Classes<N>) -> Classes<N> {
        classes
    }
}
