//! Events that are missed, or falsely recorded, in person-time that stays as it is.

use super::bias::{Bias, CELLS, Classes, NOT_FINITE, ROUNDING};
use crate::numeric::number::Number;

/// Pairs are (exposed, unexposed).
#[derive(Debug, Clone, Copy)]
pub struct Events<T> {
    pub sensitivity: [T; 2],
    /// The rate of false events or, if `predictive`, the share of recorded ones that are real.
    pub falsity: [T; 2],
    pub predictive: bool,
}

impl<T: Copy> Events<T> {
    #[inline(always)]
    pub fn map<U>(&self, mut change: impl FnMut(T) -> U) -> Events<U> {
        let sensitivity = self.sensitivity.map(&mut change);
        Events { sensitivity, falsity: self.falsity.map(change), predictive: self.predictive }
    }
}

impl Events<f64> {
    #[inline(always)]
    fn cases<N: Number>(&self, classes: Classes<N>, group: usize) -> N {
        let recorded = classes[group];
        let real = match self.predictive {
            true => recorded * self.falsity[group],
            false => recorded - classes[2 + group] * self.falsity[group],
        };
        let possible = real.value() >= -ROUNDING * recorded.value();
        let rounded = if real.value() < ROUNDING * recorded.value() { 0.0 } else { real.value() };
        real.rounded_to(if possible { rounded } else { f64::NAN }) / self.sensitivity[group]
    }
}

impl Bias for Events<f64> {
    #[inline(always)]
    fn undo<N: Number>(&self, classes: Classes<N>) -> Classes<N> {
        let [_, _, c, d, e, f] = classes;
        [self.cases(classes, 0), self.cases(classes, 1), c, d, e, f]
    }

    fn flaw(&self, classes: Classes) -> String {
        let Some(group) = (0..2).find(|&group| self.cases(classes, group).is_nan()) else {
            return NOT_FINITE.into();
        };
        format!(
            "makes {} negative: their false_positive_rate must be at most their recorded rate, \
             {:.4e}; got {}",
            CELLS[group],
            classes[group] / classes[2 + group],
            self.falsity[group],
        )
    }
}
